"""Where two formulas are compared: the points that count, and a map onto them."""

import random
from collections.abc import Sequence

import sympy

from ..errors import ParameterError
from .budget import SYMPY_FAILURES, Budget, OverBudgetError
from .draws import draw, natural_ends, place
from .enclosure import Enclosure
from .ranges import Range, formulas_of, may_take, read_where
from .substitution import substitute
from .values import NoValueError, to_rational
from .variables import (
    RANGES,
    Point,
    allows,
    index_bounds,
    is_entry,
    parts,
    refuse_twins,
    variables_in,
)

_WHOLE_LINE = Range(-sympy.oo, sympy.oo)
_ZERO_PERIOD = 8  # one draw in so many sets variables to 0, which chance would never hit
_FIRST_ZERO = 3  # this draw sets all of them to 0 that may be


class Domain:
    """A range or a value for each variable, and conditions on them all.

    Attributes:
        variables: In an order in which ends and values depend only on earlier ones.
        ranges: The open ranges that were given. Assumptions limit a variable as well.
        values: The variables that were given a value.
    """

    def __init__(
        self, where: object, formulas: Sequence[sympy.Expr], conditions: Sequence[sympy.Basic]
    ) -> None:
        given = read_where(where)
        conditions = [*conditions, *index_bounds(variables_in(*formulas))]
        bounds = {x: variables_in(*formulas_of(limit)) for x, limit in given.items()}
        in_bounds = [x for variables in bounds.values() for x in variables]
        used = variables_in(*formulas, *conditions, *in_bounds)
        for variable in given:
            if variable not in used:
                for other in used:
                    refuse_twins([variable, other])
        # An unused symbol still matters if its range, by not being empty, limits others.
        listed = [x for x in given if x in used or bounds[x] or is_entry(x)]
        self.variables = [x for x in used if x not in given] + listed
        for variable in listed:
            earlier = self.variables[: self.variables.index(variable)]
            if any(x not in earlier for x in bounds[variable]):
                raise ParameterError(
                    f"the range of {variable} holds a later symbol: list that first"
                )
        self.ranges = {x: given[x] for x in listed if isinstance(given[x], Range)}
        self.values = {x: given[x] for x in listed if x not in self.ranges}
        self.conditions = conditions
        self._counters = _counters(formulas)

    def draw(self, rng: random.Random, attempt: int, budget: Budget) -> Point:
        """A random point, which may lie outside the domain. Raises `NoValueError` if none is."""
        point: Point = {}
        for variable in self.variables:
            if variable in self.values:
                point[variable] = self._value(variable, point)
            elif self._is_drawn_zero(variable, rng, attempt):
                point[variable] = sympy.S.Zero
            else:
                whole = variable.is_integer or (variable in self._counters and attempt % 2 == 0)
                low, high = self.ends(variable, point, budget)
                point[variable] = draw(rng, attempt, low, high, bool(whole))
        return point

    def is_whole(self, variable: sympy.Expr) -> bool:
        """Whether it is an integer, or counts terms or entries."""
        return bool(variable.is_integer) or variable in self._counters

    def move(self, point: Point, moved: sympy.Expr, value: sympy.Expr, budget: Budget) -> Point:
        """The point with one variable changed, and those that depend on it kept in range."""
        point = {**point, moved: value}
        for variable in self.variables[self.variables.index(moved) + 1 :]:
            if variable in self.values:
                point[variable] = self._value(variable, point)
            elif not self._is_in_range(variable, Enclosure(point, budget)):
                middle = place(sympy.S.One, *self.ends(variable, point, budget))
                point[variable] = sympy.ceiling(middle) if variable.is_integer else middle
        return point

    def ends(self, variable: sympy.Expr, point: Point, budget: Budget) -> Range:
        """The range at the values of the earlier variables, with rational or infinite ends."""
        at = Enclosure(point, budget)
        given = self.ranges.get(variable, _WHOLE_LINE)
        low, high = (end if end in _WHOLE_LINE else to_rational(at(end)) for end in given)
        least, greatest = natural_ends(variable)
        return Range(max(low, least), min(high, greatest))

    def contains(self, at: Enclosure) -> bool:
        try:
            for variable, value in at.point.items():
                at(value)  # a value that is undefined gives no point
                permits = may_take if variable in self.values else allows
                if not (permits(variable, value) and self._is_in_range(variable, at)):
                    return False
            return all(map(at.holds, self.conditions))
        except NoValueError:
            return False

    def fixed(self) -> Point:
        """The variables that were given a value, in terms of the others."""
        images: Point = {}
        for variable, value in self.values.items():
            images[variable] = substitute(value, images)
        return images

    def from_positives(self, known: Point | None = None) -> Point:
        """Each variable in terms of positive ones, which makes the signs of factors plain.

        Those that are ``known`` keep the images given.
        """
        images = dict(known or {})
        for variable in (x for x in self.variables if x not in images):
            if variable in self.values:
                images[variable] = substitute(self.values[variable], images)
            else:
                given = self.ranges.get(variable, _WHOLE_LINE)
                images[variable] = _image(variable, *(substitute(end, images) for end in given))
        return images

    def _value(self, variable: sympy.Expr, point: Point) -> sympy.Expr:
        try:
            return substitute(self.values[variable], point)
        except (OverBudgetError, *SYMPY_FAILURES) as error:
            raise NoValueError from error

    def _is_in_range(self, variable: sympy.Expr, at: Enclosure) -> bool:
        low, high = self.ranges.get(variable, _WHOLE_LINE)
        return at.compare(low, variable) < 0 and at.compare(variable, high) < 0

    def _is_drawn_zero(self, variable: sympy.Expr, rng: random.Random, attempt: int) -> bool:
        if variable.is_zero is False or attempt % _ZERO_PERIOD != _FIRST_ZERO:
            return False
        low, high = self.ranges.get(variable, _WHOLE_LINE)
        if not (low.is_extended_negative and high.is_extended_positive):
            return False
        return attempt == _FIRST_ZERO or rng.random() < 1 / 2


def _counters(formulas: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Variables in indices and in the limits of sums, which may have to be whole."""
    counts = []
    for part in parts(*formulas):
        if is_entry(part) or isinstance(part, RANGES):
            counts.extend(part.args[1:])
    return variables_in(*counts)


def _image(variable: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """A formula that takes every value of the variable in its range, and perhaps more."""
    if (low, high) == _WHOLE_LINE:
        return sympy.Dummy(real=True) if variable.is_real is None else variable
    least, greatest = natural_ends(variable)
    if variable.is_positive and low.is_extended_negative:
        low = least
    if variable.is_negative and high.is_extended_positive:
        high = greatest
    if not variable.is_integer:
        return place(sympy.Dummy(positive=True), low, high)
    if low.is_integer and low.is_nonnegative:
        return low + sympy.Dummy(integer=True, positive=True)
    return variable
