"""Working out the integrals, sums and limits of a formula."""

from contextlib import suppress

import sympy

from ..budget import SYMPY_FAILURES, OverBudgetError
from ..substitution import has_gaps, substitute
from ..variables import Point, outer_term
from .integrals import closed_integral
from .limits import closed_limit
from .series import closed_sum
from .signs import NoClosedFormError, UndecidedError

OPEN = (sympy.Integral, sympy.Sum, sympy.Limit)
_CONTINUOUS = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)


def closed(formula: sympy.Expr, undecided: list[sympy.Expr]) -> sympy.Expr:
    """The formula with all worked out that can be; NaN if a part of it diverges.

    A closed form may have a pole where the original has none, as (exp(a) - 1) / a has at 0. The
    original is continuous there, so an identity still holds if only continuous operations lie
    around it. The formulas whose signs would allow more are added to ``undecided``.
    """
    if not formula.has(*OPEN):
        return formula
    if isinstance(formula, _CONTINUOUS):
        return formula.func(*(closed(x, undecided) for x in formula.args))
    try:
        return _closed_form(formula, undecided)
    except UndecidedError as error:
        undecided.append(error.switch)
    except NoClosedFormError:
        pass
    return formula


def closed_at(formula: sympy.Expr, point: Point) -> sympy.Expr:
    """`closed` at a point; the formula itself if that fails."""
    if not has_gaps(formula):
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            return closed(substitute(formula, point), [])
    return formula


def _closed_form(node: sympy.Expr, undecided: list[sympy.Expr]) -> sympy.Expr:
    if isinstance(node, sympy.Limit):
        return closed_limit(node)
    if not isinstance(node, OPEN) or len(node.limits[-1]) != 3:
        raise NoClosedFormError
    x, low, high = node.limits[-1]
    term = outer_term(node)
    is_nested = isinstance(node, sympy.Integral) and term.has(sympy.Integral)
    if is_nested and low.is_extended_nonnegative and high.is_extended_nonnegative:
        # The kinks of an inner integral can be placed once the sign of x is known.
        positive = sympy.Dummy(positive=True)
        term = term.subs(x, positive)
        x = positive
    term = closed(term, undecided)
    if term.has(sympy.nan, sympy.zoo):
        raise NoClosedFormError
    close = closed_integral if isinstance(node, sympy.Integral) else closed_sum
    value = close(term, x, low, high)
    if value.has(sympy.zoo):
        raise NoClosedFormError
    return value
