"""Results survive the settings of the program that hosts the package."""

import decimal
import pickle

import numpy as np
import pandas
import pytest
import sympy

import markovcredit as mc
from tests.reference import ITRAXX_2004, STIFF, quotes

QUOTES = quotes([27.6, 168, 70, 43, 20, 42])


def beta(rho):
    return mc.BetaBinomial(names=125, hazard=0.007, rho=rho)


@pytest.mark.filterwarnings("ignore:the best fit")
@pytest.mark.parametrize(
    "ask",
    [
        lambda: STIFF.transition(5).tolist(),
        lambda: mc.calibrate(ITRAXX_2004, QUOTES, free="hazard").parameters,
        lambda: mc.implied_correlations(beta, QUOTES[1]),
        lambda: mc.base_correlations(beta, QUOTES[:1]),
        lambda: mc.simulate_price(mc.Index(5), STIFF, paths=100, rng=0),
        lambda: mc.HazardCurve.from_spreads({1: 0.01, 30: 0.02}),
        lambda: mc.GaussianCopula(names=3, p=1e-300, rho=0.3).simulate_defaults(None, 9, 0).mean(),
        lambda: mc.plot(mc.Contagion(names=400, hazard=1e-4, jumps=0), t=1).get_xlabel(),
        lambda: beta(0.1).replace(names=3).losses(1, [1 / 3, np.e, np.pi]).ppf(0.99),
    ],
)
def test_strict_numpy_and_a_short_decimal(ask):
    expected = ask()
    with np.errstate(all="raise"), decimal.localcontext(prec=2, traps=[decimal.Inexact]):
        assert ask() == expected


def test_what_we_print_fits_a_windows_console():
    x = sympy.Symbol("x")
    texts = [repr(mc.verify(x, 2 * x)), repr(beta(0.1).defaults(1))]
    with pytest.raises(mc.ParameterError) as refusal:
        mc.DefaultChain(names=2, rates={(1, 0): 1})
    for text in [*texts, str(refusal.value)]:
        assert text.encode("cp1252").decode("cp1252") == text


def test_a_model_with_a_very_long_fraction_prints_and_pickles():
    model = mc.BetaBinomial(names=2, p="1e-5000", rho=0)
    assert f"Fraction(1, 1{'0' * 5000})" in repr(model)
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_sweep_over_a_column():
    assert mc.sweep(abs, pandas.DataFrame({"rho": [-1, 2]})) == [1, 2]
