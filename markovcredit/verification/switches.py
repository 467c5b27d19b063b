"""Switches: formulas whose change of sign marks a corner, a jump or a new case of another."""

import itertools
from collections.abc import Iterator

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational

from .budget import SYMPY_FAILURES, OverBudgetError
from .substitution import build, substitute
from .variables import parts

_MOST_BRANCHES = 32  # of one switch; a sum of n maxima has 2**n
_CORNERS = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.DiracDelta)
_STAIRS = (sympy.floor, sympy.ceiling, sympy.frac)
_BRANCHING = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.floor, sympy.ceiling)


def own_switches(node: sympy.Basic) -> list[sympy.Expr]:
    """The switches of the outermost operation."""
    if isinstance(node, _CORNERS):
        return [node.args[0]]
    if isinstance(node, (Relational, sympy.KroneckerDelta)):
        x, y = node.args[:2]
        return [x - y] if isinstance(x, sympy.Expr) and isinstance(y, sympy.Expr) else []
    if isinstance(node, (sympy.Min, sympy.Max)):
        return [x - y for x, y in itertools.combinations(node.args, 2)]
    return [sympy.frac(x, evaluate=False) for x in stairs(node)]


def stairs(node: sympy.Basic) -> list[sympy.Expr]:
    """The formula, if any, at whose whole values the outermost operation jumps."""
    if isinstance(node, sympy.Mod):
        return [node.args[0] / node.args[1]]
    return [node.args[0]] if isinstance(node, _STAIRS) else []


def switches_in(*formulas: sympy.Basic) -> Iterator[sympy.Expr]:
    """All switches, but those of stairs, with the corners inside them taken apart."""
    for part in parts(*formulas):
        if isinstance(part, ExprWithLimits):
            yield from _switches_at_limits(part)
        elif not stairs(part):
            for switch in own_switches(part):
                yield from branches(switch)


def edges_in(*formulas: sympy.Basic) -> Iterator[sympy.Expr]:
    """Formulas whose sign decides whether a root or a logarithm is real."""
    for part in parts(*formulas):
        if isinstance(part, sympy.log) or (part.is_Pow and not part.exp.is_integer):
            yield part.args[0]


def branches(node: sympy.Expr) -> list[sympy.Expr]:
    """Smooth formulas, one of which is equal to the node wherever it changes its sign."""
    if not node.has(*_BRANCHING):
        return [node]
    if node.is_Add or node.is_Mul or node.is_Pow or node.func in (sympy.exp, sympy.log):
        choices = itertools.product(*map(branches, node.args))
        return [build(node, list(x)) for x in itertools.islice(choices, _MOST_BRANCHES)]
    if not isinstance(node, _BRANCHING):
        return [node]
    found = [branch for piece in _pieces(node) for branch in branches(piece)]
    return found[:_MOST_BRANCHES]


def _pieces(node: sympy.Expr) -> list[sympy.Expr]:
    if isinstance(node, sympy.Piecewise):
        return [value for value, _ in node.args]
    if isinstance(node, (sympy.Min, sympy.Max)):
        return list(node.args)
    (x,) = node.args
    if isinstance(node, sympy.Abs):
        return [x, -x]
    # The two lines through the corners of the stairs.
    return [x, x - 1] if isinstance(node, sympy.floor) else [x, x + 1]


def _switches_at_limits(node: ExprWithLimits) -> Iterator[sympy.Expr]:
    """Where the range shrinks to a point, and where a switch of the term enters or leaves it."""
    for index, *ends in node.limits:
        if len(ends) == 2:
            yield ends[1] - ends[0]
        for switch, end in itertools.product(switches_in(node.function), ends):
            try:
                yield substitute(switch, {index: end})
            except (OverBudgetError, *SYMPY_FAILURES):
                continue


def corners(derivative: sympy.Derivative) -> Iterator[sympy.Expr]:
    """Formulas that are 0 where the derivative may not exist, though SymPy gives it a value."""
    for part in parts(derivative.expr):
        yield from (x for x in own_switches(part) if x.has(*derivative.variables))


def holds_mass(formula: sympy.Expr) -> bool:
    """Whether it may hold Dirac's delta, in so many words or as the derivative of a corner."""
    derivatives = formula.atoms(sympy.Derivative)
    return formula.has(sympy.DiracDelta) or any(list(corners(x)) for x in derivatives)
