"""Dated contracts: the roll, the bootstrap, and the ISDA model against Markit and QuantLib."""

import datetime
import json
import random
import re
from fractions import Fraction

import pytest
import QuantLib as ql
import sympy

import markovcredit as mc
from markovcredit.curves.conventions import CONVENTIONS
from markovcredit.pricing.conversion import hazard_from_quotes
from tests.reference import ROOT

TODAY = "2026-10-14"
DATED = {"coupon": "100bp", "trade_date": TODAY}
NOTIONAL = 1e7
CENT = 0.01 / NOTIONAL
RATES = mc.DiscountCurve.from_zero_rates({0.3: "-0.5%", 2: "3%", 10: "4%"})
MARKIT = json.loads((ROOT / "tests/data/isda-2009.json").read_text())
ACT_365 = ql.Actual365Fixed()


def in_quantlib(date):
    return ql.Date(date.day, date.month, date.year)


def one_name(hazard):
    return mc.Contagion(names=1, hazard=hazard, jumps=0)


@pytest.fixture(scope="module")
def markit_rates():
    """The day's discount curve, by QuantLib's own bootstrap."""
    ql.Settings.instance().evaluationDate = today = ql.Date(21, 5, 2009)
    days = ql.WeekendsOnly()
    rolling = (2, days, ql.ModifiedFollowing, False, ql.Actual360())
    libor = ql.IborIndex("libor", ql.Period("3M"), 2, ql.USDCurrency(), *rolling[1:])
    fixed = (days, ql.Semiannual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis))
    helpers = [
        ql.DepositRateHelper(rate, ql.Period(int(months), ql.Months), *rolling)
        for months, rate in zip(MARKIT["deposit_months"], MARKIT["deposit_rates"], strict=True)
    ]
    helpers += [
        ql.SwapRateHelper(rate, ql.Period(int(years), ql.Years), *fixed, libor)
        for years, rate in zip(MARKIT["swap_years"], MARKIT["swap_rates"], strict=True)
    ]
    nodes = ql.PiecewiseLogLinearDiscount(today, helpers, ACT_365).nodes()[1:]
    return mc.DiscountCurve.from_factors({Fraction(day - today, 365): x for day, x in nodes})


@pytest.mark.parametrize(("maturity", "spread", "recovery", "upfront"), MARKIT["rows"])
def test_markits_upfronts(markit_rates, maturity, spread, recovery, upfront):
    cds = mc.CDS(maturity, coupon=MARKIT["coupon"], trade_date=MARKIT["trade_date"])
    found = mc.upfront_from_spread(cds, spread, markit_rates, recovery)
    assert NOTIONAL * found == pytest.approx(upfront, abs=1)
    back = mc.spread_from_upfront(cds, found, markit_rates, recovery)
    assert back == pytest.approx(spread, rel=1e-10)


@pytest.mark.parametrize(("rate", "spread"), [(-0.02, 0.1), (-0.02, 0.3), (-0.01, 2), (0, 2)])
def test_an_upfront_that_two_spreads_give_is_refused_with_both(rate, spread):
    cds = mc.CDS(30, trade_date=TODAY)
    upfront = mc.upfront_from_spread(cds, spread, rate)
    with pytest.raises(mc.InadmissibleError, match="both give it") as refusal:
        mc.spread_from_upfront(cds, upfront, rate)
    low, high = re.findall(r"(\S+ bp)", str(refusal.value))
    assert low != high
    for named in low, high:
        assert mc.upfront_from_spread(cds, named, rate) == pytest.approx(upfront, rel=1e-5)


def test_negative_rates_convert_both_ways():
    cds = mc.CDS(30, **DATED)
    for spread in 0, 0.0001, 0.01, 0.04:
        upfront = mc.upfront_from_spread(cds, spread, -0.02)
        assert mc.spread_from_upfront(cds, upfront, -0.02) == pytest.approx(spread, rel=1e-10)
    with pytest.raises(mc.InadmissibleError, match="no hazard gives"):
        mc.spread_from_upfront(cds, 0.9, -0.02)


def quantlib_figures(cds, days, hazards, forwards, recovery, last_day=False):
    """The upfront, the par spread and the accrued premium. Both curves change on the days."""
    today = ql.Settings.instance().evaluationDate = in_quantlib(cds.trade_date)
    rule = (ql.WeekendsOnly(), ql.Following, ql.Unadjusted, ql.DateGeneration.CDS, False)
    schedule = ql.Schedule(today, in_quantlib(cds.maturity), ql.Period("3M"), *rule)
    premium = (cds.coupon, schedule, ql.Following, ql.Actual360(last_day), True, True)
    settlement = ql.WeekendsOnly().advance(today, 3, ql.Days)
    rebate = (None, ql.Actual360(True), True, today)
    swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1, 0, *premium, today, settlement, *rebate)
    dates = [today, *(today + day for day in days)]
    survival = ql.HazardRateCurve(dates, [hazards[0], *hazards], ACT_365)
    discount = ql.ForwardCurve(dates, [forwards[0], *forwards], ACT_365)
    survival = ql.DefaultProbabilityTermStructureHandle(survival)
    swap.setPricingEngine(
        ql.IsdaCdsEngine(survival, recovery, ql.YieldTermStructureHandle(discount))
    )
    return swap.fairUpfront(), swap.fairSpread(), swap.accrualRebate().amount()


def test_two_hundred_contracts_against_quantlib():
    rng = random.Random(0)
    seen = set()
    for _ in range(200):
        roll = datetime.date(rng.randint(2010, 2030), rng.choice([3, 6, 9, 12]), 20)
        offset = rng.choice([-3, -2, -1, -1, 0, 0, 1, 2, 3, rng.randint(4, 85)])
        today = roll + datetime.timedelta(offset)
        tenor = rng.choice(["6M", "1Y", "3Y", "5Y", "10Y"])
        cds = mc.CDS(tenor, coupon=rng.choice([0.01, 0.05]), trade_date=today)
        days = [rng.randint(5, 300), rng.randint(301, 2000), 5000]
        hazards = [10 ** rng.uniform(-3, 0) for _ in days]
        forwards = [rng.uniform(-0.01, 0.08) for _ in days]
        recovery = rng.choice([0.2, 0.4])
        times = [Fraction(day, 365) for day in days]
        model = one_name(mc.HazardCurve(times, hazards))
        value = mc.price(cds, model, mc.DiscountCurve(times, forwards), recovery, "isda")
        expected = quantlib_figures(cds, days, hazards, forwards, recovery)
        assert (value.upfront, value.spread, value.accrued) == pytest.approx(expected, abs=CENT)
        if abs(offset) <= 1:
            seen.add((offset, today.weekday()))
    assert len(seen) >= 20  # of the 21 ways to be beside a roll date on some day of the week


@pytest.mark.parametrize("today", ["2026-12-21", "2027-03-17", "2027-06-22"])
def test_a_single_period_includes_its_maturity(today):
    """QuantLib counts a lone period as a first one, so it must be told to add the last day."""
    cds = mc.CDS("3M", coupon=0.05, trade_date=today)
    value = mc.price(cds, one_name(0.5), convention="isda")
    upfront, _, accrued = quantlib_figures(cds, [5000], [0.5], [0.03], 0.4, last_day=True)
    assert value.upfront - value.accrued == pytest.approx(upfront - accrued, abs=CENT)


def test_tenors_roll_as_in_quantlib():
    for day in range(0, 3 * 365):
        today = datetime.date(2014, 9, 1) + datetime.timedelta(day)
        is_semiannual = today >= datetime.date(2015, 12, 20)
        rule = ql.DateGeneration.CDS2015 if is_semiannual else ql.DateGeneration.CDS
        for tenor in ("3M", "5Y"):
            expected = ql.cdsMaturity(in_quantlib(today), ql.Period(tenor), rule)
            assert in_quantlib(mc.Index(tenor, trade_date=today).maturity) == expected


def test_a_tenor_with_no_date_is_years():
    assert mc.CDS("5Y") == mc.CDS("60m") == mc.CDS(5)
    assert mc.CDS(5, **DATED) == mc.CDS("2031-12-20", **DATED)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_dated_curve_reprices_its_contracts(convention):
    spreads = {"6M": 0.01, "2027-03-20": 0.009, 3: 0.02, "2031-12-20": 0.03}  # two on Saturdays
    curve = mc.HazardCurve.from_spreads(spreads, RATES, 0.3, convention, trade_date=TODAY)
    swaps = [mc.CDS(maturity, **DATED) for maturity in spreads]
    values = mc.price(swaps, one_name(curve), RATES, 0.3, convention)
    assert [x.spread for x in values] == pytest.approx(list(spreads.values()), rel=1e-11)


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_index_quotes_of_both_kinds_give_a_hazard(convention):
    long, short = mc.Index(5, **DATED), mc.Index(3, **DATED)
    quotes = [mc.Quote(long, upfront=-0.01), mc.Quote(short, spread=0.005)]
    model = mc.Contagion(
        names=3, hazard=hazard_from_quotes(quotes, RATES, 0.4, convention), jumps=0
    )
    values = mc.price([long, short], model, RATES, 0.4, convention)
    assert (values[0].upfront, values[1].spread) == pytest.approx((-0.01, 0.005), rel=1e-11)


@pytest.mark.parametrize(
    "model",
    [
        one_name(0.05),
        mc.CommonShock(names=2, own=0.03, common=0.02),
        mc.GaussianCopula(names=2, hazard=0.05, rho=0.3),
    ],
)
def test_every_model_and_arithmetic_gives_one_isda_price(model):
    cds = mc.CDS("2027-03-20", **DATED)
    expected = quantlib_figures(cds, [5000], [0.05], [0.03], 0.4)
    for digits in (None, 15, "exact"):
        value = mc.price(cds, model, convention="isda", digits=digits)
        found = [float(x) for x in (value.upfront, value.spread, value.accrued)]
        assert found == pytest.approx(expected, abs=1e-12)
    assert value.accrued == sympy.Rational(24, 360) / 100  # from Monday 21 September


def test_the_whole_tranche_is_the_index():
    model = mc.Contagion(names=5, hazard=0.05, jumps=0.1)
    book = [mc.Tranche(0, 1, 5, **DATED), mc.Index(5, **DATED), mc.CDS(5, **DATED)]
    upfronts = [value.upfront for value in mc.price(book, model, RATES, convention="isda")]
    assert upfronts == pytest.approx([upfronts[-1]] * 3, rel=1e-12)


def test_simulation_agrees_where_days_matter():
    """A life of days and a huge rate, so that a day's slip is many standard errors."""
    terms = {"maturity": "2026-12-26", "coupon": 0.05, "trade_date": "2026-12-17"}
    book = [
        mc.CDS(**terms),
        mc.Index(**terms),
        mc.Tranche(0.3, 0.9, **terms),
        mc.NthToDefault(2, **terms),
        mc.VulnerablePut(**terms),
    ]
    model = mc.Contagion(names=3, hazard=30, jumps=10)
    drawn = mc.simulate_price(book, model, 1, convention="isda", paths=200_000, rng=0)
    for found, value in zip(drawn, mc.price(book, model, 1, convention="isda"), strict=True):
        assert abs(found.protection - value.protection) < 4 * found.standard_error.protection
        assert abs(found.annuity - value.annuity) < 4 * found.standard_error.annuity
        assert found.accrued == value.accrued
        assert "accrued" in repr(found)


def test_a_fit_under_isda_finds_quantlibs_hazard():
    index = mc.Index(5, **DATED)
    upfront, _, _ = quantlib_figures(index, [5000], [0.04], [0.03], 0.4)
    quotes = [mc.Quote(index, upfront=upfront)]
    fit = mc.calibrate(one_name(0.01), quotes, convention="isda", fixed="jumps")
    assert fit.model.hazard == pytest.approx(0.04, rel=1e-6)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: mc.CDS("1M", **DATED), "whole quarters"),
        (lambda: mc.CDS(9000, **DATED), "the year"),
        (lambda: mc.CDS(5, frequency=2, **DATED), "quarterly"),
        (lambda: mc.CDS(5, trade_date=2026), "give a date"),
        (lambda: mc.HazardCurve.from_spreads({"2031-12-20": 0.01}), "trade_date"),
        (lambda: mc.HazardCurve.from_spreads({5: 0.01}, convention="isda"), "trade_date"),
        (lambda: mc.HazardCurve.from_spreads({5: 0, "2031-12-20": 0}, trade_date=TODAY), "twice"),
        (lambda: mc.upfront_from_spread(mc.Tranche(0, 0.03, 5), 0.01), "a CDS or an Index"),
        (lambda: mc.spread_from_upfront(mc.CDS(5, **DATED), -0.1), "negative hazard"),
        (lambda: mc.spread_from_upfront(mc.CDS(5, **DATED), 0.7), "the most is"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(mc.MarkovCreditError, match=cause):
        ask()
