"""Events, and the few states that a question about one needs."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Exact, IndexArray, Number, exact
from ..errors import ParameterError, warn
from ..kernels.chains import Stages
from .moves import Moves, State

# A function of a state, a collection of states, or one state.
Event: TypeAlias = Callable[[Any], object] | Iterable[State] | State


class Reduced(NamedTuple):
    """A smaller chain that answers the same question. ``labels`` has each state's new place."""

    stages: Stages
    start: Mapping[int, Number]
    labels: IndexArray


def read_event(moves: Moves, event: Event) -> Array:
    """For each state, whether it is in the event."""
    if callable(event) and event not in moves.states:
        truths = list(map(event, moves.states))
        if set(map(type, truths)) != {bool}:
            truths = list(map(_holds, truths, moves.states))
        return np.array(truths, dtype=bool)
    is_many = isinstance(event, Iterable) and not isinstance(event, (str, bytes))
    members: list[Any] = list(event) if isinstance(event, Iterable) and is_many else [event]
    _refuse_a_mask(moves, event, members)
    unknown = [state for state in members if not _is_state(moves, state)]
    if is_many and _is_state(moves, event) and (unknown or isinstance(event, tuple) or not members):
        members = [event]  # a state that is itself a tuple or a frozenset
        unknown = []
    if unknown:
        warn(
            f"the event names {read.brief(unknown[0])}, which the chain never reaches: if that is "
            f"a slip, its states are {read.brief(moves.states)}"
        )
    marks = np.zeros(len(moves.states), dtype=bool)
    marks[[moves.places[state] for state in members if _is_state(moves, state)]] = True
    return marks


def for_probability(moves: Moves, event: Array) -> Reduced:
    """What is surely in the event from now on is one state, and so is what surely is not."""
    graph = moves.stages.every_move
    can_be_in = graph.before(event)
    can_be_out = graph.before(~event)
    undecided = can_be_in & can_be_out & moves.reached
    labels = labelled(undecided, [~can_be_out])
    stages = moves.stages.merged(labels, int(undecided.sum()))
    return Reduced(stages, merged_start(moves.start, labels), labels)


def labelled(kept: Array, sets: list[Array]) -> IndexArray:
    """New places: the kept states in their order, then one for each set, then one for the rest."""
    count = int(kept.sum())
    labels = np.full(len(kept), count + len(sets), dtype=np.int64)
    for place, members in enumerate(sets, count):
        labels[members] = place
    labels[kept] = np.arange(count)
    return labels


def merged_start(start: Mapping[int, Number], labels: IndexArray) -> dict[int, Exact]:
    merged: defaultdict[int, Exact] = defaultdict(lambda: exact(0))
    for place, chance in start.items():
        merged[int(labels[place])] += exact(chance)
    return dict(merged)


def _refuse_a_mask(moves: Moves, event: Event, members: list[object]) -> None:
    """True equals 1, so a list of truths would pass for the states 0 and 1."""
    truths = (bool, np.bool_)
    has_truths = any(isinstance(member, truths) for member in members)
    is_mask = has_truths and not any(isinstance(state, truths) for state in moves.states)
    if isinstance(event, Mapping) or (is_mask and not _is_state(moves, event)):
        raise ParameterError(
            f"the event is {read.brief(event)}: give the states themselves, as a set; or a "
            "function of a state"
        )


def _is_state(moves: Moves, value: object) -> bool:
    try:
        return isinstance(value, Hashable) and value in moves.places
    except TypeError:  # a tuple that holds a list
        return False


def _holds(truth: object, state: State) -> bool:
    try:
        is_truth = truth in (0, 1) or getattr(truth, "is_Boolean", False)
        if is_truth:
            return bool(truth)
    except (TypeError, ValueError):
        pass
    raise ParameterError(
        f"the event gave {read.brief(truth)} for the state {read.brief(state)}: return True or "
        "False; for the mean of a number, use expect"
    )
