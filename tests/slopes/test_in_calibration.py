"""The levels and slopes that a calibration takes from the passes over a chain."""

import numpy as np
import pytest

import markovcredit as mc
from markovcredit.arithmetic import Floats
from markovcredit.fitting.quoted import of_own_numbers
from markovcredit.fitting.unknowns import OwnNumbers
from markovcredit.pricing.book import Book
from markovcredit.pricing.quotes import model_levels

QUOTES = [mc.Quote(mc.Tranche(0, 0.1, 3, coupon=0.05), upfront=0.3), mc.Quote(mc.Index(5), 0.01)]


def quoted(model, names, quotes=QUOTES, terms=(0.03, 0.4, "continuous")):
    book = Book([quote.instrument for quote in quotes], model, *terms, 1)
    family = OwnNumbers(model)
    first = {unknown.name: unknown.value for unknown in family.unknowns}
    return of_own_numbers(family.trial, {name: first[name] for name in names}, quotes, book)


def test_against_differences():
    model = mc.Contagion(names=20, hazard=0.01, jumps={1: 0.01, 3: 0.02, 7: 0.1})
    levels = quoted(model, ["jumps[7]", "hazard", "jumps[1]"])
    values = np.array([0.2, 0.02, 0.005])
    expected = [levels.levels(values + h) - levels.levels(values - h) for h in 1e-6 * np.eye(3)]
    assert levels.slopes(values) == pytest.approx(np.transpose(expected) / 2e-6, abs=1e-7)


def test_differences_stay_where_they_cost_less():
    stiff = mc.Contagion(names=125, hazard=0.01, jumps=1000)
    assert quoted(stiff, ["hazard", "jumps"]).slopes(np.array([0.01, 1000])) is None
    copula = mc.GaussianCopula(names=5, hazard=0.01, rho=0.3)
    assert quoted(copula, ["rho"]).slopes(np.array([0.3])) is None


RISING = mc.HazardCurve([0.6, 2, 5], [0.01, 0.03, 0.02])
CHAINS = {
    "mild": mc.Contagion(names=20, hazard=0.01, jumps={1: 0.01, 7: 0.1}),
    "falling": mc.Contagion(names=20, hazard=0.05, jumps={1: -0.01, 4: 0.02}),
    "curved": mc.Contagion(names=20, hazard=RISING, jumps=0.01),
    "stiff": mc.Contagion(names=20, hazard=RISING, jumps={1: 0.01, 7: 1000}),
    "remote": mc.Contagion(names=20, hazard=1e-9, jumps=1e-9),
    "with a gap": mc.DefaultChain(names=3, rates={(0, 1): 0.1, (0, 3): 0.01, (1, 2): 0, (2, 3): 1}),
    "network": mc.NetworkContagion(hazard=[0.01, RISING], jumps=[[0.1, 0], [1, 0]], sizes=[2, 3]),
}


@pytest.mark.parametrize("convention", ["midpoint", "continuous", "isda"])
@pytest.mark.parametrize("name", CHAINS)
def test_levels_are_those_of_a_price(name, convention):
    day = "2026-10-14" if convention == "isda" else None
    instruments = [mc.Tranche(0.3, 0.5, 3, trade_date=day), mc.CDS(5, trade_date=day)]
    quotes = [mc.Quote(instrument, 0.01) for instrument in instruments]
    terms = mc.DiscountCurve([1.1, 5], [-0.01, 0.04]), 0.4, convention
    model = CHAINS[name]
    unknowns = OwnNumbers(model).unknowns
    levels = quoted(model, [x.name for x in unknowns], quotes, terms)
    values = np.array([1.5 * x.value for x in unknowns])
    moved = OwnNumbers(model).trial({x.name: 1.5 * x.value for x in unknowns})
    legs = Book(instruments, moved, *terms, 1).legs(Floats(), moved)
    expected = model_levels(quotes, legs[0], legs[1])
    assert levels.levels(values) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_negative_intensity_is_refused():
    levels = quoted(CHAINS["falling"], ["jumps[1]"])
    with pytest.raises(mc.ParameterError, match="the jumps make the intensity"):
        levels.levels(np.array([-0.03]))
