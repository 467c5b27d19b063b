"""Discount curves."""

import itertools
from collections.abc import Mapping
from typing import TypeAlias

from .. import parameters as read
from ..arithmetic import Digits, Exact, Number, NumberLike, Scalar, Symbols, exact
from .piecewise import ByTime, Numbers, PiecewiseRate, read_date

read_rate = read.Between(-1, 1, "a rate per year from -1 to 1, such as 0.03 or '3%'")


@read.frozen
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

    times: Numbers
    rates: Numbers

    _read_rate = read_rate

    @classmethod
    def from_zero_rates(cls, rates: ByTime) -> "DiscountCurve":
        """From ``{t: z}``, where the discount factor to t is exp(-zt)."""
        zeros = read.mapping(rates, "rates", read_date, read_rate)
        return cls._through({t: exact(t) * exact(z) for t, z in zeros.items()})

    @classmethod
    def from_factors(cls, factors: ByTime) -> "DiscountCurve":
        """From ``{t: discount factor}``, log-linear in between."""
        ar = Symbols()
        given = read.mapping(factors, "factors", read_date, read.positive)
        return cls._through({t: -ar.log(ar.number(factor)) for t, factor in given.items()})

    def discount(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """The value today of 1 at time t."""
        return self._decay(t, digits)

    @classmethod
    def _through(cls, integrals: Mapping[Number, Exact]) -> "DiscountCurve":
        """The curve with the given ∫₀ᵗ f at each t. Its rates are the slopes between them."""
        points = [(0, 0), *integrals.items()]
        rates = [(y - x) / (exact(b) - exact(a)) for (a, x), (b, y) in itertools.pairwise(points)]
        return cls(list(integrals), rates)


RateLike: TypeAlias = NumberLike | DiscountCurve


def read_discount(rate: object) -> DiscountCurve:
    if isinstance(rate, DiscountCurve):
        return rate
    return DiscountCurve([1], [read_rate(rate, "rate")])
