"""The fast route, in floats, for names that are independent in each scenario.

In most scenarios the loss is surely past the quantile, or surely under it. Only the others need a
law, and only to an accuracy relative to the chance of the tail.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, FloatArray, IndexArray
from ...distribution import Distribution, Origin
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Chances, Scenarios
from ...kernels.windows import WindowedSums
from .route import Law, Route, payoff


class _Accuracy(NamedTuple):
    """Both are relative to the chance of the tail."""

    left_out: float  # the mass that one scenario may lose
    gap: float  # between the trapezoid rule and that on every other node


# Halving the step squares the rule's error, or better, so the error is far under the gap.
_ROUGH = _Accuracy(left_out=1e-4, gap=0.2)
_ON_GRID = _Accuracy(left_out=1e-6, gap=1e-2)
_EXACT = _Accuracy(left_out=1e-14, gap=1e-7)
_SHIFT = 5e-4  # by which the quantile on a grid may differ between the two rules, relative
_NEAR = 0.05  # the rules are compared so far around the quantile, lest they agree there by chance
_FIRST_POINTS = 8_192  # of a grid,
_CHEAP_WORK = 500_000  # or as many as make this when multiplied by the names,
_CHEAP_POINTS = 50_000  # up to so many
_LEAST_MASS = 1e-290
_MOST_HALVINGS = 14  # of all the steps together


class _Scenario(NamedTuple):
    """``side`` is 1 if the loss is surely past the states of interest, and -1 if under them."""

    weight: float
    chances: Chances
    side: int
    is_even: IndexArray  # along each factor


class Conditioning(Route):
    """It keeps the steps that one lattice needed, to start from on the next."""

    needs_bracket = True

    def __init__(self, scenarios: Scenarios, names: int, level: Fraction) -> None:
        self.level = level
        self.first_points = min(max(_CHEAP_WORK // names, _FIRST_POINTS), _CHEAP_POINTS)
        self._scenarios = scenarios
        self._names = names
        self._steps = np.array(scenarios.first_steps)
        self._halvings = 0
        self._tail = float(min(level, 1 - level) or 1)

    def law(self, lattice: Lattice, low: int, is_rough: bool) -> Law:
        accuracy = _ROUGH if is_rough else self._accuracy(lattice)
        floor = self._tail * accuracy.left_out
        laws = self._integrate(lattice, low, floor)
        while True:
            law, *halves = laws
            states = _as_distribution(law)
            quantile = states._quantile(self.level, None)
            gaps = np.array([self._gap(law, half, max(low, 1), quantile) for half in halves])
            others = [_as_distribution(half)._quantile(self.level, None) for half in halves]
            shifts = abs(np.array(others, dtype=int) - quantile)
            is_open = gaps > accuracy.gap
            if accuracy is _ON_GRID:
                is_open |= (shifts > max(1, _SHIFT * quantile)) & (gaps > _EXACT.gap)
            if not is_open.any() or self._halvings >= _MOST_HALVINGS:
                break
            factor = int(np.argmax(gaps * is_open))
            self._steps[factor] /= 2
            self._halvings += 1
            laws = laws / 2 + self._integrate(lattice, low, floor, new_along=factor)
            laws[1 + factor] = law
        error = self._scenarios.error / self._tail + gaps[is_open].sum()
        return Law(states, int(shifts[gaps > _EXACT.gap].sum()), float(error))

    def chances(self, lattice: Lattice, law: Distribution, quantile: int, ar: Arithmetic) -> Array:
        paid = payoff(ar, law._source(ar), quantile, self.level)[: quantile + 2]
        short = Lattice(np.minimum(lattice.steps, quantile + 1), quantile + 2, 1, lattice.excess)
        sums = WindowedSums(short)
        floor = self._tail * self._accuracy(lattice).left_out
        if lattice.excess is None:  # then even the safest name gets all its digits
            floor = max(floor * self._rarest(floor), _LEAST_MASS)
        total = np.zeros(self._names)
        for weight, (p, q), side, _ in self._screened(short, quantile, floor):
            if side == 1:
                total += weight * p
            elif side == 0:
                total += weight * sums.shares(p, q, floor / abs(weight), paid)
        return np.maximum(total, 0) / float(1 - self.level)

    @staticmethod
    def _accuracy(lattice: Lattice) -> _Accuracy:
        return _EXACT if lattice.excess is None else _ON_GRID

    def _rarest(self, floor: float) -> float:
        """About the least default probability that is not 0."""
        runs = self._scenarios.runs(self._scenarios.first_steps, floor)
        parts = (abs(w) * run.chances(j)[0] for run in runs for j, w in enumerate(run.weights))
        marginals = sum(parts, np.zeros(self._names))
        return float(marginals[marginals > 0].min(initial=1))

    def _integrate(
        self, lattice: Lattice, low: int, floor: float, new_along: int | None = None
    ) -> FloatArray:
        """The law; and under it, for each factor, the law by the rule on every other node of it."""
        sums = WindowedSums(lattice)
        laws = np.zeros((1 + len(self._steps), lattice.size))
        for weight, (p, q), side, is_even in self._screened(lattice, low, floor, new_along):
            weights = weight * np.append(1, 2 * is_even)
            if side == 0:
                laws += weights[:, None] * sums.law(p, q, floor / abs(weight))
            else:
                laws[:, -1 if side == 1 else 0] += weights
        return laws

    def _screened(
        self, lattice: Lattice, low: int, floor: float, new_along: int | None = None
    ) -> Iterator[_Scenario]:
        """The scenarios, each with its side of the states from ``low`` up to the last.

        With ``new_along``, only those that halving the step of that factor has added.
        """
        bounds = _Bounds(lattice)
        for run in self._scenarios.runs(self._steps.tolist(), floor):
            nodes = np.zeros((len(run.weights), 0), dtype=int) if run.nodes is None else run.nodes
            is_even = 1 - nodes % 2
            from_here = np.cumsum(abs(run.weights[::-1]))[::-1]
            is_under = False  # once that holds, it does so for the rest of the run
            p = q = np.zeros(self._names)
            is_wanted = True if new_along is None else is_even[:, new_along] == 0
            for j in np.flatnonzero(run.weights * is_wanted).tolist():
                weight = run.weights[j]
                if not is_under:
                    p, q = (np.broadcast_to(x, self._names) for x in run.chances(j))
                    is_under = from_here[j] * bounds.at_least(p, low) < floor
                if is_under:
                    yield _Scenario(weight, (p, q), -1, is_even[j])
                elif abs(weight) * bounds.under(p, lattice.size - 1) < floor:
                    yield _Scenario(weight, (p, q), 1, is_even[j])
                else:
                    yield _Scenario(weight, (p, q), 0, is_even[j])

    def _gap(self, law: FloatArray, other: FloatArray, low: int, quantile: int) -> float:
        """The most that two laws differ in P(L ≥ k) near the quantile, relative to the tail."""
        near = slice(max(low, int(quantile * (1 - _NEAR))), int(quantile * (1 + _NEAR)) + 2)
        at_least, other_at_least = (np.cumsum(x[::-1])[::-1][near] for x in (law, other))
        scale = np.maximum(np.minimum(at_least, 1 - at_least), self._tail)
        return float((abs(at_least - other_at_least) / scale).max(initial=0))


class _Bounds:
    """Bounds on the tails of a sum of independent weights X_i from 0 to M, with the mean μ."""

    def __init__(self, lattice: Lattice) -> None:
        down, up = lattice.rounding
        self._means = lattice.steps + up
        self._squares = self._means**2 + up * down
        self._most = float(np.ceil(self._means.max()))

    def at_least(self, p: FloatArray, state: int) -> float:
        """Bernstein's: P(L ≥ μ + d) ≤ exp(-d² / (2 Σ E[X_i²] + 2 M d / 3))."""
        d = state - p @ self._means
        if d <= 0:
            return 1.0
        return math.exp(-d * d / (2 * (p @ self._squares) + 2 * self._most * d / 3))

    def under(self, p: FloatArray, state: int) -> float:
        """Maurer's: P(L ≤ μ - d) ≤ exp(-d² / (2 Σ E[X_i²]))."""
        d = p @ self._means - state
        return math.exp(-d * d / (2 * (p @ self._squares))) if d > 0 else 1.0


def _as_distribution(law: FloatArray) -> Distribution:
    origin = Origin(lambda ar: law, inputs=(), proven=False)
    return Distribution._computed(origin, None)
