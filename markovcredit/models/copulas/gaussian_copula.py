"""The Gaussian copula, and its limit for a large pool."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Digits,
    Limits,
    Number,
    NumberLike,
    Scalar,
    evaluate,
)
from ...errors import ParameterError
from ...kernels.factor import Factor, normal_laws
from ...kernels.lattice import Lattice
from ...kernels.special import normal_quantile, normal_tails
from ..contract import Time
from ..fields import CorrelationsField, OptionalHazardsField, OptionalNumbersField, TimeLike
from .copula import MAX_NAMES, Copula


@dataclass(frozen=True, kw_only=True)
class GaussianCopula(Copula):
    """Name i defaults if √ρ_i Z + √(1 - ρ_i) ε_i ≤ Φ⁻¹(p_i), for independent normals Z and ε_i.

    The law is an integral over Z. Its digits are checked by refinement, and are not proven.

    Args:
        names: The number of names.
        p: The default probability by a fixed horizon, for all names or for each.
        hazard: In place of ``p``, rates per year or `HazardCurve`s.
        rho: The asset correlation (not the loading) from 0 to 1, for all names or for each. A
            full correlation matrix can be simulated.

    Examples:
        >>> law = GaussianCopula(names=2, p=0.5, rho=0.5).defaults()
        >>> print(f"{law.pmf(2):.9f}")  # 1/4 + arcsin(ρ) / 2π
        0.333333333
    """

    names: int
    p: OptionalNumbersField = read.default(None)
    hazard: OptionalHazardsField = read.default(None)
    rho: CorrelationsField

    def __post_init__(self) -> None:
        self._read_copula()

    def large_pool(self, t: TimeLike = None, digits: Digits = None) -> "LargePool":
        """The law of the defaulted fraction of a pool of infinitely many such names."""
        if isinstance(self.rho, tuple) or len(self._marginals) > 1:
            raise ParameterError(
                "the large-pool limit is for like names: give one rho, and one p or hazard"
            )
        return LargePool(self, self._time(t), digits)

    @property
    def _limits(self) -> Limits:
        # Like names cost one binomial law a node, and unequal ones a whole recursion.
        digits = 20_000 if self._is_exchangeable else 1_000
        return Limits(floats=MAX_NAMES, digits=digits, exact=12, symbols=12)

    @property
    def _proven(self) -> bool:
        return not self._is_matrix and self._are_independent(read.for_each(self.rho, 1))

    def _thresholds(self, ar: Arithmetic, p: Array, q: Array) -> Array:
        return normal_quantile(ar, p, q)

    def _mixed_laws(self, ar: Arithmetic, factor: Factor, lattice: Lattice) -> Array:
        return normal_laws(ar, factor, lattice)

    def _are_independent(self, correlations: Sequence[Number]) -> bool:
        loaded = sum(rho != 0 for rho in correlations)
        return loaded == 0 or (loaded == 1 and len(correlations) > 1)

    def _exponentials(self, rng: np.random.Generator, normals: Array) -> Array:
        from scipy.special import log_ndtr

        return -log_ndtr(-normals)


@dataclass(frozen=True)
class LargePool:
    """Vasicek's law of the defaulted fraction: P(X ≤ x) = Φ((√(1 - ρ) Φ⁻¹(x) - Φ⁻¹(p)) / √ρ).

    Examples:
        >>> pool = GaussianCopula(names=1, p=0.01, rho=0.2).large_pool()
        >>> print(f"{pool.ppf(0.999):.5f} {pool.cdf(pool.ppf(0.999)):.5f}")
        0.14553 0.99900
    """

    model: GaussianCopula
    t: Time
    digits: Digits

    def mean(self) -> Scalar:
        """E[X], which is p."""
        return self.model.default_probability(self.t, digits=self.digits)

    def cdf(self, x: NumberLike) -> Scalar:
        """P(X ≤ x)."""
        return self._tail(x, 0)

    def sf(self, x: NumberLike) -> Scalar:
        """P(X > x)."""
        return self._tail(x, 1)

    def ppf(self, q: NumberLike) -> Scalar:
        """The quantile Φ((Φ⁻¹(p) + √ρ Φ⁻¹(q)) / √(1 - ρ))."""
        q = read.probability(q, "q")

        def quantile(ar: Arithmetic) -> Scalar:
            p, spared, loading, residual = self._parts(ar)
            if self.model.rho == 0 or 0 in (ar.sign(p[0]), ar.sign(spared[0])):
                return p[0]
            if q in (0, 1):
                return ar.number(q)
            if self.model.rho == 1:
                return _beyond(ar, lambda fine: fine.number(q) - self._parts(fine)[1][0])
            level = normal_quantile(ar, ar.array([q]), ar.complements([q]))
            margin = (normal_quantile(ar, p, spared) + level * loading) / residual
            return normal_tails(ar, margin)[0][0]

        return evaluate(quantile, self.digits, self.model, self.t, q)

    def _tail(self, x: Number, side: int) -> Scalar:
        x = read.fraction(x, "x")

        def tail(ar: Arithmetic) -> Scalar:
            p, spared, loading, residual = self._parts(ar)
            if x == 1 or self.model.rho == 0 or 0 in (ar.sign(p[0]), ar.sign(spared[0])):
                above = _beyond(ar, lambda fine: self._parts(fine)[0][0] - fine.number(x))
                return above if side else 1 - above
            if self.model.rho == 1:
                return (spared, p)[side][0]
            if x == 0:
                return ar.number(side)
            level = normal_quantile(ar, ar.array([x]), ar.complements([x]))
            margin = (level * residual - normal_quantile(ar, p, spared)) / loading
            return normal_tails(ar, margin)[side][0]

        return evaluate(tail, self.digits, self.model, self.t, x)

    def _parts(self, ar: Arithmetic) -> tuple[Array, Array, Scalar, Scalar]:
        (p, q), rho = self.model._chances(ar, [self.t]), [self.model.rho]
        return p[0], q[0], ar.sqrt(ar.array(rho))[0], ar.sqrt(ar.complements(rho))[0]


def _beyond(ar: Arithmetic, margin: Compute) -> Scalar:
    """1 if the margin is positive, and 0 if not."""
    value = ar.carefully(margin)
    known = ar.sign(value)
    return ar.apply("ceiling", value) if known is None else ar.number(int(known == 1))
