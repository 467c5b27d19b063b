"""From a start and its moves, as a user states them, to the list of all states and moves."""

import itertools
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Limits, Number, exact, is_expression, read_number, symbols_in
from ..arithmetic.numbers import WHOLE_FLOATS
from ..curves.hazard import Hazard
from ..errors import LimitError, ParameterError
from .moves import Moves, State, read_rate, read_state

if TYPE_CHECKING:
    from sympy import Expr

MAX_STATES = 2**21
MAX_MOVES = 2**24
STATES_IN_A_LAW = Limits(floats=2 * MAX_STATES, digits=200_000, exact=260, symbols=70)
MAX_FORMULAS = 5_000  # different rates that are formulas
# SymPy takes milliseconds to find the sign of a formula. So only the first are checked as they
# come, and the others once the chain is known to end.
_CHECKED_AT_ONCE = 50
_MOST_BYTES = 2**30  # of all the states together
# States that grow without end, such as a whole history, would fill the memory long before they are
# too many. So the first ones are all measured, and then one in so many.
_LONGEST_STATE = 10_000  # characters
_MEASURED_EVERY = 256


def explore(start: Mapping[State, Number], moves: Callable[[State], Any]) -> Moves:
    """The states that can be reached, breadth first. A move at the rate 0 leads nowhere."""
    states = list(start)
    places = {state: place for place, state in enumerate(states)}
    ends = []  # of each state's moves, in the two lists below
    targets: list[int] = []
    rates: list[Hazard] = []
    unusual = _UnusualRates()
    for place, state in enumerate(states):  # which grows on the way
        if place < _MEASURED_EVERY or not place % _MEASURED_EVERY:
            _check_growth(state, len(states), len(targets))
        found: dict[State, Any] = moves(state)
        if type(found) is not dict:
            found = _read_moves(found, state)
        for target, rate in found.items():
            if type(rate) not in (float, int) or not 0 <= rate < WHOLE_FLOATS:
                rate = unusual.read(rate, state, target)
            if rate == 0:
                continue
            target_place = places.get(target)
            if target_place is None:
                target_place = places[target] = len(states)
                states.append(target)
            if target_place != place:
                targets.append(target_place)
                rates.append(rate)
        ends.append(len(targets))
    rates = unusual.checked(rates)
    sources = np.repeat(np.arange(len(states), dtype=np.int64), np.diff(ends, prepend=0))
    chances = {place: chance for place, chance in enumerate(start.values()) if chance != 0}
    return Moves(tuple(states), chances, sources, np.array(targets, dtype=np.int64), rates)


class _UnusualRates:
    """Reads the rates that are no plain numbers. Formulas are slow to read: each is read once."""

    def __init__(self) -> None:
        self._formulas: dict[object, Hazard] = {}
        self._unchecked: dict[object, tuple[State, State]] = {}  # with the first move of each

    def read(self, rate: object, state: State, target: State) -> Hazard:
        if not is_expression(rate) or rate.is_Number:
            return read_rate(rate, state, target)
        if rate in self._formulas:
            return self._formulas[rate]
        if len(self._formulas) == MAX_FORMULAS:
            read_rate(rate, state, target)  # a negative rate is the likelier fault
            raise _endless_formulas(self._formulas, state)
        if len(self._formulas) < _CHECKED_AT_ONCE or _may_cancel(rate):
            self._formulas[rate] = read_rate(rate, state, target)
        else:
            self._formulas[rate] = rate
            self._unchecked[rate] = (state, target)
        return self._formulas[rate]

    def checked(self, rates: list[Hazard]) -> list[Hazard]:
        """The rates, with those formulas read that were put off."""
        if not self._unchecked:
            return rates
        late = {rate: read_rate(rate, *move) for rate, move in self._unchecked.items()}
        return [late.get(rate, rate) if is_expression(rate) else rate for rate in rates]


def _may_cancel(rate: "Expr") -> bool:
    """Whether it is 0 once its floats are fractions, and so leads nowhere."""
    from sympy import Float, Rational

    fractions = {x: Rational(exact(read_number(x))) for x in rate.atoms(Float)}
    return rate.xreplace(fractions) == 0


def _endless_formulas(rates: Iterable[object], state: State) -> LimitError:
    first_rates = list(itertools.islice(rates, _CHECKED_AT_ONCE))
    symbols = ", ".join(sorted(map(str, symbols_in(first_rates))))
    return LimitError(
        f"moves leads past the limit of {MAX_FORMULAS:,} formulas, and is at the state "
        f"{read.brief(state)}. It may never end, since a rate such as n - k is never 0 while n is "
        f"a symbol. If one of the symbols ({symbols}) is the number of names, give a whole number "
        "instead; or give a last state, for which moves returns {}"
    )


def listed(start: Mapping[State, Number], moves: Mapping[object, object]) -> Moves:
    """From ``{(state, next state): rate}``. Every state that is named counts, reached or not."""
    read.size(max(len(moves), 1), "the number of moves", MAX_MOVES)
    places = {state: place for place, state in enumerate(start)}
    triples = []
    for pair, rate in moves.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ParameterError(f"moves has the key {read.brief(pair)}: give (state, next state)")
        source, target = (places.setdefault(state, len(places)) for state in pair)
        triples.append((source, target, read_rate(rate, *pair)))
    chances = {place: chance for place, chance in enumerate(start.values()) if chance != 0}
    return Moves.of(places, chances, triples)


def _read_moves(found: object, state: State) -> dict[State, Any]:
    if not hasattr(found, "items"):
        raise ParameterError(
            f"moves gave {read.brief(found)} for the state {read.brief(state)}: return "
            "{next state: rate}, and {} for a state that is never left"
        )
    return {read_state(target, "a next state"): rate for target, rate in found.items()}


def _check_growth(state: State, states: int, moves: int) -> None:
    if states > MAX_STATES or moves > MAX_MOVES:
        excess = f"{MAX_STATES:,} states" if states > MAX_STATES else f"{MAX_MOVES:,} moves"
        problem = f"moves leads past the limit of {excess}"
    elif states * sys.getsizeof(state) > _MOST_BYTES:
        problem = f"moves leads to over {_MOST_BYTES:,} bytes of states"
    elif _is_too_long(state):
        problem = f"moves leads to states of over {_LONGEST_STATE:,} characters"
    else:
        return
    raise LimitError(
        f"{problem}, and is at the state {read.brief(state)}. It may never end: give it a last "
        "state, for which it returns {}"
    )


def _is_too_long(state: State) -> bool:
    try:
        return len(repr(state)) > _LONGEST_STATE
    except (RecursionError, ValueError):  # too deep, or an integer of too many digits
        return True
