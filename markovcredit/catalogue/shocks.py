"""The equations of Mitov."""

import sympy
from sympy import KroneckerDelta, Lambda, Sum, binomial, oo, sqrt

from ..models import CommonShock, Shocks
from .check import N, Sides, claim

x, y, z = sympy.symbols("x y z", positive=True)
t = sympy.Symbol("t", integer=True, positive=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
PROBABILITIES = dict.fromkeys([x, y, z], (0, 1))
# The paper's q's, x and y and z, are the chances that a shock stays away for a period.
LIKE_NAMES = CommonShock(names=N, own=1 - x, common=1 - z, discrete=True)
TWO_NAMES = CommonShock(names=2, own=[1 - x, 1 - y], common=1 - z, discrete=True)
PRINTED_LOSSES = binomial(N, k) * z**t * x ** ((N - k) * t) * (1 - x**t) ** k


@claim("refuted", "Mitov, section 2: shock times from 0, as printed")
def times_from_zero() -> Sides:
    return Sides(Sum(x ** (k - 1) * (1 - x), (k, 0, oo)), 1, PROBABILITIES)


@claim("proved", "Mitov, section 2: the same from 1")
def times_from_one() -> Sides:
    return Sides(Sum(x ** (k - 1) * (1 - x), (k, 1, oo)), 1, PROBABILITIES)


@claim("proved", "Mitov Proposition 1: marginals and joint survival")
def geometric_times() -> Sides:
    model = Shocks(names=2, shocks={0: 1 - x, 1: 1 - y, (0, 1): 1 - z}, discrete=True)
    formulas = [(x * z) ** t, x**t * (y * z) ** (t + 2)]
    survivals = [1 - model.default_probability(t), model.joint_survival([t, t + 2])]
    return Sides(formulas, survivals, PROBABILITIES)


@claim("proved", "Mitov 1: a name's survival, in a pool of any size")
def survival() -> Sides:
    return Sides((x * z) ** t, 1 - LIKE_NAMES.default_probability(t), PROBABILITIES)


@claim("proved", "Mitov 2: the default correlation")
def shock_correlation() -> Sides:
    one = x**t * z**t
    other = y**t * z**t
    covariance = x**t * y**t * z**t - one * other
    formula = covariance / sqrt(one * (1 - one)) / sqrt(other * (1 - other))
    return Sides(formula, TWO_NAMES.correlation(t), PROBABILITIES)


@claim("proved", "Mitov 3: the estimator, which gives back the probability and correlation")
def estimator() -> Sides:
    model = CommonShock.estimate([x, x], y, frequency=1)
    formulas = [x, y, 1 - (1 - x) / (1 - x * (1 - y))]
    found = [model.default_probability(1), model.correlation(1), model.common]
    return Sides(formulas, found, PROBABILITIES)


@claim("refuted", "Mitov, section 5: the loss formula as printed")
def printed_losses() -> Sides:
    return Sides(Lambda(k, PRINTED_LOSSES), LIKE_NAMES.defaults(t), PROBABILITIES)


@claim("proved", "Mitov, section 5: the same with the common shock's own mass, for any N")
def corrected_losses() -> Sides:
    formula = PRINTED_LOSSES + (1 - z**t) * KroneckerDelta(k, N)
    return Sides(Lambda(k, formula), LIKE_NAMES.defaults(t), PROBABILITIES)
