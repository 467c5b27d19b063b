"""Uniformization on a product of counters, each of which rises at a rate linear in all of them.

No matrix is formed. The state is a table whose rows are the first counters and whose columns are
the others. Each half is stepped while it indexes the rows, so that NumPy runs over long stretches.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...arithmetic import Array, Floats, Number
from ..convolution import unbuffered
from ..exchangeable import halve
from .uniformization import poisson_weights, steps_needed, uniform_rate, uniformize


class ProductChain:
    """Counter g rises from k_g at the rate (n_g - k_g) · Σ_h effects[g][h][k_h].

    The effects are non-negative, so that no rate is the result of a subtraction.
    """

    def __init__(self, sizes: Sequence[int], effects: Sequence[Sequence[Array]]) -> None:
        self.sizes, split = sizes, halve(sizes)
        halves = range(split), range(split, len(sizes))
        shapes = [[sizes[g] + 1 for g in half] for half in halves]
        counts = [np.indices(shape).reshape(len(shape), math.prod(shape)) for shape in shapes]
        self.shape = counts[0].shape[1], counts[1].shape[1]

        def effect(g: int, side: int) -> Array:
            parts = (effects[g][h][k] for h, k in zip(halves[side], counts[side], strict=True))
            return sum(parts, np.zeros(self.shape[side]))

        # For each half and each of its counters: its place, and its three factors of the rate.
        self.moves = [
            [
                (
                    math.prod(shapes[side][:i]),
                    sizes[g],
                    sizes[g] - k,
                    effect(g, side),
                    effect(g, 1 - side),
                )
                for i, (g, k) in enumerate(zip(halves[side], counts[side], strict=True))
            ]
            for side in (0, 1)
        ]
        self.diagonal = self._diagonal()
        self.rate = uniform_rate(-self.diagonal.min())

    def cost(self, t: Number) -> float:
        """Rough seconds to reach t."""
        steps = steps_needed(Floats(), min(self.rate * float(t), 1e18), sum(self.sizes))
        return steps * len(self.sizes) * (1e-5 + 1.5e-9 * self.diagonal.size)

    def laws(self, times: Sequence[Number], observe: Callable[[Array], Array]) -> Array:
        """A linear function of the law, a row for each time."""
        start, depth = np.zeros(self.diagonal.size), sum(self.sizes)
        start[0] = 1
        weights = [poisson_weights(Floats(), self.rate, t, depth) for t in times]
        step = partial(self._step, np.empty((3, start.size)))
        with unbuffered():
            if len(times) == 1 and observe(start).size > 2 * depth + 2:  # too dear at every step
                return observe(uniformize(step, start, weights, depth=depth)[0])[None]
            return uniformize(step, start, weights, observe, depth)

    def _diagonal(self) -> Array:
        """Minus the rate at which each state is left, with the second half along the rows."""
        factors: tuple[list[Array], list[Array]] = [], []  # of a sum of outer products
        for side in (0, 1):
            for _, _, alive, own, other in self.moves[side]:
                factors[side].extend([alive * own, alive])
                factors[1 - side].extend([np.ones_like(other), other])
        return -np.transpose(factors[1]) @ factors[0]

    def _step(self, room: Array, law: Array) -> Array:
        """``room`` is three tables to work in: fresh memory costs as much as arithmetic."""
        table, after = law.reshape(self.shape), np.empty(self.shape)
        turned, change = room[:2].reshape(2, *self.shape[::-1])
        _transpose(table, turned)
        np.multiply(turned, self.diagonal, out=change)
        self._flow(1, turned, change, room[2])
        _transpose(change, after)
        self._flow(0, table, after, room[2])
        after /= self.rate
        after += table
        return after.reshape(-1)

    def _flow(self, side: int, law: Array, into: Array, room: Array) -> None:
        width = law.shape[1]
        for outer, size, alive, own, other in self.moves[side]:
            rows = (outer, size + 1, -1)
            before = law.reshape(*rows, width)[:, :-1]
            flow = room[: before.size].reshape(before.shape)
            np.add(own.reshape(*rows, 1)[:, :-1], other, out=flow)
            flow *= before
            if size > 1:
                flow *= alive.reshape(*rows, 1)[:, :-1]
            into.reshape(*rows, width)[:, 1:] += flow


def _transpose(table: Array, into: Array) -> None:
    """In strips that stay in the cache. Rows a power of two apart would evict each other."""
    strip = np.empty((32, table.shape[1] + 8))[:, :-8]
    for row in range(0, len(table), 32):
        rows = strip[: len(table) - row]
        rows[:] = table[row : row + 32]
        into[:, row : row + 32] = rows.T
