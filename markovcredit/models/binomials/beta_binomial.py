"""The beta-binomial law, as a model of conditional correlations."""

from typing import TYPE_CHECKING

import numpy as np

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, Limits, Symbols, exact, sign
from ...errors import InadmissibleError
from ..contract import Time
from ..fields import NumberField, OptionalHazardField, OptionalNumberField
from .conditional import MAX_NAMES, ConditionalModel

if TYPE_CHECKING:
    from ...distribution.formulas import CountFormulas


@read.model_class
class BetaBinomial(ConditionalModel):
    """Like names whose common default probability has a beta law: ρ_n = ρ / (1 + nρ).

    The chance of k defaults is C(N, k) (α)_k (β)_(N-k) / (α + β)_N in rising factorials, with
    α = p (1 - ρ) / ρ and β = (1 - p)(1 - ρ) / ρ. A negative ρ holds only up to some N.

    Args:
        names: The number of names, N.
        p: The default probability by a fixed horizon.
        hazard: In place of ``p``, a rate per year or a `HazardCurve`.
        rho: The default correlation.

    Examples:
        >>> BetaBinomial(names=3, p="1/2", rho="1/3").defaults(digits="exact").probabilities
        [1/4, 1/4, 1/4, 1/4]
    """

    names: int
    p: OptionalNumberField = read.default(None)
    hazard: OptionalHazardField = read.default(None)
    rho: NumberField

    def __post_init__(self) -> None:
        names = read.names(self.names, "names", MAX_NAMES)
        rho = read.correlation(self.rho, "rho")
        read.store(self, names=names, rho=rho)
        self._read_marginals(for_each_name=False)
        if sign(1 + (names - 1) * exact(rho)) == -1:
            raise InadmissibleError(
                f"rho is {rho}, which gives {names} names a negative variance: "
                f"give at least -1/{names - 1}"
            )

    @property
    def _limits(self) -> Limits:
        limits = Limits(floats=MAX_NAMES, digits=200_000, exact=500, symbols=30)
        return limits if self.has_time_axis else limits._replace(unasked=500)

    @property
    def _is_mixture(self) -> bool:
        return sign(self.rho) in (0, 1)

    def _general(self, t: Time) -> "CountFormulas":
        from ...distribution.formulas import Binomial
        from ..shocks.formulas import AllOrBinomial
        from .formulas import RisingFactorials

        n, rho = Symbols().array([self.names, self.rho])
        p = self._p_formula(t)
        if rho == 0:
            return Binomial(names=n, p=p)
        if rho == 1:
            return AllOrBinomial(names=n, own=Symbols().number(0), common=p)
        # Under a negative ρ, the last factors of (α)_n and (β)_n must keep the sign of the first.
        last_factors = (x * (1 - rho) + (n - 1) * rho >= 0 for x in (p, 1 - p))
        assumptions = tuple(last_factors) if sign(rho) == -1 else ()
        return RisingFactorials(names=n, p=p, rho=rho, assumptions=assumptions)

    def _correlations(self, ar: Arithmetic, count: int) -> Array:
        rho = ar.number(self.rho)
        return rho / (1 + rho * np.arange(count, dtype=ar.dtype))

    def _damping(self, ar: Arithmetic) -> tuple[Array, Array]:
        return ar.zeros(self.names) + 1, np.arange(self.names, dtype=object)

    def _count_law(self, ar: Arithmetic, t: Time, names: int) -> Array:
        def law(fine: Arithmetic) -> Array:
            p, q = self._chance(fine, t)
            rho = fine.number(self.rho)
            rest = fine.number(1 - exact(self.rho))
            i = np.arange(1, names, dtype=object)
            steps = rho * i
            # The first factor of each rising factorial is set apart, so that ρ = 1 is no 0/0.
            defaults = np.cumprod([p, *((p * rest + steps) / (i + 1))])
            survivals = np.cumprod([q, *((q * rest + steps) / (i + 1))])
            middle = defaults[:-1] * survivals[-2::-1] * rest
            total = np.prod((rest + steps) / (i + 1))
            return np.concatenate([survivals[-1:], middle, defaults[-1:]]) / total

        return ar.carefully(law)
