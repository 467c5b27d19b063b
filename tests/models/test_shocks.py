import functools
import itertools
import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close

sets = st.frozensets(st.integers(0, 4), min_size=1).map(lambda hit: tuple(sorted(hit)))


@given(st.dictionaries(sets, st.sampled_from([0, 1e-9, 0.1, 0.9, 1]), max_size=12))
def test_any_shocks_match_enumeration(shocks):
    model = mc.Shocks(names=5, shocks=shocks, discrete=True)
    expected = o.total(o.shocks(5, {hit: 1 - (1 - o.real(x)) ** 2 for hit, x in shocks.items()}))
    assert_close(model.defaults(2).probabilities, expected, 1e-11)
    assert_close(model.defaults(2, 30).probabilities, expected, 1e-30)


def pair_moments(model, t):
    """E[N] and E[N²] from the survival of single names and pairs."""
    hits = np.array([[i in hit for i in range(model.names)] for hit in model.shocks], dtype=float)
    rates = np.array(list(model.shocks.values()))
    alone = rates @ hits
    both = np.exp(-t * (np.add.outer(alone, alone) - hits.T * rates @ hits))
    survival = np.exp(-t * alone)
    return (1 - survival).sum(), (1 - np.add.outer(survival, survival) + both).sum()


OWN = {(i,): 0.002 + i * 1e-5 for i in range(125)}
SECTORS = {tuple(range(s, s + 25)): 0.001 for s in range(0, 125, 25)}
REGIONS = {tuple(range(r, 125, 3)): 0.0005 for r in range(3)}
NEIGHBOURS = {(i, i + 1): 0.001 for i in range(124)}
PAIRS = dict.fromkeys(itertools.combinations(range(12), 2), 0.001)


@pytest.mark.parametrize("shared", [SECTORS, SECTORS | REGIONS, NEIGHBOURS, PAIRS])
def test_an_index_with_structure(shared):
    model = mc.Shocks(names=125, shocks={**OWN, **shared, tuple(range(125)): 0.0002})
    law = model.defaults(5)
    assert_close(
        [law.probabilities.sum(), law.mean(), law.moment(2)], [1, *pair_moments(model, 5)], 1e-11
    )


def test_a_hopeless_tangle_is_refused():
    with pytest.raises(mc.LimitError, match="simulate"):
        mc.Shocks(
            names=60, shocks=dict.fromkeys(itertools.combinations(range(60), 2), 0.001)
        ).defaults(1)


def test_the_common_shock_has_its_own_mass():
    x, y, t = sympy.symbols("x y t", positive=True)
    law = mc.CommonShock(names=2, own=x, common=y, discrete=True).defaults(t)
    expected = 1 - (1 - y) ** t + (1 - y) ** t * (1 - (1 - x) ** t) ** 2
    assert sympy.expand(law.pmf(2) - expected) == 0


def test_joint_survival_is_proposition_1():
    model = mc.Shocks(names=3, shocks={0: 0.1, (0, 1): 0.2, (1, 2): 0.5}, discrete=True)
    assert_close(model.joint_survival([1, 3, 2], 30), o.real(0.9) * o.real(0.4) ** 3, 1e-30)
    times = model.sample_times(100_000, rng=0)
    assert times.min() == 1
    assert (times > [1, 3, 2]).all(axis=1).mean() == pytest.approx(0.9 * 0.4**3, abs=0.003)


@pytest.mark.parametrize("months", [1, 4, 10, 13])
def test_a_float_of_whole_months_counts_them_all(months):
    model = mc.CommonShock(names=2, own=0.1, common=0.2, discrete=True, frequency=12)
    assert_close(model.joint_survival([months / 12] * 2), o.real(0.648) ** months, 1e-13)
    for convention in ("one-period", "midpoint", "continuous"):
        value = mc.price(mc.CDS(months / 12), model, 0, 0, convention)
        assert_close(value.protection, 1 - o.real(0.72) ** months, 1e-11)


@pytest.mark.parametrize("frequency", [None, 1, 12])
def test_the_estimator_recovers_a_model_from_its_own_figures(frequency):
    model = mc.CommonShock(
        names=3,
        own=[0.001, 0.002, 0.004],
        common=0.0005,
        discrete=bool(frequency),
        frequency=frequency or 1,
    )
    p = [model.default_probability(1, i) for i in range(3)]
    rho = [[model.correlation(1, (i, j)) for j in range(3)] for i in range(3)]
    found = mc.CommonShock.estimate(p, rho, frequency)
    assert_close([*found.own, found.common], [*model.own, model.common], 1e-11)


def test_the_estimator_names_a_name_that_is_too_safe():
    with pytest.raises(mc.InadmissibleError, match="name 2"):
        mc.CommonShock.estimate([0.05, 0.05, 0.0001], 0.3, 12)


@pytest.mark.filterwarnings("error")
def test_the_estimator_warns_of_correlations_that_it_does_not_use():
    estimate = functools.partial(mc.CommonShock.estimate, [0.02, 0.02])
    for below in (0, 0.1 + 0.2):
        assert estimate([[1, 0.3], [below, 1]]) == estimate(0.3)
    with pytest.warns(UserWarning, match=r"rho\[1\]\[0\] is 0.3"):
        estimate([[1, 0], [0.3, 1]])


def test_a_hundred_thousand_unequal_names_keep_their_tail():
    hazards = np.repeat([0.001, 0.004], 50_000)
    law = mc.CommonShock(names=100_000, own=hazards, common=0).defaults(1)
    x, y = o.by(0.001, 1), o.by(0.004, 1)

    def binomial(k, p):
        return math.comb(50_000, k) * p**k * (1 - p) ** (50_000 - k)

    for k in (0, 250, 900):
        assert_close(
            law.pmf(k), sum(binomial(i, x) * binomial(k - i, y) for i in range(k + 1)), 1e-10
        )


@pytest.mark.parametrize(
    "shocks", [{(0, 3): 1}, {(): 1}, {(0, 0): 1}, {(0, 1): 1, (1, 0): 1}, {0: -1}]
)
def test_bad_shocks(shocks):
    with pytest.raises(mc.ParameterError):
        mc.Shocks(names=3, shocks=shocks)
