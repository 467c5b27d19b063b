"""The law of the time until a chain gets somewhere."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Self

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Exact,
    FloatArray,
    Floats,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    exact,
    has_symbols,
    resolve_digits,
    sign,
    usual_float_errors,
)
from ..curves.hazard import Hazard
from ..distribution.law import MAX_SAMPLE
from ..errors import ParameterError
from ..kernels.chains import Stages, long_run
from ..kernels.chains.elimination import Elimination
from ..kernels.chains.paths import Sampler
from ..substitution import Values, substitution
from . import display, phases
from .exploration import STATES_IN_A_LAW
from .generators import STATES_IN_A_GENERATOR
from .moves import Moves, read_points
from .quantiles import Tails, quantile

Points = NumberLike | Iterable[NumberLike]

MAX_MOMENT = 1_000
_SAFE_CHANCE = 1e-280  # a ratio of smaller floats may have lost its digits to underflow


class PhaseType:
    """The time τ, in years, until a chain leaves its phases: P(τ > t) = α · exp(Tt) · 1.

    What α lacks of 1 is the chance that τ = 0. A phase need not lead out, so τ may be infinite, and
    then so are its moments. `MarkovChain.time_to` gives these laws too. The verbs are those of
    ``scipy.stats``; they take one point or a list, and ``digits``.

    Args:
        start: α, the chance of starting in each phase.
        rates: T, with the rates per year between the phases. What a row lacks of 0 is the rate out.

    Examples:
        >>> wait = PhaseType(start=[1, 0], rates=[[-2, 2], [0, -2]])
        >>> wait.mean(), wait.sf(1, digits="exact"), wait.laplace(1, digits="exact")
        (1.0, 3*exp(-2), 4/9)
    """

    _moves: Moves  # on the phases, and last the end

    def __init__(self, *, start: Iterable[NumberLike], rates: object) -> None:
        read.store(self, _moves=phases.stated(start, rates))

    @property
    def start(self) -> Scalar:
        """α: an array of floats, or a list of formulas."""
        return evaluate(lambda ar: self._stages.moved(ar, self._moves.start, 0, 0)[:-1], None, self)

    @property
    def rates(self) -> Scalar:
        """T: a matrix of floats or of formulas."""
        if self._stages.knots:
            raise ParameterError("the rates change over time, so there is no one matrix of them")

        def matrix(ar: Arithmetic) -> Array:
            ar.check_size(self._end, STATES_IN_A_GENERATOR, "phases in a full matrix")
            return self._stages.chains[0].listed.generator(ar)[:-1, :-1]

        return evaluate(matrix, None, self)

    def cdf(self, t: Points, digits: Digits = None) -> Scalar:
        """P(τ ≤ t)."""
        return self._at(t, lambda ar, times: self._tails(ar, times).below, digits)

    def sf(self, t: Points, digits: Digits = None) -> Scalar:
        """P(τ > t), which is right however small it is."""
        return self._at(t, lambda ar, times: self._tails(ar, times).above, digits)

    def pdf(self, t: Points, digits: Digits = None) -> Scalar:
        """The density per year, α · exp(Tt) · (-T·1). A chance of τ = 0 is no part of it."""
        return self._at(t, lambda ar, times: self._tails(ar, times).density, digits)

    def hazard(self, t: Points, digits: Digits = None) -> Scalar:
        """The rate per year at which τ comes, given that it has not: pdf / sf."""
        if set(self._moves.start) == {self._end}:
            raise ParameterError("this time is surely 0, so it has no hazard: ask for its cdf")

        def ratio(ar: Arithmetic, times: list[Number]) -> Array:
            tails = self._tails(ar, times)
            if isinstance(ar, Floats) and min(*tails.above, *tails.density) < _SAFE_CHANCE:
                return ar.carefully(lambda fine: ratio(fine, times))
            return tails.density / tails.above

        return self._at(t, ratio, digits)

    @usual_float_errors
    def ppf(self, q: Points, digits: int | None = None) -> Scalar:
        """The first t with P(τ ≤ t) ≥ q; infinite if there is none. It has no formula."""
        if resolve_digits(digits, self) == "exact":
            raise ParameterError("a quantile has no formula: give numbers, and digits=N")
        if read.is_sequence(q):
            times = [self.ppf(level, digits) for level in read.sequence(q, "q", read.probability)]
            return np.array(times) if digits is None else times
        level = exact(read.plain(read.probability(q, "q"), "q"))
        if level <= exact(self._moves.start.get(self._end, 0)):
            return evaluate(lambda ar: ar.number(0), digits)
        time = quantile(self._tails, self._ever, level, digits)
        if time is None:
            return infinity(digits, self)
        return evaluate(lambda ar: ar.number(time), digits)

    def mean(self, digits: Digits = None) -> Scalar:
        """E[τ] in years."""
        return self.moment(1, digits)

    def moment(self, n: int, digits: Digits = None) -> Scalar:
        """E[τⁿ] = n! · α · (-T)⁻ⁿ · 1."""
        order = read.integer(n, "n", 0, MAX_MOMENT)
        if order and self._may_never_end:
            return infinity(digits, self)
        return evaluate(lambda ar: ar.carefully(lambda x: self._moment(x, order)), digits, self)

    def var(self, digits: Digits = None) -> Scalar:
        """E[τ²] - E[τ]², in years squared."""
        if self._may_never_end:
            return infinity(digits, self)

        def variance(ar: Arithmetic) -> Scalar:
            mean = self._moment(ar, 1)
            return self._moment(ar, 2) - mean * mean

        return evaluate(lambda ar: ar.carefully(variance), digits, self)

    def laplace(self, s: Points, digits: Digits = None) -> Scalar:
        """E[e^(-sτ); τ < ∞] = α · (sI - T)⁻¹ · (-T·1) + P(τ = 0). At s = 0 it is P(τ < ∞)."""
        points = read_points(s, "s", read.real)

        def transforms(ar: Arithmetic) -> Array:
            return np.array([self._laplace(ar, point) for point in points])

        if read.is_sequence(s):
            return evaluate(lambda ar: ar.carefully(transforms), digits, self, points)
        return evaluate(lambda ar: ar.carefully(transforms)[0], digits, self, points)

    @usual_float_errors
    def sample(self, size: int, rng: read.Seed = None) -> FloatArray:
        """Draw ``size`` times; ``inf`` for never. ``rng`` is a seed or a NumPy generator."""
        if has_symbols(self):
            raise ParameterError("a sample needs numbers, but this law holds symbols: use subs")
        levels = (np.arange(self._end + 1) == self._end).astype(np.int64)
        sampler = Sampler(self._stages, self._moves.start, levels, 1)
        return sampler.draw(read.generator(rng), read.size(size, "size", MAX_SAMPLE))[:, 0]

    def subs(self, values: Values) -> Self:
        """The same law with ``{symbol: value}`` put into its rates and its start."""
        return self._of(self._moves.with_rates(substitution(values, self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PhaseType) and self._moves == other._moves

    def __hash__(self) -> int:
        return hash(self._moves)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a law cannot be changed: make another")

    def __repr__(self) -> str:
        return display.law_as_text(self._moves)

    def _repr_latex_(self) -> str:
        return display.law_as_latex(self._moves)

    @classmethod
    def _of(cls, moves: Moves) -> Self:
        law = cls.__new__(cls)
        read.store(law, _moves=moves)
        return law

    @classmethod
    def _until(cls, moves: Moves, event: Array) -> Self:
        return cls._of(phases.until(moves, event))

    @property
    def _formulas(self) -> list[Hazard]:
        return self._moves.formulas

    @property
    def _stages(self) -> Stages:
        return self._moves.stages

    @property
    def _end(self) -> int:
        """The place of the end, which is also the number of phases."""
        return len(self._moves.states) - 1

    @cached_property
    def _may_never_end(self) -> bool:
        is_phase = np.arange(self._end + 1) < self._end
        return long_run.can_stay(self._stages, self._moves.starts, is_phase)

    def _at(
        self, t: Points, values: Callable[[Arithmetic, list[Number]], Array], digits: Digits
    ) -> Scalar:
        times = read_points(t, "t", partial(read.time_for, self))
        if read.is_sequence(t):
            return evaluate(lambda ar: values(ar, times) if times else [], digits, self, times)
        return evaluate(lambda ar: values(ar, times)[0], digits, self, times)

    def _tails(self, ar: Arithmetic, times: list[Number]) -> Tails:
        ar.check_size(self._end, STATES_IN_A_LAW, "phases")
        laws = self._stages.laws(ar, times, self._moves.start)
        densities = [
            phases.density(ar, self._stages, t, law) for t, law in zip(times, laws, strict=True)
        ]
        below = laws[:, -1]
        above = laws[:, :-1].sum(axis=1) + ar.number(0)  # which is of ar's kind, with no phases too
        if isinstance(ar, Floats):  # rounding must not take a probability past 1
            below, above = np.minimum(below, 1), np.minimum(above, 1)
        return Tails(below, above, np.array(densities))

    def _moment(self, ar: Arithmetic, order: int) -> Scalar:
        """τⁿ/n! is the volume of s_1 < … < s_n < τ."""
        if order == 0:
            return ar.number(1)
        is_phase: list[Exact] = [exact(1)] * self._end + [exact(0)]
        volume = long_run.accumulated(ar, self._stages, self._moves.start, [is_phase] * order)
        return volume * math.factorial(order)

    def _ever(self, ar: Arithmetic) -> Scalar:
        """P(τ < ∞)."""
        return self._laplace(ar, 0) if self._may_never_end else ar.number(1)

    def _laplace(self, ar: Arithmetic, s: Number) -> Scalar:
        """Each stage adds the discounted number of entries to the end."""
        stages = self._stages
        if sign(s) == 0 and not self._may_never_end:
            return ar.number(1)
        law = stages.moved(ar, self._moves.start, 0, 0)
        total = law[-1]
        discount = ar.number(1)
        begins = [exact(0), *stages.knots]
        for chain, begin, end in zip(stages.chains, begins, stages.knots, strict=False):
            (law,), (times,), _ = Stages([chain]).integrals(ar, [end - begin], [s], law)
            total += long_run.flows(ar, chain.listed, times)[-1] * discount
            discount = ar.exp(-ar.number(s) * ar.number(end))
        last = stages.chains[-1].listed
        is_end = np.arange(last.size) == self._end
        on_the_way = last.before(is_end) & stages.possible(self._moves.starts) & ~is_end
        times = Elimination(ar, last, on_the_way, ar.number(s)).times(law)
        return total + long_run.flows(ar, last, times)[-1] * discount


def infinity(digits: Digits, owner: object) -> Scalar:
    """Of the kind that the other results of a law or a model have."""
    return evaluate(lambda ar: ar.number(1), digits, owner) * math.inf
