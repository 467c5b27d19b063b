"""An n-th-to-default on unequal names with unequal recoveries."""

import numpy as np
import pytest
import sympy
from scipy import integrate, stats

import markovcredit as mc

RECOVERIES = [0.1, 0.4, 0.7]
HAZARDS = [0.1, mc.HazardCurve([0.5, 2], [0.05, 0.3]), 0.4]
GAUSSIAN = mc.GaussianCopula(names=3, hazard=HAZARDS, rho=[0.2, 0.5, 0.7])
MODELS = {
    "gaussian": GAUSSIAN,
    "student": mc.StudentCopula(names=3, hazard=HAZARDS, rho=0.3, df=4),
    "tied": GAUSSIAN.replace(hazard=[0.2, 0.2, 0.1], rho=1),
}


@pytest.mark.parametrize(
    ("kind", "convention"),
    [
        *(("gaussian", x) for x in ["midpoint", "continuous", "trapezoid", "one-period", "isda"]),
        ("student", "midpoint"),
        ("tied", "continuous"),
    ],
)
def test_against_simulation(kind, convention):
    basket = mc.NthToDefault(2, "1Y", trade_date="2026-10-14" if convention == "isda" else None)
    terms = {"rate": 0.2, "recovery": RECOVERIES, "convention": convention}
    value = mc.price(basket, MODELS[kind], **terms)
    drawn = mc.simulate_price(basket, MODELS[kind], **terms, paths=200_000, rng=1)
    assert abs(value.protection - drawn.protection) < 4 * drawn.standard_error.protection


def test_against_an_integral():
    hazards = np.array([0.1, 0.3])

    def density(t):
        c = stats.norm.ppf(-np.expm1(-hazards * t))
        other_is_later = stats.norm.sf((c[::-1] - 0.4 * c) / np.sqrt(1 - 0.4**2))
        return np.exp(-0.03 * t) * (hazards * np.exp(-hazards * t) * other_is_later) @ [0.9, 0.5]

    expected, _ = integrate.quad(density, 0, 2, epsabs=1e-13, epsrel=1e-13)
    model = mc.GaussianCopula(names=2, hazard=hazards, rho=0.4)
    basket = mc.NthToDefault(1, 2, frequency=1)
    value = mc.price(basket, model, recovery=[0.1, 0.5], convention="continuous")
    assert value.protection == pytest.approx(expected, rel=1e-10)


def test_all_ranks_pay_all_the_losses():
    baskets = [mc.NthToDefault(n, 2, frequency=1) for n in (1, 2, 3)]
    *ranks, index = mc.price([*baskets, mc.Index(2, frequency=1)], GAUSSIAN, recovery=RECOVERIES)
    assert sum(x.protection for x in ranks) == pytest.approx(3 * index.protection, rel=1e-10)


def test_digits_of_independent_names():
    model = mc.GaussianCopula(names=2, hazard=[0.1, 0.3], rho=0)
    value = mc.price(mc.NthToDefault(1, 1, frequency=1), model, recovery=[0.1, 0.5], digits=8)
    assert float(value.expected_loss) == pytest.approx(0.24 / 0.4 * -np.expm1(-0.4), rel=1e-8)
    assert not value.certified


def test_no_formula():
    with pytest.raises(mc.ParameterError, match="no formula"):
        mc.price(mc.NthToDefault(1, 1), GAUSSIAN, sympy.Symbol("r"), RECOVERIES)
