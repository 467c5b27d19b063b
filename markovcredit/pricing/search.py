"""The optimiser behind a calibration, and what the quotes leave open."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..errors import LimitError, ParameterError, PrecisionError
from .unknowns import Unknown

BP = 1e-4
_RESOLUTION = 0.01  # in basis points: quotes are not stated more finely
_STEP = 1e-6


class Search:
    """The search runs in u = asinh(x / 10 bp): linear near 0, where bounds bind, and else a log."""

    SCALE = 10 * BP

    def __init__(
        self,
        levels: Callable[[Array], Array],
        unknowns: Sequence[Unknown],
        market: Array,
        weights: Array,
    ) -> None:
        self.market, self.weights, self._levels = market, weights, levels
        limits = np.array([(x.value, x.low, x.high) for x in unknowns]).T
        self.start, self.low, self.high = np.arcsinh(limits / self.SCALE)
        self._limits = limits[1:]
        self._seen = {self.start.tobytes(): levels(limits[0])}  # a bad start is the caller's error

    def values(self, point: Array) -> Array:
        return np.clip(self.SCALE * np.sinh(point), *self._limits)

    def errors(self, point: Array) -> Array:
        """In weighted basis points."""
        return (self._at(point) - self.market) * self.weights / BP

    def relative_errors(self, point: Array) -> Array:
        """Far from the fit, ratios show the way better than differences, which one quote rules."""
        model, market = np.arcsinh(np.array([self._at(point), self.market]) / BP)
        return (model - market) * (self.weights > 0)

    def run(self, tolerance: float) -> tuple[Array, bool]:
        best, rng = None, np.random.default_rng(0)
        start = self.start
        for _ in range(4):
            rough = self._minimise(self.relative_errors, start, 1e-3, 30)
            fine = self._minimise(self.errors, rough.x, 1e-6, 300)
            if best is not None and abs(fine.cost - best.cost) <= 1e-3 * best.cost:
                break
            best = fine if best is None or fine.cost < best.cost else best
            if abs(best.fun).max() * BP <= tolerance:
                break
            start = np.clip(self.start + rng.normal(size=len(start)), self.low, self.high)
            if not np.isfinite(self._at(start)).all():
                break
        assert best is not None
        # A model that pays no premium at all has no slope to follow, but is at no minimum.
        return best.x, bool(best.status > 0 and abs(best.fun).max() < 1e9)

    def undetermined(self, point: Array) -> Array:
        slopes = self._jacobian(self.errors, point, 1e-4)
        flat = np.linalg.norm(slopes, axis=0) * 0.25 < _RESOLUTION
        inside = (point > self.low + 1e-3) & (point < self.high - 1e-3)
        loose = flat.copy()
        for j in np.flatnonzero(inside):
            others = slopes[:, inside & (np.arange(len(point)) != j)]
            # What a move of this parameter does that no modest move of the others can undo.
            damped = np.vstack([others, _RESOLUTION / 10 * np.eye(others.shape[1])])
            target = np.append(slopes[:, j], np.zeros(others.shape[1]))
            left = target - damped @ np.linalg.lstsq(damped, target)[0]
            loose[j] = np.linalg.norm(left) * 0.25 < _RESOLUTION
        return loose | ((point >= self.high - 1e-3) & (self._limits[1] > 1))

    def _minimise(
        self, residuals: Callable[[Array], Array], start: Array, gain: float, steps: int
    ) -> Any:
        from scipy.optimize import least_squares

        return least_squares(
            residuals,
            start,
            lambda point: self._jacobian(residuals, point, _STEP),
            (self.low, self.high),
            ftol=gain,
            xtol=gain,
            gtol=1e-12,
            max_nfev=steps,
        )

    def _jacobian(self, residuals: Callable[[Array], Array], point: Array, step: float) -> Array:
        here, columns = residuals(point), []
        for j, unit in enumerate(np.eye(len(point))):
            moves = (h for h in (step, -step) if self.low[j] <= point[j] + h <= self.high[j])
            slopes = ((residuals(point + h * unit) - here) / h for h in moves)
            columns.append(next((x for x in slopes if np.isfinite(x).all()), 0 * here))
        return np.array(columns).T

    def _at(self, point: Array) -> Array:
        """NaN where the model is inadmissible, which makes the optimiser step back."""
        if (key := point.tobytes()) not in self._seen:
            try:
                self._seen[key] = self._levels(self.values(point))
            except (ParameterError, LimitError, PrecisionError):
                return np.full(len(self.market), np.nan)
        return self._seen[key]
