"""The binomial theorem under an integral, which leaves a finite sum of integrals."""

import sympy

from .closing import closed


def integrated(node: sympy.Expr) -> sympy.Expr:
    """The closed form of an integral; or else ∫ (A + B)ᵏ f = Σ C(k, j) ∫ Aᵏ⁻ʲ Bʲ f.

    Each of the integrals must have a closed form, and so converge. Other nodes are left alone.
    """
    if not isinstance(node, sympy.Integral):
        return node
    value = closed(node, [])
    if not isinstance(value, sympy.Integral):
        return value
    factors = sympy.Mul.make_args(node.function)
    power = next((x for x in factors if _is_binomial_power(x, node)), None)
    if power is None:
        return node
    k = power.exp
    j = sympy.Dummy("j", integer=True, nonnegative=True)
    first, second = power.base.as_independent(*node.variables, as_Add=True)
    rest = sympy.Mul(*(x for x in factors if x != power))
    term = closed(sympy.Integral(sympy.expand_power_base(second**j) * rest, *node.limits), [])
    if term.has(sympy.Integral, sympy.nan):
        return node
    return sympy.Sum(sympy.binomial(k, j) * first ** (k - j) * term, (j, 0, k))


def _is_binomial_power(factor: sympy.Expr, integral: sympy.Integral) -> bool:
    if not (factor.is_Pow and factor.base.is_Add) or factor.exp.has(*integral.variables):
        return False
    if not factor.base.has(*integral.variables):
        return False
    return bool(factor.exp.is_integer and factor.exp.is_nonnegative and not factor.exp.is_Integer)
