"""`mc.evaluate`, against models in digits, mpmath and closed forms."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Product, Rational, Sum, binomial, exp

import markovcredit as mc

a, b, t, x = sp.symbols("a b t x")
n, k, i, j = sp.symbols("n k i j", integer=True)
L = sp.IndexedBase("L")


def close(found, expected, digits=28):
    with mpmath.workdps(60):
        return abs(found / mpmath.mpf(expected) - 1) < mpmath.mpf(10) ** -digits


def rate(i):
    return (n - i) * (a + b * i)


GAPS = Product(rate(i) - rate(j), (i, 0, j - 1)) * Product(rate(i) - rate(j), (i, j + 1, k))
CONTAGION = Product(rate(i), (i, 0, k - 1)) * Sum(exp(-rate(j) * t) / GAPS, (j, 0, k))


@pytest.mark.parametrize(("names", "defaults"), [(20, 20), (40, 40), (1000, 30)])
def test_nested_sums_that_cancel(names, defaults):
    point = {a: 0.003, b: 0.000017, t: 5, n: names, k: defaults}
    model = mc.Contagion(names=names, hazard=0.003, jumps=0.000017)
    expected = model.defaults(5).pmf(defaults)
    assert mc.evaluate(CONTAGION, point) == pytest.approx(expected, rel=1e-11, abs=0)


def test_thousands_of_alternating_terms():
    formula = Sum((-1) ** j * binomial(n, j) * exp(-j * t), (j, 0, n))
    with mpmath.workdps(60):
        expected = (1 - mpmath.exp(-1)) ** 2000
    assert close(mc.evaluate(formula, {n: 2000, t: 1}, digits=30), expected)


@pytest.mark.parametrize(
    "formula",
    [
        sp.rf(x, a) + sp.ff(x, 3) + sp.beta(x, a) + binomial(a, x),
        sp.lowergamma(a, x) / sp.uppergamma(a, x),
        sp.betainc(a, 2, 0, x) + sp.betainc_regularized(a, a, x, 1),
        sp.erfinv(x) + sp.erfc(x) + sp.LambertW(x) + sp.Ei(x) + sp.expint(a, x),
        sp.besselj(a, x) + sp.bessely(a, x) + sp.besseli(a, x) + sp.besselk(a, x),
        sp.hyper([a, 1], [x], x) + sp.hyper([], [a], -x),
        sp.harmonic(a) + sp.harmonic(a, 2) + sp.polygamma(2, x) + sp.zeta(a, x),
        sp.loggamma(a) + sp.polylog(a, x) + sp.floor(a) + sp.Max(a, x) + sp.asin(x),
    ],
    ids=str,
)
def test_special_functions(formula):
    point = {x: Rational(3, 10), a: Rational(7, 3)}
    with mpmath.workdps(60):
        expected = mpmath.mpf(formula.subs(point).evalf(50))
    assert close(mc.evaluate(formula, point, digits=30), expected)


def test_shapes():
    law = mc.Contagion(names=2, hazard=a, jumps=b).defaults(t)
    found = mc.evaluate(law, {a: 0.01, b: 0.03, t: [1, 5]})
    expected = mc.Contagion(names=2, hazard=0.01, jumps=0.03).defaults(5).probabilities
    assert found[1] == pytest.approx(expected, rel=1e-14)
    assert mc.evaluate(a * b, {a: np.array([[1], [2]]), "b": [3, 4]}).tolist() == [[3, 4], [6, 8]]
    assert mc.evaluate({"p": [a, 2]}, {a: "1/3"}, "exact") == {"p": [Rational(1, 3), 2]}
    assert mc.evaluate(sp.Matrix([[a, 1]]), {a: 2}, 20) == mpmath.matrix([[2, 1]])
    assert mc.evaluate(Sum(L[j], (j, 1, n)), {L: [9, 1, 2], n: 2}) == 3


def test_an_exact_integral_whose_rates_cancel():
    one = sp.Integral(sp.exp(x * (sp.log(a) - 2 * sp.log(b))), (x, 0, 1))
    assert mc.evaluate(mc.evaluate(one, {a: 0.81, b: 0.9}, "exact")) == 1


def test_an_exact_sum_over_roots():
    moves = {("A", "B"): 1, ("B", "A"): 2, ("B", "C"): 1, ("C", "B"): 1, ("C", "D"): a}
    survival = mc.MarkovChain(start="A", moves=moves).time_to({"D"}).sf(t)
    with mpmath.workdps(60):
        moved = mpmath.expm(5 * mpmath.matrix([[-1, 1, 0], [2, -3, 1], [0, 1, -4]]))
        found = mpmath.mpf(mc.evaluate(survival, {a: 3, t: 5}, "exact").evalf(40))
        assert close(found, sum(moved[0, :]))


def test_an_unevaluated_matrix_exponential_has_no_exact_value():
    with pytest.raises(mc.PrecisionError, match=r"\.exp\(\)"):
        mc.evaluate(exp(sp.Matrix([[-a, a], [0, 0]]), evaluate=False), {a: 1}, "exact")


def test_zeros():
    zero = (exp(a) + 1) ** 2 - exp(2 * a) - 2 * exp(a) - 1
    assert mc.evaluate(zero, {a: 0.3}) == 0
    assert mc.evaluate(zero, {a: 0.3}, digits=20) == 0
    assert close(mc.evaluate(zero + exp(-3000), {a: 0.3}, 20), sp.exp(-3000).evalf(30), 14)
    with pytest.warns(UserWarning, match="cannot be told from 0"):
        assert mc.evaluate(sp.atan(a) + sp.atan(1 / a) - sp.pi / 2, {a: 3}, digits=20) == 0


@pytest.mark.parametrize("digits", [None, 20, "exact"])
@pytest.mark.parametrize(
    ("formula", "values", "message"),
    [
        ((exp(a) - exp(b)) / (a - b), {a: 1, b: 1}, "divides by a - b"),
        (a / (exp(a) - exp(b)), {a: 1, b: 1}, "divides by exp"),
        (Sum(1 / (j - 2), (j, 0, n)), {n: 5}, "j = 2"),
        (a + b, {a: 1}, "holds b"),
        (a, {sp.Symbol("a", positive=True): 1}, "two different symbols"),
        (n, {n: 0.5}, "assumptions"),
        (sp.sqrt(a), {a: -1}, "not real"),
        (sp.sqrt(sp.log(a) - 2 * sp.log(b)), {a: 4, b: 2}, "cannot be decided"),
        (sp.Piecewise((a, a > 1)), {a: 0}, "only where a > 1"),
        (a + b, {a: [1, 2], b: [1, 2, 3]}, "broadcast"),
        (Sum(L[j], (j, 0, n)), {L: [1], n: 1}, r"L\[1\]"),
        ("a + 1", {a: 1}, "not a number"),
    ],
)
def test_bad_points_are_named(formula, values, message, digits):
    with pytest.raises(mc.ParameterError, match=message):
        mc.evaluate(formula, values, digits)


@pytest.mark.parametrize("digits", [None, "exact"])
@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (sp.Function("f")(1), mc.PrecisionError, "proven bound"),
        (Sum(1 / j, (j, 1, sp.oo)), mc.PrecisionError, "converges"),
        (Sum(1 / j, (j, 1, 10**12)), mc.LimitError, "2,000,000 terms"),
        (Product(j, (j, 5, 2)), mc.ParameterError, "backwards"),
    ],
)
def test_what_has_no_bound_or_no_end_is_refused(formula, error, message, digits):
    with pytest.raises(error, match=message):
        mc.evaluate(formula, digits=digits)


def test_a_step_that_stays_at_its_edge_counts_half_in_the_tail_too():
    assert mc.evaluate(Sum(sp.Heaviside(a * j) / 2**j, (j, 1, sp.oo)), {a: 0}) == 0.5


def test_a_product_that_grows_with_the_index_of_a_sum():
    moment = Product(1 - (1 - a) * (1 - b) ** i, (i, 0, k + j - 1))
    formula = binomial(n, k) * Sum((-1) ** j * binomial(n - k, j) * moment, (j, 0, n - k))
    expected = mc.CorrelatedBinomial(names=300, p=0.03, rho=0.1).defaults().pmf(3)
    found = mc.evaluate(formula, {n: 300, k: 3, a: 0.03, b: 0.1})
    assert found == pytest.approx(expected, rel=1e-12)


def test_infinite_sums_and_products():
    assert mc.evaluate(Sum((-a) ** j / sp.factorial(j), (j, 0, sp.oo)), {a: 300}) == pytest.approx(
        np.exp(-300), rel=1e-15, abs=0
    )
    found = mc.evaluate(Product(1 - a * a**j, (j, 0, sp.oo)), {a: 0.5}, digits=30)
    with mpmath.workdps(60):
        assert close(found, mpmath.qp(0.5))


@pytest.mark.parametrize("digits", [None, 20, "exact"])
def test_values_that_define_no_law_are_refused(digits):
    law = mc.CorrelatedBinomial(names=3, p=a, rho=b).defaults()
    with pytest.raises(mc.InadmissibleError, match="entry 2"):
        mc.evaluate(law, {a: 0.1, b: -0.9}, digits)


def test_a_law_of_n_names_takes_n_from_the_values():
    law = mc.Contagion(names=n, hazard=a, jumps=0).defaults(t)
    p = -np.expm1(-0.5)
    found = mc.evaluate(law, {n: 2, a: 0.1, t: 5})
    assert found == pytest.approx([(1 - p) ** 2, 2 * p * (1 - p), p**2], rel=1e-14)
    for names in ([2, 3], 0, 2.5):
        with pytest.raises(mc.ParameterError, match=r"values\[n\]"):
            mc.evaluate(law, {n: names, a: 0.1, t: 5})
