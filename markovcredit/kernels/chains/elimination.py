"""Expected times in states, by eliminating one state after another with no subtraction.

This is the method of Grassmann, Taksar and Heyman. Watch the chain only while it is not in state k:
a move i → k → j becomes a move i → j at the rate q_ik · q_kj / d_k. The pivot d_k is the *sum* of
the rates out of k to what is left, where Gauss's elimination would find it as a difference.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, Limits, Scalar
from ...errors import LimitError, ParameterError
from .chain import Chain

_STATES = Limits(floats=2_100_000, digits=2_100_000, exact=5_000, symbols=200)
_MOST_UPDATES = 50_000_000  # about a minute; 530 states that all move to each other need that many


class _Step(NamedTuple):
    """A state as it is eliminated, with its rates from and to the states that are left."""

    state: int
    pivot: Scalar
    inflows: dict[int, Scalar]
    outflows: dict[int, Scalar]


class Elimination:
    """Solves x·(sI - Q) = b on the marked states, all of which must be left sooner or later.

    For s = 0, x_k is the expected time in state k from the start b, until they are left.
    """

    def __init__(self, ar: Arithmetic, chain: Chain, inside: Array, s: Scalar = 0) -> None:
        states = np.flatnonzero(inside).tolist()
        ar.check_size(len(states), _STATES, "states in a mean time or a long run")
        self.ar = ar
        self._zero = ar.number(0)
        self._outflows: dict[int, dict[int, Scalar]] = {k: {} for k in states}
        self._sources: dict[int, set[int]] = {k: set() for k in states}
        self._leaks = dict.fromkeys(states, self._zero + s)
        moves = zip(
            chain.sources.tolist(), chain.targets.tolist(), chain.rates(ar).moves, strict=True
        )
        for source, target, rate in moves:
            if source in self._leaks and target in self._leaks:
                self._add(source, target, rate)
            elif source in self._leaks:
                self._leaks[source] += rate
        self._steps = self._eliminate_all()

    def times(self, start: Array) -> Array:
        """x, with 0 for the states that are not marked."""
        ar = self.ar
        entering = start.tolist()
        for k, pivot, _, outflows in self._steps:  # what starts in k is passed on to what is left
            share = entering[k] / pivot
            for j, rate in outflows.items():
                entering[j] += share * rate
        times = ar.zeros(len(start))
        for k, pivot, inflows, _ in reversed(self._steps):
            arriving = sum((times[i] * rate for i, rate in inflows.items()), entering[k])
            times[k] = ar.tidy(arriving / pivot)
        return times

    def _eliminate_all(self) -> list[_Step]:
        """Always the state that makes the fewest new moves, so that a sparse chain stays sparse."""
        queue = [(self._new_moves(k), k) for k in self._leaks]
        heapq.heapify(queue)
        steps = []
        updates = 0
        while queue:
            new_moves, k = heapq.heappop(queue)
            if k not in self._leaks or new_moves != self._new_moves(k):
                continue  # an old entry
            updates += new_moves
            # If even the cheapest state has n neighbours, they will cost about n³/3 together.
            if updates + new_moves * min(len(self._leaks), new_moves**0.5) / 3 > _MOST_UPDATES:
                raise LimitError(
                    f"the cycles among {len(self._leaks):,} states are too tangled for a mean time "
                    "or a long run: lump the chain, or ask for its law at a late time"
                )
            steps.append(self._eliminate(k))
            for neighbour in {*steps[-1].inflows, *steps[-1].outflows}:
                heapq.heappush(queue, (self._new_moves(neighbour), neighbour))
        return steps

    def _eliminate(self, k: int) -> _Step:
        outflows = self._outflows.pop(k)
        leak = self._leaks.pop(k)
        inflows = {i: self._outflows[i].pop(k) for i in sorted(self._sources.pop(k))}
        pivot = self.ar.tidy(sum(outflows.values(), leak))
        if self.ar.sign(pivot) in (-1, 0):
            raise ParameterError("s is so far below 0 that the transform is infinite: raise it")
        for j in outflows:
            self._sources[j].remove(k)
        for i, inflow in inflows.items():
            share = inflow / pivot
            self._leaks[i] += share * leak
            for j, outflow in outflows.items():
                if j != i:  # a move back to i is no move
                    self._add(i, j, share * outflow)
        return _Step(k, pivot, inflows, outflows)

    def _add(self, source: int, target: int, rate: Scalar) -> None:
        outflows = self._outflows[source]
        outflows[target] = outflows.get(target, self._zero) + rate
        self._sources[target].add(source)

    def _new_moves(self, k: int) -> int:
        return len(self._sources[k]) * len(self._outflows[k])
