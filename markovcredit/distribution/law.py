"""The law of a number of defaults, or of a loss."""

import bisect
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Digits,
    Floats,
    Memo,
    Number,
    evaluate,
    exact,
    has_symbols,
    is_expression,
    read_number,
    resolve_digits,
    sign,
    usual_float_errors,
)
from ..errors import ParameterError, warn
from ..formatting import columns, data_frame, latex, show
from . import conditionals
from .stated import adds_up_to_one, in_arithmetic, read_probabilities

MAX_SAMPLE = 200_000_000
_SHOWN = 10  # rows at each end of a long law
_TIE = Differences("the gap between the level and the law")


class Origin(NamedTuple):
    """How a law is computed, and what its maker knows of it."""

    source: Compute  # the probabilities in any arithmetic; it should remember its results
    inputs: object  # all that may hold a symbol
    proven: bool = True  # whether balls bound all of the error
    is_loss: bool = False
    assumptions: Callable[[], Sequence[Any]] = tuple  # SymPy relations that the formulas need
    highest: Callable[[], int | None] | None = None  # the highest possible state, if that is known


class Distribution:
    """A law on 0, unit, 2·unit, …, with the verbs of ``scipy.stats``.

    Models return these. You can also make one from a list of probabilities, or from a pandas Series
    whose labels are the points. Each quantity comes in the arithmetic of the law, unless its own
    ``digits=`` asks for another.

    Attributes:
        probabilities: An array of floats, or a list of mpmath numbers or formulas.
        digits: ``None``, the number of digits, or ``"exact"``.
        certified: Whether the values are proven. Floats, quadratures and grids are not.
        unit: The distance between points: 1 for a count, an amount for a loss.
        on_grid: Whether losses were spread to the two nearest multiples of the unit.

    Examples:
        >>> law = Distribution(["1/2", "1/4", "1/4"])
        >>> law.mean(), law.sf(1), law.ppf(0.6), law.var(digits="exact")
        (0.75, 0.25, 1, 11/16)
    """

    def __init__(
        self, probabilities: Iterable[Number], *, unit: Number = 1, digits: Digits = None
    ) -> None:
        unit = read.positive(unit, "unit")
        values = read_probabilities(probabilities, unit)
        origin = Origin(
            Memo(partial(in_arithmetic, values)), (values, unit), adds_up_to_one(values)
        )
        self._start(origin, digits, unit)

    @staticmethod
    def _computed(
        origin: Origin, digits: Digits, unit: Number = 1, on_grid: bool = False
    ) -> "Distribution":
        law = Distribution.__new__(Distribution)
        law._start(origin, digits, unit, on_grid)
        return law

    def _start(self, origin: Origin, digits: Digits, unit: Number, on_grid: bool = False) -> None:
        self._origin = origin
        self._source = origin.source
        self._assumptions = origin.assumptions
        self._inputs = origin.inputs if has_symbols(origin.inputs) else ()
        self._is_loss = origin.is_loss or unit != 1
        self.digits = resolve_digits(digits, self._inputs)
        self.unit = read_number(unit)
        self.on_grid = on_grid
        self.certified = self.digits is not None and origin.proven and not on_grid
        self.probabilities = self._evaluate(origin.source, None)
        self._size = len(self.probabilities)
        if self.digits is None:
            self.probabilities.flags.writeable = False

    @property
    def support(self) -> Any:
        """The points: integers for a count, and numbers like the probabilities for a loss."""
        if self._point(self._size - 1) == self._size - 1 and self.unit == 1:
            return np.arange(self._size)
        return self._evaluate(self._points, None)

    @property
    def conditions(self) -> tuple[Any, ...]:
        """SymPy relations that the symbols must meet for the formulas to hold.

        Where one fails, such as at equal rates, state the model with that equality instead.
        """
        if self.digits != "exact":
            return ()
        import sympy

        powers = set().union(*(formula.atoms(sympy.Pow) for formula in self.probabilities))
        divisors = sympy.ordered({x.base for x in powers if x.exp.is_negative and x.free_symbols})
        relations = [*self._assumptions(), *(sympy.Ne(divisor, 0) for divisor in divisors)]
        return tuple(dict.fromkeys(r for r in relations if r is not sympy.true))

    def pmf(self, k: Any, *, digits: Digits = None) -> Any:
        """P(X = k), for one point or a list."""

        def at(ar: Arithmetic, place: Any) -> Any:
            inside = 0 <= place < self._size and place == int(place)
            return self._source(ar)[int(place)] if inside else ar.number(0)

        return self._at(k, at, digits)

    def cdf(self, k: Any, *, digits: Digits = None) -> Any:
        """P(X ≤ k), for one point or a list."""
        return self._at(k, lambda ar, place: self._mass(ar, 0, self._above(place)), digits)

    def sf(self, k: Any, *, digits: Digits = None) -> Any:
        """P(X > k), summed from the tail, so that it is right however small it is."""
        return self._at(k, lambda ar, place: self._mass(ar, self._above(place), self._size), digits)

    @usual_float_errors
    def ppf(self, q: Any, *, digits: Digits = None) -> Any:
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
        return self._evaluate(lambda ar: ar.number(point), digits)

    def value_at_risk(self, level: Number, *, digits: Digits = None) -> Any:
        """The quantile at ``level``, such as 0.999. The expected loss is not taken off."""
        return self.ppf(level, digits=digits)

    @usual_float_errors
    def expected_shortfall(self, level: Number, *, digits: Digits = None) -> Any:
        """The mean of the worst outcomes: v + E[(X - v)⁺] / (1 - level), where v = ppf(level)."""
        level = self._level(level, "level")
        if level == 1:
            raise ParameterError("level is 1, which leaves no tail: give one below 1, such as 0.99")
        return self._evaluate(self._shortfall(level, digits), digits)

    def mean(self, *, digits: Digits = None) -> Any:
        """E[X]."""
        return self.moment(1, digits=digits)

    def moment(self, n: int, *, digits: Digits = None) -> Any:
        """E[Xⁿ]."""
        n = read.integer(n, "n", 0, 10_000)
        return self._evaluate(lambda ar: self._source(ar) @ self._points(ar) ** n, digits)

    def var(self, *, digits: Digits = None) -> Any:
        """E[(X - E[X])²]."""
        return self._evaluate(self._variance, digits)

    def std(self, *, digits: Digits = None) -> Any:
        """The square root of the variance."""
        return self._evaluate(lambda ar: ar.sqrt(self._variance(ar)), digits)

    def expect(self, f: Callable[[Any], Any], *, digits: Digits = None) -> Any:
        """E[f(X)]. Outside floats, f gets SymPy numbers, so that ``k / 3`` stays exact."""
        if (asked := resolve_digits(digits or self.digits)) is None:
            points = self.support.tolist()
        else:
            points = evaluate(self._points, "exact")
        results = list(map(f, points))
        values = [read.outcome(x, f"f({point})") for x, point in zip(results, points, strict=True)]
        if asked is not None and any(read.is_rounded(x, asked) for x in results):
            warn(
                "f returns rounded numbers, so the expectation has fewer digits than were asked "
                "for: write f with fractions and SymPy's functions"
            )
        has_both_signs = {-1, 1} <= set(map(sign, values))
        return self._evaluate(
            lambda ar: self._source(ar) @ ar.array(values),
            digits,
            values,
            differences=self._differences("the expectation") if has_both_signs else None,
        )

    def at_least(self, i: Any, *, digits: Digits = None) -> Any:
        """D(i) = P(X ≥ i): the expected loss rate of the i-th default (Mori's equation 55)."""
        return self._at(
            i,
            lambda ar, place: self._mass(ar, self._above(math.ceil(place) - 1), self._size),
            digits,
        )

    def layer_loss(self, i: int, j: int, *, digits: Digits = None) -> Any:
        """D[i, j] = (D(i) + … + D(j)) / (j - i + 1): the loss rate of the i-th to j-th points."""
        i = read.integer(i, "i", 1, self._size - 1)
        width = read.integer(j, "j", i, self._size - 1) - i + 1
        hit = np.clip(np.arange(self._size) - i + 1, 0, width)
        return self._evaluate(lambda ar: self._source(ar) @ hit / width, digits)

    def conditional_probabilities(self, *, digits: Digits = None) -> Any:
        """p_0 … p_(N-1) of exchangeable names with this count: P(default | n given names did).

        Where n given names cannot all default, p_n is given as 0.
        """
        return self._evaluate(partial(conditionals.probabilities, self._counted), digits)

    def conditional_correlations(self, *, digits: Digits = None) -> Any:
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
        chances = np.array(self.probabilities, dtype=float)
        drawn = read.generator(rng).choice(self._size, size, p=chances)
        is_count = self.unit == 1 and not self.on_grid
        return drawn if is_count else self._points(Floats())[drawn]

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns ``value`` and ``probability``."""
        return data_frame({"value": self.support, "probability": self.probabilities})

    def __repr__(self) -> str:
        notes = [f"{self._size:,} points", str(self.digits or "floats")]
        if isinstance(self.digits, int):
            notes[1] += " proven digits" if self.certified else " digits, not proven"
        if self.on_grid:
            notes.append(f"on a grid of {show(self.unit)}")
        rows = self._rows(show, "…")
        return f"Distribution: {', '.join(notes)}\n" + columns([("x", "P(X = x)"), *rows])

    def _repr_latex_(self) -> str:
        rows = [r" & \displaystyle ".join(row) for row in self._rows(latex, r"\vdots")]
        if conditions := self.conditions:
            rows.append(r"\text{if} & " + r",\ ".join(map(latex, conditions)))
        body = (r" \\[1ex] " if self.digits == "exact" else r" \\ ").join(rows)
        return (
            rf"$\displaystyle \begin{{array}}{{r|l}} x & P(X = x) \\ \hline {body} \end{{array}}$"
        )

    def _rows(self, write: Callable[..., str], gap: str) -> list[tuple[str, str]]:
        def row(k: int) -> tuple[str, str]:
            return write(read_number(self._point(k))), write(self.probabilities[k], self.digits)

        if self._size <= 3 * _SHOWN:
            return [row(k) for k in range(self._size)]
        tail = range(self._size - _SHOWN, self._size)
        return [*map(row, range(_SHOWN)), (gap, gap), *map(row, tail)]

    def _evaluate(
        self,
        compute: Compute,
        digits: Digits,
        *more_inputs: Any,
        differences: Differences | None = None,
    ) -> Any:
        digits = self.digits if digits is None else digits
        return evaluate(compute, digits, self._inputs, more_inputs, differences=differences)

    def _differences(self, what: str) -> Differences:
        return Differences.of(what, by_quadrature=not self._origin.proven)

    @property
    def _counted(self) -> conditionals.CountLaw:
        return conditionals.CountLaw(self._source, self._origin.proven, self._known_highest)

    def _point(self, index: int) -> Number:
        return exact(self.unit) * index

    def _offsets(self, ar: Arithmetic, index: int) -> Array:
        """How many units each point lies above one of them."""
        return np.arange(self._size) - index

    def _points(self, ar: Arithmetic) -> Array:
        unit, k = exact(self.unit), np.arange(self._size)
        if isinstance(ar, Floats) and not is_expression(unit) and unit.denominator < 2**53:
            return k * ar.number(unit.numerator) / unit.denominator  # 3 × 0.1 is then 0.3
        return k * np.array([ar.number(unit)])

    def _at(self, points: Any, at: Callable[[Arithmetic, Any], Any], digits: Digits) -> Any:
        if not read.is_sequence(points):
            place = self._place(points, "k")
            return self._evaluate(lambda ar: at(ar, place), digits)
        places = read.sequence(points, "k", self._place)
        return self._evaluate(lambda ar: [at(ar, place) for place in places], digits)

    def _place(self, point: Any, name: str) -> Any:
        """A point in units. A rounded number from `support` counts as its point."""
        if isinstance(point, float) and math.isinf(point):
            return self._size if point > 0 else -1
        place = read.plain(read_number(exact(read_number(point, name)) / exact(self.unit)), name)
        return round(place) if self._is_rounding_of(point, place, round(place)) else place

    def _is_rounding_of(self, point: Any, place: Number, exact_place: Number) -> bool:
        is_count = self.unit == 1 and not self.on_grid
        if is_count or not (isinstance(point, float) or hasattr(point, "_mpf_")):
            return False
        kept_digits = min(15, self.digits) if isinstance(self.digits, int) else 15
        return bool(abs(exact(place) - exact_place) * 10**kept_digits <= abs(place))

    def _above(self, place: Any) -> int:
        return min(max(math.floor(place) + 1, 0), self._size)

    def _mass(self, ar: Arithmetic, begin: int, end: int) -> Any:
        if begin == end or end - begin == self._size:
            return ar.number(int(begin < end))
        total = self._source(ar)[begin:end].sum()
        return min(total, 1.0) if isinstance(ar, Floats) else total

    def _level(self, level: Any, name: str) -> Fraction:
        self._need_numbers("a quantile")
        return exact(read.plain(read.probability(level, name), name))

    def _value_at_risk(self, level: Fraction, digits: Digits) -> Number:
        return self._point(self._quantile(level, digits or self.digits))

    def _shortfall(self, level: Fraction, digits: Digits) -> Compute:
        index = self._quantile(level, digits or self.digits)

        def shortfall(ar: Arithmetic) -> Any:
            excess = self._source(ar)[index:] @ self._offsets(ar, index)[index:]
            beyond = excess * ar.number(self.unit) / ar.number(1 - level)
            return ar.number(self._point(index)) + beyond

        return shortfall

    def _quantile(self, level: Fraction, digits: Digits) -> int:
        """The first state at which the level is reached. Here ``None`` means floats."""
        digits = resolve_digits(digits)

        def reached(k: int) -> bool:
            def ratio(ar: Arithmetic) -> Any:  # on the side where the sum is small
                if 2 * level > 1:
                    return 2 - self._mass(ar, k + 1, self._size) / ar.number(1 - level)
                return self._mass(ar, 0, k + 1) / ar.number(level)

            if digits == "exact":
                return bool(evaluate(lambda ar: ratio(ar) - 1, 1, differences=_TIE) >= 0)
            # What equals the level to the law's own accuracy has reached it.
            slack = Fraction(1, 10 ** (digits or 13))
            return bool(evaluate(lambda ar: ratio(ar) - ar.number(1 - slack), digits and 1) >= 0)

        if level == 1:
            return self._highest()
        return bisect.bisect_left(range(self._size - 1), True, key=reached) if level else 0

    def _known_highest(self) -> int | None:
        return self._origin.highest() if self._origin.highest else None

    def _highest(self) -> int:
        """The highest state that is possible, however unlikely."""
        if (known := self._known_highest()) is not None:
            return int(known)
        chances = self.probabilities
        if self.digits is None and not chances[-1]:  # only balls tell a zero from an underflow
            chances = self._evaluate(self._source, 1)
        return max(k for k, p in enumerate(chances) if p != 0)

    def _variance(self, ar: Arithmetic) -> Any:
        law = self._source(ar)
        # About the mode, the two terms cancel little even when the law is nearly a point.
        mode = 0 if self._inputs else int(np.argmax(np.array(self.probabilities, dtype=float)))
        offsets = self._offsets(ar, mode)
        mean = law @ offsets
        unit = ar.number(self.unit)
        return (law @ (offsets * offsets) - mean * mean) * unit * unit

    def _need_numbers(self, what: str) -> None:
        if self._inputs:
            raise ParameterError(
                f"{what} needs numbers, but this law holds symbols: give them values"
            )
