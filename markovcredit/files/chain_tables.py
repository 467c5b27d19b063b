"""The states, moves and counts of a `ChainModel`, as the tables and lists of a model file."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from ..errors import FileFormatError
from ..markov import MarkovChain
from ..markov.moves import Moves, State
from ..models.chains.chain_model import Counts
from ..parameters import brief

# To or from the form that a number, a formula or a curve has in a file.
Coder: TypeAlias = Callable[[object], Any]

TOML_INTEGERS = 2**63  # TOML promises no larger ones


def encode_chain(chain: MarkovChain, encode: Coder) -> dict[str, object]:
    moves = chain._moves
    states = list(map(_encode_state, moves.states))
    table: dict[str, object] = {}
    if list(moves.start.values()) == [1]:
        table["start"] = states[min(moves.start)]
    else:
        chances = [{"state": states[i], "chance": encode(p)} for i, p in moves.start.items()]
        table["start"] = {"chances": chances}
    mentioned = dict.fromkeys([*moves.start, *(place for i, j, _ in moves for place in (i, j))])
    if list(mentioned) != list(range(len(states))):
        table["states"] = states
    table["moves"] = [
        {"from": states[i], "to": states[j], "rate": encode(rate)} for i, j, rate in moves
    ]
    return table


def decode_chain(table: object, decode: Coder) -> MarkovChain:
    if not isinstance(table, dict) or table.keys() - {"states"} != {"start", "moves"}:
        raise FileFormatError(
            f"chain is {brief(table)}: give a table with start, moves and perhaps states"
        )
    start = table["start"]
    if isinstance(start, dict) and start.keys() == {"chances"}:
        rows = _rows(start["chances"], "chain.start.chances", ["state", "chance"])
        chances = {state: decode(chance) for (state,), chance in rows.items()}
    else:
        chances = {_decode_state(start): 1}
    rows = _rows(table["moves"], "chain.moves", ["from", "to", "rate"])
    chain = MarkovChain(start=chances, moves={pair: decode(rate) for pair, rate in rows.items()})
    return _in_order(chain, table["states"]) if "states" in table else chain


def encode_counts(counts: Counts) -> list[dict[str, object]]:
    return [{"state": _encode_state(state), "count": n} for state, n in counts.by_state.items()]


def decode_counts(rows: object) -> dict[State, object]:
    return {state: n for (state,), n in _rows(rows, "count", ["state", "count"]).items()}


def _rows(rows: object, name: str, keys: Sequence[str]) -> dict[tuple[State, ...], object]:
    """A list of tables, from the states under their first keys to the value under their last."""
    form = ", ".join(f"{key} = …" for key in keys)
    if not isinstance(rows, list):
        raise FileFormatError(f"{name} is {brief(rows)}: give a list of {{ {form} }}")
    found = {}
    for row in rows:
        if not isinstance(row, dict) or row.keys() != set(keys):
            raise FileFormatError(f"{name} has the entry {brief(row)}: write {{ {form} }}")
        states = tuple(_decode_state(row[key]) for key in keys[:-1])
        if states in found:
            raise FileFormatError(
                f"{name} has {' to '.join(map(brief, states))} twice: give it once"
            )
        found[states] = row[keys[-1]]
    return found


def _in_order(chain: MarkovChain, listed: object) -> MarkovChain:
    """The chain on the listed states, some of which may have no move."""
    states = list(map(_decode_state, listed)) if isinstance(listed, list) else []
    places = {state: place for place, state in enumerate(states)}
    if len(places) < len(states) or not places.keys() >= set(chain.states):
        raise FileFormatError(
            f"chain.states is {brief(listed)}: list each of {brief(chain.states)} once, or leave "
            "states out"
        )
    new = [places[state] for state in chain.states]
    start = {new[i]: chance for i, chance in chain._moves.start.items()}
    moves = ((new[i], new[j], rate) for i, j, rate in chain._moves)
    return MarkovChain._of(Moves.of(states, start, moves))


def _encode_state(state: object) -> object:
    if isinstance(state, (np.integer, np.bool_, np.float64, np.str_)):
        state = state.item()
    if isinstance(state, tuple):
        return list(map(_encode_state, state))
    if isinstance(state, frozenset):
        return {"set": sorted(map(_encode_state, state), key=repr)}
    if state is None:
        return {"none": True}
    if type(state) is float and not math.isnan(state):
        return state if math.isfinite(state) else {"infinity": 1 if state > 0 else -1}
    if type(state) in (str, bool) or (type(state) is int and abs(state) < TOML_INTEGERS):
        return state
    raise FileFormatError(
        f"a state holds {brief(state)}, which a model file cannot keep: make the states of "
        "strings, 64-bit integers, floats, booleans, None, tuples and frozensets, with chain.lump"
    )


def _decode_state(value: object) -> State:
    match value:
        case str() | int() | float():
            return value
        case Decimal():
            return float(value)
        case list():
            return tuple(map(_decode_state, value))
        case {"set": list(members), **rest} if not rest:
            return frozenset(map(_decode_state, members))
        case {"none": True, **rest} if not rest:
            return None
        case {"infinity": int(side), **rest} if not rest:
            return math.copysign(math.inf, side)
    raise FileFormatError(
        f"{brief(value)} is no state: write a string, a number, true or false, a list for a tuple, "
        "{ set = […] } or { none = true }"
    )
