"""The Gaussian copula."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Balls,
    Digits,
    Floats,
    Limits,
    Number,
    Symbols,
    exact,
    has_symbols,
)
from ...errors import ParameterError
from ...kernels.factor import Factor, bounded_laws, normal_laws
from ...kernels.factor.scenarios import normal_scenarios
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Scenarios
from ...kernels.special import normal_quantile
from ..contract import Time
from ..fields import (
    CorrelationsField,
    OptionalHazardsField,
    OptionalNumbersField,
    TimeLike,
)
from ..structure import NormalFactor, Structure
from .copula import MAX_NAMES, Copula
from .large_pool import LargePool as LargePool

# The step that the proof needs shrinks like √(1 - ρ). Past this, refinement is far cheaper.
_STEEPEST_PROVEN = Fraction(9_999, 10_000)

if TYPE_CHECKING:
    from ...distribution.formulas import CountFormulas


@read.model_class
class GaussianCopula(Copula):
    """Name i defaults if √ρ_i Z + √(1 - ρ_i) ε_i ≤ Φ⁻¹(p_i), for independent normals Z and ε_i.

    The law is an integral over Z. Its digits are proven if no ρ_i is above 0.9999, or all are 1.
    Otherwise they are checked by refinement, and ``certified`` is false.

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

    _read_names = staticmethod(read.names)

    def __post_init__(self) -> None:
        self._read_copula()

    def large_pool(self, t: TimeLike = None, digits: Digits = None) -> LargePool:
        """The law of the defaulted fraction of a pool of infinitely many such names.

        `price` takes it in place of a model. Without ``t``, it keeps the model's time axis.
        """
        if isinstance(self.rho, tuple) or len(self._marginals) > 1:
            raise ParameterError(
                "the large-pool limit is for like names: give one rho, and one p or hazard"
            )
        return LargePool(self, None if t is None else self._time(t), digits)

    @property
    def _limits(self) -> Limits:
        # Like names cost one binomial law a node, and unequal ones a whole recursion.
        digits = 20_000 if self._is_exchangeable else 1_000
        return Limits(floats=MAX_NAMES, digits=digits, exact=12, symbols=12)

    @property
    def _by_quadrature(self) -> bool:
        return self._is_matrix or not self._are_independent(read.for_each(self.rho, 1))

    @property
    def _proven(self) -> bool:
        stated: set[Number] = set(read.for_each(self.rho, 1))
        if self._is_matrix:  # only pairs have a law, and a pair at 1 needs no integral
            stated = {rho for row in stated for rho in read.for_each(row, 1)} - {1}
        elif stated == {1} or not self._by_quadrature:
            return True
        if has_symbols(self.rho):  # the law is then a formula, which has no error
            return True
        steepest: Number = max(stated, key=lambda rho: abs(Floats().number(rho)), default=0)
        return bool(abs(exact(steepest)) <= _STEEPEST_PROVEN)

    def _general(self, t: Time) -> "CountFormulas | None":
        from ...distribution.formulas import Binomial
        from ..shocks.formulas import AllOrBinomial
        from .formulas import NormalMixture

        if not self._is_exchangeable:
            return None
        n, rho = Symbols().array([self.names, self.rho])
        p = self._p_formula(t)
        if rho == 0 or p in (0, 1):
            return Binomial(names=n, p=p)
        if rho == 1:
            return AllOrBinomial(names=n, own=Symbols().number(0), common=p)
        return NormalMixture(names=n, p=p, rho=rho)

    def _thresholds(self, ar: Arithmetic, p: Array, q: Array) -> Array:
        return normal_quantile(ar, p, q)

    def _mixed_laws(self, ar: Arithmetic, factor: Factor, lattice: Lattice) -> Array:
        if isinstance(ar, Balls) and self._proven:
            return bounded_laws(ar, factor, lattice)
        return normal_laws(ar, factor, lattice)

    def _mixed_scenarios(self, factor: Factor) -> Scenarios:
        return normal_scenarios(factor)

    def _laws_given(self, ar: Arithmetic, factor: Factor, latent: Array, lattice: Lattice) -> Array:
        return normal_laws(ar, factor, lattice)

    def _structure(self) -> Structure | None:
        if self._is_matrix:
            return None
        return NormalFactor(self._marginals, read.for_each(self.rho, 1), self._factor)

    def _are_independent(self, correlations: Sequence[Number]) -> bool:
        """A factor that moves only one name ties none. A lone ρ stands for all the names."""
        loaded = sum(rho != 0 for rho in correlations)
        return loaded == 0 or (loaded == 1 and len(correlations) > 1)

    def _exponentials(self, rng: np.random.Generator, normals: Array) -> Array:
        from scipy.special import log_ndtr

        return -log_ndtr(-normals)
