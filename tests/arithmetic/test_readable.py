"""Typical formulas stay short, and equal what balls give for the same model."""

import pytest
import sympy
from sympy import exp

import markovcredit as mc
from markovcredit.algebra import is_zero, shortest

POINT = {"a": "1/30", "b": "1/70", "t": 5, "p": "1/20", "rho": "1/7", "R": "2/5", "r": "1/25"}
TRANCHE = mc.Tranche(0.1, 0.3, 5)


def binomial(x, names=6, **more):
    return mc.CorrelatedBinomial(names=names, p=x["p"], rho=x["rho"], **more)


def contagion(x, names=5):
    return mc.Contagion(names=names, hazard=x["a"], jumps=x["b"])


def shock(x):
    return mc.CommonShock(names=5, own=x["a"], common=x["b"])


def spread(x, instrument, model, convention, digits):
    recovery = x["R"] if isinstance(instrument, mc.CDS) else 0.4
    return mc.price(instrument, model, x["r"], recovery, convention, digits).spread


# The most characters, and the quantity at some parameters and digits.
CASES = {
    "binomial P(0)": (450, lambda x, d: binomial(x).defaults(digits=d).pmf(0)),
    "binomial P(3)": (200, lambda x, d: binomial(x).defaults(digits=d).pmf(3)),
    "binomial variance": (25, lambda x, d: binomial(x).defaults(digits=d).var()),
    "damped P(0)": (260, lambda x, d: binomial(x, 4, decay=x["a"]).defaults(digits=d).pmf(0)),
    "contagion P(3)": (185, lambda x, d: contagion(x).defaults(x["t"], d).pmf(3)),
    "contagion mean": (115, lambda x, d: contagion(x, 3).defaults(x["t"], d).mean()),
    "shock P(2)": (40, lambda x, d: shock(x).defaults(x["t"], d).pmf(2)),
    "shock P(5)": (45, lambda x, d: shock(x).defaults(x["t"], d).pmf(5)),
    "shock correlation": (55, lambda x, d: shock(x).correlation(x["t"], digits=d)),
    "CDS": (65, lambda x, d: spread(x, mc.CDS(5), contagion(x, 1), "midpoint", d)),
    "tranche": (1_050, lambda x, d: spread(x, TRANCHE, contagion(x), "continuous", d)),
    "midpoint tranche": (3_200, lambda x, d: spread(x, TRANCHE, contagion(x), "midpoint", d)),
    "one period": (1_300, lambda x, d: spread(x, TRANCHE, binomial(x, 5), "one-period", d)),
}


@pytest.mark.parametrize("case", CASES)
def test_length_and_value(case):
    longest, quantity = CASES[case]
    formula = quantity({name: sympy.Symbol(name) for name in POINT}, None)
    assert len(str(formula)) <= longest
    point = {x: POINT[x.name] for x in formula.free_symbols}
    assert abs(mc.evaluate(formula, point, digits=30) - quantity(POINT, 30)) < 1e-29


def test_the_credit_triangle():
    a, R = sympy.symbols("a R")
    model = mc.Contagion(names=1, hazard=a, jumps=0)
    assert str(mc.price(mc.CDS(5), model, 0, R, "continuous").spread) == "a*(1 - R)"


@pytest.mark.parametrize("dates", [2, 12, 19, 20, 23, 40])
@pytest.mark.parametrize("last", [1, -3])
def test_a_run_of_dates_still_holds_at_a_rate_of_zero(dates, last):
    a, r = sympy.symbols("a r")
    run = sum(a * exp(-k * r / 4) for k in range(1, dates)) + last * a * exp(-dates * r / 4)
    short = shortest(run)
    assert is_zero(short - run)
    assert short.subs(r, 0) == a * (dates - 1 + last)
    assert len(str(short)) <= len(str(run))
