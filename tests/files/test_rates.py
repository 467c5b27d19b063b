"""Discount curves from files."""

import json
import math
import pickle
from pathlib import Path

import pytest

import markovcredit as mc
from markovcredit.cli import main
from tests.files.samples import FAULTS, saved

ZEROS = FAULTS / "zero-rates.csv"
PLAIN = mc.DiscountCurve.from_zero_rates({1: 0.025, 5: 0.031})
SWAPS = {1: -0.002, 2: 0.011, 3: 0.019, 5: 0.027, 10: 0.034, 30: 0.031}


def rates(text, **options):
    return mc.read_rates(saved(text), **options)


def test_the_curve_is_a_plain_one_with_notes():
    curve = mc.read_rates(ZEROS)
    assert curve == PLAIN and PLAIN == curve  # noqa: SIM300 (either way round)
    assert (hash(curve), repr(curve)) == (hash(PLAIN), repr(PLAIN))
    assert type(pickle.loads(pickle.dumps(curve))) is mc.DiscountCurve
    assert pickle.loads(pickle.dumps(curve)) == PLAIN
    assert "assumed zero rates" in str(curve.notes) and "assumed continuous" in str(curve.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Zero\n5Y,0.031\n12M,0.025",
        "Years;Spot rate\n1;2,5\n5;3,1",
        "Term (months),Rate\n12,250\n60,310",
        "Tenor,Rate\n,bp\n1 yr,250\n4Y12M,310",
        "1Y,5Y\n2.5,3.1",
        "Date,1 Yr,2 Yr,5 Yr\n2026-12-18,2.5,,3.1",
        "Tenor,1Y,5Y\nZero rate (%),2.5,3.1",
        "As of,Maturity,Rate\n2026-01-01,2027-01-01,2.5%\n2026-01-01,2030-12-31,3.1%",
        "As of,Maturity,Rate\n2026-01-01,01/01/2027,2.5%\n2026-01-01,31/12/2030,3.1%",
        "Date,2027-01-01,2030-12-31\n2026-01-01,2.5,3.1",
        f"Tenor,DF\n0,1\n1Y,{math.exp(-0.025)}\n5Y,{math.exp(-0.155)}",
        f"Date,Discount\n2026-01-01,1\n2027-01-01,{math.exp(-0.025)}\n2030-12-31,{math.exp(-0.155)}",
    ],
)
def test_one_curve_in_many_layouts(text):
    curve = rates(text)
    assert curve.times == (1, 5)
    assert list(map(float, curve.rates)) == pytest.approx([0.025, 0.0325], rel=1e-13)


@pytest.mark.parametrize("text", ["Tenor,Rate\nON,2\n1W,2\n6M,2\n18M,2", "O/N,1W,6M,18M\n2,2,2,2"])
def test_short_tenors(text):
    assert list(map(float, rates(text).times)) == [1 / 365, 7 / 365, 0.5, 1.5]


@pytest.mark.parametrize(
    ("title", "options", "factor"),
    [
        ("Zero", {"compounding": "annual"}, 1.04**-2),
        ("Zero (semi-annual)", {}, 1.02**-4),
        ("Zero", {"compounding": "simple"}, 1 / 1.08),
        ("Zero (simple ACT/360)", {}, 1 / (1 + 0.08 * 365 / 360)),
    ],
)
def test_compounding(title, options, factor):
    curve = rates(f"Tenor,{title}\n2Y,4", **options)
    assert curve.discount(2) == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_swaps_reprice_and_match_quantlib(frequency):
    import QuantLib as ql

    rows = "".join(f"\n{years}Y,{rate}" for years, rate in SWAPS.items())
    curve = rates("Tenor,Par swap" + rows, frequency=frequency)
    for years, rate in SWAPS.items():
        factors = [curve.discount(k / frequency) for k in range(1, years * frequency + 1)]
        assert (1 - factors[-1]) * frequency / sum(factors) == pytest.approx(rate, abs=1e-14)

    today = ql.Date(15, 1, 2026)
    calendar = ql.NullCalendar()
    days = ql.SimpleDayCounter()
    period = ql.Period(12 // frequency, ql.Months)
    index = ql.IborIndex("", period, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, days)
    terms = calendar, period.frequency(), ql.Unadjusted, days, index
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        helpers = [ql.SwapRateHelper(s, ql.Period(n, ql.Years), *terms) for n, s in SWAPS.items()]
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, days)
        for t in (0.5, 1, 4, 7.25, 30):
            assert curve.discount(t) == pytest.approx(theirs.discount(t), abs=1e-11)


def test_a_deposit_pays_once():
    text = "Type,Tenor,Rate\nDeposit,12M,4\nSwap,2Y,4"
    curve = rates(text, frequency=2, day_count="act/360")
    assert 1 / curve.discount(1) == pytest.approx(1 + 0.04 * 365 / 360, rel=1e-14)


def test_a_simple_deposit_does_not_hide_how_often_the_swaps_pay():
    curve = rates("Type,Tenor,Rate,Basis\nDeposit,6M,4,Simple\nSwap,10Y,4,Semi")
    assert curve.discount(10) == pytest.approx(1.02**-20, rel=1e-13)


def test_a_title_over_the_table_tells_the_kind():
    assert rates("EUR swap curve\nTenor,Rate\n1Y,4").discount(1) == pytest.approx(1 / 1.04)


@pytest.mark.parametrize(
    "command",
    [
        "price contagion names=3 hazard=1% jumps=1% --tranche 0-30",
        "risk names.csv --rho 0.2 --t 5",
        "calibrate contagion quotes.csv names=3 jumps=1% --fix jumps",
        "implied beta-binomial quotes.csv names=10",
    ],
)
def test_each_command_takes_a_file_of_rates(command, capsys):
    Path("names.csv").write_text("Name,1Y,5Y\nA,50,200")
    Path("quotes.csv").write_text("Tranche,5Y\n0-10,400\nIndex,60")
    documents = []
    for rate in (str(ZEROS), "1:2.5%,5:3.1%", "3%"):
        assert main([*command.split(), "--rate", rate, "--format", "json"]) == 0
        documents.append(json.loads(capsys.readouterr().out))
    assert documents[0] == documents[1] != documents[2]


@pytest.mark.parametrize(
    "text", ["Start,End,Rate\n0,1,3%\n1,5,4%", "Currency,Tenor,Rate\nUSD,1Y,3%\nEUR,5Y,2%"]
)
def test_forwards_and_several_curves_are_not_one_curve(text):
    path = saved(text)
    with pytest.raises(mc.FileFormatError, match=r"row 3.*the rates differ"):
        mc.read_rates(path)
    assert mc.read_rates(path, skip_rows=[3]).rates == (0.03,)
    assert mc.read_rates(path, columns={text.partition(",")[0]: "ignore"}).times == (1, 5)


def test_the_codes_of_deposits_and_swaps():
    curve = rates("Tenor,Type,Rate\n1Y,M,3%\n2Y,S,4%")
    assert curve.discount(2) == pytest.approx((1 - 0.04 / 1.03) / 1.04)
