"""The law of a chain, by the cheapest route that keeps every entry right."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    Floats,
    Number,
    Symbols,
    exact,
    over_one_denominator,
    sign,
)
from ...errors import LimitError
from .ball_exponential import BallExponential
from .chain import AnyChain
from .residues import Residues
from .route import MakeObserver, Periods, Route, observed, observer_in
from .squaring import Squaring
from .uniformization import Uniformization
from .work import CALL, MAX_WORK

# A state, or the chances of some states, which hold in any arithmetic; or a non-negative vector in
# the arithmetic at hand.
Start: TypeAlias = int | Mapping[int, Number] | Array

_FASTEST = 1e308  # of the rates, since Λ is a little higher and must be a float
_MOST_EVENTS = 1e300  # rate × time, which must be a float
_LITTLE_WORK = 5 * CALL  # less than the calls of a few squarings, so no other route is weighed


def laws(
    ar: Arithmetic,
    chain: AnyChain,
    times: Sequence[Number],
    start: Start = 0,
    make_observer: MakeObserver | None = None,
) -> Array:
    """The law at each time, or what an observer makes of it: a row each."""
    exact_times = list(map(exact, times))
    if isinstance(ar, Symbols):
        distinct = list(dict.fromkeys(exact_times))
    else:  # without hashing, which is slow for fractions
        distinct = [t for t, _ in itertools.groupby(sorted(exact_times))]
    later = [t for t in distinct if sign(t) != 0]

    def answer(route: Route) -> Array:
        vector = start_vector(route.ar, chain, start)
        return route.laws(vector, later, observer_in(route.ar, make_observer))

    found = {}
    if later:
        route = _cheapest(ar, chain, later[-1], lambda route: route.cost(later))
        rows = _follow(route, answer, later, start)
        if later == exact_times:
            return rows
        found = dict(zip(later, rows, strict=True))
    if len(later) < len(distinct):
        unmoved = observed([start_vector(ar, chain, start)], observer_in(ar, make_observer))[0]
        found = dict.fromkeys(distinct, unmoved) | found
    return np.array([found[t] for t in exact_times])


def integrals(
    ar: Arithmetic,
    chain: AnyChain,
    dates: Sequence[Number],
    rates: Sequence[Number],
    start: Start = 0,
) -> Array:
    """The three rows of `Route.integrals`, by row, period and state.

    The periods run from 0 through the dates, and each has its own rate to discount at.
    """
    ends = list(map(exact, dates))
    ticks, per_year = over_one_denominator(ends)
    lengths = [b - a for a, b in itertools.pairwise([0, *ticks])]
    runs = [
        Periods(exact(length) / per_year, exact(rate), len(list(run)))
        for (length, rate), run in itertools.groupby(zip(lengths, rates, strict=True))
    ]

    def answer(route: Route) -> Array:
        return np.array(route.integrals(start_vector(route.ar, chain, start), runs))

    route = _cheapest(ar, chain, ends[-1], lambda route: route.cost_of_integrals(runs))
    return _follow(route, answer, ends, start).swapaxes(0, 1)


def transition(ar: Arithmetic, chain: AnyChain, t: Number) -> Array:
    """exp(Qt)."""
    time = exact(t)
    if sign(time) == 0:
        return np.array([chain.point(ar, state) for state in range(chain.size)])
    route = _cheapest(ar, chain, time, lambda route: route.cost_of_transition(time))
    return _follow(route, lambda route: route.transition(time), [time])


def _cheapest(
    ar: Arithmetic, chain: AnyChain, last: Exact, cost: Callable[[Route], float]
) -> Route:
    """The route with the least work up to a last time, or an error if even that is too much."""
    if isinstance(ar, Symbols):
        return Residues(chain, ar)
    rate = chain.fastest_exit
    if rate > _FASTEST or rate * Floats().number(last) > _MOST_EVENTS:
        raise _too_long(chain, last)
    by_steps = Uniformization(chain, ar)
    work = cost(by_steps)
    if work <= _LITTLE_WORK and isinstance(ar, Floats):
        return by_steps
    other = _without_steps(ar, chain)
    other_work = cost(other)
    if min(work, other_work) > MAX_WORK:
        raise _too_long(chain, last)
    return by_steps if work <= other_work else other


def _without_steps(ar: Arithmetic, chain: AnyChain) -> Route:
    if isinstance(ar, Floats):
        return Squaring(chain, ar)
    return BallExponential(chain, ar) if chain.has_cycles else Residues(chain, ar)


def _follow(
    route: Route,
    answer: Callable[[Route], Array],
    times: Sequence[Exact],
    start: Start | None = None,
) -> Array:
    """A route's answer, at a precision that makes up for the bits that it cancels.

    A start that is a vector of balls cannot be made finer here. The caller's own `refine` then sees
    the wide result, and runs the whole calculation again.
    """
    lost_bits = route.lost_bits(times)
    if not lost_bits or isinstance(start, np.ndarray):
        return answer(route)
    return route.ar.carefully(lambda fine: answer(replace(route, ar=fine)), lost_bits)


def start_vector(ar: Arithmetic, chain: AnyChain, start: Start) -> Array:
    """A start, with an entry for each state."""
    if isinstance(start, np.ndarray):
        return start
    if isinstance(start, int):
        return chain.point(ar, start)
    vector = ar.zeros(chain.size)
    for state, chance in start.items():
        vector[state] = ar.number(chance)
    return vector


def _too_long(chain: AnyChain, t: Number) -> LimitError:
    return LimitError(
        f"a chain of {chain.size:,} states with rates up to {chain.fastest_exit:.3g} a year is too "
        f"long and stiff to follow for {Floats().number(t):g} years within the limit on its work: "
        "use fewer states, digits or dates, or lower rates; or simulate"
    )
