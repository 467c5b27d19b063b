"""Files and commands with a trade date: each spread must come back from its own curve."""

import csv
import datetime
import json
from pathlib import Path

import pytest

import markovcredit as mc
from tests.reference import ROOT

NAMES = ROOT / "tests/data/faults/dated-names.csv"
QUOTES = ROOT / "tests/data/faults/dated-quotes.csv"
TODAY = "2026-10-14"


@pytest.fixture(autouse=True)
def files(_in_a_scratch_folder):
    Path("names.csv").write_text("Name,5Y\nAlder,300")
    Path("quotes.csv").write_text("Tranche,Maturity,Spread\nIndex,5Y,300")


def output(run, line):
    result = run(f"{line} --format json")
    assert result.status == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize(
    ("words", "instrument"),
    [
        (f"'{NAMES}' --quotes '{QUOTES}'", "index 2031-12-20"),
        (f"'{NAMES}' --quotes '{QUOTES}' --convention isda", "index 2031-12-20"),
        (f"names.csv --quotes '{QUOTES}'", "index 2031-12-20"),
        (f"names.csv --quotes '{QUOTES}' --tranche cds", "CDS 2031-12-20"),
        (f"names.csv --tranche cds --date {TODAY}", "CDS 2031-12-20"),
        (f"'{NAMES}' --tranche cds", "CDS 2031-12-20"),
        (f"'{NAMES}' --tranche 'CDS 2031-12-20' --maturity 3", "CDS 2031-12-20"),
        (f"'{NAMES}' --quotes quotes.csv", "index 5y"),
    ],
)
def test_a_portfolios_spread_comes_back(run, words, instrument):
    first = output(run, f"price {words} rho=0.3 --rate 4%")["prices"][0]
    assert (first["instrument"], first["spread"]) == (instrument, pytest.approx(0.03, rel=1e-10))


@pytest.mark.parametrize("as_upfront", [False, True])
def test_implied_takes_its_hazard_from_a_dated_index(run, as_upfront):
    index = mc.Index(5, coupon="100bp", trade_date=TODAY)
    hazard = mc.HazardCurve.from_spreads({5: "300bp"}, trade_date=TODAY)
    path = QUOTES
    if as_upfront:
        upfront = mc.price(index, mc.Contagion(names=1, hazard=hazard, jumps=0)).upfront
        path = Path("upfront.csv")
        path.write_text(
            "Date,Tranche,Maturity,Spread,Upfront,Coupon\n"
            f"{TODAY},Index,5Y,,{100 * upfront},100\n{TODAY},0-10%,5Y,2200,,"
        )
    (found,) = output(run, f"implied gaussian-copula '{path}'")["correlations"]
    model = mc.GaussianCopula(names=125, hazard=hazard, rho=found["base"])
    values = mc.price([index, mc.Tranche(0, 0.1, 5, trade_date=TODAY)], model)
    assert [value.spread for value in values] == pytest.approx([0.03, 0.22], rel=1e-7)


def test_the_command_shows_the_accrued_premium(run):
    line = f"price '{NAMES}' rho=0 --tranche cds --coupon 100bp --convention isda"
    assert output(run, line)["prices"][0]["accrued"] == pytest.approx(0.01 * 24 / 360)
    assert "accrued (%)" in run(line).out


def test_each_day_of_a_fit_has_its_own_curves(run):
    rows = [f"{day},Index,5Y,300" for day in ("2026-09-18", "2026-09-21")]
    Path("days.csv").write_text("\n".join(["Date,Tranche,Maturity,Spread", *rows]))
    line = "calibrate gaussian-copula days.csv --portfolio names.csv rho=0.3 --by-date --format csv"
    fits = csv.DictReader(run(line).out.splitlines())
    assert [float(fit["largest_error"]) for fit in fits] == pytest.approx([0, 0], abs=1e-12)


def test_the_readers_roll_tenors():
    assert mc.read_portfolio(NAMES).trade_date == datetime.date(2026, 10, 14)
    assert mc.read_portfolio(NAMES, columns={"Date": "ignore"}).trade_date is None
    model = mc.read_portfolio("names.csv", date=TODAY).copula(0)
    quotes = mc.read_quotes("quotes.csv", date=TODAY)
    assert quotes[0].instrument == mc.Index("2031-12-20", trade_date=TODAY)
    assert "rolls to the standard maturity 2031-12-20" in " ".join(quotes.notes)
    assert mc.price(quotes[0].instrument, model).spread == pytest.approx(0.03)


def test_a_tenor_with_no_standard_maturity_stays_in_years():
    Path("odd.csv").write_text(f"Date,Tranche,Maturity,Spread\n{TODAY},Index,4.6,300")
    assert mc.read_quotes("odd.csv")[0].instrument == mc.Index(4.6)
    Path("odd.csv").write_text(f"Date,Name,1M,5Y\n{TODAY},Alder,100,300")
    with pytest.warns(UserWarning, match="in years"):
        model = mc.read_portfolio("odd.csv").copula(0)
    assert mc.price(mc.CDS(5), model).spread == pytest.approx(0.03)
