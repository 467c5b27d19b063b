"""A law against a formula in k: proofs for every n, and formulas that are nearly right."""

import random

import pytest
import sympy
from sympy import Eq, KroneckerDelta, Lambda, Piecewise, Rational, Sum, binomial, exp, factorial, rf
from sympy.abc import a, b, j, k, n, p, t, x, y

import markovcredit as mc

INDEPENDENT = mc.Contagion(names=n, hazard=a, jumps=0)
BINOMIAL = binomial(n, k) * (1 - exp(-a * t)) ** k * exp(-a * t * (n - k))
LINEAR = mc.DefaultChain(names=n, rates=Lambda(k, a + b * k))
YULE = rf(a / b, k) / factorial(k) * exp(-a * t) * (1 - exp(-b * t)) ** k
BETA = mc.BetaBinomial(names=n, p=a / (a + b), rho=1 / (a + b + 1))
POLYA = binomial(n, k) * rf(a, k) * rf(b, n - k) / rf(a + b, n)
SHOCK = mc.CommonShock(names=n, own=x, common=y, discrete=True)
PRINTED = binomial(n, k) * (1 - y) ** t * (1 - x) ** (t * (n - k)) * (1 - (1 - x) ** t) ** k
CORRECTED = PRINTED + KroneckerDelta(k, n) * (1 - (1 - y) ** t)
CHANCES = {x: (0, 1), y: (0, 1)}
TRUE = {
    "binomial": (INDEPENDENT.defaults(t), BINOMIAL, {}),
    "yule": (LINEAR.defaults(t), YULE, {k: (-1, n)}),
    "beta": (BETA.defaults(), POLYA, {}),
    "mitov": (SHOCK.defaults(t), CORRECTED, CHANCES),
}
each_law = pytest.mark.parametrize(("law", "formula", "where"), TRUE.values(), ids=TRUE)


@each_law
def test_proved_for_every_n(law, formula, where):
    verdict = mc.verify(law, Lambda(k, formula), where).require("proved")
    assert "every k and n" in verdict.method


@each_law
def test_a_small_change_or_a_late_start_is_refuted(law, formula, where):
    changes = [formula * (1 + Rational(1, 10**30)), formula.subs(k, k + 1), formula.subs(t, t + 1)]
    for changed in set(changes) - {formula}:
        mc.verify(Lambda(k, changed), law, where).require("refuted")


def test_mitovs_printed_formula_fails_when_all_default():
    verdict = mc.verify(SHOCK.defaults(t), Lambda(k, PRINTED), CHANCES).require("refuted")
    point = verdict.counterexample
    assert point[k] == point[n]
    assert float(verdict.values[1]) == pytest.approx(float(PRINTED.subs(point)))
    mc.verify(SHOCK.defaults(t), Lambda(k, PRINTED), {k: (-1, n)} | CHANCES).require("proved")


def test_the_top_state_has_what_is_left():
    law = LINEAR.defaults(t)
    mc.verify(law, Lambda(k, YULE)).require("refuted")
    rest = 1 - Sum(YULE.subs(k, j), (j, 0, n - 1))
    mc.verify(law, Lambda(k, Piecewise((YULE, k < n), (rest, True)))).require("proved")


def test_the_assumptions_of_k_and_n_do_not_matter():
    i, m = sympy.symbols("i m", integer=True, positive=True)
    law = INDEPENDENT.subs({n: m}).defaults(t)
    mc.verify(law, Lambda(i, BINOMIAL.subs({n: m, k: i}))).require("proved")
    with pytest.raises(mc.ParameterError, match="two different symbols"):
        mc.verify(law, Lambda(k, BINOMIAL.subs(n, sympy.Symbol("m"))))


@pytest.mark.parametrize("names", [1, 4, 125])
def test_a_whole_number_of_names(names):
    law = INDEPENDENT.subs({n: names}).defaults(t)
    formula = BINOMIAL.subs(n, names)
    mc.verify(law, Lambda(k, formula)).require("proved")
    verdict = mc.verify(law, Lambda(k, formula * (1 + KroneckerDelta(k, names))))
    assert verdict.require("refuted").entry == names


def test_a_value_for_n():
    law = INDEPENDENT.defaults(t)
    rule = Lambda(k, BINOMIAL.subs(n, 40))
    mc.verify(law, rule, {n: 40}).require("proved")
    assert mc.verify(law, rule, {n: 3}).require("refuted").counterexample[n] == 3
    mc.verify(LINEAR.defaults(t), Lambda(k, YULE), {n: 5, k: (-1, n)}).require("proved")


def test_a_law_with_no_general_formula():
    law = mc.Distribution([1 - p, p])
    mc.verify(law, Lambda(k, p**k * (1 - p) ** (1 - k))).require("proved")
    mc.verify(law, Lambda(k, p**k)).require("refuted")


def test_what_is_not_proved_says_what_was_shown():
    whole = Sum(binomial(n, j) ** 2, (j, 0, n)) / binomial(2 * n, n)  # 1, by a road that is shut
    law = mc.BetaBinomial(names=n, p="1/3", rho=0).defaults()
    verdict = mc.verify(law, Lambda(k, whole * binomial(n, k) * 2 ** (n - k) / 3**n))
    assert "exact for n = 1 … 12" in str(verdict.require("tested"))


def test_ranges_that_hold_no_count_are_refused():
    with pytest.raises(mc.ParameterError, match="no k"):
        mc.verify(INDEPENDENT.defaults(t), Lambda(k, BINOMIAL), {k: (n, n + 1)})


def faults(rng):
    """Factors that are 1 but at an end, or at one place, or far out."""
    far = rng.randrange(14, 90)
    slip = Rational(1, 10 ** rng.randrange(1, 30))
    return [
        1 + slip * KroneckerDelta(k, 0),
        Piecewise((1 + slip, Eq(k, n - 1)), (1, True)),
        1 + slip * KroneckerDelta(k, far),
        1 + slip * binomial(n, far),
        Piecewise((1, n < 100 * far), (1 + slip, True)),
        1 + slip * sympy.floor(k / far),
        binomial(n - far, n - far),  # 0 for small n, though it is Γ(z) / Γ(z)
        sympy.Abs(far + Rational(1, 2) - k) / (far + Rational(1, 2) - k),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_slightly_false_formulas_are_refuted(seed):
    rng = random.Random(seed)
    law, formula, where = rng.choice(list(TRUE.values()))
    few = where | {n: (12, sympy.oo)} if seed % 6 > 1 else where  # small laws would only agree
    mc.verify(law, Lambda(k, formula * faults(rng)[seed]), few).require("refuted")


def test_a_pole_or_a_kink_stops_the_proof():
    law = INDEPENDENT.defaults(t)
    hole = binomial(20, k) * factorial(k) * factorial(20 - k) / factorial(20)  # 1, up to k = 20
    assert mc.verify(law, Lambda(k, BINOMIAL * hole), {n: (19, 22)}).status == "tested"
    kink = sympy.sqrt((t - 3) ** 2) / (3 - t)  # 1, up to t = 3
    mc.verify(law, Lambda(k, BINOMIAL * kink)).require("refuted")


def test_a_jump_at_time_zero_is_seen():
    rule = Lambda(k, BINOMIAL * Piecewise((2, Eq(t, 0)), (1, True)))
    assert mc.verify(INDEPENDENT.defaults(t), rule).counterexample[t] == 0


def test_times_that_a_formula_leaves_out_do_not_count():
    late = Piecewise((BINOMIAL.subs(t, sympy.Max(t, 5)), t >= 5))
    assert mc.verify(INDEPENDENT.subs({n: 2}).defaults(t), Lambda(k, late.subs(n, 2)))


def test_a_fault_far_in_the_tail_is_seen():
    """The last state also holds all that Poisson's law has beyond it, though both are tiny."""
    law = mc.DefaultChain(names=n, rates=Lambda(k, a)).defaults(t)
    poisson = (a * t) ** k * exp(-a * t) / factorial(k)
    verdict = mc.verify(law, Lambda(k, poisson), where={k: (200, sympy.oo)})
    assert verdict.status == "refuted"
    assert verdict.counterexample[k] == verdict.counterexample[n]
