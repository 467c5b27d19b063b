import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas
import pytest
import scipy.stats
import sympy

import markovcredit as mc
from tests.oracles import assert_close, mp

BINOMIAL = mc.CorrelatedBinomial(names=60, p=0.1, rho=0)
EXACT = [math.comb(60, k) * Fraction(9 ** (60 - k), 10**60) for k in range(61)]
each_arithmetic = pytest.mark.parametrize(
    ("digits", "tolerance"), [(None, 1e-12), (50, 1e-50), ("exact", 1e-60)]
)


@each_arithmetic
def test_tails_and_moments(digits, tolerance):
    law = BINOMIAL.defaults(digits=digits)
    points = [-1, 0, 2.5, 30, 59, 60, 99]
    below = [sum(p for k, p in enumerate(EXACT) if k <= x) for x in points]
    assert_close(law.cdf(points), below, tolerance)
    assert_close(law.sf(points), [1 - x for x in below], tolerance)
    assert_close(law.pmf([-1, 2.5, 7, 61]), [0, 0, EXACT[7], 0], tolerance)
    assert_close([law.mean(), law.var(), law.moment(2)], [6, 5.4, 41.4], tolerance)
    assert_close(law.std(), mp.sqrt(mp.mpf(54) / 10), tolerance)
    assert_close(law.expect(lambda k: k / 3 - 1), 1, tolerance)
    assert_close(law.expect(lambda k: k > 58), EXACT[59] + EXACT[60], tolerance)


@each_arithmetic
def test_layers_share_out_the_pool(digits, tolerance):
    law = BINOMIAL.defaults(digits=digits)
    assert_close(law.at_least(3), sum(EXACT[3:]), tolerance)
    assert_close(law.layer_loss(3, 4), (sum(EXACT[3:]) + sum(EXACT[4:])) / 2, tolerance)
    assert_close(law.layer_loss(1, 60), 0.1, tolerance)


@each_arithmetic
def test_quantiles_and_shortfall(digits, tolerance):
    levels = [0.001, 0.3, 0.5, 0.999]
    law = BINOMIAL.defaults(digits=digits)
    assert list(law.ppf(levels)) == list(scipy.stats.binom(60, 0.1).ppf(levels))
    assert law.ppf(1 - Fraction(1, 10**59)) == 59
    atoms = mc.Distribution([0.9, 0.07, 0.03], unit=2.5, digits=digits)
    assert [float(atoms.value_at_risk(q)) for q in (0, 0.9, 0.91, 0.97, 1)] == [0, 0, 2.5, 2.5, 5]
    assert_close(atoms.expected_shortfall(0.95), 4, tolerance)  # 3% at 5 and 2% at 2.5


def test_the_variance_of_a_law_that_is_nearly_a_point():
    law = mc.CorrelatedBinomial(names=100, p=1 - Fraction(1, 10**30), rho=0).defaults()
    assert_close(law.var(), "1e-28", 1e-12)


def test_an_expectation_that_cancels():
    law = BINOMIAL.defaults(digits=50)
    assert law.expect(lambda k: k - 6) == 0
    assert_close(law.expect(lambda k: k - 6 + Fraction(1, 10**90)), Fraction(1, 10**90), 1e-50)


def test_a_quantity_can_ask_for_more_digits_than_its_law():
    assert_close(BINOMIAL.defaults().sf(59, digits=50), EXACT[60], 1e-50)


@pytest.mark.parametrize("digits", [None, 1, 30, "exact"])
def test_points_of_the_support_are_found_again(digits):
    law = mc.Distribution([0.125] * 8, unit="1/3", digits=digits)
    assert [float(p) for p in law.pmf(law.support)] == [0.125] * 8
    assert float(law.cdf(law.ppf(0.6))) == float(law.cdf(law.ppf(0.6, digits=1))) == 0.625


def test_few_digits_do_not_move_a_point_to_its_neighbour():
    law = BINOMIAL.losses(severities=0.6, digits=2)
    assert_close(law.sf(17.9), sum(EXACT[30:]), 1e-2)  # 30 defaults lose 18
    assert law.pmf(17.9) == 0


@pytest.mark.parametrize("kind", [int, float, Decimal, str])
def test_the_labels_of_a_series_are_points_however_they_are_written(kind):
    series = pandas.Series([0.25, 0.75], index=[kind(5), kind(0)])
    assert mc.Distribution(series).mean() == 1.25
    assert mc.Distribution(series.set_axis(["low", "high"])).mean() == 0.75


def test_labels_that_are_only_partly_numbers_are_told():
    series = pandas.Series([0.25, 0.5, 0.25], index=["1", "2", "3+"])
    with pytest.warns(UserWarning, match="read in their order"):
        assert mc.Distribution(series).mean() == 1


def test_sampling():
    drawn = BINOMIAL.defaults().sample(100_000, rng=0)
    assert drawn.mean() == pytest.approx(6, abs=0.03)
    assert np.array_equal(drawn, BINOMIAL.defaults().sample(100_000, rng=0))


def test_sampling_from_formulas_that_cancel():
    law = mc.Contagion(names=4, hazard="1e-60", jumps="7e-60").defaults(1, "exact")
    assert not law.sample(10, rng=0).any()


@pytest.mark.filterwarnings("error")
def test_a_generating_function_whose_powers_are_past_floats():
    assert_close(BINOMIAL.defaults().pgf(10**6), Fraction(10**6 + 9, 10) ** 60, 1e-13)


def test_printing():
    law = mc.Distribution(["1/3", "2/3"], digits=25)
    assert "0.3333333333333333333333333\n" in repr(law)
    assert "25 proven digits" in repr(law)
    assert len(repr(BINOMIAL.defaults()).splitlines()) < 25
    assert r"10^{-60}" in BINOMIAL.defaults()._repr_latex_()
    huge = mc.CorrelatedBinomial(names=125, p=0.03, rho=0.03).defaults(digits="exact")
    assert len(repr(huge)) > 100_000
    assert list(law.to_frame()["value"]) == [0, 1]


@pytest.mark.parametrize(
    "ask",
    [
        lambda: mc.Distribution([0.5, 0.4]),
        lambda: mc.Distribution([1.5, -0.5]),
        lambda: mc.Distribution([]),
        lambda: BINOMIAL.defaults().ppf(1.5),
        lambda: BINOMIAL.defaults().cdf(float("nan")),
        lambda: BINOMIAL.defaults().expected_shortfall(1),
        lambda: BINOMIAL.defaults().layer_loss(4, 3),
        lambda: BINOMIAL.defaults().expect(3),
        lambda: mc.BetaBinomial(names=2, p=sympy.Symbol("p"), rho=0.1).defaults().ppf(0.5),
    ],
)
def test_bad_questions(ask):
    with pytest.raises(mc.ParameterError):
        ask()
