"""A portfolio and a file of rates beside dated quotes, and models that take a pool's average."""

import json
import math
from pathlib import Path

import pytest

import markovcredit as mc

DAYS = {"2026-09-18": (100, 0.02), "2026-09-21": (300, 0.07)}  # the spread in bp, and the rate


@pytest.fixture(autouse=True)
def files(_in_a_scratch_folder):
    quotes, names, rates = ["Date,Tranche,Maturity,Spread"], ["Date,Name,5Y"], ["Date,1Y,5Y"]
    for day, (spread, rate) in DAYS.items():
        quotes.append(f"{day},Index,5Y,{spread}")
        names += [f"{day},{name},{spread}" for name in ("Alder", "Birch")]
        rates.append(f"{day},{rate:.0%},{rate:.0%}")
    for name, lines in {"quotes": quotes, "names": names, "rates": rates}.items():
        Path(f"{name}.csv").write_text("\n".join(lines))
    Path("pool.csv").write_text("Name,Hazard,Exposure\nAlder,1%,3\nBirch,5%,1")


def prices(result):
    assert result.status == 0, result.err
    return json.loads(result.out)["prices"]


@pytest.mark.parametrize("day", DAYS)
def test_one_date_serves_three_files(run, day):
    spread, rate = DAYS[day]
    line = f"price names.csv rho=0.3 --quotes quotes.csv --date {day} --format json --rate"
    (found,) = prices(run(f"{line} rates.csv"))
    assert found["spread"] == pytest.approx(spread / 1e4)
    assert found == pytest.approx(prices(run(f"{line} {rate}"))[0])


def test_each_day_takes_its_own_names_and_rates(run):
    line = "calibrate gaussian-copula quotes.csv --portfolio names.csv --rate rates.csv --by-date"
    result = run(f"{line} --format json")
    errors = [day["errors"][0] for day in json.loads(result.out)["days"]]
    assert errors == pytest.approx([0, 0], abs=1e-9)  # as only rho is free


def test_rates_of_another_day_are_told(run):
    Path("old.csv").write_text("Date,1Y,5Y\n2020-09-18,2%,3%")
    result = run("price names.csv rho=0 --tranche cds --date 2026-09-21 --rate old.csv")
    assert "the rates are of 2020-09-18, but are used on 2026-09-21" in result.err


@pytest.mark.parametrize(
    "model", ["beta-binomial rho=0.1", "contagion jumps=0", "common-shock common=0"]
)
def test_like_names_price_the_average(run, model):
    result = run(f"price {model} --portfolio pool.csv --recovery 40% --tranche index --format json")
    defaulted = 1 - (3 * math.exp(-0.05) + math.exp(-0.25)) / 4
    assert prices(result)[0]["expected_loss"] == pytest.approx(0.6 * defaulted)
    assert "takes the pool's average" in result.err


def test_a_saved_split_takes_the_notionals_of_its_portfolio(run):
    mc.save(mc.SystematicDefault(idiosyncratic=[0.02, 0], systematic=[0, 0.04]), "fit.toml")
    result = run("price fit.toml --portfolio pool.csv --recovery 40% --tranche index --format json")
    defaulted = 1 - (3 * math.exp(-0.1) + math.exp(-0.2)) / 4
    assert prices(result)[0]["expected_loss"] == pytest.approx(0.6 * defaulted)


@pytest.mark.parametrize("date", ["", "2026-10-14"])
def test_implied_takes_every_index_quote(run, date):
    """A spread at a tenor that cannot roll, and an upfront at one that can."""
    terms = {"coupon": 0.01, "trade_date": date or None}
    instruments = [mc.Index(2.6), mc.Index(5, **terms), mc.Tranche(0, 0.1, 5, **terms)]
    model = mc.GaussianCopula(names=10, hazard=mc.HazardCurve([2.6, 5], [0.01, 0.03]), rho=0.3)
    short, long, equity = mc.price(instruments, model)
    rows = [
        "Date,Tranche,Maturity,Spread (bp),Upfront (%),Coupon (bp)",
        f"{date},Index,2.6,{1e4 * short.spread},,",
        f"{date},Index,5,,{100 * long.upfront},100",
        f"{date},0-10%,5,,{100 * equity.upfront},100",
    ]
    Path("mixed.csv").write_text("\n".join(rows))
    result = run("implied gaussian-copula mixed.csv names=10 --format json")
    assert json.loads(result.out)["correlations"][0]["base"] == pytest.approx(0.3, abs=1e-6)
