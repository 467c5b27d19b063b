"""Only points of the domain count, and only those at which both sides are defined."""

import pytest
import sympy
from sympy import (
    Abs,
    Derivative,
    Eq,
    Integral,
    Max,
    Min,
    Piecewise,
    Rational,
    Sum,
    binomial,
    cos,
    exp,
    log,
    oo,
    sin,
    sqrt,
)

import markovcredit as mc

a, b, s, t = sympy.symbols("a b s t", positive=True)
n, k, j = sympy.symbols("n k j", integer=True)
x, y = sympy.symbols("x y")
f = sympy.Function("f")
L = sympy.IndexedBase("L")
A = sympy.MatrixSymbol("A", 3, 3)
ZERO = a * (a + 1) - a**2 - a
ALTERNATING = Sum((-1) ** j * binomial(n - k, j), (j, 0, n - k))


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        ((a - b) / (a * (a + 1) - b**2 - b), 0, {b: a}),
        ((a - b) / (a**2 - b**2), 1 / (a + b), {a: 2, b: 2}),
        (1 / ZERO, 1 / ZERO, None),
        (log(ZERO) + x, log(ZERO) + x, None),
        (log(a - b) + (x + 1) ** 2, log(a - b) + x**2 + 2 * x + 1, {b: a}),
        (1 / (1 + 1 / (a - b)), 0, {b: a}),
        (sin(1 / (a - b)) * (a - b), 0, {b: a}),
        (1 / (sin(x) ** 2 + cos(x) ** 2 - 1), 1 / (sin(x) ** 2 + cos(x) ** 2 - 1), None),
        (sqrt(x), sqrt(x), {x: (-2, -1)}),
        (sympy.asin(x), sympy.asin(x), {x: (2, 3)}),
        (sympy.gamma(-n), sympy.gamma(-n), {n: (0, oo)}),
        (sympy.zeta(x), sympy.zeta(x), {x: 1}),
        (1 / (f(k) - f(1)), 1 / (f(k) - f(1)), {k: 1}),
        (1 / (L[k] - L[1]), 1 / (L[k] - L[1]), {k: 1}),
        (A[k, 0], A[k, 0], {k: (2, oo)}),
        (Sum(1 / j, (j, 0, n)), Sum(1 / j, (j, 0, n)), {n: (0, oo)}),
        (Sum(1 / j**2, (j, 0, oo)), Sum(1 / j**2, (j, 0, oo)), None),
        (Sum(1 / j, (j, 1, oo)), Sum(1 / j, (j, 1, oo)), None),
        (Integral(1 / x, (x, 0, t)), Integral(1 / x, (x, 0, t)), None),
        (Integral(x / ZERO, (x, 0, 1)), Integral(x / ZERO, (x, 0, 1)), None),
        (Derivative(log(x), x), 1 / x, {x: (-1, 0)}),
        (Piecewise((t, t >= 5)), t, {t: (0, 5)}),
        (Piecewise((t, t >= 5)), Piecewise((t, t < 5)), None),
        ([x, 1 / (a - b)], [x, 1 / (a - b)], {b: a}),
    ],
)
def test_what_is_nowhere_defined_gets_no_verdict(left, right, where):
    with pytest.raises(mc.PrecisionError, match="defined"):
        mc.verify(left, right, where)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({x: (1, 1)}, "empty"),
        ({x: (a, a)}, "empty"),
        ({x: (oo, oo)}, "empty"),
        ({k: (1, 2)}, "no integer"),
        ({k: (n, n + 1)}, "no integer"),
        ({k: (0.2, 0.7)}, "no integer"),
        ({a: (-2, -1)}, "assumptions"),
        ({a: -1}, "assumptions"),
        ({k: 0.5}, "assumptions"),
        ({n: 1, k: (1, n)}, "no point"),
        ({n: 2, k: (1, n)}, "no point"),
        ({y: (2, 3), x: (y, 1)}, "no point"),
        ({y: (-3, -2), a: y}, "no point"),
        ({y: 0, x: 1 / y}, "no point"),
        ({x: sympy.Interval(0, 1)}, "give"),
        ({L[k]: 1}, "give"),
    ],
)
@pytest.mark.parametrize("slip", [0, 1])
def test_an_empty_domain_gets_no_verdict(where, message, slip):
    with pytest.raises(mc.ParameterError, match=message):
        mc.verify(x + a + k, x + a + k + slip, where)


@pytest.mark.parametrize(
    ("left", "right", "where", "status"),
    [
        (ALTERNATING, 0, {k: (1, n)}, "tested"),
        (ALTERNATING, 0, {k: (1, n + 1)}, "refuted"),
        (k, n, {k: (1000, n)}, "refuted"),
        (Abs(x - y), y - x, {a: (x, y)}, "tested"),
        (L[k], L[1], {k: 1}, "proved"),
        (L[k], L[1], {k: (0, 2)}, "tested"),
        (L[k], L[1], None, "refuted"),
        (L[k], L[n], {k: n}, "proved"),
        (L[k * (k + 1)], L[k**2 + k], None, "tested"),
        (L[k] ** 2, 4, {k: 1, L[1]: 2}, "proved"),
        (Abs(L[1]), L[1], {L[1]: (0, 1)}, "proved"),
        (Sum(L[j], (j, 1, n)), L[1] + L[2], {n: 2}, "proved"),
        (Sum(L[j], (j, 1, n)), Sum(L[n + 1 - j], (j, 1, n)), {n: (0, 9)}, "tested"),
        (Sum(L[j], (j, 1, n)), Sum(L[n - j], (j, 1, n)), {n: (0, 9)}, "refuted"),
        (A[k, 0], A[1, 0], {k: 1}, "proved"),
        (A[0, 1], A[1, 0], None, "refuted"),
        ((A * A).as_explicit(), A.as_explicit() ** 2, None, "proved"),
        (f(k), f(1), {k: 1}, "proved"),
        (Derivative(x * f(x), x), f(x) + x * f(x).diff(x), {x: 2}, "proved"),
        (Derivative(x**3, x), 12, {x: 2}, "proved"),
        (Sum(j * x, (j, 1, n)), Sum(k * j, (k, 1, n)), {x: j}, "proved"),
        (Sum(j * x, (j, 1, n)), Sum(j**2, (j, 1, n)), {x: j}, "refuted"),
        (Sum(j, (j, 1, 3)) + j, 7, {j: 1}, "proved"),
        (Sum(j, (j, 1, x)), x * (x + 1) / 2, None, "proved"),
        (Integral(f(x), (x, 0, t)), Integral(f(y), (y, 0, 1)), {t: 1}, "proved"),
        (Abs(a - 1), 1 - a, {a: (-1, 1)}, "proved"),
        (exp(-a * t), 1, {t: 0}, "proved"),
        (exp(sympy.I * x), cos(x) + sympy.I * sin(x), None, "proved"),
        (Sum(x / j**2, (j, 1, oo)), Sum(x / k**2, (k, 1, oo)), None, "proved"),
        (sqrt(x - 10**12) ** 3, (x - 10**12) * sqrt(x - 10**12), None, "proved"),
        (binomial(-n, 2), n * (n + 1) / 2, {n: (0, 9)}, "proved"),
        (L[sympy.Idx("i", 3)], L[1], {sympy.Idx("i", 3): 1}, "proved"),
        (L[sympy.Idx("i", 3)], L[1], None, "refuted"),
        (sympy.floor(x**2) + sqrt(x**2 - 2), 2, {x: sqrt(2)}, "proved"),
        (Sum(sin(sympy.pi * y), (y, x, x + 2 * n)), 0, {x: 0.5, n: (0, 9)}, "refuted"),
        (Sum(sin(sympy.pi * y), (y, x, x + 2 * n)), 0, {x: (0, 1e-9), n: (0, 9)}, "refuted"),
        (x**2, 2, {x: sqrt(2)}, "proved"),
    ],
)
def test_where_reaches_every_part(left, right, where, status):
    assert mc.verify(left, right, where).status == status


def test_a_counterexample_holds_the_entries():
    verdict = mc.verify(L[k], L[1])
    assert (L[k] - L[1]).xreplace(verdict.counterexample).is_nonzero


LATE = Piecewise((exp(-a * t) * (1 + b), t >= 5))
PLAIN = exp(-a * t) + b * exp(-a * t)


@pytest.mark.parametrize(
    ("left", "right", "where", "status"),
    [
        (LATE, PLAIN, None, "proved"),
        (1 - a * LATE + LATE**2, 1 - a * PLAIN + PLAIN**2, None, "proved"),
        (LATE * Piecewise((s, s <= t)), PLAIN * s, None, "proved"),
        (LATE, PLAIN + Rational(1, 10**40), None, "refuted"),
        (Piecewise((t, t > 10**12)), t, None, "proved"),
        (Piecewise((a, Eq(a, b))), b, None, "proved"),
        (Piecewise((t, t >= 5)), Max(t, 5), None, "proved"),
        (Piecewise((exp(s - t), s <= t)), exp(Min(s, t) - Max(s, t)), None, "proved"),
        (Piecewise((t, t >= 5)), Max(t, 6), None, "refuted"),
        (Piecewise((t, t >= 5), (5, True)), t, {t: (5, oo)}, "proved"),
        (Piecewise((t, t >= s), (s, True)), s, {t: (0, s)}, "proved"),
        (exp(-a * Min(t, 5) - b * Max(t, 5)), exp(-a * t - 5 * b), {t: (0, 5)}, "proved"),
        (exp(-a * Min(t, t + s)) * Max(n, 1), n * exp(-a * t), {n: (0, oo)}, "proved"),
    ],
)
def test_cases_are_proved_against_a_plain_formula(left, right, where, status):
    assert mc.verify(left, right, where).status == status


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        (t, sympy.Symbol("t"), None),
        ([t, 1], [sympy.Symbol("t", real=True), 1], None),
        (exp(t), 1, {sympy.Symbol("t"): 0}),
        (x, t, {x: sympy.Symbol("t")}),
        (Sum(j, (sympy.Symbol("j"), 1, 3)), 6, None),
        (L[1], sympy.IndexedBase("L", positive=True)[1], None),
    ],
)
def test_symbols_of_one_name_are_pointed_out(left, right, where):
    with pytest.raises(mc.ParameterError, match="two different symbols are named"):
        mc.verify(left, right, where)


@pytest.mark.parametrize(
    "thing",
    [
        A,
        [A, A],
        A.inv()[0, 0],
        sympy.Trace(A),
        sympy.Determinant(A),
        L,
        L[sympy.Idx("i", 3)],
        Eq(x, 1),
        sympy.true,
        sympy.Range(oo),
        sympy.FiniteSet(1),
        sympy.Poly(x),
        sympy.Lambda(x, x),
        sympy.AccumBounds(0, 1),
        sympy.Limit(sin(y) / y, y, x),
        sympy.Subs(f(y).diff(y), y, x),
        sympy.LaplaceTransform(f(t), t, x),
        Integral(x, x),
        Integral(x * y, (x, 0, 1), (y, 0, 1)),
        Derivative(f(x), (x, n)),
        sympy.CRootOf(x**5 + x + 3, 0),
        sympy.hyper([1, 1], [3], x),
        sympy.Catalan,
        sympy.I * x,
        sympy.totient(x),
        sympy.SingularityFunction(x, 1, 2),
        Piecewise((1, sympy.Contains(x, sympy.S.Integers)), (2, True)),
        Piecewise((oo, x > 0), (1, True)),
        Piecewise((1, y), (2, True)),
        sympy.Array([[x]]),
        f,
    ],
    ids=str,
)
def test_any_object_gets_a_verdict_or_our_own_error(thing):
    for other, wrong in ((thing, "refuted"), (x + 77, "proved")):
        try:
            status = mc.verify(thing, other, {x: (0, 1)}).status
        except mc.MarkovCreditError:
            continue
        assert status != wrong
