"""A chain as it is stored: its states, its start, and the list of its moves."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Array,
    Floats,
    IndexArray,
    Number,
    exact,
    has_symbols,
    is_expression,
)
from ..curves.hazard import Hazard, HazardCurve, knots_of, rate_after, read_hazard
from ..errors import InadmissibleError, ParameterError
from ..kernels.chains import Chain, Stages

State: TypeAlias = Hashable

_MASS_TOLERANCE = 1e-9  # the chances of a start may have been rounded


@dataclass(frozen=True, eq=False)
class Moves:
    """Move m goes from the state at ``sources[m]`` to that at ``targets[m]``.

    The sources rise, no rate is 0, and no move leads back to its own source. ``start`` has the
    chance of each place that the chain can start at.
    """

    states: tuple[State, ...]
    start: Mapping[int, Number]
    sources: IndexArray
    targets: IndexArray
    rates: Sequence[Hazard]

    @classmethod
    def of(
        cls,
        states: Iterable[State],
        start: Mapping[int, Number],
        moves: Iterable[tuple[int, int, Hazard]],
    ) -> Self:
        """From moves ``(source, target, rate)`` between places, in any order."""
        kept = [move for move in moves if move[2] != 0 and move[0] != move[1]]
        kept.sort(key=lambda move: move[0])
        sources = np.array([source for source, _, _ in kept], dtype=np.int64)
        targets = np.array([target for _, target, _ in kept], dtype=np.int64)
        return cls(tuple(states), start, sources, targets, [rate for _, _, rate in kept])

    def __iter__(self) -> Iterator[tuple[int, int, Hazard]]:
        return zip(self.sources.tolist(), self.targets.tolist(), self.rates, strict=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Moves):
            return NotImplemented
        is_alike = (self.states, self.start) == (other.states, other.start)
        return is_alike and set(self) == set(other)

    def __hash__(self) -> int:
        return hash((self.states, len(self.rates)))

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def places(self) -> dict[State, int]:
        return {state: place for place, state in enumerate(self.states)}

    @cached_property
    def starts(self) -> Array:
        """For each state, whether the chain can start there."""
        marks = np.zeros(len(self.states), dtype=bool)
        marks[list(self.start)] = True
        return marks

    @cached_property
    def reached(self) -> Array:
        """For each state, whether the chain can get there."""
        return self.stages.every_move.after(self.starts)

    @cached_property
    def formulas(self) -> list[Hazard]:
        """The different rates and chances that hold a symbol."""
        suspects = [*self._unusual_rates, *self.start.values()]
        return [value for value in dict.fromkeys(suspects) if has_symbols(value)]

    @cached_property
    def stages(self) -> Stages:
        """The chain as the kernels take it."""
        curves = [rate for rate in self._unusual_rates if isinstance(rate, HazardCurve)]
        size = len(self.states)
        if not curves:
            return Stages([Chain(size, self.sources, self.targets, self.rates)])
        knots = list(map(exact, knots_of(curves)))
        chains = [
            Chain.of(size, ((i, j, rate_after(rate, t)) for i, j, rate in self))
            for t in (0, *knots)
        ]
        return Stages(chains, knots)

    def with_rates(self, change: Callable[[Hazard], object]) -> "Moves":
        """The same states, with ``change`` of each rate and chance that holds a symbol."""
        changed = {formula: change(formula) for formula in self.formulas}
        rates: dict[Hazard, Hazard] = {}
        moves = []
        for i, j, rate in self:
            if rate in changed and rate not in rates:
                rates[rate] = read_rate(changed[rate], self.states[i], self.states[j])
            moves.append((i, j, rates.get(rate, rate)))
        chances = {self.states[i]: changed.get(p, p) for i, p in self.start.items()}
        return Moves.of(self.states, self._read_start(chances), moves)

    def with_values(self, rates: Iterable[object], chances: Iterable[object]) -> "Moves":
        """The same states, with a new rate for each move and a new chance for each start."""
        moves = [
            (i, j, read_rate(rate, self.states[i], self.states[j]))
            for (i, j, _), rate in zip(self, rates, strict=True)
        ]
        start = {self.states[i]: p for i, p in zip(self.start, chances, strict=True)}
        return Moves.of(self.states, self._read_start(start), moves)

    def from_start(self, start: object) -> "Moves":
        return replace(self, start=self._read_start(start))

    def _read_start(self, start: object) -> dict[int, Number]:
        return {self._place(state): p for state, p in read_start(start).items() if p != 0}

    def _place(self, state: State) -> int:
        if state not in self.places:
            raise ParameterError(
                f"the chain has no state {read.brief(state)}: it has {read.brief(self.states)}"
            )
        return self.places[state]

    @cached_property
    def _unusual_rates(self) -> list[Hazard]:
        """The formulas and the curves. Most chains have none, and that is told at once."""
        if set(map(type, self.rates)) <= {int, float}:
            return []
        return [x for x in self.rates if is_expression(x) or isinstance(x, HazardCurve)]


def read_rate(value: object, source: State, target: State) -> Hazard:
    try:
        return read_hazard(value, "it")
    except ParameterError:  # writing the states out is worth it only now
        return read_hazard(value, f"the rate from {read.brief(source)} to {read.brief(target)}")


def read_points(value: object, name: str, read_one: read.Reader[Number]) -> list[Number]:
    """One number or a list, as a list."""
    if read.is_sequence(value):
        return list(read.sequence(value, name, read_one))
    return [read_one(value, name)]


def read_state(value: object, name: str) -> State:
    try:
        hash(value)
    except TypeError:
        raise ParameterError(
            f"{name} is {read.brief(value)}, which cannot be hashed: give a tuple, a frozenset, "
            "a string or a number"
        ) from None
    return value


def read_start(start: object) -> dict[State, Number]:
    """A state, or ``{state: chance}``."""
    if not hasattr(start, "items"):
        return {read_state(start, "start"): 1}
    chances = {
        state: read.probability(chance, f"start[{read.brief(state)}]")
        for state, chance in start.items()
    }
    mass = sum(map(exact, chances.values()), exact(0))
    if is_expression(mass):
        mass = mass.cancel()
    if not has_symbols(mass) and abs(Floats().number(mass) - 1) > _MASS_TOLERANCE:
        raise InadmissibleError(
            f"the chances of start add up to {Floats().number(mass):.10g}: make them add up to 1"
        )
    if mass == 1 or has_symbols(mass):
        return chances
    return {state: read.real(exact(chance) / mass, "a chance") for state, chance in chances.items()}
