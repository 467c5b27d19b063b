"""Formulas in k and n, against the algorithms for a whole number of names."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Lambda, Rational, Sum, binomial, exp
from sympy.abc import a, b, k, n, p, t, z

import markovcredit as mc

CURVE = mc.HazardCurve([1, 3], [0.01, 0.03])
TIMED = {
    "contagion": mc.Contagion(names=n, hazard=0.003, jumps=0.0017),
    "steps": mc.Contagion(names=n, hazard=0.003, jumps={1: 0.0017, 3: 0.00413}),
    "independent": mc.Contagion(names=n, hazard=0.03, jumps=0),
    "curve": mc.Contagion(names=n, hazard=CURVE, jumps=0),
    "yule": mc.DefaultChain(names=n, rates=Lambda(k, 0.3 + 0.2 * k)),
    "poisson": mc.DefaultChain(names=n, rates=Lambda(k, 2)),
    "births": mc.DefaultChain(names=n, rates=Lambda(k, 1 + k**2 / n)),
    "correlated": mc.CorrelatedBinomial(names=n, hazard=0.02, rho=0.1),
    "damped": mc.CorrelatedBinomial(names=n, hazard=0.02, rho=0.1, decay=0.3),
    "beta": mc.BetaBinomial(names=n, hazard=CURVE, rho=0.07),
    "as one": mc.BetaBinomial(names=n, hazard=0.02, rho=1),
    "shock": mc.CommonShock(names=n, own=0.02, common=0.01),
    "discrete": mc.CommonShock(names=n, own=0.02, common=0.01, discrete=True, frequency=2),
    "infection": mc.DavisLo(names=n, hazard=0.02, q=0.05),
    "systematic": mc.SystematicDefault(idiosyncratic=0.02, systematic=CURVE, sizes=n),
    "gaussian": mc.GaussianCopula(names=n, hazard=0.02, rho=0.3),
}
each_model = pytest.mark.parametrize("model", TIMED.values(), ids=TIMED)


def agree(first, second, digits):
    with mpmath.workdps(digits + 10):
        return abs(first - second) <= abs(second) * mpmath.mpf(10) ** -digits


@each_model
def test_forty_names_to_fifty_digits(model):
    formula = model.defaults(5).pmf(k)
    listed = model.subs({n: 40}).defaults(5, digits=50)
    for count in (0, 7, 40):
        assert agree(mc.evaluate(formula, {n: 40, k: count}, digits=50), listed.pmf(count), 48)


@each_model
def test_every_quantity_of_four_names(model):
    def quantities(model, count, argument):
        law = model.defaults(5)
        points = [law.pmf(count), law.cdf(count), law.sf(count), law.pmf(1), law.sf(1)]
        moments = [law.mean(), law.var(), law.pgf(argument)]
        return [*points, *moments, model.default_probability(5), model.correlation(5)]

    values = mc.evaluate(quantities(model, k, z), {n: 4, k: 2, z: 0.25})
    assert values == pytest.approx(quantities(model.subs({n: 4}), 2, 0.25), rel=1e-9, abs=1e-15)


@each_model
def test_no_chance_is_given_to_a_count_that_cannot_be(model):
    formula = model.defaults(5).pmf(k)
    for count in (-2, -1, 4, 5):
        value = formula.subs({n: 3, k: count})
        assert value in (0, sympy.nan)


@pytest.mark.parametrize("name", ["contagion", "births", "yule", "damped", "infection"])
def test_sympy_works_the_formulas_out_too(name):
    law = TIMED[name].defaults(5)
    listed = TIMED[name].subs({n: 3}).defaults(5)
    values = [complex(law.pmf(k).subs({n: 3, k: count}).doit().evalf(40)) for count in range(4)]
    assert values == pytest.approx(listed.probabilities, rel=1e-10)


@each_model
def test_files_and_pickles(model, tmp_path):
    mc.save(model, tmp_path / "model.toml")
    assert mc.load(tmp_path / "model.toml") == model
    law = model.defaults(5)
    assert "P(X = k)" in repr(pickle.loads(pickle.dumps(law)))
    assert all(name in model._repr_latex_() for name in model._parameters())
    assert r"k \leq n" in law._repr_latex_()


def test_closed_forms():
    law = mc.Contagion(names=n, hazard=a, jumps=0).defaults(t)
    assert law.pmf(k) == binomial(n, k) * (1 - exp(-a * t)) ** k * exp(-a * t * (n - k))
    assert mc.BetaBinomial(names=n, p=p, rho=a).correlation() == a
    assert mc.BetaBinomial(names=9, p=p, rho=0).defaults().pgf(z) == (1 - p + p * z) ** 9
    assert mc.Contagion(names=n, hazard=a, jumps=b).defaults(t).pmf(k).has(Sum)


def test_symbols_may_be_called_like_the_indices():
    i, j, m = sympy.symbols("i j m", integer=True)
    tail = mc.Contagion(names=m, hazard=0.003, jumps=0.0017).defaults(j).sf(i)
    expected = TIMED["contagion"].subs({n: 5}).defaults(3).sf(2)
    assert mc.evaluate(tail, {m: 5, j: 3, i: 2}) == pytest.approx(expected)
    chain = mc.DefaultChain(names=n, rates=Lambda(k, a + k)).subs({a: k})
    assert chain.subs({n: 2}) == mc.DefaultChain(names=2, rates=[k, k + 1])


def test_equal_rates_fail_the_conditions():
    law = mc.Contagion(names=n, hazard=a, jumps=b).defaults(t)
    assert all(x.subs({n: 3, a: 7, b: 2}).doit() for x in law.conditions)
    assert not all(x.subs({n: 3, a: 2, b: 2}).doit() for x in law.conditions)


def test_too_many_names_for_a_negative_parameter_give_no_number():
    for model in (
        mc.Contagion(names=n, hazard=0.1, jumps=-0.013),
        mc.BetaBinomial(names=n, hazard=0.1, rho=-0.05),
    ):
        chance = model.defaults(5).pmf(k)
        expected = model.subs({n: 4}).defaults(5).pmf(2)
        assert mc.evaluate(chance, {n: 4, k: 2}) == pytest.approx(expected)
        with pytest.raises(mc.ParameterError):
            mc.evaluate(chance, {n: 40, k: 2})


@pytest.mark.parametrize("jumps", [-0.06, {1: -0.06, 3: 1}])
def test_a_negative_intensity_on_the_way_gives_no_number(jumps):
    model = mc.Contagion(names=n, hazard=0.1, jumps=jumps)
    formulas = [model.defaults(1).pmf(0), model.expected_ordered_time(2)]
    assert mc.evaluate(formulas, {n: 2}) == pytest.approx([mpmath.exp(-0.2), 1 / 0.2 + 1 / 0.04])
    for formula in formulas:
        with pytest.raises(mc.ParameterError):
            mc.evaluate(formula, {n: 9})


def test_expected_times():
    wait = TIMED["contagion"].expected_ordered_time(k)
    expected = TIMED["contagion"].subs({n: 40}).expected_ordered_time([1, 40])
    assert mc.evaluate(wait, {n: 40, k: [1, 40]}) == pytest.approx(expected)
    with pytest.raises(mc.MarkovCreditError):
        mc.evaluate(wait, {n: 40, k: 41})


@pytest.mark.parametrize(
    "model",
    [
        mc.Contagion(names=3, hazard=1, jumps=1),  # two of its rates are equal
        mc.Contagion(names=3, hazard=7, jumps=2),
        mc.DefaultChain(names=3, rates=Lambda(k, 1 + k)),
        mc.DefaultChain(names=3, rates={(0, 2): 1, (2, 3): 2}),
        mc.CommonShock(names=3, own=[1, 2, 3], common=1),
    ],
)
def test_a_symbol_for_k_among_a_whole_number_of_names(model):
    law = model.defaults(Rational(1, 4))
    for verb in (law.pmf, law.cdf, law.sf):
        assert mc.evaluate(verb(k), {k: range(4)}) == pytest.approx(verb(range(4)))


def test_the_lowest_of_125_states():
    model = mc.Contagion(names=125, hazard=a, jumps=b)
    values = {a: 0.003, b: 0.0017}
    law = model.defaults(5)
    listed = model.subs(values).defaults(5)
    formulas = [law.pmf(2), law.cdf(2), law.sf(2), law.at_least(2)]
    expected = [listed.pmf(2), listed.cdf(2), listed.sf(2), listed.at_least(2)]
    assert mc.evaluate(formulas, values) == pytest.approx(expected)
    for whole in (lambda: law.probabilities, law.mean, lambda: law.pmf(100)):
        with pytest.raises(mc.LimitError):
            whole()


@each_model
def test_what_needs_a_whole_number_points_to_subs(model):
    law = model.defaults(5)
    questions = [
        lambda: mc.price(mc.CDS(5), model),
        lambda: model.losses(5),
        lambda: mc.Independent(models=[model]),
        lambda: law.probabilities,
        lambda: law.support,
        lambda: law.sample(1),
        lambda: law.ppf(0.5),
        lambda: mc.plot(model, t=5),
    ]
    if hasattr(model, "sample_times"):
        questions.append(lambda: model.sample_times(1))
    for question in questions:
        with pytest.raises(mc.ParameterError, match="subs"):
            question()


@pytest.mark.parametrize("digits", [None, 30, "exact"])
def test_generating_functions_of_listed_laws(digits):
    model = mc.BetaBinomial(names=60, p="1/3", rho=0)
    law = model.defaults(digits=digits)
    for x in (Rational(-3, 2), 0, Rational(1, 2), 3):  # at -3/2, the terms cancel to 6⁻⁶⁰
        assert float(law.pgf(x)) == pytest.approx(float(((2 + x) / sympy.S(3)) ** 60), 1e-11, 0)
    losses = model.losses(severities=0.5, digits=digits)
    assert float(losses.pgf(4)) == pytest.approx((4 / 3) ** 60)


def test_the_formula_command(capsys):
    from markovcredit.cli.commands.formula import formula

    words = ["contagion", "names=n", "hazard=a", "jumps=b", "--t", "t", "--format"]
    outputs = []
    for style in ("text", "latex", "python"):
        formula.main([*words, style], standalone_mode=False)
        outputs.append(capsys.readouterr().out)
    text, latex, script = outputs
    assert text.startswith("P(k) = binomial(n, k)*Product(")
    assert r"\sum_{i=0}^{k}" in latex
    made = {}
    exec(script, made)
    value = mc.evaluate(made["probability"], {n: 5, k: 2, a: 0.003, b: 0.0017, t: 5})
    assert value == pytest.approx(TIMED["contagion"].subs({n: 5}).defaults(5).pmf(2))
