"""Uniformization: with B = I + Q/Λ ≥ 0, the law is Σ Poisson(j; Λt) · start·Bʲ.

Nothing is subtracted, so small entries keep their digits; and no matrix is needed, only a step.
The work grows like Λt, so this is the route for long chains that are not stiff.
"""

from collections.abc import Sequence

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, Floats, Scalar
from . import poisson, work
from .poisson import Weights
from .route import Observer, Periods, Route, observed

_HEADROOM = 1.02  # of Λ over every exit rate, so that staying put never cancels to nothing
_LEAST_RATE = 1e-6  # so that Λ is above 0 where nothing moves
_BLOCK_ENTRIES = 32_768  # steps are made and weighed in blocks that stay in the processor's cache
_LEFT_OUT = 5e-13  # of any total: a twentieth of the error that is promised for floats


class Uniformization(Route):
    def cost(self, times: Sequence[Exact], passes: int = 1) -> float:
        events = self.uniform_rate() * float(times[-1])
        steps = poisson.steps_needed(self.ar, events, self.chain.depth)
        weighing = self.chain.size * len(times) * work.operation(self.ar)
        if isinstance(self.ar, Floats):
            weighing *= work.DENSE
        return passes * (work.CALL + steps * (self.chain.step_work(self.ar) + weighing))

    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        rate = self.uniform_rate()
        weights = [poisson.at_time(self.ar, rate, t, self.chain.depth) for t in times]
        if observe is not None and self._is_cheap_to_observe(start, times, observe):
            return self.weighted_sums(start, rate, weights, observe)
        return observed(self.weighted_sums(start, rate, weights), observe)

    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        ar, depth = self.ar, self.chain.depth
        periods = []
        for run in runs:
            length, r = ar.number(run.length), ar.number(run.rate)
            rate = self.uniform_rate(r)
            weights = [poisson.at_time(ar, rate, length, depth)]
            weights += poisson.of_integrals(ar, rate, length, r, depth)
            for _ in range(run.number):
                periods.append(self.weighted_sums(start, rate, weights, stops_early=False))
                start = periods[-1][0]
        return periods

    def uniform_rate(self, r: float = 0) -> float:
        """Λ, which also keeps Λ + r well above 0 for a negative rate r to discount at."""
        return max(_HEADROOM * self.chain.fastest_exit, _LEAST_RATE, 2 * abs(r))

    def weighted_sums(
        self,
        start: Array,
        rate: float,
        weights: Sequence[Weights],
        observe: Observer | None = None,
        stops_early: bool = True,
    ) -> Array:
        """Σ_j w_j · observe(start·Bʲ) for each set of weights, a row each, in one pass."""
        ar, size = self.ar, self.chain.size
        take_steps = self.chain.stepper(ar, rate)
        stop = max(w.stop for w in weights)
        length = min(max(1, _BLOCK_ENTRIES // size), stop)
        # Two in turn, since each block starts from the last row of the one before.
        buffers: Array = np.empty((2, length, size), ar.dtype)
        totals: Scalar = 0
        for turn, begin in enumerate(range(0, stop, length)):
            block = buffers[turn % 2, : stop - begin]
            end = begin + len(block)
            if begin == 0:
                block[0] = start
                take_steps(start, block[1:])
            else:
                take_steps(buffers[1 - turn % 2, -1], block)
            if any(w.first < end and begin < w.stop for w in weights):
                totals += _window(ar, weights, begin, end) @ observed(block, observe)
                if stops_early and end < stop and self._is_complete(totals, weights, end):
                    break
        return totals

    def _is_complete(self, totals: Array, weights: Sequence[Weights], done: int) -> bool:
        """Whether every state has been reached, and the weight that is left is nothing to any."""
        if not isinstance(self.ar, Floats) or done <= self.chain.depth:
            return False
        for total, (first, values) in zip(totals, weights, strict=True):
            left = values[max(done - first, 0) :].sum()
            if left > _LEFT_OUT or left > _LEFT_OUT * total[total > 0].min(initial=1):
                return False
        return True

    def _is_cheap_to_observe(self, start: Array, times: Sequence[Exact], observe: Observer) -> bool:
        """Whether to observe each step: it saves memory, and lets the sums end sooner."""
        if not isinstance(self.ar, Floats):
            return False
        is_about_a_count = len(observe(start)) <= 2 * (self.chain.depth + 1)
        return is_about_a_count or len(times) > 1


def _window(ar: Arithmetic, weights: Sequence[Weights], begin: int, end: int) -> Array:
    """The weights of the steps from ``begin`` up to ``end``, a row for each set."""
    window = ar.zeros(len(weights), end - begin)
    for row, w in zip(window, weights, strict=True):
        low, high = max(begin, w.first), min(end, w.stop)
        if low < high:
            row[low - begin : high - begin] = w.values[low - w.first : high - w.first]
    return window
