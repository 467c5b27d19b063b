import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
import sympy

import markovcredit as mc
from tests.markov import chains
from tests.oracles import assert_close, mp, real

a, b, s, t = sympy.symbols("a b s t", positive=True)
ERLANG = mc.PhaseType(start=[1, 0, 0], rates=[[-2, 2, 0], [0, -2, 2], [0, 0, -2]])
# With a cycle, a chance of 1/10 of ending at once, and a phase that is never left.
RATES = [[-3, 1, 1], [4, -9, 0], [0, 0, 0]]
DEFECTIVE = mc.PhaseType(start=[0.5, 0.4, 0], rates=RATES)
CURVE = mc.HazardCurve([1, 2, 3], [0.5, 0, 2])
CHANGING = mc.MarkovChain(start=0, moves={(0, 1): CURVE}).time_to({1})
each_arithmetic = pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (30, 1e-30)])


@each_arithmetic
def test_erlang(digits, tolerance):
    times = [0, 1e-30, 0.7, 200]
    x = [2 * real(time) for time in times]
    assert_close(ERLANG.sf(times, digits), [mp.gammainc(3, y) / 2 for y in x], tolerance)
    assert_close(ERLANG.cdf(times, digits), [mp.gammainc(3, 0, y) / 2 for y in x], tolerance)
    assert_close(ERLANG.pdf(times, digits), [y * y * mp.exp(-y) for y in x], tolerance)
    assert_close(ERLANG.hazard(1000, digits), 2000**2 / real(1 + 2000 + 2000**2 // 2), tolerance)
    assert_close([ERLANG.mean(digits), ERLANG.var(digits)], [1.5, 0.75], tolerance)
    assert_close(ERLANG.moment(5, digits), Fraction(2520, 32), tolerance)
    assert_close(ERLANG.laplace([0, 1, -1], digits), [1, "8/27", 8], tolerance)


@each_arithmetic
@pytest.mark.parametrize("level", ["1e-60", "0.3", "0.999", 1 - Fraction(1, 10**20)])
def test_quantiles(level, digits, tolerance):
    time, q = real(ERLANG.ppf(level, digits)), real(level)
    below, above = (mp.gammainc(3, 0, 2 * time * (1 + x * mp.mpf(tolerance))) / 2 for x in (-1, 1))
    assert below < q < above


@each_arithmetic
def test_a_time_that_may_be_zero_or_never(digits, tolerance):
    start, rates = mp.matrix([["0.5", "0.4", 0]]), mp.matrix(RATES)
    assert_close(DEFECTIVE.sf(2, digits), sum(start * mp.expm(2 * rates)), tolerance)
    transform = (start * (mp.eye(3) - rates) ** -1 * mp.matrix([1, 5, 0]))[0] + real(0.1)
    assert_close(DEFECTIVE.laplace(1, digits), transform, tolerance)
    ever = Fraction(1, 10) + Fraction(14, 46) + Fraction(4 * 19, 230)
    assert_close(DEFECTIVE.laplace(0, digits), ever, tolerance)
    assert DEFECTIVE.mean(digits) == DEFECTIVE.var(digits) == math.inf
    assert list(DEFECTIVE.ppf([0, 0.1, 0.8, 1], digits)) == [0, 0, math.inf, math.inf]


@each_arithmetic
def test_a_rate_that_changes(digits, tolerance):
    def survival(x):
        return mp.exp(-min(x, 1) / 2 - 2 * max(x - 2, 0))

    def integral(f):
        return mp.quad(lambda x: f(x) * survival(x), [0, 1, 2, 10, 100])

    assert_close(CHANGING.hazard([0.5, 1, 1.5, 2], digits), [0.5, 0, 0, 2], tolerance)
    for n in (1, 2, 3):
        expected = integral(lambda x, n=n: n * x ** (n - 1))
        assert_close(CHANGING.moment(n, digits), expected, tolerance)
    assert_close(CHANGING.laplace(1, digits), 1 - integral(lambda x: mp.exp(-x)), tolerance)
    assert_close(CHANGING.ppf(0.5, digits), 2 + (mp.log(2) - 0.5) / 2, tolerance)


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_time_to_an_event_in_a_tangle(seed, changes):
    chain, moves = chains.tangle(seed, decades=0.5, changes=changes)
    last = chain.states[-1]
    stopped = {pair: rate for pair, rate in moves.items() if pair[0] != last}
    wait = chain.time_to({last})
    expected = chains.law(chain.states, stopped, 2.5)[-1]
    assert abs(wait.cdf(2.5) - expected) <= 1e-11 * expected
    drawn = wait.sample(40_000, rng=seed)
    assert (drawn <= 2.5).mean() == pytest.approx(float(expected), abs=0.01)
    assert np.exp(-drawn / 3).mean() == pytest.approx(wait.laplace("1/3"), abs=0.01)
    assert drawn.mean() == pytest.approx(wait.mean(), rel=0.03)


def test_a_quantile_where_the_law_is_nearly_flat():
    wait = mc.PhaseType(start=[0.5, 0.5], rates=[[-1e12, 0], [0, -1e-12]])
    x = mp.findroot(lambda x: -x - mp.log(-mp.expm1(-x / 10**24)), 50)  # x is 1e12·t
    assert_close(wait.ppf(0.5), x / 10**12, 1e-11)


def test_a_tiny_rate_out_is_no_rounding():
    wait = mc.PhaseType(start=[1, 0], rates=[[-1.0, 1.0], [1e13, -1e13 - 1]])
    assert_close(wait.mean(), 10**13 + 2, 1e-15)


def test_a_stiff_mean_needs_no_subtraction():
    moves = {(0, 1): 1e15, (1, 0): 1e15, (1, 2): 1e-15}
    assert_close(mc.MarkovChain(start=0, moves=moves).time_to({2}).mean(), "2e15", 1e-15)


def test_formulas():
    chain = mc.MarkovChain(start=0, moves=lambda k: {k + 1: (125 - k) * (a + k * b)})
    wait = chain.time_to(lambda k: k >= 2)
    first, second = 125 * a, 124 * (a + b)
    survival = (second * sympy.exp(-first * t) - first * sympy.exp(-second * t)) / (second - first)
    ours = [wait.sf(t), wait.pdf(t), wait.mean(), wait.laplace(s)]
    transform = first / (first + s) * second / (second + s)
    mc.verify(ours, [survival, -survival.diff(t), 1 / first + 1 / second, transform]).require(
        "proved"
    )
    assert CHANGING.pdf(t).subs(t, 3) == 2 * sympy.exp(-sympy.Rational(5, 2))


def test_samples_follow_the_law():
    assert (
        scipy.stats.kstest(ERLANG.sample(20_000, 0), scipy.stats.gamma(3, scale=0.5).cdf).pvalue
        > 0.01
    )
    with pytest.raises(mc.LimitError, match="jumps"):
        chains.regimes(3, 10**9).time_to(lambda state: state[0] == 1).sample(1000)


def test_laws_are_values():
    assert pickle.loads(pickle.dumps(DEFECTIVE)) == DEFECTIVE
    assert mc.PhaseType(start=DEFECTIVE.start, rates=DEFECTIVE.rates) == DEFECTIVE
    assert mc.PhaseType(start=[1], rates=[[-a]]).subs({a: 4}).mean() == 0.25


@pytest.mark.parametrize(
    "ask",
    [
        lambda: mc.PhaseType(start=[1], rates=[[1]]),
        lambda: mc.PhaseType(start=[0.7, 0.7], rates=[[-1, 0], [0, -1]]),
        lambda: mc.PhaseType(start=[1, 0], rates=[[-1, -1], [0, -1]]),
        lambda: ERLANG.laplace(-3),
        lambda: ERLANG.ppf(0.5, "exact"),
    ],
)
def test_bad_input(ask):
    with pytest.raises(mc.ParameterError):
        ask()
