"""Market quotes, and how far a model is from them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats, Number, has_symbols
from ..errors import ParameterError
from .instruments import Instrument, read_instrument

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
    spread: Number = None
    upfront: Number = None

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
            read.store(self, instrument=dataclasses.replace(instrument, coupon=self.spread))  # type: ignore[type-var]

    @property
    def _level(self) -> float:
        return float(self.spread if self.upfront is None else self.upfront)

    @property
    def _running(self) -> float:
        return Floats().number(self.spread if self.upfront is None else self.instrument.coupon)

    def _mismatch(self, protection: float, annuity: float) -> float:
        """What the contract is worth to the buyer at the quoted price. It is 0 at a fit."""
        return protection - self._running * annuity - float(self.upfront or 0)


def read_quotes_given(quotes: Any) -> tuple[Quote, ...]:
    def read_quote(value: Any, name: str) -> Quote:
        return read.instance(value, name, Quote, "Quote(instrument, spread=…)")

    quotes = read.sequence([quotes] if isinstance(quotes, Quote) else quotes, "quotes", read_quote)
    if not quotes:
        raise ParameterError("quotes is empty: give at least one")
    return quotes


def model_levels(quotes: Sequence[Quote], protection: Array, annuity: Array) -> Array:
    """The model's spread or upfront, whichever each quote gives."""
    upfronts = protection - annuity * [quote._running for quote in quotes]
    spreads = protection / np.maximum(annuity, 1e-12)
    return np.where([quote.upfront is None for quote in quotes], spreads, upfronts)


def need_numbers(*inputs: Any) -> None:
    if has_symbols(inputs):
        raise ParameterError(
            "this works in floats, but a parameter holds a symbol: give it a number"
        )
