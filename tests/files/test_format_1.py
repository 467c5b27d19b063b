"""The files that the first release saved open, whole, with the laws that it gave."""

import json
import tomllib
from pathlib import Path

import pytest
import sympy as sp

import markovcredit as mc
from tests.reference import ROOT

FOLDER = ROOT / "tests/data/format-1"
LAWS = json.loads((FOLDER / "laws.json").read_text())  # at t = 2, with each symbol 1/7


def assert_holds(new, old):
    """A later version may save more parameters, but loses and changes none."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("name", LAWS)
def test_a_released_file_opens_whole(name):
    model = mc.load(FOLDER / name)
    law = model.defaults(2 if model.has_time_axis else None)
    values = law.probabilities
    if law.digits == "exact":
        values = [x.subs(dict.fromkeys(x.free_symbols, sp.Rational(1, 7))) for x in values]
    assert list(map(float, values)) == pytest.approx(LAWS[name], rel=1e-9, abs=0)
    mc.save(model, name)
    assert_holds(tomllib.loads(Path(name).read_text()), tomllib.loads((FOLDER / name).read_text()))


def test_each_released_file_has_its_law():
    assert {path.name for path in FOLDER.glob("*.toml")} == LAWS.keys()
