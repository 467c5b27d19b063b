"""The chain behind a phase-type law: its phases, numbered from 0, and last the end."""

from collections import defaultdict

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, Number, Scalar, exact, has_symbols, read_number, sign
from ..curves.hazard import Hazard, combine
from ..errors import InadmissibleError
from ..formatting import show
from ..kernels.chains import Chain, Stages
from .events import labelled, merged_start
from .generators import off_the_diagonal, read_square, row_sum
from .moves import Moves


def stated(start: object, rates: object) -> Moves:
    """From α and T."""
    rows = read_square(rates, "rates")
    chances = read.sequence(start, "start", read.probability, len(rows))
    exits = [read_number(-row_sum(row, i, may_lack=True)) for i, row in enumerate(rows)]
    for phase, rate in enumerate(exits):
        if sign(rate) == -1:
            raise InadmissibleError(
                f"row {phase} of rates adds up to {show(-rate)}: make its diagonal entry minus the "
                "whole rate at which that phase is left"
            )
    at_once = read_number(-row_sum([-1, *chances], 0))
    if sign(at_once) == -1:
        raise InadmissibleError(f"start adds up to {show(1 - at_once)}: give at most 1 in all")
    with_exits = [[*row, rate] for row, rate in zip(rows, exits, strict=True)]
    moves = off_the_diagonal(with_exits, range(len(rows) + 1))
    return moves.from_start(dict(enumerate([*chances, at_once])))


def until(moves: Moves, event: Array) -> Moves:
    """The phases are the states on the way to an event, and one for all that cannot lead to it."""
    graph = moves.stages.every_move
    before_it = ~event[graph.sources]
    ones = [1] * int(before_it.sum())
    stopped = Chain(graph.size, graph.sources[before_it], graph.targets[before_it], ones)
    reached = stopped.after(moves.starts) & ~event
    on_the_way = reached & stopped.before(event)
    stuck = reached & ~on_the_way
    labels = labelled(on_the_way, [stuck] if stuck.any() else [])
    end = int(on_the_way.sum() + stuck.any())

    parallel: defaultdict[tuple[int, int], list[Hazard]] = defaultdict(list)
    for move in np.flatnonzero(on_the_way[moves.sources]).tolist():
        pair = int(labels[moves.sources[move]]), int(labels[moves.targets[move]])
        parallel[pair].append(moves.rates[move])
    merged = [(*pair, _total(rates)) for pair, rates in parallel.items()]
    start = {place: read_number(p) for place, p in merged_start(moves.start, labels).items()}
    return Moves.of(range(end + 1), start, merged)


def density(ar: Arithmetic, stages: Stages, t: Number, law: Array) -> Scalar:
    """The rate of entries to the end just after t, from the law at t."""

    def entering(chain: Chain) -> Scalar:
        ending = chain.targets == chain.size - 1
        return sum(law[chain.sources[ending]] * chain.rates(ar).moves[ending], ar.number(0))

    if not (stages.knots and has_symbols(t)):
        return entering(stages.at(t).listed)
    import sympy

    holds = [*(exact(t) < ar.number(knot) for knot in stages.knots), True]
    return sympy.Piecewise(*zip((entering(x.listed) for x in stages.chains), holds, strict=True))


def _total(rates: list[Hazard]) -> Hazard:
    return rates[0] if len(rates) == 1 else combine(lambda *parts: sum(parts), *rates)
