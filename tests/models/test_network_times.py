"""A network's default times, against a dense chain on the sets of single names."""

import itertools
import math
import pickle

import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.linalg import expm

import markovcredit as mc
from markovcredit.kernels.chains import stopped
from markovcredit.models.chains import network, network_times

FLAT = mc.NetworkContagion(hazard=[0.1, 0.25], jumps=[[0.3, 0.1], [-0.05, 0.2]], sizes=[3, 1])
CURVED = FLAT.replace(
    hazard=[mc.HazardCurve([1.1, 5], [0, 0.2]), 0.25],
    jumps=[[mc.HazardCurve([0.5, 5], [0.6, 0.3]), 0.1], [-0.05, 0.2]],
)
GROUPS = [0, 0, 0, 1]
SETS = np.array(list(itertools.product([0, 1], repeat=4)))
KNOTS = [0.5, 1.1]
RECOVERIES = [0.1, 0.4, 0.5, 0.8]
both = pytest.mark.parametrize("model", [FLAT, CURVED], ids=["flat", "curved"])


def rate(value, t):
    if isinstance(value, mc.HazardCurve):
        return value.rates[int(t >= value.times[0])]
    return value


def dense(model, t, stop=5):
    """Q on the 16 sets. The default number ``stop`` leads to a last state for its name."""
    Q = np.zeros((20, 20))
    for state, down in enumerate(SETS):
        for i in np.flatnonzero(down == 0):
            felt = sum(rate(model.jumps[GROUPS[i]][GROUPS[j]], t) for j in np.flatnonzero(down))
            target = 16 + i if down.sum() + 1 == stop else state + (8 >> i)
            Q[state, target] = rate(model.hazard[GROUPS[i]], t) + felt
    return Q - np.diag(Q.sum(axis=1))


def moved(model, law, begin, end, stop=5):
    for a, b in itertools.pairwise([begin, *(k for k in KNOTS if begin < k < end), end]):
        law = law @ expm(dense(model, a, stop) * (b - a))
    return law


def chance(model, events):
    law, now = np.eye(20)[0], 0
    for t, holds in sorted(events, key=lambda event: event[0]):
        law, now = moved(model, law, now, t) * np.append(holds, [0] * 4), t
    return law.sum()


@pytest.fixture(params=["listed", "unlisted"])
def route(request, monkeypatch):
    if request.param == "unlisted":  # as for a large network
        monkeypatch.setattr(network, "_QUICKLY_LISTED", 0)
        monkeypatch.setattr(network_times, "_CAREFUL_STATES", 0)
        monkeypatch.setattr("markovcredit.kernels.chains.squaring.MAX_STATES", 0)


@both
@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("names", [None, [3, 0, 2]])
def test_joint_chances(model, digits, names):
    times = [2, 0.7, 3]
    pairs = list(zip(times, names or range(3), strict=True))
    for method, down in [(model.joint_survival, 0), (model.joint_default, 1)]:
        expected = chance(model, [(t, SETS[:, i] == down) for t, i in pairs])
        assert float(method(times, digits, names=names)) == pytest.approx(expected, rel=1e-11)


@both
def test_ordered_chances(model, route):
    times = {3: 2, 1: 0.7}
    for method, holds in [
        (model.ordered_survival, np.less),
        (model.ordered_default, np.greater_equal),
    ]:
        expected = chance(model, [(t, holds(SETS.sum(axis=1), k)) for k, t in times.items()])
        assert method(times) == pytest.approx(expected, rel=1e-11)
        assert float(method(times, 20)) == pytest.approx(expected, rel=1e-11)


@both
def test_the_laws_of_times_and_their_means(model, route):
    waits = [
        (model.default_time(1), model.expected_default_time(name=1), SETS[:, 1] == 0),
        (model.default_time(3), model.expected_default_time(name=3), SETS[:, 3] == 0),
        (model.ordered_time(3), model.expected_ordered_time(3), SETS.sum(axis=1) < 3),
    ]
    for wait, mean, waiting in waits:
        assert wait.sf(2) == pytest.approx(chance(model, [(2, waiting)]), rel=1e-11)
        assert mean == pytest.approx(wait.mean(), rel=1e-11)


@both
def test_the_chain_and_its_matrices(model):
    assert np.array_equal(model.chain.generator(t=0.7), model.generator(t=0.7))
    assert list(model.chain.law(2).values()) == pytest.approx(model.joint_law(2).ravel(), rel=1e-11)
    assert model.transition(2) == pytest.approx(model.transition(2, method="expm"), abs=1e-14)
    assert model.transition(2)[0, -1] == pytest.approx(chance(model, [(2, SETS.all(axis=1))]))
    assert pickle.loads(pickle.dumps(model)) == model


@both
def test_moments_agree_with_simulation(model, route):
    times = model.sample_times(100_000, rng=0)
    assert (times[:, 0] <= 1).mean() == pytest.approx(model.default_probability(1), abs=0.005)
    for i, j in [(0, 1), (2, 3)]:
        assert model.expected_default_time(name=j) == pytest.approx(times[:, j].mean(), rel=0.015)
        value = model.default_time_correlation(names=(i, j))
        assert value == pytest.approx(np.corrcoef(times[:, i], times[:, j])[0, 1], abs=0.015)
        assert value == pytest.approx(
            float(model.default_time_correlation(20, names=(i, j))), 1e-11
        )


def test_a_large_symmetric_network_has_the_times_of_contagion():
    model = mc.NetworkContagion(hazard=[0.01] * 13, jumps=np.full((13, 13), 0.02))
    twin = mc.Contagion(names=13, hazard=0.01, jumps=0.02)
    for ask in [
        lambda x: x.joint_default([0.01, 3, 1]),
        lambda x: x.ordered_default({12: 0.1, 2: 0.05}),
        lambda x: x.expected_ordered_time([1, 13]),
        lambda x: x.expected_default_time(),
        lambda x: x.default_time_correlation(),
    ]:
        assert ask(model) == pytest.approx(ask(twin), rel=1e-11, abs=0)


def test_only_the_states_that_a_question_needs():
    a, t = sympy.symbols("a t", positive=True)
    model = mc.NetworkContagion(hazard=[a] * 25, jumps=np.zeros((25, 25), dtype=int))
    assert repr(model.ordered_time(2)) == "PhaseType with 26 phases"
    expected = 25 * sympy.exp(-24 * a * t) - 24 * sympy.exp(-25 * a * t)
    assert sympy.expand(model.ordered_survival({2: t}) - expected) == 0
    assert model.joint_survival([t], names=[17]) == sympy.exp(-a * t)
    assert model.default_time(17).mean() == model.expected_default_time(name=17) == 1 / a
    assert model.default_time_correlation() == 0
    with pytest.raises(mc.LimitError, match="sizes="):
        model.chain  # noqa: B018


def test_a_name_that_may_never_default(route):
    model = mc.NetworkContagion(hazard=[1, 1], jumps=[[0, 0], [-1, 0]])
    assert model.expected_ordered_time([1, 2]).tolist() == [0.5, math.inf]
    assert model.expected_default_time(name=1) == math.inf
    assert model.expected_default_time("exact", name=1) == sympy.oo
    with pytest.raises(mc.ParameterError, match="name 1 may never default"):
        model.default_time_correlation()


@pytest.mark.parametrize("n", range(1, 9))
def test_the_states_before_a_default(n):
    expected = [x for x in itertools.product(range(3), range(2), range(5)) if sum(x) < n]
    assert stopped.vectors_below([2, 1, 4], n) == expected
    assert stopped.count_below([2, 1, 4], n) == len(expected)


def test_bad_questions():
    with pytest.raises(mc.ParameterError, match="only once"):
        FLAT.joint_default([1, 2], names=[1, 1])
    with pytest.raises(mc.ParameterError, match="give the time t"):
        CURVED.generator()
    with pytest.raises(mc.ParameterError, match="negative jumps"):
        FLAT.replace(hazard=[0.1, mc.HazardCurve([1, 2], [0.25, 0.1])])


@both
def test_unequal_recoveries_against_enumeration(model, route):
    def paid(t):
        return moved(model, np.eye(20)[0], 0, t, stop=2)[16:] @ (1 - np.array(RECOVERIES))

    area, _ = quad(lambda t: math.exp(-0.03 * t) * paid(t), 0, 2, points=KNOTS)
    basket = mc.NthToDefault(2, 2, frequency=1)
    for digits in [None, 20]:
        value = mc.price(basket, model, 0.03, RECOVERIES, "continuous", digits)
        assert float(value.protection) == pytest.approx(
            math.exp(-0.06) * paid(2) + 0.03 * area, 1e-10
        )
    assert value.certified


@both
@pytest.mark.parametrize("convention", ["midpoint", "continuous", "trapezoid", "one-period"])
def test_unequal_recoveries_against_simulation_and_formulas(model, convention):
    terms = (mc.NthToDefault(2, 2, frequency=1), model, 0.03, RECOVERIES, convention)
    spread = mc.price(*terms).spread
    simulated = mc.simulate_price(*terms, paths=50_000, rng=1)
    assert abs(spread - simulated.spread) < 4 * simulated.standard_error.spread
    if model is FLAT:
        assert float(mc.price(*terms, "exact").spread.evalf(30)) == pytest.approx(spread, rel=1e-11)


def test_curves_are_saved_and_fitted(tmp_path):
    mc.save(CURVED, tmp_path / "model.toml")
    assert mc.load(tmp_path / "model.toml") == CURVED
    swap = mc.CDS(3)
    quote = mc.Quote(swap, spread=mc.price(swap, CURVED).spread)
    start = CURVED.replace(hazard=[mc.HazardCurve([1.1, 5], [0, 0.1]), 0.25])
    fit = mc.calibrate(start, [quote], free="hazard[0].rates[1]")
    assert fit.model.hazard[0].rates[1] == pytest.approx(0.2, rel=1e-6)
