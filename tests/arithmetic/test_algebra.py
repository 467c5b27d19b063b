"""Exact algebra gives up on what is too large, and leaves the formula as it was."""

import pytest
import sympy

from markovcredit.algebra import factored, tidy

u, a = sympy.symbols("u a", positive=True)
HUGE = 10**12


@pytest.mark.parametrize("rewrite", [tidy, factored])
@pytest.mark.parametrize("base", [2, sympy.Rational(2, 3), sympy.sqrt(2), 3 * a, 1 + 2 * a])
@pytest.mark.parametrize("exponent", [HUGE + u, u - HUGE, sympy.Rational(HUGE, 7) + u])
def test_a_huge_power_is_not_worked_out(rewrite, base, exponent):
    power = base**exponent
    assert sympy.powsimp(rewrite(power) / power) == 1


def test_a_moderate_power_is_worked_out():
    assert tidy(2 ** (2_000 + u)) == 2**2_000 * 2**u
