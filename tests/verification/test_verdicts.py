import numpy as np
import pytest
import sympy
from sympy import Abs, Max, Piecewise, Rational, Sum, binomial, cos, exp, log, oo, sin, sqrt

import markovcredit as mc
from markovcredit.fitting.unknowns import unknowns_of, with_values
from tests.cases import CASES

a, b, p, t, x = sympy.symbols("a b p t x")
k, n = sympy.symbols("k n", integer=True, nonnegative=True)
TINY = Rational(1, 10**40)
UNIT = {p: (0, 1), x: (0, 1)}


def test_a_closed_form_with_cycles_has_mass_one():
    moves = {("calm", "storm"): a, ("storm", "calm"): b, ("storm", "lost"): 1}
    chain = mc.MarkovChain(start="calm", moves=moves)
    model = mc.ChainModel(chain=chain, names=1, count=lambda state: int(state == "lost"))
    assert mc.verify(sum(model.defaults(t).probabilities), 1).status == "proved"
    assert "3 states" in mc.Independent(models=[model])._repr_latex_()


# The copulas' formulas are integrals, and a user's own chain has no parameters to make symbols of.
@pytest.mark.parametrize("name", sorted(set(CASES) - {"gaussian", "student", "own-chain"}))
def test_every_closed_form_has_mass_one(name):
    model, time, *_ = CASES[name]
    symbols = dict(zip((u.name for u in unknowns_of(model)), sympy.symbols("u:3"), strict=False))
    law = with_values(model, symbols).defaults(time and t)
    assert set(symbols.values()) & set().union(*(x.free_symbols for x in law.probabilities))
    assert not any(x.has(sympy.Float) for x in law.probabilities)
    assert mc.verify(sum(law.probabilities), 1).status == "proved"


def middle(sign=-1, index=1, extra=0):
    """P(N = 1) for three names, or that formula with a slip."""
    return 3 * a * (exp(-2 * (a + index * b) * t) + sign * exp(-3 * a * t)) / (a - 2 * b) + extra


@pytest.mark.parametrize(
    "slip",
    [{"sign": 1}, {"index": 2}, {"extra": 1e-40}, {"extra": TINY**9 * b}, {"index": 1 + TINY}],
)
def test_a_slight_change_is_refuted_at_a_rational_point(slip):
    truth = mc.Contagion(names=3, hazard=a, jumps=b).defaults(t).pmf(1)
    assert mc.verify(middle(), truth).status == "proved"
    verdict = mc.verify(middle(**slip), truth)
    assert (verdict.status, bool(verdict)) == ("refuted", False)
    assert all(value.is_Rational for value in verdict.counterexample.values())
    wrong = sympy.nsimplify(middle(**slip), rational=True) if "extra" in slip else middle(**slip)
    assert (wrong - truth).subs(verdict.counterexample).evalf(10, maxn=1000) != 0


@pytest.mark.parametrize(
    ("left", "right", "where", "status"),
    [
        (sqrt(x**2), x, None, "refuted"),
        (sqrt(x**2), x, {x: (0, oo)}, "proved"),
        (sqrt(p * (1 - p)) / sqrt(1 - p), sqrt(p), UNIT, "proved"),
        (log(p * x), log(p) + log(x), UNIT, "proved"),
        ((p * x) ** t, p**t * x**t, UNIT, "proved"),
        (Abs(p - x), p - x, {p: (0, 1), x: (0, p)}, "proved"),
        (Max(p, x), p, {p: (0, 1), x: (0, p)}, "proved"),
        (Max(p, x), p, UNIT, "refuted"),
        (sin(x) ** 2 + cos(x) ** 2, 1, None, "proved"),
        (Piecewise((0, x < 500), (1, True)), 0, None, "refuted"),
        (exp(200 + x**2) + TINY, exp(200 + x**2), None, "refuted"),
        (exp(-(10**6) - x**2), 0, None, "refuted"),
        (exp(sympy.pi * sqrt(163)), 262537412640768744, None, "refuted"),
        (x**2, 4, {x: 2}, "proved"),
        (sympy.sign(sympy.Symbol("q", nonnegative=True)), 1, None, "refuted"),
        (sympy.sign(n), 1, None, "refuted"),
        (n**2, n, {n: (0, 2)}, "tested"),
        (sympy.Min(n, 50), n, {n: (1, 125)}, "refuted"),
        (
            Piecewise((Rational(97, 100) ** (365 * x), x > 1), (1, True)),
            Piecewise((exp(365 * x * log(Rational(97, 100))), x > 1), (1, True)),
            None,
            "proved",
        ),
        (x, p, {p: (-1, 1), x: (0, sqrt(p))}, "refuted"),
        (0.1 + 0.2, 0.3, None, "refuted"),
        (sympy.atan(x) + sympy.atan(1 / x), sympy.pi / 2, {x: (0, oo)}, "tested"),
        (sympy.atan(x) + sympy.atan(1 / x) + TINY, sympy.pi / 2, {x: (0, oo)}, "refuted"),
        (Sum(binomial(n, k) * x**k, (k, 0, n)), (1 + x) ** n, None, "proved"),
        (Sum(binomial(n, k) ** 2, (k, 0, n)), binomial(2 * n, n), None, "tested"),
        (Sum(binomial(n, k) * x**k, (k, 1, n)), (1 + x) ** n, None, "refuted"),
        (sympy.Integral(exp(-x * t), (t, 0, 1)), (1 - exp(-x)) / x, {x: "1/3"}, "proved"),
        (
            (x + p + a + 1) ** 2000,
            (x**2 + 2 * x * (p + a + 1) + (p + a + 1) ** 2) ** 1000,
            {**UNIT, a: (0, 1)},
            "tested",
        ),
    ],
)
def test_verdicts(left, right, where, status):
    verdict = mc.verify(left, right, where)
    assert verdict.status == status
    assert status != "tested" or (verdict.points >= 1 and verdict.digits >= 45)


def test_matrices_and_laws_name_the_entry():
    chain = mc.Contagion(names=2, hazard=1, jumps=2)
    assert mc.verify(chain.generator(), chain.generator(digits="exact")).status == "proved"
    assert mc.verify(chain.generator(), chain.generator() + np.eye(3, k=2)).entry == (0, 2)
    assert mc.verify(chain.defaults(1), chain.defaults(1, 30)).status == "proved"
    assert not mc.verify(chain.defaults(1), chain.losses(1, severities=2))


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("x + 1", x + 1), mc.ParameterError),
        (([1, 2], [1, 2, 3]), mc.ParameterError),
        ((x + sympy.O(x**2), x), mc.ParameterError),
        ((sympy.MatrixSymbol("A", 2, 2), sympy.eye(2)), mc.ParameterError),
        ((x, p, {"x": (0, 1)}), mc.ParameterError),
        ((x, p, {x: (1, 0)}), mc.ParameterError),
        ((x, p, {sympy.Symbol("x", positive=True): (0, 1)}), mc.ParameterError),
        ((sympy.Function("f")(x), x), mc.PrecisionError),
        ((sqrt(-1 - x**2), x), mc.PrecisionError),
        ((sympy.Integral(sympy.airyai(t), (t, 0, 1)), 1), mc.PrecisionError),
    ],
)
def test_no_verdict_without_evidence(arguments, error):
    with pytest.raises(error):
        mc.verify(*arguments)
