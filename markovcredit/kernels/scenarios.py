"""Items that are independent in each of a number of scenarios, in floats.

The scenarios are a finite list, or the nodes of a trapezoid rule over some common factors.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arithmetic import FloatArray, Floats, IndexArray
from .independent import binomial

Chances: TypeAlias = tuple[FloatArray, FloatArray]  # p and q = 1 - p, for each item or for all

_MOST_SHOCKS = 10  # which make 1,024 scenarios
_ATOMS_PER_DEVIATION = 2  # of a binomial count. A smooth law is then met to about 1e-14.
_ATOMS_AT_END = 12  # further ones at 0 and at 1, each half as far from it as the last
_FIRST_COUNTS = 200  # so near to an end, every count is fitted; further in, some stand for all
_RIDGE = 1e-14  # of the largest singular value: what is smaller would fit only rounding


class Run(NamedTuple):
    """Scenarios from the worst to the best: no item is likelier in one than in the one before."""

    weights: FloatArray
    chances: Callable[[int], Chances]
    nodes: IndexArray | None = None  # for each scenario, its number along each factor


class Scenarios(NamedTuple):
    """``runs(steps, floor)`` has a step for each factor, and may leave out the mass ``floor``."""

    runs: Callable[[Sequence[float], float], Iterable[Run]]
    first_steps: tuple[float, ...] = ()
    error: float = 0.0  # by which the chance of any event may be off, whatever the steps

    @classmethod
    def listed(cls, runs: Sequence[Run], error: float = 0.0) -> "Scenarios":
        return cls(lambda steps, floor: runs, error=error)


def shock_scenarios(
    items: int, own: Chances, sets: Sequence[IndexArray], come: FloatArray, away: FloatArray
) -> Scenarios | None:
    """One for each choice of the independent shocks that have come, unless they are too many."""
    if len(sets) > _MOST_SHOCKS:
        return None

    def chances(have_come: Sequence[bool], _: int) -> Chances:
        is_hit = np.zeros(items, dtype=bool)
        for hit in itertools.compress(sets, have_come):
            is_hit[hit] = True
        return np.where(is_hit, 1.0, own[0]), np.where(is_hit, 0.0, own[1])

    runs = []
    for have_come in itertools.product([True, False], repeat=len(sets)):
        weight = np.where(have_come, come.ravel(), away.ravel()).prod()
        runs.append(Run(np.array([weight]), partial(chances, have_come)))
    return Scenarios.listed(runs)


def comonotonic_scenarios(own: Chances, hazards: FloatArray) -> Scenarios:
    """An item is also present if one exponential of mean 1 falls under its cumulative hazard."""
    levels = np.unique(np.append(hazards[np.isfinite(hazards)], 0))
    weights = np.exp(-levels) * -np.expm1(-np.diff(levels, append=np.inf))

    def chances(j: int) -> Chances:
        is_hit = hazards > levels[j]
        return np.where(is_hit, 1.0, own[0]), np.where(is_hit, 0.0, own[1])

    return Scenarios.listed([Run(weights, chances)])


def binomial_mixture(counts: FloatArray) -> Scenarios:
    """Exchangeable items with this law of their count, as Σ_j a_j Binomial(n, θ_j).

    The count settles the whole joint law, so Σ_k |the misfit at k| bounds the error of any event.
    The a_j come from least squares, and may be negative: only the sum has to be a law. A law with
    features narrower than a binomial's has no such form, which shows in the error.
    """
    n = len(counts) - 1
    angles = _angles(n, _ATOMS_PER_DEVIATION)
    near_end = angles[1] / 2 ** (np.arange(1, _ATOMS_AT_END + 1) / 2)
    angles = np.sort(np.concatenate([angles, near_end, math.pi / 2 - near_end]))[::-1]
    p = np.sin(angles) ** 2
    q = np.sin(math.pi / 2 - angles) ** 2

    def law(j: int) -> FloatArray:
        return binomial(Floats(), n, p[j : j + 1], q[j : j + 1])[:, 0]

    ends = np.arange(min(n, _FIRST_COUNTS))
    inner = np.rint(n * np.sin(_angles(n, 2 * _ATOMS_PER_DEVIATION)) ** 2).astype(int)
    fitted = np.unique(np.concatenate([ends, inner, n - ends]))
    table = np.array([law(j)[fitted] for j in range(len(p))]).T
    weights = np.linalg.lstsq(table, counts[fitted], rcond=_RIDGE)[0]

    misfit = counts - sum(weight * law(j) for j, weight in enumerate(weights))
    rounding = abs(weights).sum() * np.finfo(float).eps
    run = Run(weights, lambda j: (p[j : j + 1], q[j : j + 1]))
    return Scenarios.listed([run], float(abs(misfit).sum() + rounding))


def _angles(n: int, per_deviation: int) -> FloatArray:
    """Even steps in arcsin √θ, in which a binomial's deviation is 1 / (2√n) for every θ."""
    return np.linspace(0, math.pi / 2, math.ceil(math.pi * math.sqrt(n) * per_deviation) + 1)
