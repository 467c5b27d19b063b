"""Herbertsson's default contagion between names that differ."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    FloatArray,
    Floats,
    IndexArray,
    Limits,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    read_number,
    sign,
)
from ...errors import ParameterError
from ...kernels import chains
from ...kernels.chains import ProductChain
from ...kernels.chains.route import Observer
from ...kernels.chains.squaring import MAX_STATES
from ...kernels.exchangeable import weigher
from ...kernels.lattice import Lattice
from ..base import RATE_BOUNDS
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..fields import Matrix, MatrixLike, SizesField
from ..groups import group_of, read_sizes

MAX_NAMES = 10_000
MAX_GROUPS = 1_000
_STATES = Limits(floats=2**25, digits=2**14, exact=128, symbols=32)
_MATRIX_STATES = _STATES._replace(floats=MAX_STATES, digits=512)
_INTEGRAL_STATES = _MATRIX_STATES._replace(floats=512)  # with more, pricing integrates the laws
_ROUNDING = 1e-14  # of an intensity, relative to the sizes of its terms


@read.model_class
class NetworkContagion(WithDefaultTimes):
    """Name i has the default intensity a_i + Σ_j b_ij · 1{j has defaulted}.

    The chain runs on the 2^m sets of defaulted names. With ``sizes``, each row is a group of like
    names, and the chain runs on the Π (n_g + 1) vectors of counts.

    Args:
        hazard: The intensities a_i before any default, per year.
        jumps: The matrix b_ij: what a default of j adds to the intensity of i. Entries may be
            negative. The diagonal is the effect within a group, so it has none on a single name.
        sizes: The number of like names in each row; one by default.

    Examples:
        >>> model = NetworkContagion(hazard=[1, 0], jumps=[[0, 0], [2, 0]])
        >>> model.default_probability(1, name=1, digits="exact")
        -2*exp(-1) + exp(-2) + 1
    """

    hazard: read.Parameter[Iterable[NumberLike], tuple[Number, ...]]
    jumps: read.Parameter[MatrixLike, Matrix]
    sizes: SizesField = read.default(None)

    _bounds: ClassVar = {"hazard": RATE_BOUNDS, "jumps": RATE_BOUNDS}
    _limits = Limits(floats=MAX_NAMES, digits=MAX_NAMES, exact=MAX_NAMES, symbols=MAX_NAMES)

    def __post_init__(self) -> None:
        hazard = read.sequence(self.hazard, "hazard", read.non_negative)
        groups = read.size(len(hazard), "the number of hazards", MAX_GROUPS)
        labels = frames.labels_of(self.hazard)
        jumps = frames.aligned(self.jumps, labels, "jumps")
        sizes = frames.aligned(self.sizes, labels, "sizes")
        sizes = read_sizes(sizes, {"hazard": hazard}, MAX_NAMES)
        read.store(
            self,
            hazard=hazard,
            sizes=sizes,
            jumps=read.matrix(jumps, "jumps", read.real, groups),
        )
        for g in range(groups):
            lowest = self._chain.lowest_intensity(g)
            if sign(lowest) == -1:
                raise ParameterError(
                    f"the negative jumps[{g}] can bring that intensity down to "
                    f"{read.brief(read_number(lowest))}: raise the hazard or the jumps, to keep it "
                    "at 0 or more"
                )

    @property
    def names(self) -> int:
        return sum(self.sizes)

    def generator(self, digits: Digits = None) -> Scalar:
        """Q on the vectors of counts, in lexicographic order. Only for small networks."""

        def generator(ar: Arithmetic) -> Array:
            ar.check_size(self._chain.size, _MATRIX_STATES, "states in a full matrix")
            return self._chain.listed.generator(ar)

        return evaluate(generator, digits, self)

    def joint_law(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """The chance of each vector of counts by time t, with an axis for each group."""
        t = self._time(t)
        shape = [size + 1 for size in self.sizes]
        return evaluate(lambda ar: self._observed(ar, [t])[0].reshape(shape), digits, self, t)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        return self._observed(ar, times, partial(weigher, sizes=self.sizes, lattice=lattice)).T

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array] | None:
        states = self._chain.size
        if states > getattr(_INTEGRAL_STATES, ar.kind):
            return None
        rows = chains.integrals(ar, self._chain, dates, rates).reshape(-1, states)

        def weighed(lattice: Lattice) -> Array:
            weigh = weigher(ar, self.sizes, lattice)
            return np.array([weigh(row) for row in rows]).T

        return weighed

    def _observed(
        self,
        ar: Arithmetic,
        times: Sequence[Number],
        observer: Callable[[Arithmetic], Observer] | None = None,
    ) -> Array:
        what = "states in NetworkContagion (sizes= lumps like names)"
        ar.check_size(self._chain.size, _STATES, what)
        return chains.laws(ar, self._chain, times, make_observer=observer)

    @cached_property
    def _chain(self) -> ProductChain:
        return ProductChain(self.sizes, self.hazard, self.jumps)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        """Gillespie's method, on all paths at once: wait at the total rate, then draw the group."""
        ar = Floats()
        sizes = np.array(self.sizes)
        starts = np.cumsum(sizes) - sizes
        hazard = ar.array(self.hazard)
        jumps = np.array([ar.array(row) for row in self.jumps])
        # Negative jumps may bring an intensity to 0, which floats miss by their rounding.
        noise = np.where((jumps < 0).any(axis=1), _ROUNDING * (hazard + abs(jumps) @ sizes), 0)

        times = np.full((paths, self.names), np.inf)
        path: IndexArray = np.arange(paths)  # those still going; the next three have a row for each
        clock: FloatArray = np.zeros(paths)
        alive = np.tile(sizes, (paths, 1))
        intensities = np.tile(hazard, (paths, 1))
        for _ in range(self.names):
            rates = np.cumsum(alive * np.where(intensities > noise, intensities, 0), axis=1)
            going = rates[:, -1] > 0
            path = path[going]
            clock = clock[going]
            alive = alive[going]
            intensities = intensities[going]
            rates = rates[going]
            clock += rng.exponential(size=len(path)) / rates[:, -1]
            group = (rates <= rng.random((len(path), 1)) * rates[:, -1:]).sum(axis=1)
            here = np.arange(len(path))
            alive[here, group] -= 1
            times[path, starts[group] + alive[here, group]] = clock
            intensities += jumps.T[group]
        groups = np.split(times, starts[1:], axis=1)
        return np.hstack([rng.permuted(group, axis=1) for group in groups])

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        """Every name that the first defaults can infect, unless negative jumps may spare some."""
        at_risk = np.array([sign(a) != 0 and sign(t) != 0 for a in self.hazard])
        signs = np.array([[sign(b) for b in row] for row in self.jumps])
        for g in np.flatnonzero((signs == -1).any(axis=1)).tolist():
            if sign(self._chain.lowest_intensity(g)) != 1:
                return None
        return weights[_closure(signs.T != 0, at_risk).repeat(self.sizes)].sum()

    def _known_correlation(self, i: int, j: int) -> Number | None:
        """0 unless the default of some name can reach both."""
        feels = np.array([[b != 0 for b in row] for row in self.jumps])
        g, h = group_of(self.sizes, i), group_of(self.sizes, j)
        moves_g = _closure(feels, feels[g])
        moves_h = _closure(feels, feels[h])
        are_tied = (moves_g & moves_h).any() or moves_g[h] or moves_h[g]
        return None if are_tied else 0


def _closure(leads_to: Array, reached: Array) -> Array:
    """The groups reached, and all that they lead to; ``leads_to[g, h]`` is a step from g to h."""
    while True:
        wider = reached | leads_to[reached].any(axis=0)
        if (wider == reached).all():
            return reached
        reached = wider
