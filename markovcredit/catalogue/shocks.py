"""The equations of Gątarek, Petrov and Stavrou, and of Mitov."""

from typing import Any

import sympy
from sympy import binomial, exp, sqrt

from ..models import CommonShock, Shocks, SystematicDefault
from .check import claim

x, y, z, h, t = sympy.symbols("x y z h t", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)
PROBABILITIES = dict.fromkeys([x, y, z], (0, 1))
HAZARDS = [x + y + z, y + z, z]  # falling, as the paper sorts them
MARKET = SystematicDefault(idiosyncratic=h, systematic=HAZARDS)
SYSTEMATIC = MARKET.replace(idiosyncratic=0)
G = [1, *(1 - exp(-hazard * t) for hazard in HAZARDS), 0]
COMMON = CommonShock(names=3, own=x, common=y, discrete=True)


def _mitovs_loss_formula() -> list[Any]:
    own = (1 - x) ** n
    return [binomial(3, k) * (1 - y) ** n * own ** (3 - k) * (1 - own) ** k for k in range(4)]


def _forward_equation(rate: Any) -> tuple[Any, ...]:
    generator = sympy.Matrix(4, 4, lambda i, j: rate([0, *HAZARDS, 0], int(i), int(j)))
    law = sympy.Matrix([SYSTEMATIC.defaults(t).probabilities])
    return law.diff(t), law * generator


@claim("proved", "Gatarek 4: survival is the product of its two parts")
def marginal() -> tuple[Any, ...]:
    return exp(-h * t) * (1 - G[2]), 1 - MARKET.default_probability(t, 1)


@claim("proved", "Gatarek 9 and 16: the law of M, static and as a chain")
def systematic_law() -> tuple[Any, ...]:
    laws = SYSTEMATIC.defaults(t), SYSTEMATIC.systematic_chain().defaults(t)
    return [[G[j] - G[j + 1] for j in range(4)]] * 2, [law.probabilities for law in laws]


@claim("proved", "Gatarek 11: the law of the count")
def count_law() -> tuple[Any, ...]:
    alive = exp(-h * t)
    formula = [
        sum(
            (G[j] - G[j + 1]) * binomial(3 - j, m - j) * (1 - alive) ** (m - j)
            for j in range(m + 1)
        )
        * alive ** (3 - m)
        for m in range(4)
    ]
    return formula, MARKET.defaults(t)


@claim("refuted", "Gatarek: the transition intensity of M as printed")
def printed_generator() -> tuple[Any, ...]:
    return _forward_equation(lambda rates, i, j: rates[i] * int(j > i) - rates[i + 1] * int(j >= i))


@claim("proved", "Gatarek: the same, corrected to the index j")
def corrected_generator() -> tuple[Any, ...]:
    return _forward_equation(lambda rates, i, j: rates[j] * int(j > i) - rates[j + 1] * int(j >= i))


@claim("proved", "Mitov, Proposition 1: marginals and joint survival")
def geometric_times() -> tuple[Any, ...]:
    model = Shocks(names=2, shocks={0: x, 1: y, (0, 1): z}, discrete=True)
    formulas = [((1 - x) * (1 - z)) ** n, (1 - x) ** n * ((1 - y) * (1 - z)) ** (n + 2)]
    return (
        formulas,
        [1 - model.default_probability(n), model.joint_survival([n, n + 2])],
        PROBABILITIES,
    )


@claim("proved", "Mitov 2: the default correlation")
def shock_correlation() -> tuple[Any, ...]:
    one, other = ((1 - x) * (1 - z)) ** 2, ((1 - y) * (1 - z)) ** 2
    formula = (one * other / (1 - z) ** 2 - one * other) / sqrt(
        one * other * (1 - one) * (1 - other)
    )
    return (
        formula,
        CommonShock(names=2, own=[x, y], common=z, discrete=True).correlation(2),
        PROBABILITIES,
    )


@claim("proved", "Mitov 3: the estimator gives back its probability and correlation")
def estimator() -> tuple[Any, ...]:
    model = CommonShock.estimate([x, x], y, frequency=1)
    return [x, y], [model.default_probability(1), model.correlation(1)], PROBABILITIES


@claim("refuted", "Mitov, section 5: the loss formula as printed")
def printed_losses() -> tuple[Any, ...]:
    return _mitovs_loss_formula(), COMMON.defaults(n), PROBABILITIES


@claim("proved", "Mitov, section 5: the same, with the common shock's own mass")
def corrected_losses() -> tuple[Any, ...]:
    *fewer, everyone = _mitovs_loss_formula()
    return [*fewer, everyone + 1 - (1 - y) ** n], COMMON.defaults(n), PROBABILITIES
