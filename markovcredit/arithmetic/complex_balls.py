"""Balls around real values that are reached through complex numbers."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from flint import acb, acb_poly, arb, ctx

if TYPE_CHECKING:
    from sympy import Expr, RootSum

RealBall: TypeAlias = Callable[["Expr"], arb]

_NEWTON_STEPS = 2  # each doubles the bits, from half of the working precision


def root_sum(node: "RootSum", ball: RealBall) -> arb:
    """Σ g(x) over the roots of a real polynomial; NaN if they cannot be told apart.

    Only sums, products, whole powers and exponentials may hold x. So g has conjugate values at
    conjugate roots, and the sum is real.
    """
    (x,) = node.fun.variables
    polynomial = acb_poly([ball(c) for c in reversed(node.poly.all_coeffs())])
    roots = _roots(polynomial)
    if len(roots) < node.poly.degree():
        return arb("nan")
    return sum((_at(node.fun.expr, {x: root}, ball) for root in roots), acb(0)).real


def through_roots(node: "Expr", ball: RealBall) -> arb:
    """A value such as sinh(√d)/√d for d < 0; NaN unless its imaginary part is exactly 0."""

    def value(part: "Expr") -> acb:
        if part.is_Mul or part.is_Add:
            values = map(value, part.args)
            return math.prod(values, start=acb(1)) if part.is_Mul else sum(values, acb(0))
        if part.is_Pow and part.exp.is_Rational and part.exp.q == 2:
            return acb(ball(part.base)).sqrt() ** int(part.exp.p)
        if part.is_Pow and part.exp.is_Integer:
            return value(part.base) ** int(part.exp)
        if is_hyperbolic(part):
            return getattr(value(part.args[0]), type(part).__name__)()
        return acb(ball(part))

    result = value(node)
    return result.real if result.imag.is_zero() else arb("nan")


def is_hyperbolic(node: "Expr") -> bool:
    import sympy

    return isinstance(node, (sympy.cosh, sympy.sinh))


def is_wave(node: "Expr") -> bool:
    """Whether this is a cosh, or a product with a cosh or a sinh, which `through_roots` is for."""
    return any(map(is_hyperbolic, node.args if node.is_Mul else [node]))


def _at(node: "Expr", root: Mapping["Expr", acb], ball: RealBall) -> acb:
    import sympy

    if node in root:
        return root[node]
    if not node.has_free(*root):
        return acb(ball(node))
    if node.is_Add:
        return sum((_at(x, root, ball) for x in node.args), acb(0))
    if node.is_Mul:
        return math.prod((_at(x, root, ball) for x in node.args), start=acb(1))
    if node.is_Pow and node.exp.is_Integer:
        return _at(node.base, root, ball) ** int(node.exp)
    if isinstance(node, sympy.exp):
        return _at(node.exp, root, ball).exp()
    return acb(arb("nan"), arb("nan"))


def _roots(polynomial: acb_poly) -> list[acb]:
    """Arb's isolated roots, narrowed by Newton's step for a ball z: mid - f(mid)/f'(z)."""
    if not all(c.is_finite() for c in polynomial.coeffs()):
        return []
    try:
        size = polynomial.root_bound()
        roots = polynomial.roots(tol=size * arb(2) ** (-ctx.prec // 2), maxprec=2 * ctx.prec)
    except ValueError:
        return []
    slope = polynomial.derivative()
    for _ in range(_NEWTON_STEPS):
        roots = [z.mid() - polynomial(z.mid()) / slope(z) for z in roots]
    return roots
