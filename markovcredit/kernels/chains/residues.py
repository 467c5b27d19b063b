"""The law of a chain as a sum of exponentials, by partial fractions: for balls and for symbols.

The work does not grow with the rates, but the terms cancel, so this is no route for floats. A chain
with cycles comes here only for a formula, which `resolvent` finds.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic import Array, Balls, Exact, Limits, exact
from . import births, work
from .exponential_sums import ExponentialSums
from .laurent import expand
from .route import Observer, Periods, Route, observed, tail_bits

if TYPE_CHECKING:
    from .resolvent import Resolvent

# ``unasked`` is for the algebra that looks for a true zero behind a ball.
_FORMULA_STATES = Limits(floats=0, digits=10**6, exact=260, symbols=70, unasked=16)
_ROWS_OF_A_PERIOD = 3
_FEW_TIMES = 3  # up to so many, a table of differences for each costs less than all the residues


class Residues(Route):
    def cost(self, times: Sequence[Exact]) -> float:
        return self._cost(len(times), times[0])

    def cost_of_integrals(self, runs: Sequence[Periods]) -> float:
        return self._cost(_ROWS_OF_A_PERIOD * sum(run.number for run in runs), runs[0].length)

    def cost_of_transition(self, t: Exact) -> float:
        return self.chain.size * self.cost([t])

    def lost_bits(self, times: Sequence[Exact]) -> int:
        """The terms are near 1, so about all the bits down to the smallest entry cancel."""
        return tail_bits(self.chain, times[0]) if isinstance(self.ar, Balls) else 0

    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        chain = self.chain.listed
        if chain.has_cycles:
            with self._resolvent() as resolvent:
                return observed(list(map(resolvent.law(start), times)), observe)
        if isinstance(self.ar, Balls) and len(times) <= _FEW_TIMES and births.applies(chain, start):
            return observed([births.law(self.ar, chain, t) * start[0] for t in times], observe)
        law = self._expand(start)
        return observed([law.at(self.ar, t) for t in times], observe)

    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        if self.chain.has_cycles:
            with self._resolvent(runs) as resolvent:
                return resolvent.integrals(start)
        law = self._expand(start)
        begin, periods = exact(0), []
        for run in runs:
            for _ in range(run.number):
                end = begin + run.length
                areas = law.integrals(self.ar, begin, end, run.rate)
                periods.append(np.array([law.at(self.ar, end), *areas]))
                begin = end
        return periods

    def transition(self, t: Exact) -> Array:
        if not self.chain.has_cycles:
            return super().transition(t)
        starts = (self.chain.point(self.ar, state) for state in range(self.chain.size))
        with self._resolvent() as resolvent:
            return np.array([resolvent.law(start)(t) for start in starts])

    def _resolvent(self, runs: Sequence[Periods] = ()) -> AbstractContextManager["Resolvent"]:
        from .resolvent import resolvent

        self.ar.check_size(self.chain.size, _FORMULA_STATES, "states of a chain")
        return resolvent(self.ar, self.chain.listed, runs)

    def _cost(self, rows: int, first_time: Exact) -> float:
        """Each pole passes along each move, and then half of the poles count for each state."""
        poles = self.chain.size
        products = poles * (2 * self.chain.move_count + rows * self.chain.size / 2)
        return products * work.operation(self.ar, self.lost_bits([first_time]))

    def _expand(self, start: Array) -> ExponentialSums:
        self.ar.check_size(self.chain.size, _FORMULA_STATES, "states of a chain")
        return expand(self.ar, self.chain.listed, start)
