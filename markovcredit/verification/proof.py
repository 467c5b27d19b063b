"""Showing that a difference is exactly 0 throughout a domain."""

from typing import Any

import sympy

from ..arithmetic.algebra import factored, is_zero
from .domain import Domain

_BY_EXPONENTIALS = sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh


def vanishes(difference: Any, domain: Domain) -> bool:
    if is_zero(difference):
        return True
    # With their insides factored, equal functions look alike; and roots, logarithms and absolute
    # values split up where the signs of the factors are known.
    placed = difference.subs(domain.from_positives(), simultaneous=True)
    # Twice, since SymPy splits a root anew once the minimum under it is settled.
    rewritten = placed.replace(_has_inside, _split).replace(_has_inside, _split)
    rewritten = rewritten.rewrite(_BY_EXPONENTIALS, sympy.exp).rewrite(sympy.erfc, sympy.erf)
    return not rewritten.has(sympy.nan, sympy.zoo) and is_zero(rewritten)


def _has_inside(node: Any) -> bool:
    if isinstance(node, sympy.Function):
        return (
            len(node.args) == 1
            and isinstance(node.args[0], sympy.Expr)
            and node.func is not sympy.exp
        )
    return isinstance(node, (sympy.Min, sympy.Max)) or (node.is_Pow and not node.exp.is_Integer)


def _split(node: Any) -> Any:
    if isinstance(node, (sympy.Min, sympy.Max)):
        *others, last = node.args
        return last + node.func(0, *(factored(x - last) for x in others))
    inner = factored(node.args[0])
    if node.is_Pow:
        return sympy.expand_power_base(inner**node.exp, deep=False)
    if node.func is sympy.log:
        return sympy.expand_log(sympy.log(inner), factor=True)
    small = inner.count_ops() < 60 and not isinstance(
        node, (sympy.Abs, sympy.sign, sympy.Heaviside)
    )
    return node.func(sympy.expand_mul(inner) if small else inner)
