"""Arb's own matrix exponential: the route in balls for a chain whose cycles are stiff.

Its error is bounded in each entry, but is small only next to the largest. So precision must rise by
as many bits as the smallest entry lies under 1.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat

from ...arithmetic import Array, Exact
from . import work
from .chain import support
from .route import Observer, Periods, Route, observed, tail_bits

_SERIES_PRODUCTS = 20  # of matrices, in Arb's Taylor series and its own extra squarings
_SHARE_OF_A_BALL = 0.1  # what an operation costs inside Arb's product, with no Python around it


class BallExponential(Route):
    def cost(self, times: Sequence[Exact]) -> float:
        matrices = len({b - a for a, b in itertools.pairwise([0, *times])})
        squarings = math.log2(2 + self.chain.fastest_exit * float(times[-1]))
        operation = _SHARE_OF_A_BALL * work.operation(self.ar, self.lost_bits(times))
        return matrices * (squarings + _SERIES_PRODUCTS) * self.chain.size**3 * operation

    def lost_bits(self, times: Sequence[Exact]) -> int:
        return tail_bits(self.chain, times[0])

    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        law = arb_mat([list(start)])
        laws = []
        gaps = (b - a for a, b in itertools.pairwise([0, *times]))
        for gap, run in itertools.groupby(gaps):
            matrix = self._exponential(self._generator(), gap)
            for _ in run:
                law *= matrix
                laws.append(self._reached(start, law)[0])
        return observed(laws, observe)

    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        periods: list[Array] = []
        for run in runs:
            rows, matrix = self._first_period(start, run)
            periods.append(self._reached(start, rows))
            for _ in range(run.number - 1):  # the matrices commute, so the integrals move on too
                rows *= matrix
                periods.append(self._reached(start, rows))
            start = periods[-1][0]
        return periods

    def transition(self, t: Exact) -> Array:
        matrix = np.array(self._exponential(self._generator(), t).tolist())
        for state, row in enumerate(matrix):
            row[~self.chain.listed.after(np.arange(self.chain.size) == state)] = arb(0)
        return matrix

    def _first_period(self, start: Array, run: Periods) -> tuple[arb_mat, arb_mat]:
        """Its three rows and exp(Qh), by Van Loan's method.

        With A = Q - rI and the start v, the last blocks of exp(h·[[0, 1, 0], [0, 0, v], [0, 0, A]])
        are ∫ (h - s) v e^(As) ds, ∫ v e^(As) ds and e^(Ah).
        """
        ar, size = self.ar, self.chain.size
        r, h = ar.number(run.rate), ar.number(run.length)
        blocks = ar.zeros(size + 2, size + 2)
        blocks[0, 1] = arb(1)
        blocks[1, 2:] = start
        blocks[2:, 2:] = self._generator() - np.diag([r] * size)
        last_block = np.array(self._exponential(blocks, run.length).tolist())[:, 2:]
        falling, plain = last_block[:2]
        matrix = last_block[2:] * ar.exp(r * h)
        rows = [start @ matrix, plain, plain * h - falling]
        return arb_mat([list(row) for row in rows]), arb_mat(matrix.tolist())

    def _generator(self) -> Array:
        return self.chain.listed.generator(self.ar)

    def _exponential(self, matrix: Array, t: Exact) -> arb_mat:
        return (arb_mat(matrix.tolist()) * self.ar.number(t)).exp()

    def _reached(self, start: Array, rows: arb_mat) -> Array:
        """The rows, with an exact 0 for each state that cannot be reached from the start."""
        values = np.array(rows.tolist())
        values[:, ~self.chain.listed.after(support(start))] = arb(0)
        return values
