"""The passes forward and back over the steps of a uniformized chain.

With B = I + Q/Λ, a law or its integral over time is Σ_j w_j · start·Bʲ, for weights that do not
depend on Q. Laws run forward over the steps and payoffs run back, and the two meet at each move.
"""

import bisect
import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray, Floats, IndexArray, Number, exact
from ..curves.hazard import HazardCurve, knots_of
from ..kernels.chains import Chain, Stages
from ..kernels.chains.uniformization import HEADROOM
from ..kernels.exchangeable import weights_given_counts
from ..kernels.loops.gains import move_gains
from ..models.structure import LinearRates
from ..pricing.book import Book
from .step_weights import Span, StepWeights

_LEAST_RATE = 2  # twice any interest rate, so that Λ + r is well above 0
_RATES_PER_DOUBLING = 2  # to which Λ is rounded: finer ones are seldom shared
_MOST_EVENTS = 20_000  # in one span, all of whose laws are held at once
_MOST_HELD = 2**23  # numbers in those laws, unless the chain is too deep for that

# Work, in moves of a compiled loop.
_WORK_OF_A_CALL = 1e6  # the Python around a price or a backward pass
_WORK_OF_A_WEIGHT = 3  # for one step and one entry of a curve, if a few passes share it
_WORK_OF_A_PAYOFF = 0.5  # for one step, state and instrument: a product of matrices is quick


class _Stage(NamedTuple):
    """A stretch of time between two knots."""

    begin: float
    end: float
    places: IndexArray  # of the rates that hold in it, among the numbers of the model


class _Stretch(NamedTuple):
    """A stage or a part of one, under some numbers."""

    span: Span
    chain: Chain
    places: IndexArray


class ChainPass:
    """Σ weights · curve for the two curves of each instrument, under any chain of one shape.

    A chain is given by its numbers, in the order of its fields. All else is prepared once.
    """

    def __init__(
        self, book: Book, structure: LinearRates, weights: FloatArray, rounds_rate: bool = False
    ) -> None:
        """``weights`` is by instrument, its two curves, the rows of `Legs`, and date.

        Rounding Λ up costs some steps, and lets many passes share the weights of the steps.
        """
        self._rounds_rate = rounds_rate
        self._structure = structure
        self._size = math.prod(size + 1 for size in structure.sizes)
        self._depth = sum(structure.sizes)
        self._grid = book.grid
        self._on_dates = weights.reshape(2 * len(weights), -1)
        self._payoffs, self._rises, self._falls = _on_states(book, structure, self._size)
        self._on_steps = StepWeights(book.grid, weights, self._depth)
        self._start = np.eye(1, self._size)[0]
        pieces = (x.rates if isinstance(x, HazardCurve) else [x] for x in structure.rates)
        self.numbers = Floats().array(itertools.chain.from_iterable(pieces))  # of this structure
        last = book.grid.dates[-1]
        knots = [knot for knot in knots_of(structure.rates) if knot < last]
        self._knots = list(map(exact, knots))
        self._stages = _stages(structure, [0, *knots, last])

    def sums(self, numbers: FloatArray) -> FloatArray:
        """By instrument and curve."""
        return (self._weighed_laws(numbers) * self._payoffs).sum(axis=2)

    def slopes(
        self, numbers: FloatArray, seeds: FloatArray, prices: int, is_rough: bool = False
    ) -> FloatArray | None:
        """Those of Σ seeds · `sums`, by instrument and number, unless ``prices`` cost less.

        Rough ones spare a pass, and lose their digits where an instrument is all but surely lost.
        """
        stages = self._under(numbers)
        if self._prices(stages, _WORK_OF_A_CALL, len(seeds) * stages[0].chain.move_count) > prices:
            return None
        stretches = self._cut(stages)
        starts = [self._start]
        for span, chain, _ in stretches[:-1]:
            starts.append(self._on_steps(span)[-1] @ self._laws(span, chain, starts[-1]))

        slopes = np.zeros((len(seeds), len(numbers)))
        centred = self._rises if is_rough else self._from_the_likelier_end(numbers)
        payoffs = centred * seeds[:, :, None]
        values = np.zeros((len(seeds), self._size))  # of all that comes after a span, by state
        for (span, chain, places), start in zip(stretches[::-1], starts[::-1], strict=True):
            by_move = self._back(span, chain, start, payoffs, values)
            slopes[:, places] += by_move @ self._structure.matrix
        return slopes

    def _from_the_likelier_end(self, numbers: FloatArray) -> FloatArray:
        """Each payoff less its value in the first or the last state, whichever cancels less."""
        mass = abs(self._weighed_laws(numbers))
        from_first = (mass * abs(self._rises)).sum(axis=2, keepdims=True)
        from_last = (mass * abs(self._falls)).sum(axis=2, keepdims=True)
        return np.where(from_first <= from_last, self._rises, self._falls)

    def _weighed_laws(self, numbers: FloatArray) -> FloatArray:
        """Σ weights · laws, by instrument, curve and state."""
        stages = self._under(numbers)
        weighing = _WORK_OF_A_PAYOFF * len(self._payoffs) * self._size
        is_cheap = self._prices(stages, 0, weighing) <= 1
        on_states = self._by_steps(stages) if is_cheap else self._by_routes(stages)
        return on_states.reshape(self._payoffs.shape)

    def _by_steps(self, stages: list[_Stretch]) -> FloatArray:
        """In one pass over all the dates."""
        parts = []
        start = self._start
        for span, chain, _ in self._cut(stages):
            weighed = self._on_steps(span) @ self._laws(span, chain, start)
            parts.append(weighed[:-1])
            start = weighed[-1]
        return functools.reduce(np.add, parts)

    def _by_routes(self, stages: list[_Stretch]) -> FloatArray:
        """The same as a price finds it, which costs less if the chain is stiff or large."""
        whole = Stages([stage.chain for stage in stages], self._knots)
        if self._grid.is_continuous:
            laws = whole.integrals(Floats(), self._grid.dates, self._grid.forwards)
        else:
            laws = whole.laws(Floats(), self._grid.dates)
        return self._on_dates @ laws.reshape(-1, self._size)

    def _back(
        self, span: Span, chain: Chain, start: FloatArray, payoffs: FloatArray, values: FloatArray
    ) -> FloatArray:
        """The slopes by the rate of each move in a span. ``values`` move back to its start."""
        on_steps = self._on_steps(span)
        weights = np.empty((len(payoffs), 3, on_steps.shape[1]))
        weights[:, :2] = on_steps[:-1].reshape(len(payoffs), 2, -1)
        weights[:, 2] = on_steps[-1]
        payoffs = np.concatenate([payoffs, values[:, None]], axis=1)
        chances = chain.rates(Floats()).moves / span.rate
        is_birth = chain.is_birth and chain.move_count == chain.size - 1
        laws = self._laws(span, chain, start)
        gains = move_gains(
            chain.sources, chain.targets, chances, is_birth, laws, weights, payoffs, values
        )
        return gains / span.rate

    def _under(self, numbers: FloatArray) -> list[_Stretch]:
        """Each stage, with its chain and its Λ."""
        _, sources, targets, matrix, _ = self._structure
        stages = []
        for begin, end, places in self._stages:
            rates = np.maximum(matrix @ numbers[places], 0)
            chain = Chain(self._size, sources, targets, rates.tolist(), depth=self._depth)
            rate = max(HEADROOM * chain.fastest_exit, _LEAST_RATE)
            if self._rounds_rate:
                rate = 2 ** (math.ceil(_RATES_PER_DOUBLING * math.log2(rate)) / _RATES_PER_DOUBLING)
            stages.append(_Stretch(Span(begin, end, rate), chain, places))
        return stages

    def _prices(self, stages: list[_Stretch], work_at_once: float, work_per_step: float) -> float:
        """What a pass costs, in prices, if it does this much besides its steps and weights."""
        steps = sum(stage.span.events for stage in stages) + self._depth
        moves = len(self._structure.sources)
        by_squaring = len(stages) * self._size**3
        price = _WORK_OF_A_CALL + min(steps * moves, by_squaring)
        weights = _WORK_OF_A_WEIGHT * self._on_dates.shape[1]
        return (work_at_once + steps * (moves + weights + work_per_step)) / price

    def _cut(self, stages: list[_Stretch]) -> list[_Stretch]:
        """The stages, in parts whose laws can be held at once."""
        most = min(_MOST_EVENTS, max(_MOST_HELD // self._size, self._depth))
        return [
            _Stretch(part, chain, places)
            for span, chain, places in stages
            for part in span.parts(most)
        ]

    def _laws(self, span: Span, chain: Chain, start: FloatArray) -> FloatArray:
        laws = np.empty((self._on_steps(span).shape[1], self._size))
        laws[0] = start
        chain.stepper(Floats(), span.rate)(start, laws[1:])
        return laws


def _stages(structure: LinearRates, edges: list[Number]) -> list[_Stage]:
    knots = [x.knots if isinstance(x, HazardCurve) else () for x in structure.rates]
    firsts = np.cumsum([0, *(len(own) + 1 for own in knots)])[:-1]
    stages = []
    for begin, end in itertools.pairwise(edges):
        pieces = np.array([bisect.bisect_right(own, begin) for own in knots], dtype=np.int64)
        stages.append(_Stage(float(begin), float(end), firsts + pieces))
    return stages


def _on_states(book: Book, structure: LinearRates, size: int) -> FloatArray:
    """The payoffs by instrument, curve and state; and the same less their first and last values."""
    ar = Floats()
    total = np.zeros((3 * len(book.curves), size))
    for key, payoffs in book.payoffs(ar).items():
        lattice = book.lattices[key]
        forms = np.vstack([payoffs, payoffs - payoffs[:, :1], payoffs - payoffs[:, -1:]])
        if len(structure.sizes) == 1 and lattice.is_uniform:
            total += forms.take(np.arange(size) * lattice.steps[0], axis=1, mode="clip")
        else:
            laws = weights_given_counts(ar, lattice.split(structure.sizes), lattice.size)
            total += forms @ lattice.fold(ar, laws)
    return total.reshape(3, -1, 2, size)
