"""Losses that share no usable lattice: the grid must not show in the answers."""

import itertools
import json

import numpy as np
import pytest
import scipy.stats
import sympy

import markovcredit as mc
from markovcredit.cli import main
from tests import oracles as o
from tests.reference import ROOT

LUMPY = ROOT / "tests/data/faults/lumpy-book.csv"


def tail_figures(losses, chances, level):
    order = np.argsort(losses)
    losses, chances = losses[order], chances[order]
    above = np.append(np.cumsum(chances[:0:-1])[::-1], 0)
    value = losses[np.argmax(above <= 1 - level)]
    return value, value + chances @ np.maximum(losses - value, 0) / (1 - level)


@pytest.mark.filterwarnings("error")
def test_a_lumpy_book(capsys):
    """The expected figures are from an exact recursion on the whole amounts."""
    levels = ["--level", "95%", "--level", "99%"]
    assert main(["risk", str(LUMPY), "--rho", "0.15", *levels, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(found["value_at_risk"].values()) == [343, 923]
    assert list(found["expected_shortfall"].values()) == pytest.approx([1640.7, 6152.6], abs=0.06)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_tail_figures_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    severities = np.sort(rng.lognormal(0, 1 + seed, 11))
    p = np.geomspace(0.4, 10.0 ** -(2 * seed + 1), 11)
    states = np.array(list(itertools.product([0, 1], repeat=11)))
    chances = np.where(states, p, 1 - p).prod(axis=1)
    law = mc.GaussianCopula(names=11, p=p, rho=0).losses(severities=severities)
    assert law.on_grid
    for level in (0.1, 0.7, 0.95, 0.999, 1 - 3e-9):
        expected = tail_figures(states @ severities, chances, level)
        found = law.value_at_risk(level), law.expected_shortfall(level)
        assert found == pytest.approx(expected, rel=0.005, abs=0)


def test_a_quantile_inside_an_atom_of_many_names():
    severities = np.append(np.random.default_rng(0).uniform(1, 2, 400), 1e4)
    model = mc.Shocks(names=401, shocks={range(400): 0.1, 400: 1e-6})
    law = model.losses(1, severities)
    for level in (0.905, 0.9999):
        assert law.value_at_risk(level) == pytest.approx(severities[:-1].sum(), rel=0.005)


def test_a_grid_of_the_users_own_warns_when_it_is_too_coarse():
    model = mc.CommonShock(names=50, own=0.1, common=0)
    severities = np.linspace(1, np.pi, 50)
    for ask in ("value_at_risk", "expected_shortfall"):
        with pytest.warns(UserWarning, match="too coarse.*smaller unit"):
            getattr(model.losses(1, severities, unit=2), ask)(0.99)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("digits", [None, 20, "exact"])
def test_no_mass_lies_past_the_largest_loss(digits):
    model = mc.GaussianCopula(names=4, p=[0.9, 0.8, 0, 0.7], rho=0)
    law = model.losses(severities=[0.73, 1.9, 5, 0.11], unit=0.5, digits=digits)
    assert [float(x) for x in law.support[-2:]] == [2.5, 2.74]
    assert float(law.ppf(1)) == 2.74
    assert (law.sf(2.74), law.cdf(2.74), law.pmf(3)) == (0, 1, 0)
    assert law.pmf(2.74) == law.sf(2.7) == law.probabilities[-1] > 0
    assert min(law.probabilities) >= 0
    o.assert_close([law.mean(), law.expect(lambda x: 1)], ["2.254", 1], 1e-14)
    o.assert_close(law.var(), o.real(law.moment(2)) - o.real("2.254") ** 2, 1e-13)
    assert law.sample(100, rng=0).max() == 2.74


@pytest.mark.parametrize("severities", [(7, 6), (7, 5)])  # as floats, 1.3 is above and 1.2 below
@pytest.mark.parametrize("kind", [int, float, str, sympy.Integer])
def test_the_largest_loss_is_a_point_however_it_is_written(severities, kind):
    law = mc.GaussianCopula(names=2, p=0.5, rho=0).losses(severities=severities, unit=10)
    largest = kind(sum(severities))
    assert law.pmf(largest) == law.at_least(largest) == law.probabilities[-1] > 0
    assert (law.cdf(largest), law.sf(largest)) == (1, 0)


def test_a_formula_on_a_grid_keeps_its_mean():
    p = sympy.Symbol("p")
    law = mc.BetaBinomial(names=2, p=p, rho=0).losses(severities=[0.7, 1.1], unit=1)
    assert law.support[-1] == sympy.Rational(9, 5)
    for value in (sympy.Rational(1, 10), sympy.Rational(9, 10)):
        assert law.mean().subs(p, value) == value * 9 / 5


def test_a_tranche_above_the_largest_loss_is_worth_nothing():
    model = mc.GaussianCopula(names=20, hazard=0.2, rho=0.8)
    notionals = np.random.default_rng(0).lognormal(0, 1, 20)
    book = [mc.Tranche(0, 0.3, 1), mc.Tranche(0.3, 0.6, 1), mc.Tranche(0.6, 1, 1), mc.Index(1)]
    low, high, top, index = mc.price(book, model, notionals=notionals)
    assert (top.on_grid, top.protection, top.expected_loss) == (True, 0, 0)
    assert 0.3 * (low.protection + high.protection) == pytest.approx(index.protection, rel=1e-9)


def test_a_thin_tranche_of_a_lumpy_pool():
    model = mc.CommonShock(names=31, own=[0.1] * 30 + [0], common=0)
    notionals = [np.pi] * 30 + [1e6]
    tranche = mc.Tranche(0, 1e-5, 1)
    value = mc.price(tranche, model, recovery=0, notionals=notionals)
    k = np.arange(31)
    lost = np.minimum(k * np.pi / sum(notionals) / 1e-5, 1)
    expected = scipy.stats.binom.pmf(k, 30, -np.expm1(-0.1)) @ lost
    assert value.expected_loss == pytest.approx(expected, rel=1e-4)


def exact_layer(p, amounts, low, high):
    """Of independent names with whole amounts, by the textbook recursion."""
    law = np.zeros(sum(amounts) + 1)
    law[0] = 1
    for chance, amount in zip(p, amounts, strict=True):
        law = (1 - chance) * law + chance * np.roll(law, amount)
    return law @ np.clip((np.arange(len(law)) / sum(amounts) - low) / (high - low), 0, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("amounts", "last_hazard", "low", "high"),
    [
        ([7] * 100 + [600_001], 1e-5, 0.0002, 0.008),
        ([1 + i % 29 for i in range(100)] + [600_001], 0, 0.0005, 0.03),
        ([1 + i % 29 for i in range(100)] + [600_001], 1e-5, 0.9975, 1),
        ([100_000 + i % 3 for i in range(10)], 0.02, 0.1, 0.1001),
    ],
)
def test_the_grid_does_not_show_in_a_tranche(amounts, last_hazard, low, high):
    hazards = np.array([0.02] * (len(amounts) - 1) + [last_hazard])
    model = mc.GaussianCopula(names=len(amounts), hazard=hazards, rho=0)
    tranche = mc.Tranche(low, high, 5)
    value = mc.price(tranche, model, 0, 0, "one-period", notionals=amounts)
    expected = exact_layer(-np.expm1(-5 * hazards), amounts, low, high)
    assert value.expected_loss == pytest.approx(expected, rel=0.005, abs=0)


def test_a_tranche_too_thin_for_any_grid_warns():
    model = mc.GaussianCopula(names=3, hazard=0.1, rho=0)
    notionals = [1, np.e, np.pi]
    share = (1 + np.e) / sum(notionals)
    thin = mc.Tranche(share, share + 1e-9, 1, frequency=1)
    terms = {"recovery": 0, "notionals": notionals}
    with pytest.warns(UserWarning, match="finest grid"):
        quote = mc.Quote(thin, mc.price(thin, model, **terms).spread)
    with pytest.warns(UserWarning, match="finest grid"):
        mc.calibrate(model, [quote], free=["hazard"], **terms)
    with pytest.warns(UserWarning, match="finest grid"):
        mc.implied_correlations(lambda x: model.replace(hazard=x), quote, bounds=(0.05, 1), **terms)


@pytest.mark.parametrize(
    "model",
    [
        mc.Contagion(names=3, hazard=0.02, jumps=0.1),
        mc.GaussianCopula(names=3, hazard=0.02, rho=0.3),
    ],
)
def test_digits_on_a_grid_whose_top_is_one_outcome(model):
    severities = [1, 2**0.5, 3**0.5]
    law = model.losses(5, severities, unit=0.01, digits=15)
    o.assert_close(law.probabilities[-1], model.defaults(5, 20).pmf(3), 1e-15)
    o.assert_close(law.expect(lambda x: x), sum(severities) * model.default_probability(5), 1e-12)


def test_a_formula_on_a_grid_is_plain_below_the_top():
    a = sympy.Symbol("a")
    law = mc.Contagion(names=3, hazard=a, jumps=0.1).losses(5, [1, 2**0.5, 3**0.5], unit=0.5)
    assert law.pmf(0) == sympy.exp(-15 * a)
    assert not law.mean().has(sympy.Min)


@pytest.mark.filterwarnings("error")
def test_a_level_that_ties_with_a_large_names_survival():
    model = mc.GaussianCopula(names=3, p=[0.02, 0.03, 0.01], rho=0.2)
    law = model.losses(severities=[1, 2**0.5, 1e4])
    assert law.value_at_risk(0.99) == pytest.approx(1 + 2**0.5, rel=0.005)
    assert list(mc.GaussianCopula(names=9, p=0.5, rho=0.5).defaults().ppf([0.1, 0.7])) == [0, 6]
