"""Showing that a difference is exactly 0 wherever it is defined in a domain."""

from collections.abc import Callable
from contextlib import suppress

import sympy

from ..algebra import factored, is_zero
from .budget import SYMPY_FAILURES, OverBudgetError
from .cases import where_defined
from .domain import Domain
from .substitution import build, substitute
from .variables import parts

_BY_EXPONENTIALS = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)
_MOST_INSIDES = 500  # to factor in one difference, each within the budget of `factored`
_LONGEST_EXPANDED = 60  # operations; multiplying out may lengthen a formula exponentially


def vanishes(difference: sympy.Expr, domain: Domain) -> bool:
    """True only if it was shown. The cheaper forms of the difference are tried first."""
    forms: list[Callable[[], sympy.Expr]] = [
        lambda: difference,
        lambda: substitute(difference, domain.fixed()),
        lambda: _placed(difference, domain),
    ]
    if difference.has(sympy.Piecewise):
        forms.append(lambda: _placed(where_defined(difference, domain.fixed()), domain))
    tried = set()
    for make_form in forms:
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            form = make_form()
            if form not in tried and not form.has(sympy.nan, sympy.zoo) and is_zero(form):
                return True
            tried.add(form)
    return False


def _placed(formula: sympy.Expr, domain: Domain) -> sympy.Expr:
    """The formula in positive variables. With their insides factored, equal functions look alike.

    Roots, logarithms and absolute values split up where the signs of the factors are known.
    """
    formula = substitute(formula, domain.from_positives())
    if sum(map(_has_inside, parts(formula))) > _MOST_INSIDES:
        raise OverBudgetError
    # Twice, since SymPy splits a root anew once the minimum under it is settled.
    formula = formula.replace(_has_inside, _split)
    formula = formula.replace(_has_inside, _split)
    formula = formula.rewrite(_BY_EXPONENTIALS, sympy.exp)
    return formula.rewrite(sympy.erfc, sympy.erf)


def _has_inside(node: sympy.Basic) -> bool:
    if isinstance(node, (sympy.Min, sympy.Max, sympy.Heaviside)):
        return True
    if isinstance(node, sympy.Function) and node.func is not sympy.exp:
        return len(node.args) == 1 and isinstance(node.args[0], sympy.Expr)
    return node.is_Pow and not node.exp.is_Integer


def _split(node: sympy.Expr) -> sympy.Expr:
    if isinstance(node, (sympy.Min, sympy.Max)):
        *others, last = node.args
        return last + build(node, [sympy.S.Zero, *(factored(x - last) for x in others)])
    first, *rest = node.args
    inside = factored(first)
    if node.is_Pow:
        return sympy.expand_power_base(build(node, [inside, *rest]), deep=False)
    if node.func is sympy.log:
        return sympy.expand_log(sympy.log(inside), factor=True)
    needs_signs = isinstance(node, (sympy.Abs, sympy.sign, sympy.Heaviside))
    if not needs_signs and inside.count_ops() < _LONGEST_EXPANDED:
        inside = sympy.expand_mul(inside)
    return build(node, [inside, *rest])
