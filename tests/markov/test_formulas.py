"""Formulas for chains with cycles, against mpmath's matrix exponential."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational, exp, log, sqrt

import markovcredit as mc
from markovcredit.arithmetic import Symbols
from markovcredit.kernels.chains import Chain, integrals
from tests.markov import chains
from tests.oracles import mp, real

a, b, c, r, t = sympy.symbols("a b c r t", positive=True)
LEAKY = {(0, 1): a, (1, 0): b, (1, 2): c}
RING = {(0, 1): a, (1, 2): b, (2, 0): c}
CUBIC = {**RING, (2, 3): 2}
COINCIDENCES = {
    "like blocks": {(0, 1): 1, (1, 0): 2, (1, 2): 1, (2, 3): 1, (3, 2): 2, (3, 4): 1},
    "a block and a state": {(0, 1): 3, (1, 2): 1, (2, 1): 2},
    "a defective block": {(0, 1): 1, (1, 2): 1, (2, 0): 4},
    "complex pairs": {
        **{(i, (i + 1) % 3): 1 for i in range(3)},
        **{(3 + i, 3 + (i + 1) % 3): 1 for i in range(3)},
        **{(0, 3): 1, (1, 4): 1, (2, 3): 1, (3, 6): 1, (4, 6): 1, (5, 6): 1},
    },
    "like cubics": {
        **{(i, i + 1): 1 for i in range(6)},
        **{(2, 0): 1, (5, 3): 1},
    },
}


def assert_close(formulas, expected):
    for formula, value in zip(formulas, expected, strict=True):
        number = sympy.N(formula, 30)
        assert number.is_real
        assert abs(mp.mpf(str(number)) - value) <= 1e-25 * abs(value) + 1e-45


def expm(chain, moves, values, time):
    numbers = {pair: Fraction(str(sympy.S(x).subs(values))) for pair, x in moves.items()}
    return mp.expm(chains.generator(list(chain.states), numbers) * real(time))


def test_two_states_read_as_in_a_textbook():
    law = mc.MarkovChain(start=0, moves={(0, 1): a, (1, 0): b}).law(t)
    assert law[0] == (b + a * exp(-t * (a + b))) / (a + b)


@pytest.mark.parametrize("seed", range(8))
def test_random_chains(seed):
    chain, moves = chains.tangle(seed, size=6, decades=1, changes=seed == 3)
    assert_close(chain.law(1, "exact").values(), chains.law(list(chain.states), moves, 1))


@pytest.mark.parametrize("moves", COINCIDENCES.values(), ids=COINCIDENCES)
def test_poles_that_coincide_give_powers_of_time(moves):
    chain = mc.MarkovChain(start=0, moves=moves)
    law = Matrix(list(chain.law(t).values()))
    assert law.xreplace({x: sympy.Dummy() for x in law.atoms(sympy.Function)}).has(t)
    assert_close(law.subs(t, 2), expm(chain, moves, {}, 2)[0, :])
    assert law.subs(t, 0).expand() == sympy.eye(len(law))[:, 0]


@pytest.mark.parametrize("moves", [LEAKY, RING, CUBIC, {(0, 1): 1 / a, (1, 0): b / (1 + c)}])
@pytest.mark.parametrize("last", [2, 30])  # the ring's roots are complex, and then real
def test_symbols_take_values(moves, last):
    chain = mc.MarkovChain(start=0, moves=moves)
    values = {a: 1, b: Rational(3, 2), c: last, t: 1}
    matrix = pickle.loads(pickle.dumps(chain.transition(t)))
    expected = expm(chain, moves, values, 1)
    assert_close(matrix.subs(values), expected)
    entry = pytest.approx(float(expected[0, 1]), rel=1e-12)
    assert float(matrix[0, 1].subs({x: float(y) for x, y in values.items()})) == entry
    assert mc.evaluate(matrix[0, 1], values) == entry
    assert sympy.latex(matrix)


@pytest.mark.parametrize(
    ("moves", "status"), [(LEAKY, "proved"), (RING, "proved"), (CUBIC, "tested")]
)
def test_the_forward_equation(moves, status):
    chain = mc.MarkovChain(start=0, moves=moves)
    law = Matrix([list(chain.law(t).values())])
    assert mc.verify(law.diff(t), law * chain.generator()).status == status
    complex_roots = {a: (1, 2), b: (1, 2), c: (1, 2)}
    assert mc.verify(law[1], law[1] + 1e-30, complex_roots).status == "refuted"


def test_surely_complex_roots_give_waves():
    chance = mc.MarkovChain(start=0, moves=dict.fromkeys(RING, a)).probability(t, {0})
    assert mc.verify(3 * chance, 1 + 2 * exp(-3 * a * t / 2) * sympy.cos(sqrt(3) * a * t / 2))
    assert chance.has(sympy.cos)


def test_a_sum_over_roots_keeps_its_digits_and_its_derivative():
    wait = mc.MarkovChain(start=0, moves=CUBIC).time_to({3})
    values = {a: 1, b: 2, c: 3}
    early = Fraction(1, 10**30)
    density = wait.pdf(t).subs({**values, t: early})
    assert float(density) == pytest.approx(2e-60, rel=1e-14, abs=0)  # a·b·2·t²/2
    step = Fraction(1, 10**12)
    up, down = (wait.subs({**values, a: 1 + h}).sf(1, digits=40) for h in (step, -step))
    slope = wait.sf(t).diff(a).subs({**values, t: 1})
    assert float(slope) == pytest.approx(float((up - down) / 2e-12), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "rate"),  # -3 is a pole
    [*(("a defective block", rate) for rate in (r, -3, log(2))), ("like blocks", 0)],
)
def test_discounted_integrals_from_a_start_of_formulas(name, rate):
    moves = COINCIDENCES[name]
    size = 1 + max(map(max, moves))
    chain = Chain.of(size, [(i, j, q) for (i, j), q in moves.items()])
    start = np.array([exp(-a), 1 - exp(-a), *[sympy.S.Zero] * (size - 2)])
    rows = integrals(Symbols(True), chain, [1, 3], [1, rate], start)[:, 1]
    # Van Loan's matrix has the integrals of exp(Au) and of (h - u)·exp(Au) in its top row.
    q = chains.generator(list(range(size)), moves)
    discount = mp.mpf(str(sympy.S(rate).subs(r, 2).n(60)))
    big = mp.zeros(3 * size)
    big[:size, :size] = q - discount * mp.eye(size)
    big[: 2 * size, size:] += mp.eye(2 * size)
    top = mp.matrix([[mp.exp(-1), 1 - mp.exp(-1), *[0] * (size - 2)]]) * mp.expm(q)
    top *= mp.expm(2 * big)[:size, :]
    plain = top[:, size : 2 * size]
    expected = [*top[:, :size] * mp.exp(2 * discount), *plain, *(2 * plain - top[:, 2 * size :])]
    assert_close(Matrix(rows).subs({a: 1, r: 2}), expected)


@pytest.mark.parametrize("moves", [LEAKY, CUBIC])
def test_a_model_with_cycles_prices_and_has_conditions(moves):
    last = max(map(max, moves))
    chain = mc.MarkovChain(start=0, moves=moves)
    model = mc.ChainModel(chain=chain, names=1, count=lambda state: int(state == last))
    values = {a: 1, b: 2, c: 3}
    formula, number = (
        mc.price(mc.CDS(0.5), x, 0, 0.4, "continuous") for x in (model, model.subs(values))
    )
    assert mc.evaluate(formula.annuity, values) == pytest.approx(number.annuity, rel=1e-11)
    conditions = sympy.And(*model.defaults(t).conditions)
    assert conditions.free_symbols == {a, b, c}
    assert conditions.subs(values) is sympy.true


def test_poles_that_meet_through_related_numbers_are_refused():
    moves = {(0, 1): log(6), (1, 2): log(2), (2, 1): log(3)}
    with pytest.raises(mc.PrecisionError, match="write equal numbers alike"):
        mc.MarkovChain(start=0, moves=moves).law(t)


def test_large_cycles_are_refused():
    with pytest.raises(mc.LimitError, match="13 states that all lead to each other"):
        mc.MarkovChain(start=0, moves=lambda n: {(n + 1) % 13: 1}).law(t)
    moves = {(i, j): sympy.Symbol(f"q{i}{j}") for i in range(7) for j in range(7) if i != j}
    with pytest.raises(mc.LimitError, match="fewer states or symbols"):
        mc.MarkovChain(start=0, moves=moves).law(t)
