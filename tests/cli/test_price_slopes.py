"""``price --sensitivities``."""

import csv
import json

import pytest

import markovcredit as mc

PORTFOLIO = "Name,Sector,Hazard\n=Acme,Energy,0.01\nBolt,Retail,0.02\nCore,Energy,0.04\n"
MODEL = mc.GaussianCopula(names=3, hazard=[0.01, 0.02, 0.04], rho=0.3)


@pytest.fixture
def command(tmp_path):
    (tmp_path / "names.csv").write_text(PORTFOLIO)
    return f"price {tmp_path / 'names.csv'} rho=0.3 --tranche 0-30 --maturity 1 --sensitivities"


def test_json_by_name_and_by_sector(run, command):
    slopes = mc.sensitivities(mc.Tranche(0, 0.3, 1), MODEL)
    (price,) = json.loads(run(f"{command} --format json").out)["prices"]
    found = price["sensitivities"]
    second = {"name": "Bolt", "sector": "Retail", "slope": pytest.approx(slopes["hazard[1]"])}
    assert found["by_name"][1] == second
    energy = pytest.approx(slopes["hazard[0]"] + slopes["hazard[2]"])
    assert found["by_sector"][0] == {"sector": "Energy", "slope": energy}
    assert found["by_parameter"][1] == {"parameter": "rho", "slope": pytest.approx(slopes["rho"])}


def test_csv_keeps_names_as_text(run, command):
    rows = list(csv.DictReader(run(f"{command} --by name --format csv").out.splitlines()))
    assert [row["label"] for row in rows] == ["'=Acme", "Bolt", "Core"]


def test_table_and_picture(run, command, tmp_path):
    result = run(f"{command} --by sector --plot {tmp_path / 'deltas.svg'}")
    assert "upfront by sector" in result.out
    assert "Retail" in (tmp_path / "deltas.svg").read_text()


def test_digits_by_parameter(run):
    line = "price common-shock names=1 own=1 common=0 --tranche index --maturity 1 --rate 0"
    result = run(f"{line} --sensitivities --digits 20")
    assert "0.22072766470286539296" in result.out  # 0.6 / e
    assert "no portfolio is read" in run(f"{line} --by name").err
