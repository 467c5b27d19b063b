"""The law and the paths of a Markov chain in which each state has a number of defaults."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    FloatArray,
    IndexArray,
    Limits,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    evaluate,
    has_symbols,
    sign,
)
from ...curves.hazard import Hazard, as_curve
from ...distribution import Distribution
from ...kernels.chains import Stages
from ...kernels.chains.paths import Sampler
from ...kernels.chains.textbook import textbook_transition
from ...kernels.exchangeable import weigh_counts
from ...kernels.lattice import Lattice
from ...markov import MarkovChain
from ...markov.generators import stage_at
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..fields import TimeLike

if TYPE_CHECKING:
    from sympy import Basic

MAX_NAMES = 100_000
_TRANSITION_LIMITS = Limits(floats=2_999, digits=300, exact=40, symbols=20)
_GENERATOR_LIMITS = _TRANSITION_LIMITS._replace(exact=200)
Method: TypeAlias = Literal["auto", "expm"]
METHODS: tuple[Method, ...] = ("auto", "expm")


class CountProcess(WithDefaultTimes):
    """A chain with generator Q, whose state tells N(t), the number of defaults among m like names.

    A subclass has ``chain``. Its states are the counts 0 … m, unless the subclass says otherwise.
    """

    _is_exchangeable = True
    _counts_first = True
    _limits = Limits(floats=MAX_NAMES, digits=5_000, exact=200, symbols=30)

    if TYPE_CHECKING:

        @property
        def chain(self) -> MarkovChain:
            """The chain itself. A field will do."""

    @property
    @abstractmethod
    def _stages(self) -> Stages:
        """The chain as the kernels take it."""

    @property
    def _start(self) -> Mapping[int, Number]:
        """The chance of each place that the chain can start at."""
        return {0: 1}

    @property
    def _counts(self) -> IndexArray:
        """The number of defaults in each state."""
        self._need_names()
        return np.arange(self.names + 1)

    def _by_count(self, ar: Arithmetic, values: Array) -> Array:
        """From a row for each state to a row for each count."""
        return values

    def _check_states(self, ar: Arithmetic) -> None:
        self._check_size(ar, self.names)

    def _check_matrix(self, ar: Arithmetic, most_names: Limits) -> None:
        ar.check_size(self.names, most_names, "names in a full matrix")

    def defaults(
        self, t: TimeLike = None, digits: Digits = None, method: Method = "auto"
    ) -> Distribution:
        """The law of N(t), from start · exp(Qt). See `transition` for ``method``."""
        if read.choice(method, "method", METHODS) == "auto":
            return super().defaults(t, digits)
        t = self._time(t)
        return self._by_another_route(functools.partial(self._textbook_law, t), t, digits)

    def generator(self, digits: Digits = None, *, t: NumberLike | None = None) -> Scalar:
        """Q, as a NumPy, mpmath or SymPy matrix. With curves, give the ``t`` it holds from."""
        chain = stage_at(self._stages, None if t is None else self._time(t)).listed

        def generator(ar: Arithmetic) -> Array:
            self._check_matrix(ar, _GENERATOR_LIMITS)
            return chain.generator(ar)

        return evaluate(generator, digits, self)

    def transition(self, t: NumberLike, digits: Digits = None, method: Method = "auto") -> Scalar:
        """exp(Qt). ``method="expm"`` uses SciPy's, mpmath's or SymPy's own matrix exponential.

        That textbook route is for comparison: it makes no promise about small entries. With curves,
        the matrix leads from time 0 to t, and is the product of one exponential for each piece.
        """
        t = self._time(t)
        method = read.choice(method, "method", METHODS)

        def transition(ar: Arithmetic) -> Array:
            if method == "expm":
                return self._textbook_transition(ar, t)
            self._check_matrix(ar, _TRANSITION_LIMITS)
            return self._stages.transition(ar, t)

        return evaluate(transition, digits, self, t)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        self._check_states(ar)
        laws = self._stages.laws(ar, times, self._start)
        return weigh_counts(ar, self._by_count(ar, laws.T), lattice)

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array]:
        self._check_states(ar)
        rows = self._stages.integrals(ar, dates, rates, self._start).reshape(-1, self._stages.size)
        return functools.partial(weigh_counts, ar, self._by_count(ar, rows.T))

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return self._stages.knots

    def _largest_total(self, t: Time, weights: Array) -> Number:
        most = self._counts[self._possible(t)].max()
        return np.sort(weights)[::-1][:most].sum()

    def _possible(self, t: Time = None) -> Array:
        """For each state, whether the chain can be there at t; by default, in the end."""
        starts = np.zeros(self._stages.size, dtype=bool)
        starts[list(self._start)] = True
        return self._stages.possible(starts, t)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        return rng.permuted(self._sampler.draw(rng, paths), axis=1)

    @functools.cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._stages, self._start, self._counts, self.names)

    def _textbook_transition(self, ar: Arithmetic, t: Number) -> Array:
        self._check_matrix(ar, _GENERATOR_LIMITS)
        return textbook_product(ar, self._stages, t)

    def _textbook_law(self, t: Number, ar: Arithmetic) -> Array:
        rows = self._textbook_transition(ar, t)[list(self._start)]
        return self._by_count(ar, ar.array(self._start.values()) @ rows)


def textbook_product(ar: Arithmetic, stages: Stages, t: Number) -> Array:
    """The textbook's exp(Qt), with a factor for each stage that has begun by t."""
    pieces = zip(stages.chains, stages.lengths(0, t), strict=True)
    running = [(chain, length) for chain, length in pieces if sign(length) != 0]
    matrices = [
        textbook_transition(ar, chain.listed.generator(ar), length)
        for chain, length in running or [(stages.chains[0], 0)]
    ]
    return functools.reduce(np.matmul, matrices)


def signs_assumed(rates: Iterable[Hazard]) -> list["Basic"]:
    """A rate such as a - b takes an order of its symbols for granted."""
    pieces = (piece for rate in rates if has_symbols(rate) for piece in as_curve(rate).rates)
    formulas = dict.fromkeys(Symbols().number(piece) for piece in pieces if has_symbols(piece))
    return [
        rate >= 0
        for rate in formulas
        if any(term.could_extract_minus_sign() for term in rate.as_ordered_terms())
    ]
