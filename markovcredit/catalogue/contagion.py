"""Herbertsson's propositions, for three names."""

import itertools
from typing import Any

import sympy
from sympy import Rational, binomial, exp

from ..models import Contagion, NetworkContagion
from ..pricing.instruments import Tranche
from ..pricing.valuation import price
from .check import claim

a, b, r, s, t = sympy.symbols("a b r s t", positive=True)
M = 3
MODEL = Contagion(names=M, hazard=a, jumps=b)
NETWORK = NetworkContagion(hazard=[a] * M, jumps=[[b] * M] * M)


def _law(time: Any) -> Any:
    return sympy.Matrix([MODEL.defaults(time).probabilities])


def _from(k: int) -> Any:
    return sympy.diag(*(int(j >= k) for j in range(M + 1)))


def _ordered(first: int, second: int) -> Any:
    return sum(_law(t) * _from(first) * MODEL.transition(s) * _from(second))


@claim("proved", "Contagion: the forward equation, P' = PQ")
def forward_equation() -> tuple[Any, ...]:
    return MODEL.transition(t).diff(t), MODEL.transition(t) * MODEL.generator()


@claim("proved", "Herbertsson 1: the chain of counts is that of the 2^m sets")
def lumping() -> tuple[Any, ...]:
    return MODEL.defaults(t), NETWORK.defaults(t)


@claim("proved", "Herbertsson 2: ordered default times")
def ordered_times() -> tuple[Any, ...]:
    return _ordered(1, 3), MODEL.ordered_default({1: t, 3: t + s})


@claim("proved", "Herbertsson 3: two names, against conditioning on the set of defaults")
def two_names() -> tuple[Any, ...]:
    pairs = sum(p * binomial(j, 2) for j, p in enumerate(_law(t)))
    later = sum(_ordered(*ranks) for ranks in itertools.combinations(range(1, M + 1), 2))
    sets = NETWORK.joint_law(t)[1]  # name 0 has defaulted by t
    survivors = (Contagion(names=M - k, hazard=a + k * b, jumps=b) for k in (1, 2))
    direct = sum(sets[1]) + sum(
        p * x.default_probability(s) for p, x in zip(sets[0], survivors, strict=True)
    )
    return [(pairs + later) / (M * (M - 1)), MODEL.joint_default([t, t + s])], [direct, direct]


@claim("proved", "Herbertsson 4: q names")
def several_names() -> tuple[Any, ...]:
    formula = sum(p * binomial(j, 2) / binomial(M, 2) for j, p in enumerate(_law(t)))
    return formula, sum(NETWORK.joint_law(t)[1][1])


@claim("proved", "Herbertsson 5: the tranche spread in matrix form")
def tranche_spread() -> tuple[Any, ...]:
    end, loss = Rational(1, 2), sympy.Matrix([0, Rational(1, 3), 1, 1])  # of the 10-40% tranche
    growth = MODEL.transition(end) * exp(-r * end) - sympy.eye(M + 1)
    resolvent = growth * (MODEL.generator() - r * sympy.eye(M + 1)).inv(method="LU")
    protection = ((_law(end) * exp(-r * end) + r * resolvent[0, :]) * loss)[0]
    annuity = sum(exp(-r * x) * (1 - (_law(x) * loss)[0]) / 4 for x in (end / 2, end))
    value = price(Tranche(0.1, 0.4, end), MODEL, r, 0.4, "continuous")
    return [protection, annuity], [value.protection, value.annuity]


@claim("proved", "Contagion: E[T_k] is the sum of the mean waits")
def expected_times() -> tuple[Any, ...]:
    waits = (1 / ((M - k) * (a + k * b)) for k in range(M))
    return list(itertools.accumulate(waits)), MODEL.expected_ordered_time(range(1, M + 1))


@claim("proved", "Contagion: equal rates are the limit of distinct ones")
def equal_rates() -> tuple[Any, ...]:
    apart = Contagion(names=2, hazard=a, jumps=b).defaults(t).pmf(1)
    return sympy.limit(apart, b, a), Contagion(names=2, hazard=a, jumps=a).defaults(t).pmf(1)
