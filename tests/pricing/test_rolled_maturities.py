"""Programs written for tenors in years, on files with a date; and curves of the wrong date."""

import datetime
import pickle

import pytest

import markovcredit as mc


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
    with pytest.warns(UserWarning, match="give the instruments trade_date='2026-10-14'"):
        mc.price(mc.CDS(5), mc.Contagion(names=1, hazard=dated, jumps=0))


def test_a_rolled_maturity_calculates_as_its_tenor_or_as_a_date():
    maturity = mc.CDS("5Y", trade_date="2026-10-14").maturity
    assert [4 * maturity, maturity / 2, 7 - maturity, maturity + 1, int(maturity)] == [
        20,
        2.5,
        2,
        6,
        5,
    ]
    assert maturity - datetime.date(2031, 12, 19) == datetime.timedelta(1)
    assert maturity + datetime.timedelta(1) == datetime.date(2031, 12, 21)
