"""A formula holds where it is defined, or says what it takes for granted."""

import math

import numpy as np
import pandas
import pytest
import scipy.special
import sympy

import markovcredit as mc
from tests import oracles as o
from tests.cases import CASES

a, b, s, t = sympy.symbols("a b s t")
PAIR = mc.Contagion(names=2, hazard=0.1, jumps=0.3)
FIVE = PAIR.replace(names=5)


def test_joint_survival_on_both_sides_of_a_given_time():
    formula = PAIR.joint_survival([5, t])
    # Both live to 1; then name 0 lives to 5, with name 1 or after it.
    expected = math.exp(-0.2) * (math.exp(-0.8) + (math.exp(-0.8) - math.exp(-1.6)) / 2)
    assert float(formula.subs(t, 1)) == pytest.approx(expected, rel=1e-14)
    assert round(expected, 4) == 0.4692
    assert float(formula.subs(t, 7)) == pytest.approx(PAIR.joint_survival([5, 7]), rel=1e-12)


@pytest.mark.parametrize(
    "ask",
    [
        lambda x, y: FIVE.joint_default([x, 2, y]),
        lambda x, y: FIVE.joint_survival([x, y]),
        lambda x, y: FIVE.ordered_default({1: x, 3: y}),
        lambda x, y: FIVE.ordered_survival({2: x, 4: y}),
    ],
)
def test_every_order_of_the_times_has_its_case(ask):
    formula = ask(s, t)
    for x, y in [(1, 3), (3, 1), (4, 3), (1, 1), (0, 1)]:
        assert float(formula.subs({s: x, t: y})) == pytest.approx(ask(x, y), rel=1e-11)


def test_many_open_times_are_undefined_out_of_their_order():
    model = mc.Contagion(names=4, hazard=0.1, jumps=0)
    formula = model.joint_survival([a, b, s, t])
    assert formula.subs({a: 1, b: 2, s: 3, t: 4}) == sympy.exp(-1)
    assert formula.subs({a: 2, b: 1, s: 3, t: 4}) is sympy.nan


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: model.correlation(1),
        lambda model: mc.price(mc.Tranche(0, 0.4, 1, frequency=1), model).spread,
    ],
)
def test_an_assumed_order_of_hazards_shows_in_results_that_are_no_laws(ask):
    model = mc.SystematicDefault(idiosyncratic=0.1, systematic=[a, b])
    formula = ask(model)
    expected = ask(model.replace(systematic=[0.3, 0.2]))
    assert float(formula.subs({a: 0.3, b: 0.2})) == pytest.approx(expected, rel=1e-12)
    assert formula.subs({a: 0.2, b: 0.3}) is sympy.nan
    assert not model.default_probability(1).has(sympy.Piecewise)


def test_other_routes_state_the_assumed_order_too():
    model = mc.SystematicDefault(idiosyncratic=0.1, systematic=[a, b])
    for law in (model.defaults(1, method="poisson"), model.defaults(1, method="markov")):
        assert (a >= b) in law.conditions
    assert (a - b >= 0) in model.systematic_chain().defaults(1).conditions


def test_the_markov_approximation_holds_where_its_conditions_do():
    model = mc.SystematicDefault(idiosyncratic=0, systematic=[0.1, a, 0.3])
    exact = o.total(o.comonotonic([o.by(x, 1) for x in (0.1, 0.5, 0.3)]))
    for law in (model.defaults(1, method="markov"), model.systematic_chain().defaults(1)):
        assert sympy.And(*law.conditions).subs(a, 0.5)
        o.assert_close(mc.evaluate(law.probabilities, {a: 0.5}), exact, 1e-13)
    curved = model.replace(systematic=[mc.HazardCurve([1, 2], [a, b]), 0.3], sizes=None)
    holds = sympy.And(*curved.defaults(2, method="markov").conditions)
    assert holds.subs({a: 2, b: 1})
    assert not holds.subs({a: 2, b: 0.1})  # ahead all the way, but at a lower rate in the end


def test_whole_periods_are_not_assumed_in_silence():
    model = mc.CommonShock(names=2, own="1/2", common=0, discrete=True)
    for formula in (1 - model.default_probability(t), model.joint_survival([t])):
        assert formula.subs(t, 2) == sympy.Rational(1, 4)
        assert formula.subs(t, sympy.Rational(5, 2)) is sympy.nan


def test_a_rate_that_holds_the_time_is_constant_and_warns():
    with pytest.warns(UserWarning, match="holds t.*HazardCurve"):
        law = mc.Contagion(names=2, hazard=a * t, jumps=0).defaults(t)
    assert law.pmf(0) == sympy.exp(-2 * a * t**2)


def test_stated_probabilities_are_certified_only_if_they_add_up():
    with pytest.raises(mc.InadmissibleError, match="add up to 2"):
        mc.Distribution([a, 2 - a])
    assert mc.Distribution([a, 1 - a]).certified
    assert not mc.Distribution([a, b]).certified
    assert not mc.Distribution([1 / 3, 2 / 3], digits=30).certified


RISKS = [0] + [0.001] * 299


@pytest.mark.parametrize(
    ("model", "time", "most"),
    [
        (mc.GaussianCopula(names=300, p=RISKS, rho=0), None, 299),
        (mc.CommonShock(names=300, own=RISKS, common=0), 1, 299),
        (mc.CommonShock(names=300, own=mc.HazardCurve([1, 2], [0, 1]), common=0), 1, 0),
        (mc.SystematicDefault(idiosyncratic=RISKS, systematic=0), 1, 299),
        (mc.Contagion(names=300, hazard=0.001, jumps={250: -0.001, 251: 0}), 1, 250),
        (mc.NetworkContagion(hazard=[1e-9, 0], jumps=[[0, 0], [0, 0]], sizes=[50, 3]), 1, 50),
        (mc.NetworkContagion(hazard=[1e-9, 0], jumps=[[0, 0], [1, 0]], sizes=[50, 3]), 1, 53),
        (mc.CorrelatedBinomial(names=300, p=0.001, rho=[0] * 299), None, 300),
        (
            mc.Independent(models=[mc.BetaBinomial(names=200, p=p, rho=0) for p in (0, 0.001)]),
            None,
            200,
        ),
    ],
)
def test_the_top_quantile_is_the_highest_possible_count(model, time, most):
    assert model.defaults(time).ppf(1) == most


@pytest.mark.parametrize("rho", [0.01, 0.2])
def test_conditional_probabilities_of_a_large_gaussian_pool(rho):
    z = np.linspace(-80, 10, 9001)
    log_p = scipy.special.log_ndtr((scipy.special.ndtri(0.01) - rho**0.5 * z) / (1 - rho) ** 0.5)
    log_moments = [scipy.special.logsumexp(n * log_p - z * z / 2) for n in range(1101)]
    found = mc.GaussianCopula(names=1100, p=0.01, rho=rho).defaults().conditional_probabilities()
    assert found == pytest.approx(np.exp(np.diff(log_moments)), rel=1e-9)


def test_conditional_probabilities_of_a_student_pool():
    model = mc.StudentCopula(names=30, p=0.05, rho=0.3, df=6)
    both = o.student([o.real(0.05)] * 2, 0.3, 6)[1, 1]
    o.assert_close(model.defaults().conditional_probabilities()[:2], [0.05, both / 0.05], 1e-8)


def test_floats_that_need_balls_are_not_told_to_ask_for_floats():
    law = mc.Contagion(names=6000, hazard=0.001, jumps=0).defaults(1)
    with pytest.raises(mc.LimitError, match="which these floats need"):
        law.conditional_probabilities()


@pytest.mark.filterwarnings("ignore:a grid of")
@pytest.mark.parametrize("name", CASES)
def test_a_host_that_raises_on_underflow(name):
    model, time, *_ = CASES[name]
    expected = model.losses(time, np.linspace(1, np.pi, model.names), 0.01).expected_shortfall(0.9)
    with np.errstate(all="raise"):
        law = model.losses(time, np.linspace(1, np.pi, model.names), 0.01)
        assert law.expected_shortfall(0.9) == expected
        assert len(law.sample(3, rng=0)) == 3
        assert np.geterr()["under"] == "raise"


def test_labels_place_the_values_of_a_series():
    counts = pandas.Series([3, 3, 3, 0]).value_counts(normalize=True)
    assert list(mc.Distribution(counts).probabilities) == [0.25, 0, 0, 0.75]
    own, shared = pandas.Series({"a": 0.1, "b": 0.2}), pandas.Series({"b": 0.4, "a": 0.3})
    assert mc.SystematicDefault(idiosyncratic=own, systematic=shared).systematic == (0.3, 0.4)
    model = mc.CommonShock(names=2, own=[0.1, 0.2], common=0)
    by_label = mc.price(mc.Index(1), model, recovery=own, notionals=shared)
    assert by_label == mc.price(mc.Index(1), model, recovery=[0.1, 0.2], notionals=[0.3, 0.4])
