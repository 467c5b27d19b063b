import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close, mp
from tests.reference import ITRAXX_2004, STIFF

a, b, t = sympy.symbols("a b t")
PROMISES = [(None, 1e-11), (50, 1e-50), ("exact", 1e-50)]
promised = pytest.mark.parametrize(("digits", "tolerance"), PROMISES)


def births(rates):
    return mc.DefaultChain(names=len(rates), rates={(k, k + 1): x for k, x in enumerate(rates)})


def by_expm(chain, time):
    with mp.workdps(250):
        matrix = mp.zeros(chain.names + 1)
        for (i, j), rate in chain.rates.items():
            matrix[i, j] = o.real(rate)
            matrix[i, i] -= o.real(rate)
        return mp.expm(matrix * o.real(time))


@promised
@pytest.mark.parametrize(
    "rates",
    [[2, 2, 2, 2], [1, "1.000000000001", "1.000000000002", 1], [1, 0, 3], [0], [1e-6, 1e7, 3, 1e7]],
)
def test_equal_close_zero_and_stiff_rates(rates, digits, tolerance):
    chain = births(rates)
    assert_close(chain.defaults(2, digits).probabilities, by_expm(chain, 2)[0, :], tolerance)


rate = st.sampled_from([0, 1e-9, 0.01, 0.5, 1, 1, 2, 300, 1e6])
moves = st.tuples(st.integers(0, 7), st.integers(0, 7)).filter(lambda move: move[0] < move[1])


@given(st.dictionaries(moves, rate, min_size=4, max_size=16), st.sampled_from([1e-8, 0.25, 5]))
def test_any_upward_rates(rates, time):
    chain = mc.DefaultChain(names=7, rates=rates)
    expected = by_expm(chain, time)
    for digits, tolerance in PROMISES[:2]:
        assert_close(chain.defaults(time, digits).probabilities, expected[0, :], tolerance)
        rows = chain.transition(time, digits).tolist()
        assert_close([x for row in rows for x in row], list(expected), tolerance)


@pytest.mark.parametrize(
    ("names", "digits", "tolerance"), [(125, None, 1e-11), (10_000, None, 1e-11), (400, 50, 1e-50)]
)
def test_no_contagion_is_binomial_far_into_the_tail(names, digits, tolerance):
    law, p = mc.Contagion(names=names, hazard="40bp", jumps=0).defaults(5, digits), o.by(0.004, 5)
    top = range(min(names, 1000) + 1)
    expected = [mp.binomial(names, k) * p**k * (1 - p) ** (names - k) for k in top]
    assert_close(law.probabilities[: len(top)], expected, tolerance)


@pytest.mark.parametrize(
    "model", [ITRAXX_2004, STIFF, mc.Contagion(names=500, hazard=0.003, jumps=0.0007)]
)
def test_floats_agree_with_balls_in_every_entry(model):
    times = [1e-3, 0.25, 0.5, 5, 30]
    for rough, fine in zip(model.defaults_at(times), model.defaults_at(times, 15), strict=True):
        assert_close(rough.probabilities, fine.probabilities, 1e-11)


@pytest.mark.parametrize("jumps", [b, a, 0, sympy.symbols("b1:10")])
def test_closed_forms_at_ten_names(jumps):
    law = mc.Contagion(names=10, hazard=a, jumps=jumps).defaults(t)
    symbols = sorted(law.probabilities[-1].free_symbols, key=str)
    point = {s: sympy.Rational(1, 37 + 4 * i) for i, s in enumerate(symbols)}
    numbers = [point[x] for x in jumps] if isinstance(jumps, tuple) else point.get(jumps, 0)
    numeric = mc.Contagion(names=10, hazard=point[a], jumps=numbers).defaults(point[t], 40)
    assert_close([p.xreplace(point) for p in law.probabilities], numeric.probabilities, 1e-39)


def test_a_formula_names_its_conditions():
    law = mc.Contagion(names=3, hazard=a, jumps=b).defaults(t)
    assert set(law.conditions) == {sympy.Ne(a - b, 0), sympy.Ne(a - 2 * b, 0)}
    assert mc.Contagion(names=3, hazard=a, jumps=a).defaults(t).conditions == ()


@promised
def test_the_textbook_route_agrees_on_a_small_chain(digits, tolerance):
    chain = births([1, 2, 2])
    law = chain.defaults(1, digits, method="expm")
    assert_close(law.probabilities, by_expm(chain, 1)[0, :], tolerance)
    assert not law.certified
    kind = {None: np.ndarray, 50: mpmath.matrix, "exact": sympy.MatrixBase}[digits]
    assert isinstance(chain.generator(digits), kind)
    assert isinstance(chain.transition(1, digits, method="expm"), kind)


def test_the_generator_of_proposition_1():
    expected = [[-3 * a, 3 * a, 0, 0], [0, -2 * (a + b), 2 * (a + b), 0]]
    expected += [[0, 0, -a - 2 * b, a + 2 * b], [0, 0, 0, 0]]
    generator = mc.Contagion(names=3, hazard=a, jumps=b).generator()
    assert generator.expand() == sympy.Matrix(expected).expand()


def test_the_three_ways_to_give_jumps():
    stepwise = mc.Contagion(names=5, hazard=1, jumps={2: 3, 4: 7})
    listed = mc.Contagion(names=np.int64(5), hazard=np.int32(1), jumps=np.array([0, 3, 3, 7]))
    assert np.diag(stepwise.generator(), 1).tolist() == [5, 4, 12, 14, 14]
    assert np.array_equal(stepwise.generator(), listed.generator())


def test_jumps_that_cancel_the_hazard_stop_the_chain_exactly():
    model = mc.Contagion(names=6, hazard=0.3, jumps={1: -0.1, 4: 0})
    assert list(model.defaults(50).probabilities[4:]) == [0, 0, 0]
    assert_close(model.expected_ordered_time(3), Fraction(10, 18) + 1 + Fraction(10, 4), 1e-14)
    assert model.expected_ordered_time([4])[0] == model.expected_default_time() == math.inf
    with pytest.raises(mc.ParameterError, match="surely default"):
        model.default_time_correlation()


def along_paths(times, event):
    """P(event) of the sets of defaults at rising times, on the chain of all 2^3 sets."""
    matrix, every = o.generator(3, o.contagion_rate(0.2, [0.3, 0.1])), o.states(3)
    law, now = mp.matrix([[1] + [0] * 7]), 0
    for step, time in enumerate(times):
        law, now = law * mp.expm(matrix * (time - now)), time
        law = mp.matrix([[p * event(step, state) for p, state in zip(law, every, strict=True)]])
    return sum(law)


@promised
def test_joint_laws_of_names_and_of_ranks(digits, tolerance):
    model = mc.Contagion(names=3, hazard=0.2, jumps=[0.3, 0.1])
    for times in ([1, 3], [2, 2], [1, 2, 4], [2, 2, 2]):
        default = along_paths(times, lambda i, state: state[i])
        survival = along_paths(times, lambda i, state: 1 - state[i])
        assert_close(model.joint_default(times[::-1], digits), default, tolerance)
        assert_close(model.joint_survival(times[::-1], digits), survival, tolerance)
    for ranks in ([1, 3], [3, 2]):
        times = dict(zip(ranks, [1, 3], strict=True))
        default = along_paths([1, 3], lambda i, state, k=ranks: sum(state) >= k[i])
        survival = along_paths([1, 3], lambda i, state, k=ranks: sum(state) < k[i])
        assert_close(model.ordered_default(times, digits), default, tolerance)
        assert_close(model.ordered_survival(times, digits), survival, tolerance)


def test_moments_of_two_default_times():
    # τ_1 and τ_2 are E/2a and E/2a + E'/(a + b) in a random order, for unit exponentials E, E'.
    x, y = 1 / (2 * a), 1 / (a + b)
    mean, square, product = x + y / 2, 2 * x**2 + x * y + y**2, 2 * x**2 + x * y
    model = mc.Contagion(names=2, hazard=a, jumps=b)
    assert sympy.cancel(model.expected_default_time() - mean) == 0
    assert sympy.cancel(model.expected_ordered_time(2) - x - y) == 0
    assert (
        sympy.cancel(model.default_time_correlation() - (product - mean**2) / (square - mean**2))
        == 0
    )


def test_default_time_correlation_matches_simulation():
    chain = mc.DefaultChain(names=3, rates={(0, 1): 1, (0, 3): 0.5, (1, 2): 2, (2, 3): 0.7})
    times = chain.sample_times(400_000, rng=0)
    assert chain.default_time_correlation() == pytest.approx(np.corrcoef(times.T)[0, 1], abs=0.01)
    assert chain.expected_default_time() == pytest.approx(times.mean(), rel=0.01)


def test_independent_names_have_no_correlation():
    model = mc.Contagion(names=300, hazard=0.01, jumps=0)
    assert model.correlation(5, digits=50) == model.default_time_correlation(50) == 0
    assert births([3, 2, 1]).correlation(1, digits=50) == 0
    with pytest.raises(mc.ParameterError, match="no correlation"):
        model.correlation(0)


@pytest.mark.parametrize(
    "change",
    [
        *({"names": 0}, {"names": 2.5}, {"hazard": -1}, {"hazard": float("nan")}),
        *({"jumps": [1, 2]}, {"jumps": -0.01}, {"jumps": {0: 1}}, {"jumps": {9: 1}}),
        *({"jumps": {1: 1, "1": 2}}, {"hazard": mc.HazardCurve([1, 2], [1, 0]), "jumps": -0.01}),
    ],
)
def test_bad_contagion(change):
    with pytest.raises(mc.ParameterError):
        mc.Contagion(**{"names": 5, "hazard": 0.03, "jumps": 0.01, **change})


@pytest.mark.parametrize("rates", [{(1, 0): 1}, {(1, 1): 1}, {(0, 4): 1}, {(0, 1): -1}, {0: 1}, 3])
def test_bad_rates(rates):
    with pytest.raises(mc.ParameterError):
        mc.DefaultChain(names=3, rates=rates)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: mc.Contagion(names=10**9, hazard=0.01, jumps=0.01),
        lambda: mc.Contagion(names=20_000, hazard=0.01, jumps=100).defaults(5),
        lambda: mc.Contagion(names=20_000, hazard=0.01, jumps=0).defaults(5, 50),
        lambda: mc.Contagion(names=20_000, hazard=0.01, jumps=0).generator(),
        lambda: ITRAXX_2004.sample_times(10**9),
    ],
)
def test_limits(ask):
    with pytest.raises(mc.LimitError):
        ask()


@pytest.mark.filterwarnings("error")
def test_rates_at_the_end_of_the_floats_are_refused():
    lone = mc.Contagion(names=1, hazard=1.79e308, jumps=0)
    summed = mc.DefaultChain(names=2, rates={(0, 1): 1e308, (0, 2): 1e308})
    for model in (lone, summed):
        with pytest.raises(mc.LimitError):
            model.defaults(1e-307)
