"""Slopes against differences of 40-digit prices, and against derivatives by hand."""

import itertools
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from sympy.abc import a, b, r

import markovcredit as mc
from markovcredit.arithmetic import Floats, exact
from markovcredit.kernels.factor import Factor, gains
from markovcredit.kernels.lattice import Lattice
from markovcredit.kernels.loops.gains import move_gains
from markovcredit.slopes.names import is_pinned, moved, numbers_of
from tests.cases import CASES, CURVE

YEARLY = {"maturity": 2, "coupon": 0.05, "frequency": 1}
TRANCHE = mc.Tranche(0.1, 0.5, **YEARLY)
SWAPS = [TRANCHE, mc.Index(**YEARLY), mc.CDS(name=1, **YEARLY), mc.NthToDefault(2, **YEARLY)]
COPULA = mc.GaussianCopula(names=3, hazard=[0.1, CURVE, 0.5], rho=[0.3, 0.5, 0.1])
SHOCKS = mc.CommonShock(names=3, own=[0.1, 0.2, 0.3], common=0.05)
CHAIN = mc.Contagion(names=4, hazard=mc.HazardCurve([0.7, 2], [0.05, 0.1]), jumps={1: 0, 2: 0.4})


def differences(instrument, model, of="upfront", digits=40, names=None, **terms):
    """Forward differences of `price`, with a step that leaves half of the digits."""
    step = Fraction(1, 10 ** (digits // 2))
    terms = {"rate": 0.03, "recovery": 0.4, **terms}

    def figure(model, **changes):
        return getattr(mc.price(instrument, model, digits=digits, **terms | changes), of)

    def bumped(name):
        if name in values:
            pinned = is_pinned(model, name, values[name])
            return figure(model if pinned else moved(model, name, values[name], step))
        return figure(model, **{name: np.vectorize(exact, "O")(terms[name]) + step})

    values = {place.name: value for place, value in numbers_of(model)}
    with mpmath.workdps(digits):
        here = figure(model)
        names = names or [*values, "rate", "recovery"]
        return {name: (bumped(name) - here) * step.denominator for name in names}


def assert_close(found, expected, tolerance=1e-8):
    largest = max(map(abs, expected.values()))
    for name, slope in expected.items():
        assert abs(found[name] - slope) <= tolerance * largest, name


@pytest.mark.parametrize("case", sorted(set(CASES) - {"student"}))
def test_every_model(case):
    model = CASES[case].model
    terms = {"convention": "midpoint" if model.has_time_axis else "one-period"}
    found = mc.sensitivities(TRANCHE, model, "spread", **terms)
    expected = differences(TRANCHE, model, "spread", **terms)
    assert list(found) == list(expected)
    assert_close(found, expected)


def test_student_copula():
    """These are what `differences` gives at 40 digits, which takes it a minute."""
    expected = {
        "hazard[0]": 0.3506580378738753,
        "hazard[1]": 0.36875338588539697,
        "hazard[2]": 0.166641493178151,
        "rho": 0.015407358141246308,
        "df": 2.4245482121082514e-05,
        "rate": -0.02959189166863536,
        "recovery": -0.41618584801458375,
    }
    tranche = mc.Tranche(0.1, 0.5, 1, coupon=0.05, frequency=1)
    assert_close(mc.sensitivities(tranche, CASES["student"].model), expected)


@pytest.mark.parametrize("of", ["protection", "annuity", "spread", "upfront", "expected_loss"])
@pytest.mark.parametrize("convention", ["continuous", "trapezoid", "one-period"])
def test_figures_and_conventions(of, convention):
    found = mc.sensitivities(SWAPS, CHAIN, of, convention=convention)
    for swap, slopes in zip(SWAPS, found, strict=True):
        assert_close(slopes, differences(swap, CHAIN, of, convention=convention))


def test_dated_contract():
    swap = mc.CDS("1Y", coupon=0.01, trade_date="2026-10-14")
    found = mc.sensitivities(swap, CHAIN, convention="isda")
    assert_close(found, differences(swap, CHAIN, convention="isda"))


def test_copula_in_continuous_time():
    """At ρ = 0 the integrals are quick in balls; beside it, floats tell five digits and more."""
    terms = {"convention": "continuous"}
    free = COPULA.replace(rho=0)
    names = ["hazard[0]", "hazard[1].rates[1]", "rate", "recovery"]
    expected = differences(TRANCHE, free, digits=24, names=names, **terms)
    assert_close(mc.sensitivities(TRANCHE, free, **terms), expected)
    found = mc.sensitivities(TRANCHE, COPULA, **terms)
    for place, value in numbers_of(COPULA):
        models = [moved(COPULA, place.name, value, h) for h in (-1e-5, 1e-5)]
        down, up = (mc.price(TRANCHE, model, **terms).upfront for model in models)
        assert found[place.name] == pytest.approx((up - down) / 2e-5, abs=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        mc.GaussianCopula(names=6, hazard=0.1, rho=0.3),
        mc.GaussianCopula(names=3, p=[0.1, 0.2, 0.3], rho=0.99),
        mc.GaussianCopula(names=3, hazard=[1e-9, 2e-9, 3e-9], rho=0.1),
        mc.GaussianCopula(names=3, hazard=[3, 4, 5], rho=0.2),
        mc.Contagion(names=6, hazard=1e-9, jumps=1e-9),
        mc.Contagion(names=6, hazard=0.05, jumps={1: 0.1, 3: 5000}),
        mc.Contagion(names=6, hazard=0.05, jumps={1: 0.1, 3: 1e8}),
    ],
    ids=["like", "steep", "rare", "doomed", "rare-chain", "stiff", "stiffer"],
)
def test_hard_cases(model):
    senior = mc.Tranche(0.3, 0.5, 2, frequency=1)
    terms = {"convention": "midpoint" if model.has_time_axis else "one-period"}
    assert_close(mc.sensitivities(senior, model, **terms), differences(senior, model, **terms))


def test_digits():
    assert_close(
        mc.sensitivities(TRANCHE, CHAIN, digits=30), differences(TRANCHE, CHAIN, digits=80), 1e-30
    )


def test_tie_gives_the_slope_from_above():
    model = mc.SystematicDefault(idiosyncratic=[0.1, 0.2, 0.1], systematic=[0.05, 0.05, 0.0501])
    assert_close(mc.sensitivities(TRANCHE, model), differences(TRANCHE, model))


@pytest.mark.parametrize("recovery", [0, 0.4, 0.7])
def test_recovery_at_a_kink(recovery):
    """At 40% one default loses just 20%, and at 70% just 10%."""
    for tranche in (mc.Tranche(0.1, 0.2, **YEARLY), mc.Tranche(0.2, 1, **YEARLY)):
        expected = differences(tranche, SHOCKS, recovery=recovery)
        assert_close(mc.sensitivities(tranche, SHOCKS, recovery=recovery), expected)


def test_full_recovery_can_only_fall():
    slopes = mc.sensitivities(mc.Tranche(0, 1, 1), SHOCKS, "expected_loss", recovery=1)
    mean = SHOCKS.defaults(1).mean() / 3
    assert slopes["recovery"] == pytest.approx(-mean, rel=1e-12)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("model", [SHOCKS, CHAIN.replace(names=3)])
def test_unequal_recoveries(model, digits):
    """No total is within 1% of a kink, so the price is linear in a step that keeps a lattice."""
    swaps = [mc.Tranche(0.13, 0.46, **YEARLY), mc.Tranche(0.46, 1, **YEARLY), *SWAPS[1:3]]
    terms = {"recovery": [0.2, 0.4, 0.5], "notionals": [1, 2, 2]}
    found = mc.sensitivities(swaps, model, digits=digits, **terms)
    before = mc.price(swaps, model, **terms)
    after = mc.price(swaps, model, **terms | {"recovery": [0.21, 0.41, 0.51]})
    for slopes, x, y in zip(found, before, after, strict=True):
        assert float(slopes["recovery"]) == pytest.approx((y.upfront - x.upfront) * 100, abs=1e-10)


def test_unequal_recoveries_under_a_copula():
    test_unequal_recoveries(COPULA, None)


def test_stiff_chain_in_continuous_time():
    """Its steps take several spans, whose ends fall inside the periods."""
    model = mc.Contagion(names=6, hazard=0.05, jumps={1: 0.1, 3: 5000})
    terms = {"convention": "continuous", "rate": -0.3}
    found = mc.sensitivities(SWAPS[2], model, **terms)
    assert_close(found, differences(SWAPS[2], model, **terms))


def test_unequal_recoveries_exactly():
    model = mc.CommonShock(names=2, own=1, common=0)
    slopes = mc.sensitivities(
        mc.Tranche(0, 0.5, 1, frequency=1),
        model,
        "expected_loss",
        recovery=[0.2, 0.4],
        digits="exact",
    )
    just_one = 2 * sympy.exp(-1) * (1 - sympy.exp(-1))
    assert sympy.expand(slopes["recovery"] + just_one) == 0


def test_losses_on_a_grid():
    terms = {"notionals": [1, 2**0.5, 3**0.5], "of": "expected_loss"}
    total = sum(terms["notionals"])
    found = mc.sensitivities(mc.Tranche(0, 0.1, 2), COPULA, **terms)
    assert found["recovery"] == pytest.approx(0, abs=1e-6)  # any default wipes it out
    found = mc.sensitivities(mc.Tranche(0, 0.9, 2), COPULA, **terms)
    chances = [COPULA.default_probability(2, name) for name in range(3)]
    assert found["recovery"] == pytest.approx(-np.dot(chances, terms["notionals"]) / total / 0.9)
    assert found["hazard[0]"] == pytest.approx(0.6 * 2 * np.exp(-0.2) / total / 0.9)


def test_a_name_that_loses_nothing_yet_on_a_grid():
    """The tranche takes every loss, so its slope by the recovery is that of the mean."""
    notionals = np.sqrt([1, 2, 3])
    terms = {"recovery": [1, 0.4, 0.4], "notionals": notionals}
    found = mc.sensitivities(mc.Tranche(0, 0.9, 2), SHOCKS, "expected_loss", **terms)
    chances = -np.expm1(-2 * np.array([0.15, 0.25, 0.35]))
    assert found["recovery"] == pytest.approx(-chances @ notionals / notionals.sum() / 0.9)


def test_a_name_that_recovers_nothing_beside_one_that_loses_nothing():
    """What is lost or recovered stops paying, so the annuity of the whole pool has no slope."""
    terms = {"recovery": [1, 0, 0.4], "notionals": np.sqrt([1, 2, 3])}
    found = mc.sensitivities(mc.Tranche(0, 1, 2), SHOCKS, "annuity", **terms)
    assert found["recovery"] == pytest.approx(0, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.* is its limit at 0")
def test_name_that_cannot_default_yet():
    """Its first chance of default comes in a world where all the others have fallen."""
    model = mc.GaussianCopula(names=3, hazard=[0, 0.1, 0.2], rho=0.3)
    slopes = mc.sensitivities(mc.NthToDefault(3, 2), model, "expected_loss")
    assert slopes["hazard[0]"] == pytest.approx(0.6 * 2)


def test_infinite_slope_is_told():
    model = mc.GaussianCopula(names=2, p=0.1, rho=[0, 0.3])
    with pytest.warns(UserWarning, match=r"rho\[0\] is given as NaN"):
        slopes = mc.sensitivities(mc.NthToDefault(2, 1), model, convention="one-period")
    assert np.isnan(slopes.pop("rho[0]"))
    assert np.isfinite(list(slopes.values())).all()


def test_names_that_move_as_one():
    """A tied name that rises is the second to default. By ρ the slope is infinite."""
    model = mc.GaussianCopula(names=3, hazard=[0.1, 0.1, 0.2], rho=1)
    with pytest.warns(UserWarning, match="rho is given as NaN"):
        slopes = mc.sensitivities(mc.NthToDefault(2, 1, frequency=1), model, "expected_loss")
    assert slopes["hazard[0]"] == pytest.approx(0.6 * np.exp(-0.1))
    assert slopes["hazard[2]"] == pytest.approx(0, abs=1e-9)


def test_correlation_moves_with_its_mirror_image():
    put = mc.VulnerablePut(1, frequency=1)
    matrix = mc.GaussianCopula(names=2, hazard=0.1, rho=[[1, 0.3], [0.3, 1]])
    found = mc.sensitivities(put, matrix)
    expected = mc.sensitivities(put, matrix.replace(rho=0.3))["rho"]
    assert [found["rho[0][0]"], found["rho[1][0]"]] == pytest.approx([0, expected])


def test_formulas():
    swap = mc.CDS(1, frequency=1)
    model = mc.CommonShock(names=2, own=a, common=b)
    slopes = mc.sensitivities(swap, model, "protection", rate=r)
    lost = (1 - sympy.exp(-a - b)) * sympy.exp(-r / 2)
    severity = sympy.Rational(3, 5)
    expected = {"a": severity * lost.diff(a), "b": severity * lost.diff(b)}
    expected |= {"rate": severity * lost.diff(r), "recovery": -lost}
    assert list(slopes) == list(expected)
    assert all(sympy.simplify(slopes[name] - expected[name]) == 0 for name in expected)


@pytest.mark.parametrize(
    "model",
    [
        mc.Contagion(names=2, hazard=0.1, jumps=0.1),  # whose two exit rates are equal
        mc.SystematicDefault(idiosyncratic=[0.1, 0.2], systematic=[0.05, 0.05]),
    ],
)
def test_exact_numbers(model):
    swap = mc.NthToDefault(2, 1, frequency=1)
    found = mc.sensitivities(swap, model, digits="exact")
    assert_close({name: float(x) for name, x in found.items()}, differences(swap, model), 1e-14)


def test_symbols_of_a_chain():
    chain = mc.MarkovChain(start=0, moves={(0, 1): 2 * a})
    model = mc.ChainModel(chain=chain, names=1, count=int)
    slope = mc.sensitivities(mc.Index(1), model, "expected_loss", recovery=0)["a"]
    assert sympy.simplify(slope - 2 * sympy.exp(-2 * a)) == 0


@pytest.mark.parametrize(
    "model",
    [
        mc.GaussianCopula(names=125, hazard=np.linspace(0.002, 0.03, 125), rho=0.3),
        mc.Contagion(names=125, hazard=0.004, jumps={1: 0.002, 7: 0.01}),
    ],
)
def test_tranches_add_up_to_the_pool(model):
    points = [0, 0.03, 0.07, 0.15, 1]
    tranches = [mc.Tranche(*ends, 5, 0.01, 1) for ends in itertools.pairwise(points)]
    *parts, pool = mc.sensitivities([*tranches, mc.Index(5, 0.01, 1)], model)
    assert_close({x: np.diff(points) @ [part[x] for part in parts] for x in pool}, pool)


def test_hedges_of_the_index():
    ratios = mc.hedge_ratios(mc.Index(**YEARLY), COPULA, notionals=[1, 2, 5])
    assert ratios == pytest.approx({0: 1 / 8, 1: 2 / 8, 2: 5 / 8})


@pytest.mark.parametrize("digits", [None, 15])
@pytest.mark.parametrize("case", ["network", "sectors-in-a-network", "systematic", "independent"])
def test_hedges_offset_the_hazards(case, digits):
    model = CASES[case].model
    ratios = mc.hedge_ratios(TRANCHE, model, digits=digits)
    own = ("hazard", "own", "idiosyncratic")
    names = [place.name for place, _ in numbers_of(model) if place.parameter in own]
    swaps = [differences(mc.CDS(name=i, **YEARLY), model, names=names) for i in ratios]
    hedge = {x: sum(ratios[i] * swaps[i][x] for i in ratios) for x in names}
    assert_close(hedge, differences(TRANCHE, model, names=names))


def test_like_names_are_hedged_by_the_index():
    model = mc.Contagion(names=4, hazard=0.1, jumps=0.2)
    tranche, index = (differences(x, model, names=["hazard"])["hazard"] for x in SWAPS[:2])
    assert mc.hedge_ratios(TRANCHE, model) == pytest.approx({"index": float(tranche / index)})
    assert mc.hedge_ratios(mc.CDS(1), model.replace(hazard=a, names=2))["index"].equals(1)


def test_refusals():
    with pytest.raises(mc.ParameterError, match="of is 'delta'"):
        mc.sensitivities(TRANCHE, SHOCKS, "delta")
    with pytest.raises(mc.ParameterError, match="another name"):
        mc.sensitivities(TRANCHE, SHOCKS.replace(common=sympy.Symbol("rate")))
    with pytest.raises(mc.ParameterError, match="no hazard of its own"):
        mc.hedge_ratios(TRANCHE, CASES["shocks"].model)
    with pytest.raises(mc.ParameterError, match="offset nothing"):
        mc.hedge_ratios(mc.Index(1), SHOCKS, recovery=1)


@pytest.mark.filterwarnings("ignore:.* is its limit at 0")
def test_a_slope_out_of_reach_has_no_hedge():
    model = mc.StudentCopula(names=2, hazard=[0, 0.02], rho=0, df=4)
    with (
        pytest.warns(UserWarning, match=r"hazard\[0\] is given as NaN"),
        pytest.raises(mc.ParameterError, match="no hedge offsets it"),
    ):
        mc.hedge_ratios(mc.Tranche(0, 0.3, 1, frequency=1), model)


def test_loop_over_items_and_its_twin():
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.1, 0.9, 5)
    certain = rng.choice([-1, 0, 0, 0, 1], (5, 3))
    factor = Factor(loadings, np.sqrt(1 - loadings**2), rng.normal(size=(5, 3)), certain)
    excess = np.array([0, Fraction(1, 3), 0, Fraction(1, 2), 0])
    lattice = Lattice(np.array([1, 0, 9, 2, 1]), 6, 1, excess)
    arrays = [rng.normal(size=shape) for shape in [(2, 3, 6), (3, 40), (3, 40, 4)]]
    compiled, plain = (gains.rule_sums(Floats(x), factor, lattice, *arrays) for x in (True, False))
    np.testing.assert_allclose(compiled, plain, atol=1e-11)


@pytest.mark.parametrize("is_birth", [True, False])
def test_loop_over_steps_against_matrices(is_birth):
    rng = np.random.default_rng(0)
    sources = np.arange(3)
    chances = rng.uniform(size=3)
    weights = rng.normal(size=(1, 3, 5))
    payoffs = rng.normal(size=(1, 3, 4))

    def laws_at(chances):
        step = np.diag(1 - np.append(chances, 0)) + np.diag(chances, 1)
        return np.array([np.linalg.matrix_power(step, j)[0] for j in range(5)])

    laws = laws_at(chances)
    values = np.empty((1, 4))
    found = move_gains(sources, sources + 1, chances, is_birth, laws, weights, payoffs, values)
    nudged = [(laws_at(chances + 1e-20j * x) * (weights[0].T @ payoffs)).sum() for x in np.eye(3)]
    np.testing.assert_allclose(found[0], np.imag(nudged) * 1e20)
