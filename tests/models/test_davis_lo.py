"""Infectious defaults, against Davis and Lo's closed form."""

import math

import pytest
import sympy

import markovcredit as mc
from markovcredit.cli import main
from tests import oracles as o


def closed_form(n, p, q, k):
    p, q = o.real(p), o.real(q)
    terms = (
        o.mp.binomial(k, i)
        * p**i
        * (1 - p) ** (n - i)
        * (1 - (1 - q) ** i) ** (k - i)
        * (1 - q) ** (i * (n - k))
        for i in range(k + 1)
    )
    return math.comb(n, k) * sum(terms)


@pytest.mark.parametrize(("p", "q"), [(0.01, 0.05), (0.002, 1e-4), (0.3, 1e-12), (1e-9, 0.9)])
def test_floats_are_right_far_into_both_tails(p, q):
    n = 2_000
    law = mc.DavisLo(names=n, p=p, q=q).defaults()
    for k in (0, 1, 2, 30, 250, 900, n):
        o.assert_close(law.pmf(k), closed_form(n, p, q, k), 1e-11)
    o.assert_close(
        law.mean(), n * (1 - (1 - o.real(p)) * (1 - o.real(p) * o.real(q)) ** (n - 1)), 1e-11
    )


@pytest.mark.parametrize("digits", [None, 30, "exact"])
@pytest.mark.parametrize("p", [0, 0.2, 1])
@pytest.mark.parametrize("q", [0, 0.3, 1])
def test_the_ends_of_the_ranges(p, q, digits):
    law = mc.DavisLo(names=3, p=p, q=q).defaults(digits=digits)
    o.assert_close(law.probabilities, o.total(o.infectious(3, p, q)), 1e-29 if digits else 1e-14)


def test_the_mean_as_a_formula():
    p, q = sympy.symbols("p q")
    mean = mc.DavisLo(names=5, p=p, q=q).defaults().mean()
    assert sympy.expand(mean - 5 * (1 - (1 - p) * (1 - p * q) ** 4)) == 0


def test_calibration_finds_the_parameters_again():
    model = mc.DavisLo(names=20, hazard=0.004, q=0.1)
    instruments = [mc.Index(5), mc.Tranche(0.1, 0.2, 5)]
    quotes = [mc.Quote(x, spread=mc.price(x, model).spread) for x in instruments]
    found = mc.calibrate(model.replace(hazard=0.003, q=0.05), quotes).model
    o.assert_close([found.hazard, found.q], [0.004, 0.1], 1e-6)


def test_refusals():
    with pytest.raises(mc.LimitError, match="10,000"):
        mc.DavisLo(names=10_001, p=0.1, q=0.1)
    with pytest.raises(mc.LimitError, match="1,000"):
        mc.DavisLo(names=1_001, p=0.1, q=0.1).default_probability(digits=20)
    with pytest.raises(mc.ParameterError, match="q is 2"):
        mc.DavisLo(names=5, p=0.1, q=2)


def test_the_command_line(capsys):
    assert main(["defaults", "davis-lo", "names=2", "p=1/2", "q=1/2", "--format", "csv"]) == 0
    assert "2,0.5" in capsys.readouterr().out
