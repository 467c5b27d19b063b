"""A chain with exact rates, and the choice of the cheapest accurate route to its law."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Balls,
    Floats,
    Limits,
    Memo,
    Number,
    exact,
    sign,
)
from ...arithmetic.equality import unify
from ...errors import LimitError
from . import residues
from .squaring import Rates, ladder, squarings
from .uniformization import (
    integral_weights,
    poisson_weights,
    steps_needed,
    uniform_rate,
    uniformize,
)

MAX_DENSE_STATES = 3_000
_FORMULA_STATES = Limits(floats=0, digits=10**6, exact=260, symbols=70, unasked=16)
# Costs are rough seconds on one core. They pick routes and set the limit, never an accuracy.
MAX_COST = 120
_FEW_MOVES = 8  # with the idle steps that are allowed for, more than a short step ever holds


class Chain:
    """States 0 … size-1, and moves ``(source, target, rate)`` to higher states.

    Rates are per ``period`` years, so that a caller with many fractions can hand over integers.
    """

    def __init__(
        self,
        size: int,
        moves: Iterable[tuple[int, int, Number]],
        depth: int | None = None,
        period: int = 1,
    ) -> None:
        kept = [move for move in moves if move[2] != 0]
        self.size = size
        self.depth = size - 1 if depth is None else depth  # the most moves on any path
        self.sources = np.array([move[0] for move in kept], dtype=int)
        self.targets = np.array([move[1] for move in kept], dtype=int)
        self._counts, self._period = [move[2] for move in kept], period
        self._in = Memo(self._values)

    @property
    def rates(self) -> list[Number]:
        return [exact(count) / self._period for count in self._counts]

    def point(self, ar: Arithmetic, state: int = 0) -> Array:
        law = ar.zeros(self.size)
        law[state] = ar.number(1)
        return law

    def generator(self, ar: Arithmetic) -> Array:
        chain, matrix = self._in(ar), ar.zeros(self.size, self.size)
        matrix[self.sources, self.targets] = chain.rates
        np.fill_diagonal(matrix, 0 - chain.exits)
        return matrix

    def transition(self, ar: Arithmetic, t: Number) -> Array:
        if isinstance(ar, Floats):
            return deque(ladder(self._in(ar), ar.number(t)), maxlen=1)[0][1]
        return np.array([self.laws(ar, [t], state)[0] for state in range(self.size)])

    def laws(self, ar: Arithmetic, times: Sequence[Number], start: int | Array = 0) -> Array:
        """The law at each time, a row each, from a state or from a non-negative vector."""
        vector = self.point(ar, start) if isinstance(start, int) else start
        later = list(dict.fromkeys(t for t in map(exact, times) if sign(t) != 0))
        rows: Iterable[Array] = ()
        if later and self._is_uniformization_cheaper(ar, later):
            rate = self._uniform_rate()
            weights = [poisson_weights(ar, rate, t, self.depth) for t in later]
            rows = uniformize(self._step(ar, rate), vector, weights)
        elif later and isinstance(ar, Floats):
            later.sort()
            rows = self._by_squaring(ar, later, vector)
        elif later and isinstance(start, int):
            rows = ar.carefully(
                lambda fine: self._by_residues(fine, later, self.point(fine, start)),
                self._cancelled_bits(ar, later),
            )
        elif later:
            rows = self._by_residues(ar, later, vector)
        found = dict(zip(later, rows, strict=True))
        return np.array([found.get(t, vector) for t in map(exact, times)])

    def integrals(self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]) -> Array:
        """Three rows over the periods (a, b] from 0 through the dates, each with its own rate r:

        p(b),   ∫ e^(-r(s-a)) p(s) ds,   ∫ (s-a) e^(-r(s-a)) p(s) ds.
        """
        periods = list(itertools.pairwise(map(exact, [0, *dates])))
        if not isinstance(ar, Floats):
            self._check_cost(self._residue_cost(ar, [*dates] * 3), dates[-1])
            law = self._expand(ar, self.point(ar))
            return np.array(
                [
                    [law.at(ar, b), *law.integrals(ar, a, b, r)]
                    for (a, b), r in zip(periods, rates, strict=True)
                ]
            ).swapaxes(0, 1)
        rows, state = [], self.point(ar)
        for (h, r), run in itertools.groupby(zip((b - a for a, b in periods), rates, strict=True)):
            rows += self._equal_periods(ar, state, ar.number(h), ar.number(r), len(list(run)))
            state = rows[-1][0]
        return np.array(rows).swapaxes(0, 1)

    def occupation(self, ar: Arithmetic, start: Array) -> Array:
        """start·(-Q)⁻¹: the expected time in each state, with 0 for those that are never left."""
        chain, times = self._in(ar), ar.zeros(self.size)
        for k, inflows in enumerate(self._inflows(chain.rates)):
            if ar.sign(chain.exits[k]) != 0:
                times[k] = sum((times[i] * rate for i, rate in inflows), start[k]) / chain.exits[k]
        return times

    def reachable(self) -> set[int]:
        """The states that a chain can be in, if it starts at 0."""
        reached = {0}
        for k, inflows in enumerate(self._inflows(self._counts)):
            if any(i in reached for i, _ in inflows):
                reached.add(k)
        return reached

    def first_trap(self) -> int:
        """The lowest state in which a chain that starts at 0 can stay for ever."""
        return min(self.reachable() - set(self.sources.tolist()))

    def sample_passages(self, rng: np.random.Generator, paths: int) -> Array:
        """For each path, the times at which it first reaches 1, 2, … or a higher state."""
        chain = self._in(Floats())
        state, clock = np.zeros(paths, dtype=int), np.zeros(paths)
        arrival = np.full((self.size, paths), np.inf)
        order = np.argsort(self.sources, kind="stable")
        for k, first, count in zip(
            *np.unique(self.sources[order], return_index=True, return_counts=True), strict=True
        ):
            here, moves = np.flatnonzero(state == k), order[first : first + count]
            clock[here] += rng.exponential(size=len(here)) / chain.exits[k]
            if count > 1:
                moves = rng.choice(moves, len(here), p=chain.rates[moves] / chain.exits[k])
            state[here] = self.targets[moves]
            arrival[state[here], here] = clock[here]
        return np.minimum.accumulate(arrival[:0:-1])[::-1].T

    def _values(self, ar: Arithmetic) -> Rates:
        if isinstance(ar, Floats):  # an integer over an integer is rounded correctly
            rates = ar.array(count / self._period for count in self._counts)
        else:
            rates = ar.array(self.rates)
        exits = ar.zeros(self.size)
        np.add.at(exits, self.sources, rates)
        return Rates(self.sources, self.targets, rates, exits)

    def _inflows(self, rates: Iterable[Any]) -> list[list[tuple[int, Any]]]:
        inflows: list[list[tuple[int, Any]]] = [[] for _ in range(self.size)]
        for i, k, rate in zip(self.sources.tolist(), self.targets.tolist(), rates, strict=True):
            inflows[k].append((i, rate))
        return inflows

    def _expand(self, ar: Arithmetic, start: Array) -> residues.Expansion:
        ar.check_size(self.size, _FORMULA_STATES, "states of a chain")
        exits = [exact(0)] * self.size
        for i, rate in zip(self.sources, self.rates, strict=True):
            exits[i] += exact(rate)
        return residues.expand(ar, unify(exits), self._inflows(self.rates), start)

    def _by_residues(self, ar: Arithmetic, times: Sequence[Number], start: Array) -> list[Array]:
        law = self._expand(ar, start)
        return [law.at(ar, t) for t in times]

    def _by_squaring(self, ar: Floats, times: Sequence[Number], state: Array) -> list[Array]:
        rows = []
        for gap, run in itertools.groupby(b - a for a, b in itertools.pairwise([0, *times])):
            count = len(list(run))
            # The last squarings cost more than repeated products with the vector.
            skip = max(0, (self.size // (5 * count)).bit_length() - 1)
            _, matrix = deque(ladder(self._in(ar), ar.number(gap), skip), maxlen=1)[0]
            for _ in range(count):
                for _ in range(2**skip):
                    state = state @ matrix
                rows.append(state)
        return rows

    def _equal_periods(self, ar: Floats, state: Array, h: float, r: float, n: int) -> list[Array]:
        rate = max(self._uniform_rate(), 2 * abs(r))
        step = self._step(ar, rate)
        if self._is_uniformization_cheaper(ar, [h], passes=n):
            weights = [poisson_weights(ar, rate, h, self.depth)]
            weights += integral_weights(ar, rate, h, r, self.depth)
            rows = [uniformize(step, state, weights)]
            while len(rows) < n:
                rows.append(uniformize(step, rows[-1][0], weights))
            return rows
        # Both integrals double with the matrix: the second half is the first, moved on by it.
        rungs = ladder(self._in(ar), h)
        short, matrix = next(rungs)
        areas = uniformize(
            step, state, integral_weights(ar, rate, short, r, min(self.depth, _FEW_MOVES))
        )
        for _, doubled in rungs:
            areas += math.exp(-r * short) * (np.array([[1, 0], [short, 1]]) @ areas @ matrix)
            short, matrix = 2 * short, doubled
        rows = [np.vstack([state @ matrix, areas])]
        while len(rows) < n:
            rows.append(rows[-1] @ matrix)
        return rows

    def _uniform_rate(self) -> float:
        return uniform_rate(self._in(Floats()).exits.max())

    def _step(self, ar: Arithmetic, rate: float) -> Callable[[Array], Array]:
        """One step of the uniformized chain."""
        chain = self._in(ar)
        move, leave = chain.rates / ar.number(rate), chain.exits / ar.number(rate)
        stay = 1 - leave
        one_by_one = bool((self.targets == self.sources + 1).all())

        def step(law: Array) -> Array:
            leaving = law * leave
            # In floats, the rounding of 1 - leave would add up over the steps. In balls, a
            # subtraction would blow the radius up.
            after = law - leaving if isinstance(ar, Floats) else law * stay
            if one_by_one:
                after[1:] += leaving[:-1]
            else:
                np.add.at(after, self.targets, law[self.sources] * move)
            return after

        return step

    def _is_uniformization_cheaper(
        self, ar: Arithmetic, times: Sequence[Number], passes: int = 1
    ) -> bool:
        if not isinstance(ar, (Floats, Balls)):
            return False
        longest, entries = max(map(Floats().number, times)), self.size + len(self.sources)
        if self._uniform_rate() * longest > 1e300:
            self._check_cost(math.inf, longest)
        steps = passes * steps_needed(ar, self._uniform_rate() * longest, self.depth)
        if isinstance(ar, Balls):
            uniform = steps * (entries + self.size * len(times)) * _ball_cost(ar.bits)
            other = self._residue_cost(ar, times)
        else:
            uniform = steps * (3e-6 + 6e-10 * entries)
            gaps = len({b - a for a, b in itertools.pairwise([0, *sorted(times)])})
            other = gaps * (2e-4 + squarings(self._in(ar), longest) * 4e-11 * self.size**3)
            other = other if self.size <= MAX_DENSE_STATES else math.inf
        self._check_cost(min(uniform, other), longest)
        return uniform < other

    def _residue_cost(self, ar: Arithmetic, times: Sequence[Number]) -> float:
        if not isinstance(ar, Balls):
            return 0
        products = self.size * (2 * len(self.sources) + len(times) * self.size / 2)
        return products * _ball_cost(ar.bits + self._cancelled_bits(ar, times))

    def _cancelled_bits(self, ar: Arithmetic, times: Sequence[Number]) -> int:
        """A guess: the sum of exponentials cancels most where few moves are likely."""
        if not isinstance(ar, Balls):
            return 0
        events = max(self._uniform_rate() * min(map(Floats().number, times)), 1e-300)
        return int(self.depth * (2 + math.log2(1 + 4 * self.depth / events)))

    def _check_cost(self, cost: float, t: Number) -> None:
        if cost > MAX_COST:
            raise LimitError(
                f"a chain of {self.size:,} states with rates up to {self._uniform_rate():.3g} a "
                f"year is too long and stiff to follow for {t} years within the limit of about "
                f"{MAX_COST} s of work: use fewer names, digits or dates, or lower rates"
            )


def _ball_cost(bits: int) -> float:
    return 3e-7 * (1 + (bits / 1000) ** 1.6)
