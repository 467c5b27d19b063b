from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy

import markovcredit as mc
from markovcredit.arithmetic import evaluate, exact, read_number
from tests.oracles import assert_close, mp
from tests.reference import COMPUTED, ITRAXX_2004

a, t = sympy.symbols("a t")
TAIL = COMPUTED["counts"][0]["pmf"]["125"]


@pytest.mark.parametrize(
    "value",
    [
        *(0.03, "0.03", " 3 % ", "300bp", "3/100", "3E-2", Fraction(3, 100), Decimal("0.030")),
        *(np.float64(0.03), np.float32(0.03), np.array(0.03), sympy.Rational(3, 100)),
        *(sympy.Float(0.03), sympy.Float("0.03", 40)),
    ],
)
def test_every_spelling_means_the_same_decimal(value):
    assert exact(read_number(value)) == Fraction(3, 100)


def test_an_mpf_means_its_binary_value():
    assert exact(read_number(mpmath.mpf(0.1))) == Fraction(0.1)


def test_floats_inside_formulas_become_decimals():
    assert read_number(0.1 * a) == a / 10


@pytest.mark.parametrize(
    "value",
    [
        *(float("nan"), float("inf"), Decimal("NaN"), mpmath.nan, mpmath.inf, sympy.nan, sympy.oo),
        *(sympy.I, 1j, True, None, "", "1/0", "a", "__import__('os')", "1,5", [1]),
        *(np.timedelta64(6, "M"), np.timedelta64(6, "D")),
    ],
)
def test_what_is_no_number_is_refused(value):
    with pytest.raises(mc.ParameterError, match="hazard"):
        read_number(value, "hazard")


@pytest.mark.parametrize("value", ["1e999999999", Decimal("1e-999999"), mpmath.mpf("1e99999999")])
def test_a_huge_exponent_is_refused_before_it_is_worked_out(value):
    with pytest.raises(mc.LimitError):
        read_number(value)


@pytest.mark.parametrize("digits", [0, -1, 2.5, True, "50", "all"])
def test_bad_digits(digits):
    with pytest.raises(mc.ParameterError, match="digits"):
        ITRAXX_2004.defaults(5, digits)


def test_limits_on_digits_and_symbols():
    with pytest.raises(mc.LimitError):
        ITRAXX_2004.defaults(5, 10**6)
    with pytest.raises(mc.LimitError, match="symbols"):
        _ = ITRAXX_2004.defaults(t).probabilities
    with pytest.raises(mc.ParameterError, match="symbol"):
        mc.Contagion(names=2, hazard=a, jumps=0).defaults(1, 20)


def test_precision_rises_through_cancellation():
    value = evaluate(lambda ar: ar.exp(ar.number(Fraction(1, 10**400))) - 1, 50)
    assert_close(value, mp.expm1(mp.mpf(10) ** -400), 1e-50)


def test_floats_are_right_for_a_parameter_that_cancels():
    tiny = sympy.exp(sympy.Rational(1, 10**200)) - 1
    found = [
        mc.Distribution([1 - tiny, tiny]).pmf(1),
        mc.Contagion(names=1, hazard=tiny, jumps=0).defaults(1).pmf(1),
        mc.BetaBinomial(names=1, p=tiny, rho=0).defaults().pmf(1),
    ]
    assert_close(found, ["1e-200"] * 3, 1e-13)


def test_floats_take_a_function_that_balls_lack():
    law = mc.CommonShock(names=1, own=sympy.zeta(3), common=0).defaults(1)
    assert_close(law.pmf(0), mp.exp(-mp.zeta(3)), 1e-14)


@pytest.mark.parametrize("digits", [None, 10])
@pytest.mark.parametrize("name", ["Pi", "exp", "f"])
def test_a_users_function_is_not_taken_for_its_namesake(name, digits):
    with pytest.raises(mc.ParameterError, match="give a number"):
        mc.CommonShock(names=1, own=sympy.Function(name)(1), common=0).defaults(1, digits)


def test_a_true_zero_is_exactly_zero():
    assert evaluate(lambda ar: ar.exp(ar.number(0.1)) ** 3 - ar.exp(ar.number(0.3)), 50) == 0


def test_global_precision_is_neither_read_nor_changed(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 20)
    with mpmath.workdps(5):
        law = ITRAXX_2004.defaults(5, 50)
        values, text = [law.pmf(125), law.sf(124)], repr(law)
        assert (mpmath.mp.dps, flint.ctx.prec) == (5, 20)
    assert_close(values, [TAIL, TAIL], 1e-49)
    assert TAIL.removesuffix("e-4").replace(".", "") in text


def test_threads_at_different_precisions():
    asked = [5, 49] * 6
    with ThreadPoolExecutor(4) as pool:
        tails = list(pool.map(lambda digits: ITRAXX_2004.defaults(5, digits).pmf(125), asked))
    for digits, tail in zip(asked, tails, strict=True):
        assert_close(tail, TAIL, 10.0**-digits)
