"""The law of a number of defaults, or of a loss."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Floats,
    Memo,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    evaluate,
    has_symbols,
    resolve_digits,
    sign,
    usual_float_errors,
)
from ..errors import ParameterError
from ..formatting import data_frame
from . import conditionals, printing
from .generating import generating_function
from .stated import adds_up_to_one, in_arithmetic, read_probabilities
from .states import Origin, StateLaw

if TYPE_CHECKING:
    from pandas import DataFrame
    from sympy import Basic, Expr

OneOrMany: TypeAlias = NumberLike | Iterable[NumberLike]
Verb: TypeAlias = Literal["pmf", "cdf", "sf"]

_PAST_THE_ENDS = {"pmf": (0, 0), "cdf": (0, 1), "sf": (1, 0)}  # below 0, and above the last point
MAX_SAMPLE = 200_000_000  # 1.6 GB
MAX_MOMENT = 10_000


class Distribution(StateLaw):
    """A law on 0, unit, 2·unit, …, with the verbs of ``scipy.stats``.

    Models return these. You can also make one from a list of probabilities, or from a pandas Series
    whose labels are the points. Each quantity comes in the arithmetic of the law, unless its own
    ``digits=`` asks for another.

    Attributes:
        probabilities: An array of floats, or a list of mpmath numbers or formulas.
        digits: ``None``, the number of digits, or ``"exact"``.
        certified: Whether the values are proven. Floats, grids and Student's copula are not.
        unit: The distance between points: 1 for a count, an amount for a loss.
        on_grid: Whether losses were spread to the two nearest multiples of the unit.

    Examples:
        >>> law = Distribution(["1/2", "1/4", "1/4"])
        >>> law.mean(), law.sf(1), law.ppf(0.6), law.var(digits="exact")
        (0.75, 0.25, 1, 11/16)
    """

    def __init__(
        self, probabilities: Iterable[NumberLike], *, unit: NumberLike = 1, digits: Digits = None
    ) -> None:
        spacing = read.positive(unit, "unit")
        values = read_probabilities(probabilities, spacing)
        source = Memo(partial(in_arithmetic, values))
        origin = Origin(source, inputs=(values, spacing), proven=adds_up_to_one(values))
        self._start(origin, digits, spacing)

    @staticmethod
    def _computed(
        origin: Origin, digits: Digits, unit: Number = 1, on_grid: bool = False
    ) -> "Distribution":
        law = Distribution.__new__(Distribution)
        law._start(origin, digits, unit, on_grid)
        return law

    @property
    def support(self) -> Scalar:
        """The points: integers for a count, and numbers like the probabilities for a loss."""
        if self._point(self._size - 1) == self._size - 1 and self.unit == 1:
            return np.arange(self._size)
        return self._evaluate_points(self._points, None)

    @property
    def conditions(self) -> tuple["Basic", ...]:
        """SymPy relations that the symbols must meet for the formulas to hold.

        Where one fails, such as at equal rates, state the model with that equality instead.
        """
        if self.digits != "exact":
            return ()
        import sympy

        from ..arithmetic.root_sums import divisors

        found = sympy.ordered(set().union(*map(divisors, self.probabilities)))
        relations = [*self._assumptions(), *(sympy.Ne(divisor, 0) for divisor in found)]
        return tuple(dict.fromkeys(r for r in relations if r is not sympy.true))

    def pmf(self, k: OneOrMany, *, digits: Digits = None) -> Scalar:
        """P(X = k), for one point or a list. For a count, k may be a symbol for a whole number."""
        return self._answer("pmf", k, self._chance, digits)

    def cdf(self, k: OneOrMany, *, digits: Digits = None) -> Scalar:
        """P(X ≤ k), for one point or a list."""
        return self._answer("cdf", k, lambda ar, x: self._mass(ar, 0, self._above(x)), digits)

    def sf(self, k: OneOrMany, *, digits: Digits = None) -> Scalar:
        """P(X > k), summed from the tail, so that it is right however small it is."""

        def tail(ar: Arithmetic, place: Number) -> Scalar:
            return self._mass(ar, self._above(place), self._size)

        return self._answer("sf", k, tail, digits)

    def pgf(self, z: NumberLike, *, digits: Digits = None) -> Scalar:
        """The generating function E[zˣ]. For a symbol z, it is in closed form where there is one.

        Examples:
            >>> Distribution(["1/2", "1/4", "1/4"]).pgf(2)
            2.0
        """
        return generating_function(self, read.real(z, "z"), digits)

    @usual_float_errors
    def ppf(self, q: OneOrMany, *, digits: Digits = None) -> Scalar:
        """The smallest point x with P(X ≤ x) ≥ q: the value at risk at level q.

        On a default grid, it comes from a finer one wherever that is needed to be right to 0.5%.
        """
        if read.is_sequence(q):
            levels = read.sequence(q, "q", read.probability)
            points = [self.ppf(level, digits=digits) for level in levels]
            return np.array(points) if (digits or self.digits) is None else points
        point = self._value_at_risk(self._level(q, "q"), digits)
        if self.unit == 1 and point == int(point):
            return int(point)
        return self._evaluate_points(lambda ar: ar.number(point), digits)

    def value_at_risk(self, level: NumberLike, *, digits: Digits = None) -> Scalar:
        """The quantile at ``level``, such as 0.999. The expected loss is not taken off."""
        return self.ppf(level, digits=digits)

    @usual_float_errors
    def expected_shortfall(self, level: NumberLike, *, digits: Digits = None) -> Scalar:
        """The mean of the worst outcomes: v + E[(X - v)⁺] / (1 - level), where v = ppf(level)."""
        exact_level = self._level(level, "level")
        if exact_level == 1:
            raise ParameterError("level is 1, which leaves no tail: give one below 1, such as 0.99")
        return self._evaluate(self._shortfall(exact_level, digits), digits)

    def mean(self, *, digits: Digits = None) -> Scalar:
        """E[X]."""
        return self.moment(1, digits=digits)

    def moment(self, n: int, *, digits: Digits = None) -> Scalar:
        """E[Xⁿ]."""
        n = read.integer(n, "n", 0, MAX_MOMENT)
        return self._evaluate(lambda ar: self._source(ar) @ self._points(ar) ** n, digits)

    def var(self, *, digits: Digits = None) -> Scalar:
        """E[(X - E[X])²]."""
        return self._evaluate(self._variance, digits)

    def std(self, *, digits: Digits = None) -> Scalar:
        """The square root of the variance."""
        return self._evaluate(lambda ar: ar.sqrt(self._variance(ar)), digits)

    def expect(self, f: Callable[[Scalar], object], *, digits: Digits = None) -> Scalar:
        """E[f(X)]. Outside floats, f gets SymPy numbers, so that ``k / 3`` stays exact."""
        asked = resolve_digits(digits or self.digits)
        points = self.support.tolist() if asked is None else evaluate(self._points, "exact")
        results = list(map(read.function(f, "f"), points))
        values = [read.outcome(x, f"f({point})") for x, point in zip(results, points, strict=True)]
        read.warn_if_rounded(results, asked)
        has_both_signs = {-1, 1} <= set(map(sign, values))
        return self._evaluate(
            lambda ar: self._source(ar) @ ar.array(values),
            digits,
            values,
            differences=self._differences("the expectation") if has_both_signs else None,
        )

    def at_least(self, i: OneOrMany, *, digits: Digits = None) -> Scalar:
        """D(i) = P(X ≥ i): the expected loss rate of the i-th default (Mori's equation 55)."""

        def at(ar: Arithmetic, place: Number) -> Scalar:
            first = self._above(math.ceil(place) - 1)
            return self._mass(ar, first, self._size)

        return self._at(i, at, digits)

    def layer_loss(self, i: int, j: int, *, digits: Digits = None) -> Scalar:
        """D[i, j] = (D(i) + … + D(j)) / (j - i + 1): the loss rate of the i-th to j-th points."""
        i = read.integer(i, "i", 1, self._size - 1)
        width = read.integer(j, "j", i, self._size - 1) - i + 1
        hit = np.clip(np.arange(self._size) - i + 1, 0, width)
        return self._evaluate(lambda ar: self._source(ar) @ hit / width, digits)

    def conditional_probabilities(self, *, digits: Digits = None) -> Scalar:
        """p_0 … p_(N-1) of exchangeable names with this count: P(default | n given names did).

        Where n given names cannot all default, p_n is given as 0.
        """
        return self._evaluate(partial(conditionals.probabilities, self._counted), digits)

    def conditional_correlations(self, *, digits: Digits = None) -> Scalar:
        """ρ_0 … ρ_(N-2), with ρ_n = (p_(n+1) - p_n) / (1 - p_n), and 0 where that is undefined."""
        return self._evaluate(
            partial(conditionals.correlations, self._counted),
            digits,
            differences=self._differences("a conditional correlation"),
        )

    @usual_float_errors
    def sample(self, size: int, rng: read.Seed = None) -> Array:
        """Draw ``size`` outcomes. ``rng`` is a seed or a NumPy generator."""
        self._need_numbers("a sample")
        size = read.size(size, "size", MAX_SAMPLE)
        # A formula may cancel more digits than its own float would recover.
        known = self._source(Floats()) if self.digits == "exact" else self.probabilities
        chances = np.array(known, dtype=float)
        drawn = read.generator(rng).choice(self._size, size, p=chances)
        return drawn if self._is_count else self._points(Floats())[drawn]

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with the columns ``value`` and ``probability``."""
        return data_frame({"value": self.support, "probability": self.probabilities})

    def _answer(
        self, verb: Verb, points: object, at: Callable[[Arithmetic, Number], Scalar], digits: Digits
    ) -> Scalar:
        """`_at`, or a formula in the point."""
        is_list = read.is_sequence(points)
        given = read.unpacked(points, "k") if isinstance(points, Iterator) else points
        if not self._is_formula(given):
            return self._at(given, at, digits)
        numbers = read.sequence(given if is_list else [given], "k", read.real)
        resolve_digits(digits, self._inputs, numbers)
        formulas = [self._formula(verb, Symbols().number(k)) for k in numbers]
        return formulas if is_list else formulas[0]

    def _is_formula(self, points: object) -> bool:
        return self._is_count and has_symbols(points)

    def _formula(self, verb: Verb, k: "Expr") -> "Expr":
        """By the model's general formula if it has one, and otherwise case by case."""
        from .formulas import by_cases

        if not has_symbols(k):
            return getattr(self, verb)(k, digits="exact")
        formulas = self._formulas_of_count()
        if formulas is not None:
            return getattr(formulas, verb)(k)
        self._evaluate(self._source, "exact")  # a law that is too large is refused at once
        values = getattr(self, verb)(range(self._size), digits="exact")
        return by_cases(k, values, _PAST_THE_ENDS[verb])

    def __repr__(self) -> str:
        return printing.as_text(self)

    def _repr_latex_(self) -> str:
        return printing.as_latex(self, self.conditions)
