"""Reading ``where``: an open range or a value for each variable that it names."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy

from .. import parameters as read
from ..arithmetic import sign
from ..errors import ParameterError
from .draws import natural_ends
from .sides import read_formula
from .variables import allows, is_variable


class Range(NamedTuple):
    """The numbers strictly between two ends."""

    low: sympy.Expr
    high: sympy.Expr


def formulas_of(limit: Range | sympy.Expr) -> Sequence[sympy.Expr]:
    """The ends of a range, or the one value."""
    return limit if isinstance(limit, Range) else [limit]


def read_where(where: object) -> dict[sympy.Expr, Range | sympy.Expr]:
    if not isinstance(where, Mapping) or not all(map(is_variable, where)):
        raise ParameterError(f"where is {where}: give {{symbol: (low, high)}}, with SymPy symbols")
    return {variable: _read_limit(variable, given) for variable, given in where.items()}


def may_take(variable: sympy.Expr, value: sympy.Expr) -> bool:
    """A positive symbol may be set to 0, which is how an initial condition is checked."""
    return allows(variable, value) or (value == 0 and value in natural_ends(variable))


def _read_limit(variable: sympy.Expr, given: object) -> Range | sympy.Expr:
    name = f"where[{variable}]"
    if read.is_sequence(given) and not isinstance(given, sympy.Set):
        ends = Range(*read.sequence(given, name, _read_end, 2))
        _refuse_empty(variable, ends, f"{name} is {given}")
        return ends
    value = read_formula(given, name)
    if not may_take(variable, value):
        raise _contradiction(variable, f"{name} is {given}")
    return value


def _read_end(end: object, name: str) -> sympy.Expr:
    if isinstance(end, (float, sympy.Expr)):
        if end in (math.inf, sympy.oo):
            return sympy.oo
        if end in (-math.inf, -sympy.oo):
            return -sympy.oo
    return read_formula(end, name)


def _refuse_empty(variable: sympy.Expr, ends: Range, stated: str) -> None:
    low, high = ends
    if not _may_be_below(low, high):
        raise ParameterError(
            f"{stated}, which is empty: give (low, high) with low < high, or a single value"
        )
    least, greatest = natural_ends(variable)
    if not (_may_be_below(least, high) and _may_be_below(low, greatest)):
        raise _contradiction(variable, stated)
    has_exact_floor = low.is_Rational or low.is_integer
    if variable.is_integer and has_exact_floor and not _may_be_below(sympy.floor(low) + 1, high):
        raise ParameterError(
            f"{stated}, which holds no integer, since the ends are left out: widen it"
        )


def _may_be_below(low: sympy.Expr, high: sympy.Expr) -> bool:
    width = high - low
    return width not in (-sympy.oo, sympy.nan) and sign(width) not in (-1, 0)


def _contradiction(variable: sympy.Expr, stated: str) -> ParameterError:
    return ParameterError(
        f"{stated}, which the assumptions of {sympy.srepr(variable)} rule out: "
        "change it, or use a symbol without them"
    )
