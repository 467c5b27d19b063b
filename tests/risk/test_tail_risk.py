"""Value at risk, shortfall and contributions, against enumeration and against other routes."""

import functools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
import sympy

import markovcredit as mc
from markovcredit.kernels.lattice import Lattice
from markovcredit.risk.tails import conditioning, search
from markovcredit.risk.tails.conditioning import Conditioning
from markovcredit.risk.tails.marking import Marking
from markovcredit.risk.tails.severities import Severities
from tests import oracles as o
from tests.cases import CASES

pytestmark = pytest.mark.filterwarnings("error")

joint_law = functools.cache(lambda name: CASES[name].joint())
TIED = [2, 1, 1, 3]
UNTIED = [1, 2**0.5, 3.14159, 1]


def by_enumeration(joint, severities, level):
    """The value at risk and the contributions, by filling the tail from the worst loss down."""
    weights = [Fraction(str(x)) for x in severities]
    by_loss = {}
    for state, chance in joint.items():
        loss = sum(w * x for w, x in zip(weights, state, strict=True))
        by_loss.setdefault(loss, []).append((state, chance))
    tail = left = 1 - o.real(level)
    parts = [0] * len(weights)
    for loss in sorted(by_loss, reverse=True):
        mass = sum(chance for _, chance in by_loss[loss])
        share = 1 if mass <= left else left / mass
        for state, chance in by_loss[loss]:
            for i in np.flatnonzero(state):
                parts[i] += o.real(weights[i]) * chance * share / tail
        if mass > left:
            return loss, parts
        left -= mass
    return 0, parts


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("name", CASES)
def test_every_model_matches_enumeration(name, digits):
    model, t, _, tolerance = CASES[name]
    if digits and not model._proven:
        digits = 10 if name == "gaussian" else None  # a double quadrature in balls takes long
    tolerance = 10.0**-digits if digits and model._proven else tolerance
    for severities, level in [(TIED, 0.9), (TIED, 0.3), (UNTIED, 0.97)]:
        severities = severities[: model.names]
        value, parts = by_enumeration(joint_law(name), severities, level)
        risk = mc.tail_risk(model, severities, level, t, digits)
        o.assert_close(risk.value_at_risk, value, tolerance)
        o.assert_close(risk.contributions, parts, tolerance)
        o.assert_close(risk.expected_shortfall, sum(parts), tolerance)
        assert (risk.error, risk.grid) == (0, None)


@pytest.mark.parametrize(
    "name", [name for name, case in CASES.items() if case.model._scenarios(case.t)]
)
def test_scenarios_match_enumeration(name):
    model, t, _, tolerance = CASES[name]
    severities = TIED[: model.names]
    route = Conditioning(model._scenarios(t), model.names, Fraction(9, 10))
    tail = search.search(route, Severities(severities), None)
    value, parts = by_enumeration(joint_law(name), severities, 0.9)
    assert tail.quantile == value
    o.assert_close(tail.chances(mc.arithmetic.Floats()) * severities, parts, tolerance)


@pytest.mark.parametrize("name", ["contagion", "network", "systematic", "independent"])
def test_marking_on_a_grid_matches_enumeration(name):
    model, t, *_ = CASES[name]
    severities = UNTIED[: model.names]
    route = Marking(model, t, Fraction(7, 10), np.arange(model.names))
    tail = search.search(route, Severities(severities), None)
    value, parts = by_enumeration(joint_law(name), severities, 0.7)
    o.assert_close(float(tail.quantile), value, max(tail.error, 1e-12))
    o.assert_close(tail.chances(mc.arithmetic.Floats()) * severities, parts, 1e-3)


def book(names, seed=1):
    rng = np.random.default_rng(seed)
    return np.exp(rng.uniform(np.log(0.002), np.log(0.05), names)), rng.lognormal(0, 1, names)


@pytest.mark.parametrize("level", [0.2, 0.9, 0.999, 1 - 1e-9])
def test_a_grid_is_within_its_error_of_the_whole_joint_law(level):
    p, severities = book(14)
    severities[0] = 500
    model = mc.GaussianCopula(names=14, p=5 * p, rho=0.3)
    chances = model._checked_laws(mc.arithmetic.Floats(), [None], Lattice.marking(14, range(14)))
    fallen = np.arange(2**14)[:, None] >> np.arange(14) & 1
    worst_first = np.argsort(-fallen @ severities)
    tail = float(1 - Fraction(str(level)))
    filled = np.minimum(np.cumsum(chances[worst_first, 0]), tail)
    parts = np.diff(filled, prepend=0) @ fallen[worst_first] * severities / tail
    risk = mc.tail_risk(model, severities, level)
    value = fallen[worst_first[np.argmax(filled >= tail)]] @ severities
    assert risk.error <= 1e-3
    assert risk.value_at_risk == pytest.approx(value, rel=risk.error + 1e-12)
    assert risk.expected_shortfall == pytest.approx(parts.sum(), rel=risk.error + 1e-9)
    assert risk.contributions == pytest.approx(parts, rel=0.01)


def test_a_grid_serves_small_and_large_names_alike():
    """Whole amounts are exact. Moved by a millionth, they have no lattice."""
    p, severities = book(600)
    whole = np.ceil(8 * severities)
    whole[:3] = [1500, 700, 400]
    model = mc.GaussianCopula(names=600, p=p, rho=0.2)
    exact = mc.tail_risk(model, whole, 0.999)
    law = model.losses(None, whole)
    assert exact.value_at_risk == law.value_at_risk(0.999)
    assert exact.expected_shortfall == pytest.approx(law.expected_shortfall(0.999), rel=1e-9)
    moved = mc.tail_risk(model, whole * (1 + 1e-6 * p), 0.999)
    assert 0 < moved.error <= 1e-3
    assert moved.value_at_risk == pytest.approx(exact.value_at_risk, rel=moved.error)
    assert moved.contributions == pytest.approx(exact.contributions, rel=1e-3)


def importance_sampled(p, severities, rho, level, paths, rng):
    """The factor is drawn about its own quantile, and each path is weighted back."""
    shift = scipy.stats.norm.ppf(1 - level)
    z = shift + rng.standard_normal(paths)
    weights = np.exp(-shift * z + shift**2 / 2) / paths
    latent = rho**0.5 * z[:, None] + (1 - rho) ** 0.5 * rng.standard_normal((paths, len(p)))
    losses = (latent < scipy.stats.norm.ppf(p)) * severities
    worst_first = np.argsort(-losses.sum(axis=1))
    filled = np.minimum(np.cumsum(weights[worst_first]), 1 - level)
    return np.diff(filled, prepend=0) @ losses[worst_first] / (1 - level)


def test_a_portfolio_agrees_with_importance_sampling(tmp_path):
    p, exposures = book(60)
    rows = [f"N{i},S{i % 3},{exposures[i]:.6f},0.5,{p[i]:.6f},Bernoulli" for i in range(60)]
    rows.append("Pool,S0,0.4,0.5,2,Poisson")
    path = tmp_path / "book.csv"
    path.write_text("\n".join(["Name,Sector,Exposure,LGD,PD,Default", *rows]))
    loans = mc.read_portfolio(path, pool_p=0.1)
    risk = loans.tail_risk(0.3, 0.999)

    each_p = np.repeat(np.array(loans.p, dtype=float), loans.sizes)
    severities = np.repeat(np.array(loans.exposures) / 2, loans.sizes)
    parts = importance_sampled(each_p, severities, 0.3, 0.999, 100_000, np.random.default_rng(0))
    by_row = np.append(parts[:60], parts[60:].sum())
    assert risk.names == loans.names
    assert risk.contributions == pytest.approx(by_row, rel=0.15)
    sectors = np.array(loans.sectors)
    expected = {sector: by_row[sectors == sector].sum() for sector in ("S0", "S1", "S2")}
    assert risk.by_sector == pytest.approx(expected, rel=0.015)
    assert risk.contributions.sum() == pytest.approx(risk.expected_shortfall, rel=1e-13)


@pytest.mark.parametrize(
    ("model", "t"),
    [
        (mc.BetaBinomial(names=60, p=0.03, rho=0.1), None),
        (mc.Contagion(names=60, hazard=0.01, jumps=0.004), 5),
        (mc.DefaultChain(names=60, rates=[10] * 60), 1),  # narrower than any mixture of binomials
    ],
)
def test_exchangeable_names_match_the_hypergeometric_law(model, t):
    """Of k defaults, j are among the 20 names of severity 3."""
    counts = model.defaults(t).probabilities
    j, k = np.indices((21, 61)).reshape(2, -1)
    chances = counts[k] * scipy.stats.hypergeom.pmf(j, 60, 20, k)
    risk = mc.tail_risk(model, [3] * 20 + [1] * 40, 0.99, t)
    losses = k + 2 * j
    past, at = losses > risk.value_at_risk, losses == risk.value_at_risk
    share = (0.01 - chances @ past) / (chances @ at)
    assert 0 <= share < 1
    in_tail = chances * (past + share * at) / 0.01
    expected = [3 * in_tail @ j / 20] * 20 + [in_tail @ (k - j) / 40] * 40
    assert risk.contributions == pytest.approx(expected, rel=1e-9 + risk.error)


def test_many_unequal_loans_of_like_names():
    """`losses` refuses these, and says what to do. The expected figures are simulated."""
    model = mc.BetaBinomial(names=1_100, p=0.02, rho=0.05)
    _, severities = book(1_100)
    with pytest.raises(mc.LimitError, match="tail_risk"):
        model.losses(None, severities)
    rng = np.random.default_rng(0)
    theta = scipy.stats.beta(0.02 * 19, 0.98 * 19).isf(0.04 * (np.arange(8_000) + 0.5) / 8_000)
    worst = np.sort((rng.random((8_000, 1_100)) < theta[:, None]) @ severities)[-2_000:]
    risk = mc.tail_risk(model, severities, 0.99)
    assert risk.value_at_risk == pytest.approx(worst[0], rel=0.01)
    assert risk.expected_shortfall == pytest.approx(worst.mean(), rel=0.005)


@pytest.mark.parametrize("digits", [None, 25, "exact"])
@pytest.mark.parametrize("name", ["chain", "davis-lo"])
def test_the_backward_pass_for_like_names(name, digits):
    model, t, *_ = CASES[name]
    value, parts = by_enumeration(joint_law(name), [5, 2, 3, 1], 0.9)
    risk = mc.tail_risk(model, [5, 2, 3, 1], 0.9, t, digits)
    assert risk.value_at_risk == value
    o.assert_close(risk.contributions, parts, 1e-25 if digits else 1e-12)


def test_names_that_move_as_one():
    """Past the level, a name has defaulted for the share min(p / (1 - level), 1) of the time."""
    p, severities = book(200)
    p[0] = 1
    risk = mc.tail_risk(mc.GaussianCopula(names=200, p=p, rho=1), severities, 0.99)
    assert risk.value_at_risk == pytest.approx(severities[p > 0.01].sum(), rel=risk.error)
    assert risk.contributions == pytest.approx(severities * np.minimum(p / 0.01, 1), rel=0.01)


def test_edges():
    model = mc.GaussianCopula(names=20, p=[0, 1] + [0.001] * 18, rho=0.2)
    _, severities = book(20)
    mean = severities * np.array(model.p)
    assert mc.tail_risk(model, severities, 0).contributions == pytest.approx(mean, rel=1e-9)
    risk = mc.tail_risk(model, severities, 0.5)
    assert risk.value_at_risk == pytest.approx(severities[1], rel=1e-3)
    assert risk.contributions == pytest.approx([0, severities[1], *2 * mean[2:]], rel=1e-5)
    nothing = mc.tail_risk(model, 0, 0.99)
    assert (nothing.value_at_risk, nothing.expected_shortfall) == (0, 0)
    assert pickle.loads(pickle.dumps(risk)).value_at_risk == risk.value_at_risk


def test_a_level_that_the_law_meets_exactly():
    coins = mc.BetaBinomial(names=2, p="1/2", rho=0)
    for digits in (None, 30, "exact"):
        risk = mc.tail_risk(coins, [1, 2], "3/4", digits=digits)
        assert (risk.value_at_risk, list(risk.contributions)) == (2, [1, 2])


def test_a_miss_is_not_silent(monkeypatch):
    p, severities = book(30)
    model = mc.GaussianCopula(names=30, p=p, rho=0)
    monkeypatch.setattr(search, "_MOST_POINTS", 1_100)
    monkeypatch.setattr(conditioning, "_CHEAP_POINTS", 1_100)
    with pytest.warns(UserWarning, match="may be off by"):
        assert mc.tail_risk(model, severities, 0.99).error > 1e-3


def test_digits_on_a_grid_warn():
    model = mc.CommonShock(names=13, own=0.005, common=0)
    with pytest.warns(UserWarning, match="whatever the digits"):
        mc.tail_risk(model, [1 + 2**0.5 / 100] + [1] * 12, 0.99, 1, digits=20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"level": 1}, "leaves no tail"),
        ({"level": 99}, "level is 99"),
        ({"severities": [1, 2]}, "give 3"),
        ({"severities": [1, -1, 1]}, r"severities\[1\]"),
        ({"severities": sympy.Symbol("w")}, "needs numbers"),
        ({"t": None}, "give a time"),
        ({"model": "contagion"}, "give a model"),
    ],
)
def test_bad_input(changes, message):
    model = mc.Contagion(names=3, hazard=0.1, jumps=0.1)
    with pytest.raises(mc.ParameterError, match=message):
        mc.tail_risk(**{"model": model, "severities": 1, "level": 0.9, "t": 1, **changes})


@pytest.mark.parametrize("seed", range(6))
def test_small_names_among_few_are_right_on_a_grid(seed):
    rng = np.random.default_rng(seed)
    p, severities = 10 ** rng.uniform(-2.5, -0.7, 13), rng.lognormal(0, 2.5, 13)
    defaulted = (np.arange(2**13)[:, None] >> np.arange(13)) & 1
    worst_first = defaulted[np.argsort(-defaulted @ severities)]
    chances = np.where(worst_first, p, 1 - p).prod(axis=1)
    in_tail = np.clip(0.01 - (chances.cumsum() - chances), 0, chances) / 0.01
    risk = mc.tail_risk(mc.GaussianCopula(names=13, p=p, rho=0), severities, 0.99)
    assert risk.contributions / severities == pytest.approx(
        in_tail @ worst_first, rel=0.01, abs=1e-6
    )
