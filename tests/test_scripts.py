"""The derivations and the examples run, with the checks that they hold."""

import runpy
import shutil
from pathlib import Path

import jupytext
import pytest

from tests.reference import ROOT

NOTEBOOKS = [*sorted(ROOT.glob("symbolic/*.py")), ROOT / "examples/tour.py"]
DEMO = ROOT / "examples/demo.py"
STUDIES = sorted(set(ROOT.glob("examples/*.py")) - {*NOTEBOOKS, DEMO})


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_opens_and_runs(path):
    assert {cell.cell_type for cell in jupytext.read(path).cells} == {"markdown", "code"}
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    runpy.run_path(str(path))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_study_prints_its_tables_and_draws_its_figure(path, capsys):
    runpy.run_path(str(path))
    assert len(capsys.readouterr().out.splitlines()) > 5
    assert [picture.stem for picture in Path().rglob("*.png")] == [path.stem]


def test_the_demo_derives_verifies_and_certifies(capsys):
    runpy.run_path(str(DEMO))
    shown = capsys.readouterr().out
    for part in "(a + b + c)/(a*c)", "law: proved for every", "print: refuted", "certified: True":
        assert part in shown
