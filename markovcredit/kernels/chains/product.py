"""A chain on a product of counters, each of which rises at a rate that is linear in all of them.

In floats no move is ever listed, so memory holds a few laws and nothing else of their size.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from typing import TypeAlias

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    FloatArray,
    Floats,
    IndexArray,
    Number,
    exact,
    over_one_denominator,
    sign,
)
from ..loops.cores import in_parts
from ..loops.memory import aligned
from ..loops.product import product_step, rows_with_mass
from . import work
from .chain import AnyChain, Chain, Stepper
from .product_rates import ProductRates

Vector: TypeAlias = tuple[int, ...]  # the value of each counter


def risen(vector: Vector, g: int) -> Vector:
    return (*vector[:g], vector[g] + 1, *vector[g + 1 :])


class ProductChain(AnyChain):
    """Counter g rises from k_g at the rate (n_g - k_g)·(a_g + Σ_h b_gh k_h), which is not negative.

    The states are the vectors k, in lexicographic order.
    """

    def __init__(
        self, sizes: Sequence[int], bases: Sequence[Number], effects: Sequence[Sequence[Number]]
    ) -> None:
        self.sizes = sizes
        self.bases = bases
        self.effects = effects
        self.size = math.prod(n + 1 for n in sizes)
        self.depth = sum(sizes)

    def lowest_intensity(self, g: int) -> Exact:
        """The least that a_g + Σ_h b_gh k_h can be while counter g can still rise."""
        pairs = zip(self.effects[g], self._highest_counts(g), strict=True)
        return exact(self.bases[g]) + sum(exact(b) * n for b, n in pairs if sign(b) == -1)

    @property
    def move_count(self) -> int:
        return sum(self.size // (n + 1) * n for n in self.sizes)

    @cached_property
    def fastest_exit(self) -> float:
        exits = self._rates.exits
        return max(float(exits.given_outer(u).max()) for u in range(len(exits.outer)))

    @cached_property
    def listed(self) -> Chain:
        return Chain.of(self.size, self._moves(), self.depth)

    def step_work(self, ar: Arithmetic) -> float:
        if ar.is_compiled:
            return self.size * len(self.sizes)
        return (self.size + self.move_count) * work.operation(ar)

    def stepper(self, ar: Arithmetic, rate: float) -> Stepper:
        if not ar.is_compiled:
            return self.listed.stepper(ar, rate)
        exits = self._rates.exits
        step = partial(
            product_step,
            np.array(self._strides, dtype=np.int64),
            self._rates.rows.room,
            self._rates.rows.effect / rate,
            aligned(self._rates.columns.room),
            aligned(self._rates.columns.effect / rate),
            exits.of_row / rate,
            aligned(exits.outer / rate),
            aligned(exits.inner / rate),
        )
        shape = len(exits.of_row), -1

        def take_steps(law: FloatArray, rows: FloatArray) -> None:
            for before, after in itertools.pairwise([law, *rows]):
                table = before.reshape(shape)
                some_rows = partial(step, rows_with_mass(table), table, after.reshape(shape))
                in_parts(some_rows, len(table), self.step_work(ar))

        return take_steps

    def vectors(self) -> Iterator[Vector]:
        return itertools.product(*(range(n + 1) for n in self.sizes))

    def intensities(self, vector: Vector) -> list[Exact]:
        """a_g + Σ_h b_gh k_h, for each g."""
        columns, denominator = self._whole_columns
        totals = sum((k * columns[h] for h, k in enumerate(vector) if k), columns[-1])
        return [Fraction(x, denominator) if type(x) is int else x for x in totals]

    def moves_from(self, vector: Vector) -> Iterator[tuple[int, Vector, Exact]]:
        """Each counter that has room, with the vector that its rise leads to, and the rate."""
        for g, intensity in enumerate(self.intensities(vector)):
            if room := self.sizes[g] - vector[g]:
                yield g, risen(vector, g), room * intensity

    def counts(self, g: int) -> IndexArray:
        """The value of a counter in each state."""
        return np.arange(self.size) // self._strides[g] % (self.sizes[g] + 1)

    @cached_property
    def totals(self) -> IndexArray:
        """The sum of the counters in each state."""
        return reduce(
            lambda x, y: np.add.outer(x, y).ravel(), (np.arange(n + 1) for n in self.sizes)
        )

    @cached_property
    def levels(self) -> list[IndexArray]:
        """The states with each total. Every move leads from one level to the next."""
        ends = np.cumsum(np.bincount(self.totals))
        return np.split(np.argsort(self.totals, kind="stable"), ends[:-1])

    @property
    def exits(self) -> FloatArray:
        """The rate at which each state is left."""
        exits = self._rates.exits
        return np.vstack([exits.given_outer(u) for u in range(len(exits.outer))]).ravel()

    def rise_rates(self, g: int, states: IndexArray) -> FloatArray:
        """The rate of a counter in some states. Nothing is subtracted, so a 0 is exact."""
        return self._rates.of_counter(g, states)

    def after(self, states: Array) -> Array:
        """Which states can be reached from those that are marked, themselves included."""
        reached = states.copy()
        for sources, targets, _ in self._moves_by_level():
            reached[targets] |= reached[sources]
        return reached

    def occupation(self, start: FloatArray) -> FloatArray:
        """The expected years in each state that is left: all that enters, over its exit rate."""
        exits = self.exits
        entering = start.copy()
        for sources, targets, rates in self._moves_by_level():
            entering[targets] += entering[sources] * (rates / exits[sources])
        return np.divide(entering, exits, out=np.zeros(self.size), where=exits > 0)

    def _moves_by_level(self) -> Iterator[tuple[IndexArray, IndexArray, FloatArray]]:
        """The sources, targets and rates of one counter's moves from one level, lowest first."""
        for level in self.levels:
            for g, stride in enumerate(self._strides):
                rates = self.rise_rates(g, level)
                moving = rates > 0
                sources = level[moving]
                yield sources, sources + stride, rates[moving]

    @cached_property
    def _whole_columns(self) -> tuple[Array, int]:
        """The columns of b and last a, as integers over a denominator, or as formulas."""
        entries = itertools.chain(*zip(*self.effects, strict=True), self.bases)
        numerators, denominator = over_one_denominator(entries)
        return np.array(numerators, dtype=object).reshape(-1, len(self.sizes)), denominator

    @cached_property
    def _strides(self) -> list[int]:
        """How many states on a rise of each counter leads."""
        return [math.prod(n + 1 for n in self.sizes[g + 1 :]) for g in range(len(self.sizes))]

    def _moves(self) -> Iterator[tuple[int, int, Exact]]:
        for state, vector in enumerate(self.vectors()):
            for g, _, rate in self.moves_from(vector):
                yield state, state + self._strides[g], rate

    def _highest_counts(self, g: int) -> list[int]:
        """How high each counter can be while counter g can still rise."""
        return [n - 1 if h == g else n for h, n in enumerate(self.sizes)]

    @cached_property
    def _rates(self) -> ProductRates:
        lowest = Floats().array(map(self.lowest_intensity, range(len(self.sizes))))
        effects = np.array([Floats().array(row) for row in self.effects])
        return ProductRates(self.sizes, lowest, effects)
