"""Cutting the range of one symbol in three, so that a formula has one sign in each part."""

import sympy

from ...algebra import factored
from ..variables import Point, variables_in
from .signs import known_sign

_DEEPEST = 4  # signs that are needed in turn before the first can be settled


def split_on(switch: sympy.Expr, depth: int = 0) -> list[Point]:
    """Substitutions that together cover all values of the symbols; none if no cut is found."""
    if depth > _DEEPEST:
        return []
    for factor in sympy.Mul.make_args(factored(switch)):
        base = factor.base if factor.is_Pow else factor
        if isinstance(base, sympy.log):
            base = sympy.numer(factored(base.args[0] - 1))
        if known_sign(base) is not None:
            continue
        for x in variables_in(base):
            if x.is_real and base.is_polynomial(x) and not base.diff(x).has(x):
                cases = _around_root(base, x, depth)
                if cases:
                    return cases
    return []


def _around_root(line: sympy.Expr, x: sympy.Symbol, depth: int) -> list[Point]:
    step = sympy.Dummy(positive=True)
    if x.is_nonnegative and not x.is_positive:
        return [{x: sympy.S.Zero}, {x: sympy.Dummy(positive=True, integer=x.is_integer or None)}]
    slope = line.diff(x)
    if known_sign(slope) not in (-1, 1):
        return split_on(slope, depth + 1)
    root = factored(-line.subs(x, 0) / slope)
    if not root.is_real:
        return []
    if not x.is_positive:
        return [{x: root + step}, {x: root}, {x: root - step}]
    if known_sign(root) != 1:
        return split_on(root, depth + 1)
    return [{x: root + step}, {x: root}, {x: root / (1 + step)}]
