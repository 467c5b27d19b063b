"""Real numbers that stay exact fractions while that is cheap, and otherwise are balls.

Only exact values can tell that a point is *at* a breakpoint. Use these inside `balls_at`.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import TypeAlias

import sympy
from flint import arb, fmpq

from ..arithmetic.enclosure import power as power_of_ball
from .budget import LARGEST_ARGUMENT, MOST_BITS

Value: TypeAlias = fmpq | arb


class NoValueError(Exception):
    """A formula is undefined or not real at a point, or its value cannot be found there."""


def checked(x: Value) -> Value:
    """The value in its cheaper form, if it is a finite real number."""
    if isinstance(x, fmpq):
        return x if x.height_bits() <= MOST_BITS else arb(x)
    if not x.is_finite():
        raise NoValueError
    return _midpoint(x) if x.is_exact() and _is_modest(x) else x


def to_rational(x: Value) -> sympy.Rational:
    """The value itself, or the middle of its ball."""
    if isinstance(x, arb):
        if not _is_modest(x):
            raise NoValueError
        x = _midpoint(x)
    return sympy.Rational(int(x.p), int(x.q))


def is_whole(x: Value) -> bool:
    return isinstance(x, fmpq) and x.q == 1


def sign(x: Value) -> int:
    if x > 0:
        return 1
    if x < 0:
        return -1
    if x == 0:
        return 0
    raise NoValueError


def floor(x: Value) -> fmpq:
    below = checked(x.floor() if isinstance(x, arb) else fmpq(x.floor()))
    if not is_whole(below):
        raise NoValueError
    return below


def total(terms: Iterable[Value]) -> Value:
    return functools.reduce(lambda x, y: checked(x + y), terms, fmpq(0))


def product(factors: Iterable[Value]) -> Value:
    return functools.reduce(lambda x, y: checked(x * y), factors, fmpq(1))


def power(base: Value, exponent: Value) -> Value:
    if base == 0:
        if sign(exponent) < 0:
            raise NoValueError
        return fmpq(int(exponent == 0))  # 0**0 is 1, as in SymPy
    if exponent == -1:
        return 1 / base
    if isinstance(base, fmpq) and isinstance(exponent, fmpq):
        is_short = base.height_bits() * exponent.height_bits() <= MOST_BITS
        root = _exact_root(base, int(exponent.q)) if is_short else None
        if root is not None and root.height_bits() * abs(exponent.p) <= MOST_BITS:
            return root ** int(exponent.p)
    if is_whole(exponent) and abs(exponent) <= MOST_BITS:
        return power_of_ball(arb(base), int(exponent.p))
    return arb(base) ** arb(exponent)


def _exact_root(x: fmpq, degree: int) -> fmpq | None:
    if degree == 1:
        return x
    if x < 0 or degree > x.height_bits():
        return None
    root = fmpq(x.p.root(degree), x.q.root(degree))
    return root if root**degree == x else None


def _is_modest(x: arb) -> bool:
    _, exponent = x.mid().man_exp()
    return abs(exponent) <= MOST_BITS


def _midpoint(x: arb) -> fmpq:
    mantissa, exponent = x.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def _least(*values: Value) -> Value:
    for x in values:
        if all(y is x or x <= y for y in values):
            return x
    return functools.reduce(arb.min, map(arb, values))


def _heaviside(x: Value, at_zero: Value) -> Value:
    return at_zero if sign(x) == 0 else fmpq(int(x > 0))


def _dirac_delta(x: Value, *_order: Value) -> Value:
    if sign(x) == 0:
        raise NoValueError
    return fmpq(0)


def _remainder(x: Value, modulus: Value) -> Value:
    return x - modulus * floor(checked(x * power(modulus, fmpq(-1))))


def _binomial(n: Value, k: Value) -> Value:
    """C(n, k) = Γ(n + 1) / (Γ(k + 1) Γ(n - k + 1))."""
    if is_whole(n) and is_whole(k) and 0 <= n <= LARGEST_ARGUMENT:
        return fmpq(math.comb(int(n.p), int(k.p)) if 0 <= k <= n else 0)
    if is_whole(n) and is_whole(k) and n < 0 <= k:  # for k < 0 too, conventions differ
        return (-1) ** int(k.p % 2) * _binomial(k - n - 1, k)
    return arb(n + 1).gamma() * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()


OPERATIONS: dict[type, Callable[..., Value]] = {
    sympy.Add: lambda *terms: total(terms),
    sympy.Mul: lambda *factors: product(factors),
    sympy.Pow: power,
    sympy.Abs: abs,
    sympy.Min: _least,
    sympy.Max: lambda *values: -_least(*map(operator.neg, values)),
    sympy.sign: lambda x: fmpq(sign(x)),
    sympy.Heaviside: _heaviside,
    sympy.DiracDelta: _dirac_delta,
    sympy.KroneckerDelta: lambda i, j, *_range: fmpq(int(sign(i - j) == 0)),
    sympy.floor: floor,
    sympy.ceiling: lambda x: -floor(-x),
    sympy.frac: lambda x: x - floor(x),
    sympy.Mod: _remainder,
    sympy.binomial: _binomial,
    sympy.UnevaluatedExpr: lambda x: x,
}
