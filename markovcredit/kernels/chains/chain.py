"""A chain as its list of moves, with exact rates."""

import graphlib
import itertools
import math
import operator
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    Floats,
    IndexArray,
    Memo,
    Number,
    Scalar,
    exact,
    over_one_denominator,
)
from ...errors import LimitError
from ..loops.steps import birth_steps, sparse_steps
from . import graph, work

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Given a law and some empty rows, it fills them with the laws 1, 2, … steps later.
Stepper: TypeAlias = Callable[[Array, Array], None]


class AnyChain(ABC):
    """What the routes need of a chain on the states 0 … size - 1, listed or not."""

    size: int
    depth: float  # a bound on the moves of any path; infinite where cycles are not ruled out

    @property
    @abstractmethod
    def fastest_exit(self) -> float:
        """The highest rate at which a state is left."""

    @property
    @abstractmethod
    def move_count(self) -> int: ...

    @property
    def has_cycles(self) -> bool:
        return False

    def reach(self, start: Array) -> int:
        """A number of moves within which every state is reached that ever is."""
        return int(self.depth)

    def point(self, ar: Arithmetic, state: int = 0) -> Array:
        """The law that is sure of one state."""
        law = ar.zeros(self.size)
        law[state] = ar.number(1)
        return law

    @abstractmethod
    def step_work(self, ar: Arithmetic) -> float:
        """What one step costs."""

    @abstractmethod
    def stepper(self, ar: Arithmetic, rate: float) -> Stepper:
        """Steps by the matrix I + Q/rate."""

    @property
    @abstractmethod
    def listed(self) -> "Chain":
        """The same chain with every move written out."""


class Rates(NamedTuple):
    """In one arithmetic: the rate of each move, and the rate at which each state is left."""

    moves: Array
    exits: Array


class Chain(AnyChain):
    """Move m goes from ``sources[m]`` to another state, ``targets[m]``. The sources rise.

    ``counts`` are the rates per ``period`` years, none of them 0. With the right period they are
    integers, which add up far faster than fractions.
    """

    def __init__(
        self,
        size: int,
        sources: IndexArray,
        targets: IndexArray,
        counts: Sequence[Number],
        period: int = 1,
        depth: float | None = None,
    ) -> None:
        self.size = size
        self.sources = sources
        self.targets = targets
        self.depth = (depth or size - 1) if self.is_upward else math.inf
        self._counts = counts
        self._period = period
        self.rates: Callable[[Arithmetic], Rates] = Memo(self._rates)

    @classmethod
    def of(
        cls, size: int, moves: Iterable[tuple[int, int, Number]], depth: float | None = None
    ) -> Self:
        """From moves ``(source, target, rate)`` in any order."""
        kept = sorted((move for move in moves if move[2] != 0), key=lambda move: move[0])
        sources = np.array([source for source, _, _ in kept], dtype=np.int64)
        targets = np.array([target for _, target, _ in kept], dtype=np.int64)
        return cls(size, sources, targets, [rate for _, _, rate in kept], depth=depth)

    @staticmethod
    def births(counts: Sequence[Number], period: int = 1) -> "Chain":
        """The chain that moves from k to k + 1 at the rate ``counts[k] / period``."""
        states = np.arange(len(counts) + 1, dtype=np.int64)
        if 0 not in counts:
            return _Ladder(len(states), states[:-1], states[1:], counts, period)
        sources = states[:-1][[count != 0 for count in counts]]
        return Chain(len(states), sources, sources + 1, [x for x in counts if x != 0], period)

    @property
    def listed(self) -> "Chain":
        return self

    @property
    def move_count(self) -> int:
        return len(self.sources)

    @cached_property
    def fastest_exit(self) -> float:
        return float(self.rates(Floats()).exits.max())

    @cached_property
    def first_move(self) -> IndexArray:
        """The moves out of state i are those from ``first_move[i]`` up to ``first_move[i + 1]``."""
        return np.searchsorted(self.sources, np.arange(self.size + 1)).astype(np.int64)

    @cached_property
    def is_upward(self) -> bool:
        return bool((self.targets > self.sources).all())

    @cached_property
    def is_birth(self) -> bool:
        """Whether every move is one state up."""
        return bool((self.targets == self.sources + 1).all())

    @cached_property
    def blocks(self) -> IndexArray:
        """A label for each state, shared with those that it can reach and come back from."""
        if self.is_upward:
            return np.arange(self.size)
        return graph.blocks(self._forward)

    @cached_property
    def has_cycles(self) -> bool:
        return not self.is_upward and int(self.blocks.max()) + 1 < self.size

    @cached_property
    def blocks_in_order(self) -> list[list[int]]:
        """The states of each block, in an order in which no move leads to an earlier block."""
        if self.is_upward:
            return [[state] for state in range(self.size)]
        members = defaultdict(list)
        for state, block in enumerate(self.blocks.tolist()):
            members[block].append(state)
        order = graphlib.TopologicalSorter[int](dict.fromkeys(members, ()))
        moves = zip(
            self.blocks[self.sources].tolist(), self.blocks[self.targets].tolist(), strict=True
        )
        for source, target in moves:
            if source != target:
                order.add(target, source)
        return [members[block] for block in order.static_order()]

    @cached_property
    def is_recurrent(self) -> Array:
        """For each state, whether its block is never left."""
        leaving = self.blocks[self.sources] != self.blocks[self.targets]
        return ~np.isin(self.blocks, self.blocks[self.sources[leaving]])

    def after(self, states: Array) -> Array:
        """Which states can be reached from those that are marked, themselves included."""
        return graph.reached(self._forward, states)

    def before(self, states: Array) -> Array:
        """Which states can reach those that are marked, themselves included."""
        return graph.reached(self._backward, states)

    def reach(self, start: Array) -> int:
        distances = graph.distances(self._forward, support(start))
        return int(distances[np.isfinite(distances)].max(initial=0))

    def merged(self, labels: IndexArray, kept: int) -> "Chain":
        """The chain on new labels. Those under ``kept`` are single states in their old order.

        Each of the others is a set of states that is never left.
        """
        moves = np.flatnonzero(labels[self.sources] < kept)
        counts = [self._counts[move] for move in moves.tolist()]
        sources, targets = labels[self.sources[moves]], labels[self.targets[moves]]
        return Chain(max(kept, int(labels.max()) + 1), sources, targets, counts, self._period)

    @property
    def exact_rates(self) -> list[Exact]:
        return [exact(count) / self._period for count in self._counts]

    @cached_property
    def whole_rates(self) -> tuple[list[Number], int]:
        """The rates as integers per a period, and that period. Formulas stay as they are."""
        if set(map(type, self._counts)) <= {int}:
            return list(self._counts), self._period
        counts, denominator = over_one_denominator(self._counts)
        return counts, denominator * self._period

    def generator(self, ar: Arithmetic) -> Array:
        rates = self.rates(ar)
        matrix = ar.zeros(self.size, self.size)
        np.add.at(matrix, (self.sources, self.targets), rates.moves)
        np.fill_diagonal(matrix, 0 - rates.exits)
        return matrix

    def inflows(self, rates: Iterable[Scalar]) -> list[list[tuple[int, Scalar]]]:
        """For each state, the sources of the moves into it, with their entries in ``rates``."""
        inflows: list[list[tuple[int, Scalar]]] = [[] for _ in range(self.size)]
        moves = zip(self.sources.tolist(), self.targets.tolist(), rates, strict=True)
        for source, target, rate in moves:
            inflows[target].append((source, rate))
        return inflows

    def step_work(self, ar: Arithmetic) -> float:
        entries = self.size + self.move_count
        if isinstance(ar, Floats):
            return entries if self.is_birth else entries * work.SCATTERED
        return entries * work.operation(ar)

    def stepper(self, ar: Arithmetic, rate: float) -> Stepper:
        moves, exits = self.rates(ar)
        scale = ar.number(rate)
        if not ar.is_compiled:
            return partial(self._plain_steps, moves / scale, 1 - exits / scale)
        if self.is_birth:
            return partial(birth_steps, exits / scale)
        return partial(sparse_steps, self.first_move, self.targets, moves / scale)

    @cached_property
    def _forward(self) -> "csr_array":
        return graph.adjacency(self.size, self.sources, self.targets)

    @cached_property
    def _backward(self) -> "csr_array":
        return self._forward.T.tocsr()

    def _plain_steps(self, chances: Array, stays: Array, law: Array, rows: Array) -> None:
        """Balls multiply by the chance of staying, since a subtraction would blow the radius up."""
        for after in rows:
            after[:] = law * stays
            np.add.at(after, self.targets, law[self.sources] * chances)
            law = after

    def _rates(self, ar: Arithmetic) -> Rates:
        if not isinstance(ar, Floats):
            moves = ar.array(self.exact_rates)
        elif self._period == 1:
            moves = ar.array(self._counts)
        else:  # an integer over an integer is rounded correctly
            moves = ar.array(map(operator.truediv, self._counts, itertools.repeat(self._period)))
        return Rates(moves, self._exits(ar, moves))

    def _exits(self, ar: Arithmetic, moves: Array) -> Array:
        exits = ar.zeros(self.size)
        try:
            with np.errstate(over="raise"):
                np.add.at(exits, self.sources, moves)
        except FloatingPointError:
            raise LimitError(
                "the rates out of a state add up past 1e308, the limit of floats: check their "
                "exponents"
            ) from None
        return exits


class _Ladder(Chain):
    """Each state but the last has one move, to the next, so nothing need be searched or summed."""

    is_upward = True
    is_birth = True
    has_cycles = False

    def _exits(self, ar: Arithmetic, moves: Array) -> Array:
        exits = ar.zeros(self.size)
        exits[:-1] = moves
        return exits


def support(vector: Array) -> Array:
    """Which entries are not exactly 0, in any arithmetic."""
    return ~np.asarray(vector == 0, dtype=bool)
