"""The equations of Gątarek, Petrov and Stavrou, and of Mitov."""

from collections.abc import Callable

import sympy
from sympy import Expr, binomial, exp, sqrt

from ..models import CommonShock, Shocks, SystematicDefault
from .check import Sides, claim

x, y, z, h, t = sympy.symbols("x y z h t", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)
PROBABILITIES = dict.fromkeys([x, y, z], (0, 1))
HAZARDS = [x + y + z, y + z, z]  # falling, as the paper sorts them
MARKET = SystematicDefault(idiosyncratic=h, systematic=HAZARDS)
SYSTEMATIC = MARKET.replace(idiosyncratic=0)
# G[j] is the chance that at least j names have had a systematic default by t.
G = [1, *(1 - exp(-hazard * t) for hazard in HAZARDS), 0]
RATES = [0, *HAZARDS, 0]  # numbered from 1, as in the paper
COMMON = CommonShock(names=3, own=x, common=y, discrete=True)


def _mitovs_loss_formula() -> list[Expr]:
    own = (1 - x) ** n
    return [binomial(3, k) * (1 - y) ** n * own ** (3 - k) * (1 - own) ** k for k in range(4)]


def _forward_equation(rate: Callable[[int, int], Expr]) -> Sides:
    """P' = PQ for the number of systematic defaults, where Q[i, j] is ``rate(i, j)``."""
    generator = sympy.Matrix([[rate(i, j) for j in range(4)] for i in range(4)])
    law = sympy.Matrix([SYSTEMATIC.defaults(t).probabilities])
    return Sides(law.diff(t), law * generator)


@claim("proved", "Gatarek 4: survival is the product of its two parts")
def marginal() -> Sides:
    return Sides(exp(-h * t) * (1 - G[2]), 1 - MARKET.default_probability(t, 1))


@claim("proved", "Gatarek 9 and 16: the law of M, static and as a chain")
def systematic_law() -> Sides:
    laws = SYSTEMATIC.defaults(t), SYSTEMATIC.systematic_chain().defaults(t)
    return Sides([[G[j] - G[j + 1] for j in range(4)]] * 2, [law.probabilities for law in laws])


@claim("proved", "Gatarek 11: the law of the count")
def count_law() -> Sides:
    alive = exp(-h * t)
    formula = [
        sum(
            (G[j] - G[j + 1]) * binomial(3 - j, m - j) * (1 - alive) ** (m - j)
            for j in range(m + 1)
        )
        * alive ** (3 - m)
        for m in range(4)
    ]
    return Sides(formula, MARKET.defaults(t))


@claim("refuted", "Gatarek: the transition intensity of M as printed")
def printed_generator() -> Sides:
    return _forward_equation(lambda i, j: RATES[i] * int(j > i) - RATES[i + 1] * int(j >= i))


@claim("proved", "Gatarek: the same, corrected to the index j")
def corrected_generator() -> Sides:
    return _forward_equation(lambda i, j: RATES[j] * int(j > i) - RATES[j + 1] * int(j >= i))


@claim("proved", "Mitov, Proposition 1: marginals and joint survival")
def geometric_times() -> Sides:
    model = Shocks(names=2, shocks={0: x, 1: y, (0, 1): z}, discrete=True)
    formulas = [((1 - x) * (1 - z)) ** n, (1 - x) ** n * ((1 - y) * (1 - z)) ** (n + 2)]
    return Sides(
        formulas,
        [1 - model.default_probability(n), model.joint_survival([n, n + 2])],
        PROBABILITIES,
    )


@claim("proved", "Mitov 2: the default correlation")
def shock_correlation() -> Sides:
    one = ((1 - x) * (1 - z)) ** 2  # the chances of surviving two periods
    other = ((1 - y) * (1 - z)) ** 2
    both = one * other / (1 - z) ** 2
    formula = (both - one * other) / sqrt(one * other * (1 - one) * (1 - other))
    return Sides(
        formula,
        CommonShock(names=2, own=[x, y], common=z, discrete=True).correlation(2),
        PROBABILITIES,
    )


@claim("proved", "Mitov 3: the estimator gives back its probability and correlation")
def estimator() -> Sides:
    model = CommonShock.estimate([x, x], y, frequency=1)
    return Sides([x, y], [model.default_probability(1), model.correlation(1)], PROBABILITIES)


@claim("refuted", "Mitov, section 5: the loss formula as printed")
def printed_losses() -> Sides:
    return Sides(_mitovs_loss_formula(), COMMON.defaults(n), PROBABILITIES)


@claim("proved", "Mitov, section 5: the same, with the common shock's own mass")
def corrected_losses() -> Sides:
    *fewer, everyone = _mitovs_loss_formula()
    return Sides([*fewer, everyone + 1 - (1 - y) ** n], COMMON.defaults(n), PROBABILITIES)
