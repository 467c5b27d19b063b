"""The equations of Gątarek, Petrov and Stavrou, with hazards that are constant in time."""

from collections.abc import Callable

import sympy
from sympy import Expr, KroneckerDelta, Lambda, Rational, binomial, exp

from ..models import Independent, Shocks, SystematicDefault
from .check import N, Sides, claim

x, y, z, h, s, t = sympy.symbols("x y z h s t", positive=True)
k = sympy.Symbol("k", integer=True, nonnegative=True)
HAZARDS = [x + y + z, y + z, z]  # falling, as the paper sorts them
MARKET = SystematicDefault(idiosyncratic=h, systematic=HAZARDS)
SYSTEMATIC = MARKET.replace(idiosyncratic=0)
# G[j] is the chance that at least j names have had a systematic default by t.
G = [1, *(1 - exp(-hazard * t) for hazard in HAZARDS), 0]
RATES = [0, *HAZARDS, 0]  # numbered from 1, as in the paper
OTHER_FACTOR = SystematicDefault(idiosyncratic=0, systematic=[x])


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


@claim("proved", "Gatarek 10: the tail of M")
def systematic_tail() -> Sides:
    return Sides(G[1:4], SYSTEMATIC.defaults(t).at_least([1, 2, 3]))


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


@claim("proved", "Gatarek, Example 1: the count under one shock, for any number of like names")
def one_shock() -> Sides:
    law = SystematicDefault(sizes=N, idiosyncratic=h, systematic=x).defaults(t)
    alone = binomial(N, k) * (1 - exp(-h * t)) ** k * exp(-h * t * (N - k))
    return Sides(law, Lambda(k, exp(-x * t) * alone + (1 - exp(-x * t)) * KroneckerDelta(k, N)))


@claim("proved", "Gatarek 14: the law of the shock between two neighbours")
def shock_law() -> Sides:
    shock = 1 - exp(-sympy.Integral(RATES[1] - RATES[2], (s, 0, t)))
    return Sides([shock, shock], [1 - (1 - G[1]) / (1 - G[2]), (G[1] - G[2]) / (1 - G[2])])


@claim("proved", "Gatarek 15: those shocks give each name its systematic law")
def shock_marginals() -> Sides:
    model = Shocks(names=3, shocks={0: x, (0, 1): y, (0, 1, 2): z})
    return Sides(G[1:4], [model.default_probability(t, name) for name in range(3)])


@claim("proved", "Gatarek 19: what is expected to survive of a tranche")
def surviving_amount() -> Sides:
    law = MARKET.defaults(t)
    lower = Rational(1, 2)  # the ends of the tranche, in defaults
    upper = Rational(5, 2)

    def below(end: Expr) -> Expr:
        return sum(law.pmf(j) * (end - j) for j in range(sympy.ceiling(end)))

    direct = sum(law.pmf(j) * (max(upper - j, 0) - max(lower - j, 0)) for j in range(4))
    return Sides(below(upper) - below(lower), direct)


@claim("proved", "Gatarek 22: a name's survival, among several factors")
def factor_marginal() -> Sides:
    model = Independent(models=[MARKET, OTHER_FACTOR])
    return Sides(exp(-h * t) * (1 - G[2]), 1 - model.default_probability(t, 1))


@claim("proved", "Gatarek 24 and 25: the counts of several factors, convolved")
def several_factors() -> Sides:
    first = [G[j] - G[j + 1] for j in range(4)]
    second = [exp(-x * t), 1 - exp(-x * t)]
    formula = [
        sum(first[i] * second[j] for i in range(4) for j in range(2) if i + j == m)
        for m in range(5)
    ]
    return Sides(formula, Independent(models=[SYSTEMATIC, OTHER_FACTOR]).defaults(t))


@claim("refuted", "Gatarek: the transition intensity of M as printed")
def printed_generator() -> Sides:
    return _forward_equation(lambda i, j: RATES[i] * int(j > i) - RATES[i + 1] * int(j >= i))


@claim("proved", "Gatarek: the same, corrected to the index j")
def corrected_generator() -> Sides:
    return _forward_equation(lambda i, j: RATES[j] * int(j > i) - RATES[j + 1] * int(j >= i))
