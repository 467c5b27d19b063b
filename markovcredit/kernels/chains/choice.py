"""The law of a chain, by the cheapest route that keeps every entry right."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, Floats, Number, Symbols, exact, sign
from ...errors import LimitError
from .ball_exponential import BallExponential
from .chain import AnyChain
from .residues import Residues
from .route import Observer, Periods, Route, observed
from .squaring import Squaring
from .uniformization import Uniformization
from .work import MAX_WORK

# A state, or the chances of some states, which hold in any arithmetic; or a non-negative vector in
# the arithmetic at hand.
Start: TypeAlias = int | Mapping[int, Number] | Array

_MOST_EVENTS = 1e300  # rate × time, which must be a float


def laws(
    ar: Arithmetic,
    chain: AnyChain,
    times: Sequence[Number],
    start: Start = 0,
    observer: Callable[[Arithmetic], Observer] | None = None,
) -> Array:
    """The law at each time, or what an observer makes of it: a row each."""
    exact_times = list(map(exact, times))
    later = list(dict.fromkeys(t for t in exact_times if sign(t) != 0))
    found = {}
    if later:
        if not isinstance(ar, Symbols):
            later.sort()
        route = cheapest(ar, chain, later)

        def rows(route: Route, vector: Array) -> Array:
            return route.laws(vector, later, observer and observer(route.ar))

        found = dict(zip(later, _follow(route, start, later, rows), strict=True))
    if len(found) < len(set(exact_times)):
        unmoved = observed([start_vector(ar, chain, start)], observer and observer(ar))[0]
        found = dict.fromkeys(exact_times, unmoved) | found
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
    lengths = [b - a for a, b in itertools.pairwise([0, *ends])]
    alike = itertools.groupby(zip(lengths, rates, strict=True))
    runs = [Periods(length, exact(rate), len(list(run))) for (length, rate), run in alike]
    route = cheapest(ar, chain, [max(lengths)], passes=len(lengths), needs_a_matrix=True)
    rows = _follow(
        route, start, ends, lambda route, vector: np.array(route.integrals(vector, runs))
    )
    return rows.swapaxes(0, 1)


def transition(ar: Arithmetic, chain: AnyChain, t: Number) -> Array:
    """exp(Qt)."""
    if sign(t) == 0:
        return np.array([start_vector(ar, chain, state) for state in range(chain.size)])
    if isinstance(ar, Floats):
        _check_range(chain, t)
        return Squaring(chain, ar).transition(exact(t))
    times = [exact(t)]
    route = cheapest(ar, chain, times, needs_a_matrix=chain.has_cycles)
    return _follow(route, 0, times, lambda route, _: route.transition(exact(t)))


def cheapest(
    ar: Arithmetic,
    chain: AnyChain,
    times: Sequence[Exact],
    passes: int = 1,
    needs_a_matrix: bool = False,
) -> Route:
    """The route with the least work, or an error if even that is too much.

    ``needs_a_matrix`` tells that more than laws are wanted, which balls cannot get step by step.
    """
    if isinstance(ar, Symbols):
        return Residues(chain, ar)
    _check_range(chain, times[-1])
    routes: list[Route]
    if isinstance(ar, Floats):
        routes = [Uniformization(chain, ar), Squaring(chain, ar)]
    else:
        routes = [BallExponential(chain, ar) if chain.has_cycles else Residues(chain, ar)]
        if not needs_a_matrix:
            routes.append(Uniformization(chain, ar))
    costs = [route.cost(times, passes) for route in routes]
    if min(costs) > MAX_WORK:
        raise _too_long(chain, passes * times[-1])
    return routes[costs.index(min(costs))]


def _follow(
    route: Route, start: Start, times: Sequence[Exact], answer: Callable[[Route, Array], Array]
) -> Array:
    """A route's answer, with the bits that it cancels made up for where the start is exact."""
    ar, chain = route.ar, route.chain
    lost_bits = route.lost_bits(times)
    if not lost_bits or isinstance(start, np.ndarray):
        return answer(route, start_vector(ar, chain, start))
    return ar.carefully(
        lambda fine: answer(type(route)(chain, fine), start_vector(fine, chain, start)), lost_bits
    )


def start_vector(ar: Arithmetic, chain: AnyChain, start: Start) -> Array:
    """A start, with an entry for each state."""
    if isinstance(start, np.ndarray):
        return start
    chances = {start: 1} if isinstance(start, int) else start
    vector = ar.zeros(chain.size)
    vector[list(chances)] = ar.array(chances.values())
    return vector


def _check_range(chain: AnyChain, t: Number) -> None:
    if chain.fastest_exit * Floats().number(t) > _MOST_EVENTS:
        raise _too_long(chain, t)


def _too_long(chain: AnyChain, t: Number) -> LimitError:
    return LimitError(
        f"a chain of {chain.size:,} states with rates up to {chain.fastest_exit:.3g} a year is too "
        f"long and stiff to follow for {Floats().number(t):g} years within the limit on its work: "
        "use fewer states, digits or dates, or lower rates; or simulate"
    )
