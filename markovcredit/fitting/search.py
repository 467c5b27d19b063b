"""The search behind a calibration, and what the quotes leave open."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.linalg import norm
from numpy.typing import NDArray

from ..arithmetic import FloatArray
from ..errors import LimitError, ParameterError, PrecisionError
from .descent import Descent, Effort, Outcome
from .unknowns import Unknown

BP = 1e-4
_SCALE = 10 * BP  # the search is linear below this, where bounds bind, and logarithmic above
_RESOLUTION = 0.01  # in basis points: quotes are not stated more finely

_STRIDE = 3.0  # a factor of 20 in a rate: a longer first step may land where no slope is left
# The fit of ratios only has to find the valley. That of differences goes far below the resolution.
_ROUGH = Effort(relative_gain=1e-2, absolute_gain=1e-2, creep=0, steps=30, longest_step=_STRIDE)
_FINE = Effort(relative_gain=1e-6, absolute_gain=1e-7, creep=_RESOLUTION / 10, steps=200)
# A polish has many unknowns, so each step is dear, and it stops once the gains no longer show.
_POLISH = Effort(relative_gain=1e-3, absolute_gain=_RESOLUTION / 10, creep=_RESOLUTION, steps=100)

_RESTARTS = 3  # at most, while quotes are missed and no two searches agree
_DRAWS = 20  # for each restart, since a draw may be inadmissible
_MODERATE = 0.1  # rates far above this wipe out every tranche, and leave no slope to follow
_SAME_MINIMUM = 5e-4  # the relative gap between the errors of two searches that agree
_NO_PREMIUM = 1e9  # in basis points: only a spread over an annuity of 0 is so far off

_QUARTER = 0.25  # the move by which a parameter is judged to be determined
_PRICE_OF_MOVING = _RESOLUTION / 10  # so that only modest moves of the others make up for it
_WIDE_DIFFERENCE = 1e-4  # keeps rounding in the slopes far below the resolution
_AT_BOUND = 1e-3  # a parameter this near to a bound is held by it
_HAIR = 1e-14  # the rounding of a step that ends on a bound


class Search:
    """Least squares on the quotes, in the coordinates u = asinh(x / 10 bp)."""

    def __init__(
        self,
        levels: Callable[[FloatArray], FloatArray],
        unknowns: Sequence[Unknown],
        market: FloatArray,
        weights: FloatArray,
        slopes: Callable[[FloatArray], FloatArray | None] = lambda values: None,
    ) -> None:
        """``slopes`` gives those of the levels by the values, or ``None`` to take differences."""
        self.market = market
        self.weights = weights / weights.max()
        self._levels = levels
        self._slopes = slopes
        self._first_values = np.array([x.value for x in unknowns])
        self._least_values = np.array([x.low for x in unknowns])
        self._most_values = np.array([x.high for x in unknowns])
        self.start = np.arcsinh(self._first_values / _SCALE)
        self.low = np.arcsinh(self._least_values / _SCALE)
        self.high = np.arcsinh(self._most_values / _SCALE)
        self._ratios = Descent(self.relative_errors, self.low, self.high, self._ratio_slopes)
        self._differences = Descent(self.errors, self.low, self.high, self._error_slopes)
        # Not through _at: a bad start is the caller's error.
        self._seen = {self.start.tobytes(): levels(self._first_values)}
        if not self._is_admissible(self.start):
            raise ParameterError("the start gives a quote no finite price: try another start")

    def values(self, point: FloatArray) -> FloatArray:
        """The bounds and the start come back unrounded: a hair from ρ = 1 is a harder model."""
        values = (_SCALE * np.sinh(point)).clip(self._least_values, self._most_values)
        np.copyto(values, self._most_values, where=point >= self.high - _HAIR)
        np.copyto(values, self._least_values, where=point <= self.low + _HAIR)
        np.copyto(values, self._first_values, where=point == self.start)
        return values

    def errors(self, point: FloatArray) -> FloatArray:
        """In weighted basis points."""
        return (self._at(point) - self.market) * self.weights / BP

    def worst_error(self, point: FloatArray) -> float:
        """Weighted, as a fraction."""
        return float(abs(self.errors(point)).max()) * BP

    def relative_errors(self, point: FloatArray) -> FloatArray:
        """Far from the fit, ratios show the way better than differences, which one quote rules."""
        ratios = np.arcsinh(self._at(point) / BP) - np.arcsinh(self.market / BP)
        return np.where(self.weights > 0, ratios, 0)

    def run(self, tolerance: float) -> tuple[FloatArray, bool]:
        """The best point found, and whether it is a minimum."""
        best = self._descend(self.start)
        rng = np.random.default_rng(0)  # fixed, so that a calibration can be repeated
        for _ in range(_RESTARTS):
            if best.at_rest and abs(best.residuals).max() * BP <= tolerance:
                break
            start = self._another_start(rng)
            if start is None:
                break
            other = self._descend(start)
            agree = abs(other.size - best.size) <= _SAME_MINIMUM * best.size
            if agree and best.at_rest:
                break
            if other.size < best.size or (agree and other.at_rest):
                best = other
        return best.point, best.at_rest

    def polish(self) -> tuple[FloatArray, bool]:
        """As `run`, but just downhill from the start."""
        best = self._differences.run(self.start, _POLISH)
        return best.point, best.at_rest and best.size < _NO_PREMIUM

    def undetermined(self, point: FloatArray) -> NDArray[np.bool_]:
        """For each parameter, whether it can move unseen by the quotes, or ran to infinity."""
        slopes = np.nan_to_num(self._differences.slopes(point, _WIDE_DIFFERENCE))
        at_top = point >= self.high - _AT_BOUND
        inside = (point > self.low + _AT_BOUND) & ~at_top
        effects = norm(slopes, axis=0) * _QUARTER
        for j in np.flatnonzero(inside).tolist():
            effects[j] = min(self._own_effect(point, slopes, j, x) for x in (_QUARTER, -_QUARTER))
        is_rate = self._most_values > 1
        return (effects < _RESOLUTION) | (at_top & is_rate)

    def _error_slopes(self, point: FloatArray) -> FloatArray | None:
        return self._scaled_slopes(point, self.weights / BP)

    def _ratio_slopes(self, point: FloatArray) -> FloatArray | None:
        return self._scaled_slopes(point, (self.weights > 0) / np.hypot(BP, self._at(point)))

    def _scaled_slopes(self, point: FloatArray, by_level: FloatArray) -> FloatArray | None:
        """The chain rule, from the coordinates by way of the values and the levels."""
        slopes = self._slopes(self.values(point))
        return None if slopes is None else by_level[:, None] * slopes * _SCALE * np.cosh(point)

    def _own_effect(self, point: FloatArray, slopes: FloatArray, j: int, move: float) -> float:
        """What a move of parameter j does to the quotes that the others, in bounds, cannot undo."""
        effect = slopes[:, j] * move
        others = slopes.copy()
        others[:, j] = 0
        undoing = self._differences.aim(point, effect, others, _PRICE_OF_MOVING) - point
        return float(np.hypot(norm(effect + others @ undoing), _PRICE_OF_MOVING * norm(undoing)))

    def _descend(self, start: FloatArray) -> Outcome:
        rough = self._ratios.run(start, _ROUGH)
        fine = self._differences.run(rough.point, _FINE)
        # A model that pays no premium at all has no slope to follow, but is at no minimum.
        return fine if fine.size < _NO_PREMIUM else fine._replace(at_rest=False)

    def _another_start(self, rng: np.random.Generator) -> FloatArray | None:
        """An admissible point around the first start, with its large values brought down."""
        centre = np.minimum(self.start, np.arcsinh(_MODERATE / _SCALE))
        for _ in range(_DRAWS):
            point = np.clip(centre + rng.normal(size=len(centre)), self.low, self.high)
            if self._is_admissible(point):
                return point
        return None

    def _is_admissible(self, point: FloatArray) -> bool:
        return bool(np.isfinite(self._at(point)).all())

    def _at(self, point: FloatArray) -> FloatArray:
        """NaN where the model is inadmissible, which makes the descent step back."""
        key = point.tobytes()
        if key not in self._seen:
            try:
                self._seen[key] = self._levels(self.values(point))
            except (ParameterError, LimitError, PrecisionError):
                self._seen[key] = np.full(len(self.market), np.nan)
        return self._seen[key]
