"""Herbertsson's default contagion between names that differ."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Floats,
    Limits,
    Number,
    evaluate,
    exact,
    read_number,
    sign,
)
from ...errors import LimitError, ParameterError
from ...kernels.chains import Chain
from ...kernels.chains.chain import MAX_DENSE_STATES
from ...kernels.chains.product import ProductChain
from ...kernels.exchangeable import weigher
from ...kernels.lattice import Lattice
from ..base import RATE_BOUNDS
from ..default_times import WithDefaultTimes
from ..groups import group_of, read_sizes

MAX_NAMES, MAX_GROUPS = 10_000, 1_000
MAX_SECONDS = 900  # by a rough estimate
_STATES = Limits(floats=2**25, digits=2**14, exact=128, symbols=32)
_MATRIX_STATES = _STATES._replace(floats=MAX_DENSE_STATES, digits=512)


@dataclass(frozen=True, kw_only=True)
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

    hazard: Any
    jumps: Any
    sizes: Any = None

    _bounds: ClassVar = {"hazard": RATE_BOUNDS, "jumps": RATE_BOUNDS}
    _limits = Limits(*[MAX_NAMES] * 4)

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
            if sign(lowest := self._lowest_intensity(g)) == -1:
                raise ParameterError(
                    f"the negative jumps[{g}] can bring that intensity down to "
                    f"{read.brief(read_number(lowest))}: raise the hazard or the jumps, to keep it "
                    "at 0 or more"
                )

    @property
    def names(self) -> int:
        return sum(self.sizes)

    def generator(self, digits: Digits = None) -> Any:
        """Q on the vectors of counts, in lexicographic order. Only for small networks."""

        def generator(ar: Arithmetic) -> Array:
            ar.check_size(self._states, _MATRIX_STATES, "states in a full matrix")
            return self._chain.generator(ar)

        return evaluate(generator, digits, self)

    def joint_law(self, t: Number, digits: Digits = None) -> Any:
        """The chance of each vector of counts by time t, with an axis for each group."""
        t, shape = self._time(t), [size + 1 for size in self.sizes]
        return evaluate(
            lambda ar: self._observed(ar, [t], lambda: np.asarray)[0].reshape(shape),
            digits,
            self,
            t,
        )

    def _laws(self, ar: Arithmetic, times: Sequence[Number], lattice: Lattice) -> Array:
        return self._observed(ar, times, lambda: weigher(ar, self.sizes, lattice)).T

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array] | None:
        if self._states > getattr(_MATRIX_STATES._replace(floats=512), ar.kind):
            return None
        rows = self._chain.integrals(ar, dates, rates).reshape(-1, self._states)
        return lambda lattice: np.array(list(map(weigher(ar, self.sizes, lattice), rows))).T

    def _observed(
        self,
        ar: Arithmetic,
        times: Sequence[Number],
        observer: Callable[[], Callable[[Array], Array]],
    ) -> Array:
        ar.check_size(self._states, _STATES, "states in NetworkContagion (sizes= lumps like names)")
        if isinstance(ar, Floats):
            chain = ProductChain(self.sizes, self._effects())
            seconds = chain.cost(max(map(ar.number, times)))
            # Only a small stiff network is better served by a matrix.
            if seconds < 1 or (self._states > MAX_DENSE_STATES and seconds < MAX_SECONDS):
                return chain.laws(times, observer())
            if self._states > MAX_DENSE_STATES:
                raise LimitError(
                    f"{self._states:,} states with rates up to {chain.rate:.3g} a year would take "
                    f"about {seconds:,.0f} s, past the limit of {MAX_SECONDS}: lump names with "
                    "sizes=, lower the jumps, or simulate"
                )
        return np.array(list(map(observer(), self._chain.laws(ar, times))))

    @property
    def _states(self) -> int:
        return math.prod(size + 1 for size in self.sizes)

    @cached_property
    def _chain(self) -> Chain:
        strides = [math.prod(n + 1 for n in self.sizes[g + 1 :]) for g in range(len(self.sizes))]
        rows = [
            (exact(a), list(map(exact, b))) for a, b in zip(self.hazard, self.jumps, strict=True)
        ]
        moves = (
            (
                state,
                state + strides[g],
                (n - k[g]) * sum((x * y for x, y in zip(b, k, strict=True) if y), a),
            )
            for state, k in enumerate(itertools.product(*(range(n + 1) for n in self.sizes)))
            for g, (n, (a, b)) in enumerate(zip(self.sizes, rows, strict=True))
            if k[g] < n
        )
        return Chain(self._states, moves, depth=self.names)

    def _others(self, g: int) -> list[int]:
        """How many names of each group can default before a given name of group g."""
        return [size - (h == g) for h, size in enumerate(self.sizes)]

    def _lowest_intensity(self, g: int) -> Number:
        pairs = zip(self.jumps[g], self._others(g), strict=True)
        return exact(self.hazard[g]) + sum(exact(b) * n for b, n in pairs if sign(b) == -1)

    def _effects(self) -> list[list[Array]]:
        """Each intensity as its lowest value plus terms that are never negative."""
        ar, effects = Floats(), []
        for g, row in enumerate(self.jumps):
            counts = (np.arange(size + 1) for size in self.sizes)
            parts = zip(ar.array(row), counts, self._others(g), strict=True)
            effects.append([b * (k if b >= 0 else np.minimum(k - n, 0)) for b, k, n in parts])
            effects[-1][0] += ar.number(self._lowest_intensity(g))
        return effects

    def _sample(self, rng: np.random.Generator, paths: int) -> Array:
        ar, sizes, path = Floats(), np.array(self.sizes), np.arange(paths)
        jumps, starts = np.array(list(map(ar.array, self.jumps))), np.cumsum(sizes) - sizes
        intensities = np.tile(ar.array(self.hazard), (paths, 1))
        noise = 1e-14 * (intensities[:1] + abs(jumps) @ sizes) * (jumps < 0).any(axis=1)
        alive, clock = np.tile(sizes, (paths, 1)), np.zeros(paths)
        times = np.full((paths, self.names), np.inf)
        for _ in range(self.names):
            rates = np.cumsum(alive * np.where(intensities > noise, intensities, 0), axis=1)
            going = rates[:, -1] > 0
            path, clock, alive = path[going], clock[going], alive[going]
            intensities, rates = intensities[going], rates[going]
            clock += rng.exponential(size=len(path)) / rates[:, -1]
            group = (rates <= rng.random((len(path), 1)) * rates[:, -1:]).sum(axis=1)
            here = np.arange(len(path))
            alive[here, group] -= 1
            times[path, starts[group] + alive[here, group]] = clock
            intensities += jumps.T[group]
        return np.hstack(
            [rng.permuted(part, axis=1) for part in np.split(times, starts[1:], axis=1)]
        )

    def _largest_total(self, t: Number, weights: Array) -> Number | None:
        """Every name that the first defaults can infect, unless negative jumps may spare some."""
        at_risk = np.array([sign(a) != 0 and sign(t) != 0 for a in self.hazard])
        signs = np.array([[sign(b) for b in row] for row in self.jumps])
        for g in np.flatnonzero((signs == -1).any(axis=1)).tolist():
            if sign(self._lowest_intensity(g)) != 1:
                return None
        while (infected := (signs[:, at_risk] != 0).any(axis=1) & ~at_risk).any():
            at_risk |= infected
        return weights[at_risk.repeat(self.sizes)].sum()

    def _known_correlation(self, i: int, j: int) -> Number | None:
        """0 unless the default of some name can reach both."""
        feels = np.array([[b != 0 for b in row] for row in self.jumps])
        g, h = group_of(self.sizes, i), group_of(self.sizes, j)
        x, y = _influences(feels, g), _influences(feels, h)
        return None if (x & y).any() or x[h] or y[g] else 0


def _influences(feels: Array, group: int) -> Array:
    reached = feels[group]
    while ((wider := reached | feels[reached].any(axis=0)) != reached).any():
        reached = wider
    return reached
