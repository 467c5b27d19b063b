"""What a user is told who gives a symbol where the formulas end."""

import warnings

import pytest
import sympy as sp

import markovcredit as mc
from markovcredit.markov import exploration

a, b, t, rho = sp.symbols("a b t rho", positive=True)
n, k = sp.symbols("n k", integer=True, positive=True)


def test_a_chain_with_cures_needs_a_number(monkeypatch):
    checked = []
    read_rate = exploration.read_rate
    monkeypatch.setattr(exploration, "MAX_FORMULAS", 400)
    monkeypatch.setattr(exploration, "read_rate", lambda *x: checked.append(x) or read_rate(*x))
    with pytest.raises(mc.LimitError, match=r"the state 200\. .* \(a, b, n\) is the number"):
        mc.MarkovChain(start=0, moves=lambda i: {i + 1: (n - i) * a, i - 1: i * b})
    assert len(checked) < 60


def test_a_formula_that_is_checked_late_is_still_checked():
    def moves(i):
        return {i + 1: (i + 1) * (-a if i == 70 else a)} if i < 80 else {}

    with pytest.raises(mc.ParameterError, match="from 70 to 71"):
        mc.MarkovChain(start=0, moves=moves)


def test_equal_rates_are_warned_of():
    bailey = mc.DefaultChain(names=n, rates=sp.Lambda(k, b * (k + 1) * (n - k)))
    with pytest.warns(UserWarning, match=r"at n = 2 .* counts 0 and 1 .* model.subs"):
        bailey.defaults(t)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        bailey.expected_ordered_time(n)
        mc.Contagion(names=n, hazard=a, jumps=b).defaults(t)


def test_a_formula_is_no_number_of_names():
    with pytest.raises(mc.ParameterError, match=r"n \+ 2: .* or a plain symbol"):
        mc.Contagion(names=n + 2, hazard=a, jumps=0)


def test_a_size_is_refused_by_the_error_of_the_manual():
    with pytest.raises(mc.LimitError) as caught:
        mc.Contagion(names=201, hazard=1, jumps=1).defaults(1, digits="exact")
    assert caught.type is mc.LimitError


@pytest.mark.parametrize("sign", [1, -1])
def test_the_default_correlation_is_one_integral(sign):
    formula = mc.default_correlation("1/2", sign * rho)
    assert len(formula.atoms(sp.Integral)) == 1
    assert mc.evaluate(formula, {rho: "1/2"}) == pytest.approx(sign / 3)  # 2 arcsin(ρ) / π
