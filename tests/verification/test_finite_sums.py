"""Sums and products with symbolic ends, and integrals of sums; each with a slightly false twin."""

import pytest
import sympy as sp
from sympy import Integral, Max, Product, Sum, binomial, exp, factorial, gamma, harmonic, log, oo

import markovcredit as mc
from markovcredit.verification.domain import Domain
from markovcredit.verification.exact.induction import vanishes_at_every_count
from markovcredit.verification.orthant import on_orthant
from markovcredit.verification.proof import vanishes

a, b, c, s, t, z = sp.symbols("a b c s t z", positive=True)
n, k = sp.symbols("n k", integer=True, positive=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
i, j, x, y = sp.symbols("i j x y")
f = sp.Function("f")
RENYI = mc.Contagion(names=n, hazard=a, jumps=0).expected_ordered_time(k)
BAILEY = mc.DefaultChain(names=n, rates=sp.Lambda(k, b * (k + 1) * (n - k)))
FRAILTY = b**a * z ** (a - 1) * exp(-b * z) / gamma(a)
BOTH_SURVIVE = exp(-a * s - b * t - c * Max(s, t))


def laplace(count):
    return (1 + count * t / b) ** -a


# The left side, the right side, a false twin of that, and the ranges.
IDENTITIES = [
    (Sum(1 / (a * j), (j, 1, n)), Sum(1 / j, (j, 1, n)) / a, Sum(1 / j, (j, 2, n)) / a, {}),
    (Sum(2 * f(j) + a, (j, 1, n)), 2 * Sum(f(n - j), (j, 0, n - 1)) + a * n, a * n, {}),
    (Sum(f(j), (j, k, n + k)), Sum(f(j + k), (j, 0, n)), Sum(f(j + k), (j, 1, n)), {}),
    (harmonic(n + 1) - harmonic(n), 1 / (n + 1), 1 / n, {}),
    (Sum(1 / j**2, (j, 1, x)), harmonic(x, 2), harmonic(x + 1, 2), {x: (0, oo)}),
    (RENYI, (harmonic(n) - harmonic(n - k)) / a, (harmonic(n) - harmonic(n - k + 1)) / a, {}),
    (RENYI, Sum(1 / j, (j, n - k + 1, n)) / a, Sum(1 / j, (j, 1, k)) / a, {k: (0, n + 1)}),
    (
        BAILEY.expected_ordered_time(n),
        2 * harmonic(n) / (b * (n + 1)),
        2 * harmonic(n + 1) / (b * (n + 1)),
        {},
    ),
    (Sum(binomial(n, j) * z**j, (j, 0, n)), (1 + z) ** n, (1 + z) ** n - z**n, {}),
    (Sum(j * factorial(j), (j, 0, m)), factorial(m + 1) - 1, factorial(m + 1), {}),
    (Sum(harmonic(j), (j, 1, n)), (n + 1) * harmonic(n) - n, n * harmonic(n), {}),
    (Sum(1 / i, (i, 1, j), (j, 1, n)) / n, (1 + 1 / n) * harmonic(n) - 1, harmonic(n), {}),
    (Sum(binomial(j + k, j), (j, 0, m)), binomial(m + k + 1, m), binomial(m + k, m), {}),
    (Sum((-1) ** (j + 1) / j, (j, 1, 2 * n)), harmonic(2 * n) - harmonic(n), 1 / (n + 1), {}),
    (Product(1 + z ** (2**j), (j, 0, m - 1)) * (1 - z), 1 - z ** (2**m), 1 - z ** (m + 1), {}),
    (
        Integral(3 * exp(-t * z) * (1 - exp(-t * z)) ** 2 * FRAILTY, (z, 0, oo)),
        3 * (laplace(1) - 2 * laplace(2) + laplace(3)),
        3 * (laplace(1) - 2 * laplace(2) + laplace(4)),
        {},
    ),
    (
        Integral((1 - exp(-t * z)) ** k * exp(-t * z * (n - k)) * FRAILTY, (z, 0, oo)),
        Sum((-1) ** j * binomial(k, j) * laplace(n - k + j), (j, 0, k)),
        Sum((-1) ** j * binomial(k, j) * laplace(n - k + j), (j, 0, k - 1)),
        {k: (0, n + 1)},
    ),
    (
        Integral(BOTH_SURVIVE, (s, 0, oo), (t, 0, oo)),
        (1 / (a + c) + 1 / (b + c)) / (a + b + c),
        1 / ((a + c) * (b + c)),
        {},
    ),
]


def is_proved(difference, where):
    """Without the numbers, which would catch most false twins before a proof is tried."""
    return vanishes(difference, Domain(where, [difference], []))


@pytest.mark.parametrize(("left", "right", "twin", "where"), IDENTITIES)
def test_an_identity_is_proved_and_its_twin_is_not(left, right, twin, where):
    assert is_proved(left - right, where)
    assert not is_proved(left - twin, where)


def test_renyi_s_mean_is_proved_with_plain_symbols():
    mean = mc.Contagion(names=x, hazard=a, jumps=0).expected_ordered_time(y)
    verdict = mc.verify(mean, (harmonic(x) - harmonic(x - y)) / a, where={y: (0, x + 1)})
    assert verdict.status == "proved"


@pytest.mark.parametrize(
    "difference",
    [
        Sum(1 / m, (j, 1, m)) - 1,  # the empty sum is 0
        m * Sum(1 / (j * (j + m)), (j, 1, 1 + m)) - harmonic(m + 1),
        Sum(1 / (j - 40), (j, 1, n)) + harmonic(39) - harmonic(39 - n),  # a pole at 40
        Sum(1 / ((j - 40) * (j - 41)), (j, 1, n)) - 1 / (40 - n) + sp.Rational(1, 40),
        Sum(1 / j, (j, 5, n)) - harmonic(n) + harmonic(4),  # backwards, below n = 4
        Sum(1 / j, (j, 1, n)) - harmonic(n) + sp.floor(n / 1000),
        Sum(sp.Min(j, 1000), (j, 1, n)) - n * (n + 1) / 2,
        Sum(j * factorial(j), (j, 0, m)) - factorial(m + 1),  # the steps are right
        m * (Sum(j * factorial(j), (j, 0, m)) - factorial(m + 1)),  # and so is the start here
    ],
)
def test_a_gap_in_an_induction_gives_no_proof(difference):
    assert not vanishes_at_every_count(on_orthant(difference, Domain({}, [difference], [])))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Sum(1 / m, (j, 1, m)), 1),
        (Sum(factorial(m - 1), (j, 1, m)), factorial(m)),
        (2 * Product(j + m, (j, 0, m - 1)), Product(j + m, (j, 1, m))),
        (Product(j, (j, 0, m - 1)) * Product(j, (j, 1, m)), 0),
        (2 * m * (Sum(1 / (j + m), (j, 0, m - 1)) - Sum(1 / (j + m), (j, 1, m))), 1),
    ],
    ids=str,
)
def test_what_fails_only_for_an_empty_range_is_not_proved(left, right):
    assert not is_proved(left - right, {})
    assert is_proved((left - right).subs(m, n), {})
    assert mc.verify(left, right).counterexample == {m: 0}


def test_an_inner_sum_does_not_capture_an_outer_index():
    triple = Sum(f(i, x), (x, 1, n), (j, 1, n), (i, 1, n))
    assert not is_proved(triple - n**2 * Sum(f(x, x), (x, 1, n)), {})


def test_unlike_powers_of_zero_differ():
    assert not is_proved(z ** (n - m) - z ** (n + m), {z: 0})  # 1 and 0 at m = n


@pytest.mark.parametrize("zero", [log(4) - 2 * log(2), log(a**2 + a) - log(a) - log(a + 1)])
def test_a_closed_form_does_not_divide_by_a_hidden_zero(zero):
    """Each is 1 or more, but its closed form is (exp(zero) - 1) / zero or the like."""
    assert not is_proved(Sum(zero**j / factorial(j + 1), (j, 0, oo)), {})
    assert not is_proved(Sum(exp(zero * j), (j, 0, n)), {})
    assert not is_proved(Integral(exp(zero * x), (x, 0, 1)), {})


def test_a_derivative_does_not_miss_a_moving_edge():
    below = Integral(sp.Piecewise((1, x < a), (0, True)), (x, 0, 1))  # which is a
    assert not is_proved(sp.Derivative(below, a), {a: (0, 1)})
    with pytest.raises(mc.PrecisionError):
        mc.verify(sp.Derivative(below, a) + x, 1 + x, {a: (0, 1)})


def test_terms_whose_integrals_diverge_are_not_integrated_apart():
    integral = Integral(z ** (-a - 1) * (exp(-b * z) - exp(-c * z)), (z, 0, oo))
    assert not is_proved(integral - gamma(-a) * (b**a - c**a), {})  # true only for a < 1


def test_a_double_integral_without_a_closed_form_is_named():
    with pytest.raises(mc.PrecisionError, match=r"multiple integral .* cut its region"):
        mc.verify(Integral(Max(x, y**3), (x, 0, 1), (y, 0, 1)), sp.Rational(4, 7))
