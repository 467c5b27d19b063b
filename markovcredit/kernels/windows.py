"""The weight of independent items in floats, to an absolute accuracy, and each item's part in it.

Laws run forward over the items and payoffs run backward, so all the items together cost about
three laws, and nothing is deconvolved. The generic twin of both is `independent.one_by_one`, on a
lattice that marks an item.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray
from .lattice import Lattice
from .loops.sums import NEGLIGIBLE
from .loops.windows import run_backward, run_forward

_STORE = 2**16  # floats, which stay in a processor's cache
_LEAST_LAWS = 16  # that the store holds, however long they are


class _Checkpoint(NamedTuple):
    """The window of the law before an item."""

    item: int
    law: FloatArray


class WindowedSums:
    """Sums on one lattice, for any chances p and q = 1 - p. Each may lose the mass ``slack``.

    The lightest items come first, which keeps the windows short for longest. Only the laws of one
    stretch of items are kept at a time: the backward pass makes them again from a checkpoint.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._order = np.argsort(lattice.steps, kind="stable")
        self._top = lattice.size - 1
        self._steps = lattice.steps[self._order]
        self._up = lattice.rounding[1][self._order]
        self._most_cuts = int(self._steps.sum()) + len(self._steps)  # of states, from the windows
        self._store = np.empty(max(_STORE, _LEAST_LAWS * lattice.size))
        self._windows = np.zeros((len(self._steps) + 1, 3), dtype=np.int64)
        self._beyond = np.zeros(len(self._steps) + 1)

    def law(self, p: FloatArray, q: FloatArray, slack: float) -> FloatArray:
        """The chance of each state. The last takes all that lies above it."""
        last = self._checkpoints(p[self._order], q[self._order], slack)[-1]
        first = self._windows[-1, 1]
        law = np.zeros(self._top + 1)
        law[first : first + len(last.law)] = last.law
        law[-1] = self._beyond[-1]
        return law

    def shares(self, p: FloatArray, q: FloatArray, slack: float, payoff: FloatArray) -> FloatArray:
        """E[payoff(state); the item is present] for each item. The last state must pay 1."""
        p, q = p[self._order], q[self._order]
        starts = self._checkpoints(p, q, slack)[:-1]
        payoff = np.append(payoff, np.ones(self._top))
        moved = np.empty(self._top)
        items = p, q, self._steps, self._up, self._top
        trace = self._store, self._windows, self._beyond
        shares = np.empty(len(p))
        for start in reversed(starts):
            end = self._advance(p, q, slack, start).item
            run_backward(*items, *trace, start.item, end, payoff, moved, shares)
            mean, scatter = self._spread(payoff, start)
            if scatter < slack:  # the lighter items have no say, and so no need of their laws
                shares[: start.item] = mean * p[: start.item]
                break
        in_given_order = np.empty(len(p))
        in_given_order[self._order] = shares
        return in_given_order

    def _spread(self, payoff: FloatArray, at: _Checkpoint) -> tuple[float, float]:
        """The mean of the payoff at a checkpoint, and its mean distance from that."""
        first = self._windows[at.item, 1]
        chances = np.append(at.law, self._beyond[at.item])
        paid = np.append(payoff[first : first + len(at.law)], 1)
        mean = chances @ paid
        return mean, chances @ abs(paid - mean)

    def _checkpoints(self, p: FloatArray, q: FloatArray, slack: float) -> list[_Checkpoint]:
        found = [_Checkpoint(0, np.ones(1))]
        while found[-1].item < len(p):
            found.append(self._advance(p, q, slack, found[-1]))
        return found

    def _advance(
        self, p: FloatArray, q: FloatArray, slack: float, start: _Checkpoint
    ) -> _Checkpoint:
        """Fill the store with the laws from a checkpoint on, and give the next checkpoint."""
        self._store[: len(start.law)] = start.law
        self._windows[start.item, 0] = 0
        self._windows[start.item, 2] = len(start.law)
        floor = max(float(slack) / self._most_cuts, NEGLIGIBLE)
        trace = self._store, self._windows, self._beyond
        end = run_forward(p, q, self._steps, self._up, self._top, floor, *trace, start.item)
        place, _, length = self._windows[end]
        return _Checkpoint(end, self._store[place : place + length].copy())
