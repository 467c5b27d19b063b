import json
import runpy
from pathlib import Path

import pytest
import sympy

import markovcredit as mc
from markovcredit import catalogue

LINE = "formula contagion names=2 hazard=a jumps=b --t t"


def test_text_and_latex(run):
    lines = run(LINE).out.splitlines()
    assert (lines[0], lines[-1]) == ("P(0) = exp(-2*a*t)", "if a - b != 0")
    assert r"P(0) &= e^{- 2 a t} \\" in run(f"{LINE} --format latex").out


@pytest.mark.parametrize("name", ["a", "lambda", "exp", "E", "S", "a'); open('x', 'w'); ('"])
def test_python_rebuilds_the_formulas_whatever_the_symbols_are_called(run, name):
    model = mc.Contagion(names=2, hazard=sympy.Symbol(name), jumps="1/3")
    mc.save(model, "m.toml")
    Path("out.py").write_text(run("formula m.toml --t 1/2 --format python").out)
    rebuilt = runpy.run_path("out.py")["probabilities"]
    assert mc.verify(rebuilt, model.defaults("1/2")).status == "proved"
    assert not Path("x").exists()


CYCLE = mc.MarkovChain(
    start=0, moves={(0, 1): 1, (1, 0): 2, (1, 2): 1, (2, 1): 3, (2, 3): 1, (2, 0): 1}
)


@pytest.mark.parametrize(
    "model",
    [
        mc.Contagion(names=1, hazard=0, jumps=0),
        mc.Contagion(names=1, hazard=sympy.EulerGamma, jumps=0),
        mc.ChainModel(chain=CYCLE, names=1, count=lambda state: state // 3),
    ],
    ids=["nothing", "a constant", "the roots of a cubic"],
)
def test_a_script_imports_what_it_needs(run, model):
    mc.save(model, "m.toml")
    Path("out.py").write_text(run("formula m.toml --t 1 --format python").out)
    rebuilt = [mc.evaluate(x, {}) for x in runpy.run_path("out.py")["probabilities"]]
    assert rebuilt == pytest.approx(model.defaults(1).probabilities)


def test_a_value_is_never_code(run):
    status, _, err = run(
        """formula contagion names=2 jumps=0 --t 1 "hazard=__import__('os').mkdir('x')" """
    )
    assert (status, len(err.splitlines()), Path("x").exists()) == (2, 1, False)


def test_verify_exits_with_the_truth(run, monkeypatch):
    good = catalogue.CHECKS[0]
    monkeypatch.setattr(catalogue, "CHECKS", [good])
    assert run("verify").status == 0
    monkeypatch.setattr(catalogue, "CHECKS", [good, good._replace(expected="refuted")])
    status, out, _ = run("verify --format json")
    assert (status, json.loads(out)["failures"]) == (1, 1)


@pytest.mark.parametrize(
    "model",
    ["correlated-binomial names=6 p=x1 rho=rho", "gaussian-copula names=3 p=p rho=rho"],
)
def test_repeated_parts_get_names(run, model):
    line = f"formula {model}"
    text = run(f"{line} --where").out
    assert "\nwhere x" in text
    assert len(text) < 0.9 * len(run(line).out)
    assert r"\text{where } x_{" in run(f"{line} --where --format latex").out

    laws = []
    for flag in ("", "--where"):
        script = run(f"{line} --format python {flag}").out
        assert "mc.evaluate(formula, values)" in script
        Path("out.py").write_text(script)
        formulas = runpy.run_path("out.py")["probabilities"]
        integrands = [x.function if isinstance(x, sympy.Integral) else x for x in formulas]
        point = dict.fromkeys(integrands[0].free_symbols, sympy.Rational(1, 3))
        laws.append([float(x.subs(point)) for x in integrands])
    assert laws[1] == pytest.approx(laws[0], rel=1e-12)


def test_parts_get_names_for_any_number_of_names(run):
    line = "formula contagion names=n hazard=alpha jumps=beta --t t --format python"
    scripts = [run(f"{line} {flag}").out for flag in ("", "--where")]
    assert "\nx1 = " in scripts[1]
    chances = []
    for script in scripts:
        Path("out.py").write_text(script)
        chances.append(runpy.run_path("out.py")["probability"])
    assert chances[0] == chances[1]
