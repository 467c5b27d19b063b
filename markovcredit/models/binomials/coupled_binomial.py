"""Two correlated binomials with a cross-correlation: Mori's 1+1, N+1 and N+M models."""

from collections.abc import Sequence

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, Limits, Number, Scalar
from ...kernels.exchangeable import weigher
from ...kernels.lattice import Lattice
from ..base import read_pools
from ..contract import Time
from ..fields import NumberField, TimeLike
from .conditional import ConditionalModel
from .coupled_model import CoupledModel, Link
from .coupling import Coupling, read_pool


@read.model_class
class CoupledBinomial(CoupledModel):
    """Two sectors of like names, with a default correlation between names of different sectors.

    Given n and m defaults in the sectors, that correlation is ρ e^-(nλ_x + mλ_y) for damped
    sectors, and ρ / (1 + (n + m)ρ) for beta-binomial ones. It holds only up to `max_rho`.

    Args:
        first: A `CorrelatedBinomial` or `BetaBinomial`. Its names come first.
        second: The other sector, which may be a single name.
        rho: The default correlation across the sectors.
        strict: Whether to refuse negative joint probabilities. If false, they give a warning, as
            long as the law of the total is still a distribution.

    Examples:
        >>> import markovcredit as mc
        >>> x, y = (mc.CorrelatedBinomial(names=1, p=p, rho=0) for p in (0.1, 0.5))
        >>> model = CoupledBinomial(first=x, second=y, rho=0.2)
        >>> model.joint_law().tolist(), round(model.max_rho(), 9)
        ([[0.48, 0.42], [0.02, 0.08]], 0.333333333)
    """

    first: ConditionalModel
    second: ConditionalModel
    rho: NumberField
    strict: bool = True

    _limits = Limits(floats=600, digits=600, exact=8, symbols=6)

    def __post_init__(self) -> None:
        sectors = [read_pool(self.first, "first"), read_pool(self.second, "second")]
        read_pools(sectors, "the sectors", read_pool)
        read.store(self, rho=read.correlation(self.rho, "rho"))
        read.store(self, strict=read.flag(self.strict, "strict"))

    def max_rho(self, t: TimeLike = None, digits: int | None = None) -> Scalar:
        """The largest cross-correlation at which no joint probability is negative."""
        return self._largest(t, digits)[0]

    @property
    def _sectors(self) -> Sequence[ConditionalModel]:
        return self.first, self.second

    def _links(self, t: Time) -> list[Link]:
        return [Link("rho", self.rho, Coupling(self.first, self.second, t))]

    def _joint(self, ar: Arithmetic, tables: Sequence[Array]) -> Array:
        return tables[0]

    def _weighed(self, ar: Arithmetic, tables: Sequence[Array], lattice: Lattice) -> Array:
        return weigher(ar, self._sizes, lattice)(tables[0])

    def _across(self, first: int, second: int) -> Number:
        return self.rho
