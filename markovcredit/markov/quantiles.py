"""The first time at which a rising distribution function reaches a level."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Number,
    Scalar,
    evaluate,
    exact,
    read_number,
)
from ..errors import PrecisionError

_FLOAT_DIGITS = 13  # of the root; the function itself has about as many
_SPARE_DIGITS = 2  # of the root, past those asked for; the function gets one more
_LEAST_FLOAT_LEVEL = 1e-280  # nearer to 0 or 1, the law underflows on the way, and needs balls
_FLOAT_NOISE = 1e-10  # relative, of a probability in floats, with room to spare
_LEAST_SLOPE = 0.01  # of log probability against log time; floats lose two digits of t there
_GROWTH = 4  # of the bracket at each step; more could overshoot into times that cost far more
_MOST_STEPS = 2_000
_GRID_BITS = 8  # by which the grid of the points is finer than the tolerance
_TIE = Differences("the gap between the level and the law")


class Tails(NamedTuple):
    """At some times: P(τ ≤ t), P(τ > t) and the density."""

    below: Array
    above: Array
    density: Array


Law: TypeAlias = Callable[[Arithmetic, list[Number]], Tails]


def quantile(law: Law, ever: Compute, level: Fraction, digits: int | None) -> Fraction | None:
    """``None`` if the level is never reached. It must be above P(τ = 0).

    The root is kept in a bracket, at whose ends the signs are proven if digits are asked for.
    Newton's steps choose the points, and bisection takes over where they do not help.
    """
    if level == 1 or evaluate(lambda ar: ever(ar) - ar.number(level), 1, differences=_TIE) <= 0:
        return None
    root_digits = _FLOAT_DIGITS if digits is None else digits + _SPARE_DIGITS
    in_floats = digits is None and min(level, 1 - level) > _LEAST_FLOAT_LEVEL
    search = _Search(law, level, None if in_floats else root_digits + 1)
    tolerance = Fraction(1, 10**root_digits)
    t = Fraction(1)
    for _ in range(_MOST_STEPS):
        t = search.next_point(t, tolerance)
        if search.high is not None and search.high - search.low <= tolerance * search.high:
            return search.high
    raise PrecisionError(f"the quantile at {float(level):.3g} is out of reach: give a milder level")


class _Search:
    """The level is not reached at ``low``, and is at ``high``."""

    def __init__(self, law: Law, level: Fraction, digits: int | None) -> None:
        self.law = law
        self.level = level
        self.digits = digits
        self.low = Fraction(0)
        self.high: Fraction | None = None
        self._last_step: Fraction | None = None

    def next_point(self, t: Fraction, tolerance: Fraction) -> Fraction:
        """Narrow the bracket at t, and say where to look next."""
        gap, density = self._gap(t)
        if gap >= 0:
            self.high = t
        else:
            self.low = t
        if self.high is None:
            return t * _GROWTH
        if self.low == 0:
            return min(t / _GROWTH, t * t)
        if self.high > _GROWTH * self.low:
            return Fraction(math.sqrt(self.low) * math.sqrt(self.high)) or self.high / _GROWTH
        if density > 0:
            step = -gap / density
            is_closing_in = self._last_step is None or 2 * abs(step) <= abs(self._last_step)
            # A little too far, so that the last step closes the bracket from the other side.
            overshoot = tolerance * t / 4
            point = t + step + (-overshoot if gap >= 0 else overshoot)
            if is_closing_in and self.low < point < self.high:
                self._last_step = step
                return _shortened(point, tolerance)
        self._last_step = None
        return (self.low + self.high) / 2

    def _is_lost_in_floats(self, t: Fraction, gap: float, density: float) -> bool:
        """Whether the gap is within the error of floats, where the law is too flat to bear that."""
        size = float(min(self.level, 1 - self.level))
        return abs(gap) < _FLOAT_NOISE * size and float(t) * density < _LEAST_SLOPE * size

    def _gap(self, t: Fraction) -> tuple[Fraction, Fraction]:
        """P(τ ≤ t) less the level, from the side on which both are small; and the density."""

        def both(ar: Arithmetic) -> list[Scalar]:
            below, above, density = (values[0] for values in self.law(ar, [t]))
            if 2 * self.level > 1:
                return [ar.number(1 - self.level) - above, density]
            return [below - ar.number(self.level), density]

        tie = _TIE._replace(places=slice(1))
        gap, density = evaluate(both, self.digits, differences=tie)
        if self.digits is None and self._is_lost_in_floats(t, gap, density):
            gap, density = evaluate(both, _FLOAT_DIGITS, differences=tie)
        return exact(read_number(gap)), exact(read_number(density))


def _shortened(point: Fraction, tolerance: Fraction) -> Fraction:
    """The point on a grid far finer than the tolerance, so that its digits do not pile up."""
    error = point * tolerance
    exponent = error.numerator.bit_length() - error.denominator.bit_length()
    unit = Fraction(2) ** (exponent - _GRID_BITS)
    return round(point / unit) * unit
