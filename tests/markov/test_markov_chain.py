import math
import pickle
from fractions import Fraction

import flint
import numpy as np
import pandas
import pytest
import scipy.sparse
import scipy.stats
import sympy

import markovcredit as mc
from markovcredit.arithmetic import Floats, balls_at
from markovcredit.kernels.chains.ball_exponential import BallExponential
from markovcredit.kernels.chains.route import Periods
from markovcredit.kernels.chains.squaring import Squaring
from markovcredit.kernels.chains.uniformization import Uniformization
from markovcredit.markov import exploration
from tests.markov import chains
from tests.oracles import assert_close, mp, real

a, b, t = sympy.symbols("a b t", positive=True)
SWITCH = mc.MarkovChain(start="up", moves={("up", "down"): 2, ("down", "up"): 3})


def assert_law(found, expected, tolerance):
    """mpmath's error is in norm, so it has right only the entries far above 1e-60."""
    for x, y in zip(found, expected, strict=True):
        assert abs(real(x) - y) <= tolerance * y + mp.mpf(10) ** -60
        assert (x == 0) == (y == 0) or y < 1e-60


@pytest.mark.parametrize("switch", [2, 2 * 10**6])
def test_two_regimes_match_arbs_exponential_in_every_entry(switch):
    chain = chains.regimes(125, switch)
    q = chain.generator(digits="exact")
    with balls_at(220 if switch == 2 else 300):
        matrix = flint.arb_mat(flint.fmpq_mat(252, 252, [flint.fmpq(5 * x.p, x.q) for x in q]))
        balls = matrix.exp().tolist()[0]
    assert min(ball.rel_accuracy_bits() for ball in balls) > 60
    assert list(chain.law(5).values()) == pytest.approx(list(map(float, balls)), rel=1e-12, abs=0)
    assert chain.transition(5)[0] == pytest.approx(list(map(float, balls)), rel=1e-12, abs=0)


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_tangled_chains(seed, changes):
    chain, moves = chains.tangle(seed, changes=changes)
    expected = chains.law(chain.states, moves, 2.5)
    event = set(chain.states[1::2])
    for digits, tolerance in ((None, 1e-11), (30, 1e-30)):
        assert_law(chain.law(2.5, digits).values(), expected, tolerance)
        assert_law([chain.probability(2.5, event, digits)], [sum(expected[1::2])], tolerance)
        matrix = np.array(chain.transition(2.5, digits).tolist())
        assert_law(matrix.ravel(), chains.transition(chain.states, moves, 2.5), tolerance)


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_long_run_is_the_law_at_a_late_time(seed, changes):
    chain, moves = chains.tangle(seed, decades=1, changes=changes)
    late = chains.law(chain.states, moves, 10**12)
    for digits, tolerance in ((None, 1e-14), (30, 1e-30)):
        assert_law(chain.long_run(digits).values(), late, tolerance)


@pytest.mark.parametrize("seed", range(4))
def test_the_routes_agree_on_cycles(seed):
    chain = chains.tangle(seed, decades=1)[0]._moves.stages.chains[0]
    times, runs = [Fraction(1, 100), Fraction(3)], [Periods(Fraction(1, 2), Fraction(-1, 20), 3)]
    with balls_at(300) as ar:
        laws = BallExponential(chain, ar).laws(chain.point(ar), times, None)
        periods = BallExponential(chain, ar).integrals(chain.point(ar), runs)
        stepped = Uniformization(chain, ar).laws(chain.point(ar), times, None)
        assert all(
            x.overlaps(y) and x.rad() < 1e-80 for x, y in zip(stepped.flat, laws.flat, strict=True)
        )
    for route in (Uniformization(chain, Floats()), Squaring(chain, Floats())):
        start = chain.point(Floats())
        assert route.laws(start, times, None) == pytest.approx(laws.astype(float), rel=1e-12, abs=0)
        expected = np.array(periods, dtype=float)
        assert np.array(route.integrals(start, runs)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_million_steps_round_a_fast_cycle_do_not_drift():
    moves = {(0, 1): 1e5 / 3, (1, 2): 2e5, (2, 0): 1e5 / 7, (2, 1): 1e5, (1, 3): 0.3, (3, 4): 0.1}
    chain = mc.MarkovChain(start=0, moves=moves)._moves.stages.chains[0]
    found = Uniformization(chain, Floats()).laws(chain.point(Floats()), [Fraction(10)], None)[0]
    assert_close(found, list(chains.transition(range(5), moves, 10)[0, :]), 2e-12)


def test_two_sectors_in_two_regimes():
    def moves(state):
        i, j, bad = state
        rates = {(i, j, 1 - bad): 0.5 if bad else 0.2}
        rates[i + 1, j, bad] = (250 - i) * (0.005 + 0.02 * bad + 0.0001 * j)
        rates[i, j + 1, bad] = (250 - j) * (0.005 + 0.02 * bad + 0.0001 * i)
        return rates

    chain = mc.MarkovChain(start=(0, 0, 0), moves=moves)
    assert len(chain.states) == 126_002
    assert chain.probability(5, lambda s: s[0] + s[1] >= 50) == pytest.approx(0.05408037, abs=1e-10)
    bad = 2 / 7 * -math.expm1(-3.5)
    assert chain.expect(5, lambda s: s[2]) == pytest.approx(bad, rel=1e-11)


def test_a_long_queue_keeps_its_tail():
    queue = mc.MarkovChain(start=0, moves=lambda n: {min(n + 1, 5000): 3, max(n - 1, 0): n})
    poisson = scipy.stats.poisson(3 * -math.expm1(-2))
    assert list(queue.law(2).values())[:150] == pytest.approx(
        poisson.pmf(range(150)), rel=1e-11, abs=0
    )
    assert_close(queue.long_run()[150], mp.exp(-3) * 3**150 / mp.factorial(150), 1e-14)


def test_states_in_any_order_have_formulas():
    moves = {("c", "d"): a, ("b", "c"): a, ("a", "b"): b, ("x", "a"): 1}
    chain = mc.MarkovChain(start="a", moves=moves).given("b")
    law = chain.law(t)
    assert law == {
        "a": 0,
        "b": sympy.exp(-a * t),
        "c": a * t * sympy.exp(-a * t),
        "d": law["d"],
        "x": 0,
    }
    assert chain.long_run() == {"a": 0, "b": 0, "c": 0, "d": 1, "x": 0}


def test_a_formula_needs_only_the_states_of_its_event():
    chain = mc.MarkovChain(start=0, moves=lambda k: {k + 1: a} if k < 1000 else {})
    mc.verify(chain.probability(t, {2}), (a * t) ** 2 / 2 * sympy.exp(-a * t)).require("proved")
    mc.verify(chain.probability(t, lambda k: k > 0), 1 - sympy.exp(-a * t)).require("proved")
    with pytest.raises(mc.LimitError):
        chain.law(t)


def test_events_of_every_kind():
    chain = chains.regimes(3)
    expected = chain.law(1)[1, 0]
    for event in ((1, 0), {(1, 0)}, [(1, 0)], iter([(1, 0)]), lambda state: state == (1, 0)):
        assert chain.probability(1, event) == pytest.approx(expected, rel=1e-12)
    assert list(chain.probability([0, 1], lambda state: True)) == [1, 1]
    assert chain.probability(1, set()) == 0
    with pytest.warns(UserWarning, match="never reaches"):
        assert SWITCH.probability(1, {"dwon"}) == 0


def test_lumping():
    def moves(fallen):
        return {fallen | {i}: a + b * len(fallen) for i in range(4) if i not in fallen}

    sets = mc.MarkovChain(start=frozenset(), moves=moves)
    assert sets.probability(t, frozenset()) == sympy.exp(-4 * a * t)
    counts = mc.Contagion(names=4, hazard=a, jumps=b)
    mc.verify(sets.lump(len).generator(), counts.generator()).require("proved")
    with pytest.raises(mc.InadmissibleError, match=r"frozenset\(\) and frozenset\(\{1\}\)"):
        sets.lump(lambda fallen: 0 in fallen)
    nearly = {(0, 2): 0.3, (1, 2): 0.1 + 0.2}
    with pytest.raises(mc.InadmissibleError, match=r"0\.3 and 0\.30000000000000004"):
        mc.MarkovChain(start=0, moves=nearly).lump(lambda state: state == 2)


def test_lumping_rates_that_change():
    curve = mc.HazardCurve([1, 2], [1, 2])
    pair = mc.MarkovChain(start=(0, 0), moves=lambda x: {(1, x[1]): curve, (x[0], 1): curve})
    assert_close(pair.lump(sum).law(3)[0], mp.exp(-10), 1e-13)
    assert pair.lump(sum).generator(t=1)[0, 1] == 4


@pytest.mark.parametrize(
    "kind", [list, np.array, sympy.Matrix, pandas.DataFrame, scipy.sparse.csr_array]
)
def test_generators_of_every_kind(kind):
    chain = mc.MarkovChain.from_generator(kind([[-2, 2], [3, -3]]), ["up", "down"])
    assert chain == SWITCH


def test_a_diagonal_that_was_summed_in_floats():
    q = [[-(0.1 + 0.2), 0.1, 0.2], [0, 0, 0], [0, 0, 0]]
    assert mc.MarkovChain.from_generator(q).long_run("exact")[1] == sympy.Rational(1, 3)


def test_chains_are_values():
    formula = mc.MarkovChain(start="up", moves=lambda x: {"down": a} if x == "up" else {"up": b})
    assert formula.subs({a: 2, "b": 3}) == SWITCH == pickle.loads(pickle.dumps(SWITCH))
    assert hash(formula.subs({a: 2, b: 3})) == hash(SWITCH)
    assert formula.subs({a: 0}).long_run() == {"up": 1, "down": 0}
    assert SWITCH.given("down") != SWITCH
    with pytest.raises(AttributeError):
        SWITCH.states = ()
    with pytest.raises(mc.ParameterError, match="from 'up' to 'down' is -1"):
        formula.subs({a: -1})
    with pytest.raises(mc.ParameterError, match="other assumptions"):
        formula.subs({sympy.Symbol("a"): 1})


@pytest.mark.parametrize(
    ("start", "moves"),
    [
        (0, lambda k: {k + 1: 1}),
        (0, lambda k: {k + 1: a * (k + 1)}),
        ((), lambda x: {(x,): 1}),
        ("a", lambda x: {x + x: 1}),
        (2, lambda k: {k * k: 1}),
    ],
)
def test_moves_that_never_end(start, moves, monkeypatch):
    monkeypatch.setattr(exploration, "MAX_STATES", 50_000)
    monkeypatch.setattr(exploration, "MAX_FORMULAS", 100)
    with pytest.raises(mc.LimitError, match=r"is at .* never end"):
        mc.MarkovChain(start=start, moves=moves)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            lambda: mc.MarkovChain(start=0, moves=lambda k: {k + 1: 2 - k * 1.5}),
            "from 2 to 3 is -1",
        ),
        (lambda: mc.MarkovChain(start=0, moves=lambda k: {1: math.nan}), "from 0 to 1 is NaN"),
        (lambda: mc.MarkovChain(start=0, moves=lambda k: None), "gave None for the state 0"),
        (lambda: mc.MarkovChain(start=[0], moves={}), "cannot be hashed"),
        (lambda: mc.MarkovChain(start={0: 0.5}, moves={}), "add up to 0.5"),
        (lambda: mc.MarkovChain(start=0, moves={0: {1: 2}}), "state, next state"),
        (lambda: mc.MarkovChain.from_generator([[0.9, 0.1], [0, 1]]), "from_transition"),
        (lambda: mc.MarkovChain.from_generator([[1, -1], [0, 0]]), "from 0 to 1 is -1"),
        (lambda: SWITCH.given("sideways"), "no state 'sideways'"),
        (lambda: SWITCH.probability(1, len), "use expect"),
        (lambda: SWITCH.probability(1, np.array([True, False])), "states themselves"),
        (lambda: SWITCH.probability(1, {"up": False, "down": True}), "states themselves"),
        (lambda: SWITCH.lump({"up": 0, "down": 0}), "give a function"),
        (lambda: SWITCH.law(-1), "t is -1"),
        (lambda: SWITCH.probability(-1, "up"), "t is -1"),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(mc.ParameterError, match=message):
        ask()
