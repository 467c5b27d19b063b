"""The pairs 0 ≤ k ≤ n, cut into a few cells on each of which a formula has one case."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Basic, Expr
from sympy.core.relational import Relational

from ...algebra import factored

_EDGE = 2  # counts at each end with a cell of their own: the equations tie k to its neighbour


class Cell(NamedTuple):
    """k and n in whole variables of 1 or more.

    Where those variables are bounded too, ``inside`` maps positive ones onto a range around them.
    """

    k: Expr
    n: Expr
    inside: dict[Expr, Expr]

    def sign(self, x: Expr) -> Expr:
        """A formula whose assumptions hold of x all over the cell."""
        return factored(x.xreplace(self.inside))

    def settled(self, formula: Basic) -> Basic:
        """The formula, with each condition that is the same all over the cell worked out."""
        formula = formula.replace(sympy.KroneckerDelta, self._delta)
        return formula.replace(lambda x: isinstance(x, Relational), self._relation)

    def _delta(self, i: Expr, j: Expr, *_: Basic) -> Expr:
        return sympy.Piecewise((1, sympy.Eq(i, j)), (0, True))

    def _relation(self, relation: Relational) -> Basic:
        decided = relation.func(self.sign(relation.lhs - relation.rhs), 0)
        return decided if decided in (sympy.true, sympy.false) else relation


def cells(n: Expr) -> Iterator[Cell]:
    """Together they hold every 0 ≤ k ≤ n, for this n or, if it is a symbol, for every n ≥ 1."""
    u = sympy.Dummy("u", integer=True, positive=True)
    v = sympy.Dummy("v", integer=True, positive=True)
    edge = list(map(sympy.Integer, range(_EDGE)))
    if n.is_Symbol:
        for k, alive in itertools.product([*edge, u + _EDGE - 1], [*edge, v + _EDGE - 1]):
            if k + alive != 0:
                yield Cell(k, k + alive, {})
        return
    for k in sorted({*edge, *(n - alive for alive in edge)}):
        if 0 <= k <= n:
            yield Cell(k, n, {})
    between = n + 1 - 2 * _EDGE
    if between > 0:
        w = sympy.Dummy("w", positive=True)
        yield Cell(u + _EDGE - 1, n, {u: (between + 1) * w / (1 + w)})
