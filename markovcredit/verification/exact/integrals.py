"""Definite integrals in closed form: cut at the kinks, and then a known form or an antiderivative.

SymPy's antiderivative counts only if it differentiates back, and is smooth on the whole range.
"""

import itertools
import math
from contextlib import suppress

import sympy
from sympy.integrals.manualintegrate import manualintegrate

from ...algebra import factored, is_zero
from ..budget import LARGEST_ARGUMENT, SYMPY_FAILURES
from ..draws import place
from ..substitution import substitute
from ..switches import own_switches
from ..variables import parts
from .limits import limit
from .signs import (
    NoClosedFormError,
    UndecidedError,
    is_smooth,
    known_sign,
    need_rarely_zero,
    needed_sign,
)
from .terms import exponential_polynomials, multiplied_out, with_signs_settled

_MOST_KINKS = 8  # each two are put in order
_MOST_OPERATIONS = 14  # of a term that SymPy is asked to integrate,
_HIGHEST_POWER = 6  # its powers,
_MOST_FUNCTIONS = 2  # and its functions


def closed_integral(
    f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr:
    """The integral; NaN if it is shown to diverge."""
    if not (low.is_infinite or high.is_infinite):
        with suppress(NoClosedFormError):  # these need no order of the ends
            return _of_exponentials(f, x, low, high)
    direction = needed_sign(high - low)
    if direction <= 0:
        return -closed_integral(f, x, high, low) if direction else sympy.S.Zero
    edges = [low, *_kinks(f, x, low, high), high]
    pieces = itertools.pairwise(edges)
    return sympy.Add(*(_of_smooth(_between(f, x, *ends), x, *ends) for ends in pieces))


def _kinks(f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> list[sympy.Expr]:
    """The roots of the linear switches that lie inside the range, in order."""
    switches = [s for part in parts(f) for s in own_switches(part) if s.has(x)]
    if len(switches) > _MOST_KINKS:
        raise NoClosedFormError
    roots: list[sympy.Expr] = []
    for switch in switches:
        if not switch.is_polynomial(x):
            continue
        slope = factored(switch.diff(x))
        if slope.has(x) or not needed_sign(slope):
            continue
        root = factored(-switch.subs(x, 0) / slope)
        is_past_low = low.is_infinite or needed_sign(root - low) > 0
        is_inside = is_past_low and (high.is_infinite or needed_sign(high - root) > 0)
        if is_inside and all(needed_sign(root - other) for other in roots):
            roots.append(root)
    return sorted(roots, key=lambda root: sum(needed_sign(root - other) for other in roots))


def _inside(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    if low.is_infinite and high.is_infinite:
        return sympy.Dummy(real=True)
    return place(sympy.Dummy(positive=True), low, high)


def _between(f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    inside = _inside(low, high)
    return with_signs_settled(f, lambda switch: known_sign(substitute(switch, {x: inside})))


def _of_smooth(f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    failures = []
    for rule in (_of_exponentials, _of_euler_or_gauss, _term_by_term, _by_antiderivative):
        try:
            return rule(f, x, low, high)
        except NoClosedFormError as error:
            failures.append(error)
    raise max(failures, key=lambda error: isinstance(error, UndecidedError))


def _of_exponentials(
    f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr:
    """∫ P(x) exp(r x) dx = exp(r x) Σ (-1)ʲ P⁽ʲ⁾(x) / rʲ⁺¹."""
    groups = exponential_polynomials(f, x)
    total = sympy.S.Zero
    for rate, polynomial in groups.items():
        for end, side in ((low, -1), (high, 1)):
            if not end.is_infinite:
                total += side * substitute(_antiderivative(polynomial, rate), {x: end})
            elif needed_sign(rate * side) >= 0:
                if len(groups) == 1 and needed_sign(polynomial.LC()):
                    return sympy.nan
                raise NoClosedFormError
    return total


def _antiderivative(polynomial: sympy.Poly, rate: sympy.Expr) -> sympy.Expr:
    if rate == 0:
        return polynomial.integrate().as_expr()
    need_rarely_zero(rate)
    x = polynomial.gen
    orders = range(polynomial.degree() + 1)
    terms = (polynomial.as_expr().diff(x, j) * (-1) ** j / rate ** (j + 1) for j in orders)
    return sympy.exp(rate * x) * sympy.Add(*terms)


def _of_euler_or_gauss(
    f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr:
    """The integrals of Γ and of B, and the moments of a normal density."""
    if f.is_Add:
        total = sympy.Add(*(_of_euler_or_gauss(term, x, low, high) for term in f.args))
        if total is sympy.nan:  # terms that diverge may cancel
            raise NoClosedFormError
        return total
    constant, varying = f.as_independent(x, as_Add=False)
    exponent = s = t = sympy.S.Zero  # of exp(exponent) xˢ (1 - x)ᵗ
    for factor in sympy.Mul.make_args(varying):
        base, height = factor.as_base_exp()
        if base is sympy.E:
            exponent += height
        elif base == x and not height.has(x):
            s += height
        elif base == 1 - x and not height.has(x):
            t += height
        else:
            raise NoClosedFormError
    is_singular = low == 0 and exponent.is_polynomial(x) and needed_sign(s + 1) <= 0
    if is_singular and needed_sign(constant):
        return sympy.nan
    if (low, high, t) == (0, sympy.oo, 0):
        return constant * _of_gamma(s, exponent, x)
    if not exponent.is_polynomial(x) or sympy.degree(exponent, x) > 2:
        raise NoClosedFormError
    shift, rate, curvature = (exponent.as_poly(x).nth(i) for i in range(3))
    constant *= sympy.exp(shift)
    if any(y.is_Rational and abs(y) > LARGEST_ARGUMENT for y in (s, t)):
        raise NoClosedFormError
    if (low, high, rate, curvature) == (0, 1, 0, 0) and min(map(needed_sign, (s + 1, t + 1))) > 0:
        return constant * sympy.gamma(s + 1) * sympy.gamma(t + 1) / sympy.gamma(s + t + 2)
    is_moment = (low, high, t) == (-sympy.oo, sympy.oo, 0) and s.is_Integer and s >= 0
    if is_moment and needed_sign(curvature) < 0:
        return constant * _normal_moment(int(s), rate, curvature)
    raise NoClosedFormError


def _term_by_term(f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """Euler's and Gauss's integrals of a product of sums, if that of each term converges."""
    return _of_euler_or_gauss(sympy.Add(*multiplied_out(f, x)), x, low, high)


def _of_gamma(s: sympy.Expr, exponent: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """∫ xˢ exp(-c xᵈ) dx over the positive numbers is Γ(r) / (d cʳ), with r = (s + 1) / d."""
    shift, varying = exponent.as_independent(x, as_Add=True)
    weight, power = sympy.factor_terms(varying).as_independent(x, as_Add=False)
    base, degree = power.as_base_exp()
    if base != x or degree.has(x) or min(map(needed_sign, (-weight, degree, s + 1))) <= 0:
        raise NoClosedFormError
    shape = factored((s + 1) / degree)
    if shape.is_Rational and shape > LARGEST_ARGUMENT:
        raise NoClosedFormError
    return sympy.exp(shift) * sympy.gamma(shape) * (-weight) ** -shape / degree


def _normal_moment(n: int, rate: sympy.Expr, curvature: sympy.Expr) -> sympy.Expr:
    """∫ xⁿ exp(rate·x + curvature·x²) dx over the whole line."""
    variance = factored(-1 / (2 * curvature))
    mean = rate * variance
    moment = sympy.Add(
        *(
            math.comb(n, j) * math.prod(range(1, j, 2)) * variance ** (j // 2) * mean ** (n - j)
            for j in range(0, n + 1, 2)
        )
    )
    return sympy.sqrt(2 * sympy.pi * variance) * sympy.exp(factored(rate * mean / 2)) * moment


def _by_antiderivative(
    f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr:
    inside = _inside(low, high)
    constant, varying = f.as_independent(x, as_Add=False)
    if not is_smooth(varying, x, inside):
        raise NoClosedFormError
    candidate = sympy.Add(*(_candidate(term, x) for term in sympy.Add.make_args(varying)))
    candidate = with_signs_settled(candidate, known_sign)
    if not (is_smooth(candidate, x, inside) and is_zero(candidate.diff(x) - varying)):
        raise NoClosedFormError
    ends = [limit(candidate, x, high, -1), limit(candidate, x, low, 1)]
    if any(end.is_infinite for end in ends):
        raise NoClosedFormError
    return constant * (ends[0] - ends[1])


def _candidate(term: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """SymPy's antiderivative, of a small term whose constants are single symbols."""
    names: dict[sympy.Expr, sympy.Symbol] = {}

    def shortened(node: sympy.Expr) -> sympy.Expr:
        if node.has(x):
            return node.func(*map(shortened, node.args)) if node.args else node
        if node.is_Atom:
            return node
        return names.setdefault(
            node, sympy.Dummy(real=True, positive=known_sign(node) == 1 or None)
        )

    constant, varying = term.as_independent(x, as_Add=False)
    short = shortened(varying)
    powers = [power.exp for power in short.atoms(sympy.Pow) if power.exp.is_Rational]
    if (
        short.count_ops() > _MOST_OPERATIONS
        or len(short.atoms(sympy.Function)) > _MOST_FUNCTIONS
        or any(max(abs(power.p), power.q) > _HIGHEST_POWER for power in powers)
    ):
        raise NoClosedFormError
    try:
        found = manualintegrate(short, x)
    except SYMPY_FAILURES:
        raise NoClosedFormError from None
    return constant * found.xreplace({name: node for node, name in names.items()})
