"""Default times that share one random level: who is ahead at a time, and how far the front is."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    Number,
    Symbols,
    exact,
    has_symbols,
    is_expression,
    sign,
)
from ...curves.hazard import Hazard, HazardCurve, as_curve, chances, knots_of, rate_after

if TYPE_CHECKING:
    from sympy import Basic


class Front(NamedTuple):
    """One order of the hazards, the riskiest first, and the times at which it holds."""

    order: Sequence[Hazard]
    columns: list[int]  # the places of those times
    weights: Array  # in row j, the chance that just the first j have defaulted


def cumulative(hazard: Hazard, t: Number) -> Number:
    """∫₀ᵗ λ exactly, so that close hazards keep their difference."""
    if isinstance(hazard, HazardCurve):
        return hazard._exact_integral(t)
    return exact(hazard) * exact(t)


def rates_by_piece(first: Hazard, second: Hazard) -> list[tuple[Exact, Exact]]:
    """The two rates, on each piece of time on which both are constant."""
    starts = (0, *knots_of([first, second]))
    return [(exact(rate_after(first, t)), exact(rate_after(second, t))) for t in starts]


def riskiest_first(hazards: Sequence[Hazard], t: Number) -> list[tuple[Hazard, Number]]:
    """The hazards with their integrals to t. Where symbols leave the order open, it is kept."""
    pairs = [(hazard, cumulative(hazard, t)) for hazard in hazards]
    if not any(is_expression(total) for _, total in pairs):
        return sorted(pairs, key=lambda pair: pair[1], reverse=True)
    ranked = []
    while pairs:  # the first that no other is known to lead
        first = next(x for x in pairs if all(_lead(x, y) != -1 for y in pairs))
        ranked.append(pairs.pop(pairs.index(first)))
    return ranked


def fronts(ar: Arithmetic, hazards: Sequence[Hazard], times: Sequence[Number]) -> list[Front]:
    """Each order that occurs. With G_j = 1 - exp(-∫λ_j), its weights are G_j - G_(j+1)."""
    place = {hazard: i for i, hazard in enumerate(hazards)}
    cases: defaultdict[tuple[int, ...], dict[int, Array]] = defaultdict(dict)
    for column, t in enumerate(times):
        ranked = riskiest_first(hazards, t)
        totals = [*(total for _, total in ranked), exact(0)]
        gaps = ar.array(x - y for x, y in itertools.pairwise(totals))
        # G_j - G_(j+1) = exp(-Λ_(j+1)) (1 - exp(Λ_(j+1) - Λ_j)), which does not cancel.
        weights = ar.exp(-ar.array(totals)) * np.append(ar.number(1), chances(ar, gaps)[0])
        order = tuple(place[hazard] for hazard, _ in ranked)
        cases[order][column] = weights
    return [
        Front([hazards[i] for i in order], list(found), np.array(list(found.values())).T)
        for order, found in cases.items()
    ]


def assumed_order(hazards: Sequence[Hazard], t: Number) -> list["Basic"]:
    """The relations that `riskiest_first` takes for granted."""
    pairs = itertools.pairwise(riskiest_first(hazards, t))
    until = t if knots_of(hazards) else 1  # flat hazards compare at any time
    return [
        Symbols().number(cumulative(x[0], until)) >= Symbols().number(cumulative(y[0], until))
        for x, y in pairs
        if _lead(x, y) not in (0, 1)
    ]


def crossings(hazards: Sequence[Hazard]) -> list[Number]:
    """The times at which two cumulative hazards change places."""
    curves = [as_curve(hazard) for hazard in dict.fromkeys(hazards)]
    if has_symbols(curves):
        return []
    knots = knots_of(hazards)
    found = []
    for start, end in itertools.zip_longest(knots, knots[1:]):
        lines = [(cumulative(curve, start), exact(curve._rate_after(start))) for curve in curves]
        for (x, x_rate), (y, y_rate) in itertools.combinations(lines, 2):
            if (x - y) * (x_rate - y_rate) < 0:
                time = exact(start) + (x - y) / (y_rate - x_rate)
                if end is None or time < exact(end):
                    found.append(time)
    return found


def _lead(first: tuple[Hazard, Number], second: tuple[Hazard, Number]) -> int | None:
    """The sign of the gap between two integrals, if either they or the rates tell it."""
    known = sign(first[1] - second[1])
    if known is not None:
        return known
    signs = {sign(x - y) for x, y in rates_by_piece(first[0], second[0])}
    if signs <= {0, 1}:
        return 1
    return -1 if signs <= {0, -1} else None
