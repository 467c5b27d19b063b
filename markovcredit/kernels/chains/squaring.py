"""exp(Qt) = exp(Qh)^(t/h) in floats, right in every entry however stiff the chain is.

``scipy.linalg.expm`` is accurate in norm only. Here the short step is e^(-Λh) times a Taylor
series in the non-negative matrix (Q + ΛI)h, and squaring adds only non-negative terms. The
error of a diagonal entry near 1 would double at each squaring. Without cycles the diagonal is
known, and is reset. With cycles each row is divided by its sum, which makes that entry 1 less the
others.
"""

import itertools
import math
import operator
from collections.abc import Iterator, Sequence

import numpy as np

from ...arithmetic import Array, Exact, FloatArray
from ..loops.steps import taylor_series
from . import poisson, work
from .route import Observer, Periods, Route, observed
from .uniformization import Uniformization
from .weighted_sums import weighted_sums

MAX_STATES = 3_000  # three matrices of 72 MB
_EVENTS_PER_STEP = 2  # the mean number of events in a short step is at most this
_TRUNCATION = 1e-15  # the chance that any short step holds more events than the series has terms
_BLOCK = 48  # rows, under which a product by blocks gains nothing
_MOST_BLOCKS = 16  # along a side, past which there is little more to skip
# The last squarings are left out while products with the vector, in their place, are cheaper.
_VECTOR_PRODUCTS_PER_STATE = 1 / 5


class Squaring(Route):
    def cost(self, times: Sequence[Exact]) -> float:
        size = self.chain.size
        if size > MAX_STATES:
            return math.inf
        matrices = len(_runs_of_gaps(times))
        products = size**3 if self.chain.depth < math.inf else 2 * size**3  # half, if upward
        squaring = work.CALL + work.DENSE * products
        return matrices * (work.CALL + self._squarings(float(times[-1])) * squaring)

    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        law, laws = start, []
        for gap, repeats in _runs_of_gaps(times):
            affordable = _VECTOR_PRODUCTS_PER_STATE * self.chain.size / repeats
            skipped = max(0, math.floor(math.log2(affordable)))
            matrix = self._matrix(self.ar.number(gap), skipped)
            for _ in range(repeats):
                for _ in range(2**skipped):
                    law = law @ matrix
                laws.append(law)
        return observed(laws, observe)

    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        periods = []
        for run in runs:
            matrix, areas = self._first_period(start, run)
            periods.append(np.vstack([start @ matrix, areas]))
            for _ in range(run.number - 1):  # the matrices commute, so the integrals move on too
                periods.append(periods[-1] @ matrix)
            start = periods[-1][0]
        return periods

    def transition(self, t: Exact) -> Array:
        return self._matrix(self.ar.number(t))

    def _first_period(self, start: Array, run: Periods) -> tuple[FloatArray, FloatArray]:
        """The period's matrix, and its two integrals, which double along with it.

        Over (h, 2h], the plain one A is e^(-rh) A exp(Qh), and the weighted one W is
        e^(-rh) (W + hA) exp(Qh).
        """
        r = self.ar.number(run.rate)
        ladder = self._ladder(self.ar.number(run.length))
        h, matrix = next(ladder)

        rate = Uniformization(self.chain, self.ar).uniform_rate(r)
        moves = _degree(self._squarings(float(run.length)))  # the most that a short step holds
        weights = poisson.of_period(rate, h, r, min(self.chain.depth, moves))
        areas = weighted_sums(self.chain, self.ar, rate, weights)(start)
        for doubled, squared in ladder:
            later = areas @ matrix
            later[1] += h * later[0]
            areas += math.exp(-r * h) * later
            h, matrix = doubled, squared
        return matrix, areas

    def _matrix(self, t: float, skipped: int = 0) -> FloatArray:
        """exp(Qt / 2^skipped)."""
        rungs = list(self._ladder(t, skipped))  # which share two arrays
        _, matrix = rungs[-1]
        return matrix

    def _ladder(self, t: float, skipped: int = 0) -> Iterator[tuple[float, FloatArray]]:
        """Pairs (h, exp(Qh)), for h doubling from a short step up to t / 2^skipped."""
        chain = self.chain.listed
        exits = chain.rates(self.ar).exits
        levels = max(self._squarings(t), skipped)
        lengths = np.ldexp(t, np.arange(-levels, 1 - skipped))
        diagonals = np.exp(np.outer(lengths, -exits))
        squares = _squares(self._short_step(lengths[0], _degree(levels)), chain.is_upward)
        for h, diagonal, matrix in zip(lengths.tolist(), diagonals, squares, strict=False):
            if chain.has_cycles:
                matrix /= matrix.sum(axis=1, keepdims=True)
            else:
                matrix.ravel()[:: chain.size + 1] = diagonal
            yield h, matrix

    def _squarings(self, t: float) -> int:
        """Even the path to the furthest state must have few events in each short step.

        Its events are fewer real moves than there are states, and about Λt idle ones. Round a
        cycle, a path to an unlikely state can have up to e times as many.
        """
        usual = self.chain.fastest_exit * t
        events = self.chain.size + (math.e * usual if self.chain.has_cycles else usual)
        return max(0, math.ceil(math.log2(events / _EVENTS_PER_STEP)))

    def _short_step(self, h: float, degree: int) -> FloatArray:
        chain = self.chain.listed
        moves, exits = chain.rates(self.ar)
        shift = chain.fastest_exit
        most_up = int((chain.targets - chain.sources).max(initial=0))
        most_down = int((chain.sources - chain.targets).max(initial=0))
        stays = (shift - exits) * h
        series = taylor_series(
            chain.first_move, chain.targets, moves * h, stays, most_down, most_up, degree
        )
        series *= math.exp(-shift * h)
        return series


def _runs_of_gaps(times: Sequence[Exact]) -> list[tuple[Exact, int]]:
    """Each gap from one time to the next, from 0 on, and how often it comes in a row."""
    gaps = [times[0], *map(operator.sub, times[1:], times)]
    return [(gap, len(list(run))) for gap, run in itertools.groupby(gaps)]


def _degree(levels: int) -> int:
    """The least d at which the 2^levels steps together are unlikely to meet d + 1 events in one."""
    mean = _EVENTS_PER_STEP
    degree = 0
    log_chance = levels * math.log(2) + math.log(mean) - mean
    while log_chance > math.log(_TRUNCATION):
        degree += 1
        log_chance += math.log(mean / (degree + 1))
    return degree


def _squares(matrix: FloatArray, is_upper: bool) -> Iterator[FloatArray]:
    """M, M², M⁴, … in two arrays that take turns. A change to one shows in all that follow.

    Of an upper triangular M, block (i, j) of M² is Σ M_ik · M_kj over i ≤ k ≤ j alone.
    """
    size = len(matrix)
    width = max(_BLOCK, size // _MOST_BLOCKS) if is_upper else size
    corners = list(itertools.combinations_with_replacement(range(0, size, width), 2))
    spare = np.zeros_like(matrix)
    turns = []
    for old, new in [(matrix, spare), (spare, matrix)]:
        products = []
        for i, j in corners:
            rows = slice(i, i + width)
            inner = slice(i, j + width)
            columns = slice(j, j + width)
            products.append((old[rows, inner], old[inner, columns], new[rows, columns]))
        turns.append((old, products))
    for old, products in itertools.cycle(turns):
        yield old
        for left, right, block in products:
            np.matmul(left, right, out=block)
