"""The float rates of a product chain, from tables that are far smaller than the chain.

Counter g rises at the rate room · effect, for the room n_g - k_g and the effect a_g + Σ_h b_gh k_h.
The states are seen as a table, whose rows are those of the first counters, and whose columns are
those of the last. Each effect is measured from its lowest value, so no rate comes of a subtraction.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arithmetic import FloatArray, IndexArray

_ROW_STATES = 512  # at least: enough for long runs of a loop, and few enough to stay in the cache


class Part(NamedTuple):
    """What some counters add to each room and effect: a column for each state of theirs."""

    room: FloatArray
    effect: FloatArray

    def alone(self) -> FloatArray:
        """The terms of Σ_g room · effect that have no other counters."""
        return (self.room * self.effect).sum(axis=0)

    def across(self, other: "Part") -> FloatArray:
        """Those with the room of one part and the effect of the other, by the states of both."""
        return self.room.T @ other.effect + self.effect.T @ other.room


class Exits(NamedTuple):
    """The state in row r and column c is left at the rate of_row[r] + outer[u, c] + inner[v, c].

    Here u and v are the states of the outer and the inner half of the rows' counters. No term of
    the rate has over two counters, so these three tables hold them all, and they stay in the cache.
    """

    of_row: FloatArray
    outer: FloatArray
    inner: FloatArray

    def given_outer(self, u: int) -> FloatArray:
        """The rates of the rows that share their outer counters."""
        rows = self.of_row.reshape(len(self.outer), -1)[u]
        return rows[:, None] + self.outer[u] + self.inner


class ProductRates:
    """``lowest`` is the least effect on each counter while it has room."""

    def __init__(self, sizes: Sequence[int], lowest: FloatArray, effects: FloatArray) -> None:
        self._sizes = sizes
        self._effects = effects
        counters = range(len(sizes))
        states_after = (math.prod(n + 1 for n in sizes[g + 1 :]) for g in counters)
        split = sum(states >= _ROW_STATES for states in states_after)

        self.rows = self._part(counters[:split], lowest)
        self.columns = self._part(counters[split:])
        outer = self._part(counters[: split // 2], lowest)
        inner = self._part(counters[split // 2 : split])
        self.exits = Exits(
            of_row=self.rows.alone(),
            outer=outer.across(self.columns) + self.columns.alone(),
            inner=inner.across(self.columns),
        )

    def of_counter(self, g: int, states: IndexArray) -> FloatArray:
        row, column = np.divmod(states, self.columns.room.shape[1])
        room = self.rows.room[g][row] + self.columns.room[g][column]
        return room * (self.rows.effect[g][row] + self.columns.effect[g][column])

    def _part(self, counters: range, lowest: FloatArray | None = None) -> Part:
        shape = [self._sizes[h] + 1 for h in counters]
        states = math.prod(shape)
        counts = np.indices(shape).reshape(len(shape), states)
        room = np.zeros((len(self._sizes), states))
        effect = np.zeros((len(self._sizes), states))
        if lowest is not None:
            effect += lowest[:, None]
        for h, k in zip(counters, counts, strict=True):
            room[h] = self._sizes[h] - k
            # A negative b is lowest at the highest count that leaves the other counter room.
            to_highest = np.tile(room[h], (len(self._sizes), 1))
            to_highest[h] = np.maximum(room[h] - 1, 0)
            b = self._effects[:, [h]]
            effect += np.where(b >= 0, b * k, -b * to_highest)
        return Part(room, effect)
