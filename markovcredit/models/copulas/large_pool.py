"""Vasicek's limit of the Gaussian copula, for infinitely many like names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Balls,
    Compute,
    Digits,
    Exact,
    Floats,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    evaluate,
)
from ...curves.hazard import arrival_times, knots_of
from ...errors import LimitError
from ...kernels.factor import layer_areas
from ...kernels.special import normal_quantile, normal_tails
from ..contract import Time
from ..fields import TimeLike
from ..limit import Limit
from .copula import Copula

_SHARP = 0.01  # under this ρ, the fraction passes a level so fast that a quadrature could miss it
_PASSAGE = 8  # the passage is over within so many standard deviations of the factor
# At ρ = 0 it is a kink, whose time is found in floats. That costs the square of their rounding.
_KINK_BITS = 125


@dataclass(frozen=True)
class LargePool(Limit):
    """Vasicek's law of the defaulted fraction: P(X ≤ x) = Φ((√(1 - ρ) Φ⁻¹(x) - Φ⁻¹(p)) / √ρ).

    `price` values tranches and the index on it, at all their dates, whatever its own ``t`` is. A
    pool that has a time axis and no ``t`` takes one in each of its methods.

    Examples:
        >>> import markovcredit as mc
        >>> pool = mc.GaussianCopula(names=1, p=0.01, rho=0.2).large_pool()
        >>> print(f"{pool.ppf(0.999):.5f} {pool.cdf(pool.ppf(0.999)):.5f}")
        0.14553 0.99900
    """

    model: Copula
    t: Time
    digits: Digits

    @property
    def has_time_axis(self) -> bool:
        """Whether the names have a hazard, and not a fixed horizon."""
        return self.model.has_time_axis

    def mean(self, t: TimeLike = None) -> Scalar:
        """E[X], which is p."""
        return self.model.default_probability(self._at(t).t, digits=self.digits)

    def cdf(self, x: NumberLike, t: TimeLike = None) -> Scalar:
        """P(X ≤ x)."""
        return self._at(t)._tail(x, upper=False)

    def sf(self, x: NumberLike, t: TimeLike = None) -> Scalar:
        """P(X > x)."""
        return self._at(t)._tail(x, upper=True)

    def ppf(self, q: NumberLike, t: TimeLike = None) -> Scalar:
        """The quantile Φ((Φ⁻¹(p) + √ρ Φ⁻¹(q)) / √(1 - ρ))."""
        return self._at(t)._quantile(q)

    def _at(self, t: TimeLike) -> Self:
        return replace(self, t=self.model._time(self.t if t is None else t))

    def _areas(self, ar: Arithmetic, times: Sequence[Time], low: Exact, high: Exact) -> Array:
        p, spared = self.model._chances(ar, times)
        if self.model.rho == 1 or (low, high) == (0, 1):
            return np.vstack([spared, p]) * ar.number(high - low)
        return np.column_stack([replace(self, t=t)._areas_now(ar, low, high) for t in times])

    def _areas_now(self, ar: Arithmetic, low: Exact, high: Exact) -> Array:
        if not self._is_constant(ar):
            return layer_areas(ar, *self._loadings(ar), self._threshold(ar)[0], low, high)

        p, spared = self._chance(ar)
        under_top = spared if high == 1 else ar.number(high) - p
        gaps = [under_top, p - ar.number(low)]  # each counts from 0 up to the width
        width = ar.number(high - low)
        return np.array([ar.least(-ar.least(-gap, ar.number(0)), width) for gap in gaps])

    def _knots(self, ar: Arithmetic, levels: Sequence[Exact]) -> Sequence[Number]:
        hazards = self.model._marginals
        knots = list(knots_of(hazards))
        inner = [level for level in levels if level not in (0, 1)]
        if isinstance(ar, Symbols) or not inner:
            return knots
        loading, residual = self._loadings(Floats())
        if loading**2 >= _SHARP:
            return knots
        if self.model.rho == 0 and isinstance(ar, Balls) and ar.bits > _KINK_BITS:
            raise LimitError(
                "at rho = 0 a large pool's tranche has a kink in time, which the continuous "
                "convention resolves to 25 digits: ask for fewer, or use another convention"
            )
        from scipy.special import log_ndtr

        # The fraction is at the level x when Φ⁻¹(p) = √(1 - ρ) Φ⁻¹(x) + √ρ Z.
        centres = np.array([_normal_level(Floats(), level) for level in inner]) * residual
        thresholds = centres + loading * np.array([-_PASSAGE, 0, _PASSAGE])
        times = arrival_times(hazards, -log_ndtr(-thresholds).reshape(-1, 1))
        return knots + times[np.isfinite(times)].tolist()

    def _quantile(self, level: NumberLike) -> Scalar:
        q = read.probability(level, "q")

        def quantile(ar: Arithmetic) -> Scalar:
            if self._is_constant(ar):
                return self._chance(ar)[0]
            if q in (0, 1):
                return ar.number(q)
            if self.model.rho == 1:  # all default together, or none does
                return _beyond(ar, lambda fine: fine.number(q) - self._chance(fine)[1])
            loading, residual = self._loadings(ar)
            margin = (self._threshold(ar) + _normal_level(ar, q) * loading) / residual
            return normal_tails(ar, margin)[0][0]

        return evaluate(quantile, self.digits, self.model, self.t, q)

    def _tail(self, x: NumberLike, upper: bool) -> Scalar:
        x = read.fraction(x, "x")

        def tail(ar: Arithmetic) -> Scalar:
            if x == 1 or self._is_constant(ar):
                passes = _beyond(ar, lambda fine: self._chance(fine)[0] - fine.number(x))
                return passes if upper else 1 - passes
            if self.model.rho == 1:  # all default together, or none does
                p, spared = self._chance(ar)
                return p if upper else spared
            if x == 0:
                return ar.number(1 if upper else 0)
            loading, residual = self._loadings(ar)
            margin = (_normal_level(ar, x) * residual - self._threshold(ar)) / loading
            below, above = normal_tails(ar, margin)
            return above[0] if upper else below[0]

        return evaluate(tail, self.digits, self.model, self.t, x)

    def _chance(self, ar: Arithmetic) -> tuple[Scalar, Scalar]:
        """p and 1 - p."""
        return self.model._chance(ar, self.t)

    def _is_constant(self, ar: Arithmetic) -> bool:
        """Whether the defaulted fraction is surely p."""
        return self.model.rho == 0 or 0 in map(ar.sign, self._chance(ar))

    def _threshold(self, ar: Arithmetic) -> Array:
        """Φ⁻¹(p)."""
        p, spared = self.model._chances(ar, [self.t])
        return normal_quantile(ar, p[0], spared[0])

    def _loadings(self, ar: Arithmetic) -> tuple[Scalar, Scalar]:
        """√ρ and √(1 - ρ)."""
        rho = read.for_each(self.model.rho, 1)
        return ar.sqrt(ar.array(rho))[0], ar.sqrt(ar.complements(rho))[0]


def _beyond(ar: Arithmetic, margin: Compute) -> Scalar:
    """1 if the margin is positive, and 0 if not."""
    value = ar.carefully(margin)
    known = ar.sign(value)
    return ar.apply("ceiling", value) if known is None else ar.number(int(known == 1))


def _normal_level(ar: Arithmetic, x: Number) -> Array:
    """Φ⁻¹(x)."""
    return normal_quantile(ar, ar.array([x]), ar.complements([x]))
