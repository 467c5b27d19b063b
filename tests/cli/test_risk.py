"""``risk --contributions``, its pictures, and the route for large books."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import markovcredit as mc
from markovcredit.cli.commands import risk

# Independent loans. At 95%, the tail is both (1%), and 4% of the 9% in which only the second falls.
TWO = "Name,Sector,Exposure,LGD,PD\n=small,A,1,1,0.1\n$large$,B,3,1,0.1"
LINE = "risk two.csv --rho 0 --level 95% --contributions"


@pytest.fixture(autouse=True)
def _two_loans(_in_a_scratch_folder):
    Path("two.csv").write_text(TWO)


def test_json(run):
    report = json.loads(run(f"{LINE} --format json").out)
    assert report["standard_deviation"] == pytest.approx(0.9**0.5)
    assert (report["unit"], report["on_grid"], report["value_at_risk"]) == (1, False, {"0.95": 3})
    parts = report["contributions"]["0.95"]
    assert [x["contribution"] for x in parts["by_name"]] == pytest.approx([0.2, 3])
    assert {x["sector"]: x["share"] for x in parts["by_sector"]} == pytest.approx(
        {"A": 1 / 16, "B": 15 / 16}
    )


def test_csv_and_table(run):
    rows = list(csv.DictReader(io.StringIO(run(f"{LINE} --by name --format csv").out)))
    assert [row["name"] for row in rows] == ["'=small", "$large$"]
    assert [float(row["contribution"]) for row in rows] == pytest.approx([0.2, 3])
    table = run(f"{LINE} --by sector --plot bars.svg").out
    assert table.splitlines()[-2].split() == ["B", "3", "93.75%"]
    assert Path("bars.svg").exists()
    assert "the other 20" in run("risk examples/loans.csv --rho 0.2 --contributions").out


def test_sectors_that_are_not_there(run):
    Path("two.csv").write_text("Exposure,LGD,PD\n1,1,0.1\n3,1,0.1")
    status, _, err = run(f"{LINE} --by sector")
    assert status == 2
    assert "has no sectors" in err


def test_a_large_book_has_the_figures_of_its_law(run, monkeypatch):
    line = "risk examples/loans.csv --rho 0.2 --format json"
    from_the_law = json.loads(run(line).out)
    monkeypatch.setattr(risk, "_MOST_FOR_A_LAW", 0)
    from_the_tail = json.loads(run(line).out)
    assert list(from_the_tail) == list(from_the_law)
    for key, figure in from_the_law.items():
        assert from_the_tail[key] == pytest.approx(figure, rel=1e-9), key


def test_pictures():
    book = mc.read_portfolio("two.csv")
    ax = mc.plot(book.tail_risk(0, 0.95))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$large$", "=small"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([3, 0.2])
    (curve,) = mc.plot(book.losses(0)).lines
    assert curve.get_drawstyle() == "steps-pre"
    assert 10 ** np.array(curve.get_ydata()) == pytest.approx([1, 0.19, 0.1, 0.1, 0.01])
