"""Uniformization: with B = I + Q/Λ ≥ 0, the law is Σ Poisson(j; Λt) · start·Bʲ.

Every term is non-negative, so small entries keep their digits. It needs a step, and no matrix.
The work grows like Λt, so this is the route for long chains that are not stiff.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb

from ...arithmetic import Array, Balls, Exact, Floats
from . import poisson, work
from .chain import support
from .route import Observer, Periods, Route, observed
from .weighted_sums import weighted_sums

HEADROOM = 1.02  # of Λ over every exit rate, so that staying put never cancels to nothing
_LEAST_RATE = 1e-6  # so that Λ is above 0 where nothing moves
_FEW_OBSERVED = 256  # values, as of a count: they cost less than a step, where a loss law need not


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
        if observe is not None and self._is_cheap_to_observe(start, times, observe):
            return weighted_sums(self.chain, self.ar, rate, weights, observe)(start)
        laws = weighted_sums(self.chain, self.ar, rate, weights)(start)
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
            weights += poisson.of_period(rate, length, r, depth)
            sums_from = weighted_sums(self.chain, ar, rate, weights)
            for _ in range(run.number):
                periods.append(sums_from(start))
                start = periods[-1][0]
        return periods

    def uniform_rate(self, r: float = 0) -> float:
        """Λ, which also keeps Λ + r well above 0 for a negative rate r to discount at."""
        return max(HEADROOM * self.chain.fastest_exit, _LEAST_RATE, 2 * abs(r))

    def _depth(self, start: Array | None = None) -> float:
        """How many steps to allow for real moves.

        With cycles, balls take enough to reach every state, and are widened by all that is left.
        """
        if not isinstance(self.ar, Balls) or self.chain.depth < math.inf:
            return self.chain.depth
        return self.chain.reach(np.arange(self.chain.size) == 0 if start is None else start)

    def _is_cheap_to_observe(self, start: Array, times: Sequence[Exact], observe: Observer) -> bool:
        """Whether to observe each step: it saves memory, and lets the sums end sooner."""
        if not isinstance(self.ar, Floats):
            return False
        are_few = len(observe(start)) <= _FEW_OBSERVED
        return are_few or len(times) > 1
