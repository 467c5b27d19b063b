"""Fits by maturity, and of the split of single-name curves."""

import numpy as np
import pytest
import sympy

import markovcredit as mc
from markovcredit.errors import ParameterError
from markovcredit.fitting.families import FamilyLegs, PricingTerms

BP = 1e-4
EDGES = [(0, 0.05), (0.05, 0.15), (0.15, 1)]
NAMES = 30
TENORS = (3, 5)


def stacks(maturities, **terms):
    tranches = [mc.Tranche(*edges, t, **terms) for t in maturities for edges in EDGES]
    return [*tranches, *(mc.Index(t, **terms) for t in maturities)]


def quotes_of(model, instruments, **terms):
    values = mc.price(instruments, model, **terms)
    return [mc.Quote(x, value.spread) for x, value in zip(instruments, values, strict=True)]


def rising(times):
    hazard = mc.HazardCurve(times, [0.004, 0.009])
    return mc.Contagion(names=NAMES, hazard=hazard, jumps=mc.HazardCurve(times, [0.02, 0.005]))


FLAT = mc.Contagion(names=NAMES, hazard="30bp", jumps="30bp")


@pytest.mark.parametrize("convention", ["midpoint", "continuous"])
def test_known_curves_come_back(convention):
    quotes = quotes_of(rising([1, 2]), stacks([2, 1]), convention=convention)
    fit = mc.calibrate(FLAT, quotes, convention=convention, by_maturity=True)
    assert fit.converged
    assert fit.model.hazard.times == (1, 2)
    assert fit.model.hazard.rates == pytest.approx([0.004, 0.009], rel=1e-4)
    assert fit.parameters["jumps.rates[1]"] == pytest.approx(0.005, rel=1e-4)


@pytest.mark.parametrize("convention", ["midpoint", "isda"])
def test_dated_maturities_are_knots_and_the_fit_saves(convention, tmp_path):
    instruments = stacks(["2027-12-20", "2028-12-20"], trade_date="2026-12-20")
    quotes = quotes_of(rising([1, 731 / 365]), instruments, convention=convention)
    fit = mc.calibrate(FLAT, quotes, convention=convention, by_maturity=True)
    assert list(map(float, fit.model.hazard.times)) == [1, 731 / 365]
    assert abs(fit.errors).max() < 0.01 * BP
    mc.save(fit.model, tmp_path / "fit.toml")
    assert mc.load(tmp_path / "fit.toml") == fit.model


def test_a_correlation_stays_one_number_and_a_held_rate_stays_flat():
    true = mc.BetaBinomial(names=NAMES, hazard=mc.HazardCurve([1, 2], [0.01, 0.02]), rho=0.2)
    quotes = quotes_of(true, stacks([1, 2]))
    fit = mc.calibrate(true.replace(hazard=0.005, rho=0.1), quotes, by_maturity=True)
    assert fit.model.rho == pytest.approx(0.2, rel=1e-4)
    assert mc.calibrate(FLAT, quotes[-2:], fixed="jumps", by_maturity=True).model.jumps == 0.003


def test_a_miss_on_several_maturities_points_to_the_flag():
    quotes = quotes_of(rising([1, 2]), stacks([1, 2]))
    with pytest.warns(UserWarning, match="by_maturity=True or --by-maturity"):
        mc.calibrate(FLAT, quotes)


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        (FLAT.replace(hazard=sympy.Symbol("a")), {"guess": {"a": 0.01}}, "no symbols"),
        (FLAT.replace(jumps=-1e-5), {}, "cannot be negative"),
        (rising([1, 2]), {"fixed": "hazard.rates[0]"}, "only a part of the curve hazard"),
        (mc.BetaBinomial(names=5, hazard=0.01, rho=0.1), {"fixed": "hazard"}, "no free rate"),
        (FLAT, {"keep_marginals": True}, "is for a SystematicDefault"),
    ],
)
def test_refusals(start, options, message):
    with pytest.raises(ParameterError, match=message):
        mc.calibrate(start, mc.Quote(mc.Index(1), "50bp"), by_maturity=True, **options)


# Made-up names, whose hazards are spread as an index's are.
RATES = np.random.default_rng(0).lognormal(np.log([0.006, 0.012]), 0.7, (NAMES, 2))
CURVES = [mc.HazardCurve(TENORS, row) for row in RATES.tolist()]
UNSPLIT = mc.SystematicDefault(idiosyncratic=CURVES, systematic=0)


def split(own, systematic):
    own, systematic = ([mc.HazardCurve(TENORS, x) for x in y.tolist()] for y in (own, systematic))
    return mc.SystematicDefault(idiosyncratic=own, systematic=systematic)


@pytest.mark.parametrize(
    "true",
    [
        split(RATES * [0.7, 0.4], RATES * [0.3, 0.6]),
        mc.SystematicDefault.from_total(CURVES, "5bp", "60bp"),
    ],
)
def test_a_known_split_is_fitted_and_each_name_keeps_its_curve(true, tmp_path):
    fit = mc.calibrate(UNSPLIT, quotes_of(true, stacks(TENORS)), keep_marginals=True)
    assert abs(fit.errors).max() < 0.1 * BP
    mc.save(fit.model, tmp_path / "fit.toml")
    model = mc.load(tmp_path / "fit.toml")
    for name, (early, late) in enumerate(RATES):
        expected = -np.expm1(-3 * early - late)
        assert model.default_probability(4, name) == pytest.approx(expected, rel=1e-9)

    subset = mc.SystematicDefault(
        idiosyncratic=model.idiosyncratic[:20], systematic=model.systematic[:20]
    )
    bespoke = mc.Tranche("4%", "9%", 4)
    by_notionals = mc.price(bespoke, model, notionals=[1] * 20 + [0] * 10)
    assert by_notionals.spread == pytest.approx(mc.price(bespoke, subset).spread)


@pytest.mark.parametrize("convention", ["continuous", "isda"])
def test_a_split_under_a_convention_that_integrates(convention):
    true = split(RATES[:8] * 0.6, RATES[:8] * 0.4)
    quotes = quotes_of(true, stacks(["5Y"], trade_date="2026-10-14"), convention=convention)
    fit = mc.calibrate(true, quotes, convention=convention, keep_marginals=True)
    assert abs(fit.errors).max() < 0.05 * BP
    assert fit.parameters["basis[0]"] == pytest.approx(1, abs=1e-4)


def test_the_basis_matches_the_index_unless_it_is_held():
    scaled = RATES * [1.1, 0.8]
    terms = {"recovery": [0.4, 0.2] * 15, "notionals": [1, 1, 2] * 10}
    quotes = quotes_of(split(scaled / 2, scaled / 2), stacks(TENORS), **terms)
    fit = mc.calibrate(UNSPLIT, quotes, keep_marginals=True, **terms)
    assert [fit.parameters[f"basis[{k}]"] for k in (0, 1)] == pytest.approx([1.1, 0.8])
    assert not fit.missed
    with pytest.warns(UserWarning, match="misses 1 of 2 quotes, the index 3y"):
        mc.calibrate(UNSPLIT, quotes[::6], keep_marginals=True, fixed="basis", **terms)


def test_a_miss_is_reported_and_bends_no_curve():
    quote = mc.Quote(mc.Tranche("15%", 1, 3), "500bp")  # more than all names' spreads could pay
    with pytest.warns(UserWarning, match="misses 1 of 1"):
        fit = mc.calibrate(UNSPLIT, quote, keep_marginals=True)
    assert fit.model.default_probability(3, 7) == pytest.approx(-np.expm1(-3 * RATES[7, 0]))


@pytest.mark.parametrize("unit", [None, 0.7])
def test_the_compiled_law_of_many_names_is_right_in_every_entry(unit):
    twins = [mc.HazardCurve([2, 4], [0.01, x]) for x in (0.02, 0.02 + 1e-15, 0.02)]
    mixed = mc.SystematicDefault(
        idiosyncratic=[*CURVES[:20], 0, 0, 0, 0],
        systematic=[*CURVES[10:], *twins, 9],
        sizes=[1, 2] * 12,
    )
    for model in (mixed, mixed.replace(idiosyncratic=0)):
        severities = [0, 1, 2] * 12
        floats, balls = (model.losses(4.5, severities, unit, digits) for digits in (None, 20))
        expected = np.array(balls.probabilities, dtype=float)
        assert floats.probabilities == pytest.approx(expected, rel=1e-12, abs=0)


def test_tranches_and_maturities_share_the_first_samples_of_a_family():
    asked = []

    def family(rho):
        asked.append(rho)
        return mc.BetaBinomial(names=NAMES, hazard=0.01, rho=rho)

    instruments = stacks([1, 2])
    legs = FamilyLegs(family, instruments, PricingTerms(0.03, 0.4, "midpoint"))
    found = [legs.at(x, rho) for rho in (0, 0.3) for x in instruments]
    assert asked == [0, 0.3, 0.3]
    values = [value for rho in (0, 0.3) for value in mc.price(instruments, family(rho))]
    assert np.array(found) == pytest.approx(np.array([(x.protection, x.annuity) for x in values]))
