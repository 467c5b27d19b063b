"""What researchers type: gamma ratios, integrals, series, limits, exp(Qt) and rounded numbers."""

import mpmath
import pytest
import sympy as sp
from sympy import (
    Abs,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Product,
    Rational,
    Sum,
    beta,
    binomial,
    exp,
    factorial,
    gamma,
    log,
    oo,
    pi,
    rf,
    sin,
    sqrt,
)

import markovcredit as mc

a, b = sp.symbols("a b", positive=True)
n, k = sp.symbols("n k", integer=True, nonnegative=True)
x, y, t, p, j = sp.symbols("x y t p j")
UNIT = {p: (0, 1)}
POISSON = exp(-a) * a**k / factorial(k)
BINOMIAL = binomial(n, k) * p**k * (1 - p) ** (n - k)

GAMMA_RATIOS = [
    (gamma(y + 1), y * gamma(y), None),
    (binomial(y + 1, k + 1), binomial(y, k) + binomial(y, k + 1), None),
    (binomial(n, k), factorial(n) / factorial(k) / factorial(n - k), None),
    (rf(a, k + 1), rf(a, k) * (a + k), None),
    (beta(a + 1, b), beta(a, b) * a / (a + b), None),
    (Product(a + b * j, (j, 0, n - 1)), b**n * rf(a / b, n), None),
    (Product(1 + a**j, (j, 0, n)), 2 * Product(1 + a ** (j + 1), (j, 0, n - 1)), None),
]
CALCULUS = [
    (Integral(a * exp(-a * t), (t, 0, oo)), 1, None),
    (Integral(t * y * exp(-y * t), (t, 0, oo)), 1 / y, None),
    (Integral(Max(x - p, 0), (x, 0, 1)), (1 - p) ** 2 / 2, UNIT),
    (Integral(Min(x, a), (x, 0, 1)), Piecewise((a - a**2 / 2, a < 1), (0.5, True)), None),
    (Integral(Abs(x) * exp(-a * Abs(x)), (x, -oo, oo)), 2 / a**2, None),
    (Integral(x ** (a - 1) * exp(-b * x), (x, 0, oo)), gamma(a) / b**a, None),
    (Integral(x ** (a - 1) * (1 - x) ** (b - 1), (x, 0, 1)), beta(a, b), None),
    (Integral(exp(y * x - x**2 / 2), (x, -oo, oo)), sqrt(2 * pi) * exp(y**2 / 2), None),
    (Integral(1 / (1 + x**2), (x, 0, oo)), pi / 2, None),
    (Integral(a * b * x ** (b - 1) * exp(-a * x**b), (x, 0, oo)), 1, None),
    (Integral(x**y, (x, 0, 1)), 1 / (y + 1), None),
    (Integral(log(x), (x, 0, 1)), -1, None),
    (Integral(sin(x), (x, 0, pi)), 2, None),
    (Integral(x * y, (x, 0, y), (y, 0, 1)), Rational(1, 8), None),
    (Sum(k**2 * POISSON, (k, 0, oo)), a + a**2, None),
    (Sum(POISSON, (k, 1, oo)), 1 - exp(-a), None),
    (Sum(k * p * (1 - p) ** (k - 1), (k, 1, oo)), 1 / p, UNIT),
    (Sum(y**k, (k, 0, oo)), 1 / (1 - y), None),
    (Sum(p**k, (k, 0, n)), (1 - p ** (n + 1)) / (1 - p), UNIT),
    (Sum(binomial(k + a - 1, k) * p**k, (k, 0, oo)), (1 - p) ** -a, UNIT),
    (Sum(binomial(n, k) * x**k * y ** (n - k), (k, 0, n)), (x + y) ** n, None),
    (Sum((k - n * p) ** 2 * BINOMIAL, (k, 0, n)), n * p * (1 - p), None),
    (Sum(1 / (n + 1), (k, 0, n)), 1, None),
    (Sum(1 / k**2, (k, 1, oo)), pi**2 / 6, None),
    (Sum(a / (k * (k + 2)), (k, 1, oo)), 3 * a / 4, None),
    (Limit(sin(x) / x, x, 0), 1, None),
    (Limit((1 + y / x) ** x, x, oo), exp(y), None),
    (Limit((exp(-b * t) - exp(-a * t)) / (a - b), b, a), t * exp(-a * t), None),
    (2 * Limit(1 - x * exp(-a * x), x, oo), 2, None),
    (Piecewise((0, x < 0), (x, x < 1), (1, True)), Min(Max(x, 0), 1), None),
    (Piecewise((a, a > b), (b, True)), Piecewise((b, b > a), (a, True)), None),
]
# Balls bound no double integral.
SINGLE = [case for case in CALCULUS if len(getattr(case[0], "limits", ())) < 2]


@pytest.mark.parametrize(("left", "right", "where"), GAMMA_RATIOS + CALCULUS, ids=str)
def test_proved_and_refuted_when_changed(left, right, where):
    assert mc.verify(left, right, where).status == "proved"
    assert mc.verify(left, right + Rational(1, 10**20), where).status == "refuted"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (binomial(2 * n - 1, n), binomial(2 * n, n) / 2),  # not at n = 0
        (rf(n * a, n), rf(n * a + 1, n) * a / (a + 1)),
        (rf(n, n), rf(n + 1, n) / 2),
        (Integral(y * exp(-y * t), (t, 0, oo)), 1),  # not at y = 0
        (Integral(Max(x - a, 0), (x, 0, 1)), (1 - a) ** 2 / 2),  # not past a = 1
        (Integral(exp(-(x**3)), (x, 0, 1)), 0.8),
        (Limit(Abs(x) / x, x, 0, "-"), 1),
        (Sum((-1) ** k * binomial(n, k), (k, 0, n)), 0),  # 1 at n = 0
        (Sum((-1) ** k * k * (k - 1) * binomial(n, k), (k, 0, n)), 0),  # 2 at n = 2
        (Sum((-1) ** k * k * binomial(n, k), (k, 0, n)), 0),  # -1 at n = 1
        (Integral(exp((Abs(y - 50) - y + 50) * x), (x, 0, Abs(y - 50) + y - 50)), 0),  # past y = 50
    ],
    ids=str,
)
def test_traps_are_refuted(left, right):
    assert mc.verify(left, right).status == "refuted"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Sum(2**k, (k, 0, oo)), -1),
        (Integral(1 / x**2, (x, -1, 1)), -2),
        (Integral(exp(a * t), (t, 0, oo)), -1 / a),
        (Limit(Abs(x) / x, x, 0, "+-"), 1),
        *(
            (thing, thing)
            for thing in (
                Sum((1 + a) ** k, (k, 0, oo)),
                Sum((-1) ** k, (k, 0, oo)),
                Sum(1 / sqrt(k), (k, 1, oo)),
                Sum(factorial(k), (k, 1, oo)),
                Integral(exp(x) / x, (x, 0, 1)),
                Integral(sin(x), (x, 0, oo)),
                Limit(1 / x, x, 0),
            )
        ),
    ],
    ids=str,
)
def test_what_diverges_gets_no_verdict(left, right):
    with pytest.raises(mc.PrecisionError):
        mc.verify(left, right)


@pytest.mark.parametrize(
    "left",
    [
        Integral(exp(sp.I * n * x), (x, 0, 2 * pi)),  # 2π at n = 0
        Sum(exp(2 * pi * sp.I * k / (n + 1)), (k, 0, n)),  # 1 at n = 0
        Integral(sp.DiracDelta(x - Rational(1, 3)), (x, -1, 1)),  # 1
        Integral(sp.Derivative(sp.Heaviside(x - Rational(1, 3)), x), (x, -1, 1)),  # 1
    ],
    ids=str,
)
def test_what_is_not_0_at_one_point_does_not_pass_for_0(left):
    with pytest.raises(mc.PrecisionError):
        mc.verify(left, 0)


def test_matrix_exponential():
    model = mc.Contagion(names=2, hazard=a, jumps=b)
    unevaluated = exp(model.generator() * t, evaluate=False)
    closed = (model.generator() * t).exp()
    assert mc.verify(unevaluated, closed).status == "proved"
    assert mc.verify(closed.subs(t, t + 1), unevaluated).status == "refuted"
    first_row = mc.evaluate(unevaluated, {a: 0.01, b: 0.01, t: 5})[0]
    expected = mc.Contagion(names=2, hazard=0.01, jumps=0.01).defaults(5).probabilities
    assert first_row == pytest.approx(expected, rel=1e-14)


def test_rounded_numbers():
    assert "digits=12" in repr(mc.verify(0.1 + 0.2, 0.3))
    assert "digits" not in repr(mc.verify(0.31, 0.3))
    assert mc.verify(0.1 + 0.2, 0.3, digits=12).require("tested").digits == 12
    assert mc.verify(pi * a, 3.14159265359 * a, digits=12).status == "tested"
    assert mc.verify(pi * 1e-30, 3.1415926537e-30, digits=12).status == "refuted"
    with pytest.raises(mc.ParameterError):
        mc.verify(1, 1, digits=0)


@pytest.mark.parametrize(("left", "right", "where"), SINGLE, ids=str)
def test_balls_agree_with_closed_forms(left, right, where):
    point = {a: 0.7, b: 1.3, p: 0.4, y: 0.5, t: 2, n: 5, x: 0.3}
    expected = float(sp.S(right).subs(point))
    assert mc.evaluate(left, point) == pytest.approx(expected, rel=1e-14)


def test_gaussian_copula_formula():
    formula = mc.GaussianCopula(names=3, p=p, rho=y).defaults().pmf(3)
    expected = mc.GaussianCopula(names=3, p=1e-6, rho=0.3).defaults(digits=25).pmf(3)
    found = mc.evaluate(formula, {p: 1e-6, y: 0.3}, digits=25)
    assert abs(found - expected) < expected * mpmath.mpf("1e-24")
