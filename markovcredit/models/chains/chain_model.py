"""A chain of your own, on any states, as a credit model."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, IndexArray, Limits, Number
from ...errors import InadmissibleError, ParameterError
from ...kernels.chains import Stages
from ...kernels.lattice import Lattice
from ...markov import MarkovChain
from ...markov.exploration import STATES_IN_A_LAW
from ...markov.moves import State
from ..contract import Time
from .count_chain import CountChain
from .count_process import MAX_NAMES, signs_assumed

if TYPE_CHECKING:
    from sympy import Basic

CountLike: TypeAlias = Callable[[Any], object] | Mapping[Any, object]


class Counts:
    """The number of defaults in each state: a function that pickles, and compares by value."""

    def __init__(self, states: tuple[State, ...], values: tuple[int, ...]) -> None:
        self.states = states
        self.values = values

    @cached_property
    def by_state(self) -> dict[State, int]:
        return dict(zip(self.states, self.values, strict=True))

    def __call__(self, state: State) -> int:
        if state not in self.by_state:
            raise ParameterError(
                f"count has no value for the state {read.brief(state)}: give count= again, for "
                "every state of the chain"
            )
        return self.by_state[state]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self.by_state == other.by_state

    def __hash__(self) -> int:
        return hash((len(self.values), sum(self.values)))

    def __repr__(self) -> str:
        return f"counts from {min(self.values)} to {max(self.values)}"


@read.model_class
class ChainModel(CountChain):
    """Like names, whose number of defaults is a function of the state of your own chain.

    P(N(t) = k) is the sum of start · exp(Qt) over the states whose count is k. The names that
    default at a move are drawn at random from those alive. The model has every method of
    `Contagion`, with matrices in the order of ``chain.states``. To fit it, put symbols in its
    rates, and give `calibrate` a ``guess``.

    Args:
        chain: A `MarkovChain`. In a model file, a table with its ``start`` and its ``moves``.
        names: The number of names.
        count: The number of defaults in each state, as a function or as ``{state: count}``. It
            starts at 0, and never falls. The model keeps its values, and not the function.

    Examples:
        >>> moves = {("calm", "storm"): 1, ("calm", "ruin"): "1%", ("storm", "ruin"): "20%"}
        >>> chain = MarkovChain(start="calm", moves=moves)
        >>> model = ChainModel(chain=chain, names=1, count=lambda state: state == "ruin")
        >>> model.expected_default_time(digits="exact")
        600/101
    """

    chain: MarkovChain
    names: int
    count: read.Parameter[CountLike, Counts]

    def __post_init__(self) -> None:
        read.instance(self.chain, "chain", MarkovChain, "a MarkovChain(start=…, moves=…)")
        read.store(self, names=read.size(self.names, "names", MAX_NAMES))
        read.store(self, count=_read_counts(self.count, self.chain.states))
        self._check_counts()

    @property
    def _stages(self) -> Stages:
        return self.chain._moves.stages

    @property
    def _start(self) -> Mapping[int, Number]:
        return self.chain._moves.start

    @cached_property
    def _counts(self) -> IndexArray:
        return np.array(self.count.values, dtype=np.int64)

    def _by_count(self, ar: Arithmetic, values: Array) -> Array:
        totals = ar.zeros(self.names + 1, *values.shape[1:])
        np.add.at(totals, self._counts, values)
        return totals

    def _check_states(self, ar: Arithmetic) -> None:
        super()._check_states(ar)
        ar.check_size(len(self.chain.states), STATES_IN_A_LAW, "states in ChainModel")

    def _check_matrix(self, ar: Arithmetic, most_names: Limits) -> None:
        most_states = Limits(*(names + 1 for names in most_names))
        ar.check_size(len(self.chain.states), most_states, "states in a full matrix")

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        return signs_assumed(self.chain._formulas)

    def __repr__(self) -> str:
        return f"ChainModel(chain of {len(self.chain.states):,} states, names={self.names})"

    def _check_counts(self) -> None:
        moves = self.chain._moves
        counts = self._counts

        def named(place: int) -> str:
            return f"{counts[place]} in the state {read.brief(moves.states[place])}"

        if counts.max() > self.names:
            raise InadmissibleError(
                f"count is {named(int(counts.argmax()))}, but names is {self.names}: raise names, "
                "or end the chain when all have defaulted"
            )
        for place in moves.start:
            if counts[place]:
                raise InadmissibleError(
                    f"count is {named(place)}, where the chain starts: count only the defaults "
                    "that are still to come, from 0"
                )
        falls = np.flatnonzero(counts[moves.targets] < counts[moves.sources])
        if len(falls):
            raise InadmissibleError(
                f"count falls from {named(moves.sources[falls[0]])} to "
                f"{named(moves.targets[falls[0]])}: drop that move, as defaults are never undone"
            )


def _read_counts(count: object, states: tuple[State, ...]) -> Counts:
    """Counts go by state and never by place, so those of another chain serve only its states."""
    if isinstance(count, Counts) and count.states == states:
        return count
    if hasattr(count, "items"):
        table = dict(count.items())
        count = Counts(tuple(table), tuple(table.values()))
    if not callable(count):
        raise ParameterError(
            f"count is {read.brief(count)}: give a function from a state to its number of "
            "defaults, or {state: count}"
        )
    return Counts(states, tuple(_read_count(count(state), state) for state in states))


def _read_count(value: object, state: State) -> int:
    if type(value) is int and 0 <= value <= MAX_NAMES:  # with no need to write the state out
        return value
    name = f"the count of the state {read.brief(state)}"
    return read.integer(read.outcome(value, name), name, 0, MAX_NAMES)
