"""The balls of the Gaussian copula hold the truth, and `certified` says when they must."""

import itertools
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from flint import acb, arb

import markovcredit as mc
from markovcredit.arithmetic import balls_at
from markovcredit.kernels.lattice import Lattice

CHANCES = ["1/50", "1/100000", 1, "9/10", 0]
RHOS = ["9/10", "3/10", "1/2", 0, "1/5"]
ROUGH_BITS = 36  # eight for the quadrature, so that its error is far above that of rounding


def chance_of(ar, outcome):
    """That just these names default, by Arb's own rigorous integration."""
    names = [
        (2 * down - 1, ar.number(Fraction(rho)), (2 * ar.number(Fraction(p)) - 1).erfinv())
        for down, p, rho in zip(outcome, CHANCES, RHOS, strict=True)
        if p not in (0, 1)
    ]

    def integrand(u, _):  # z = √2 u
        value = (-u * u).exp() / arb.pi().sqrt()
        for side, rho, c in names:
            value *= (side * (rho.sqrt() * u - c) / (1 - rho).sqrt()).erfc() / 2
        return value

    return acb.integral(integrand, -10, 10).real


@pytest.mark.parametrize("size", [17, 9])
def test_rough_balls_hold_the_truth_on_a_grid(size):
    steps = [1, 3, 2, 5, 4]
    excess = np.array([0, Fraction(1, 3), 0, 0, 0], dtype=object)
    lattice = replace(Lattice.of(steps, excess=excess), size=size)
    with balls_at(90) as ar:
        truth = ar.zeros(size)
        for first, second, fourth in itertools.product([0, 1], repeat=3):
            outcome = [first, second, 1, fourth, 0]
            chance = chance_of(ar, outcome)
            total = int(np.dot(outcome, steps))
            truth[min(total, size - 1)] += chance * 2 / 3
            truth[min(total + second, size - 1)] += chance / 3
    model = mc.GaussianCopula(names=5, p=CHANCES, rho=RHOS)
    for bits in (ROUGH_BITS, 70):
        with balls_at(bits) as ar:
            law = model._laws(ar, [None], lattice)[:, 0]
        for ball, value in zip(law, truth, strict=True):
            assert ball.contains(value)
            assert ball.rel_accuracy_bits() >= bits - 30


@pytest.mark.parametrize("rho", ["1e-6", "1/2", "-9/10", "0.9999"])
def test_two_even_names_fall_in_a_wedge(rho):
    model = mc.GaussianCopula(names=2, p=0.5, rho=[[1, rho], [rho, 1]])
    with balls_at(ROUGH_BITS) as ar:
        both = model._laws(ar, [None], Lattice.count(2))[2, 0]
    with balls_at(200) as ar:
        assert both.contains(ar.number(Fraction(rho)).asin() / 2 / arb.pi() + 0.25)
    assert model.defaults(digits=20).certified


@pytest.mark.parametrize(("p", "rho"), [("1e-30", 0.5), (0.01, 0.999), (0.99, 0.01)])
def test_the_mean_is_kept(p, rho):
    law = mc.GaussianCopula(names=20, p=p, rho=rho).defaults(digits=20)
    with mp.workdps(30):
        assert abs(law.mean() / mp.mpf(str(p)) / 20 - 1) < 1e-20
    assert law.certified


def test_only_what_is_proven_is_certified():
    model = mc.GaussianCopula(names=2, hazard=0.02, rho=0.3)
    tranche = mc.Tranche(0, 0.4, 0.25)
    assert mc.price(tranche, model, digits=8).certified
    assert mc.Independent(models=[model, model]).defaults(1, 8).certified
    assert not mc.price(mc.CDS(0.25), model, convention="continuous", digits=8).certified
    assert not model.defaults(1).certified
    for rho in (0.99999, [1, 0.3], [[1, -1], [-1, 1]]):
        assert not model.replace(rho=rho).defaults(1, 8).certified


def test_floats_keep_the_slack_of_a_quadrature():
    law = mc.GaussianCopula(names=9, p=0.5, rho=0.5).defaults()  # each count has the chance 1/10
    assert law.ppf(0.3 + 1e-12) == 2
