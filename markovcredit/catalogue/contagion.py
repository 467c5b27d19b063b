"""Herbertsson's propositions for three names, and what has a closed form for any number."""

import itertools

import sympy
from sympy import Expr, Lambda, Matrix, Product, Rational, Sum, binomial, exp

from ..models import Contagion, DefaultChain, NetworkContagion
from ..pricing.instruments import Tranche
from ..pricing.valuation import price
from .check import N, Sides, claim

a, b, r, s, t = sympy.symbols("a b r s t", positive=True)
i, j, k = sympy.symbols("i j k", integer=True, nonnegative=True)
M = 3
ANY_POOL = Contagion(names=N, hazard=a, jumps=b)
MODEL = Contagion(names=M, hazard=a, jumps=b)
NETWORK = NetworkContagion(hazard=[a] * M, jumps=[[b] * M] * M)


def _law(time: Expr) -> Matrix:
    """The law of the number of defaults N(time), as a row."""
    return Matrix([MODEL.defaults(time).probabilities])


def _from(count: int) -> Matrix:
    """The projection onto the states with so many defaults or more."""
    return sympy.diag(*(int(state >= count) for state in range(M + 1)))


def _ordered(first: int, second: int) -> Expr:
    """P(N(t) ≥ first, N(t + s) ≥ second)."""
    return sum(_law(t) * _from(first) * MODEL.transition(s) * _from(second))


@claim("proved", "Contagion: the forward equation, P' = PQ")
def forward_equation() -> Sides:
    return Sides(MODEL.transition(t).diff(t), MODEL.transition(t) * MODEL.generator())


@claim("proved", "Herbertsson Proposition 1: the chain of counts is that of the 2^m sets")
def lumping() -> Sides:
    return Sides(MODEL.defaults(t), NETWORK.defaults(t))


@claim("proved", "Herbertsson Proposition 2: ordered default times")
def ordered_times() -> Sides:
    return Sides(_ordered(1, 3), MODEL.ordered_default({1: t, 3: t + s}))


@claim(
    "proved", "Herbertsson Proposition 3: two names, against conditioning on the set of defaults"
)
def two_names() -> Sides:
    pairs = sum(p * binomial(j, 2) for j, p in enumerate(_law(t)))
    later = sum(_ordered(*ranks) for ranks in itertools.combinations(range(1, M + 1), 2))
    formula = (pairs + later) / (M * (M - 1))

    # Name 0 has defaulted by t. Name 1 has too, or else it defaults within s after k defaults.
    alive, defaulted = NETWORK.joint_law(t)[1]
    direct = sum(defaulted)
    for k, chance in enumerate(alive, 1):
        survivors = Contagion(names=M - k, hazard=a + k * b, jumps=b)
        direct += chance * survivors.default_probability(s)
    return Sides([formula, MODEL.joint_default([t, t + s])], [direct, direct])


@claim("proved", "Herbertsson Proposition 4: q names")
def several_names() -> Sides:
    formula = sum(p * binomial(j, 2) / binomial(M, 2) for j, p in enumerate(_law(t)))
    return Sides(formula, sum(NETWORK.joint_law(t)[1][1]))


@claim("proved", "Herbertsson Proposition 5: the tranche spread in matrix form")
def tranche_spread() -> Sides:
    end = Rational(1, 2)
    loss = Matrix([0, Rational(1, 3), 1, 1])  # of the 10-40% tranche, when each default costs 20%
    # ∫ exp((Q - r) u) du from 0 to the end, which is (exp((Q - r) end) - 1) (Q - r)⁻¹.
    growth = MODEL.transition(end) * exp(-r * end) - sympy.eye(M + 1)
    resolvent = growth * (MODEL.generator() - r * sympy.eye(M + 1)).inv(method="LU")
    protection = ((_law(end) * exp(-r * end) + r * resolvent[0, :]) * loss)[0]
    annuity = sum(exp(-r * x) * (1 - (_law(x) * loss)[0]) / 4 for x in (end / 2, end))
    value = price(Tranche(0.1, 0.4, end), MODEL, r, 0.4, "continuous")
    return Sides([protection, annuity], [value.protection, value.annuity])


@claim("proved", "Contagion: E[T_k] is the sum of the mean waits, for any N")
def expected_times() -> Sides:
    waits = Sum(1 / ((N - j) * (a + j * b)), (j, 0, k - 1))
    return Sides(waits, ANY_POOL.expected_ordered_time(k), {k: (0, N + 1)})


@claim("proved", "DefaultChain: distinct rates give a sum of exponentials, for any N")
def distinct_rates() -> Sides:
    rate = sympy.IndexedBase("lambda", positive=True)
    gap = rate[i] - rate[j]
    term = exp(-rate[j] * t) / (Product(gap, (i, 0, j - 1)) * Product(gap, (i, j + 1, k)))
    formula = Product(rate[i], (i, 0, k - 1)) * Sum(term, (j, 0, k))
    law = DefaultChain(names=N, rates=Lambda(k, rate[k])).defaults(t)
    return Sides(Lambda(k, formula), law, {k: (-1, N)})


@claim("proved", "Contagion: without jumps the count is binomial, for any N")
def independent_names() -> Sides:
    formula = binomial(N, k) * (1 - exp(-a * t)) ** k * exp(-a * t * (N - k))
    return Sides(Lambda(k, formula), ANY_POOL.replace(jumps=0).defaults(t))


@claim("proved", "Contagion: equal rates are the limit of distinct ones")
def equal_rates() -> Sides:
    apart = Contagion(names=2, hazard=a, jumps=b).defaults(t).pmf(1)
    return Sides(sympy.limit(apart, b, a), Contagion(names=2, hazard=a, jumps=a).defaults(t).pmf(1))
