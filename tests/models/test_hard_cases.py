"""Corners in which a natural calculation goes wrong without a word."""

from fractions import Fraction

import mpmath
import pytest
import sympy

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close, mp


def test_a_month_as_a_float_is_a_whole_period():
    model = mc.CommonShock(names=1, own=0.1, common=0, discrete=True, frequency=12)
    expected = [1 - o.real(0.9) ** k for k in range(1, 61)]
    assert_close([model.default_probability(k / 12) for k in range(1, 61)], expected, 1e-12)


def test_an_irrational_chance_near_one_keeps_its_complement():
    model = mc.CommonShock(names=2, own=1 - sympy.exp(-50), common=0, discrete=True)
    assert_close(model.defaults(1).pmf(0), mp.exp(-100), 1e-12)


@pytest.mark.parametrize(("df", "p"), [(1, 1e-14), (4, 1e-30), (30, 1e-50), (0.5, 1e-10)])
def test_student_keeps_a_very_rare_default(df, p):
    assert_close(mc.StudentCopula(names=2, p=p, rho=0.3, df=df).defaults().mean(), 2 * p, 1e-9)


@pytest.mark.parametrize(
    ("hazard", "jumps"),
    [(sympy.log(6), sympy.log(2) + sympy.log(3)), (1 / (1 + sympy.sqrt(2)), sympy.sqrt(2) - 1)],
)
@pytest.mark.parametrize("digits", [30, "exact"])
def test_equal_rates_that_are_written_differently(hazard, jumps, digits):
    rate = 2 * o.real(hazard)
    assert_close(
        mc.Contagion(names=2, hazard=hazard, jumps=jumps).defaults(1, digits).pmf(1),
        rate * mp.exp(-rate),
        1e-30,
    )


@pytest.mark.parametrize(
    "model", [mc.GaussianCopula(names=2, p=0, rho=1), mc.StudentCopula(names=2, p=0, rho=1, df=3)]
)
def test_close_names_at_perfect_correlation(model):
    assert_close(model.replace(p=[0.1, 0.100000000001]).defaults().pmf(1), 1e-12, 1e-12)


def test_close_names_that_are_perfectly_correlated_among_others():
    law = mc.GaussianCopula(names=3, p=[0.1, 0.100000001, 0.5], rho=[1, 1, 0]).losses(
        severities=[1, 1, 3]
    )
    assert_close(law.pmf(1), 5e-10, 1e-9)


def test_a_correlation_next_to_one():
    rho = 1 - Fraction(1, 10**20)
    law = mc.GaussianCopula(names=2, p=0.3, rho=rho).defaults()
    c = mp.sqrt(2) * mp.erfinv(o.real(-0.4))  # to first order, 2 φ(c) √((1 - ρ) / π)
    assert_close(law.pmf(1), 2 * mp.npdf(c) * mp.sqrt(o.real(1 - rho) / mp.pi), 1e-9)


def test_round_amounts_are_points_of_a_noisy_lattice():
    law = mc.CommonShock(names=2, own=0.1, common=0).losses(1, [1e6 * (1 - 0.7), 7e5])
    assert_close(law.pmf(700_000), o.by(0.1, 1) * mp.exp(-0.1), 1e-12)


def test_a_rounded_function_is_not_taken_for_proven_digits():
    law = mc.Contagion(names=3, hazard=0.1, jumps=0).defaults(1, 30)
    with pytest.warns(UserWarning, match="rounded"):
        law.expect(mpmath.exp)
    assert_close(law.expect(sympy.exp), (1 + o.by(0.1, 1) * (mp.e - 1)) ** 3, 1e-30)


def test_quantiles_at_a_tie_and_at_the_top():
    assert mc.BetaBinomial(names=999, p=0.5, rho="1/3").defaults(digits=20).ppf(0.5) == 499
    assert mc.GaussianCopula(names=3, p=0.5, rho=0.3).defaults(digits=15).ppf(0.5) == 1
    assert mc.Contagion(names=3, hazard=0, jumps=1).defaults(1).ppf(1) == 0


def test_a_large_binomial_law_has_no_conditional_correlation():
    assert (
        not mc.Contagion(names=125, hazard=0.01, jumps=0)
        .defaults(5)
        .conditional_correlations()
        .any()
    )


def test_the_assumed_order_of_symbols_is_a_possible_one():
    a = sympy.Symbol("a")
    law = mc.SystematicDefault(idiosyncratic=0, systematic=[0.1, a, 0.3]).defaults(1)
    assert law.conditions == (a >= sympy.Rational(3, 10),)


def test_losses_of_nothing():
    assert list(mc.BetaBinomial(names=3, p=0.1, rho=0.1).losses(severities=0).probabilities) == [1]


@pytest.mark.parametrize(
    "ask",
    [
        lambda: mc.Contagion(names=3, hazard=1, jumps=1).transition(1e308),
        lambda: mc.Contagion(names=3, hazard=1, jumps=1).losses(1, [1, 2, 3], unit=1e-308),
        lambda: mc.CommonShock(names=2, own=0.1, common=0, discrete=True).defaults(10**9, "exact"),
    ],
)
def test_extremes_are_refused(ask):
    with pytest.raises(mc.LimitError):
        ask()
