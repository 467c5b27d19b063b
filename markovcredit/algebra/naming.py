"""Names for the parts that some formulas repeat."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.functions.elementary.piecewise import ExprCondPair

from .widths import Widths

_LEAST_WIDTH = 14  # in characters: a shorter part is read faster than it is looked up
_NAME_WIDTH = len("x1")
_LINE_WIDTH = len("where x1 = ")
# Parts of these may be named. A RootSum, say, needs its polynomial written out.
_OPEN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Function, ExprWithLimits, ExprCondPair)


class Named(NamedTuple):
    """Formulas, and what the names in them stand for. A part uses only the names before it."""

    formulas: list[sympy.Expr]
    parts: dict[sympy.Symbol, sympy.Expr]


def name_repeats(formulas: Sequence[sympy.Expr]) -> Named:
    """Call x1, x2, … each part whose name makes the whole shorter.

    A name stands for its text, which may hold the variable of a sum or integral around it.

    >>> a, b = sympy.symbols("a b")
    >>> part = sympy.exp(-a - 2 * b) + a
    >>> name_repeats([part * b, part**2, 1 / part])
    Named(formulas=[b*x1, x1**2, 1/x1], parts={x1: a + exp(-a - 2*b)})
    """
    uses: Counter[sympy.Basic] = Counter()
    innermost_first = []

    def visit(node: sympy.Basic) -> None:
        uses[node] += 1
        if uses[node] == 1:  # a part that is named is written once
            for part in node.args if isinstance(node, _OPEN) else ():
                visit(part)
            innermost_first.append(node)

    for formula in formulas:
        visit(formula)
    taken = {x.name for formula in formulas for x in formula.atoms(sympy.Symbol)}
    names = (sympy.Symbol(f"x{i}") for i in itertools.count(1) if f"x{i}" not in taken)

    width = Widths()
    renamed: dict[sympy.Basic, sympy.Symbol] = {}
    parts = {}
    for node in innermost_first:
        if uses[node] < 2 or not isinstance(node, sympy.Expr):
            continue
        part = node.xreplace(renamed)
        saving = (uses[node] - 1) * width(part) - uses[node] * _NAME_WIDTH - _LINE_WIDTH
        if width(part) >= _LEAST_WIDTH and saving > 0:
            renamed[node] = next(names)
            parts[renamed[node]] = part
    return Named([formula.xreplace(renamed) for formula in formulas], parts)
