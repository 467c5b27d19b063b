"""Discount curves."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import parameters as read
from ..arithmetic import Digits, Number, Symbols, exact
from .piecewise import PiecewiseRate, read_date

read_rate = read.Between(-1, 1, "a rate per year from -1 to 1, such as 0.03 or '3%'")


@dataclass(frozen=True)
class DiscountCurve(PiecewiseRate):
    """A forward rate f(t) that is constant between dates. The discount factor is exp(-∫₀ᵗ f).

    Args:
        times: The end of each piece, in years, rising.
        rates: The continuously compounded forward rate up to each time. The last holds for ever.

    Examples:
        >>> curve = DiscountCurve.from_zero_rates({1: "2%", 5: "3%"})
        >>> curve.rates, curve.discount(5, digits="exact")
        ((0.02, 0.0325), exp(-3/20))
    """

    _read_rate = read_rate

    @classmethod
    def from_zero_rates(cls, rates: Mapping[Number, Number]) -> "DiscountCurve":
        """From ``{t: z}``, where the discount factor to t is exp(-zt)."""
        zeros = read.mapping(rates, "rates", read_date, read_rate)
        return cls._through({t: exact(t) * exact(z) for t, z in zeros.items()})

    @classmethod
    def from_factors(cls, factors: Mapping[Number, Number]) -> "DiscountCurve":
        """From ``{t: discount factor}``, log-linear in between."""
        ar, given = Symbols(), read.mapping(factors, "factors", read_date, read.positive)
        return cls._through({t: -ar.log(ar.number(factor)) for t, factor in given.items()})

    def discount(self, t: Number, digits: Digits = None) -> Any:
        """The value today of 1 at time t."""
        return self._decay(t, digits)

    @classmethod
    def _through(cls, integrals: Mapping[Number, Number]) -> "DiscountCurve":
        points = itertools.pairwise([(0, 0), *integrals.items()])
        return cls(list(integrals), [(y - x) / (exact(b) - exact(a)) for (a, x), (b, y) in points])


def read_discount(rate: Any, name: str = "rate") -> DiscountCurve:
    return rate if isinstance(rate, DiscountCurve) else DiscountCurve([1], [read_rate(rate, name)])
