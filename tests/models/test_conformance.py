"""What every model does, in every arithmetic."""

import dataclasses
import functools
import pickle

import mpmath
import numpy as np
import pytest
import sympy

import markovcredit as mc
from markovcredit.models import MODELS
from tests import oracles as o
from tests.cases import CASES

ARITHMETICS = [None, 30, "exact"]
joint_law = functools.cache(lambda name: CASES[name].joint())

each_model = pytest.mark.parametrize("name", CASES)
# The copulas' formulas are integrals, which their own tests evaluate.
each_model_and_arithmetic = pytest.mark.parametrize(
    ("name", "digits"),
    [
        (name, digits)
        for name, case in CASES.items()
        for digits in ARITHMETICS
        if digits != "exact" or not isinstance(case.model, (mc.GaussianCopula, mc.StudentCopula))
    ],
)


def setting(name, digits):
    """The model, the time, the digits and the promised accuracy."""
    model, t, _, tolerance = CASES[name]
    if isinstance(model, mc.StudentCopula) and digits == 30:
        return model, t, 8, 1e-8  # the oracle is in floats
    return model, t, digits, tolerance if digits is None else 1e-30


def test_every_model_has_a_case():
    assert {type(case.model) for case in CASES.values()} == set(MODELS.values())


@each_model_and_arithmetic
def test_the_count_matches_enumeration(name, digits):
    model, t, digits, tolerance = setting(name, digits)
    law = model.defaults(t, digits)
    values = [o.real(p) for p in law.probabilities]
    o.assert_close(values, o.total(joint_law(name)), tolerance)
    o.assert_close(sum(values), 1, tolerance)
    assert min(values) >= 0
    assert list(law.support) == list(range(model.names + 1))
    kind = {None: float, "exact": sympy.Expr}.get(digits, mpmath.mpf)
    assert all(isinstance(p, kind) for p in law.probabilities)
    assert digits != "exact" or not any(p.has(sympy.Float) for p in law.probabilities)


@each_model_and_arithmetic
def test_marginals_and_mean(name, digits):
    model, t, digits, tolerance = setting(name, digits)
    expected = [o.chance(joint_law(name), i) for i in range(model.names)]
    marginals = [model.default_probability(t, i, digits) for i in range(model.names)]
    o.assert_close(marginals, expected, tolerance)
    o.assert_close(model.defaults(t, digits).mean(), sum(expected), tolerance)


@each_model_and_arithmetic
def test_correlation(name, digits):
    model, t, digits, tolerance = setting(name, digits)
    for i, j in [(0, 1), (model.names - 1, 1)]:
        expected = o.correlation(joint_law(name), i, j)
        expected = expected if abs(expected) > 1e-60 else 0
        o.assert_close(model.correlation(t, (i, j), digits), expected, 10 * tolerance)


@each_model_and_arithmetic
def test_unequal_losses(name, digits):
    model, t, digits, tolerance = setting(name, digits)
    steps = [3, 1, 0, 2, 3][: model.names]
    law = model.losses(t, [f"{step}/4" for step in steps], digits=digits)
    assert (law.unit, law.on_grid) == (0.25, False)
    o.assert_close(law.probabilities, o.total(joint_law(name), steps), tolerance)


@each_model
def test_a_grid_keeps_the_expected_loss(name):
    model, t, _, tolerance = CASES[name]
    severities = [0.73, 1.9, 0.11, 2.0, 1.37][: model.names]
    law = model.losses(t, severities, unit=0.5)
    expected = sum(o.real(x) * o.chance(joint_law(name), i) for i, x in enumerate(severities))
    assert law.on_grid
    o.assert_close([law.mean(), law.probabilities.sum()], [expected, 1], tolerance)


@each_model
def test_times_come_back_in_the_order_given(name):
    model, t, _, tolerance = CASES[name]
    if t is None:
        with pytest.raises(mc.ParameterError, match="fixed horizon"):
            model.defaults(1)
        return
    times = [5, 0, t, 1, t]
    laws = model.defaults_at(times)
    assert list(laws[1].probabilities) == [1] + [0] * model.names
    for time, law in zip(times, laws, strict=True):
        o.assert_close(law.probabilities, model.defaults(time).probabilities, tolerance)
    o.assert_close(laws[2].probabilities, o.total(joint_law(name)), tolerance)
    assert model.defaults_at([]) == []
    for bad in (None, -1, float("nan"), float("inf"), "soon"):
        with pytest.raises(mc.ParameterError):
            model.defaults(bad)


@pytest.mark.parametrize("name", [n for n, c in CASES.items() if hasattr(c.model, "sample_times")])
def test_simulation_matches_the_joint_law(name):
    model, t, *_ = CASES[name]
    paths = 200_000
    times = model.sample_times(paths, rng=1)
    assert times.shape == (paths, model.names)
    assert np.array_equal(model.sample_times(50, rng=2), model.sample_times(50, rng=2))
    for state, chance in joint_law(name).items():
        seen = ((times <= t) == state).all(axis=1).sum()
        assert abs(seen - paths * float(chance)) <= 4.5 * np.sqrt(paths * float(chance)) + 1, state


@each_model
def test_models_are_values(name):
    model, t, *_ = CASES[name]
    law = model.defaults(t)
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model == model.replace()
    assert hash(copy) == hash(model)
    assert pickle.loads(pickle.dumps(law)).mean() == law.mean()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(model, dataclasses.fields(model)[0].name, 1)
    mc.save(model, "model.toml")
    assert mc.load("model.toml") == model
    assert type(model).__name__ in model._repr_latex_()
