"""The integrals over time that the continuous and ISDA conventions need, if a model has none.

For each curve f and each piece (a, b] of the grid, with its forward rate r, they are

    ∫ e^(-r(s-a)) f(s) ds   and   ∫ (s-a) e^(-r(s-a)) f(s) ds.

They come back by curve, kind and piece.
"""

import bisect
import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from ..arithmetic import Arithmetic, Array, Balls, Number, Scalar, Symbols, exact, sign
from ..curves.conventions import Grid
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..kernels.quadrature import accuracy_bits, adaptive, floor_of
from ..models.base import Model

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr

Curves: TypeAlias = Callable[[Sequence[Number]], Array]  # from times to curves, a row each

_SPARE_BITS = 8  # an error this far below the accuracy of the next piece cannot show in a leg
_ENTRIES = 10_000  # about the numbers behind one node, by which the quadrature sizes its batches


class _Piece(NamedTuple):
    edges: list[Fraction]  # a, the times in between at which the law is not smooth, and b
    rate: Number


def numerical_integrals(ar: Arithmetic, model: Model, grid: Grid, curves: Curves) -> Array:
    """By adaptive quadrature, which proves nothing."""
    columns = []
    following = ar.number(0)
    # Backwards, since the first piece is the roughest and matters least.
    for piece in reversed(_pieces(model, grid)):
        negligible = following * ar.number(2) ** -(accuracy_bits(ar) + _SPARE_BITS)
        columns.append(_by_quadrature(ar, curves, piece, floor_of(ar) + negligible))
        following = abs(columns[-1])
    return np.stack(columns[::-1], axis=-1)


def exact_integrals(ar: Symbols, model: Model, grid: Grid, curves: Curves) -> Array:
    """As formulas: each curve is a sum of exponentials in the time s, integrated term by term."""
    import sympy

    s = sympy.Dummy("s", positive=True)
    relations = model._assumptions(s, Lattice.count(model.names))
    if any(relation.has(s) for relation in map(sympy.S, relations)):
        raise ParameterError(
            "this model has no one formula over a period, since its time is discrete or its curves "
            "cross: pass digits=N, or use another convention than continuous or isda"
        )
    formulas = curves([s])[:, 0]
    pieces = _pieces(model, grid)
    integrals = np.empty((len(formulas), 2, len(pieces)), dtype=object)
    for row, power, column in np.ndindex(integrals.shape):
        integrals[row, power, column] = _by_formula(ar, formulas[row], s, power, pieces[column])
    return integrals


def _pieces(model: Model, grid: Grid) -> list[_Piece]:
    knots = sorted(set(map(exact, model._knots(grid.dates[-1]))))
    pieces = []
    for a, b, rate in zip(grid.starts, grid.dates, grid.forwards, strict=True):
        inside = knots[bisect.bisect_right(knots, a) : bisect.bisect_left(knots, b)]
        pieces.append(_Piece([exact(a), *inside, b], rate))
    return pieces


def _by_quadrature(ar: Arithmetic, curves: Curves, piece: _Piece, floor: Scalar) -> Array:
    def integrand(s: Array) -> Array:
        times = [_midpoint(x) for x in s] if isinstance(ar, Balls) else s.tolist()
        elapsed = s - ar.number(piece.edges[0])
        ones = elapsed * 0 + 1  # in the kind of number that s has
        discount = ar.exp(-elapsed * ar.number(piece.rate))
        return curves(times)[:, None] * np.array([ones, elapsed]) * discount

    return adaptive(ar, integrand, list(ar.array(piece.edges)), _ENTRIES, floor)


def _midpoint(ball: "arb") -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _by_formula(ar: Symbols, f: "Expr", s: "Expr", power: int, piece: _Piece) -> "Expr":
    """∫ (s-a)^power e^(-r(s-a)) f(s) ds over a piece, for the power 0 or 1.

    With u = s - a, ∫ e^(ks) ds = e^(ks) / k, and ∫ u e^(ks) ds = (u / k - 1 / k²) e^(ks).
    A term of another form stays an unevaluated integral.
    """
    import sympy

    from ..algebra import terms_by_exponential

    elapsed = s - ar.number(piece.edges[0])
    weight = elapsed**power
    discount = sympy.exp(-ar.number(piece.rate) * elapsed)
    total = 0
    for low, high in itertools.pairwise(ar.array(piece.edges)):
        smooth = _branch_at(f, s, (low + high) / 2)
        for factor, exponent in terms_by_exponential(smooth * discount):
            k = ar.tidy(exponent.diff(s))
            if factor.has(s) or k.has(s):
                total += sympy.Integral(factor * weight * sympy.exp(exponent), (s, low, high))
                continue
            if sign(k) == 0:
                primitive = elapsed ** (power + 1) / (power + 1)
            else:
                primitive = weight / k - power / k**2
            primitive *= factor * ar.exp(exponent)
            total += primitive.subs(s, high) - primitive.subs(s, low)
    return total


def _branch_at(f: "Expr", s: "Expr", time: "Expr") -> "Expr":
    """f with each minimum that depends on s alone replaced by its least argument at a time."""
    import sympy

    minima = (x for x in f.atoms(sympy.Min) if x.free_symbols == {s})
    return f.xreplace({x: min(x.args, key=lambda y: y.subs(s, time)) for x in minima})
