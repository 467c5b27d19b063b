"""Market quotes, and how far a model is from them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, Number, NumberLike, has_symbols
from ..errors import ParameterError
from .contract import Instrument, read_instrument

_Price: TypeAlias = read.Parameter[NumberLike | None, Number | None]

LEAST_ANNUITY = 1e-12  # in years; one below this is the rounding of an annuity of 0

_read_upfront = read.Between(-10, 1.5, "a fraction of the notional, such as 0.276 or '27.6%'")


@dataclass(frozen=True)
class Quote:
    """A market price: a par ``spread`` per year, or an ``upfront`` over the instrument's coupon.

    Both are plain fractions. If both are given, the spread is the coupon of the upfront.

    Examples:
        >>> import markovcredit as mc
        >>> Quote(mc.Tranche(0, "3%", 5), upfront="27.6%", spread="500bp").instrument.coupon
        0.05
    """

    instrument: Instrument
    spread: _Price = read.default(None)
    upfront: _Price = read.default(None)

    def __post_init__(self) -> None:
        instrument = read_instrument(self.instrument, "instrument")
        if self.spread is None and self.upfront is None:
            raise ParameterError(
                f"the quote on the {instrument} has no price: give a spread or an upfront"
            )
        if self.spread is not None:
            read.store(self, spread=read.plain(read.non_negative(self.spread, "spread"), "spread"))
        if self.upfront is not None:
            read.store(self, upfront=read.plain(_read_upfront(self.upfront, "upfront"), "upfront"))
        if self.spread is not None and self.upfront is not None:
            if instrument.coupon not in (0, self.spread):
                raise ParameterError(
                    f"the {instrument} has the coupon {instrument.coupon}, but its upfront comes "
                    f"with the spread {self.spread}: give one of the two"
                )
            read.store(self, instrument=dataclasses.replace(instrument, coupon=self.spread))

    @property
    def _level(self) -> float:
        """The number that is quoted: the upfront if there is one, or else the spread."""
        if self.upfront is not None:
            return float(self.upfront)
        return self._running

    @property
    def _running(self) -> float:
        """The premium per year that the buyer pays."""
        if self.upfront is None and self.spread is not None:
            return Floats().number(self.spread)
        return Floats().number(self.instrument.coupon)

    @property
    def _paid_today(self) -> float:
        return 0.0 if self.upfront is None else float(self.upfront)

    def _mismatch(self, protection: float, annuity: float) -> float:
        """What the contract is worth to the buyer at the quoted price. It is 0 at a fit."""
        return protection - self._running * annuity - self._paid_today

    def _scale(self, protection: float, annuity: float) -> float:
        """The size of the terms that cancel in `_mismatch`."""
        return abs(protection) + abs(self._running * annuity) + abs(self._paid_today)


def read_quotes_given(quotes: object) -> tuple[Quote, ...]:
    def read_quote(value: object, name: str) -> Quote:
        return read.instance(value, name, Quote, "Quote(instrument, spread=…)")

    listed = [quotes] if isinstance(quotes, Quote) else quotes
    found = read.sequence(listed, "quotes", read_quote)
    if not found:
        raise ParameterError("quotes is empty: give at least one")
    return found


def model_levels(
    quotes: Sequence[Quote], protection: FloatArray, annuity: FloatArray
) -> FloatArray:
    """The model's spread or upfront, whichever each quote gives."""
    upfronts = protection - annuity * [quote._running for quote in quotes]
    spreads = protection / np.maximum(annuity, LEAST_ANNUITY)
    return np.where([quote.upfront is None for quote in quotes], spreads, upfronts)


def need_numbers(*inputs: object) -> None:
    if has_symbols(inputs):
        raise ParameterError(
            "this works in floats, but a parameter holds a symbol: give it a number"
        )
