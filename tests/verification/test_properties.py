"""No verdict is the opposite of the truth, and none depends on a clock."""

import itertools
import random
import time

import pytest
import sympy
from sympy import (
    Abs,
    Eq,
    Integral,
    Max,
    Min,
    Piecewise,
    Rational,
    Sum,
    binomial,
    exp,
    factorial,
    log,
    oo,
    rf,
    sqrt,
)

import markovcredit as mc

a, b = sympy.symbols("a b", positive=True)
n, j = sympy.symbols("n j", integer=True)
x = sympy.Symbol("x", real=True)
L = sympy.IndexedBase("L")


def fraction(rng):
    return Rational(rng.randint(1, 99), 100)


def positive(rng):
    """A formula that is defined and positive throughout."""
    u, v = rng.sample([a, b, a + b, 1 + x**2, fraction(rng)], 2)
    return rng.choice([u + v, u * v, u / v, u + exp(-v), sqrt(u)])


def identity(rng):
    u = positive(rng)
    v = positive(rng)
    cut = fraction(rng)
    return rng.choice(
        [
            ((u + v) ** 2, u**2 + 2 * u * v + v**2),
            (log(u * v), log(u) + log(v)),
            (exp(-u) * (1 + exp(-v)), exp(-u) + exp(-u - v)),
            (Max(x, cut) + Min(x, cut), x + cut),
            (u * Abs(x - cut), Piecewise((u * (x - cut), x > cut), (u * (cut - x), True))),
            (Max(a - b, 0) - Max(b - a, 0), a - b),
            (Sum(binomial(n, j) * u**j, (j, 0, n)), (1 + u) ** n),
            (Sum(L[j] - L[j - 1], (j, 1, n)), L[n] - L[0]),
        ]
    )


def slip(rng):
    """A formula that is not 0 everywhere, but small, or 0 nearly everywhere."""
    cut = fraction(rng)
    tiny = Rational(1, 10 ** rng.randint(3, 40))
    return rng.choice(
        [
            tiny * positive(rng),
            Max(0, Min(x - cut, cut + tiny - x)),
            Piecewise((tiny, Eq(a, cut * b)), (0, True)),
            Piecewise((1, (a > b) & (a < b + tiny)), (0, True)),
            sympy.KroneckerDelta(n, rng.randint(1, 7)),
            1 - sympy.sign(x + cut) ** 2,
        ]
    )


@pytest.mark.parametrize("seed", range(16))
def test_true_and_slightly_false_identities(seed):
    rng = random.Random(seed)
    left, right = identity(rng)
    where = {n: (0, 8)}
    assert mc.verify(left, right, where).status != "refuted"
    assert mc.verify(left, right + slip(rng), where).status == "refuted"


def identity_of_calculus(rng):
    """Each right side is the textbook's."""
    u = rng.choice([a, a + b, a / b, fraction(rng)])
    m = rng.randint(0, 3)
    cut = fraction(rng)
    s = sympy.Symbol("s")
    falling = sympy.ff(j, m).expand(func=True)
    return [
        (
            sympy.gamma(u + m) * binomial(u + m, m),
            sympy.gamma(u) * rf(u, m) * rf(u + 1, m) / factorial(m),
        ),
        (Integral(s**m * exp(-u * s), (s, 0, oo)), factorial(m) / u ** (m + 1)),
        (Integral(u * Max(s - cut, 0) ** (m + 1), (s, 0, 1)), u * (1 - cut) ** (m + 2) / (m + 2)),
        (Sum(falling * u**j / factorial(j), (j, 0, oo)), u**m * exp(u)),
        (Sum((u / (1 + u)) ** j, (j, m, oo)), u**m / (1 + u) ** (m - 1)),
        (sympy.Limit((exp(u * s) - 1) ** (m + 1) / s ** (m + 1), s, 0), u ** (m + 1)),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_calculus_is_proved_and_its_slips_are_refuted(seed):
    rng = random.Random(seed)
    identities = identity_of_calculus(rng)
    left, right = identities[seed % len(identities)]
    assert mc.verify(left, right).status == "proved"
    assert mc.verify(left, right + slip(rng), {n: (0, 8)}).status == "refuted"


@pytest.mark.parametrize("step", [0, 10**6], ids=["standing", "racing"])
def test_verdicts_ignore_the_clock(monkeypatch, step):
    def verdicts():
        return [
            mc.verify(Abs(x), x),
            mc.verify((a + b) ** 2, a**2 + 2 * a * b + b**2),
            mc.verify(sympy.atan(a) + sympy.atan(1 / a), sympy.pi / 2),
        ]

    expected = verdicts()
    ticks = itertools.count(step=step)
    with monkeypatch.context() as patch:
        for clock in ("monotonic", "perf_counter", "process_time", "time"):
            patch.setattr(time, clock, lambda: next(ticks))
        found = verdicts()
    assert found == expected
    assert [verdict.status for verdict in found] == ["refuted", "proved", "tested"]


@pytest.mark.parametrize(
    ("left", "right", "where", "status"),
    [
        (9**n, 3 ** (2 * n) + 9 ** (n - 1), {n: 10**12}, "refuted"),
        (sympy.factorial(n) / sympy.factorial(n - 1), n, {n: 10**12}, "proved"),
        (sympy.loggamma(n + 1) - sympy.loggamma(n), log(n), {n: 10**12}, "tested"),
        (Piecewise((1, 2**n > 3), (0, True)), 1, {n: (10**12, oo)}, "tested"),
    ],
)
def test_huge_numbers_stay_in_balls(left, right, where, status):
    assert mc.verify(left, right, where).status == status


@pytest.mark.parametrize(
    "huge",
    [
        Sum(1 / j**2, (j, 1, 10**9)),
        sympy.Derivative(exp(x**2) / (1 + x**2), (x, 1000)),
        sympy.bernoulli(n),
    ],
)
def test_work_past_the_budget_is_not_begun(huge):
    with pytest.raises(mc.PrecisionError):
        mc.verify(huge, 1, {n: 10**9, x: 1})
