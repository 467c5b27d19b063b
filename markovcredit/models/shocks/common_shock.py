"""A shock for each name, and one that brings down all."""

import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Limits,
    Number,
    NumberLike,
    Symbols,
    evaluate,
    has_symbols,
)
from ...curves.hazard import Hazard
from ...errors import InadmissibleError, ParameterError, warn
from ..contract import Time
from ..fields import HazardField, HazardsField, MatrixLike
from .shock_model import MAX_FREQUENCY, MAX_NAMES, ShockModel

if TYPE_CHECKING:
    from ...distribution.formulas import CountFormulas

MAX_ESTIMATED = 2_000
_ASYMMETRY = 1e-12  # that rounding leaves in a matrix which was estimated in floats


@read.model_class
class CommonShock(ShockModel):
    """Each name has its own shock, and one economy-wide shock brings down all of them.

    If the common shock has come by t with probability c, the count is N with probability c, and
    otherwise that of independent names.

    Args:
        names: The number of names.
        own: The shock of each name alone, for all or for each: a rate per year or a `HazardCurve`;
            in discrete time, a probability per period.
        common: The shock to all names, in the same units.
        discrete: Whether shocks come only at the ends of periods.
        frequency: In discrete time, the periods in a year. With 1, t counts periods.

    Examples:
        >>> model = CommonShock.estimate([0.02, 0.02], rho=0.3, frequency=12)
        >>> print(f"{model.default_probability(1):.9f} {model.correlation(1):.9f}")
        0.020000000 0.300000000
    """

    names: int
    own: HazardsField
    common: HazardField
    discrete: bool = False
    frequency: int = 1

    _limits = Limits(floats=MAX_NAMES, digits=20_000, exact=30, symbols=16)
    _read_names = staticmethod(read.names)

    def __post_init__(self) -> None:
        read_size = self._read_time_scale()
        own = read.one_or_each(self.own, "own", read_size, self.names)
        read.store(self, own=own, common=read_size(self.common, "common"))

    @classmethod
    def estimate(
        cls,
        p: Iterable[NumberLike],
        rho: NumberLike | MatrixLike,
        frequency: int | None = None,
        digits: Digits = None,
    ) -> "CommonShock":
        """Mitov's estimator (3): keep each one-year probability, and average over the pairs.

        Each pair implies the survival q = (1 + ρ_ij √(o_i o_j))^(-1/T) of the common shock over
        one period, where o = p / (1 - p).

        Args:
            p: The one-year default probability of each name.
            rho: The one-year default correlation, for all pairs or as a matrix, which is read
                above its diagonal.
            frequency: The periods in a year, T; or ``None`` for continuous time.
            digits: The arithmetic of the estimated parameters.
        """
        rho = frames.aligned(rho, frames.labels_of(p), "rho")
        chances = read.sequence(p, "p", read.probability)
        names = read.size(len(chances), "the number of names", MAX_ESTIMATED)
        if names < 2 or 1 in chances:
            raise ParameterError(
                f"p is {list(chances)[:9]}: give two or more probabilities below 1"
            )
        pairs = _read_pairs(rho, names)
        if frequency is not None:
            frequency = read.integer(frequency, "frequency", 1, MAX_FREQUENCY)

        def admissible_sizes(ar: Arithmetic) -> Array:
            sizes = ar.carefully(lambda fine: _estimated_sizes(fine, chances, pairs, frequency))
            k = ar.first_negative(sizes)
            if k == names:
                raise InadmissibleError(
                    "the correlations are negative on average, but a common shock can only give "
                    "positive ones: check rho"
                )
            if k is not None:
                raise InadmissibleError(
                    f"name {k} has p = {chances[k]}, which is less than the common shock alone "
                    "would give it: lower the correlations, or leave that name out"
                )
            return sizes

        *own, common = evaluate(admissible_sizes, digits, chances, pairs)
        if frequency is None:
            return cls(names=names, own=own, common=common)
        return cls(names=names, own=own, common=common, discrete=True, frequency=frequency)

    @property
    def _is_exchangeable(self) -> bool:
        return len(self._own) == 1

    def _general(self, t: Time) -> "CountFormulas | None":
        from .formulas import AllOrBinomial

        if not self._is_exchangeable:
            return None
        ar = Symbols()
        sizes = [*self._own, self.common]
        if self.discrete:
            own, common = 1 - ar.complements(sizes) ** ar.number(self._periods(t))
        else:
            own, common = self._chances(ar, sizes, [t]).p[:, 0]
        assumptions = tuple(self._whole_periods(t))
        n = ar.number(self.names)
        return AllOrBinomial(names=n, own=own, common=common, assumptions=assumptions)

    def _is_given(self, parameter: str) -> bool:
        return isinstance(getattr(self, parameter), tuple)

    @property
    def _own(self) -> Sequence[Hazard]:
        return read.for_each(self.own, 1)

    @property
    def _shared_sizes(self) -> list[Hazard]:
        return [self.common]  # with no list of the names, whose number may be a symbol

    @property
    def _shared(self) -> Sequence[tuple[Array, Hazard]]:
        return [(np.arange(self.names), self.common)]


def _read_pairs(rho: object, names: int) -> list[Number]:
    """The ρ_ij for i < j, or one for all. Below its diagonal, a matrix may be left at 0."""
    if not read.is_sequence(rho):
        return [read.correlation(rho, "rho")]
    rows = read.matrix(rho, "rho", read.correlation, names)
    for i, j in itertools.combinations(range(names), 2):
        above = rows[i][j]
        below = rows[j][i]
        if below in (above, 0):
            continue
        gap = above - below
        if has_symbols(gap) or abs(float(gap)) > _ASYMMETRY:
            warn(
                f"rho[{j}][{i}] is {below}, but only rho[{i}][{j}] is used, which is {above}: "
                "give a symmetric matrix"
            )
            break
    return [rows[i][j] for i, j in itertools.combinations(range(names), 2)]


def _estimated_sizes(
    ar: Arithmetic, p: Sequence[Number], pairs: Sequence[Number], periods: int | None
) -> Array:
    """Each name's own shock, and then the common one. ``pairs`` has the ρ_ij for i < j, or one."""
    i, j = np.triu_indices(len(p), 1)
    root_odds = ar.sqrt(ar.array(p) / ar.complements(p))
    excess = ar.array(pairs) * root_odds[i] * root_odds[j]
    if ar.first_negative(1 + excess) is not None:
        raise InadmissibleError("rho is too negative for these probabilities: raise it")
    implied = ar.log1p(excess)  # the common hazard, by each pair
    total = -ar.log(ar.complements(p))  # each name's whole hazard
    if periods is None:
        common = implied.sum() / len(implied)
        return np.append(total - common, common)
    common = -ar.expm1(-implied / periods).sum() / len(implied)
    own = -ar.expm1(-total / periods - ar.log1p(-common))
    return np.append(own, common)
