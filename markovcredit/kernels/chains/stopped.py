"""A product chain that stops at its n-th rise, in a state that tells which counter rose last.

There are two forms. Both start in state 0, and have the end of each counter as their last states.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arithmetic import Arithmetic, Array
from .chain import AnyChain, Chain, Stepper
from .product import ProductChain, Vector


def count_below(sizes: Sequence[int], n: int) -> int:
    """How many vectors add up to less than n, from the coefficients of Π (1 + … + x^size)."""
    ways = np.ones(1, dtype=object)  # Python's integers, which cannot overflow
    for size in sizes:
        ways = np.cumsum(np.append(ways, np.zeros(size, dtype=object))[:n])
        ways[size + 1 :] = ways[size + 1 :] - ways[: -size - 1]
    return int(ways.sum())


def vectors_below(sizes: Sequence[int], n: int) -> list[Vector]:
    """The vectors that add up to less than n, in lexicographic order."""
    counts = [0] * len(sizes)
    vectors = [tuple(counts)]
    total = 0
    g = len(sizes) - 1
    while g >= 0:  # as an odometer: the last counter that can rise does, and later ones go to 0
        if counts[g] < sizes[g] and total + 1 < n:
            counts[g] += 1
            total += 1
            vectors.append(tuple(counts))
            g = len(sizes) - 1
        else:
            total -= counts[g]
            counts[g] = 0
            g -= 1
    return vectors


def listed_until(chain: ProductChain, vectors: Sequence[Vector]) -> Chain:
    """The form with no states but the `vectors_below` and the ends."""
    places = {vector: place for place, vector in enumerate(vectors)}
    moves = (
        (place, places.get(target, len(vectors) + g), rate)
        for vector, place in places.items()
        for g, target, rate in chain.moves_from(vector)
    )
    depth = max(map(sum, vectors)) + 1
    return Chain.of(len(vectors) + len(chain.sizes), moves, depth)


class Stopped(AnyChain):
    """The form that lists no move in floats. The states past the stop are kept, and empty."""

    def __init__(self, whole: ProductChain, n: int) -> None:
        self.whole = whole
        self.n = n
        self.size = whole.size + len(whole.sizes)
        self.depth = n

    @property
    def fastest_exit(self) -> float:
        return self.whole.fastest_exit

    @property
    def move_count(self) -> int:
        return self.whole.move_count

    @cached_property
    def listed(self) -> Chain:
        places = {vector: place for place, vector in enumerate(self.whole.vectors())}
        moves = (
            (places[vector], places[target] if sum(target) < self.n else len(places) + g, rate)
            for vector in vectors_below(self.whole.sizes, self.n)
            for g, target, rate in self.whole.moves_from(vector)
        )
        return Chain.of(self.size, moves, self.depth)

    def step_work(self, ar: Arithmetic) -> float:
        return self.whole.step_work(ar)

    def stepper(self, ar: Arithmetic, rate: float) -> Stepper:
        if not ar.is_compiled:
            return self.listed.stepper(ar, rate)
        whole = self.whole
        step = whole.stepper(ar, rate)
        edge = whole.levels[self.n - 1]
        chances = np.array([whole.rise_rates(g, edge) for g in range(len(whole.sizes))]) / rate

        def steps(law: Array, rows: Array) -> None:
            for after in rows:
                step(law[: whole.size], after[None, : whole.size])
                after[whole.levels[self.n]] = 0
                after[whole.size :] = law[whole.size :] + chances @ law[edge]
                law = after

        return steps
