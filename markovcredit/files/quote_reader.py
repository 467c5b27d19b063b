"""Quotes from tables: a row each, or a grid of tranches against maturities, either way round."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, Unpack, overload

from .. import parameters as read
from ..arithmetic import Number, NumberLike
from ..errors import FileFormatError, ParameterError, warn
from ..formatting import BASIS_POINTS, data_frame
from ..pricing.contract import read_coupon
from ..pricing.quotes import Quote
from ..tables.dates import Day, split_by_date
from ..tables.grids import Source
from ..tables.opening import open_table, open_whole_table
from ..tables.options import ByColumn, read_options, refuses_unknown_options
from ..tables.table import Table
from .quote_layout import UPFRONT, Heading, Layout, Price, score
from .quote_maker import Contract, QuoteMaker

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_QUOTES = 2_000
_WANTED = "quotes need columns such as Tranche, Maturity and Spread, or tranches against tenors"
_NO_HEADING = Heading()


class Quotes(tuple[Quote, ...]):
    """A sequence of `Quote`. ``notes`` tells how the file was read."""

    notes: tuple[str, ...] = ()

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each quote, in fractions."""
        records = [
            {
                "instrument": str(quote.instrument),
                "spread": quote.spread,
                "upfront": quote.upfront,
                "coupon": quote.instrument.coupon,
            }
            for quote in self
        ]
        return data_frame(records)


Days: TypeAlias = dict[Day, Quotes | FileFormatError]


class _Options(TypedDict, total=False):
    coupon: NumberLike | None
    maturity: NumberLike | datetime.date | None
    columns: ByColumn | None
    units: ByColumn | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    sheet: str | None
    date: datetime.date | str | None
    skip_rows: Iterable[int] | None


@overload
def read_quotes(
    source: Source, *, by_date: Literal[False] = False, **options: Unpack[_Options]
) -> Quotes: ...
@overload
def read_quotes(source: Source, *, by_date: Literal[True], **options: Unpack[_Options]) -> Days: ...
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
    by_date: bool = False,
) -> Quotes | Days:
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
        date: The date of the rows to read, and the trade date, from which tenors roll.
        by_date: Read every date, as ``{date: quotes}`` for `calibrate_each`. A day that cannot be
            read holds its error, and gives a warning.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("grid.csv").write_text("Tranche,5Y,7Y\\n0-3%,33.75%,41.75%\\n3-6%,300,398")
        >>> quotes = read_quotes("grid.csv", coupon="500bp")
        >>> len(quotes), quotes[0].upfront, quotes[3].spread, str(quotes[3].instrument)
        (4, 0.3375, 0.0398, '3-6% 7y')
    """
    options = read_options(columns, units, decimal, encoding, sheet, date, skip_rows)
    given_coupon = None if coupon is None else read_coupon(coupon, "coupon")
    if not by_date:
        return _quotes_in(open_table(source, options, [score], _WANTED), given_coupon, maturity)
    if date is not None:
        raise ParameterError(f"date is {date}, but by_date (--by-date) reads all: give only one")
    days: Days = {}
    for day, table in split_by_date(open_whole_table(source, options, [score], _WANTED)).items():
        try:
            days[day] = _quotes_in(table, given_coupon, maturity)
        except FileFormatError as error:
            days[day] = error
    errors = [x for x in days.values() if isinstance(x, FileFormatError)]
    if len(errors) == len(days):
        raise errors[0]
    if errors:
        warn(f"{len(errors)} of {len(days)} days cannot be read; the first is {errors[0]}")
    return days


def _quotes_in(
    table: Table, coupon: Number | None, maturity: NumberLike | datetime.date | None
) -> Quotes:
    layout = Layout(table)
    contracts = _contracts(layout)
    read.size(len(contracts), "the number of quotes", MAX_QUOTES)
    maker = QuoteMaker(layout, contracts, coupon, maturity)
    maker.check_scales()

    by_name: dict[str, Quote] = {}
    for contract in contracts:
        quote = maker.quote(contract)
        name = str(quote.instrument)
        if name in by_name:
            row = next(iter(contract.values())).row
            remedy = f"keep one date and one series, or {table.skip_remedy(row)}"
            raise table.error(f"the {name} is quoted twice: {remedy}", row)
        by_name[name] = quote

    quotes = Quotes(by_name.values())
    maker.tell_of_low_equity()
    maker.tell_of_options(quotes)
    quotes.notes = (*table.finish(), _summary(quotes))
    return quotes


def _summary(quotes: Sequence[Quote]) -> str:
    summary = f"{len(quotes)} quotes"
    upfronts = [
        f"{quote.instrument} over {BASIS_POINTS * quote._running:g} bp"
        for quote in quotes
        if quote.upfront is not None
    ]
    if upfronts:
        summary += f"; upfronts: {', '.join(upfronts)}"
    return summary


def _contracts(layout: Layout) -> list[Contract]:
    """The prices, gathered by their row and their heading, in the order of the rows."""
    table = layout.table
    found: defaultdict[tuple[int, Heading], Contract] = defaultdict(dict)
    column_coupons: dict[Heading, Price] = {}
    row_coupons: dict[int, Price] = {}
    for price in layout.prices():
        if layout.is_coupon_row(price):
            column_coupons[price.heading] = price
        elif price.role == "coupon" and price.heading == _NO_HEADING:
            row_coupons[price.row.number] = price
        else:
            contract = found[price.row.number, price.heading]
            kind = _kind(price)
            if contract.setdefault(kind, price) != price:
                raise table.both(contract[kind].column, price.column, kind)
    for (number, heading), contract in found.items():
        if coupon := row_coupons.get(number) or column_coupons.get(heading):
            contract.setdefault("coupon", coupon)

    quoted_rows = {number for number, _ in found}
    headings = {heading for _, heading in found}
    if gaps := len(quoted_rows) * len(headings) - len(found):
        table.notes.append(f"{gaps} of the grid's cells are empty, and give no quote")
    coupon_rows = {column_coupons[x].row.number for x in headings if x in column_coupons}
    for row in table.rows:
        if row.number in quoted_rows or row.number in coupon_rows:
            continue
        coupon = row_coupons.get(row.number)
        if coupon is None or "running" not in coupon.words:
            message = f"there is no spread or upfront: fill one in, or {table.skip_remedy(row)}"
            raise table.error(message, row)
        found[row.number, _NO_HEADING] = {"spread": coupon}  # all of its premium is running
    return [found[key] for key in sorted(found, key=lambda key: key[0])]


def _kind(price: Price) -> str:
    """A mere quote is an upfront if it is called so, or is a percentage not called a spread."""
    if price.role != "quote":
        return price.role
    if UPFRONT.search(price.words):
        return "upfront"
    if price.amount.unit == "%" and "spread" not in price.words:
        return "upfront"
    return "spread"
