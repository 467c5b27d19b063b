"""Bounded least squares that follows a curved valley: Levenberg and Marquardt, with corrections.

At x, with residuals r and slopes J, the step d minimises |r + J d|² + (|r| |d| / reach)² within
the bounds. So no step is longer than the reach, which grows after a success and shrinks after a
failure. The residuals at x + d also reveal the bend b = r(x + d) - r - J d, and solving again with
r + b in place of r leads back to the floor of the valley, for one evaluation and no new slopes.

SciPy's ``least_squares`` has no such correction. Tranche quotes make valleys so narrow that it
creeps along them for thousands of evaluations, or takes its own short steps for convergence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from ..arithmetic import FloatArray
from .linear import bounded_least_squares

_DIFFERENCE = 1e-6  # near the square root of the relative error of a price
_FIRST_REACH = 2.0  # a step is at most half the reach, so at first a factor e in a rate
_LONGEST_REACH = 1e4  # some damping stays, so that a parameter with no effect does not drift
_GROWTH = 3.0  # of the reach, and its shrinkage
_GOOD = 0.7  # the share of the promised gain that needs no correction, and earns a longer reach
_POOR = 0.2  # the share below which the reach shrinks
_CORRECTIONS = 4  # for one step; more would cost as much as new slopes
_PATIENCE = 10  # the steps over which creeping is judged


class Effort(NamedTuple):
    """When to stop. A gain is a fall in |r|."""

    relative_gain: float  # at rest, if a step promises less than this share of |r|
    absolute_gain: float  # or less than this
    creep: float  # or if _PATIENCE steps together gained less than this
    steps: int
    longest_step: float = np.inf  # in any one coordinate


class Outcome(NamedTuple):
    point: FloatArray
    residuals: FloatArray
    at_rest: bool

    @property
    def size(self) -> float:
        return float(norm(self.residuals))


@dataclass(frozen=True)
class Descent:
    """The least |residuals(x)| for low ≤ x ≤ high. Residuals are NaN where x is inadmissible."""

    residuals: Callable[[FloatArray], FloatArray]
    low: FloatArray
    high: FloatArray
    exact_slopes: Callable[[FloatArray], FloatArray | None]  # None asks for differences

    def run(self, point: FloatArray, effort: Effort) -> Outcome:
        """Go downhill from an admissible point."""
        here = self.residuals(point)
        reach = _FIRST_REACH
        sizes = [norm(here)]
        for _ in range(effort.steps):
            if norm(here) <= effort.absolute_gain:
                return Outcome(point, here, at_rest=True)
            slopes = self.slopes(point, _DIFFERENCE)
            hemmed_in = np.isnan(slopes).any()
            least_gain = max(effort.relative_gain * float(norm(here)), effort.absolute_gain)
            better, reach = self._improve(
                point, np.nan_to_num(slopes), reach, least_gain, effort.longest_step
            )
            if better is None:
                return Outcome(point, here, at_rest=not hemmed_in)
            point = better
            here = self.residuals(point)
            sizes.append(norm(here))
            if len(sizes) > _PATIENCE and sizes[-1 - _PATIENCE] - sizes[-1] < effort.creep:
                return Outcome(point, here, at_rest=True)
        return Outcome(point, here, at_rest=False)

    def slopes(self, point: FloatArray, difference: float) -> FloatArray:
        """The Jacobian; by differences, a column is NaN if neither side is admissible."""
        known = self.exact_slopes(point)
        if known is not None:
            return known
        here = self.residuals(point)
        slopes = np.full((len(here), len(point)), np.nan)
        for j, unit in enumerate(np.eye(len(point))):
            for move in (difference, -difference):
                if self.low[j] <= point[j] + move <= self.high[j]:
                    slopes[:, j] = (self.residuals(point + move * unit) - here) / move
                if np.isfinite(slopes[:, j]).all():
                    break
        return slopes

    def _improve(
        self, point: FloatArray, slopes: FloatArray, reach: float, least_gain: float, longest: float
    ) -> tuple[FloatArray | None, float]:
        """A lower point, or ``None`` if no step is worth taking, and the reach for the next."""
        here = self.residuals(point)
        size = float(norm(here))
        while True:
            damping = size / reach
            target = self.aim(point, here, slopes, damping)
            if abs(target - point).max() > longest:
                reach /= _GROWTH
                continue
            promised = size - float(norm(here + slopes @ (target - point)))
            if promised <= least_gain:
                return None, reach
            target, left = self._corrected(point, target, slopes, damping, size - _GOOD * promised)
            gain = size - left
            if gain >= _GOOD * promised:
                return target, min(reach * _GROWTH, _LONGEST_REACH)
            if gain >= _POOR * promised:
                return target, reach
            reach /= _GROWTH
            if gain > least_gain:
                return target, reach

    def _corrected(
        self,
        point: FloatArray,
        target: FloatArray,
        slopes: FloatArray,
        damping: float,
        enough: float,
    ) -> tuple[FloatArray, float]:
        """The target, led back towards the floor of the valley until |r| is low enough, and |r|.

        That is NaN, which fails every comparison, if the target is inadmissible.
        """
        there = self.residuals(target)
        for _ in range(_CORRECTIONS):
            if not norm(there) > enough:
                break
            bent = there - slopes @ (target - point)  # r + b
            corrected = self.aim(point, bent, slopes, damping)
            residuals = self.residuals(corrected)
            if not norm(residuals) < norm(there):
                break
            target = corrected
            there = residuals
        return target, float(norm(there))

    def aim(
        self, point: FloatArray, residuals: FloatArray, slopes: FloatArray, damping: float
    ) -> FloatArray:
        """point + d, for the d within the bounds that minimises |r + J d|² + |damping · d|²."""
        # In units of the damping, the solver's absolute tolerance suits residuals of any size.
        matrix = np.concatenate([slopes / damping, np.eye(len(point))])
        wanted = np.concatenate([-residuals / damping, np.zeros(len(point))])
        step = bounded_least_squares(matrix, wanted, self.low - point, self.high - point)
        return (point + step).clip(self.low, self.high)
