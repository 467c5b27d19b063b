"""Models in which the number of defaults is a Markov chain, and like names take turns at random."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    FloatArray,
    Floats,
    Limits,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    exact,
    sign,
)
from ...distribution import Distribution
from ...errors import ParameterError
from ...kernels import chains
from ...kernels.chains import Chain
from ...kernels.chains.passages import occupation, sample_passages
from ...kernels.chains.textbook import textbook_transition
from ...kernels.exchangeable import weigh_counts
from ...kernels.lattice import Lattice
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..fields import TimeLike
from .orders import for_each_order

MAX_NAMES = 100_000
_MATRIX_LIMITS = Limits(floats=2_999, digits=300, exact=40, symbols=20)
Method: TypeAlias = Literal["auto", "expm"]
_METHODS: tuple[Method, ...] = ("auto", "expm")


class _Event(NamedTuple):
    """At the time t, a path is weighed by max(weights[N(t)], 0) / total."""

    t: Number
    weights: Array
    total: int


class CountChain(WithDefaultTimes):
    """The quantities of a chain N(t) on 0 … m defaults, with generator Q.

    T_k is the time of the k-th default, and τ_i that of name i. Where symbols leave the order of
    some times open, the result is a ``Piecewise`` over the orders.
    """

    _is_exchangeable = True
    _counts_first = True
    _limits = Limits(floats=MAX_NAMES, digits=5_000, exact=200, symbols=30)

    @property
    @abstractmethod
    def _chain(self) -> Chain:
        """The chain on the counts 0 … m."""

    def defaults(
        self, t: TimeLike = None, digits: Digits = None, method: Method = "auto"
    ) -> Distribution:
        """The law of N(t): the first row of exp(Qt). See `transition` for ``method``."""
        if read.choice(method, "method", _METHODS) == "auto":
            return super().defaults(t, digits)
        t = self._time(t)
        return self._by_another_route(functools.partial(self._textbook_law, t), t, digits)

    def generator(self, digits: Digits = None) -> Scalar:
        """Q, as a NumPy, mpmath or SymPy matrix."""
        return evaluate(self._generator, digits, self)

    def transition(self, t: NumberLike, digits: Digits = None, method: Method = "auto") -> Scalar:
        """exp(Qt). ``method="expm"`` uses SciPy's, mpmath's or SymPy's own matrix exponential.

        That textbook route is for comparison: it makes no promise about small entries.
        """
        t = self._time(t)
        method = read.choice(method, "method", _METHODS)

        def transition(ar: Arithmetic) -> Array:
            if method == "expm":
                return textbook_transition(ar, self._generator(ar), t)
            ar.check_size(self.names, _MATRIX_LIMITS, "names in a full matrix")
            return chains.transition(ar, self._chain, t)

        return evaluate(transition, digits, self, t)

    def ordered_default(self, times: Mapping[int, NumberLike], digits: Digits = None) -> Scalar:
        """P(T_k ≤ t for every k: t in ``times``): Herbertsson's Proposition 2."""
        return self._ordered(times, np.greater_equal, digits)

    def ordered_survival(self, times: Mapping[int, NumberLike], digits: Digits = None) -> Scalar:
        """P(T_k > t for every k: t in ``times``)."""
        return self._ordered(times, np.less, digits)

    def joint_default(self, times: Iterable[NumberLike], digits: Digits = None) -> Scalar:
        """P(τ_1 ≤ t_1, …, τ_q ≤ t_q) for any q names: Propositions 3 and 4, and beyond.

        With rising times this is E[Π_i (N(t_i) - i) / (m - i)], where i counts from 0.
        """
        times = self._times_of_names(times)

        def chance(order: Sequence[int]) -> Scalar:
            events = [
                _Event(times[j], self._counts - i, self.names - i) for i, j in enumerate(order)
            ]
            return self._expect_along(events, digits)

        return for_each_order(times, chance)

    def joint_survival(self, times: Iterable[NumberLike], digits: Digits = None) -> Scalar:
        """P(τ_1 > t_1, …, τ_q > t_q) for any q names.

        With falling times this is E[Π_i (m - N(t_i) - i) / (m - i)], where i counts from 0.
        """
        times = self._times_of_names(times)
        alive = self._counts[::-1]

        def chance(order: Sequence[int]) -> Scalar:
            events = [
                _Event(times[j], alive - i, self.names - i) for i, j in enumerate(order[::-1])
            ]
            return self._expect_along(events[::-1], digits)

        return for_each_order(times, chance)

    def expected_ordered_time(self, k: int | Iterable[int], digits: Digits = None) -> Scalar:
        """E[T_k] in years, for one k or a list; infinite if the k-th default may never come."""
        ranks = read.sequence(k if read.is_sequence(k) else [k], "k", self._rank)

        def arrivals(ar: Arithmetic) -> Array:
            """T_k is the time spent in the states under k."""
            stays = occupation(ar, self._chain, self._chain.point(ar))
            return np.cumsum(stays)[[rank - 1 for rank in ranks]]

        waits = self._evaluate(arrivals, digits)
        trap = self._chain.first_trap()
        for i, rank in enumerate(ranks):
            if rank > trap:
                waits[i] = self._infinity(digits)
        return waits if read.is_sequence(k) else np.array(waits).item()

    def expected_default_time(self, digits: Digits = None) -> Scalar:
        """E[τ] in years, which is the mean of the E[T_k]; infinite if a name may never default."""
        if self._chain.first_trap() < self.names:
            return self._infinity(digits)
        return self._evaluate(lambda ar: self._time_moments(ar)[0], digits)

    def default_time_correlation(self, digits: Digits = None) -> Scalar:
        """Corr(τ_1, τ_2): of the default times themselves, so it has no horizon."""
        if self.names < 2 or self._chain.first_trap() < self.names:
            raise ParameterError(
                f"the chain can stop at {self._chain.first_trap()} of {self.names} defaults, but "
                "this correlation needs two names that surely default: use correlation(t)"
            )

        def correlation(ar: Arithmetic) -> Scalar:
            mean, square, product = self._time_moments(ar)
            return (product - mean * mean) / (square - mean * mean)

        if self._known_correlation(0, 1) == 0:
            return evaluate(lambda ar: ar.number(0), digits, self)
        covariance = Differences("the correlation")

        def checked(ar: Arithmetic) -> Scalar:
            self._check_size(ar, self.names)
            if isinstance(ar, Floats):
                return ar.carefully(correlation, differences=covariance)
            return correlation(ar)

        return evaluate(checked, digits, self, differences=covariance)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        self._check_size(ar, self.names)
        return weigh_counts(ar, chains.laws(ar, self._chain, times).T, lattice)

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array]:
        self._check_size(ar, self.names)
        rows = chains.integrals(ar, self._chain, dates, rates).reshape(-1, self.names + 1)
        return functools.partial(weigh_counts, ar, rows.T)

    def _largest_total(self, t: Time, weights: Array) -> Number:
        most = 0 if sign(t) == 0 else max(self._chain.reachable())
        return np.sort(weights)[::-1][:most].sum()

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        return rng.permuted(sample_passages(self._chain, rng, paths), axis=1)

    def _generator(self, ar: Arithmetic) -> Array:
        ar.check_size(self.names, _MATRIX_LIMITS._replace(exact=200), "names in a full matrix")
        return self._chain.generator(ar)

    def _textbook_law(self, t: Number, ar: Arithmetic) -> Array:
        return textbook_transition(ar, self._generator(ar), t)[0]

    @property
    def _counts(self) -> Array:
        return np.arange(self.names + 1)

    def _evaluate(
        self, compute: Callable[[Arithmetic], Scalar], digits: Digits, *inputs: object
    ) -> Scalar:
        def checked(ar: Arithmetic) -> Scalar:
            self._check_size(ar, self.names)
            return compute(ar)

        return evaluate(checked, digits, self, inputs)

    def _infinity(self, digits: Digits) -> Scalar:
        return evaluate(lambda ar: ar.number(1), digits, self) * math.inf

    def _ordered(self, times: object, relation: np.ufunc, digits: Digits) -> Scalar:
        """The chance that ``relation(N(t), k)`` holds for every k: t."""
        by_rank = read.mapping(times, "times", self._rank, self._time)
        events = [_Event(t, relation(self._counts, k), 1) for k, t in by_rank.items()]
        return for_each_order(
            list(by_rank.values()),
            lambda order: self._expect_along([events[i] for i in order], digits),
        )

    def _expect_along(self, events: Sequence[_Event], digits: Digits) -> Scalar:
        """E[Π weights[N(t)]⁺ / total] over the events, which come in the order of time."""

        def expectation(ar: Arithmetic) -> Scalar:
            law = self._chain.point(ar)
            now = exact(0)
            for t, weights, total in events:
                law = chains.laws(ar, self._chain, [exact(t) - now], law)[0]
                law = ar.tidy(law * np.maximum(weights.astype(int), 0) / total)
                now = exact(t)
            return law.sum()

        return self._evaluate(expectation, digits, [event.t for event in events])

    def _time_moments(self, ar: Arithmetic) -> tuple[Scalar, Scalar, Scalar]:
        """E[τ], E[τ²] and E[τ_1 τ_2], from τ = ∫ 1{τ > s} ds and the time spent in each state."""
        alive = self._counts[::-1]
        stays = occupation(ar, self._chain, self._chain.point(ar))
        # E[τ_1 τ_2] = 2 ∫∫_(s<u) P(τ_1 > s, τ_2 > u): one name must outlive s, and another u.
        with_another = stays * np.maximum(alive - 1, 0) / max(self.names - 1, 1)
        mean = stays @ alive / self.names
        square = 2 * occupation(ar, self._chain, stays) @ alive / self.names
        product = 2 * occupation(ar, self._chain, with_another) @ alive / self.names
        return mean, square, product

    def _rank(self, k: object, name: str) -> int:
        return read.integer(k, name, 1, self.names)

    def _times_of_names(self, times: object) -> Sequence[Number]:
        times = read.sequence(times, "times", self._time)
        read.integer(len(times), "the number of times", 1, self.names)
        return times
