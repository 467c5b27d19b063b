"""Infinite sums and products: the first terms, and a bound on the rest.

A term is h(k)·g(k), where h holds the factorials and the powers with k in the exponent. If
|h(k + 1) / h(k)| ≤ ρ from K on, then |h(k)| ≤ |h(K)| ρ^(k - K); and g has a growth of its own.
"""

from contextlib import suppress

import sympy
from flint import arb, fmpq

from ..exact.gamma_ratios import term_ratio
from ..values import Value, product
from ..variables import depends
from .growth import FarOut, Growth, Scale
from .setting import NoBoundError, Setting

_FIRST_COUNT = 16  # of terms; it doubles until the rest is small


def series(term: sympy.Expr, k: sympy.Symbol, first: Value, at: Setting, bits: int) -> arb:
    """A ball around the sum from ``first`` on, which aims at ``bits``. Raises `NoBoundError`."""
    if term.is_Add:
        with suppress(NoBoundError):
            return sum(series(part, k, first, at, bits) for part in term.args)
    tails = _Tails(term, k, at)
    if not tails.after(first + at.most_terms).is_finite():
        raise NoBoundError
    total = mass = arb(0)
    done = 0
    count = _FIRST_COUNT
    while count <= at.most_terms:
        for step in range(done, count):
            value = arb(at.inside(k, first + step)(term))
            total += value
            mass += value.abs_upper()
        rest = tails.after(first + count - 1)
        goal = mass * arb(2) ** -bits
        if rest <= goal:
            return total + arb(0, rest)
        if mass > 0 and not tails.after(first + at.most_terms) <= goal + rest * arb(2) ** -bits:
            break  # it falls too slowly
        done = count
        count *= 2
    raise NoBoundError


def infinite_product(
    factor: sympy.Expr, k: sympy.Symbol, first: Value, at: Setting, bits: int
) -> arb:
    """If the later factors are 1 + u with Σ|u| ≤ ε, their product is within exp(ε) - 1 of 1."""
    tails = _Tails(factor - 1, k, at)
    count = _FIRST_COUNT
    while not (rest := tails.after(first + count - 1)) <= arb(2) ** -bits:
        count *= 2
        if count > at.most_terms:
            raise NoBoundError
    head = product(at.inside(k, first + step)(factor) for step in range(count))
    return head * (1 + arb(0, rest.expm1().abs_upper()))


class _Tails:
    def __init__(self, term: sympy.Expr, k: sympy.Symbol, at: Setting) -> None:
        self.k = k
        self.at = at
        self.factors = []
        self.ratio = sympy.S.One
        self.rest = sympy.S.One
        for factor in sympy.Mul.make_args(term):
            needs_ratio = depends(factor, k) and not factor.is_rational_function(k)
            ratio = term_ratio(factor, k) if needs_ratio else None
            if ratio is None:
                self.rest *= factor
            else:
                self.factors.append(factor)
                self.ratio *= ratio

    def after(self, last: Value) -> arb:
        """A bound on the sum of the sizes of all later terms; NaN if none is found."""
        start = arb(last)
        if start >= 1:
            with suppress(NoBoundError):
                far = FarOut(self.k, start, self.at)
                return far(self.rest).times(self._geometric(far, last)).tail(start).abs_upper()
        return arb("nan")

    def _geometric(self, far: FarOut, last: Value) -> Growth:
        if not self.factors:
            return Growth(arb(1))
        factor, scale = far(self.ratio)
        if not (factor.is_zero() or scale.never_rises(far.start)):
            raise NoBoundError
        height = arb(self.at.inside(self.k, last)(sympy.Mul(*self.factors)))
        if factor.is_zero() or height.is_zero():
            return Growth(arb(0))
        rate = (factor.abs_upper() * scale.at(far.start)).log().upper()
        return Growth(height * (-rate * far.start).exp(), Scale(fmpq(0), rate))
