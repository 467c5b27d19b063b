from fractions import Fraction

import pytest
import sympy

import markovcredit as mc
from markovcredit.curves.schedule import Schedule
from tests.oracles import assert_close, mp


def test_survival_between_and_beyond_the_dates():
    curve = mc.HazardCurve([1, 3], [0.5, 2])
    t = sympy.Symbol("t")
    for time, integral in [(0, 0), (0.5, 0.25), (2, 2.5), (10, 18.5)]:
        assert_close(curve.survival(time, 30), mp.exp(-integral), 1e-30)
        assert_close(curve.survival(t).subs(t, sympy.Rational(time)), mp.exp(-integral), 1e-30)
    assert curve.default_probability(1e-20) == 5e-21


@pytest.mark.parametrize(
    ("times", "rates"), [([], []), ([2, 1], [0, 0]), ([0], [1]), ([1], [-1]), ([1], [1, 2])]
)
def test_bad_curves(times, rates):
    with pytest.raises(mc.ParameterError):
        mc.HazardCurve(times, rates)


def test_discount_factors_come_back():
    curve = mc.DiscountCurve.from_factors({2: 0.95, 1: 1.01})
    assert_close([curve.discount(1, 30), curve.discount(2, 30)], [1.01, 0.95], 1e-30)


def test_a_stub_comes_first():
    assert [float(end) for end in Schedule.regular(0.6, 4).ends] == [0.1, 0.35, 0.6]
    assert len(Schedule.regular(5 / 3, 3).ends) == 5


@pytest.mark.parametrize("convention", ["midpoint", "continuous", "trapezoid", "one-period"])
@pytest.mark.parametrize(
    "spreads", [{10: 0.012, 0.5: 0, 3.1: 0.004, 5: 0.01}, {1: 0.9, 3: 0.85, 5: 0.84}]
)
def test_a_bootstrap_reprices_its_quotes(spreads, convention):
    rate = mc.DiscountCurve([2.2, 10], [-0.005, 0.04])
    if convention == "one-period":  # one period pays at most 2 (1 - recovery) / T
        spreads = {tenor: spread / 20 for tenor, spread in spreads.items()}
    model = mc.CommonShock(
        names=1, own=mc.HazardCurve.from_spreads(spreads, rate, 0.25, convention), common=0
    )
    values = mc.price([mc.CDS(tenor) for tenor in spreads], model, rate, 0.25, convention)
    assert_close([value.spread for value in values], list(spreads.values()), 1e-11)


@pytest.mark.parametrize(
    ("spreads", "cause"),
    [
        ({1: 0.05, 3: 0.05, 7: 0.005}, "at 7 years needs a negative"),
        ({1: 0.01, 3: 2}, "no hazard gives 20000 bp at 3"),
    ],
)
def test_a_bootstrap_names_the_tenor_that_it_cannot_reach(spreads, cause):
    with pytest.raises(mc.InadmissibleError, match=cause):
        mc.HazardCurve.from_spreads(spreads)


def test_flat_spreads_give_a_flat_curve_however_distressed():
    curve = mc.HazardCurve.from_spreads(dict.fromkeys([1, 3, 5, 7, 10], 1), recovery=0.8)
    assert len(set(curve.rates)) == 1


@pytest.mark.parametrize("per_year", [12, 52, 252, 365])
@pytest.mark.parametrize("frequency", [1, 4, 12])
def test_a_float_maturity_is_the_periods_that_it_was_rounded_from(per_year, frequency):
    for periods in range(1, 400, 7):
        meant = Schedule.regular(Fraction(periods, per_year), frequency)
        assert Schedule.regular(periods / per_year, frequency) == meant


def test_only_rounding_moves_a_maturity():
    assert Schedule.regular(1.0833333333, 12).ends[-1] == Fraction(13, 12)
    for stated in "1.083333", "0.123456789", "1e-12":
        assert Schedule.regular(float(stated), 12).ends[-1] == Fraction(stated)


def test_monthly_shocks_fall_in_their_own_months():
    model = mc.CommonShock(names=1, own=0.01, common=0, discrete=True, frequency=12)
    value = mc.price(mc.CDS(13 / 12, frequency=12), model, 0.12, 0, "trapezoid")
    annuity = sum(0.99**k * mp.exp(-k / 100) / 12 for k in range(1, 14))
    assert_close([value.annuity, value.expected_loss], [annuity, 1 - 0.99**13], 1e-13)


@pytest.mark.parametrize("knot", [13 / 12, 14 / 12, 1 / 3])
def test_a_bootstrap_with_a_knot_a_hair_from_a_payment(knot):
    rate = mc.DiscountCurve([knot, 5], [0.01, 0.05])
    curve = mc.HazardCurve.from_spreads({knot: 0.01, 3: 0.02}, rate, 0.4, "continuous", 12)
    model = mc.Contagion(names=1, hazard=curve, jumps=0)
    values = mc.price([mc.CDS(t, frequency=12) for t in (knot, 3)], model, rate, 0.4, "continuous")
    assert_close([value.spread for value in values], [0.01, 0.02], 1e-11)


def test_a_float_and_its_months_are_one_maturity():
    with pytest.raises(mc.ParameterError, match="twice"):
        mc.HazardCurve.from_spreads({13 / 12: 0.01, "13M": 0.02})


@pytest.mark.filterwarnings("error")
def test_hazards_at_the_ends_of_the_floats():
    curve = mc.HazardCurve([2, 3], [1e308, 1])
    assert (curve.survival(5), curve.default_probability(5)) == (0, 1)
    for hazard, fallen in [(1e308, 1), (curve, 1), (1e-320, 0)]:
        model = mc.CommonShock(names=1, own=hazard, common=0)
        assert model.defaults(5).pmf(fallen) == 1
        assert (model.sample_times(1, rng=0) < 5).sum() == fallen
