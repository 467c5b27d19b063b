"""Showing that a difference is exactly 0 throughout a domain."""

from typing import Any

import sympy

from ..arithmetic.algebra import factored, is_zero
from .domain import Domain

_BY_EXPONENTIALS = sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh


def vanishes(difference: Any, domain: Domain) -> bool:
    if is_zero(difference):
        return True
    # Roots, logarithms and absolute values split up only where the signs of factors are known.
    placed = difference.subs(domain.from_positives(), simultaneous=True)
    # Twice, since SymPy splits a root anew once the minimum under it is settled.
    rewritten = placed.replace(_depends_on_signs, _split).replace(_depends_on_signs, _split)
    rewritten = rewritten.rewrite(_BY_EXPONENTIALS, sympy.exp).rewrite(sympy.erfc, sympy.erf)
    return not rewritten.has(sympy.nan, sympy.zoo) and is_zero(rewritten)


def _depends_on_signs(node: Any) -> bool:
    signed = sympy.log, sympy.Abs, sympy.Min, sympy.Max
    return isinstance(node, signed) or (node.is_Pow and not node.exp.is_Integer)


def _split(node: Any) -> Any:
    if isinstance(node, (sympy.Min, sympy.Max)):
        *others, last = node.args
        return last + node.func(0, *(factored(x - last) for x in others))
    inner = factored(node.args[0])
    if node.is_Pow:
        return sympy.expand_power_base(inner**node.exp, deep=False)
    return sympy.expand_log(sympy.log(inner), factor=True) if node.func is sympy.log else abs(inner)
