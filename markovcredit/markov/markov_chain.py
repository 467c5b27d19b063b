"""A Markov chain on any states."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    Floats,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    evaluate_each,
    resolve_digits,
    sign,
)
from ..curves.hazard import Hazard, HazardCurve
from ..errors import ParameterError
from ..kernels.chains import long_run
from ..substitution import Values, substitution
from . import display, embedding, generators
from .events import Event, for_probability, read_event
from .exploration import STATES_IN_A_LAW, explore, listed
from .generators import STATES_IN_A_GENERATOR
from .lumping import lump
from .moves import Moves, State, read_points, read_start
from .phase_type import PhaseType

Rate = NumberLike | HazardCurve

_STATES_IN_A_TRANSITION = STATES_IN_A_GENERATOR._replace(exact=41, symbols=32)


class MarkovChain:
    """A chain in continuous time, whose law is p(t) = start · exp(Qt).

    A state is anything hashable. An event is a function of a state, or a set of states. Chains are
    immutable, pickle, and compare by value. Every quantity takes ``digits``, as those of models do.

    Args:
        start: A state, or ``{state: chance}``.
        moves: A function from a state to ``{next state: rate per year}``, with which the states
            that can be reached are found; or ``{(state, next state): rate}``. A rate is a number,
            a formula or a `HazardCurve`.

    Examples:
        >>> from sympy.abc import a, b, t
        >>> chain = MarkovChain(start="up", moves={("up", "down"): a, ("down", "up"): b})
        >>> chain.long_run()
        {'up': b/(a + b), 'down': a/(a + b)}
        >>> queue = MarkovChain(start=0, moves=lambda n: {min(n + 1, 9): 1, max(n - 1, 0): 2})
        >>> print(f"{queue.probability(5, lambda n: n >= 3):.6f}", queue.time_to({3}).mean())
        0.104770 11.0
    """

    _moves: Moves

    def __init__(
        self,
        *,
        start: State | Mapping[Any, NumberLike],
        moves: Callable[[Any], Mapping[Any, Rate]] | Mapping[Any, Rate],
    ) -> None:
        chances = read_start(start)
        if callable(moves):
            read.store(self, _moves=explore(chances, moves))
        elif hasattr(moves, "items"):
            read.store(self, _moves=listed(chances, moves))
        else:
            raise ParameterError(
                f"moves is {read.brief(moves)}: give a function from a state to "
                "{next state: rate}, or {(state, next state): rate}; or use from_generator"
            )

    @classmethod
    def from_generator(
        cls, Q: object, states: Iterable[State] | None = None, start: object = None
    ) -> Self:
        """The chain that moves from i to j at the rate Q[i, j] per year. Rows add up to 0.

        Args:
            Q: A square matrix of any kind, or a DataFrame.
            states: The states of the rows; by default a DataFrame's labels, or 0, 1, 2, ….
            start: A state or ``{state: chance}``; by default the first state.

        Examples:
            >>> MarkovChain.from_generator([[-1, 1], [3, -3]], states=["a", "b"]).long_run()
            {'a': 0.75, 'b': 0.25}
        """
        return cls._of(generators.from_generator(Q, states, start))

    @classmethod
    def from_transition(
        cls,
        P: object,
        t: NumberLike = 1,
        states: Iterable[State] | None = None,
        start: object = None,
        repair: str | None = None,
    ) -> Self:
        """The chain with Q = log(P) / t, which is at j after t years from i with chance P[i, j].

        The principal logarithm is taken in floats, and those floats are then the chain's rates.
        Rows within 0.5% of 1 count as rounded, with a warning, and the diagonal takes that up.

        Args:
            P: A matrix, a DataFrame, or the path of a CSV or xlsx file; in percent or fractions.
                The row of default may be left out.
            t: The years that P spans.
            states: The states, in the order of the rows; by default P's labels, or 0, 1, 2, ….
            start: A state or ``{state: chance}``; by default the first state.
            repair: A logarithm with negative rates is refused, unless they are to become 0 at the
                cost of the ``"diagonal"``, or of their whole row, ``"weighted"`` by size. A warning
                then gives the distance Σ|P - exp(Qt)|.

        Examples:
            >>> P = [[90, 8, 2], [10, 80, 10], [0, 0, 100]]
            >>> chain = MarkovChain.from_transition(P, states=["A", "B", "D"], start="B")
            >>> print(f"{chain.probability(2, {'D'}):.6f}")
            0.182000
        """
        return cls._of(embedding.from_transition(P, t, states, start, repair))

    @property
    def states(self) -> tuple[Any, ...]:
        """The states, in the order of the rows and columns of the matrices."""
        return self._moves.states

    def generator(self, digits: Digits = None, *, t: NumberLike | None = None) -> Scalar:
        """Q, as a NumPy, mpmath or SymPy matrix. With curves, give the ``t`` it holds from."""
        time = None if t is None else self._time(t)
        chain = generators.stage_at(self._moves.stages, time).listed

        def generator(ar: Arithmetic) -> Array:
            ar.check_size(chain.size, STATES_IN_A_GENERATOR, "states in a full matrix")
            return chain.generator(ar)

        return evaluate(generator, digits, self)

    def transition(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """exp(Qt): entry [i, j] is the chance of state j at t, from state i at 0."""
        time = self._time(t)

        def transition(ar: Arithmetic) -> Array:
            ar.check_size(len(self.states), _STATES_IN_A_TRANSITION, "states in a full matrix")
            return self._moves.stages.transition(ar, time)

        return evaluate(transition, digits, self, time)

    def law(self, t: NumberLike, digits: Digits = None) -> dict[Any, Scalar]:
        """``{state: probability}`` at time t. A state that cannot be reached has exactly 0."""
        time = self._time(t)
        chances = evaluate_each(lambda ar: self._laws(ar, [time])[0], digits, self, time)
        return dict(zip(self.states, chances, strict=True))

    def long_run(self, digits: Digits = None) -> dict[Any, Scalar]:
        """``{state: probability}`` as t → ∞, from the start; the stationary law, if unique."""

        def limit(ar: Arithmetic) -> Array:
            return long_run.limit(ar, self._moves.stages, self._moves.start)

        chances = evaluate_each(lambda ar: ar.carefully(limit), digits, self)
        return dict(zip(self.states, chances, strict=True))

    def probability(
        self, t: NumberLike | Iterable[NumberLike], event: Event, digits: Digits = None
    ) -> Scalar:
        """P(the state at t is in the event), for one time or a list.

        Only the states at which the event is still open are followed, so a formula needs only those
        to be few.
        """
        times = read_points(t, "t", self._time)
        marks = read_event(self._moves, event)
        stages, start, labels = for_probability(self._moves, marks)
        wanted = np.unique(labels[marks & self._moves.reached])

        def in_the_event(law: Array) -> Array:
            return law[wanted].sum(keepdims=True)

        def chances(ar: Arithmetic) -> Array:
            if not (len(wanted) and times):
                return ar.zeros(len(times))
            ar.check_size(stages.size, STATES_IN_A_LAW, "states that the event needs")
            totals = stages.laws(ar, times, start, lambda _: in_the_event)[:, 0]
            return np.minimum(totals, 1) if isinstance(ar, Floats) else totals

        if read.is_sequence(t):
            return evaluate(chances, digits, self, times)
        return evaluate(lambda ar: chances(ar)[0], digits, self, times)

    def expect(
        self, t: NumberLike, f: Callable[[Any], NumberLike | bool], digits: Digits = None
    ) -> Scalar:
        """E[f(the state at t)]. For digits, write f with fractions or SymPy's functions."""
        time = self._time(t)
        results = list(map(read.function(f, "f"), self.states))
        values = [
            result if type(result) is int else read.outcome(result, f"f({read.brief(state)})")
            for state, result in zip(self.states, results, strict=True)
        ]
        read.warn_if_rounded(results, resolve_digits(digits, self, time))
        has_both_signs = {-1, 1} <= set(map(sign, values))
        return evaluate(
            lambda ar: self._laws(ar, [time])[0] @ ar.array(values),
            digits,
            self,
            time,
            values,
            differences=Differences("the expectation") if has_both_signs else None,
        )

    def time_to(self, event: Event) -> PhaseType:
        """The law of the first time at which the state is in the event. That may be never."""
        return PhaseType._until(self._moves, read_event(self._moves, event))

    def given(self, state: State | Mapping[Any, NumberLike]) -> Self:
        """The same chain from another start: a state, or ``{state: chance}``."""
        return self._of(self._moves.from_start(state))

    def lump(self, key: Callable[[Any], State]) -> Self:
        """The chain of ``key(state)``. It is refused unless that is exactly Markov, from any start.

        Examples:
            >>> pair = MarkovChain(start=(0, 0), moves=lambda x: {(1, x[1]): 3, (x[0], 1): 3})
            >>> pair.lump(sum).generator(digits="exact").tolist()
            [[-6, 6, 0], [0, -3, 3], [0, 0, 0]]
        """
        return self._of(lump(self._moves, read.function(key, "key")))

    def subs(self, values: Values) -> Self:
        """The same chain with ``{symbol: value}`` put into its rates and its start."""
        return self._with_formulas(substitution(values, self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MarkovChain) and self._moves == other._moves

    def __hash__(self) -> int:
        return hash(self._moves)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a chain cannot be changed: use given, lump or subs for another")

    def __repr__(self) -> str:
        return display.chain_as_text(self._moves)

    def _repr_latex_(self) -> str:
        return display.chain_as_latex(self._moves)

    @classmethod
    def _of(cls, moves: Moves) -> Self:
        chain = cls.__new__(cls)
        read.store(chain, _moves=moves)
        return chain

    @property
    def _formulas(self) -> list[Hazard]:
        return self._moves.formulas

    def _with_formulas(self, change: Callable[[object], object]) -> Self:
        return self._of(self._moves.with_rates(change))

    def _time(self, t: object, name: str = "t") -> Number:
        return read.time_for(self, t, name)

    def _laws(self, ar: Arithmetic, times: list[Number]) -> Array:
        ar.check_size(len(self.states), STATES_IN_A_LAW, "states of a chain")
        return self._moves.stages.laws(ar, times, self._moves.start)
