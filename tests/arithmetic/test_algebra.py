"""Exact algebra keeps a formula's value, and gives up on what is too large."""

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from markovcredit.algebra import factored, is_zero, tidy
from tests.oracles import real

a, b, t = sympy.symbols("a b t")
u, v = sympy.symbols("u v", positive=True)
HUGE = 10**12


@pytest.mark.parametrize("rewrite", [tidy, factored])
@pytest.mark.parametrize("base", [2, sympy.Rational(2, 3), sympy.sqrt(2), 3 * v, 1 + 2 * v])
@pytest.mark.parametrize("exponent", [HUGE + u, u - HUGE, sympy.Rational(HUGE, 7) + u])
def test_a_huge_power_is_not_worked_out(rewrite, base, exponent):
    power = base**exponent
    assert sympy.powsimp(rewrite(power) / power) == 1


def test_a_moderate_power_is_worked_out():
    assert tidy(2 ** (2_000 + u)) == 2**2_000 * 2**u


formulas = st.recursive(
    st.sampled_from([a, b, t, sympy.Rational(2, 3), sympy.exp(-a * t), sympy.exp(b * t / 2), a**t]),
    lambda parts: st.one_of(
        st.builds(lambda x, y: x + y, parts, parts),
        st.builds(lambda x, y: x * y - 1, parts, parts),
        st.builds(lambda x, y: x / (1 + y**2), parts, parts),
        st.builds(lambda x: sympy.sqrt(1 + x**2), parts),
    ),
    max_leaves=7,
)


@given(formulas)
def test_the_normal_form_keeps_the_value(formula):
    point = {a: sympy.Rational(3, 7), b: sympy.Rational(5, 11), t: sympy.Rational(13, 5)}
    assert abs(real(tidy(formula).subs(point)) - real(formula.subs(point))) < 1e-50
    assert not is_zero(tidy(formula) - formula + sympy.Rational(1, 10**40))


def test_zeros_behind_roots_and_reciprocals():
    x = sympy.exp(a * t)
    assert is_zero(1 / (1 + x) + 1 / (1 + 1 / x) - 1)
    assert is_zero((sympy.sqrt(a + b) + 1) * (sympy.sqrt(a + b) - 1) - a - b + 1)
    assert not is_zero(sympy.sqrt(a**2) - a)


def test_a_huge_power_of_a_sum_is_not_multiplied_out():
    assert not is_zero((a + b + t + 1) ** 100_000 - (a + b + t) ** 100_000)
