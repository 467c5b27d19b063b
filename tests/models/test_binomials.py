import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close, mp

p, rho, decay = sympy.symbols("p rho lambda")
each_arithmetic = pytest.mark.parametrize("digits", [None, 50, "exact"])
each_family = pytest.mark.parametrize("family", [mc.CorrelatedBinomial, mc.BetaBinomial])


def alternating_sum(names, p, rho, decay, counts):
    with mp.workdps(names + 400):
        moments = [mp.one]
        for value in o.conditionals(p, o.damped(rho, decay, names - 1)):
            moments.append(moments[-1] * value)
        return [
            math.comb(names, k)
            * mp.fdot(
                ((-1) ** j * math.comb(names - k, j), moments[k + j]) for j in range(names - k + 1)
            )
            for k in counts
        ]


@pytest.mark.parametrize(
    ("p", "rho", "decay"),
    [
        (0.03, 0.03, 0),
        (0.03, 0.03, 0.3),
        (0.9, 0.5, 0),
        (1e-9, 0.2, 1),
        (0.5, 0.999, 2),
        (0.6, 1e-4, 0.5),
    ],
)
def test_large_pools_match_the_alternating_sum(p, rho, decay):
    names, counts = 1800, [0, 1, 2, 17, 55, 300, 1000, 1799, 1800]
    model = mc.CorrelatedBinomial(names=names, p=p, rho=rho, decay=decay)
    expected = alternating_sum(names, p, rho, decay, counts)
    assert_close(model.defaults().pmf(counts), expected, 1e-11)
    assert_close(model.defaults(digits=50).pmf(counts), expected, 1e-50)


@pytest.mark.parametrize("decay", [0, 0.3])
def test_a_million_names_have_the_stated_moments(decay):
    n = 10**6
    law = mc.CorrelatedBinomial(names=n, p=0.03, rho=0.03, decay=decay).defaults()
    variance = n * 0.03 * 0.97 * (1 + (n - 1) * 0.03)
    assert_close([law.probabilities.sum(), law.mean(), law.var()], [1, 0.03 * n, variance], 1e-10)


@given(
    st.integers(1, 6),
    st.fractions(0, 1, max_denominator=20),
    st.lists(st.fractions("-1/5", 1, max_denominator=5), min_size=5, max_size=5),
)
def test_any_list_is_the_enumerated_law_or_is_refused(names, p, correlations):
    model = mc.CorrelatedBinomial(names=names, p=p, rho=correlations[: names - 1])
    expected = [x if abs(x) > 1e-60 else 0 for x in o.total(o.exchangeable(p, model.rho))]
    for digits, tolerance in [(None, 1e-11), (40, 1e-40), ("exact", 1e-40)]:
        if min(expected) < 0:
            with pytest.raises(mc.InadmissibleError):
                model.defaults(digits=digits)
        else:
            assert_close(model.defaults(digits=digits).probabilities, expected, tolerance)


@each_family
@each_arithmetic
@pytest.mark.parametrize(
    ("p", "rho", "expected"),
    [
        (0, 0.3, [1, 0, 0, 0]),
        (1, 0.3, [0, 0, 0, 1]),
        (0.1, 1, [0.9, 0, 0, 0.1]),
        (0.1, 0, [0.729, 0.243, 0.027, 0.001]),
        (0, 1, [1, 0, 0, 0]),
        (1, 0, [0, 0, 0, 1]),
    ],
)
def test_the_ends_of_the_range(family, digits, p, rho, expected):
    law = family(names=3, p=p, rho=rho).defaults(digits=digits)
    assert_close(law.probabilities, expected, 1e-50 if digits else 1e-14)


@each_family
def test_one_name_and_a_probability_near_one(family):
    law = family(names=1, p="0.99999999999999999999", rho=0.5).defaults()
    assert_close(law.probabilities, ["1e-20", 1], 1e-15)


def test_the_beta_binomial_is_the_textbook_law():
    alpha, beta = o.real(0.03) * 19, o.real(0.97) * 19
    expected = [
        math.comb(200, k) * mp.beta(k + alpha, 200 - k + beta) / mp.beta(alpha, beta)
        for k in range(201)
    ]
    assert_close(
        mc.BetaBinomial(names=200, p=0.03, rho=0.05).defaults(digits=50).probabilities,
        expected,
        1e-50,
    )


def test_a_negative_beta_binomial_is_hypergeometric():
    law = mc.BetaBinomial(names=4, p=0.2, rho="-1/9").defaults(digits=30)  # 2 bad balls in 10
    expected = [Fraction(math.comb(2, k) * math.comb(8, 4 - k), 210) for k in range(5)]
    assert_close(law.probabilities, expected, 1e-30)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(("decay", "valid", "invalid"), [(0, 30, 50), (0.3, 125, 500)])
def test_negative_correlation_holds_only_up_to_some_size(digits, decay, valid, invalid):
    model = mc.CorrelatedBinomial(names=valid, p=0.03, rho=-0.001, decay=decay)
    assert min(model.defaults(digits=digits).probabilities) > 0
    for ask in (mc.CorrelatedBinomial.defaults, mc.CorrelatedBinomial.default_probability):
        with pytest.raises(mc.InadmissibleError, match="fewer names"):
            ask(model.replace(names=invalid), digits=digits)


def test_a_negative_probability_too_small_for_a_float_is_still_refused():
    with pytest.raises(mc.InadmissibleError):
        mc.CorrelatedBinomial(names=2, p=1e-200, rho=-1e-190).defaults()


@pytest.mark.parametrize(
    "model",
    [
        mc.CorrelatedBinomial(names=10, p=p, rho=rho, decay=decay),
        mc.BetaBinomial(names=10, p=p, rho=rho),
    ],
)
def test_closed_forms_at_ten_names(model):
    point = {p: sympy.Rational(1, 10), rho: sympy.Rational(1, 7), decay: sympy.Rational(3, 10)}
    numbers = {key: point[value] for key, value in vars(model).items() if value in point}
    expected = model.replace(**numbers).defaults(digits=40).probabilities
    assert_close([x.xreplace(point) for x in model.defaults().probabilities], expected, 1e-39)


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (40, 1e-40)])
def test_a_law_gives_back_its_conditionals(digits, tolerance):
    model = mc.CorrelatedBinomial(names=125, p=0.03, rho=0.03, decay=0.3)
    law, correlations = model.defaults(digits=digits), o.damped(0.03, 0.3, 124)
    assert_close(law.conditional_correlations(), correlations, tolerance)
    assert_close(model.conditional_correlations(digits), correlations, tolerance)
    for values in (law.conditional_probabilities(), model.conditional_probabilities(digits=digits)):
        assert_close(values, o.conditionals(0.03, correlations), tolerance)


def test_any_exchangeable_law_is_a_correlated_binomial():
    law = mc.Contagion(names=12, hazard=0.02, jumps=0.05).defaults(5, 60)
    twin = mc.CorrelatedBinomial(
        names=12, p=law.conditional_probabilities()[0], rho=law.conditional_correlations()
    )
    assert_close(twin.defaults(digits=45).probabilities, law.probabilities, 1e-45)


@pytest.mark.parametrize(
    "change",
    [
        *({"p": 1.2}, {"p": None}, {"hazard": 0.01}, {"rho": 1.1}, {"rho": [0.1]}, {"decay": -1}),
        *({"p": float("nan")}, {"rho": [0.1] * 4, "decay": 1}, {"p": [0.1] * 5}),
    ],
)
def test_bad_parameters(change):
    with pytest.raises(mc.ParameterError):
        mc.CorrelatedBinomial(**{"names": 5, "p": 0.03, "rho": 0.1, **change})


def test_limits_and_missing_methods():
    model = mc.CorrelatedBinomial(names=50_000, hazard=0.01, rho=-1e-9)
    with pytest.raises(mc.LimitError):
        model.defaults(1)
    assert not hasattr(model, "sample_times")
