"""An unevaluated exp(Qt): its entries as formulas, and the equation that defines it."""

from collections.abc import Sequence

import sympy

from ...algebra import is_zero
from ...errors import ParameterError


class ExponentialEntry(sympy.Function):
    """The entry of exp(M) at a flat place. Its arguments are that place, and M row by row."""


def exponent_of(side: object) -> sympy.Matrix | None:
    """M, if the side is an unevaluated exp(M)."""
    if not (isinstance(side, sympy.exp) and getattr(side.args[0], "is_Matrix", False)):
        return None
    (matrix,) = side.args
    if matrix.rows != matrix.cols or not sympy.S(matrix.rows).is_Integer:
        raise ParameterError(f"the exponent has the shape {matrix.shape}: give a square matrix")
    return sympy.Matrix(matrix.doit().as_explicit())


def is_exponential(
    entries: Sequence[sympy.Expr], exponent: Sequence[sympy.Expr], size: int
) -> bool:
    """Whether F = exp(Qt) is shown, by F′ = QF for every t and F(0) = I. Both come row by row."""
    candidate = sympy.Matrix(size, size, entries)
    matrix = sympy.Matrix(size, size, exponent)
    for t in sympy.ordered(matrix.atoms(sympy.Symbol)):
        rates = matrix.subs(t, 1)
        if not all(_is_entire(x, t) for x in (*candidate, *matrix)):
            continue
        gaps = [
            *(matrix - t * rates),
            *(candidate.subs(t, 0) - sympy.eye(size)),
            *(candidate.diff(t) - rates * candidate),
        ]
        if all(not gap.has(sympy.nan, sympy.zoo) and is_zero(gap) for gap in gaps):
            return True
    return False


def _is_entire(node: sympy.Expr, t: sympy.Symbol) -> bool:
    if node == t or not node.has(t):
        return True
    if node.is_Pow:
        return node.exp.is_Integer and node.exp > 0 and _is_entire(node.base, t)
    kinds = (sympy.Add, sympy.Mul, sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh)
    return isinstance(node, kinds) and all(_is_entire(x, t) for x in node.args)
