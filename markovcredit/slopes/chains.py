"""The backward pass over the steps of a uniformized chain.

With B = I + Q/Λ, a law or its integral over time is Σ_j w_j · start·Bʲ, for weights that do not
depend on Q. Laws run forward over the steps and payoffs run back, and the two meet at each move.
"""

import bisect
import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray, Floats, Number
from ..curves.hazard import HazardCurve, knots_of
from ..kernels.chains import Chain, poisson
from ..kernels.chains.uniformization import HEADROOM
from ..kernels.exchangeable import weights_given_counts
from ..kernels.loops.gains import move_gains
from ..kernels.loops.weights import poisson_law
from ..markov.moves import rate_after
from ..models.structure import LinearRates
from ..pricing.book import Book

_LEAST_RATE = 2  # twice any interest rate, so that Λ + r is well above 0
_RATES_PER_DOUBLING = 8  # Λ is rounded up to one of these, so that the steps of a fit share weights
_MOST_EVENTS = 20_000  # in one span, all of whose laws are held at once
_MOST_HELD = 2**23  # numbers in those laws, unless the chain is too deep for that
_MOST_KEPT = 2**22  # numbers, in the weights that are kept for later calls
_WORK_OF_A_CALL = 1e6  # the Python around a price or a pass, in moves of a compiled loop
_NEGLIGIBLE = 1e-290  # subnormal weights are slow


class _Span(NamedTuple):
    """A stretch of time in which the rates are constant, and its rate of steps Λ."""

    begin: float
    end: float
    rate: float


class ChainPass:
    """The slopes of the curves of one book, under any chain of one shape."""

    def __init__(self, book: Book, structure: LinearRates) -> None:
        ar = Floats()
        self._book = book
        self._size = math.prod(size + 1 for size in structure.sizes)
        self._depth = sum(structure.sizes)
        self._dates = ar.array(book.grid.dates)
        self._payoffs = self._on_states(structure)
        self._kept: dict[_Span, FloatArray] = {}

    def slopes(self, structure: LinearRates, weights: FloatArray, prices: int) -> FloatArray | None:
        """Those of Σ weights · curves, by instrument and parameter, unless ``prices`` cost less.

        ``weights`` is by instrument, its two curves, the rows of `Legs`, and date.
        """
        stages = self._stages(structure)
        events = sum((end - begin) * rate for (begin, end, rate), _, _ in stages)
        moves = (events + self._depth) * len(structure.sources)
        price = _WORK_OF_A_CALL + min(moves, len(stages) * self._size**3)  # the latter by squaring
        if _WORK_OF_A_CALL + moves * (len(weights) + 1) > prices * price:
            return None
        spans = [
            (span, chain, begin) for whole, chain, begin in stages for span in self._cut(whole)
        ]
        starts = [np.eye(1, self._size)[0]]
        for span, chain, _ in spans[:-1]:
            starts.append(self._weights(span)[-1] @ self._laws(span, chain, starts[-1]))

        knots = [x.knots if isinstance(x, HazardCurve) else () for x in structure.rates]
        firsts = np.cumsum([0, *(len(own) + 1 for own in knots)])
        slopes = np.zeros((len(weights), firsts[-1]))
        values = np.zeros((len(weights), self._size))  # of all that comes after a span, by state
        for (span, chain, begin), start in zip(spans[::-1], starts[::-1], strict=True):
            by_move = self._back(span, chain, start, weights, values)
            pieces = np.array([bisect.bisect_right(own, begin) for own in knots], dtype=int)
            slopes[:, firsts[:-1] + pieces] += by_move @ structure.matrix
        return slopes

    def _back(
        self, span: _Span, chain: Chain, start: FloatArray, weights: FloatArray, values: FloatArray
    ) -> FloatArray:
        """The slopes by the rate of each move in a span. ``values`` move back to its start."""
        on_steps = self._weights(span)
        on_curves = weights.reshape(len(weights), 2, -1) @ on_steps[:-1]
        on_end = np.broadcast_to(on_steps[-1], (len(weights), 1, on_steps.shape[1]))
        by_step = np.concatenate([on_curves, on_end], axis=1).swapaxes(1, 2)
        payoffs = np.concatenate([self._payoffs, values[:, None]], axis=1)
        chances = chain.rates(Floats()).moves / span.rate
        is_birth = chain.is_birth and chain.move_count == chain.size - 1
        laws = self._laws(span, chain, start)
        gains = move_gains(
            chain.sources, chain.targets, chances, is_birth, laws, by_step, payoffs, values
        )
        return gains / span.rate

    def _on_states(self, structure: LinearRates) -> FloatArray:
        """The payoffs by instrument, curve and state, less their values at the start."""
        ar = Floats()
        total = np.zeros((len(self._book.curves), self._size))
        for key, payoffs in self._book.payoffs(ar).items():
            lattice = self._book.lattices[key]
            rises = payoffs - payoffs[:, :1]
            if len(structure.sizes) == 1 and lattice.is_uniform:
                total += rises.take(np.arange(self._size) * lattice.steps[0], axis=1, mode="clip")
            else:
                laws = weights_given_counts(ar, lattice.split(structure.sizes), lattice.size)
                total += rises @ lattice.fold(ar, laws)
        return total.reshape(-1, 2, self._size)

    def _stages(self, structure: LinearRates) -> list[tuple[_Span, Chain, Number]]:
        """Each stretch between knots, with its chain and its first time as stated."""
        last = self._book.grid.dates[-1]
        edges = [0, *(knot for knot in knots_of(structure.rates) if knot < last), last]
        stages = []
        for begin, end in itertools.pairwise(edges):
            stated = Floats().array(rate_after(rate, begin) for rate in structure.rates)
            rates = (structure.matrix @ stated).clip(min=0)
            chain = Chain(self._size, structure.sources, structure.targets, rates.tolist())
            needed = max(HEADROOM * chain.fastest_exit, _LEAST_RATE)
            rate = 2 ** (math.ceil(_RATES_PER_DOUBLING * math.log2(needed)) / _RATES_PER_DOUBLING)
            stages.append((_Span(float(begin), float(end), rate), chain, begin))
        return stages

    def _cut(self, stage: _Span) -> list[_Span]:
        most = min(_MOST_EVENTS, max(_MOST_HELD // self._size, self._depth))
        parts = math.ceil((stage.end - stage.begin) * stage.rate / most)
        edges = np.linspace(stage.begin, stage.end, max(parts, 1) + 1).tolist()
        return [_Span(begin, end, stage.rate) for begin, end in itertools.pairwise(edges)]

    def _laws(self, span: _Span, chain: Chain, start: FloatArray) -> FloatArray:
        laws = np.empty((self._steps(span), self._size))
        laws[0] = start
        chain.stepper(Floats(), span.rate)(start, laws[1:])
        return laws

    def _steps(self, span: _Span) -> int:
        """With Λ + 1 for any interest rate. A slope and two integrals are like three more moves."""
        events = (span.rate + 1) * (span.end - span.begin)
        return poisson.steps_needed(Floats(), events, self._depth + 3)

    def _weights(self, span: _Span) -> FloatArray:
        """On the steps of a span: a row for each entry of a curve, and one for the span's end."""
        if span not in self._kept:
            if sum(weights.size for weights in self._kept.values()) > _MOST_KEPT:
                self._kept.clear()
            self._kept[span] = self._make_weights(span)
        return self._kept[span]

    def _make_weights(self, span: _Span) -> FloatArray:
        grid = self._book.grid
        steps = self._steps(span)
        rows = np.zeros((3 if grid.is_continuous else 1, len(self._dates), steps))
        ends = self._dates - span.begin
        length = span.end - span.begin
        is_inside = (self._dates > span.begin) & (self._dates <= span.end)
        rows[0, is_inside] = _poisson_laws(span.rate * ends[is_inside], steps)
        if grid.is_continuous:
            starts = np.append(-span.begin, ends[:-1])
            met = (starts < length) & (ends > 0)
            rates = Floats().array(grid.forwards)[met, None]
            rows[1:, met] = _of_integrals(span, starts[met, None], ends[met, None], rates, steps)
        at_end = poisson_law(span.rate * length, 0, steps)
        weights = np.vstack([*rows, at_end])
        weights[abs(weights) < _NEGLIGIBLE] = 0
        return weights


def _poisson_laws(means: FloatArray, steps: int) -> FloatArray:
    """A row for each mean."""
    distinct, places = np.unique(means.ravel(), return_inverse=True)
    laws = [poisson_law(mean, 0, steps) for mean in distinct.tolist()]
    return np.reshape(laws, (-1, steps))[places]


def _of_integrals(
    span: _Span, a: FloatArray, b: FloatArray, r: FloatArray, steps: int
) -> list[FloatArray]:
    """The weights for ∫ e^(-r(s-a)) p(s) ds and ∫ (s-a) e^(-r(s-a)) p(s) ds, a row for each piece.

    Times count from the beginning of the span, and the integrals run over its part of (a, b].
    They are differences of those of `poisson.of_integrals`, taken in the tail that is small.
    """
    rate = span.rate
    means = (rate + r) * np.clip([a, b], 0, span.end - span.begin)
    early, late = np.split(_poisson_laws(means, steps + 2), 2)
    j = np.arange(steps + 1)
    from_below = np.cumsum(early - late, axis=1)[:, :-1]
    from_above = np.cumsum((late - early)[:, ::-1], axis=1)[:, -2::-1]
    between = np.where(j < means.mean(axis=0), from_below, from_above)
    plain = np.exp(r * a - j * np.log1p(r / rate)) * between / (rate + r)
    return [plain[:, :-1], plain[:, 1:] * j[1:] / rate - a * plain[:, :-1]]
