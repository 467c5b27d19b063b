"""Any number of correlated binomials, glued through one two-valued factor: Mori's section 3.4."""

from collections.abc import Iterable, Sequence

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, Limits, Number, Scalar, exact
from ...errors import ParameterError
from ...kernels.convolution import convolve_all
from ...kernels.exchangeable import weigh_counts
from ...kernels.lattice import Lattice
from ..base import read_pools
from ..contract import Time
from ..fields import NumberField, NumbersField, TimeLike
from .conditional import ConditionalModel
from .correlated_binomial import CorrelatedBinomial
from .coupled_model import CoupledModel, Link
from .coupling import Coupling, read_pool


@read.model_class
class SectorBinomial(CoupledModel):
    """Sectors that are independent given a factor Y, which is 0 or 1.

    Each sector is coupled with Y as in `CoupledBinomial`. Names of sectors i and j then have the
    default correlation ``loadings[i] * loadings[j]``.

    Args:
        sectors: A `CorrelatedBinomial` or `BetaBinomial` for each sector.
        factor_p: P(Y = 1), strictly between 0 and 1.
        loadings: The correlation of a name's default with Y, for all sectors or for each. It holds
            only up to `max_loadings`.
        strict: Whether to refuse negative joint probabilities. If false, they give a warning, as
            long as the law of the total is still a distribution.

    Examples:
        >>> import markovcredit as mc
        >>> sector = mc.CorrelatedBinomial(names=10, p=0.03, rho=0.03, decay=0.3)
        >>> model = SectorBinomial(sectors=[sector] * 10, factor_p=0.5, loadings=0.09)
        >>> model.correlation(names=(0, 99)), round(float(model.max_loadings()[0]), 3)
        (0.0081, 0.096)
    """

    sectors: read.Parameter[Iterable[ConditionalModel], tuple[ConditionalModel, ...]]
    factor_p: NumberField
    loadings: NumbersField
    strict: bool = True

    _limits = Limits(floats=5_000, digits=5_000, exact=12, symbols=6)

    def __post_init__(self) -> None:
        sectors = read_pools(self.sectors, "sectors", read_pool)
        loadings = read.one_or_each(self.loadings, "loadings", read.correlation, len(sectors))
        factor_p = read.probability(self.factor_p, "factor_p")
        strict = read.flag(self.strict, "strict")
        if factor_p in (0, 1):
            raise ParameterError(
                f"factor_p is {factor_p}, which leaves no factor: give 0 < factor_p < 1"
            )
        read.store(self, sectors=sectors, loadings=loadings, factor_p=factor_p, strict=strict)

    def max_loadings(self, t: TimeLike = None, digits: int | None = None) -> list[Scalar]:
        """For each sector, the largest loading at which no joint probability is negative."""
        return self._largest(t, digits)

    @property
    def _sectors(self) -> Sequence[ConditionalModel]:
        return self.sectors

    def _links(self, t: Time) -> list[Link]:
        factor = CorrelatedBinomial(names=1, p=self.factor_p, rho=0)
        loadings = read.for_each(self.loadings, len(self.sectors))
        return [
            Link(f"loadings[{k}]", loadings[k], Coupling(sector, factor, t))
            for k, sector in enumerate(self.sectors)
        ]

    def _joint(self, ar: Arithmetic, tables: Sequence[Array]) -> Array:
        """Σ_y P(Y = y) Π_k P(n_k | Y = y). The last axis is y until it is summed out."""
        chances = self._factor_law(ar)
        joint = tables[0] / chances
        for table in tables[1:]:
            joint = joint[..., None, :] * (table / chances)
        return joint @ chances

    def _weighed(self, ar: Arithmetic, tables: Sequence[Array], lattice: Lattice) -> Array:
        chances = self._factor_law(ar)
        parts = zip(tables, lattice.split(self._sizes), strict=True)
        given = [weigh_counts(ar, table / chances, part) for table, part in parts]
        return lattice.fold(ar, convolve_all(ar, given, lattice.size) @ chances)

    def _across(self, first: int, second: int) -> Number:
        loadings = read.for_each(self.loadings, len(self.sectors))
        return exact(loadings[first]) * exact(loadings[second])

    def _factor_law(self, ar: Arithmetic) -> Array:
        return ar.array([1 - exact(self.factor_p), self.factor_p])
