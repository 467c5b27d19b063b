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
from ..fields import (
    CorrelationsField,
    OptionalHazardsField,
    OptionalNumbersField,
    TimeLike,
)
from .copula import MAX_NAMES, Copula


@read.model_class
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
        """A factor that moves only one name ties none. A lone ρ stands for all the names."""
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
        return self._tail(x, upper=False)

    def sf(self, x: NumberLike) -> Scalar:
        """P(X > x)."""
        return self._tail(x, upper=True)

    def ppf(self, q: NumberLike) -> Scalar:
        """The quantile Φ((Φ⁻¹(p) + √ρ Φ⁻¹(q)) / √(1 - ρ))."""
        q = read.probability(q, "q")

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
        p, spared = self.model._chances(ar, [self.t])
        return p[0, 0], spared[0, 0]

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
