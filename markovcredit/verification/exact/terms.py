"""Taking the term of a sum or integral apart."""

from collections.abc import Callable

import sympy
from sympy.core.relational import Relational

from ...algebra import factored, is_zero
from ..substitution import bounded_power
from .signs import NoClosedFormError

SWITCHED = (
    *(sympy.Min, sympy.Max, sympy.Abs, sympy.sign, sympy.Heaviside),
    *(Relational, sympy.KroneckerDelta),
)
_MOST_TERMS = 400  # of a formula that is multiplied out
_HIGHEST_DEGREE = 60  # of a power that is multiplied out, or integrated by parts


def multiplied_out(node: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Terms whose sum is the formula. Only sums that hold x are opened."""
    if not node.has(x):
        return [node]
    if node.is_Add:
        return [term for part in node.args for term in multiplied_out(part, x)]
    if node.is_Mul:
        factors = [multiplied_out(part, x) for part in node.args]
    elif node.is_Pow and node.base.is_Add and node.exp.is_Integer and node.exp > 0:
        if node.exp > _HIGHEST_DEGREE:
            raise NoClosedFormError
        factors = [multiplied_out(node.base, x)] * int(node.exp)
    else:
        return [node]
    terms = [sympy.S.One]
    for factor in factors:
        if len(terms) * len(factor) > _MOST_TERMS:
            raise NoClosedFormError
        terms = list(sympy.Add.make_args(sympy.Add(*(u * v for u in terms for v in factor))))
    return terms


def linear_parts(node: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The slope, and the value at 0."""
    if not node.is_polynomial(x) or (slope := factored(node.diff(x))).has(x):
        raise NoClosedFormError
    return slope, node.subs(x, 0)


def is_monomial(factor: sympy.Expr, x: sympy.Symbol) -> bool:
    base, exponent = factor.as_base_exp()
    return base == x and exponent.is_Integer and 0 < exponent <= _HIGHEST_DEGREE


def exponential_polynomials(f: sympy.Expr, x: sympy.Symbol) -> dict[sympy.Expr, sympy.Poly]:
    """{r: P}, such that f is Σ P(x) exp(r x)."""
    groups: dict[sympy.Expr, sympy.Expr] = {}
    for term in multiplied_out(f, x):
        rate = sympy.S.Zero
        coefficient = sympy.S.One
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if not factor.has(x) or is_monomial(factor, x):
                coefficient *= factor
            elif not base.has(x) and factored(base).is_positive:
                slope, start = linear_parts(exponent, x)
                rate += slope * sympy.log(base)
                coefficient *= bounded_power(base, start)
            else:
                raise NoClosedFormError
        rate = next((other for other in [0, *groups] if is_zero(rate - other)), rate)
        groups[rate] = groups.get(rate, 0) + coefficient
    return {sympy.S(r): sympy.Poly(p, x, domain="EX") for r, p in groups.items() if p != 0}


def with_signs_settled(
    formula: sympy.Expr, sign_of: Callable[[sympy.Expr], int | None]
) -> sympy.Expr:
    """The formula without those corners and cases whose switches have a known sign."""

    def settled(node: sympy.Basic) -> sympy.Basic:
        if isinstance(node, (sympy.Min, sympy.Max)):
            wanted = 1 if isinstance(node, sympy.Max) else -1
            for best in node.args:
                if all(sign_of(best - other) in (0, wanted) for other in node.args):
                    return best
            return node
        if isinstance(node, (Relational, sympy.KroneckerDelta)):
            sign = sign_of(node.args[0] - node.args[1])
            return node if sign is None else node.func(sign, 0)
        sign = sign_of(node.args[0])
        if sign is None:
            return node
        if isinstance(node, sympy.Abs):
            return sign * node.args[0]
        return node.func(sign, *node.args[1:])

    return formula.replace(lambda node: isinstance(node, SWITCHED), settled)
