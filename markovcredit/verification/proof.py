"""Showing that a difference is exactly 0 wherever it is defined in a domain."""

from collections.abc import Callable
from contextlib import suppress

import sympy

from ..algebra import factored, is_zero
from .budget import SYMPY_FAILURES, Budget, OverBudgetError
from .cases import where_defined
from .domain import Domain
from .exact.closing import OPEN, closed
from .exact.gamma_ratios import normal_form
from .exact.induction import COUNTED, vanishes_at_every_count
from .exact.signs import known_sign
from .exact.splitting import split_on
from .exact.terms import SWITCHED, with_signs_settled
from .orthant import on_orthant
from .substitution import build, substitute
from .switches import own_switches
from .variables import RANGES, parts

_BY_EXPONENTIALS = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)
_MOST_INSIDES = 500  # to factor in one difference, each within the budget of `factored`
_CASE_STEPS = 12_000  # parts of the difference, over all its cases
_STEPS_PER_CASE = 100  # besides its parts
_SHIFTED = (
    *(sympy.gamma, sympy.factorial, sympy.binomial, sympy.rf, sympy.ff, sympy.beta),
    *RANGES,
)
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
            if form not in tried and _reduces(form):
                return True
            tried.add(form)
    if difference.has(*OPEN, *SWITCHED, *_SHIFTED):
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            positive = substitute(difference, domain.from_positives())
            if _by_cases(positive, Budget(_CASE_STEPS)):
                return True
    if difference.has(*COUNTED):
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            return vanishes_at_every_count(on_orthant(difference, domain))
    return False


def _reduces(form: sympy.Expr) -> bool:
    if form.has(sympy.nan, sympy.zoo):
        return False
    if is_zero(form):
        return True
    if not form.has(*_SHIFTED):
        return False
    normal = normal_form(form)
    return not normal.has(sympy.nan, sympy.zoo) and is_zero(normal)


def _by_cases(difference: sympy.Expr, budget: Budget) -> bool | None:
    """Whether it is shown to be 0, in as many cases as signs call for; ``None`` if undefined."""
    budget.spend(_STEPS_PER_CASE + sum(1 for _ in parts(difference)))
    difference = with_signs_settled(difference, known_sign)
    if _is_undefined(difference):
        return None
    switches: list[sympy.Expr] = []
    form = closed(difference, switches)
    if form is sympy.nan:
        return None
    if _reduces(form) or _reduces(_with_insides_split(form)):
        return True
    switches += [switch for part in parts(difference) for switch in own_switches(part)]
    free = difference.free_symbols
    splits = (split_on(switch) for switch in switches if switch.free_symbols <= free)
    cases = next(filter(None, splits), None)
    if cases is None:
        return False
    outcome = None
    for case in cases:
        # The difference is cut, and not its closed form, whose poles may be its own.
        shown = _by_cases(substitute(difference, case), budget)
        if shown is False:
            return False
        outcome = outcome or shown
    return outcome


def _is_undefined(node: sympy.Expr) -> bool:
    if node.is_Add or node.is_Mul:
        return any(map(_is_undefined, node.args))
    return node in (sympy.nan, sympy.zoo)


def _placed(formula: sympy.Expr, domain: Domain) -> sympy.Expr:
    return _with_insides_split(substitute(formula, domain.from_positives()))


def _with_insides_split(formula: sympy.Expr) -> sympy.Expr:
    """With their insides factored, equal functions of positive variables look alike.

    Roots, logarithms and absolute values split up where the signs of the factors are known.
    """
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
