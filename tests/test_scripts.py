"""The derivations and the examples run, with the checks that they hold."""

import runpy

import jupytext
import pytest

from tests.reference import ROOT

NOTEBOOKS = sorted(ROOT.glob("symbolic/*.py"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_opens_and_runs(path):
    assert {cell.cell_type for cell in jupytext.read(path).cells} == {"markdown", "code"}
    runpy.run_path(str(path))
