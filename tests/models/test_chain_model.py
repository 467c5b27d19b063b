"""Chains of a user's own as models, rates that change in time, and the laws of default times."""

import pickle
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy

import markovcredit as mc
from tests import oracles as o
from tests.cases import CASES

mp = o.mp
a, b, t = sympy.symbols("a b t", positive=True)
PRECISIONS = pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (30, 1e-30)])

SWITCHES = {"calm": {"storm": 0.5}, "storm": {"calm": 2}}
HAZARDS = {"calm": Fraction(1, 10), "storm": Fraction(3, 2)}


def regimes(names):
    def moves(state):
        regime, k = state
        switch = {(other, k): rate for other, rate in SWITCHES[regime].items()}
        return {(regime, k + 1): (names - k) * HAZARDS[regime], **switch}

    chain = mc.MarkovChain(start=("calm", 0), moves=moves)
    return mc.ChainModel(chain=chain, names=names, count=lambda state: state[1])


def killed(living):
    """The generator of the regime, for as long as so many given names all live."""
    return mp.matrix([[-0.5 - living / mp.mpf(10), 0.5], [2, -2 - living * 1.5]])


@PRECISIONS
def test_regimes_with_cycles(digits, tolerance):
    def rate(regime, before, after):
        return o.real(HAZARDS[regime]) * (sum(after) == sum(before) + 1)

    model = regimes(2)
    law = o.total(o.in_regimes(2, SWITCHES, rate, 2))
    o.assert_close(model.defaults(2, digits).probabilities, law, tolerance)
    o.assert_close(model.defaults(2, digits, "expm").probabilities, law, 100 * tolerance)
    o.assert_close(model.ordered_time(2).cdf(2, digits), law[2], tolerance)
    survival = sum((mp.expm(killed(2)) * mp.expm(2 * killed(1)))[0, :])
    o.assert_close(model.joint_survival([3, 1], digits), survival, tolerance)
    o.assert_close(model.default_time().sf(3, digits), sum(mp.expm(3 * killed(1))[0, :]), tolerance)

    one, two = -(killed(1) ** -1), -(killed(2) ** -1)
    mean, first = sum(one[0, :]), sum(two[0, :])
    square, product = 2 * sum((one * one)[0, :]), 2 * sum((two * one)[0, :])
    o.assert_close(model.expected_default_time(digits), mean, tolerance)
    o.assert_close(
        model.expected_ordered_time([1, 2], digits), [first, 2 * mean - first], tolerance
    )
    correlation = (product - mean**2) / (square - mean**2)
    o.assert_close(model.default_time_correlation(digits), correlation, tolerance)


def test_the_lowest_counts_of_a_large_model_add_up_their_states():
    def moves(state):
        side, k = state
        return {(side, k + 1): (40 - k) * a, ("right", k): 3}

    chain = mc.MarkovChain(start={("right", 0): 0.25, ("left", 0): 0.75}, moves=moves)
    law = mc.ChainModel(chain=chain, names=40, count=lambda state: state[1]).defaults(1)
    q = sympy.exp(-a)
    binomial = [q**40, 40 * (1 - q) * q**39]
    assert mc.verify([law.pmf(0), law.pmf(1), law.sf(1)], [*binomial, 1 - sum(binomial)])
    with pytest.raises(mc.LimitError):
        law.pmf(40)


def test_a_chain_that_can_cycle_for_ever_has_infinite_times():
    moves = {(0, 1): 1, (1, "x"): 1, ("x", 1): 1}
    chain = mc.MarkovChain(start=0, moves=moves)
    model = mc.ChainModel(chain=chain, names=2, count={0: 0, 1: 1, "x": 1})
    assert model.expected_ordered_time([1, 2]).tolist() == [1, np.inf]
    assert model.default_time().laplace(0) == 0.5
    assert np.isinf(model.sample_times(20, rng=0)).sum() == 20


@pytest.mark.parametrize("convention", ["midpoint", "continuous"])
def test_a_label_that_changes_no_rate_changes_no_price(convention):
    plain = mc.Contagion(names=3, hazard=0.1, jumps=0.2)

    def moves(state):
        side, k = state
        return {(side, k + 1): Fraction((3 - k) * (1 + 2 * k), 10), (not side, k): 3}

    chain = mc.MarkovChain(start={(True, 0): 0.25, (False, 0): 0.75}, moves=moves)
    model = mc.ChainModel(chain=chain, names=3, count=lambda state: state[1])
    tranche = mc.Tranche(0.1, 0.3, 1)
    expected = mc.price(tranche, plain, convention=convention, digits=30).spread
    for digits, tolerance in [(None, 1e-11), (25, 1e-25)]:
        found = mc.price(tranche, model, convention=convention, digits=digits).spread
        o.assert_close(found, expected, tolerance)


@pytest.mark.parametrize(
    ("count", "message"),
    [
        ({"a": 1, "b": 1, "c": 2}, "1 in the state 'a', where the chain starts"),
        ({"a": 0, "b": 2, "c": 1}, "falls from 2 in the state 'b' to 1 in the state 'c'"),
        ({"a": 0, "b": 1, "c": 3}, "3 in the state 'c', but names is 2"),
        ({"a": 0, "b": 0.5, "c": 1}, "state 'b' is 0.5"),
        ({"a": 0, "b": 1}, "no value for the state 'c'"),
        ([0, 1, 2], "give a function"),
    ],
)
def test_bad_counts(count, message):
    chain = mc.MarkovChain(start="a", moves={("a", "b"): 1, ("b", "c"): 1})
    with pytest.raises(mc.ParameterError, match=message):
        mc.ChainModel(chain=chain, names=2, count=count)


def test_counts_stay_with_their_states():
    model = regimes(2)
    assert pickle.loads(pickle.dumps(model)) == model
    assert model.replace(chain=regimes(1).chain, names=1) == regimes(1)
    with pytest.raises(mc.ParameterError, match=r"no value for the state \('calm', 3\)"):
        model.replace(chain=regimes(3).chain, names=3)
    with pytest.raises(mc.ParameterError, match="names is 1"):
        model.replace(names=1)


def test_states_of_every_kind_come_back_from_a_file():
    states = [None, True, 7, "7", 0.1, -np.inf, (), ("a", (1, None)), frozenset({1, "x", (2,)})]
    rates = [a, mc.HazardCurve([1, 2], [a * b, "1/3"]), "1/3", 1, 2, 3, 0, 0]
    moves = dict(zip(pairwise(states), rates, strict=True))
    chain = mc.MarkovChain(start=None, moves=moves).given({7: b / (1 + b), None: 1 / (1 + b)})
    model = mc.ChainModel(chain=chain, names=1, count=lambda state: state == ())
    mc.save(model, "model.toml")
    assert mc.load("model.toml") == model
    assert list(map(type, mc.load("model.toml").chain.states)) == list(map(type, states))

    odd = mc.MarkovChain(start=b"x", moves={})
    with pytest.raises(mc.FileFormatError, match="b'x'"):
        mc.save(mc.ChainModel(chain=odd, names=1, count=lambda _: 0), "model.toml")


BY_HAND = """format = 1
model = "chain-model"
names = 1
count = [{ state = "up", count = 0 }, { state = "down", count = 1 }]
[chain]
start = "up"
moves = [{ from = "up", to = "down", rate = "2%" }]
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("from =", "form =", "chain.moves has the entry"),
        ('start = "up"', "", "give a table with start"),
        ('start = "up"', "start = 2020-01-01", "is no state"),
        ('start = "up"', 'start = "up"\nstates = ["up"]', "list each"),
        ('state = "down"', 'state = "up"', "'up' twice"),
    ],
)
def test_slips_in_a_file(old, new, message):
    Path("model.toml").write_text(BY_HAND)
    o.assert_close(mc.load("model.toml").default_probability(5), o.by(0.02, 5), 1e-14)
    Path("model.toml").write_text(BY_HAND.replace(old, new))
    with pytest.raises(mc.FileFormatError, match=message):
        mc.load("model.toml")


def test_the_second_of_125_defaults_has_a_closed_form():
    found = mc.Contagion(names=125, hazard=a, jumps=b).ordered_time(2).sf(t)
    x, y = 125 * a, 124 * (a + b)
    assert mc.verify(found, (y * sympy.exp(-x * t) - x * sympy.exp(-y * t)) / (y - x))


@pytest.mark.parametrize("name", ["chain", "contagion", "own-chain"])
def test_default_times_match_enumeration(name):
    model, time, joint, _ = CASES[name]
    law = joint()
    o.assert_close(model.default_time(1).cdf(time, 30), o.chance(law, 1), 1e-30)
    o.assert_close(model.ordered_time(2).sf(time, 30), sum(o.total(law)[:2]), 1e-30)
    assert np.array_equal(model.chain.generator(), model.generator())


def test_a_plain_list_of_birth_rates():
    expected = mc.DefaultChain(names=2, rates={(0, 1): 2, (1, 2): 0.5})
    for rates in ([2, "50%"], np.array([2, 0.5]), iter([2, 0.5]), pd.Series([2, 0.5])):
        assert mc.DefaultChain(names=2, rates=rates) == expected
    with pytest.raises(mc.ParameterError, match="3 entries: give 2"):
        mc.DefaultChain(names=2, rates=[1, 2, 3])


# Two names, whose hazard changes at 1 and whose jump changes at 0.6.
HAZARD = mc.HazardCurve([1, 2], [0.2, 0.5])
JUMP = mc.HazardCurve([0.6, 2], [0, 0.7])
CURVED = [
    *(mc.Contagion(names=2, hazard=HAZARD, jumps=x) for x in (JUMP, [JUMP], {1: JUMP})),
    mc.DefaultChain(
        names=2,
        rates=[mc.HazardCurve([1, 2], [0.4, 1]), mc.HazardCurve([0.6, 1, 2], [0.2, 0.9, 1.2])],
    ),
]
PIECES = [(0, 0.6, 0.2, 0), (0.6, 1, 0.2, 0.7), (1, 10**6, 0.5, 0.7)]


def passage(begin, end):
    """Between two times, on the sets of defaulted names: 00, 01, 10 and 11."""
    matrix = mp.eye(4)
    for first, last, hazard, jump in PIECES:
        length = min(o.real(end), o.real(last)) - max(o.real(begin), o.real(first))
        matrix *= mp.expm(o.generator(2, o.contagion_rate(hazard, [jump])) * max(length, 0))
    return matrix


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (30, 1e-30), ("exact", 1e-30)])
def test_curves_match_enumeration(digits, tolerance):
    none, one, _, both = passage(0, 1.5)[0, :]
    early, late = passage(0, 0.8), passage(0.8, 1.5)
    survival = early[0, 0] * (late[0, 0] + late[0, 1])
    for model in CURVED:
        law = [none, 2 * one, both]
        o.assert_close(model.defaults(1.5, digits).probabilities, law, tolerance)
        o.assert_close(model.transition(1.5, digits)[0, 2], both, tolerance)
        o.assert_close(model.joint_survival([1.5, 0.8], digits), survival, tolerance)
        o.assert_close(model.default_time().sf(1.5, digits), none + one, tolerance)
        o.assert_close(model.ordered_time(2).cdf(1.5, digits), both, tolerance)


def test_expected_times_and_prices_under_curves():
    def integral(f, edges):
        return sum(
            (y - x) / 2 * weight * f((x + y + (y - x) * node) / 2)
            for x, y in pairwise(edges)
            for node, weight in zip(*np.polynomial.legendre.leggauss(12), strict=True)
        )

    def chances(s):
        """Of no default and of one, by the rates of each piece."""
        none, one = 1, 0
        for first, last, hazard, jump in PIECES:
            x, y, h = 2 * hazard, hazard + jump, max(min(s, last) - first, 0)
            one = one * np.exp(-y * h) + none * x * (np.exp(-x * h) - np.exp(-y * h)) / (y - x)
            none *= np.exp(-x * h)
        return np.array([none, one])

    edges = [0, 0.6, *range(1, 50, 2)]
    none, one = integral(chances, edges)
    model = CURVED[0]
    o.assert_close(model.expected_ordered_time([1, 2]), [none, none + one], 1e-11)
    mean = none + one / 2
    o.assert_close(model.expected_default_time(), mean, 1e-11)
    square = integral(lambda s: 2 * s * chances(s) @ [1, 0.5], edges)
    o.assert_close(model.default_time().moment(2), square, 1e-11)
    times = model.sample_times(200_000, rng=0)
    assert times.mean() == pytest.approx(mean, rel=0.01)
    assert model.default_time_correlation() == pytest.approx(np.corrcoef(times.T)[0, 1], abs=0.005)

    def lost(s):
        return 1 - chances(s) @ [1, 0.5]

    by_parts = 0.03 * integral(lambda s: np.exp(-0.03 * s) * lost(s), [0, 0.6, 1, 2])
    protection = 0.6 * (np.exp(-0.06) * lost(2) + by_parts)
    for digits in (None, 20, "exact"):
        value = mc.price(mc.CDS(2), model, convention="continuous", digits=digits)
        o.assert_close(value.protection, protection, 1e-11)


def test_the_structure_under_curves():
    model = CURVED[0]
    assert model.chain == CURVED[-1].chain
    assert model.generator(t=1).tolist() == [[-1, 1, 0], [0, -1.2, 1.2], [0, 0, 0]]
    assert model.correlation(0.6) == 0 < model.correlation(0.7)
    assert model.defaults(1.5, method="expm").pmf(2) == pytest.approx(float(passage(0, 1.5)[0, 3]))
    with pytest.raises(mc.ParameterError, match="give the time"):
        model.generator()
    stopped = model.replace(hazard=mc.HazardCurve([1, 2], [0.2, 0]))
    assert stopped.expected_ordered_time(1) == np.inf
    late = model.replace(hazard=mc.HazardCurve([1, 2], [0, 0.2]))
    assert [late.defaults(time).ppf(1) for time in (1, 2)] == [0, 2]
    for each in CURVED:
        mc.save(each, "model.toml")
        assert mc.load("model.toml") == each
