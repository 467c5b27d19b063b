"""A rate that is constant between dates."""

import bisect
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Exact,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    exact,
    least,
)
from ..errors import ParameterError

# {time in years: value}, or its pairs. A Mapping is invariant in its keys, so they stay open.
ByTime: TypeAlias = Mapping[Any, NumberLike] | Iterable[tuple[NumberLike, NumberLike]]
Numbers: TypeAlias = read.Parameter[Iterable[NumberLike], tuple[Number, ...]]


@read.frozen
class PiecewiseRate:
    """``rates[i]`` holds up to ``times[i]``, and the last rate holds for ever."""

    times: Numbers
    rates: Numbers

    _read_rate: ClassVar[read.Between]

    def __post_init__(self) -> None:
        times = read.sequence(self.times, "times", read_date)
        if not times or any(a >= b for a, b in itertools.pairwise(times)):
            raise ParameterError(
                f"times is {read.brief(list(times))}: give one or more, in rising order"
            )
        rates = read.sequence(self.rates, "rates", self._read_rate, len(times))
        read.store(self, times=times, rates=rates)

    @property
    def knots(self) -> tuple[Number, ...]:
        """The times at which the rate may change."""
        return self.times[:-1]

    def _rate_after(self, t: Number) -> Number:
        return self.rates[bisect.bisect_right(self.knots, exact(t), key=exact)]

    def _exact_integral(self, t: Number) -> Exact:
        """∫₀ᵗ of the rate: Σ rate · length over the pieces."""
        pieces = zip(self.rates, lengths(self.knots, t), strict=True)
        return sum((exact(rate) * length for rate, length in pieces if length != 0), exact(0))

    def _integrals(self, ar: Arithmetic, times: Sequence[Number]) -> Array:
        """∫₀ᵗ of the rate, for each of the times."""
        with np.errstate(over="ignore"):  # of a hazard, an infinite one is a certain default
            return ar.array(self.rates) @ spans(ar, self.knots, times)

    def _decay(self, t: NumberLike, digits: Digits) -> Scalar:
        """exp(-∫₀ᵗ of the rate)."""
        time = read.time_for(self, t)
        return evaluate(lambda ar: ar.exp(-self._integrals(ar, [time])[0]), digits, self, time)


def read_date(value: object, name: str) -> Number:
    return read.plain(read.positive(value, name), name)


def spans(ar: Arithmetic, knots: Sequence[Number], times: Sequence[Number]) -> Array:
    """How long each piece between the knots, a row each, has run by each of the times."""
    if not knots:
        return ar.array(times)[None]
    return np.array([ar.array(lengths(knots, t)) for t in times]).T


@functools.lru_cache(maxsize=1024, typed=True)
def lengths(knots: Sequence[Number], t: Number) -> list[Exact]:
    """How long each piece between the knots has run by t, exactly."""
    reached = [exact(0), *(least(t, knot) for knot in knots), exact(t)]
    return [b - a for a, b in itertools.pairwise(reached)]
