import os
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy

import markovcredit as mc
from tests.reference import ITRAXX_2004, ROOT

a, b = sympy.Symbol("a", positive=True), sympy.Symbol("b')")


@pytest.mark.parametrize(
    "hazard",
    [
        *(0.1, 1e-300, Fraction(1, 3), "0." + "123456789" * 9, mpmath.mpf(0.1), 10**30),
        *(Fraction(1, 7**6000), sympy.sqrt(2) / 100, sympy.pi * sympy.exp(-a) + b**2 / 3),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_kind_of_number_comes_back_exactly(hazard):
    model = mc.Contagion(names=3, hazard=hazard, jumps={2: hazard})
    mc.save(model, "m.toml")
    assert mc.load("m.toml") == model


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_file(encoding):
    text = (ROOT / "examples/itraxx-2004.toml").read_text()
    Path("m.toml").write_text(text, encoding, newline="\r\n")
    assert mc.load("m.toml") == ITRAXX_2004


def test_long_decimals_are_not_rounded():
    Path("m.toml").write_text(
        'format=1\nmodel="beta-binomial"\nnames=2\nrho=0\np=0.10000000000000000001'
    )
    assert mc.load("m.toml").p == Fraction(10**19 + 1, 10**20)


def test_a_failed_save_leaves_the_old_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    mc.save(ITRAXX_2004, "m.toml")
    with pytest.raises(mc.FileFormatError, match="cannot be saved"):
        mc.save(mc.Contagion(names=2, hazard=sympy.Function("f")(a), jumps=0), "m.toml")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        mc.save(ITRAXX_2004.replace(hazard=1), "m.toml")
    assert os.listdir() == ["m.toml"]
    assert mc.load("m.toml") == ITRAXX_2004


START = 'format = 1\nmodel = "contagion"\nnames = 3\njumps = 0\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('model = "contagion"', "states no format"),
        ("format = 2", "upgrade"),
        ("format = 1", "names no model"),
        ("format = = 1", "line 1"),
        ('format = 1\nmodel = "contagon"', "did you mean contagion"),
        (START, "needs the parameter hazard"),
        (START + "hazzard = 1", "no parameter 'hazzard'"),
        (START + "hazard = nan", "finite"),
        (START + "hazard = \"open('x', 'w')\"", "not a number"),
        (START + 'hazard = {function = "sympify", of = ["1"]}', "no formula"),
        (START + 'hazard = {function = "exp", of = []}', "malformed"),
        (START + 'hazard = {function = "Pow", of = [9, 999999999]}', "too large"),
    ],
)
def test_bad_files_name_the_cause(text, cause):
    Path("m.toml").write_text(text)
    with pytest.raises(mc.MarkovCreditError, match=cause):
        mc.load("m.toml")
