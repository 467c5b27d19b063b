"""Sides that differ only at a breakpoint, or between two close ones."""

import pytest
import sympy
from sympy import (
    Abs,
    Eq,
    Heaviside,
    KroneckerDelta,
    Max,
    Min,
    Piecewise,
    Rational,
    Sum,
    ceiling,
    exp,
    floor,
    sign,
)

import markovcredit as mc

a, b, c, t = sympy.symbols("a b c t", positive=True)
n, k, j = sympy.symbols("n k j", integer=True)
x = sympy.Symbol("x", real=True)
LOW = Rational(3, 100)
HIGH = Rational(31, 1000)
THIN = Rational(1, 10**12)
TRANCHE = Min(Max(x - LOW, 0), Rational(4, 100))


def only(condition):
    return Piecewise((1, condition), (0, True))


def tent(x, low, high):
    return Max(0, Min(x - low, high - x))


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        (TRANCHE, Piecewise((0, x < HIGH), (TRANCHE, True)), {x: (0, 1)}),
        (Piecewise((0, Eq(a, b)), (a + b, True)), a + b, None),
        (only(a < b), only(a <= b), None),
        (only(Eq(a, b) & Eq(b, c)), 0, None),
        (only(Eq(a, 2 * b + 3 * c)), 0, None),
        (only(Eq(a**2, 49 * b**2)), 0, None),
        (only(Eq(a, b)), 0, {a: (0, 1), b: (Rational(999, 1000), 2)}),
        (only(Eq(a + b + c, THIN)), 0, None),
        (only(Eq(exp(-a * t), exp(-7 * b * t))), 0, None),
        (only(Eq(c, 77)), 0, {c: a + b}),
        (only((x - LOW) * (x - HIGH) < 0), 0, None),
        (only((x**2 > 2) & (x**2 < 2 + THIN)), 0, None),
        (only((a > LOW) & (a < HIGH) & (b > 7) & (b < 7 + THIN)), 0, None),
        (only(Abs(x - LOW) < THIN), 0, None),
        (only(Eq(floor(1000 * x), 377)), 0, None),
        (tent(x, LOW, LOW + THIN), 0, None),
        (tent(x, a, a + THIN), 0, None),
        (tent(1 - exp(-a * t), LOW, LOW + THIN), 0, None),
        (tent(sympy.IndexedBase("L")[1], LOW, HIGH), 0, None),
        (Abs(x - LOW) + Abs(x - HIGH), Abs(2 * x - LOW - HIGH), None),
        (Heaviside(x - LOW), Heaviside(x - HIGH), None),
        (Heaviside(a - 17 * b), only(a > 17 * b), None),
        (sign(x - LOW) ** 2, 1, None),
        (ceiling(x / 977), floor(x / 977) + 1, {x: (1, 2000)}),
        (KroneckerDelta(n, 7777), 0, None),
        (KroneckerDelta(n, 3 * k + 1000), 0, None),
        (Sum(KroneckerDelta(j, 300), (j, 0, n)), 0, None),
        (Sum(tent(x, j + LOW, j + LOW + THIN), (j, 1, 4)), 0, None),
        (Piecewise((1, (x > LOW) & (x < HIGH))), 0, None),
    ],
)
def test_a_thin_difference_is_refuted(left, right, where):
    verdict = mc.verify(left, right, where)
    assert verdict.status == "refuted"
    assert (left - right).subs(verdict.counterexample).doit().evalf(30) != 0


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        (TRANCHE, Max(x - LOW, 0) - Max(x - Rational(7, 100), 0), None),
        (Max(a, b), (a + b + Abs(a - b)) / 2, None),
        (Heaviside(x), (1 + sign(x)) / 2, None),
        (ceiling(x), -floor(-x), None),
        (only(a < b), only(a <= b), {b: (a, 2 * a)}),
        (only(x > 0), 1, {x: (0, 1)}),
        (only(Eq(2 * n, 7)), 0, None),
        (sign(x), Abs(x) / x, None),
        (sympy.Derivative(Max(x, 0), x), only(x > 0), None),
    ],
)
def test_a_breakpoint_refutes_no_truth(left, right, where):
    assert mc.verify(left, right, where)
