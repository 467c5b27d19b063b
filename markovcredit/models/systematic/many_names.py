"""The law in floats for many names whose hazards differ, by one compiled pass for each date."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    FloatArray,
    Floats,
    IndexArray,
    Limits,
    Number,
    exact,
    over_one_denominator,
)
from ...curves.hazard import Hazard, as_curve, chances, cumulative_hazards, knots_of
from ...curves.piecewise import lengths
from ...kernels.lattice import Lattice
from ...kernels.loops.fronts import add_behind_front
from ..base import Model
from ..contract import Time

MAX_SPLIT_NAMES = 1_000  # in a fit, which prices thousands of times at a cost of names²
_GAUSS_NODES = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2  # on [0, 1], with equal weights
_CERTAIN = 1_000  # a cumulative hazard that leaves no chance in floats; more could overflow


def laws_name_by_name(
    own: Sequence[Hazard], systematic: Sequence[Hazard], times: Sequence[Number], lattice: Lattice
) -> FloatArray:
    """With one hazard of each kind for each item of the lattice."""
    alone = cumulative_hazards(Floats(), own, times)
    return _laws(alone, *_ranked_exactly(systematic, times), lattice)


@dataclass(frozen=True, eq=False)
class TrialSplit(Model):
    """A `SystematicDefault` as bare arrays, for the many trials of a fit.

    The gaps between hazards are rounded. That spoils the least chances of a law, but no price.
    Its integrals over time are rough too, so a fit reports the errors of the true model.
    """

    knots: tuple[Number, ...]
    own: FloatArray  # a row for each name, and a column for each piece between the knots
    systematic: FloatArray

    _limits = Limits(floats=MAX_SPLIT_NAMES, digits=0, exact=0, symbols=0)

    @property
    def names(self) -> int:
        return len(self.own)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> FloatArray:
        return self._laws_at(ar.array(times), lattice)

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], FloatArray]:
        """By Gauss's rule on each period, which ignores the slight kinks where two names cross."""
        ends = ar.array(dates)
        widths = np.diff(ends, prepend=0)
        elapsed = np.outer(_GAUSS_NODES, widths)
        weights = np.exp(-ar.array(rates) * elapsed) * widths / len(_GAUSS_NODES)
        times = np.vstack([ends, ends - widths + elapsed])

        def rows(lattice: Lattice) -> FloatArray:
            laws = self._laws_at(times.ravel(), lattice).reshape(-1, *times.shape)
            parts = laws[:, 1:] * weights
            return np.hstack([laws[:, 0], parts.sum(axis=1), (parts * elapsed).sum(axis=1)])

        return rows

    def _laws_at(self, times: FloatArray, lattice: Lattice) -> FloatArray:
        edges = np.array([0, *self.knots, np.inf], dtype=float)
        run = np.diff(np.minimum.outer(edges, times), axis=0)  # how long each piece has run
        return _laws(self.own @ run, *_ranked(self.systematic @ run), lattice)


def _laws(
    alone: FloatArray, orders: IndexArray, ranked: FloatArray, gaps: FloatArray, lattice: Lattice
) -> FloatArray:
    """From cumulative hazards, with a column for each time. The weights are those of `fronts`."""
    ones = np.ones(alone.shape[1])
    spared = np.vstack([np.exp(-ranked), ones])
    struck = np.vstack([ones, -np.expm1(-gaps)])
    weights = spared * struck
    p, q = chances(Floats(), alone)
    down, up = lattice.rounding
    return add_behind_front(orders.T, weights.T, p.T, q.T, lattice.steps, up, down, lattice.size).T


def _ranked(totals: Array) -> tuple[IndexArray, Array, Array]:
    """At each time, the riskiest first: the order, ∫λ, and its gap above the next."""
    orders = np.argsort(-totals, axis=0, kind="stable")
    ranked = np.take_along_axis(totals, orders, axis=0)
    return orders, ranked, -np.diff(ranked, axis=0, append=0)


def _ranked_exactly(
    hazards: Sequence[Hazard], times: Sequence[Number]
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """`_ranked` in integers, so that close hazards keep their difference."""
    knots = tuple(knots_of(hazards))
    curves = list(map(as_curve, hazards))
    rates = (
        curve.rates if curve.knots == knots else map(curve._rate_after, (0, *knots))
        for curve in curves
    )
    counts, period = over_one_denominator(list(itertools.chain.from_iterable(rates)))
    ticks, year = over_one_denominator([x for t in times for x in lengths(knots, exact(t))])
    by_name = np.array(counts, dtype=object).reshape(len(curves), -1)
    by_time = np.array(ticks, dtype=object).reshape(len(times), -1)
    orders, ranked, gaps = _ranked(by_name @ by_time.T)
    unit = period * year
    certain = _CERTAIN * unit
    ranked, gaps = ((np.minimum(x, certain) / unit).astype(float) for x in (ranked, gaps))
    return orders, ranked, gaps
