"""A coarser chain, where the coarser state is itself Markov.

Kemeny and Snell's condition: all states of a lump have the same total rate to each other lump.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Exact, exact, read_number
from ..arithmetic.equality import unify
from ..curves.hazard import rate_over_time
from ..errors import InadmissibleError
from ..formatting import show
from ..kernels.chains import Chain
from .events import merged_start
from .moves import Moves, State, read_state

Totals = dict[int, Exact]  # from one state, the rate to each other lump


def lump(moves: Moves, key: Callable[[Any], State]) -> Moves:
    places: dict[State, int] = {}
    keys = (read_state(key(state), "what key gives") for state in moves.states)
    labels = [places.setdefault(name, len(places)) for name in keys]
    lumps = tuple(places)
    first_members: dict[int, int] = {}
    for place, label in enumerate(labels):
        first_members.setdefault(label, place)

    by_stage = [_totals(chain.listed, labels) for chain in moves.stages.chains]
    for totals in by_stage:
        for place, label in enumerate(labels):
            first = first_members[label]
            if totals[place] != totals[first]:
                pair = moves.states[first], moves.states[place]
                raise _not_markov(pair, (totals[first], totals[place]), lumps[label], lumps)

    lumped = []
    for label, first in first_members.items():
        for target in dict.fromkeys(x for totals in by_stage for x in totals[first]):
            rates = [totals[first].get(target, 0) for totals in by_stage]
            lumped.append((label, target, rate_over_time(rates, moves.stages.knots)))
    start = merged_start(moves.start, np.array(labels))
    return Moves.of(lumps, {place: read_number(p) for place, p in start.items()}, lumped)


def _totals(chain: Chain, labels: list[int]) -> list[Totals]:
    """For each state, with equal formulas written alike."""
    sums: defaultdict[tuple[int, int], Exact] = defaultdict(lambda: exact(0))
    for i, j, rate in zip(
        chain.sources.tolist(), chain.targets.tolist(), chain.exact_rates, strict=True
    ):
        if labels[i] != labels[j]:
            sums[i, labels[j]] += rate
    totals: list[Totals] = [{} for _ in labels]
    for (state, target), total in zip(sums, unify(list(sums.values())), strict=True):
        if total != 0:
            totals[state][target] = total
    return totals


def _not_markov(
    pair: tuple[State, State], totals: tuple[Totals, Totals], own: State, lumps: tuple[State, ...]
) -> InadmissibleError:
    first, second = totals
    target = next(x for x in {**first, **second} if first.get(x) != second.get(x))
    rates = [read_number(x.get(target, 0)) for x in totals]
    written = [repr(rate) if isinstance(rate, float) else show(rate) for rate in rates]
    return InadmissibleError(
        f"the lumps are not Markov: {read.brief(pair[0])} and {read.brief(pair[1])} are both in "
        f"{read.brief(own)}, but move to {read.brief(lumps[target])} at the rates {written[0]} and "
        f"{written[1]}. Give a key that tells them apart; or fractions, if floats were rounded"
    )
