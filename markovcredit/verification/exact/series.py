"""Sums in closed form. With θ = z d/dz and G(z) = Σ g(k) zᵏ, the sum Σ kᵐ g(k) zᵏ is θᵐ G."""

import sympy
from sympy.functions.combinatorial.numbers import stirling

from ...algebra import factored, is_zero
from ..budget import LARGEST_ARGUMENT
from ..substitution import bounded_power, substitute
from ..variables import parts
from .gamma_ratios import gamma_arguments
from .signs import NoClosedFormError, need_rarely_zero, needed_sign
from .terms import is_monomial, linear_parts, multiplied_out

_LONGEST_HEAD = 50  # terms before the first of a series, which are taken off
_MOST_OPERATIONS = 20  # of a term that SymPy splits into partial fractions
_HIGHEST_ORDER = 8  # of θ; each may double the length of the formula


def closed_sum(
    term: sympy.Expr, index: sympy.Symbol, first: sympy.Expr, last: sympy.Expr
) -> sympy.Expr:
    """The sum; NaN if it is shown to diverge."""
    if first.is_infinite or last == -sympy.oo:
        raise NoClosedFormError
    k = sympy.Dummy("k", integer=True, nonnegative=True)
    term = substitute(term, {index: first + k})
    is_finite = last != sympy.oo
    count = last - first + 1
    if is_finite and _may_have_a_pole_when_empty(term, count) and needed_sign(count) <= 0:
        raise NoClosedFormError
    if not is_finite and term.is_rational_function(k) and not term.is_polynomial(k):
        return _of_rational(term, k)
    if is_finite and any(x.has(k) for x in term.atoms(sympy.binomial)):
        return sympy.Add(*(_of_binomial(x, k, last - first) for x in multiplied_out(term, k)))
    groups: dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr] = {}
    for part in multiplied_out(term, k):
        polynomial, ratio, kernel = _taken_apart(part, k)
        groups[ratio, kernel] = groups.get((ratio, kernel), 0) + polynomial
    polynomials = {key: sympy.Poly(p, k, domain="EX") for key, p in groups.items() if p != 0}
    total = sympy.S.Zero
    z = sympy.Dummy("z")
    for (ratio, kernel), polynomial in polynomials.items():
        if polynomial.degree() > _HIGHEST_ORDER:
            raise NoClosedFormError
        if is_finite:
            total += _finite(polynomial, ratio, kernel, count)
            continue
        generating, has_radius = _generating_function(kernel, k, z)
        if has_radius and min(needed_sign(1 - ratio), needed_sign(1 + ratio)) <= 0:
            if kernel == 1 and len(polynomials) == 1 and needed_sign(polynomial.LC()):
                return sympy.nan
            raise NoClosedFormError
        if generating.subs(z, 0) is sympy.nan:  # it divides by z, to take off the first terms
            need_rarely_zero(ratio)
        total += _weighted(polynomial, generating, z, ratio)
    if total.has(sympy.nan, sympy.zoo):
        raise NoClosedFormError
    return total


def _may_have_a_pole_when_empty(term: sympy.Expr, count: sympy.Expr) -> bool:
    """An empty sum is 0 whatever its term is, but m · (1/m) would cancel to 1, and m Γ(m) to m!."""
    at_risk = []
    for part in parts(term):
        if part.is_Pow and not part.exp.is_nonnegative and part.base.is_zero is not False:
            at_risk.append(part.base)
        elif arguments := gamma_arguments(part):
            above, _ = arguments
            at_risk += [x for x in above if not x.is_positive]
    return any(x.free_symbols & count.free_symbols for x in at_risk)


def _of_rational(term: sympy.Expr, k: sympy.Symbol) -> sympy.Expr:
    """Σ 1 / (k + r)ᵐ is ζ(m, r). For m = 1 it is -ψ(r), where the weights of all such add to 0."""
    constant, term = term.as_independent(k, as_Add=False)
    powers = [abs(power.exp) for power in term.atoms(sympy.Pow) if power.has(k)]
    if term.count_ops() > _MOST_OPERATIONS or max(powers) > _HIGHEST_ORDER:
        raise NoClosedFormError
    fractions = sympy.apart(term, k)
    total = weights = sympy.S.Zero
    for fraction in sympy.Add.make_args(fractions):
        weight, pole = fraction.as_independent(k, as_Add=False)
        line, exponent = pole.as_base_exp()
        slope, start = linear_parts(line, k)
        if not (exponent < 0 and needed_sign(slope * start) > 0):
            raise NoClosedFormError
        shift = start / slope
        if shift.is_Rational and max(shift.p, shift.q) > LARGEST_ARGUMENT:
            raise NoClosedFormError
        weight *= slope**exponent
        if exponent == -1:
            weights += weight
            total -= weight * sympy.digamma(shift)
        else:
            total += weight * sympy.zeta(-exponent, shift)
    if not (is_zero(fractions - term) and is_zero(weights)):
        raise NoClosedFormError
    return constant * total


def _of_binomial(term: sympy.Expr, k: sympy.Symbol, n: sympy.Expr) -> sympy.Expr:
    """Σ C(n, k) kᵐ uᵏ vⁿ⁻ᵏ = Σ_r S(m, r) n (n - 1) … (n - r + 1) uʳ (u + v)ⁿ⁻ʳ, for k = 0 … n.

    The S(m, r) are Stirling's numbers of the second kind.
    """
    constant = u = v = kernel = sympy.S.One
    degree = 0
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(k):
            constant *= factor
        elif is_monomial(factor, k):
            degree += int(exponent)
        elif base.has(k):
            kernel *= factor
        else:
            slope, start = linear_parts(exponent, k)
            if not (slope.is_Integer or factored(base).is_positive):
                raise NoClosedFormError
            if slope.could_extract_minus_sign():  # so that nothing divides by the base
                v *= bounded_power(base, -slope)
                constant *= bounded_power(base, sympy.expand(start + slope * n))
            else:
                u *= bounded_power(base, slope)
                constant *= bounded_power(base, start)
    is_binomial = kernel in (sympy.binomial(n, k), sympy.binomial(n, n - k))
    if not is_binomial or degree > _HIGHEST_ORDER or needed_sign(n + 1) <= 0:
        raise NoClosedFormError
    both = factored(u + v)
    if degree:
        need_rarely_zero(both)
    total = sympy.S.Zero
    for r in range(degree + 1):
        total += stirling(degree, r) * sympy.ff(n, r) * u**r * bounded_power(both, n - r)
    return constant * total


def _taken_apart(term: sympy.Expr, k: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """c kᵐ, z and g(k), whose product with zᵏ is the term."""
    monomial = ratio = kernel = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(k) or is_monomial(factor, k):
            monomial *= factor
        elif base.has(k):
            kernel *= factor
        else:
            slope, start = linear_parts(exponent, k)
            is_positive = factored(base).is_positive
            if not (is_positive or (slope.is_Integer and (slope > 0 or needed_sign(base)))):
                raise NoClosedFormError
            monomial *= bounded_power(base, start)
            ratio *= bounded_power(base, slope)
    return monomial, factored(ratio), kernel


def _generating_function(
    kernel: sympy.Expr, k: sympy.Symbol, z: sympy.Symbol
) -> tuple[sympy.Expr, bool]:
    """Σ kernel·zᵏ from k = 0, and whether it needs |z| < 1."""
    if kernel == 1:
        return 1 / (1 - z), True
    for m in range(_LONGEST_HEAD):
        if 1 / kernel in (sympy.factorial(k + m), sympy.gamma(k + m + 1)):
            head = sympy.Add(*(z**j / sympy.factorial(j) for j in range(m)))
            return (sympy.exp(z) - head) / z**m, False
        if m and 1 / kernel == k + m:
            head = sympy.Add(*(z**j / j for j in range(1, m)))
            return (-sympy.log(1 - z) - head) / z**m, True
    rising = kernel * sympy.factorial(k)
    if isinstance(rising, sympy.rf) and rising.args[1] == k and not rising.args[0].has(k):
        return (1 - z) ** -rising.args[0], True
    if isinstance(kernel, sympy.binomial):
        top, bottom = kernel.args
        rest = top - k
        if not rest.has(k) and (bottom == k or (bottom == rest and rest.is_nonnegative)):
            return (1 - z) ** (-rest - 1), True
    raise NoClosedFormError


def _weighted(
    polynomial: sympy.Poly, generating: sympy.Expr, z: sympy.Symbol, ratio: sympy.Expr
) -> sympy.Expr:
    """P(θ) G at z = ratio."""
    total = sympy.S.Zero
    for coefficient in reversed(polynomial.all_coeffs()):
        total += coefficient * generating.subs(z, ratio)
        generating = sympy.expand_mul(z * generating.diff(z), deep=False)
    return total


def _finite(
    polynomial: sympy.Poly, ratio: sympy.Expr, kernel: sympy.Expr, count: sympy.Expr
) -> sympy.Expr:
    if kernel != 1:
        raise NoClosedFormError
    if is_zero(ratio - 1):  # Faulhaber's formula
        x = sympy.Dummy()
        bernoulli = {m: sympy.bernoulli(m + 1, x) / (m + 1) for (m,) in polynomial.monoms()}
        steps = sympy.Add(*(c * bernoulli[m] for (m,), c in polynomial.terms()))
        return steps.subs(x, count) - steps.subs(x, 0)
    need_rarely_zero(1 - ratio)
    bounded_power(ratio, count)  # refuses a huge number before `subs` works it out
    z = sympy.Dummy("z")
    return _weighted(polynomial, (1 - z**count) / (1 - z), z, ratio)
