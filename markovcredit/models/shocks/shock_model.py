"""What the shock models share: a name defaults at the first shock that hits it."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    FloatArray,
    Floats,
    Limits,
    Number,
    NumberLike,
    Scalar,
    assuming,
    evaluate,
    exact,
    greatest,
    has_symbols,
    read_number,
    sign,
)
from ...curves.hazard import (
    Hazard,
    arrival_times,
    chances,
    cumulative_hazards,
    knots_of,
    read_hazard,
)
from ...errors import ParameterError
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Scenarios, shock_scenarios
from ...kernels.unions import Chances, union_laws
from ..base import RATE_BOUNDS
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..marginals import can_strike

if TYPE_CHECKING:
    from sympy import Basic

MAX_NAMES = 1_000_000
MAX_FREQUENCY = 366  # a period is at least a day
_ROUNDING = 1e-14  # by which a float time may fall short of a whole number of periods
_PERIODS = Limits(floats=10**300, digits=10**300, exact=5_000, symbols=5_000, unasked=100)


class ShockModel(WithDefaultTimes):
    """Independent shocks, each with a hazard; or in discrete time, a probability per period."""

    discrete: bool
    frequency: int

    _bounds: ClassVar = dict.fromkeys(["shocks", "own", "common"], RATE_BOUNDS)
    _read_names = staticmethod(read.size)

    @property
    @abstractmethod
    def _own(self) -> Sequence[Hazard]:
        """The shock of each name alone, or one for all."""

    @property
    @abstractmethod
    def _shared(self) -> Sequence[tuple[Array, Hazard]]:
        """The other shocks, each with the names that it hits."""

    def joint_survival(self, times: Iterable[NumberLike], digits: Digits = None) -> Scalar:
        """P(τ_0 > t_0, τ_1 > t_1, …): Mitov's Proposition 1. Names past the last time are free.

        Each shock must stay away until the latest time of the names that it hits.
        """
        times = self._times_of_names(times)
        own = np.resize(np.array(self._own, object), len(times))
        waits = list(zip(own, times, strict=True))
        for hit, size in self._shared:
            asked = [times[i] for i in hit if i < len(times)]
            waits.append((size, greatest(*asked) if asked else exact(0)))

        def survival(ar: Arithmetic) -> Scalar:
            return math.prod(self._chances(ar, [size], [t]).q[0, 0] for size, t in waits)

        relations = (relation for t in times for relation in self._whole_periods(t))
        return assuming(evaluate(survival, digits, self, times), relations)

    def _read_time_scale(self) -> read.Reader:
        """Check the kind of time, and return the reader of a shock's size."""
        discrete = read.flag(self.discrete, "discrete")
        frequency = read.integer(self.frequency, "frequency", 1, MAX_FREQUENCY)
        if frequency != 1 and not discrete:
            raise ParameterError(
                f"frequency is {frequency}, but time is continuous: set discrete=True"
            )
        names = self._read_names(self.names, "names", MAX_NAMES)
        read.store(self, names=names, discrete=discrete, frequency=frequency)
        return read.probability if discrete else read_hazard

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        sets = [hit for hit, _ in self._shared]
        own = self._chances(ar, self._own, times)
        shared = self._chances(ar, self._shared_sizes, times)
        return union_laws(ar, own, sets, shared, lattice)

    def _scenarios(self, t: Time) -> Scenarios | None:
        own = self._chances(Floats(), self._own, [t])
        shared = self._chances(Floats(), self._shared_sizes, [t])
        sets = [hit for hit, _ in self._shared]
        return shock_scenarios(self.names, (own.p[:, 0], own.q[:, 0]), sets, shared.p, shared.q)

    @property
    def _shared_sizes(self) -> list[Hazard]:
        return [size for _, size in self._shared]

    def _chances(self, ar: Arithmetic, sizes: Sequence[Hazard], times: Sequence[Number]) -> Chances:
        """Whether each shock has come by each time. It stays away n periods with (1 - x)ⁿ."""
        if not self.discrete:
            return Chances(*chances(ar, cumulative_hazards(ar, sizes, times)))
        periods = list(map(self._periods, times))
        most = max((int(n) for n in periods if not has_symbols(n)), default=0)
        ar.check_size(most, _PERIODS, "periods")
        p, q = chances(ar, np.outer(_period_hazards(ar, sizes), ar.array(periods)))
        surely_come = np.outer([x == 1 for x in sizes], [n != 0 for n in periods]).astype(bool)
        return Chances(
            np.where(surely_come, ar.number(1), p), np.where(surely_come, ar.number(0), q)
        )

    def _periods(self, t: Number) -> Number:
        """The whole periods by t. The float 1/12 is a month, though its decimal falls short."""
        periods = exact(t) * self.frequency
        if has_symbols(periods):
            return periods
        is_float = isinstance(read_number(t), float)  # even if a caller has made it a fraction
        is_whole = is_float and math.isclose(periods, round(periods), rel_tol=_ROUNDING)
        return round(periods) if is_whole else math.floor(periods)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        times = self._arrivals(self._own, rng.exponential(size=(paths, self.names)))
        for hit, size in self._shared:
            arrival = self._arrivals([size], rng.exponential(size=(paths, 1)))
            times[:, hit] = np.minimum(times[:, hit], arrival)
        return times

    def _arrivals(self, sizes: Sequence[Hazard], levels: Array) -> Array:
        if not self.discrete:
            return arrival_times(sizes, levels)
        periods = np.ceil(arrival_times(_period_hazards(Floats(), sizes).tolist(), levels))
        return np.where([x == 1 for x in sizes], 1, periods) / self.frequency

    def _knots(self, horizon: Number) -> Sequence[Number]:
        if self.discrete:
            periods = math.ceil(exact(horizon) * self.frequency)
            return [exact(n) / self.frequency for n in range(1, periods)]
        return knots_of([*self._own, *self._shared_sizes])

    def _largest_total(self, t: Time, weights: Array) -> Number:
        elapsed = self._periods(t) if self.discrete else t
        at_risk = np.resize(can_strike(self._own, elapsed), self.names)
        for hit, x in self._shared:
            at_risk[hit] |= can_strike([x], elapsed)
        return weights[at_risk].sum()

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        return self._whole_periods(t)

    def _whole_periods(self, t: Number) -> Sequence["Basic"]:
        if not (self.discrete and has_symbols(t)):
            return ()
        import sympy

        periods = exact(t) * self.frequency
        relations = [sympy.Eq(sympy.floor(periods), periods)]
        if 1 in [*self._own, *self._shared_sizes]:  # a certain shock has come unless t = 0
            relations.append(exact(t) > 0)
        return relations

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return None if any(x != 0 and i in hit and j in hit for hit, x in self._shared) else 0


def _period_hazards(ar: Arithmetic, sizes: Sequence[Number]) -> Array:
    """-log(1 - x). A certain shock has none, and gets 0 here."""

    def hazard(x: Number) -> Scalar:
        if x == 1:
            return ar.number(0)
        if sign(2 * exact(x) - 1) != 1:  # up to 1/2, it is x that is known more accurately
            return -ar.log1p(-ar.number(x))
        return -ar.log(ar.number(1 - exact(x)))

    return np.fromiter(map(hazard, sizes), ar.dtype)
