"""Published tables, each within the tolerance that stands beside it in the data file."""

import functools
import itertools

import numpy as np
import pytest

import markovcredit as mc
from tests.reference import PUBLISHED, quotes

HULL, MORI = PUBLISHED["hull_textbook"], PUBLISHED["mori_itraxx_cj"]
HERBERTSSON, GATAREK = PUBLISHED["herbertsson_itraxx"], PUBLISHED["gatarek_itraxx_9"]


@pytest.mark.parametrize("day", ["2004-08-04", "2006-11-28"])
def test_contagion_fits_itraxx_from_a_cold_start(day):
    start = mc.Contagion(
        names=125, hazard="30bp", jumps=dict.fromkeys(HERBERTSSON["jump_changes_at"], "30bp")
    )
    market = quotes(HERBERTSSON[day]["market"])
    fit = mc.calibrate(start, market, 0.03, 0.4, "continuous")
    assert fit.converged
    assert 1e4 * abs(fit.errors).sum() < HERBERTSSON[day]["published_sum_of_absolute_errors_bp"]
    assert "jumps[46]" in fit.undetermined
    assert "hazard" not in fit.undetermined
    again = mc.price(market[1].instrument, fit.model, 0.03, 0.4, "continuous", digits=15)
    assert float(again.spread) - market[1].spread == pytest.approx(fit.errors[1], abs=1e-12)


@pytest.mark.parametrize("level", [0.003, 0.01])
def test_systematic_default_fits_all_of_itraxx_9(level):
    curve = mc.HazardCurve([5, 7, 10], [level] * 3)
    start = mc.SystematicDefault(
        idiosyncratic=curve, systematic=[curve] * 5, sizes=[9, 7, 6, 13, 90]
    )
    market = [
        quote for maturity in (5, 7, 10) for quote in quotes(GATAREK[str(maturity)], maturity)
    ]
    fit = mc.calibrate(start, market, 0.045, 0.4, "trapezoid")
    assert fit.converged
    assert 1e4 * abs(fit.errors).max() < 0.01  # published: 0.55 bp, and 12 bp on the upfronts


def pool(rho, decay=0.3, names=50, shift=0):
    return mc.CorrelatedBinomial(names=names, p=MORI["p"] + shift, rho=rho, decay=decay)


def disordered(rho):
    first, second = (pool(rho, names=25, shift=side * MORI["dispersion"]) for side in (1, -1))
    return mc.CoupledBinomial(first=first, second=second, rho=rho, strict=False)


FAMILIES = {
    "MCB1": functools.partial(pool, decay=0),
    "MCB2": pool,
    "MCB3": functools.partial(pool, decay=0.6),
    "MCB4": disordered,
    "MCB5": lambda rho: mc.Independent(models=[pool(rho, names=25)] * 2),
    "BBD": lambda rho: mc.BetaBinomial(names=50, p=MORI["p"], rho=rho),
    "Gaussian": lambda rho: mc.GaussianCopula(
        names=50, p=MORI["p"], rho=mc.asset_correlation(MORI["p"], rho)
    ),
}


@pytest.mark.filterwarnings("ignore:some joint")
@pytest.mark.parametrize("name", FAMILIES)
def test_moris_table_2(name):
    family, terms = functools.cache(FAMILIES[name]), (0.01, 0.35, "one-period")
    equity, *upper = quotes(MORI["market"], equity_coupon=0.03)
    printed = MORI["implied_default_correlation"][name]
    found = [100 * roots[0] for roots in mc.implied_correlations(family, upper, *terms)]
    assert found == pytest.approx(printed[1:], abs=0.15)
    value = mc.price(equity.instrument, family(printed[0] / 100), *terms)
    assert value.expected_loss == pytest.approx(0.1969, abs=0.0003)


def gaussian(index_spread, rate):
    hazard = mc.HazardCurve.from_spreads({5: f"{index_spread}bp"}, rate)
    return lambda rho: mc.GaussianCopula(names=125, hazard=hazard, rho=rho)


def test_hulls_tranche():
    value = mc.price(mc.Tranche(0.03, 0.06, 5), gaussian(50, 0.035)(0.15), 0.035)
    assert value.annuity == pytest.approx(4.2846 + 0.0187, abs=1e-4)
    assert (round(value.protection, 4), round(1e4 * value.spread)) == (0.1496, 348)


def test_hulls_third_to_default():
    value = mc.price(
        mc.NthToDefault(3, 5, frequency=1), mc.GaussianCopula(names=10, hazard=0.02, rho=0.3), 0.05
    )
    assert value.annuity == pytest.approx(4.0580 + 0.0524, abs=1e-4)
    assert (round(value.protection, 4), round(1e4 * value.spread)) == (0.0629, 153)


def test_hulls_compound_and_base_correlations():
    table, family = HULL["itraxx_2007-01-31"], gaussian(23, 0.03)
    market = quotes(table["market"])
    compound = [roots[0] for roots in mc.implied_correlations(family, market)]
    assert 100 * np.array(compound) == pytest.approx(table["compound"], abs=0.05)

    # The book's base correlations match the summed protection legs, not the quotes.
    parts = [
        (q.instrument.detach - q.instrument.attach) * mc.price(q.instrument, family(rho)).protection
        for q, rho in zip(market, compound, strict=True)
    ]
    for quote, total, printed in zip(
        market, itertools.accumulate(parts), table["base"], strict=True
    ):
        base = mc.Tranche(0, quote.instrument.detach, 5)
        (rho,) = mc.implied_correlations(
            family, mc.Quote(base, upfront=total / base.detach), bounds=(0, 0.9)
        )
        assert 100 * rho == pytest.approx(printed, abs=0.2)

    def worth(detach, rho, quote):
        value = mc.price(mc.Tranche(0, detach, 5), family(rho))
        return detach * (value.protection - quote.spread * value.annuity)

    usual = mc.base_correlations(family, market[::-1])
    assert usual[0] == pytest.approx(compound[0])
    for quote, (below, above) in zip(market[1:], itertools.pairwise(usual), strict=True):
        assert worth(quote.instrument.detach, above, quote) == pytest.approx(
            worth(quote.instrument.attach, below, quote), abs=1e-12
        )


@pytest.mark.parametrize(("rho", "printed"), PUBLISHED["hull_white_cdo"]["spread_by_rho"].items())
def test_hull_and_whites_table(rho, printed):
    book = [mc.Tranche(a, d, 5) for a, d in itertools.pairwise([0, 0.03, 0.06, 0.1, 1])]
    values = mc.price(book, mc.GaussianCopula(names=100, hazard=0.01, rho=rho), 0.05)
    assert [1e4 * value.spread for value in values] == pytest.approx(printed, rel=0.025, abs=0.6)
