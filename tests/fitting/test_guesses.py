"""Models with symbols: putting values in, and fitting them."""

import json
import sys
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

import markovcredit as mc
from markovcredit.cli.commands.calibrate import calibrate as command
from markovcredit.fitting.guesses import Guesses
from markovcredit.fitting.quoted import Quoted
from markovcredit.fitting.unknowns import unknowns_of, with_values
from tests.cases import CASES

a, b = sympy.symbols("a b")
INSTRUMENTS = [mc.Index(3), mc.Index(5), mc.Tranche(0.2, 0.6, 5)]


def own_chain(hazard, jump):
    chain = mc.MarkovChain(start=0, moves=lambda k: {k + 1: (4 - k) * (hazard + k * jump)})
    return mc.ChainModel(chain=chain, names=4, count=lambda k: k)


def quotes_of(model):
    return [mc.Quote(x, mc.price(x, model).spread) for x in INSTRUMENTS]


@pytest.mark.parametrize("name", [name for name in CASES if unknowns_of(CASES[name].model)])
def test_every_model_takes_values_for_its_symbols(name):
    model = CASES[name].model
    first = unknowns_of(model)[0]
    general = with_values(model, {first.name: 2 * a})
    assert general != model
    assert general.subs({a: first.value / 2}) == general.subs({"a": first.value / 2}) == model
    assert Guesses(general, {a: first.value / 2}).trial({}) == model


def test_a_fit_finds_the_symbols_with_no_sympy_at_any_step(monkeypatch):
    calls = []
    levels = Quoted.levels

    def watched(self, values):
        calls.append([])
        before = sys.getprofile()
        sys.setprofile(lambda frame, *_: calls[-1].append(frame.f_globals.get("__name__", "")))
        try:
            return levels(self, values)
        finally:
            sys.setprofile(before)

    quotes = quotes_of(mc.Contagion(names=4, hazard=0.02, jumps=0.09))
    monkeypatch.setattr(Quoted, "levels", watched)
    start = own_chain(a, b**2)
    fit = mc.calibrate(start, quotes, guess={a: "1%", "b": 0.1})
    assert fit.parameters == pytest.approx({"a": 0.02, "b": 0.3}, rel=1e-6)
    assert fit.model == start.subs(fit.parameters)
    assert len(calls) > 10
    assert not {name for step in calls for name in step if name.startswith("sympy")}


def test_symbols_are_held_and_freed_by_name():
    quotes = quotes_of(mc.Contagion(names=4, hazard=0.02, jumps=0.09))
    start = mc.Contagion(names=4, hazard=a, jumps=b)
    for options in ({"fixed": "b"}, {"free": [a]}, {"fixed": b}):
        fit = mc.calibrate(start, quotes, guess={a: 0.01, b: 0.09}, **options)
        assert fit.parameters == pytest.approx({"a": 0.02})
        assert fit.model.jumps == 0.09


@pytest.mark.parametrize(
    ("assumptions", "guess", "signs"),
    [
        ({}, 1, (False, True)),
        ({}, -1, (True, True)),
        ({"real": True}, 1, (True, True)),
        ({"positive": True}, 1e6, (False, True)),
        ({"negative": True}, -1, (True, False)),
    ],
)
def test_bounds(assumptions, guess, signs):
    x = sympy.Symbol("x", **assumptions)
    (unknown,) = Guesses(mc.Contagion(names=2, hazard=x**2, jumps=0), {x: guess}).unknowns
    assert (unknown.low < 0, unknown.high > 0) == signs
    assert unknown.low < guess < unknown.high


@pytest.mark.parametrize(
    ("hazard", "guess", "message"),
    [
        (a, None, "give a number for a"),
        (a + b, {a: 1}, "give a number for b"),
        (a, {a: 1, b: 1}, "guess names b, which is no symbol"),
        (0.1, {a: 1}, "leave guess out"),
        (0.1, None, "put symbols in the rates"),
        (a, {a: b}, "give a number"),
        (a, {a: 1, "a": 2}, "twice"),
        (a, [0.1], "give {symbol: value}"),
        (a, {a: -1}, "0 or more"),
        (1 / a, {a: 0}, "no real number"),
        (sympy.Function("f")(a), {a: 1}, "function f"),
        (sympy.Symbol("p", positive=True), {"p": 0}, "rule out"),
        (sympy.Symbol("n", integer=True), {"n": 1}, "integer"),
        (a + sympy.Symbol("a", positive=True), {"a": 1}, "two symbols named a"),
    ],
)
def test_bad_guesses(hazard, guess, message):
    with pytest.raises(mc.ParameterError, match=message):
        mc.calibrate(own_chain(hazard, 0), mc.Quote(mc.Index(5), "1%"), guess=guess)


def test_a_piece_of_a_curve_is_fitted():
    def model(late):
        return mc.Contagion(names=4, hazard=0.02, jumps={1: mc.HazardCurve([3, 5], [0.05, late])})

    fit = mc.calibrate(model(0.01), quotes_of(model(0.2)), free="jumps[1].rates[1]")
    assert fit.parameters == pytest.approx({"jumps[1].rates[1]": 0.2}, rel=1e-6)


def test_a_guess_on_the_command_line():
    mc.save(own_chain(a, 0), "model.toml")
    spread = mc.price(mc.Index(5), mc.Contagion(names=4, hazard=0.02, jumps=0)).spread
    Path("quotes.csv").write_text(f"instrument,maturity,spread (bp)\nindex,5,{spread * 1e4}\n")
    words = ["model.toml", "quotes.csv", "--guess", "a=30bp", "--format", "json"]
    result = CliRunner().invoke(command, words, catch_exceptions=False)
    assert json.loads(result.stdout)["parameters"] == pytest.approx({"a": 0.02})
