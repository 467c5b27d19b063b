"""The parts of an operation at a point, in the form that Arb, mpmath or SymPy takes."""

import mpmath
import sympy
from flint import arb, fmpq

from ..arithmetic.balls import to_mpf
from .bounds.setting import Setting
from .budget import SYMPY_FAILURES
from .estimates import WORKING_DIGITS
from .substitution import differentiate
from .switches import corners
from .values import NoValueError, is_whole, sign, to_rational

LONGEST_EXACT = 64  # in bits; SymPy gets a longer argument rounded


def for_arb(call: sympy.Function, at: Setting) -> list[arb | list[arb]]:
    return [
        [arb(at(y)) for y in x] if isinstance(x, sympy.Tuple) else arb(at(x)) for x in call.args
    ]


def for_mpmath(end: sympy.Expr, at: Setting) -> mpmath.mpf:
    if end in (sympy.oo, -sympy.oo):
        return mpmath.mpf(float(end))
    return to_mpf(arb(at(end)))


def for_sympy(argument: sympy.Basic, at: Setting) -> sympy.Basic:
    if isinstance(argument, sympy.Tuple):
        return sympy.Tuple(*(for_sympy(x, at) for x in argument))
    if argument in (sympy.oo, -sympy.oo):
        return argument
    value = at(argument)
    if isinstance(value, fmpq) and value.height_bits() <= LONGEST_EXACT:
        return to_rational(value)
    return sympy.Float(to_rational(value), 2 * WORKING_DIGITS)


def entry(node: sympy.Expr, at: Setting) -> sympy.Expr:
    """An entry such as ``L[k + 1]``, with whole numbers for its indices."""
    array, *indices = node.args
    place = [at(index) for index in indices]
    if not all(map(is_whole, place)):
        raise NoValueError
    for index, size in zip(place, array.shape or (), strict=False):
        if index < 0 or (size.is_Integer and index >= int(size)):
            raise NoValueError
    return node.func(array, *map(to_rational, place))


def derivative(node: sympy.Derivative, at: Setting) -> sympy.Expr:
    """A derivative that exists at the point, worked out as far as SymPy can."""
    at(node.expr)  # what is undefined has no derivative
    if any(sign(at(switch)) == 0 for switch in corners(node)):
        raise NoValueError
    try:
        return differentiate(node, at.budget)
    except SYMPY_FAILURES:
        return node
