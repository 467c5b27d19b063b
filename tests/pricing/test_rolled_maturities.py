"""Programs written for tenors in years, on files with a date; and curves of the wrong date."""

import datetime
import json
import pickle
from functools import partial

import pandas as pd
import pytest

import markovcredit as mc
from markovcredit.cli import main


@pytest.fixture
def quotes(tmp_path):
    path = tmp_path / "quotes.csv"
    rows = ["2026-10-14,Index,5Y,300", "2026-10-14,Index,2.6,200", "2026-10-14,0-50%,5Y,550"]
    path.write_text("\n".join(["Date,Tranche,Maturity,Spread", *rows]))
    return mc.read_quotes(path)


def test_a_rolled_maturity_is_a_date_and_still_its_tenor(quotes):
    maturity = pickle.loads(pickle.dumps(quotes[0].instrument)).maturity
    assert maturity == datetime.date(2031, 12, 20)
    assert maturity + datetime.timedelta(1) == datetime.date(2031, 12, 21)
    assert [quote.instrument.maturity == 5 for quote in quotes] == [True, False, True]
    assert sorted(quote.instrument.maturity for quote in quotes) == [2.6, 5, 5]
    assert f"{maturity} {maturity:g} {maturity:%Y} {float(maturity)}" == "2031-12-20 5 2031 5.0"
    assert mc.HazardCurve([1], [0.1]).survival(maturity) == mc.HazardCurve([1], [0.1]).survival(5)
    assert mc.Index(maturity) == quotes[0].instrument


def test_a_curve_from_the_maturities_of_quotes_reprices_them(quotes):
    curve = mc.HazardCurve.from_spreads({x.instrument.maturity: x.spread for x in quotes[:2]})
    model = mc.GaussianCopula(names=2, hazard=curve, rho=0)
    values = mc.price([quote.instrument for quote in quotes[:2]], model)
    assert [value.spread for value in values] == pytest.approx([0.03, 0.02])


def test_curves_of_another_date_give_a_warning(quotes):
    undated = [mc.HazardCurve.from_spreads({3: 0.02, 5: 0.03})] * 2
    remedy = "give from_spreads trade_date='2026-10-14'"
    with pytest.warns(UserWarning, match=remedy):
        mc.calibrate(mc.GaussianCopula(names=2, hazard=undated, rho=0.3), quotes[2], tolerance=1)
    split = mc.SystematicDefault.from_total(undated, fatal=0, idiosyncratic=1)
    with pytest.warns(UserWarning, match=remedy):
        mc.calibrate(split, quotes[2], keep_marginals=True, tolerance=1)
    dated = mc.HazardCurve.from_spreads({5: 0.03}, trade_date="2026-10-14")
    model = mc.GaussianCopula(names=1, hazard=dated, rho=0.3)
    simulate = partial(mc.simulate_price, paths=100, rng=0)
    for value, pool in [(mc.price, model), (mc.price, model.large_pool()), (simulate, model)]:
        with pytest.warns(UserWarning, match="give the instruments trade_date='2026-10-14'"):
            value(mc.Index(5), pool)


def test_a_rolled_maturity_calculates_as_its_tenor_or_as_a_date():
    maturity = mc.CDS("5Y", trade_date="2026-10-14").maturity
    assert [4 * maturity, maturity / 2, 7 - maturity, maturity + 1] == [20, 2.5, 2, 6]
    assert [-maturity, maturity**2, 2**maturity, maturity // 2, maturity % 2] == [-5, 25, 32, 2, 1]
    assert [int(maturity), round(maturity), maturity - rolled(3)] == [5, 5, 2]
    assert maturity - datetime.date(2031, 12, 19) == datetime.timedelta(1)
    assert maturity + datetime.timedelta(1) == datetime.date(2031, 12, 21)


def rolled(tenor, trade_date="2026-10-14"):
    return mc.CDS(tenor, trade_date=trade_date).maturity


def test_a_rolled_maturity_is_found_by_its_tenor(quotes):
    assert {x.instrument.maturity: x.spread for x in quotes[:2]}[5] == 0.03
    assert {x.instrument.maturity for x in quotes} == {5, 2.6}
    assert {0.5: "short"}[rolled("6M")] == "short"
    assert pd.Series([1, 2], [rolled(3), rolled(5)]).loc[5] == 2


def test_rolled_maturities_are_one_key_just_when_they_are_equal():
    five = rolled(5)
    next_day = rolled(5, "2026-10-15")
    next_roll = rolled(5, "2027-04-14")
    same_date = rolled(4, "2027-10-14")
    assert str(same_date) == str(five)
    for other, is_equal in [(next_day, True), (next_roll, False), (same_date, False)]:
        assert (five == other, five != other) == (is_equal, not is_equal)
        assert len({five, other}) == (1 if is_equal else 2)
    assert same_date < five < next_roll


def test_a_date_that_has_lost_its_tenor_is_plain():
    later = mc.CDS(rolled(5), trade_date="2027-10-14")
    assert later.maturity in {datetime.date(2031, 12, 20)}
    assert rolled(5).replace(year=2030) in {datetime.date(2030, 12, 20)}


@pytest.mark.parametrize("kind", [mc.Index, mc.CDS, mc.VulnerablePut, partial(mc.Tranche, 0, 0.1)])
def test_a_tenor_and_its_date_are_one_contract(kind):
    by_tenor, by_date = (kind(x, trade_date="2026-10-14") for x in ("5Y", "2031-12-20"))
    assert len({by_tenor, by_date, kind(5)}) == 2
    assert len({by_tenor._schedule, by_date._schedule}) == 1


def test_a_tenor_and_its_date_make_one_stack_of_tranches(tmp_path, capsys):
    path = tmp_path / "quotes.csv"
    rows = ["2026-10-14,0-10%,5Y,900", "2026-10-14,10-20%,2031-12-20,200"]
    path.write_text("\n".join(["Date,Tranche,Maturity,Spread", *rows]))
    words = ["implied", "gaussian-copula", str(path), "names=10", "hazard=2%", "--format", "json"]
    assert main(words) == 0
    found = json.loads(capsys.readouterr().out)["correlations"]
    assert [x["base"] is not None for x in found] == [True, True]


def test_only_a_quarterly_contract_takes_the_trade_date():
    assert mc.Index(rolled(5), frequency=2) == mc.Index(5, frequency=2)
    assert mc.HazardCurve.from_spreads({rolled(5): 0.01}, frequency=2).times == (5,)
    dated = mc.HazardCurve.from_spreads({5: 0.01}, trade_date="2026-10-14")
    assert mc.HazardCurve.from_spreads(pd.Series([0.01], [rolled(5)])) == dated


def test_a_curve_that_a_fit_holds_keeps_its_date(quotes):
    dated = mc.HazardCurve.from_spreads({5: 0.03}, trade_date="2026-10-14")
    start = mc.BetaBinomial(names=2, hazard=dated, rho=0.3)
    fit = mc.calibrate(start, quotes[2], free="rho", tolerance=1)
    with pytest.warns(UserWarning, match="give the instruments trade_date='2026-10-14'"):
        mc.price(mc.Index(5), fit.model)
