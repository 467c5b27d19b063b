"""Quotes from tables: a row each, or a grid of tranches against maturities, either way round."""

import datetime
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from .. import parameters as read
from ..arithmetic import Number, NumberLike, exact
from ..errors import FileFormatError, ParameterError
from ..formatting import data_frame
from ..pricing.instruments import read_coupon
from ..pricing.quotes import Quote
from .contracts import Span, instrument_of, kind_of, maturity_of, no_instrument
from .quote_layout import Layout, Price, is_coupon_label, score
from .tables.cells import read_cell
from .tables.grids import Source
from .tables.labels import tidy_text
from .tables.options import ByColumn, read_options, refuses_unknown_options
from .tables.table import Table

MAX_QUOTES = 2_000
_BP = Fraction(1, 10_000)
_STANDARD_COUPONS = {bp * _BP for bp in (25, 100, 300, 500, 1000)}


class Quotes(tuple[Quote, ...]):
    """A sequence of `Quote`. ``notes`` tells how the file was read."""

    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each quote, in fractions."""
        rows = ((str(x.instrument), x.spread, x.upfront, x.instrument.coupon) for x in self)
        keys = "instrument", "spread", "upfront", "coupon"
        return data_frame([dict(zip(keys, row, strict=True)) for row in rows])


@refuses_unknown_options
def read_quotes(
    source: Source,
    *,
    coupon: NumberLike | None = None,
    maturity: NumberLike | datetime.date | None = None,
    columns: ByColumn | None = None,
    units: ByColumn | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date: datetime.date | str | None = None,
    skip_rows: Iterable[int] | None = None,
) -> Quotes:
    """Read quotes from CSV, TSV, xlsx, JSON records or a pandas DataFrame.

    A bare spread or coupon is in basis points, and a bare upfront in percent. In a grid, or a
    column that is only called "Quote", a percentage is an upfront. See ``notes`` for how it was
    read. What is ambiguous or absurd raises a `FileFormatError` with the remedy.

    Args:
        source: A path, or a DataFrame.
        coupon: The running coupon of upfronts that have none in the file, such as ``"500bp"``.
            With it, a spread beside an upfront is the par spread; without it, the coupon.
        maturity: The maturity in years of quotes that have none in the file.
        columns, units, decimal, encoding, sheet, skip_rows: As for `read_portfolio`.
        date: The date of the rows to read, and the trade date of dated maturities.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("grid.csv").write_text("Tranche,5Y,7Y\\n0-3%,33.75%,41.75%\\n3-6%,300,398")
        >>> quotes = read_quotes("grid.csv", coupon="500bp")
        >>> len(quotes), quotes[0].upfront, quotes[3].spread, str(quotes[3].instrument)
        (4, 0.3375, 0.0398, '3-6% 7y')
    """
    wanted = "quotes need columns such as Tranche, Maturity and Spread, or tranches against tenors"
    options = read_options(columns, units, decimal, encoding, sheet, date, skip_rows)
    table = Table(source, options, score, wanted)
    layout = Layout(table)
    contracts = _by_contract(layout)
    read.size(len(contracts), "the number of quotes", MAX_QUOTES)
    spans = [span for prices in contracts for price in prices.values() if (span := price.span)]
    given = None if coupon is None else read_coupon(coupon, "coupon")
    has_lone_upfront = any(prices.keys() == {"upfront"} for prices in contracts)
    reader = _Reader(layout, spans, given, maturity, has_lone_upfront)
    quotes: dict[str, Quote] = {}
    reader.check_scales([price for prices in contracts for price in prices.items()])
    for prices in contracts:
        quote, row = reader.quote(prices), next(iter(prices.values())).row
        if quotes.setdefault(str(quote.instrument), quote) is not quote:
            remedy = f"keep one date and one series, or {table.skip_remedy(row)}"
            raise table.error(f"the {quote.instrument} is quoted twice: {remedy}", row)

    result = Quotes(quotes.values())
    reader.tell_of_options(contracts, result)
    upfronts = (x for x in result if x.upfront is not None)
    over = ", ".join(f"{x.instrument} over {1e4 * x._running:g} bp" for x in upfronts)
    result.notes = (*table.finish(), f"{len(result)} quotes" + (over and f"; upfronts: {over}"))
    return result


def _by_contract(layout: Layout) -> list[dict[str, Price]]:
    """The spread, upfront and coupon of each contract, in the order of the rows."""
    table, found = layout.table, defaultdict[Any, dict[str, Price]](dict)
    shared: dict[Any, Price] = {}  # coupons for a whole row or a whole column
    for price in layout.prices():
        if is_coupon_label((price.maturity if layout.is_across else price.title).cell):
            shared[price.heading] = price
        elif price.role == "coupon" and not price.heading:
            shared[price.row.number] = price
        elif (
            twin := found[price.row.number, price.heading].setdefault(_kind(price), price)
        ) != price:
            raise table.both(twin.column, price.column, _kind(price))
    for (number, heading), prices in found.items():
        if running := shared.get(number, shared.get(heading)):
            prices.setdefault("coupon", running)

    quoted, headings = {number for number, _ in found}, {heading for _, heading in found}
    if gaps := len(quoted) * len(headings) - len(found):
        table.notes.append(f"{gaps} of the grid's cells are empty, and give no quote")
    for row in table.rows:
        running = shared.get(row.number)
        if row.number in quoted or any(shared.get(x) and shared[x].row == row for x in headings):
            continue
        if running is None or "running" not in running.words:
            message = f"there is no spread or upfront: fill one in, or {table.skip_remedy(row)}"
            raise table.error(message, row)
        found[row.number, ()] = {"spread": running}  # all of its premium is running
    return [found[key] for key in sorted(found, key=lambda key: key[0])]


def _is_bare(cell: Any) -> bool:
    return read_cell(tidy_text(cell)) is not None


def _kind(price: Price) -> str:
    if price.role != "quote":
        return price.role
    marked = re.search("up ?front", price.words)
    return (
        "upfront"
        if marked or (price.amount.unit == "%" and "spread" not in price.words)
        else "spread"
    )


@dataclass(frozen=True)
class _Reader:
    """Turns the prices of a contract into a quote, and refuses what is absurd."""

    layout: Layout
    spans: Sequence[Span]
    coupon: Number
    maturity: Any
    has_lone_upfront: bool  # one with no coupon and no spread beside it

    def tell_of_options(
        self, contracts: Sequence[dict[str, Price]], quotes: Sequence[Quote]
    ) -> None:
        """Say where the file, and not the user's option, gave the coupon or the maturity."""
        table = self.layout.table
        upfronts = [x.instrument for x in quotes if x.upfront is not None]
        if self.coupon is not None and not any(x.coupon == self.coupon for x in upfronts):
            reason = "each upfront has its own coupon" if upfronts else "it has no upfront"
            table.warn_unused("coupon", reason)
        cells = [price.maturity.cell for prices in contracts for price in prices.values()]
        if self.maturity is not None and all(cell is not None for cell in cells):
            table.warn_unused("maturity", "each quote has its own maturity")

    def check_scales(self, prices: Sequence[tuple[str, Price]]) -> None:
        """Bare numbers that are all tiny were fractions, as a spreadsheet stores percentages."""
        for kind, unit, least in (("spread", "bp", 0.1), ("upfront", "%", 1)):
            bare = [price for role, price in prices if role == kind and not price.amount.unit]
            telling = [price for price in bare if kind == "spread" or self._is_equity(price)]
            if telling and 0 < max(abs(price.amount.number) for price in bare) < least:
                price = telling[0]
                remedy = self.layout.table.unit_remedy(price.column, "fraction")
                number = f"{float(price.amount.number):g}"
                raise self._error(f"{number} {unit} looks like a fraction: {remedy}", price)

    def quote(self, prices: dict[str, Price]) -> Quote:
        first = prices.get("upfront") or prices.get("spread") or prices["coupon"]
        try:
            spread, upfront, coupon = self._figures(prices)
            if first.span is None and kind_of(first.title.cell) is None:
                raise self.layout.table.error(
                    no_instrument(first.title.cell), first.row, first.title.column
                )
            ends, trade_date = first.span and first.span.ends(self.spans), self.layout.table.date
            maturity = self._maturity(first)
            self.layout.table.is_date_used |= isinstance(maturity, datetime.date)
            instrument = instrument_of(first.title.cell, ends, maturity, coupon, trade_date)
            return Quote(instrument, spread, upfront)
        except ParameterError as error:
            raise self._error(str(error), first) from None

    def _figures(self, prices: dict[str, Price]) -> tuple[Number, Number, Number]:
        spread, upfront, coupon = (
            prices[kind].amount.within(unit).value if kind in prices else None
            for kind, unit in (("spread", "bp"), ("upfront", "%"), ("coupon", "bp"))
        )
        if coupon and not prices["coupon"].amount.unit and coupon < Fraction(10, 10_000):
            remedy = self.layout.table.unit_remedy(
                prices["coupon"].column, "%" if coupon >= 1e-5 else "fraction"
            )
            raise self._error(
                f"a coupon of {1e4 * coupon:g} bp is unlikely: {remedy}", prices["coupon"]
            )
        if upfront is None and spread is None:
            raise ParameterError("there is a coupon, but no spread or upfront: fill one in")
        if upfront is None:
            self._check_equity_spread(prices["spread"])
        if spread is not None and not upfront:
            return spread, None, coupon or 0
        if coupon is None and spread is not None:
            return None, upfront, self._coupon_beside(spread, prices["spread"])
        running = self.coupon if coupon is None else coupon
        if running is None:
            raise ParameterError(
                "this upfront has no coupon: add a column Coupon, or give coupon='500bp' "
                "(--coupon 500bp)"
            )
        if spread not in (None, 0, running):
            remedy = self.layout.table.role_remedy(prices["spread"].column, "ignore")
            raise ParameterError(
                f"there is an upfront, a coupon and another spread: empty one, or say {remedy}"
            )
        return None, upfront, running

    def _coupon_beside(self, spread: Fraction, price: Price) -> Number:
        """The coupon of an upfront that has a spread beside it, which may be the par spread."""
        table = self.layout.table
        found = f"the {float(spread / _BP):g} bp beside the upfront"
        if self.coupon is None:
            if spread % _BP or "par" in price.words.split():
                message = (
                    f"{found} is taken as its coupon: if it is the par spread, give the coupon "
                    "with coupon= (--coupon)"
                )
                warnings.warn(str(self._error(message, price)), stacklevel=6)
            return spread
        if spread == exact(self.coupon):
            return spread
        if spread in _STANDARD_COUPONS and "par" not in price.words.split():
            if self.has_lone_upfront:  # which is what the user's coupon is for
                return spread
            raise ParameterError(
                f"{found} looks like its coupon, but coupon= (--coupon) gives another: leave that "
                "option out, or call the column Par spread"
            )
        note = f"{price.column}: beside an upfront, a par spread, which gives no second quote"
        if note not in table.notes:
            table.notes.append(note)
        return self.coupon

    def _check_equity_spread(self, price: Price) -> None:
        if not self._is_equity(price):
            return
        number = f"{float(price.amount.number):g}"
        if (
            not price.amount.unit
            and price.role == "quote"
            and "spread" not in price.words
            and price.amount.number < 100
        ):
            raise ParameterError(
                f"{number} on an equity tranche could be an upfront or a spread: write {number}% "
                f"or {number}bp"
            )
        if self.layout.roles["upfront"] and price.amount.within("bp").value * 10_000 in (300, 500):
            raise ParameterError(
                f"{number} looks like a coupon whose upfront is missing: fill that in, with 0 if "
                "there is none"
            )

    def _is_equity(self, price: Price) -> bool:
        return price.span is not None and price.span.low == 0 and price.span.high not in (1, 100)

    def _maturity(self, price: Price) -> Any:
        cell, column = price.maturity
        if cell is not None and column and "months" in column.title.lower() and _is_bare(cell):
            cell = f"{tidy_text(cell)} months"
        try:
            if cell is None and self.maturity is None:
                remedy = "fill it in, in every row" if column else "add a column Maturity"
                raise ParameterError(
                    f"there is no maturity: {remedy}, or give maturity=5 (--maturity 5)"
                )
            return maturity_of(self.maturity if cell is None else cell)
        except ParameterError as error:
            raise self.layout.table.error(str(error), price.row, column) from None

    def _error(self, message: str, price: Price) -> FileFormatError:
        return self.layout.table.error(message, price.row, price.column)
