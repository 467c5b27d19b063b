"""Whether a formula has a value at all whole numbers, so that an induction cannot break.

It may still divide by a polynomial in the other symbols alone, such as a - b. All that is allowed
here is continuous in those, so an identity that holds off such poles holds wherever it is defined.
"""

import sympy
from sympy.core.function import AppliedUndef

from ...algebra import factored
from ..variables import RANGES
from .signs import known_sign

Limits = tuple[sympy.Tuple, ...]  # of the sums and products around a node, innermost first


def has_no_pole(node: sympy.Basic, around: Limits = ()) -> bool:
    """True only if it was shown, and also that no sum or product runs backwards."""
    if node.is_Atom:
        return bool(node.is_real)
    if isinstance(node, RANGES):
        return _is_range_defined(node, around)
    if isinstance(node, (AppliedUndef, sympy.Indexed)):  # arbitrary, and so not continuous
        places = node.indices if isinstance(node, sympy.Indexed) else node.args
        return all(x.is_integer and has_no_pole(x, around) for x in places)
    return _is_inside_domain(node, around) and all(has_no_pole(x, around) for x in node.args)


def is_positive(x: sympy.Expr, around: Limits = ()) -> bool:
    """At every index, which is counted up from the first or down from the last."""
    if not around:
        return known_sign(x) == 1
    (index, first, last), *outer = around
    step = sympy.Dummy(integer=True, nonnegative=True)
    places = (first + step, last - step) if x.has(index) else (first,)
    return any(is_positive(x.xreplace({index: place}), tuple(outer)) for place in places)


def _is_range_defined(node: sympy.Sum | sympy.Product, around: Limits) -> bool:
    for limits in reversed(node.limits):
        _, first, last = limits
        if not all(end.is_integer and has_no_pole(end, around) for end in (first, last)):
            return False
        if not is_positive(last - first + 2, around):
            return False
        around = (limits, *around)
    return has_no_pole(node.function, around)


def _is_inside_domain(node: sympy.Basic, around: Limits) -> bool:
    match node, node.args:
        case sympy.Add() | sympy.Mul() | sympy.exp() | sympy.sin() | sympy.cos(), _:
            return True
        case sympy.Pow(), (base, exponent) if exponent.is_integer:
            return is_positive(exponent + 1, around) or _may_divide(base, around)
        case sympy.Pow() | sympy.log() | sympy.gamma(), (x, *_):
            return is_positive(x, around)
        case sympy.factorial() | sympy.harmonic(), (x, *orders):
            return is_positive(x + 1, around) and all(order.is_Integer for order in orders)
        case sympy.binomial() | sympy.rf() | sympy.ff(), (_, count):  # polynomials
            return bool(count.is_integer) and is_positive(count + 1, around)
    return False


def _may_divide(x: sympy.Expr, around: Limits) -> bool:
    return all(_is_rarely_zero(factor, around) for factor in sympy.Mul.make_args(factored(x)))


def _is_rarely_zero(x: sympy.Expr, around: Limits) -> bool:
    if x.is_Pow:
        return _may_divide(x.base, around)
    if isinstance(x, (sympy.gamma, sympy.factorial)):
        return True
    if is_positive(x, around) or is_positive(-x, around):
        return True
    symbols = x.free_symbols
    can_move = all(y.is_Symbol and not y.is_integer for y in symbols)
    return can_move and bool(symbols) and bool(x.is_polynomial()) and sympy.expand(x) != 0
