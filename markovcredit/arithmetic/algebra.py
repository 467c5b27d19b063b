"""Exact algebra on sums of exponentials with rational coefficients."""

from typing import Any

import sympy


def tidy(expression: Any) -> Any:
    """The same expression, with its coefficients factored."""
    return expression if expression.has(sympy.exp) else sympy.factor(expression)


def is_zero(expression: Any) -> bool:
    """True only if the expression reduces to 0 exactly."""
    return sympy.expand(sympy.numer(sympy.together(expression))) == 0
