"""From the prices of a contract to its `Quote`. What is absurd or unclear is refused."""

import datetime
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..arithmetic import Number, NumberLike, exact
from ..errors import FileFormatError, ParameterError
from ..pricing.contract import Instrument
from ..pricing.quotes import Quote
from ..tables.labels import UNITS
from .contracts import Maturity, instrument_of, kind_of, maturity_of, no_instrument
from .quote_layout import UPFRONT, Layout, Price

Contract: TypeAlias = dict[str, Price]  # those that it has of "spread", "upfront" and "coupon"

_BP = UNITS["bp"]
_USUAL_UNITS = {"spread": "bp", "upfront": "%", "coupon": "bp"}
_STANDARD_COUPONS = {bp * _BP for bp in (25, 100, 300, 500, 1000)}
_EQUITY_COUPONS = {300 * _BP, 500 * _BP}
_MOST_UPFRONT = 100  # percent
_LEAST_COUPON = 10 * _BP  # a bare coupon below this was written in another unit
# Bare numbers that are all below these, in the usual unit, were fractions.
_LEAST_BARE = {"spread": 0.1, "upfront": 1}


class _Figures(NamedTuple):
    spread: Fraction | None
    upfront: Fraction | None
    coupon: Number


class QuoteMaker:
    """``coupon`` and ``maturity`` are the user's, for the contracts that have none in the file."""

    def __init__(
        self,
        layout: Layout,
        contracts: Sequence[Contract],
        coupon: Number | None,
        maturity: NumberLike | datetime.date | None,
    ) -> None:
        self.layout = layout
        self.table = layout.table
        self.contracts = contracts
        self.coupon = coupon
        self.maturity = maturity
        self.prices = [price for contract in contracts for price in contract.values()]
        self.spans = [price.span for price in self.prices if price.span]
        # One with no coupon and no spread beside it.
        self.has_lone_upfront = any(contract.keys() == {"upfront"} for contract in contracts)

    def check_scales(self) -> None:
        """Bare numbers that are all tiny were fractions, as a spreadsheet stores percentages."""
        for kind, least in _LEAST_BARE.items():
            prices = [contract[kind] for contract in self.contracts if kind in contract]
            bare = [price for price in prices if not price.amount.unit]
            # Only on an equity tranche is a tiny upfront unlikely.
            telling = [price for price in bare if kind == "spread" or self._is_equity(price)]
            if telling and 0 < max(abs(price.amount.number) for price in bare) < least:
                price = telling[0]
                remedy = self.table.unit_remedy(price.column, "fraction")
                amount = f"{float(price.amount.number):g} {_USUAL_UNITS[kind]}"
                raise self._error(f"{amount} looks like a fraction: {remedy}", price)

    def quote(self, contract: Contract) -> Quote:
        first = contract.get("upfront") or contract.get("spread") or contract["coupon"]
        title = first.title
        try:
            spread, upfront, coupon = self._figures(contract)
            self._check_against_row(contract)
            if first.span is None and kind_of(title.cell) is None:
                raise self.table.error(no_instrument(title.cell), first.row, title.column)
            ends = first.span.ends(self.spans) if first.span else None
            maturity = self._maturity(first)
            instrument = instrument_of(title.cell, ends, maturity, coupon, self.table.date)
            self._tell_of_date(maturity, instrument)
            return Quote(instrument, spread, upfront)
        except ParameterError as error:
            raise self._error(str(error), first) from None

    def tell_of_options(self, quotes: Sequence[Quote]) -> None:
        """Say where the file, and not the user's option, gave the coupon or the maturity."""
        coupons = [quote.instrument.coupon for quote in quotes if quote.upfront is not None]
        if self.coupon is not None and self.coupon not in coupons:
            reason = "each upfront has its own coupon" if coupons else "it has no upfront"
            self.table.warn_unused("coupon", reason)
        all_have_maturities = all(price.maturity.cell is not None for price in self.prices)
        if self.maturity is not None and all_have_maturities:
            self.table.warn_unused("maturity", "each quote has its own maturity")

    def tell_of_low_equity(self) -> None:
        """A table of spreads often holds the equity's upfront too, in percent and unmarked."""
        spreads = [contract["spread"] for contract in self.contracts if "spread" in contract]
        seniors = [price for price in spreads if price.span and not self._is_equity(price)]
        for contract in self.contracts:
            price = contract.get("upfront") or contract["spread"]
            if "upfront" in contract and price.amount.unit != "bp":
                continue
            if price.role == "upfront" or price.column.has_given_unit or not self._is_equity(price):
                continue
            number = price.amount.number
            above = [x.amount.number for x in seniors if x.maturity.cell == price.maturity.cell]
            if 0 < number < min(_MOST_UPFRONT, max(above, default=0)):
                kind = "an upfront" if "upfront" in contract else "a spread"
                message = (
                    f"{float(number):g} on the equity tranche is taken as {kind} in "
                    f"{price.amount.unit or 'bp'}: if it is an upfront in percent, move it to a "
                    "column called Upfront"
                )
                self.table.warn(message, price.row, price.column)

    def _tell_of_date(self, maturity: Maturity, instrument: Instrument) -> None:
        """Say what the trade date made of a tenor."""
        date = self.table.date
        if instrument.trade_date:
            self.table.is_date_used = True
        if date is None or isinstance(maturity, datetime.date):
            return
        if instrument.trade_date:
            outcome = f"rolls to the standard maturity {instrument.maturity}"
        elif isinstance(date, str):
            outcome = "stays in years, as that date is unclear: give it as year-month-day (--date)"
        else:
            outcome = "stays in years, as it is not whole quarters"
        self._note(f"on {date}, the tenor {float(maturity):g}y {outcome}")

    def _figures(self, contract: Contract) -> _Figures:
        """A quote is a spread, or else an upfront over a coupon."""
        spread = _value(contract, "spread")
        upfront = _value(contract, "upfront")
        coupon = _value(contract, "coupon")
        if coupon:
            self._check_coupon(coupon, contract["coupon"])
        if upfront is None and spread is None:
            raise ParameterError("there is a coupon, but no spread or upfront: fill one in")
        if upfront is None:
            self._check_equity_spread(contract["spread"])
        if spread is not None and not upfront:
            return _Figures(spread, None, coupon or 0)
        if spread is not None and coupon is None:
            return _Figures(None, upfront, self._coupon_beside(spread, contract["spread"]))
        running = self.coupon if coupon is None else coupon
        if running is None:
            raise ParameterError(
                "this upfront has no coupon: add a column Coupon, or give coupon='500bp' "
                "(--coupon 500bp)"
            )
        if spread not in (None, 0, running):
            remedy = self.table.role_remedy(contract["spread"].column, "ignore")
            raise ParameterError(
                f"there is an upfront, a coupon and another spread: empty one, or say {remedy}"
            )
        return _Figures(None, upfront, running)

    def _check_against_row(self, contract: Contract) -> None:
        """What a row says of its only price must fit the column in which that stands."""
        if "spread" in contract and "upfront" in contract:
            return
        kind = "spread" if "spread" in contract else "upfront"
        price = contract[kind]
        if kind == "spread" and UPFRONT.search(price.words) and not self.layout.roles["upfront"]:
            raise ParameterError(
                "its row calls this an upfront, but its column a spread: move it to a column "
                "called Upfront"
            )
        unit = price.amount.unit or _USUAL_UNITS[kind]
        could_be_of_coupon = price.role == "upfront" and "coupon" in contract
        if price.stated_unit not in (None, unit) and not could_be_of_coupon:
            raise ParameterError(
                f"its row gives this in {price.stated_unit}, but its column in {unit}: write the "
                "unit in the cell"
            )

    def _check_coupon(self, coupon: Fraction, price: Price) -> None:
        if price.amount.unit or coupon >= _LEAST_COUPON:
            return
        would_do_as_percent = 100 * coupon > _LEAST_COUPON
        remedy = self.table.unit_remedy(price.column, "%" if would_do_as_percent else "fraction")
        raise self._error(f"a coupon of {float(coupon / _BP):g} bp is unlikely: {remedy}", price)

    def _coupon_beside(self, spread: Fraction, price: Price) -> Number:
        """The coupon of an upfront that has a spread beside it, which may be the par spread."""
        is_called_par = "par" in price.words.split()
        found = f"the {float(spread / _BP):g} bp beside the upfront"
        if self.coupon is None:
            if spread % _BP or is_called_par:  # a coupon is a whole number of bp
                message = (
                    f"{found} is taken as its coupon: if it is the par spread, give the coupon "
                    "with coupon= (--coupon)"
                )
                self.table.warn(message, price.row, price.column)
            return spread
        if spread == exact(self.coupon):
            return spread
        if spread in _STANDARD_COUPONS and not is_called_par:
            if self.has_lone_upfront:  # which is what the user's coupon is for
                return spread
            raise ParameterError(
                f"{found} looks like its coupon, but coupon= (--coupon) gives another: leave that "
                "option out, or call the column Par spread"
            )
        self._note(f"{price.column}: beside an upfront, a par spread, which gives no second quote")
        return self.coupon

    def _check_equity_spread(self, price: Price) -> None:
        """An equity tranche is mostly quoted upfront, so what looks like its spread may be none."""
        if not self._is_equity(price):
            return
        amount = price.amount
        number = f"{float(amount.number):g}"
        is_unmarked = not amount.unit and price.role == "quote" and "spread" not in price.words
        if is_unmarked and amount.number < _MOST_UPFRONT:
            raise ParameterError(
                f"{number} on an equity tranche could be an upfront or a spread: write {number}% "
                f"or {number}bp"
            )
        if self.layout.roles["upfront"] and amount.within("bp").value in _EQUITY_COUPONS:
            raise ParameterError(
                f"{number} looks like a coupon whose upfront is missing: fill that in, with 0 if "
                "there is none"
            )

    def _is_equity(self, price: Price) -> bool:
        return price.span is not None and price.span.is_equity(self.spans)

    def _maturity(self, price: Price) -> Maturity:
        cell, column = price.maturity
        if cell is None and self.maturity is None:
            remedy = "fill it in, in every row" if column else "add a column Maturity"
            message = f"there is no maturity: {remedy}, or give maturity=5 (--maturity 5)"
            raise self.table.error(message, price.row, column)
        if cell is None and re.search(r"\d,\d", str(self.maturity)):
            self.table.warn(
                f"the maturity {self.maturity} is taken as one number with a decimal comma: for "
                "several, add a column Maturity"
            )
        try:
            return maturity_of(self.maturity if cell is None else cell)
        except ParameterError as error:
            raise self.table.error(str(error), price.row, column) from None

    def _note(self, note: str) -> None:
        """Once, however many quotes it is true of."""
        if note not in self.table.notes:
            self.table.notes.append(note)

    def _error(self, message: str, price: Price) -> FileFormatError:
        return self.table.error(message, price.row, price.column)


def _value(contract: Contract, kind: str) -> Fraction | None:
    if kind not in contract:
        return None
    return contract[kind].amount.within(_USUAL_UNITS[kind]).value
