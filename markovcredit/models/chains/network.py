"""The chain behind `NetworkContagion`, and the parts of it that each question needs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    Floats,
    Limits,
    Number,
    exact,
    sign,
)
from ...curves.hazard import Hazard, HazardCurve, knots_of, rate_after, rate_over_time
from ...errors import LimitError
from ...kernels.chains import ProductChain, Stages, stopped
from ...kernels.chains.product import Vector, risen
from ...markov.markov_chain import MarkovChain
from ...markov.moves import Moves
from ...markov.phase_type import PhaseType
from .weighed_paths import Counted

STATES = Limits(floats=2**25, digits=2**14, exact=128, symbols=32)
MOST_LISTED = 2**20  # moves, each with an exact rate: enough for 16 names
_QUICKLY_LISTED = 100_000  # moves; floats would rather step through all states than list more
_END = "end"  # the state in which a wait is over


@dataclass(frozen=True)
class Network:
    """Groups of like names, each with the intensity hazard[g] + Σ_h jumps[g][h] · count[h]."""

    sizes: Sequence[int]
    hazard: Sequence[Hazard]
    jumps: Sequence[Sequence[Hazard]]

    @cached_property
    def knots(self) -> list[Number]:
        return knots_of([*self.hazard, *itertools.chain.from_iterable(self.jumps)])

    @cached_property
    def chains(self) -> list[ProductChain]:
        """The chain up to each knot, and the one after the last."""
        if HazardCurve not in set(map(type, itertools.chain(self.hazard, *self.jumps))):
            return [ProductChain(self.sizes, self.hazard, self.jumps)]
        return [
            ProductChain(
                self.sizes,
                [rate_after(a, t) for a in self.hazard],
                [[rate_after(b, t) for b in row] for row in self.jumps],
            )
            for t in (0, *self.knots)
        ]

    @cached_property
    def stages(self) -> Stages:
        return Stages(self.chains, list(map(exact, self.knots)))

    def checked(self, ar: Arithmetic) -> Stages:
        """The stages, unless they have too many states."""
        _check_states(ar, self.stages.size)
        return self.stages

    def moving(self, groups: Sequence[int]) -> Array:
        """For each group, whether it is one of these, or its defaults can reach one."""
        feels = np.array([[b != 0 for b in row] for row in self.jumps])
        return closure(feels, np.isin(np.arange(len(self.sizes)), groups))

    def around(self, groups: Sequence[int]) -> tuple[Self, list[int]]:
        """The network of just the groups `moving` these, and the places of these in it."""
        kept = np.flatnonzero(self.moving(groups)).tolist()
        if len(kept) == len(self.sizes):
            return self, list(groups)
        part = type(self)(
            [self.sizes[g] for g in kept],
            [self.hazard[g] for g in kept],
            [[self.jumps[g][h] for h in kept] for g in kept],
        )
        return part, [kept.index(g) for g in groups]

    def counted(self, ar: Arithmetic, n: int) -> Counted:
        """For a question about the first n defaults."""
        if not self._lists_first(ar, n):
            return Counted(self.checked(ar), 0, self.chains[0].totals)
        vectors = stopped.vectors_below(self.sizes, n)
        chains = [stopped.listed_until(chain, vectors) for chain in self.chains]
        ends_as_one = np.minimum(np.arange(chains[0].size), len(vectors))
        stages = Stages(chains, self.stages.knots).merged(ends_as_one, len(vectors))
        return Counted(stages, 0, np.array([*map(sum, vectors), n]))

    def until(self, ar: Arithmetic, n: int) -> Stages:
        """The chain that ends at the n-th default, in a last state for the group that had it."""
        if not self._lists_first(ar, n):
            knots = self.checked(ar).knots
            return Stages([stopped.Stopped(chain, n) for chain in self.chains], knots)
        vectors = stopped.vectors_below(self.sizes, n)
        return Stages([stopped.listed_until(x, vectors) for x in self.chains], self.stages.knots)

    def as_chain(self) -> MarkovChain:
        self.check_listing(self.chains[0].move_count, "ask the model itself, which lists none")
        places = {vector: place for place, vector in enumerate(self.chains[0].vectors())}
        moves = (
            (place, places[target], rate)
            for vector, place in places.items()
            for target, rate in self._moves_from(vector, self.sizes)
        )
        return MarkovChain._of(Moves.of(places, {0: 1}, moves))

    def ordered_time(self, k: int) -> PhaseType:
        """The wait for the k-th default, whose phases have fewer."""
        remedy = "use ordered_survival and expected_ordered_time, which list none"
        self.check_listing(stopped.count_below(self.sizes, k) * len(self.sizes), remedy)
        vectors = stopped.vectors_below(self.sizes, k)
        places = {vector: place for place, vector in enumerate(vectors)}
        moves = [
            (place, places.get(target, len(places)), rate)
            for vector, place in places.items()
            for target, rate in self._moves_from(vector, self.sizes)
        ]
        return _wait(vectors, moves)

    def default_time(self, g: int) -> PhaseType:
        """The wait for one name of a group, whose phases count the defaults of all other names."""
        others = [size - 1 if h == g else size for h, size in enumerate(self.sizes)]
        remedy = "use joint_survival and expected_default_time, which list none"
        self.check_listing(self.chains[0].move_count // 2, remedy)
        vectors = stopped.vectors_below(others, sum(self.sizes))
        places = {vector: place for place, vector in enumerate(vectors)}
        moves = []
        for vector, place in places.items():
            moves.append((place, len(places), self._rate(self._intensities(vector)[g], 1)))
            moves += [(place, places[to], rate) for to, rate in self._moves_from(vector, others)]
        return _wait(vectors, moves)

    @staticmethod
    def check_listing(moves: int, remedy: str) -> None:
        if moves > MOST_LISTED:
            raise LimitError(
                f"this needs a list of about {moves:,} moves, past the "
                f"limit of {MOST_LISTED:,}: lump like names with sizes=, or {remedy}"
            )

    def _lists_first(self, ar: Arithmetic, n: int) -> bool:
        """Whether to list the states before the n-th default, and not to take all as they are."""
        states = stopped.count_below(self.sizes, n)
        moves = states * len(self.sizes)
        if isinstance(ar, Floats) and self.stages.size <= STATES.floats:
            return moves <= _QUICKLY_LISTED
        _check_states(ar, states + 1)
        self.check_listing(moves, "simulate")
        return True

    def _moves_from(self, vector: Vector, sizes: Sequence[int]) -> Iterator[tuple[Vector, Hazard]]:
        """The next vectors and their rates, if the groups have these sizes."""
        intensities = self._intensities(vector)
        for g, (size, k) in enumerate(zip(sizes, vector, strict=True)):
            if k < size:
                yield risen(vector, g), self._rate(intensities[g], size - k)

    def _intensities(self, vector: Vector) -> list[tuple[Exact, ...]]:
        """For each group, the intensity in each stage."""
        return list(zip(*(chain.intensities(vector) for chain in self.chains), strict=True))

    def _rate(self, intensities: Sequence[Exact], names: int) -> Hazard:
        """The rate at which one of so many like names defaults: a number, or a curve."""
        return rate_over_time([names * intensity for intensity in intensities], self.knots)


def at_risk(network: Network, t: Number) -> Array | None:
    """The groups that can have defaulted by t; ``None`` if negative jumps may spare some."""
    reached: Array = np.zeros(len(network.sizes), dtype=bool)
    for chain, length in zip(network.chains, network.stages.lengths(0, t), strict=True):
        if sign(length) == 0:
            continue
        signs = np.array([[sign(b) for b in row] for row in chain.effects])
        for g in np.flatnonzero((signs == -1).any(axis=1)).tolist():
            if sign(chain.lowest_intensity(g)) != 1:
                return None
        reached = closure(signs.T != 0, reached | [sign(a) != 0 for a in chain.bases])
    return reached


def closure(leads_to: Array, reached: Array) -> Array:
    """The groups reached, and all that they lead to; ``leads_to[g, h]`` is a step from g to h."""
    while True:
        wider = reached | leads_to[reached].any(axis=0)
        if (wider == reached).all():
            return reached
        reached = wider


def _check_states(ar: Arithmetic, states: int) -> None:
    ar.check_size(states, STATES, "states in NetworkContagion (sizes= lumps like names)")


def _wait(phases: Sequence[Vector], moves: list[tuple[int, int, Hazard]]) -> PhaseType:
    """The time from the first of the phases to the place after the last."""
    is_end = np.arange(len(phases) + 1) == len(phases)
    return PhaseType._until(Moves.of([*phases, _END], {0: 1}, moves), is_end)
