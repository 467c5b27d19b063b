"""The slopes that a calibration takes from the backward pass."""

import numpy as np
import pytest

import markovcredit as mc
from markovcredit.fitting.quoted import of_own_numbers
from markovcredit.fitting.unknowns import OwnNumbers
from markovcredit.pricing.book import Book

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
