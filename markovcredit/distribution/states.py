"""A law by its states 0, 1, 2, …: the point of each, the mass between two, and the quantile."""

import bisect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Digits,
    Floats,
    Number,
    Scalar,
    evaluate,
    exact,
    has_symbols,
    is_expression,
    read_number,
    resolve_digits,
)
from ..arithmetic.numbers import WHOLE_FLOATS
from ..errors import ParameterError
from . import conditionals

if TYPE_CHECKING:
    from sympy import Basic

    from .formulas import CountFormulas

_POINT_DIGITS = 15  # of a point, that survive its rounding to a float
_LAW_DIGITS = 13  # of a sum of floats, to which a level counts as reached
_QUADRATURE_DIGITS = 10  # the same, for a law that comes from a quadrature
_TIE = Differences("the gap between the level and the law")


class Origin(NamedTuple):
    """How a law is computed, and what its maker knows of it."""

    source: Compute  # the probabilities in any arithmetic; it should remember its results
    inputs: object  # all that may hold a symbol
    proven: bool = True  # whether balls bound all of the error
    is_loss: bool = False
    assumptions: Callable[[], Sequence["Basic"]] = tuple  # SymPy relations that the formulas need
    highest: Callable[[], int | None] | None = None  # the highest possible state, if that is known
    by_quadrature: bool = False  # whether the law is an integral, with a proven error or without
    formulas: Callable[[], "CountFormulas | None"] | None = None  # of a count, in k

    @property
    def is_rough(self) -> bool:
        """Whether its floats have fewer digits than most, and more bits are dear or in vain."""
        return self.by_quadrature or not self.proven


class StateLaw:
    """What the verbs of `Distribution` are written in. State k stands for the point k·unit.

    A *place* is any point divided by the unit, so it may lie between two states.
    """

    def _start(self, origin: Origin, digits: Digits, unit: Number, on_grid: bool = False) -> None:
        self._describe(origin, digits, unit, on_grid)
        self.probabilities = self._evaluate(origin.source, None)
        self._size = len(self.probabilities)
        if self.digits is None:
            self.probabilities.flags.writeable = False

    def _describe(
        self, origin: Origin, digits: Digits, unit: Number, on_grid: bool = False
    ) -> None:
        """Set all that is known before any probability is worked out."""
        self._origin = origin
        self._source = origin.source
        self._assumptions = origin.assumptions
        self._inputs = origin.inputs if has_symbols(origin.inputs) else ()
        self._is_loss = origin.is_loss or unit != 1
        self.digits = resolve_digits(digits, self._inputs)
        self.unit = read_number(unit)
        self.on_grid = on_grid
        self.certified = self.digits is not None and origin.proven and not on_grid

    def _formulas_of_count(self) -> "CountFormulas | None":
        return self._origin.formulas() if self._origin.formulas else None

    def _evaluate(
        self,
        compute: Compute,
        digits: Digits,
        *more_inputs: object,
        differences: Differences | None = None,
    ) -> Scalar:
        digits = self.digits if digits is None else digits
        return evaluate(compute, digits, self._inputs, more_inputs, differences=differences)

    def _evaluate_points(self, points: Compute, digits: Digits) -> Scalar:
        """With at least a float's digits, by which `_place` knows them again."""
        asked = resolve_digits(self.digits if digits is None else digits)
        if isinstance(asked, int):
            asked = max(asked, _POINT_DIGITS)
        return self._evaluate(points, asked)

    def _differences(self, what: str) -> Differences:
        return Differences.of(what, by_quadrature=self._origin.is_rough)

    @property
    def _is_count(self) -> bool:
        return self.unit == 1 and not self.on_grid

    @property
    def _counted(self) -> conditionals.CountLaw:
        return conditionals.CountLaw(self._source, self._origin.is_rough, self._known_highest)

    def _point(self, index: int) -> Number:
        return exact(self.unit) * index

    def _offsets(self, ar: Arithmetic, index: int) -> Array:
        """How many units each point lies above one of them."""
        return np.arange(self._size) - index

    def _points(self, ar: Arithmetic) -> Array:
        unit = exact(self.unit)
        k = np.arange(self._size)
        if isinstance(ar, Floats) and not is_expression(unit) and unit.denominator < WHOLE_FLOATS:
            return k * ar.number(unit.numerator) / unit.denominator  # 3 × 0.1 is then 0.3
        return k * np.array([ar.number(unit)])

    def _at(
        self, points: object, at: Callable[[Arithmetic, Number], Scalar], digits: Digits
    ) -> Scalar:
        """A quantity at the place of one point, or of each in a list."""
        if not read.is_sequence(points):
            place = self._place(points, "k")
            return self._evaluate(lambda ar: at(ar, place), digits)
        places = read.sequence(points, "k", self._place)
        return self._evaluate(lambda ar: [at(ar, place) for place in places], digits)

    def _place(self, point: object, name: str) -> Number:
        """A point in units. A rounded number from `support` counts as its point."""
        if isinstance(point, float) and math.isinf(point):
            return self._size if point > 0 else -1
        in_units = exact(read_number(point, name)) / exact(self.unit)
        place = read.plain(read_number(in_units), name)
        return round(place) if self._is_rounding_of(point, place, round(place)) else place

    def _is_rounding_of(self, point: object, place: Number, exact_place: Number) -> bool:
        is_rounded = isinstance(point, float) or hasattr(point, "_mpf_")
        if self._is_count or not is_rounded:
            return False
        return bool(abs(exact(place) - exact_place) * 10**_POINT_DIGITS <= abs(place))

    def _above(self, place: Number) -> int:
        """The first state above a place, which is ``size`` if there is none."""
        return min(max(math.floor(place) + 1, 0), self._size)

    def _chance(self, ar: Arithmetic, place: Number) -> Scalar:
        inside = 0 <= place < self._size and place == int(place)
        return self._source(ar)[int(place)] if inside else ar.number(0)

    def _mass(self, ar: Arithmetic, begin: int, end: int) -> Scalar:
        """P(begin ≤ state < end)."""
        if begin == end:
            return ar.number(0)
        if end - begin == self._size:
            return ar.number(1)
        total = self._source(ar)[begin:end].sum()
        return min(total, 1.0) if isinstance(ar, Floats) else total

    def _level(self, level: object, name: str) -> Fraction:
        self._need_numbers("a quantile")
        return exact(read.plain(read.probability(level, name), name))

    def _value_at_risk(self, level: Fraction, digits: Digits) -> Number:
        return self._point(self._quantile(level, digits or self.digits))

    def _shortfall(self, level: Fraction, digits: Digits) -> Compute:
        index = self._quantile(level, digits or self.digits)

        def shortfall(ar: Arithmetic) -> Scalar:
            excess = self._source(ar)[index:] @ self._offsets(ar, index)[index:]
            beyond = excess * ar.number(self.unit) / ar.number(1 - level)
            return ar.number(self._point(index)) + beyond

        return shortfall

    def _quantile(self, level: Fraction, digits: Digits) -> int:
        """The first state at which the level is reached. Here ``None`` means floats."""
        digits = resolve_digits(digits)
        if level == 0:
            return 0
        if level == 1:
            return self._highest()
        is_reached = partial(self._is_reached, level, digits)
        return bisect.bisect_left(range(self._size - 1), True, key=is_reached)

    def _is_reached(self, level: Fraction, digits: Digits, k: int) -> bool:
        """Whether P(state ≤ k) ≥ level. Only a sign is needed, so balls work to one digit."""

        def ratio(ar: Arithmetic) -> Scalar:
            """1 at the level, and more past it. It comes from the side where the sum is small."""
            if 2 * level > 1:
                return 2 - self._mass(ar, k + 1, self._size) / ar.number(1 - level)
            return self._mass(ar, 0, k + 1) / ar.number(level)

        if digits == "exact":
            return bool(evaluate(lambda ar: ratio(ar) - 1, 1, differences=_TIE) >= 0)
        # What equals the level to the law's own accuracy has reached it.
        float_digits = _QUADRATURE_DIGITS if self._origin.is_rough else _LAW_DIGITS
        slack = Fraction(1, 10 ** (digits or float_digits))
        sign_digits = None if digits is None else 1
        return bool(evaluate(lambda ar: ratio(ar) - ar.number(1 - slack), sign_digits) >= 0)

    def _known_highest(self) -> int | None:
        return self._origin.highest() if self._origin.highest else None

    def _highest(self) -> int:
        """The highest state that is possible, however unlikely."""
        known = self._known_highest()
        if known is not None:
            return int(known)
        chances = self.probabilities
        if self.digits is None and not chances[-1]:  # only balls tell a zero from an underflow
            chances = self._evaluate(self._source, 1)
        return max(k for k, p in enumerate(chances) if p != 0)

    def _variance(self, ar: Arithmetic) -> Scalar:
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
