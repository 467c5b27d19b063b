"""Text that depends neither on Python's limit on digits nor on the host's settings."""

import decimal
import io
import json
import runpy
import sys
from fractions import Fraction

import pytest
import sympy

from markovcredit.cli import command, main
from markovcredit.cli.output import value_of
from markovcredit.formatting import latex, show

LONG = 10**5000 + 1
DIGITS = "1" + "0" * 4999 + "1"
T = sympy.Symbol("t")


def test_long_numbers_under_a_low_decimal_precision():
    with decimal.localcontext(prec=2):
        assert show(LONG) == latex(sympy.Integer(LONG)) == DIGITS
        assert show(Fraction(3, LONG)) == show(sympy.Rational(3, LONG)) == f"3/{DIGITS}"
        assert latex(sympy.Rational(-3, LONG)) == rf"- \frac{{3}}{{{DIGITS}}}"
        assert json.dumps(value_of(LONG)) == f'"{DIGITS}"'


@pytest.mark.parametrize(
    "formula", [sympy.exp(-T / LONG) + T * LONG, 1 + T * sympy.Rational(3, LONG) ** T]
)
def test_long_numbers_inside_formulas(formula):
    assert DIGITS in show(formula)
    assert DIGITS in latex(formula)


@pytest.mark.parametrize("style", ["text", "latex"])
def test_the_formula_command_writes_long_numbers(style, capsys):
    words = "formula beta-binomial names=1 p=1e-5000 rho=0 --format"
    assert main([*words.split(), style]) == 0
    assert "9" * 5000 in capsys.readouterr().out


def test_python_reads_back_the_long_numbers_that_it_is_given(capsys, tmp_path):
    words = "formula beta-binomial names=1 p=1e-5000 rho=0 --format python"
    assert main(words.split()) == 0
    (tmp_path / "law.py").write_text(capsys.readouterr().out)
    assert runpy.run_path("law.py")["probabilities"][1] == sympy.Rational(1, 10**5000)


@pytest.mark.parametrize("words", [["models"], *([name, "--help"] for name in command.commands)])
def test_a_windows_console(words, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(words) == 0
    assert console.tell() > 100
