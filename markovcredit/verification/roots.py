"""Where a switch is 0 as one variable moves, and the simple numbers between such places."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import sympy
from flint import fmpq, fmpq_poly

from .draws import place
from .enclosure import Enclosure
from .ranges import Range
from .values import NoValueError, sign, to_rational

_HIGHEST_DEGREE = 24  # of a polynomial whose roots are all isolated
_ROOT_STEPS = 10  # what finding the roots costs, per squared degree
_HALVINGS = 80  # of a change of sign, which places it to 24 digits
_SCAN = [sympy.Integer(2) ** k for k in (-30, -20, *range(-12, 13), 20, 30)]


class _NotRationalError(Exception):
    """A switch is no ratio of polynomials of modest degree."""


def roots(
    switch: sympy.Expr, variable: sympy.Expr, ends: Range, at: Enclosure
) -> list[sympy.Rational]:
    """The zeros and poles, exact if they are rational. The other variables stay at the point."""
    try:
        ratio = lowest_terms(switch, variable, at)
    except NoValueError:
        return []
    if ratio is None:
        return list(_sign_changes(switch, variable, ends, at))
    top, bottom = ratio
    polynomial = top * bottom
    at.budget.spend(_ROOT_STEPS * polynomial.degree() ** 2)
    return list(real_roots(polynomial))


def lowest_terms(
    formula: sympy.Expr, variable: sympy.Expr, at: Enclosure
) -> tuple[fmpq_poly, fmpq_poly] | None:
    """The formula as a ratio of polynomials in the variable; ``None`` if it is no modest one."""
    try:
        top, bottom = _ratio(formula, variable, at)
    except _NotRationalError:
        return None
    if bottom.is_zero():
        raise NoValueError
    common = top.gcd(bottom)
    return top // common, bottom // common


def simplest_between(low: sympy.Expr, high: sympy.Expr) -> sympy.Rational:
    """The fraction of least denominator strictly between two ends, by continued fractions."""
    if low < 0 < high:
        return sympy.S.Zero
    if high <= 0:
        return -simplest_between(-high, -low)
    wholes = []
    while low // 1 + 1 >= high:
        whole = low // 1
        wholes.append(whole)
        upper = sympy.oo if low == whole else 1 / (low - whole)
        low = 1 / (high - whole)
        high = upper
    fraction = low // 1 + 1
    for whole in reversed(wholes):
        fraction = whole + 1 / fraction
    return fraction


def _ratio(node: sympy.Expr, variable: sympy.Expr, at: Enclosure) -> tuple[fmpq_poly, fmpq_poly]:
    """The numerator and the denominator, as polynomials in the variable."""
    at.budget.spend()
    one = fmpq_poly([1])
    if node == variable:
        return fmpq_poly([0, 1]), one
    if not node.has(variable):
        constant = to_rational(at(node))
        return fmpq_poly([fmpq(constant.p, constant.q)]), one
    if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _HIGHEST_DEGREE:
        top, bottom = _ratio(node.base, variable, at)
        if node.exp < 0:
            top, bottom = bottom, top
        n = abs(int(node.exp))
        return _modest(top**n, bottom**n)
    if not (node.is_Add or node.is_Mul):
        raise _NotRationalError
    top, bottom = _ratio(node.args[0], variable, at)
    for argument in node.args[1:]:
        above, below = _ratio(argument, variable, at)
        top = top * below + above * bottom if node.is_Add else top * above
        top, bottom = _modest(top, bottom * below)
    return top, bottom


def _modest(top: fmpq_poly, bottom: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    if top.degree() + bottom.degree() > _HIGHEST_DEGREE:
        raise _NotRationalError
    return top, bottom


def real_roots(polynomial: fmpq_poly) -> Iterator[sympy.Rational]:
    _, factors = polynomial.factor()
    for factor, _ in factors:
        if factor.degree() == 1:
            yield to_rational(-factor[0] / factor[1])
        else:
            yield from (to_rational(z.real) for z, _ in factor.complex_roots() if z.imag.is_zero())


def _sign_changes(
    switch: sympy.Expr, variable: sympy.Expr, ends: Range, at: Enclosure
) -> Iterator[sympy.Rational]:
    """Scan the range, and bisect wherever the sign changes."""

    def sign_at(x: sympy.Rational) -> int | None:
        with suppress(NoValueError):
            return sign(Enclosure({**at.point, variable: x}, at.budget)(switch))
        return None

    grid = {place(size, *ends) for size in _SCAN}
    if ends.low.is_infinite and ends.high.is_infinite:
        grid |= {sympy.S.Zero, *(-x for x in grid)}
    signs = {x: sign_at(x) for x in sorted(grid)}
    for low, high in itertools.pairwise(signs):
        before = signs[low]
        after = signs[high]
        if before == 0 and after != 0:
            yield low
        if before and after == -before:
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                if sign_at(middle) == before:
                    low = middle
                else:
                    high = middle
            # The root may be the upper end itself.
            yield simplest_between(low, 2 * high - low)
