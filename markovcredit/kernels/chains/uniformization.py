"""Uniformization: with B = I + Q/Λ ≥ 0, the law is Σ Poisson(j; Λt) · start·Bʲ.

Every term is non-negative, so small entries keep their digits. It needs a step, and no matrix.
The work grows like Λt, so this is the route for long chains that are not stiff.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from flint import arb

from ...arithmetic import Arithmetic, Array, Balls, Exact, Floats, Scalar
from . import poisson, work
from .chain import support
from .poisson import Weights
from .route import Observer, Periods, Route, observed

HEADROOM = 1.02  # of Λ over every exit rate, so that staying put never cancels to nothing
_LEAST_RATE = 1e-6  # so that Λ is above 0 where nothing moves
_BLOCK_ENTRIES = 32_768  # steps are made and weighed in blocks that stay in the processor's cache
_FEW_ENTRIES = 131_072  # steps that still fit that cache all at once: a megabyte
_FEW_OBSERVED = 256  # values, as of a count: they cost less than a step, where a loss law need not
_LEFT_OUT = 5e-13  # of any total: a twentieth of the error that is promised for floats


class Uniformization(Route):
    def cost(self, times: Sequence[Exact]) -> float:
        events = self.uniform_rate() * float(times[-1])
        steps = poisson.steps_needed(self.ar, events, self._depth())
        weighing = self.chain.size * len(times) * work.operation(self.ar)
        if isinstance(self.ar, Floats):
            weighing *= work.DENSE
        return work.CALL + steps * (self.chain.step_work(self.ar) + weighing)

    def cost_of_integrals(self, runs: Sequence[Periods]) -> float:
        if not isinstance(self.ar, Floats):
            return math.inf  # the weights of the integrals exist in floats only
        return sum(run.number * self.cost([run.length]) for run in runs)

    def cost_of_transition(self, t: Exact) -> float:
        return self.chain.size * self.cost([t])

    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        rate = self.uniform_rate()
        depth = self._depth(start)
        weights = [poisson.at_time(self.ar, rate, t, depth) for t in times]
        if observe is None and isinstance(self.ar, Floats):
            return self._summer(rate, weights)(start)
        if observe is not None and self._is_cheap_to_observe(start, times, observe):
            return self.weighted_sums(start, rate, weights, observe)
        laws = self.weighted_sums(start, rate, weights)
        if isinstance(self.ar, Balls) and depth != self.chain.depth:
            for law, t, w in zip(laws, times, weights, strict=True):
                law[support(law)] += arb(0, 1) * poisson.left_out(self.ar, rate, t, w) * start.sum()
        return observed(laws, observe)

    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        ar, depth = self.ar, self.chain.depth
        periods = []
        for run in runs:
            length, r = ar.number(run.length), ar.number(run.rate)
            rate = self.uniform_rate(r)
            weights = [poisson.at_time(ar, rate, length, depth)]
            weights += poisson.of_integrals(ar, rate, length, r, depth)
            sums_from = self._summer(rate, weights)
            for _ in range(run.number):
                periods.append(sums_from(start))
                start = periods[-1][0]
        return periods

    def _summer(self, rate: float, weights: Sequence[Weights]) -> Callable[[Array], Array]:
        """`weighted_sums` from any start. If the steps are few, all their set-up is shared."""
        stop = max(w.stop for w in weights)
        if stop * self.chain.size > _FEW_ENTRIES:
            return lambda start: self.weighted_sums(start, rate, weights)
        take_steps = self.chain.stepper(self.ar, rate)
        window = _window(self.ar, weights, 0, stop)
        block: Array = np.empty((stop, self.chain.size), self.ar.dtype)

        def sums_from(start: Array) -> Array:
            block[0] = start
            take_steps(start, block[1:])
            return window @ block

        return sums_from

    def uniform_rate(self, r: float = 0) -> float:
        """Λ, which also keeps Λ + r well above 0 for a negative rate r to discount at."""
        return max(HEADROOM * self.chain.fastest_exit, _LEAST_RATE, 2 * abs(r))

    def weighted_sums(
        self,
        start: Array,
        rate: float,
        weights: Sequence[Weights],
        observe: Observer | None = None,
    ) -> Array:
        """Σ_j w_j · observe(start·Bʲ) for each set of weights, a row each, in one pass."""
        ar, size = self.ar, self.chain.size
        take_steps = self.chain.stepper(ar, rate)
        stop = max(w.stop for w in weights)
        length = min(max(1, _BLOCK_ENTRIES // size), stop)
        # Two in turn, since each block starts from the last row of the one before.
        buffers: Array = np.empty((2, length, size), ar.dtype)
        totals: Scalar = 0
        mass = functools.cache(lambda: start.sum() or 1)
        reach = functools.cache(lambda: self.chain.reach(start))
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
                can_end_early = end < stop and isinstance(ar, Floats)
                if can_end_early and self._is_complete(totals / mass(), weights, end, reach):
                    break
        return totals

    def _depth(self, start: Array | None = None) -> float:
        """How many steps to allow for real moves.

        With cycles, balls take enough to reach every state, and are widened by all that is left.
        """
        if not isinstance(self.ar, Balls) or self.chain.depth < math.inf:
            return self.chain.depth
        return self.chain.reach(np.arange(self.chain.size) == 0 if start is None else start)

    def _is_complete(
        self, totals: Array, weights: Sequence[Weights], done: int, reach: Callable[[], int]
    ) -> bool:
        """Whether the weight that is left is nothing to any total, and no zero can still grow.

        The totals are those of a start whose mass is 1.
        """
        for total, (first, values) in zip(totals, weights, strict=True):
            if done - first < len(values) and values[max(done - first, 0)] > _LEFT_OUT:
                return False  # which spares the sums below
            left = values[max(done - first, 0) :].sum()
            if left > _LEFT_OUT * total[total > 0].min(initial=1) or done <= first:
                return False
        return done > self.chain.depth or bool(totals.all()) or done > reach()

    def _is_cheap_to_observe(self, start: Array, times: Sequence[Exact], observe: Observer) -> bool:
        """Whether to observe each step: it saves memory, and lets the sums end sooner."""
        if not isinstance(self.ar, Floats):
            return False
        are_few = len(observe(start)) <= _FEW_OBSERVED
        return are_few or len(times) > 1


def _window(ar: Arithmetic, weights: Sequence[Weights], begin: int, end: int) -> Array:
    """The weights of the steps from ``begin`` up to ``end``, a row for each set."""
    window = ar.zeros(len(weights), end - begin)
    for row, w in zip(window, weights, strict=True):
        low, high = max(begin, w.first), min(end, w.stop)
        if low < high:
            row[low - begin : high - begin] = w.values[low - w.first : high - w.first]
    return window
