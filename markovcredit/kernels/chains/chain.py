"""A chain as its list of moves, with exact rates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, Floats, IndexArray, Memo, Number, Scalar, exact
from ..loops.steps import birth_steps, sparse_steps
from . import work

# Given a law and some empty rows, it fills them with the laws 1, 2, … steps later.
Stepper: TypeAlias = Callable[[Array, Array], None]


class AnyChain(ABC):
    """What the routes need of a chain on the states 0 … size - 1, listed or not."""

    size: int
    depth: int  # the most moves on any path

    @property
    @abstractmethod
    def fastest_exit(self) -> float:
        """The highest rate at which a state is left."""

    @property
    @abstractmethod
    def move_count(self) -> int: ...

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
    """Move m goes from ``sources[m]`` up to ``targets[m]``; the moves are in the order of sources.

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
        depth: int | None = None,
    ) -> None:
        self.size = size
        self.sources = sources
        self.targets = targets
        self.depth = size - 1 if depth is None else depth
        self._counts = counts
        self._period = period
        self.rates: Callable[[Arithmetic], Rates] = Memo(self._rates)

    @classmethod
    def of(
        cls, size: int, moves: Iterable[tuple[int, int, Number]], depth: int | None = None
    ) -> Self:
        """From moves ``(source, target, rate)`` in any order."""
        kept = sorted((move for move in moves if move[2] != 0), key=lambda move: move[0])
        sources = np.array([source for source, _, _ in kept], dtype=np.int64)
        targets = np.array([target for _, target, _ in kept], dtype=np.int64)
        return cls(size, sources, targets, [rate for _, _, rate in kept], depth=depth)

    @classmethod
    def births(cls, counts: Sequence[Number], period: int = 1) -> Self:
        """The chain that moves from k to k + 1 at the rate ``counts[k] / period``."""
        moving = [k for k, count in enumerate(counts) if count != 0]
        sources = np.array(moving, dtype=np.int64)
        return cls(len(counts) + 1, sources, sources + 1, [counts[k] for k in moving], period)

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
    def is_birth(self) -> bool:
        """Whether every move is one state up."""
        return bool((self.targets == self.sources + 1).all())

    @property
    def exact_rates(self) -> list[Exact]:
        return [exact(count) / self._period for count in self._counts]

    def point(self, ar: Arithmetic, state: int = 0) -> Array:
        """The law that is sure of one state."""
        law = ar.zeros(self.size)
        law[state] = ar.number(1)
        return law

    def generator(self, ar: Arithmetic) -> Array:
        rates = self.rates(ar)
        matrix = ar.zeros(self.size, self.size)
        matrix[self.sources, self.targets] = rates.moves
        np.fill_diagonal(matrix, 0 - rates.exits)
        return matrix

    def inflows(self, rates: Iterable[Scalar]) -> list[list[tuple[int, Scalar]]]:
        """For each state, the sources of the moves into it, with their entries in ``rates``."""
        inflows: list[list[tuple[int, Scalar]]] = [[] for _ in range(self.size)]
        moves = zip(self.sources.tolist(), self.targets.tolist(), rates, strict=True)
        for source, target, rate in moves:
            inflows[target].append((source, rate))
        return inflows

    def reachable(self) -> set[int]:
        """The states that the chain can be in, if it starts at 0."""
        reached = {0}
        for source, target in zip(self.sources.tolist(), self.targets.tolist(), strict=True):
            if source in reached:
                reached.add(target)
        return reached

    def first_trap(self) -> int:
        """The lowest state in which the chain can stay for ever, if it starts at 0."""
        return min(self.reachable() - set(self.sources.tolist()))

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

    def _plain_steps(self, chances: Array, stays: Array, law: Array, rows: Array) -> None:
        """Balls multiply by the chance of staying, since a subtraction would blow the radius up."""
        for after in rows:
            after[:] = law * stays
            np.add.at(after, self.targets, law[self.sources] * chances)
            law = after

    def _rates(self, ar: Arithmetic) -> Rates:
        if isinstance(ar, Floats):  # an integer over an integer is rounded correctly
            moves = ar.array(count / self._period for count in self._counts)
        else:
            moves = ar.array(self.exact_rates)
        exits = ar.zeros(self.size)
        np.add.at(exits, self.sources, moves)
        return Rates(moves, exits)
