"""What the random rounding of a grid may have done to a tail. These are estimates, not bounds."""

import bisect
import math
from fractions import Fraction

import numpy as np

from ...arithmetic import FloatArray
from ...kernels.lattice import Lattice

_WIDTHS = 4  # deviations, within which nearly all of the noise lies
_SURROUNDINGS = 4 * _WIDTHS  # a smooth law has four times the mass there, and a spike no more
_FEW_NAMES = 32  # more have so many sums that the law is smooth within the noise
_MUCH = 1 / 3  # of the tail


class Noise:
    """The noise in a loss near the quantile, in states. ``chances`` are the names' in the tail."""

    def __init__(
        self, lattice: Lattice, law: FloatArray, quantile: int, level: Fraction, chances: FloatArray
    ) -> None:
        self._law = law
        self._quantile = quantile
        self._level = level
        self._chances = chances
        down, up = lattice.rounding
        self._weights = lattice.steps + up
        variances = np.where(lattice.steps <= quantile, up * down, 0)
        # A name with no part in the tail may still be one of those that make up the quantile.
        self._width = math.sqrt(chances @ variances + variances.max())

    def blur(self) -> float:
        """The states by which the quantile may be off: one, its shift, and a gap that is hidden."""
        return 1 + self._shift() + self._hidden_gap() if self._width else 1.0

    def hides(self, gap: float) -> bool:
        """Whether losses so many states apart look tied, in a spike or in much of the tail."""
        width = max(self._width, 1)
        is_spike = self._mass_within(_WIDTHS * width) > self._mass_within(_SURROUNDINGS * width) / 2
        is_much = self._mass_within(width) > _MUCH * (1 - self._level)
        return gap < width and (is_spike or is_much)

    def mixing(self) -> float:
        """The relative error of a contribution, from the outcomes that change sides.

        A share m of the tail lies within the noise of its edge. Those outcomes trade places with
        others that are about as like them as m is small, so the error is of the order m². Among few
        names neighbouring outcomes are not alike, and a name may owe them all its part in the tail.
        """
        share = min(self._mass_within(self._width) / float(1 - self._level), 1)
        chances = self._chances[(self._weights > 0) & (self._chances > 0)]
        return min(share / chances.min(initial=1), 1) if len(chances) <= _FEW_NAMES else share**2

    def _mass_within(self, states: float) -> float:
        reach = math.ceil(states)
        near = self._law[:-1][max(self._quantile - reach, 0) : self._quantile + reach + 1]
        return float(near.sum())

    def _shift(self) -> float:
        """Noise added again moves a smooth law's quantile as far, and an atom's √2 - 1 as far."""
        from scipy.special import ndtr

        states = np.arange(len(self._law))

        def is_reached(point: int) -> bool:
            margins = (states - point - 0.5) / self._width
            if 2 * self._level > 1:
                return bool(self._law @ ndtr(margins) <= 1 - self._level)
            return bool(self._law @ ndtr(-margins) >= self._level)

        again = bisect.bisect_left(range(len(states)), True, key=is_reached)
        most = math.ceil(_WIDTHS * self._width)  # more is a leap over a gap, at a tie
        return min(abs(again - self._quantile), most) / (math.sqrt(2) - 1)

    def _hidden_gap(self) -> float:
        """The widest gap between losses, up to the noise, that the lighter names do not fill."""
        order = np.argsort(self._weights)
        weights = self._weights[order]
        chances = self._chances[order]
        variances = np.maximum(chances * (1 - chances), 0) * weights**2
        gaps = np.minimum(np.append(weights, self._width), self._width)
        is_open = np.append(0, np.cumsum(variances)) < gaps**2
        return float(gaps[is_open].max(initial=0))
