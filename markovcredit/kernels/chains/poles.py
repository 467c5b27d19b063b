"""From a rational Laplace transform back to time, one irreducible factor f at a time.

Let x be a root of f, and X(x + ε) = ε^-m · (c_0 + c_1 ε + …). Then the roots of f give

    Σ_x Σ_j c_(m-1-j)(x) · t^j/j! · e^(xt).

The c_i are rational functions of x, worked out modulo f, so no root is needed until the sum over
the roots is written: by a quotient, by a square root, or as a `RootSum`.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import sympy
from flint import fmpq_mpoly

from ...algebra.ratios import Ratio
from ...arithmetic import Arithmetic
from ...arithmetic.root_sums import ROOT, RootSum
from .rational_functions import RationalFunctions, degree, taylor

OfTime: TypeAlias = Callable[[sympy.Expr], sympy.Expr]


class Poles:
    """The roots of one factor. The first variable of the field stands for any one of them."""

    def __init__(self, ar: Arithmetic, field: RationalFunctions, key: str) -> None:
        self.ar = ar
        self.field = field
        self.key = key
        self.factor = field.factors[key]

    def part(self, transform: Ratio) -> OfTime:
        """What these poles add to the function that has this transform."""
        return self._sum(self._laurent(transform)[::-1])

    def _sum(self, coefficients: list[Ratio]) -> OfTime:
        """Σ_x Σ_j coefficients[j] · t^j/j! · e^(xt)."""
        written = list(map(self.field.write, coefficients))
        polynomial = self.field.formula(self.factor)

        def at(t: sympy.Expr) -> sympy.Expr:
            term = _powers_of_time(written, t) * self.ar.exp(ROOT * t)
            return RootSum(polynomial, sympy.Lambda(ROOT, term), ROOT)

        return at

    def _laurent(self, transform: Ratio) -> list[Ratio]:
        """c_0 … c_(m-1): the numerator's series, divided by that of each factor below."""
        order = transform.bottom[self.key]
        series = [self._reduced(self.field.of(c)) for c in taylor(transform.top, order)]
        for key, power in transform.bottom.items():
            divisor = taylor(self.field.factors[key], order + 1)
            if key == self.key:  # f(x + ε) = ε · (f'(x) + …)
                divisor = divisor[1:]
            for _ in range(power):
                series = self._divided(series, divisor)
        return series

    def _divided(self, series: list[Ratio], divisor: list[fmpq_mpoly]) -> list[Ratio]:
        """From g·d = c follows d_j = (c_j - g_1 d_(j-1) - … - g_j d_0) / g_0."""
        field = self.field
        reciprocal = self._reciprocal(divisor[0] % self.factor)
        quotient: list[Ratio] = []
        for c in series:
            pairs = zip(divisor[1:], reversed(quotient), strict=False)
            rest = field.total([c, *(field.multiply(field.of(-g), d) for g, d in pairs)])
            quotient.append(self._reduced(field.multiply(rest, reciprocal)))
        return quotient

    def _reciprocal(self, polynomial: fmpq_mpoly) -> Ratio:
        """The root stays in the denominator: clearing it makes a formula many times longer."""
        return self.field.invert(self.field.of(polynomial))

    def _reduced(self, x: Ratio) -> Ratio:
        self.field.spend(len(x.top) * len(self.factor) * max(degree(x.top), 1))
        return Ratio(x.top % self.factor, x.bottom)


class OnePole(Poles):
    """A linear factor. Modulo it, s is the root."""

    def _sum(self, coefficients: list[Ratio]) -> OfTime:
        written = list(map(self.field.write, coefficients))
        root = self.field.write(self.field.of(self.field.s % self.factor))
        return lambda t: _powers_of_time(written, t) * self.ar.exp(root * t)


class TwoPoles(Poles):
    """A quadratic factor, with the roots centre ± scale·√radicand.

    Roots that are surely real give two exponentials, and those that are surely complex give a
    cosine and a sine. If the symbols leave it open, they give cosh and sinh, which SymPy turns into
    cos and sin when the radicand gets a negative value.
    """

    def __init__(self, ar: Arithmetic, field: RationalFunctions, key: str, is_real: bool) -> None:
        super().__init__(ar, field, key)
        c, b, a = (x % field.s for x in taylor(self.factor, 3))
        self.centre = -b / (2 * a)
        content, factors = (self.centre**2 - c / a).factor_squarefree()
        one = field.context.constant(1)
        # The roots come as a pair, so the sign of the scale does not matter.
        squared = math.prod((f ** (n // 2) for f, n in factors), start=one)
        rest = math.prod((f for f, n in factors if n % 2), start=one)
        number = field.formula(one * content)
        outside, _ = sympy.sqrt(abs(number)).as_coeff_Mul()
        self.scale = outside * field.formula(squared)
        self.radicand = number / outside**2 * field.formula(rest)
        self.sign = 1 if is_real else _likely_sign(ar, self.radicand)

    def _reciprocal(self, polynomial: fmpq_mpoly) -> Ratio:
        """1/g(x) = g(x')/(g(x)·g(x')) for the other root x', and that product is free of both."""
        if degree(polynomial) < 1 or (self.sign == 1 and self.radicand.free_symbols):
            return super()._reciprocal(polynomial)
        field = self.field
        conjugate = field.of(polynomial + 2 * (self.centre - field.s) * polynomial.derivative(0))
        norm = self._reduced(field.multiply(field.of(polynomial), conjugate))
        return field.multiply(conjugate, field.invert(norm))

    def _sum(self, coefficients: list[Ratio]) -> OfTime:
        centre = self.field.formula(self.centre)
        if self.sign == 1:
            return self._exponentials(coefficients, centre)
        # With y = x - centre, each coefficient is even + y·odd.
        shifted = self.field.s - self.centre
        even = [self.field.write(Ratio(2 * top % shifted, below)) for top, below in coefficients]
        odd = [self.field.write(Ratio(2 * top // shifted, below)) for top, below in coefficients]

        def at(t: sympy.Expr) -> sympy.Expr:
            if self.sign == -1:
                y = self.scale * sympy.sqrt(-self.radicand)
                waves = sympy.cos(y * t), -y * sympy.sin(y * t)
            else:
                y = self.scale * sympy.sqrt(self.radicand)
                waves = sympy.cosh(y * t), y * sympy.sinh(y * t)
            wave = _powers_of_time(even, t) * waves[0] + _powers_of_time(odd, t) * waves[1]
            return wave * self.ar.exp(centre * t)

        return at

    def _exponentials(self, coefficients: list[Ratio], centre: sympy.Expr) -> OfTime:
        written = list(map(self.field.write, coefficients))
        y = self.scale * sympy.sqrt(self.radicand)
        roots = centre + y, centre - y
        at_root = {x: [c.xreplace({ROOT: x}) for c in written] for x in roots}
        return lambda t: sum(_powers_of_time(at_root[x], t) * self.ar.exp(x * t) for x in roots)


def poles_of(ar: Arithmetic, field: RationalFunctions, key: str, is_real: bool) -> Poles:
    """The roots of a factor; ``is_real`` if they are known to be so."""
    count = degree(field.factors[key])
    if count == 1:
        return OnePole(ar, field, key)
    return TwoPoles(ar, field, key, is_real) if count == 2 else Poles(ar, field, key)


def _likely_sign(ar: Arithmetic, radicand: sympy.Expr) -> int | None:
    """The sign for positive symbols. It picks among forms that are equal for any symbols."""
    positive = radicand.xreplace({x: sympy.Dummy(positive=True) for x in radicand.free_symbols})
    if positive.is_positive:
        return 1
    return -1 if positive.is_negative else ar.sign(radicand)


def _powers_of_time(coefficients: list[sympy.Expr], t: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(c * t**j / math.factorial(j) for j, c in enumerate(coefficients)))
