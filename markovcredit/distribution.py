"""The law of a number of defaults, or of a loss."""

import bisect
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from . import parameters as read
from .arithmetic import (
    Arithmetic,
    Array,
    Compute,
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
)
from .errors import InadmissibleError, ParameterError
from .formatting import columns, data_frame, latex, show
from .kernels.exchangeable import conditionals_of, correlations_of

MAX_SAMPLE = 200_000_000
_SHOWN = 10  # rows at each end of a long law


class Distribution:
    """A law on 0, unit, 2·unit, …, with the verbs of ``scipy.stats``.

    Models return these; you can also make one from a list of probabilities. Each quantity comes in
    the arithmetic of the law, unless its own ``digits=`` asks for another.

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
        values = read.sequence(probabilities, "probabilities", read.probability)
        if not has_symbols(values) and abs((mass := Floats().array(values).sum()) - 1) > 1e-9:
            raise InadmissibleError(f"the probabilities add up to {mass}: make them add up to 1")
        unit = read.positive(unit, "unit")
        self._start(Memo(partial(_stated, values)), digits, (values, unit), unit)

    @classmethod
    def _computed(cls, source: Compute, digits: Digits, inputs: Any, **how: Any) -> "Distribution":
        """The law that ``source(ar)`` gives in any arithmetic. It should remember its results."""
        law = cls.__new__(cls)
        law._start(source, digits, inputs, **how)
        return law

    def _start(
        self,
        source: Compute,
        digits: Digits,
        inputs: Any,
        unit: Number = 1,
        on_grid: bool = False,
        proven: bool = True,
        is_loss: bool = False,
        assumptions: Callable[[], Sequence[Any]] = tuple,
    ) -> None:
        self._source, self._assumptions = source, assumptions
        self._inputs = inputs if has_symbols(inputs) else ()
        self.digits = resolve_digits(digits, self._inputs)
        self.unit, self.on_grid, self._is_loss = read_number(unit), on_grid, is_loss or unit != 1
        self.certified = self.digits is not None and proven and not on_grid
        self.probabilities = self._evaluate(source, None)
        self._size = len(self.probabilities)
        if self.digits is None:
            self.probabilities.flags.writeable = False

    @property
    def support(self) -> Any:
        """The points: integers for a count, and numbers like the probabilities for a loss."""
        return np.arange(self._size) if self.unit == 1 else self._evaluate(self._points, None)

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

    def ppf(self, q: Any, *, digits: Digits = None) -> Any:
        """The smallest point x with P(X ≤ x) ≥ q: the value at risk at level q."""
        if read.is_sequence(q):
            points = [self.ppf(level, digits=digits) for level in q]
            return np.array(points) if (digits or self.digits) is None else points
        index = self._quantile(read.probability(q, "q"), digits)
        if self.unit == 1:
            return index
        return self._evaluate(lambda ar: ar.number(exact(self.unit) * index), digits)

    def value_at_risk(self, level: Number, *, digits: Digits = None) -> Any:
        """The quantile at ``level``, such as 0.999. The expected loss is not taken off."""
        return self.ppf(level, digits=digits)

    def expected_shortfall(self, level: Number, *, digits: Digits = None) -> Any:
        """The mean of the worst outcomes: v + E[(X - v)⁺] / (1 - level), where v = ppf(level)."""
        level = read.probability(level, "level")
        if level == 1:
            raise ParameterError("level is 1, which leaves no tail: give one below 1, such as 0.99")
        index = self._quantile(level, digits)
        excess = np.maximum(np.arange(self._size) - index, 0)

        def shortfall(ar: Arithmetic) -> Any:
            beyond = self._source(ar) @ excess / ar.number(1 - exact(level))
            return (index + beyond) * ar.number(self.unit)

        return self._evaluate(shortfall, digits)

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
            warnings.warn(
                "f returns rounded numbers, so the expectation has fewer digits than were asked "
                "for: write f with fractions and SymPy's functions",
                stacklevel=2,
            )
        return self._evaluate(lambda ar: self._source(ar) @ ar.array(values), digits, values)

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
        return self._evaluate(
            lambda ar: ar.carefully(lambda x: conditionals_of(x, self._source(x))[0]), digits
        )

    def conditional_correlations(self, *, digits: Digits = None) -> Any:
        """ρ_0 … ρ_(N-2), with ρ_n = (p_(n+1) - p_n) / (1 - p_n), and 0 where that is undefined."""

        def correlations(ar: Arithmetic) -> Array:
            # In floats, a shift too small to matter spares the balls from closing in on a true 0.
            shift = Fraction(int(isinstance(ar, Floats)), 2**1000)
            shifted = ar.carefully(lambda x: correlations_of(x, self._source(x)) + x.number(shift))
            return shifted - ar.number(shift)

        return self._evaluate(correlations, digits)

    def sample(self, size: int, rng: read.Seed = None) -> Array:
        """Draw ``size`` outcomes. ``rng`` is a seed or a NumPy generator."""
        self._need_numbers("a sample")
        size = read.size(size, "size", MAX_SAMPLE)
        chances = np.array(self.probabilities, dtype=float)
        drawn = read.generator(rng).choice(self._size, size, p=chances)
        return drawn if self.unit == 1 else self._points(Floats())[drawn]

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
            return write(read_number(exact(self.unit) * k)), write(
                self.probabilities[k], self.digits
            )

        if self._size <= 3 * _SHOWN:
            return [row(k) for k in range(self._size)]
        tail = range(self._size - _SHOWN, self._size)
        return [*map(row, range(_SHOWN)), (gap, gap), *map(row, tail)]

    def _evaluate(self, compute: Compute, digits: Digits, *more_inputs: Any) -> Any:
        return evaluate(
            compute, self.digits if digits is None else digits, self._inputs, more_inputs
        )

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
        rounded = self.unit != 1 and (isinstance(point, float) or hasattr(point, "_mpf_"))
        near = 10.0 ** -min(15, self.digits if isinstance(self.digits, int) else 15)
        return round(place) if rounded and abs(place - round(place)) <= near * abs(place) else place

    def _above(self, place: Any) -> int:
        return min(max(math.floor(place) + 1, 0), self._size)

    def _mass(self, ar: Arithmetic, begin: int, end: int) -> Any:
        if begin == end or end - begin == self._size:
            return ar.number(int(begin < end))
        total = self._source(ar)[begin:end].sum()
        return min(total, 1.0) if isinstance(ar, Floats) else total

    def _quantile(self, level: Number, digits: Digits) -> int:
        self._need_numbers("a quantile")
        level = exact(read.plain(level, "the level"))
        digits = resolve_digits(digits or self.digits)

        def reached(k: int) -> bool:
            def ratio(ar: Arithmetic) -> Any:  # on the side where the sum is small
                if 2 * level > 1:
                    return 2 - self._mass(ar, k + 1, self._size) / ar.number(1 - level)
                return self._mass(ar, 0, k + 1) / ar.number(level)

            if digits == "exact":
                return bool(evaluate(lambda ar: ratio(ar) - 1, 1) >= 0)
            # What equals the level to the law's own accuracy has reached it.
            slack = Fraction(1, 10 ** (digits or 13))
            return bool(evaluate(lambda ar: ratio(ar) - ar.number(1 - slack), digits and 1) >= 0)

        if level == 1:
            last = max(k for k, p in enumerate(self.probabilities) if p != 0)
            underflows = self.digits is None and self.probabilities[last] < 1e-100
            return self._size - 1 if underflows else last
        return bisect.bisect_left(range(self._size - 1), True, key=reached) if level else 0

    def _variance(self, ar: Arithmetic) -> Any:
        law = self._source(ar)
        # About the mode, the two terms cancel little even when the law is nearly a point.
        mode = 0 if self._inputs else int(np.argmax(np.array(self.probabilities, dtype=float)))
        k = np.arange(self._size) - mode
        mean, unit = law @ k, ar.number(self.unit)
        return (law @ (k * k) - mean * mean) * unit * unit

    def _need_numbers(self, what: str) -> None:
        if self._inputs:
            raise ParameterError(
                f"{what} needs numbers, but this law holds symbols: give them values"
            )


def _stated(values: Sequence[Number], ar: Arithmetic) -> Array:
    return ar.array(values)
