"""The equations of Mori, Kitsukawa and Hisakado for one pool of like names."""

import itertools

import sympy
from sympy import Expr, Lambda, Product, Sum, binomial, exp, oo, rf

from ..models import BetaBinomial, CorrelatedBinomial, Model
from .check import N, Sides, claim

p, rho, decay = sympy.symbols("p rho lambda")
i, j, k, n = sympy.symbols("i j k n", integer=True, nonnegative=True)
INSIDE = {p: (0, 1), rho: (0, 1), decay: (0, oo)}
DAMPED = CorrelatedBinomial(names=N, p=p, rho=rho, decay=decay)
CONSTANT = DAMPED.replace(decay=0)
BETA = BetaBinomial(names=N, p=p, rho=rho)
FEW = 4
SMALL = DAMPED.replace(names=FEW)


def _all_default(model: Model, count: Expr) -> Expr:
    """The chance that ``count`` given names default, which is the top state of so large a pool."""
    return model.defaults().pmf(N).subs(N, count).doit(deep=False)


def _given(model: Model, count: Expr) -> Expr:
    """The chance of one more default, given ``count``, read back from the model's law."""
    return _all_default(model, count + 1) / _all_default(model, count)


def _solution(count: Expr) -> Expr:
    """The same chance as equation 12 has it."""
    return 1 - (1 - p) * Product(1 - rho * exp(-i * decay), (i, 0, count - 1))


@claim("proved", "Mori 5 and 6: the conditional probabilities, read back from the law of any N")
def constant_correlation() -> Sides:
    now = _given(CONSTANT, N)
    formulas = [now + (1 - now) * rho, 1 - (1 - p) * (1 - rho) ** N]
    return Sides(formulas, [_given(CONSTANT, N + 1), now], INSIDE)


@claim("proved", "Mori 8: the chances of all configurations add up to 1")
def unity() -> Sides:
    law = SMALL.defaults()
    counts = map(sum, itertools.product((0, 1), repeat=FEW))
    return Sides(sum(law.pmf(count) / binomial(FEW, count) for count in counts), 1)


# Section 3 repeats 9 as 27, 11 as 41, and 12 as 31, 43 and 44, in other letters.
@claim("proved", "Mori 9 and 27: the alternating sum, for any N")
def alternating_sum() -> Sides:
    term = (-1) ** k * binomial(N - n, k) * Product(_solution(j), (j, 0, n + k - 1))
    return Sides(DAMPED.defaults(), Lambda(n, binomial(N, n) * Sum(term, (k, 0, N - n))), INSIDE)


@claim("proved", "Mori 11, 12, 31, 41, 43 and 44: the p_n in that sum solve the damped recursion")
def damped_correlation() -> Sides:
    now = _solution(N - 1)
    step = now + (1 - now) * rho * exp(-(N - 1) * decay)
    return Sides([p, step], [_solution(0), _solution(N)], INSIDE)


@claim("refuted", "Mori 13: the limit of p_n, which is only an estimate")
def estimated_limit() -> Sides:
    estimate = 1 - (1 - p) * (1 - rho) * exp(-rho * exp(-decay) / (1 - exp(-decay)))
    return Sides(estimate, _solution(oo), INSIDE)


@claim("proved", "Mori 14: the beta-binomial has rho_n = rho / (1 + n rho), for any N")
def beta_correlations() -> Sides:
    now = _given(BETA, N)
    return Sides(rho / (1 + N * rho), (_given(BETA, N + 1) - now) / (1 - now), INSIDE)


@claim("proved", "BetaBinomial: the law in rising factorials, for any N")
def beta_law() -> Sides:
    size = 1 / rho - 1  # α + β
    formula = binomial(N, n) * rf(p * size, n) * rf((1 - p) * size, N - n) / rf(size, N)
    return Sides(BETA.defaults(), Lambda(n, formula), INSIDE)


@claim("refuted", "Mori 42 as printed, which steps from q(0, n) for q(0, m)")
def step_misprint() -> Sides:
    first, second, third, _ = SMALL.defaults().conditional_probabilities()
    return Sides(first + rho * exp(-decay) * (1 - second), third, INSIDE)


@claim("proved", "Mori 56: the layers share out the pool's risk")
def layers() -> Sides:
    return Sides(sum(SMALL.defaults().at_least(range(1, FEW + 1))) / FEW, p)


@claim("refuted", "Mori 57 as printed, which sums D(i) for D(n)")
def layer_misprint() -> Sides:
    law = SMALL.defaults()
    return Sides(law.at_least(1), law.layer_loss(1, 2), INSIDE)
