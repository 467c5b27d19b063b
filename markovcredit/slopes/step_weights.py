"""From weights on the dates of some curves to weights on the steps of a uniformized chain."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray, Floats
from ..curves.conventions import Grid
from ..kernels.chains import poisson
from ..kernels.loops.weights import poisson_laws

_MOST_KEPT = 2**22  # numbers, in the weights that are kept for later passes
_NEGLIGIBLE = 1e-290  # subnormal weights are slow


class Span(NamedTuple):
    """A stretch of time in which the rates are constant, and its rate of steps Λ."""

    begin: float
    end: float
    rate: float

    @property
    def events(self) -> float:
        return (self.end - self.begin) * self.rate

    def parts(self, most_events: int) -> list["Span"]:
        count = max(math.ceil(self.events / most_events), 1)
        edges = [self.begin + (self.end - self.begin) * part / count for part in range(count)]
        return [Span(*ends, self.rate) for ends in itertools.pairwise([*edges, self.end])]


class StepWeights:
    """On the steps of a span: a row for each curve, and a last one for the law at its end."""

    def __init__(self, grid: Grid, on_dates: FloatArray, depth: int) -> None:
        """``on_dates`` ends in the axes of the rows of `Legs` and of the dates."""
        self._on_dates = on_dates.reshape(-1, *on_dates.shape[-2:])
        self._times = Floats().array([0, *grid.dates])
        self._forwards = Floats().array(grid.forwards).tolist()
        self._is_continuous = grid.is_continuous
        self._depth = depth
        self._kept: dict[Span, FloatArray] = {}

    def __call__(self, span: Span) -> FloatArray:
        if span not in self._kept:
            if sum(weights.size for weights in self._kept.values()) > _MOST_KEPT:
                self._kept.clear()
            self._kept[span] = self._make(span)
        return self._kept[span]

    def _make(self, span: Span) -> FloatArray:
        length = span.end - span.begin
        # With Λ + 1 for any interest rate. A slope and two integrals are like three more moves.
        steps = poisson.steps_needed(Floats(), (span.rate + 1) * length, self._depth + 3)
        first, stop = self._times[1:].searchsorted([span.begin, span.end], side="right")
        times = np.minimum(self._times - span.begin, length)
        laws = poisson_laws(span.rate * np.append(times[first + 1 : stop + 1], length), 0, steps)
        weights = np.vstack([self._on_dates[:, 0, first:stop] @ laws[:-1], laws[-1]])

        if self._is_continuous:
            met = range(first, self._times.searchsorted(span.end))  # the periods that overlap it
            for r, run in itertools.groupby(met, self._forwards.__getitem__):
                periods = list(run)
                edges = times[periods[0] : periods[-1] + 2]
                plain, weighted = poisson.of_integrals(span.rate, edges, r, steps)
                weights[:-1] += self._on_dates[:, 1, periods] @ plain
                weights[:-1] += self._on_dates[:, 2, periods] @ weighted
        weights[abs(weights) < _NEGLIGIBLE] = 0
        return weights
