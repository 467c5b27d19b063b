"""Reading the two sides of `verify` as pairs of formulas."""

import reprlib
from typing import NamedTuple

import numpy as np
import sympy

from ..arithmetic import Array, Symbols, evaluate, read_number
from ..distribution import Distribution
from ..errors import MarkovCreditError, ParameterError
from .budget import SYMPY_FAILURES
from .exact.limits import RealLimit
from .exact.matrices import ExponentialEntry, exponent_of
from .verdict import Entry


class Pair(NamedTuple):
    """Two formulas that should be equal, and their place in the sides."""

    entry: Entry
    left: sympy.Expr
    right: sympy.Expr


def read_pairs(left: object, right: object) -> list[Pair]:
    if isinstance(left, Distribution) and isinstance(right, Distribution):
        return _pair_by_point(left, right)
    return _pair_by_place(read_array(left, "left"), read_array(right, "right"))


def conditions_of(*sides: object) -> list[sympy.Basic]:
    """The relations without which the laws among the sides do not hold."""
    laws = [side for side in sides if isinstance(side, Distribution)]
    return [sympy.S(relation) for law in laws for relation in law._assumptions()]


def holds_floats(side: object) -> bool:
    """Whether a side that `read_pairs` has accepted holds numbers that may have been rounded."""
    if isinstance(side, (sympy.Basic, sympy.MatrixBase)):
        return side.has(sympy.Float)
    if isinstance(side, (list, tuple)):
        return any(map(holds_floats, side))
    if hasattr(side, "tolist") and not isinstance(side, np.generic):
        return holds_floats(side.tolist())
    return isinstance(side, (float, np.floating)) or hasattr(side, "_mpf_")


def read_formula(value: object, name: str) -> sympy.Expr:
    """A number or a scalar expression, with no float inside."""

    def refusal() -> str:  # made only when needed, since a long formula is slow to print
        return f"{name} is {reprlib.repr(value)}: give a number or a scalar SymPy expression"

    if isinstance(value, (sympy.Lambda, sympy.IndexedBase, sympy.MatrixExpr, sympy.AccumBounds)):
        raise ParameterError(refusal())
    try:
        if isinstance(value, sympy.Expr) and value.has(sympy.Limit):
            value = value.replace(sympy.Limit, RealLimit)
        return Symbols().number(read_number(value, name))
    except MarkovCreditError:
        raise
    except SYMPY_FAILURES as error:
        raise ParameterError(refusal()) from error


def _pair_by_point(left: Distribution, right: Distribution) -> list[Pair]:
    """Laws may have different supports, outside which their probabilities are 0."""
    first = _probabilities_by_point(left)
    second = _probabilities_by_point(right)
    zero = sympy.S.Zero
    return [Pair(x, first.get(x, zero), second.get(x, zero)) for x in first | second]


def _probabilities_by_point(law: Distribution) -> dict[sympy.Expr, sympy.Expr]:
    unit = Symbols().number(law.unit)
    return {k * unit: p for k, p in enumerate(read_array(law, "the law"))}


def _pair_by_place(left: Array, right: Array) -> list[Pair]:
    """A list may stand for a row or a column, but a row not for a column."""
    if left.ndim == right.ndim:
        alike = left.shape == right.shape
    else:
        alike = left.squeeze().shape == right.squeeze().shape
    if not alike:
        raise ParameterError(
            f"left has the shape {left.shape} and right {right.shape}: give like shapes"
        )
    entries = map(_entry, np.ndindex(left.shape))
    return list(map(Pair, entries, left.flat, right.flat))


def _entry(place: tuple[int, ...]) -> Entry:
    if not place:
        return None
    return place[0] if len(place) == 1 else place


def read_array(value: object, name: str) -> Array:
    if isinstance(value, Distribution):
        value = evaluate(value._source, "exact", value._inputs)
    exponent = exponent_of(value)
    if exponent is not None:
        rates = list(read_array(exponent, name).flat)
        flat = [ExponentialEntry(place, *rates) for place in range(len(rates))]
        return np.array(flat, dtype=object).reshape(exponent.shape)
    if hasattr(value, "rows"):
        if not hasattr(value, "tolist"):
            raise ParameterError(f"{name} is {value}: write its entries out with .as_explicit()")
        value = value.tolist()
    if isinstance(value, sympy.Basic) and not isinstance(value, (sympy.Tuple, sympy.NDimArray)):
        return np.array(read_formula(value, name), dtype=object)
    try:
        entries = np.array(value, dtype=object)
    except SYMPY_FAILURES as error:
        raise ParameterError(
            f"{name} is {reprlib.repr(value)}: give a list or a table of scalar expressions"
        ) from error
    for place in np.ndindex(entries.shape):
        label = name + "".join(f"[{i}]" for i in place)
        entries[place] = read_formula(entries[place], label)
    return entries
