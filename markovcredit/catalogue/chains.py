"""Small chains, against closed forms that are derived by conditioning on the first move."""

import math

import sympy
from sympy import Expr, Matrix, exp

from ..markov import MarkovChain
from ..models import Contagion, NetworkContagion
from .check import Sides, claim

a, b, c, d, s, t = sympy.symbols("a b c d s t", positive=True)
M = 3
COUNT = Contagion(names=M, hazard=a, jumps=b)


def _both_pass(first: Expr, second: Expr, second_alone: Expr) -> Expr:
    """P(τ_1 > t, τ_2 > t + s), from the two hazards and the second's after the first's default.

    Both pass t. Then both pass s more years, or the first defaults at u and the second lasts s - u.
    """
    both = first + second
    one_left = first * (exp(-second_alone * s) - exp(-both * s)) / (both - second_alone)
    return exp(-both * t) * (exp(-both * s) + one_left)


@claim("proved", "MarkovChain: two states that lead to each other")
def two_states() -> Sides:
    chain = MarkovChain(start="up", moves={("up", "down"): a, ("down", "up"): b})
    settled = Matrix([[b, a], [b, a]])
    fading = Matrix([[a, -a], [-b, b]])
    return Sides(chain.transition(t), (settled + fading * exp(-(a + b) * t)) / (a + b))


@claim("proved", "Freund: joint survival, when a default changes the other's hazard")
def freund() -> Sides:
    model = NetworkContagion(hazard=[a, b], jumps=[[0, c], [d, 0]])
    survivals = [model.joint_survival([t, t + s]), model.joint_survival([t + s, t])]
    return Sides(survivals, [_both_pass(a, b, b + d), _both_pass(b, a, a + c)])


@claim("proved", "Jarrow and Yu: joint survival of a primary and a secondary firm")
def jarrow_and_yu() -> Sides:
    model = NetworkContagion(hazard=[a, b], jumps=[[0, 0], [d, 0]])
    survivals = [model.joint_survival([t, t + s]), model.joint_survival([t + s, t])]
    secondary = (a * exp(-d * s) - d * exp(-a * s)) / (a - d)
    formulas = [exp(-a * t - b * (t + s)) * secondary, exp(-a * (t + s) - b * t)]
    return Sides(survivals, formulas)


@claim("proved", "Contagion: the Laplace transform of T_k is the product of the waits'")
def laplace_transform() -> Sides:
    rates = [(M - k) * (a + k * b) for k in range(M)]
    ranks = range(1, M + 1)
    products = [math.prod(rate / (rate + s) for rate in rates[:k]) for k in ranks]
    return Sides([COUNT.ordered_time(k).laplace(s) for k in ranks], products)


@claim("proved", "NetworkContagion: like names lump into the chain of Contagion")
def symmetric_network() -> Sides:
    network = NetworkContagion(hazard=[a] * M, jumps=[[b] * M] * M)
    return Sides(network.chain.lump(sum).generator(), COUNT.generator())
