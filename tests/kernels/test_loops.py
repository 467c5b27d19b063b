"""Each compiled loop, and its plain Python, against the generic route in balls."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from markovcredit.arithmetic import Floats, balls_at
from markovcredit.kernels.chains import Chain, ProductChain, births, poisson, product_rates
from markovcredit.kernels.chains.residues import Residues
from markovcredit.kernels.chains.route import Periods
from markovcredit.kernels.chains.squaring import Squaring
from markovcredit.kernels.chains.uniformization import Uniformization
from markovcredit.kernels.factor import Factor
from markovcredit.kernels.independent import binomial, independent_sum, one_by_one
from markovcredit.kernels.lattice import Lattice
from markovcredit.kernels.loops import cores
from markovcredit.kernels.loops.binomials import binomial_laws
from markovcredit.kernels.loops.normal import normal_table, tabled_tails
from markovcredit.kernels.loops.product import law_of_weights
from markovcredit.kernels.loops.sums import add_items
from markovcredit.kernels.special import normal_tails

FLOATS = Floats()
RNG = np.random.default_rng(0)
CHAINS = {
    "births": Chain.births([3, 1, 0, 2, 5, 5], 2),
    "jumps": Chain.of(6, [(0, 1, 2), (0, 4, 0.5), (1, 2, 2.5), (2, 5, 1e-9), (1, 3, 1), (4, 5, 3)]),
    "product": ProductChain([2, 1, 3], [0.5, 1, 0], [[0.1, -0.2, 0], [0.3, 9, -0.1], [1, 0, 0.2]]),
    "wide product": ProductChain([2, *[1] * 10], [0.1] * 11, RNG.uniform(-0.009, 0.1, (11, 11))),
}


def assert_same(floats, balls, tolerance=1e-13):
    expected = np.array(balls, dtype=float)
    assert np.asarray(floats) == pytest.approx(expected, rel=tolerance, abs=1e-290)


@pytest.mark.parametrize("mean", [1e-30, 0.5, 7, 3000])
def test_poisson_weights(mean):
    first, values = poisson.at_time(FLOATS, 1.0, mean, 10)
    with balls_at(100) as ar:
        expected = poisson.at_time(ar, 1.0, mean, 10).values
    assert_same(values, expected[first : first + len(values)])


@pytest.mark.parametrize("bits", [54, 1020])
@pytest.mark.parametrize("mean", [1e-9, 0.5, 40, 3000])
def test_quantiles_are_safe_and_sharp(mean, bits):
    count = poisson.quantile(mean, bits)
    with balls_at(8000):
        tails = [arb(mean).gamma_lower(k + 1, regularized=1) for k in (count, int(0.9 * count) - 4)]
        assert tails[0] < arb(2) ** -bits
        assert count < 5 or tails[1] > arb(2) ** -bits


@pytest.mark.parametrize("r", [-0.3, 0, 0.5])
def test_weights_of_integrals_against_quadrature(r):
    times = [-0.5, 0.25, 1, 3]
    found = poisson.of_integrals(7.0, np.array(times), r, 90)
    for power, period, j in itertools.product([0, 1], range(3), [0, 1, 6, 40]):
        a, b = times[period : period + 2]
        nodes, rule = np.polynomial.legendre.leggauss(60)
        half = (b - max(a, 0)) / 2
        s = b - half * (1 + nodes)
        integrand = (s - a) ** power * np.exp(-r * (s - a) - 7 * s) * (7 * s) ** j
        expected = half * rule @ integrand / math.factorial(j)
        assert found[power][period, j] == pytest.approx(expected, rel=1e-12, abs=0)


def stepped(ar, chain, law):
    rows = ar.zeros(3, chain.size)
    chain.stepper(ar, 1.02 * chain.fastest_exit)(ar.array(law), rows)
    return rows


@pytest.mark.parametrize("name", CHAINS)
def test_steps(name):
    chain = CHAINS[name]
    law = (10.0 ** np.random.default_rng(1).uniform(-200, 0, chain.size)).tolist()
    with balls_at(100) as ar:
        expected = stepped(ar, chain, law)
    assert_same(stepped(FLOATS, chain, law), expected)
    assert_same(stepped(Floats(is_compiled=False), chain, law), expected)


@pytest.mark.parametrize("sizes", [[2, 2, 1, 2], [1, 4, 3], [1, 1, 1, 1, 1], [6, 4]])
@pytest.mark.parametrize("threads", [1, 2, 3])
def test_steps_over_odd_and_empty_rows(sizes, threads, monkeypatch):
    monkeypatch.setattr(product_rates, "_ROW_STATES", 4)
    monkeypatch.setattr(cores, "_LEAST_WORK", 1)
    monkeypatch.setattr(cores, "_threads", lambda: threads)
    rng = np.random.default_rng(threads)
    chain = ProductChain(sizes, [0.1] * len(sizes), rng.uniform(-0.009, 0.1, (len(sizes),) * 2))
    for state in range(chain.size):
        law = chain.listed.point(FLOATS, state)
        assert_same(stepped(FLOATS, chain, law), stepped(FLOATS, chain.listed, law))


@pytest.mark.parametrize("size", [1, 4, 20])
def test_the_law_of_a_rows_weight_plus_a_columns(size):
    rng = np.random.default_rng(size)
    rows, columns, law = rng.integers(0, 6, 7), rng.integers(0, 6, 9), rng.random((7, 9))
    weights = np.minimum(np.add.outer(rows, columns), size - 1)
    expected = np.bincount(weights.ravel(), law.ravel(), size)
    assert_same(law_of_weights(rows, columns, size, law), expected)


@pytest.mark.parametrize("route", [Uniformization, Squaring])
@pytest.mark.parametrize("name", ["births", "jumps", "product"])
def test_each_route_answers_alike(route, name):
    chain, times = CHAINS[name], [Fraction(1, 1000), Fraction(2), Fraction(7)]
    runs = [Periods(Fraction(1, 3), Fraction(-1, 10), 1), Periods(Fraction(2), Fraction(0), 3)]

    def answers(route):
        start = chain.listed.point(route.ar)
        return route.laws(start, times, None), route.integrals(start, runs), route.transition(2)

    with balls_at(600) as ar:
        expected = answers(Residues(chain, ar))
        assert_same(
            np.array(expected[0], float),
            Uniformization(chain, ar).laws(chain.listed.point(ar), times, None),
        )
    for found, truth in zip(answers(route(chain, FLOATS)), expected, strict=True):
        assert_same(found, truth, 1e-12)


@pytest.mark.parametrize("route", [Uniformization, Squaring])
def test_a_chain_of_several_blocks(route):
    chain = Chain.births([(110 - k) * (Fraction(1, 50) + Fraction(k, 7)) for k in range(110)])
    with balls_at(3000) as ar:
        expected = Residues(chain, ar).laws(chain.point(ar), [Fraction(4)], None)
    found = route(chain, FLOATS).laws(chain.point(FLOATS), [Fraction(4)], None)
    assert_same(found, expected, 1e-12)


@given(
    st.lists(st.fractions(0, 6, max_denominator=3), min_size=1, max_size=7),
    st.integers(1, 30),
    st.sampled_from([1, 100]),
)
def test_adding_items(weights, size, decades):
    whole = Lattice.fit(weights, 1)
    lattice = Lattice(whole.steps, min(size, whole.size), 1, whole.excess)
    p = 10.0 ** np.random.default_rng(size).uniform(-decades, 0, (len(weights), 3))
    p[0, 0], p[-1, 1] = 0, 1
    with balls_at(100) as ar:
        present, absent = (np.array([ar.array(row) for row in x]) for x in (p, 1 - p))
        expected = one_by_one(ar, present, absent, lattice)
    assert_same(one_by_one(FLOATS, p, 1 - p, lattice), expected)
    down, up = lattice.rounding
    plain = add_items.__wrapped__(p.T, 1 - p.T, lattice.steps, up, down, lattice.size)
    assert_same(plain.T, expected)


@pytest.mark.parametrize(("reach", "tolerance"), [(4, 1e-14), (36, 5e-13)])
def test_tabled_tails_halfway_between_the_tables_points(reach, tolerance):
    halfway = (np.arange(-256 * reach, 256 * reach, 7) + 0.5) / 256
    x = halfway + np.array([[-1e-9], [1e-9]])
    with balls_at(100) as ar:
        expected = normal_tails(ar, np.vectorize(arb, otypes=[object])(x))
    assert_same(tabled_tails(normal_table(), x), expected, tolerance)


@pytest.mark.parametrize("size", [2, 5, 12])
def test_short_laws_under_a_normal_factor(size):
    rng = np.random.default_rng(size)
    loadings = np.array([0.3, -0.6, 0.999, 0, 0.5])
    certain = np.array([[0, 0], [0, 1], [0, 0], [-1, 0], [0, 0]])
    factor = Factor(loadings, np.sqrt(1 - loadings**2), rng.normal(-2, 3, (5, 2)), certain)
    lattice, z = Lattice(np.array([1, 4, 0, 2, 4]), size), rng.normal(0, 3, 70)
    with balls_at(100) as ar:
        fine = Factor(*(np.vectorize(arb, otypes=[object])(x) for x in factor[:3]), certain)
        expected = fine.integrand(ar, lattice, np.array(list(map(arb, z))))
    assert_same(factor.integrand(FLOATS, lattice, z), expected, 5e-12)


def test_merged_blocks_of_items():
    rng = np.random.default_rng(2)
    lattice, p = Lattice.of(rng.integers(0, 4, 3_000)), rng.uniform(0, 0.9, (3_000, 2))
    expected = one_by_one(Floats(is_compiled=False), p, 1 - p, lattice)
    assert_same(independent_sum(FLOATS, p, 1 - p, lattice), expected, 1e-12)


@pytest.mark.parametrize("route", [Uniformization, Squaring])
@pytest.mark.parametrize(("rate", "r", "states"), [(1e-7, 0, 31), (0.01, -1, 2)])
def test_integrals_of_a_slow_chain(route, rate, r, states):
    chain, runs = Chain.births([rate] * (states - 1)), [Periods(Fraction(10), Fraction(r), 1)]
    with balls_at(4000) as ar:
        expected = Residues(chain, ar).integrals(chain.point(ar), runs)
    assert_same(route(chain, FLOATS).integrals(chain.point(FLOATS), runs), expected)


def test_divided_differences_are_the_sum_of_the_residues():
    chain, times = Chain.births([0.3, 7, Fraction(1, 3), 2]), [Fraction(t) for t in range(1, 6)]
    with balls_at(200) as ar:
        expected = Residues(chain, ar).laws(chain.point(ar), times, None)[-1]
        found = births.law(ar, chain, times[-1])
        assert all(x.overlaps(y) and x.rad() < 1e-50 for x, y in zip(found, expected, strict=True))


@pytest.mark.parametrize(("n", "size"), [(0, 1), (1, 2), (40, 1), (40, 7), (40, 41)])
def test_binomial_laws(n, size):
    p = np.array([0, 1e-6, 0.3, 0.999, 1])
    with balls_at(100) as ar:
        whole = binomial(ar, n, ar.array(p), ar.array(1 - p)) if n else ar.zeros(1, len(p)) + 1
        expected = Lattice(np.ones(n, int), size).fold(ar, whole)
    assert_same(binomial_laws(n, p, 1 - p, size).T, expected)


@pytest.mark.parametrize(
    "model",
    [
        mc.NetworkContagion(hazard=[0.01] * 12, jumps=RNG.uniform(0, 0.02, (12, 12))),
        mc.GaussianCopula(names=30, hazard=RNG.uniform(0.001, 0.1, 30), rho=0.3),
    ],
    ids=["network", "copula"],
)
def test_cores_change_no_bit(model, monkeypatch):
    alone = model.defaults(5).probabilities
    shared = []
    monkeypatch.setattr(cores, "_LEAST_WORK", 1)
    monkeypatch.setattr(cores, "_threads", lambda: shared.append(3) or 3)
    assert (model.replace().defaults(5).probabilities == alone).all()
    assert shared
