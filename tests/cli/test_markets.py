import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import markovcredit as mc
from markovcredit.cli import command
from markovcredit.cli.output import write_rows
from tests.reference import COMPUTED, ROOT


@pytest.mark.parametrize("style", ["table", "csv", "json"])
@pytest.mark.parametrize(
    "line",
    [
        "price examples/cds-spreads.csv rho=0.3 --tranche 0-3,3-7 --tranche index",
        "price examples/itraxx-2004.toml --instrument 2nd-to-default --digits 20",
        "calibrate common-shock examples/itraxx-cj-2005.csv names=50 --weights 1,1,0,0,0",
        "implied beta-binomial examples/itraxx-cj-2005.csv names=50 p=1.8393% --convention "
        "one-period",
        "risk examples/loans.csv --rho 0.2",
    ],
)
def test_data_goes_to_standard_output_and_messages_do_not(run, line, style):
    picture = "--plot p.svg" if style == "csv" else ""
    status, out, err = run(f"{line} --format {style} {picture}")
    assert status == 0
    assert "column '" not in out
    assert "column '" in err or ".csv" not in line
    if style == "json":
        assert json.loads(out)
    elif style == "csv":
        assert len({len(row) for row in csv.reader(io.StringIO(out))}) == 1
        assert "<svg" in Path("p.svg").read_text()


def test_price_gives_the_reference_values(run):
    line = (
        "price examples/itraxx-2004.toml --quotes examples/itraxx-2004.csv --convention continuous"
    )
    equity, *others = json.loads(run(f"{line} --format json").out)["prices"]
    found = [equity["upfront"], *(row["spread"] for row in others)]
    assert found == pytest.approx(COMPUTED["prices"][0]["values"], rel=1e-7)


def test_price_takes_a_list_of_maturities(run):
    out = run("price examples/itraxx-2004.toml --tranche index --maturity 5,7 --format json").out
    assert [row["instrument"] for row in json.loads(out)["prices"]] == ["index 5y", "index 7y"]


def test_calibrate_saves_a_model_that_reprices(run):
    status, out, err = run(
        "calibrate examples/itraxx-2004.csv contagion --convention continuous --save fit.toml"
    )
    assert (status, "undetermined" in err, "converged" in out) == (0, True, True)
    value = mc.price(mc.Tranche(0.03, 0.06, 5), mc.load("fit.toml"), convention="continuous")
    assert value.spread == pytest.approx(0.0168, abs=1e-7)


def test_implied_takes_its_hazard_from_the_index(run):
    Path("q.csv").write_text(
        "Tranche,Tenor,Upfront,Spread\n0-3,5,10.34,500\n3-6,5,,41.59\nIndex,5,,23"
    )
    rows = json.loads(run("implied gaussian-copula q.csv --format json").out)["correlations"]
    assert [row["compound"][0] for row in rows] == pytest.approx([0.177, 0.078], abs=5e-4)  # Hull's


def test_risk_keeps_the_expected_loss(run):
    loans = pd.read_csv(ROOT / "examples/loans.csv")
    report = json.loads(run("risk examples/loans.csv --rho 0.2 --level 99% --format json").out)
    assert report["expected_loss"] == pytest.approx(
        (loans.PD * loans.Exposure * loans.LGD).sum(), rel=1e-9
    )
    assert (
        report["expected_loss"]
        < report["value_at_risk"]["0.99"]
        < report["expected_shortfall"]["0.99"]
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("risk examples/cds-spreads.csv --rho 0.3", "--t 5"),
        ("risk examples/loans.csv --rho 30", "from 0 to 1"),
        ("risk examples/loans.csv --rho 0.3 --level 99", "--level"),
        ("risk examples/loans.csv --rho 0.3 --plot no/such.png", "folder that exists"),
        ("risk examples/loans.csv --rho 0.3 --column Nothing=pd", "no column"),
        ("risk examples/itraxx-2004.toml --rho 0.3", "no header"),
        ("price examples/itraxx-2004.toml", "nothing to price"),
        ("price examples/itraxx-2004.toml --tranche senior", "no instrument"),
        ("price examples/itraxx-2004.toml --tranche 0-3 --coupon 500", "'500bp'"),
        ("price examples/itraxx-2004.toml --tranche 0-3,0.03-0.06", "write all alike"),
        ("price examples/loans.csv rho=0 --quotes examples/itraxx-2004.csv --skip-row 4", "--for"),
        ("defaults examples/loans.csv", "not a model"),
        ("calibrate contagion", "a file of quotes"),
        ("calibrate contagion examples/itraxx-2004.csv --fix rho", "lacks"),
        ("implied contagion examples/itraxx-2004.csv", "no parameter 'rho', so --parameter is"),
    ],
)
def test_a_failure_ends_with_its_cause(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert cause in err.splitlines()[-1]


def test_text_from_a_file_stays_text(run, capsys):
    Path("$x$.csv").write_text("Name,1Y,5Y,\x1b[2J\n\x1b]0;[bold]x\a,900,10,1")
    assert "\x1b" not in run("risk '$x$.csv' --rho 0 --t 5").err
    write_rows("csv", ["name"], [["=1+1"], ["-1.5e-3"], ["\t@x"]])
    assert capsys.readouterr().out.split("\n")[1:4] == ["'=1+1", "-1.5e-3", "' @x"]


@pytest.mark.parametrize("name", command.commands)
def test_help_has_an_example(run, name):
    assert f"  markovcredit {name}" in run(f"{name} --help").out


@pytest.mark.parametrize(
    "code", ["import markovcredit", "from markovcredit.cli import main; main(['--help'])"]
)
def test_start_up_loads_nothing_heavy(code):
    listing = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"],
        capture_output=True,
        text=True,
        check=True,
    )
    heavy = {"sympy", "matplotlib", "pandas", "scipy", "mpmath", "numba", "rich", "openpyxl"}
    assert not heavy.intersection(listing.stdout.split())


@pytest.mark.parametrize(
    ("model", "start"),
    [
        ("davis-lo", "hazard=30bp, q=0.01"),
        ("davis-lo q=0.02", "hazard=30bp"),
        ("beta-binomial", "hazard=30bp, rho=0.1"),
    ],
)
def test_a_cold_start_follows_the_parameters_of_the_model(run, model, start):
    Path("quotes.csv").write_text("Tranche,Tenor,Spread\n0-10,1,500\nIndex,1,60")
    status, _, err = run(f"calibrate {model} names=10 quotes.csv")
    assert status == 0
    assert f"starting from {start}" in err.splitlines()


def test_a_model_with_no_rho_implies_the_parameter_that_is_named(run):
    model = mc.DavisLo(names=10, hazard=0.01, q=0.05)
    spread = mc.price(mc.Tranche(0, 0.1, 1), model).spread
    Path("quotes.csv").write_text(f"Tranche,Tenor,Spread (fraction)\n0-10,1,{spread}")
    line = "implied davis-lo names=10 hazard=1% quotes.csv --format json"
    assert "--parameter is needed" in run(line).err
    (row,) = json.loads(run(f"{line} --parameter q").out)["correlations"]
    assert row["compound"] == pytest.approx([0.05])


def test_the_markets_hazard_is_not_taken_for_that_of_direct_default(run):
    result = run("implied davis-lo examples/itraxx-2004.csv --parameter q")
    assert (result.status, "direct default" in result.err) == (2, True)
