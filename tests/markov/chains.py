"""Chains that several tests use, and their laws by mpmath's own matrix exponential."""

import itertools
from fractions import Fraction

import numpy as np

import markovcredit as mc
from tests.oracles import mp, real


def regimes(names, switch=1):
    """States (defaults, regime): the bad regime raises the hazard and the contagion."""

    def moves(state):
        k, bad = state
        rates = {(k, 1 - bad): switch * Fraction(5 if bad else 2, 10)}
        if k < names:
            rates[k + 1, bad] = (names - k) * Fraction(4 + 20 * bad + k * (1 + bad), 1000)
        return rates

    return mc.MarkovChain(start=(0, 0), moves=moves)


def tangle(seed, size=7, decades=4, changes=False):
    """Random moves, often with several blocks and states that cannot be reached."""
    rng = np.random.default_rng(seed)

    def rate():
        return float(f"{10 ** rng.uniform(-decades, decades):.2g}")

    def curve():
        return mc.HazardCurve(
            [0.5, 2, 3], [rate() * rng.integers(2), rate(), rate() * rng.integers(2)]
        )

    pairs = [(i, j) for i in range(size) for j in range(size) if i != j and rng.random() < 0.27]
    moves = {pair: curve() if changes and rng.random() < 0.5 else rate() for pair in pairs}
    return mc.MarkovChain(start={0: 0.25, 1: 0.75}, moves=moves), moves


def generator(states, moves, t=0):
    q = mp.zeros(len(states))
    for (i, j), rate in moves.items():
        if isinstance(rate, mc.HazardCurve):
            rate = rate.rates[sum(t >= knot for knot in rate.knots)]
        q[states.index(i), states.index(j)] += real(rate)
        q[states.index(i), states.index(i)] -= real(rate)
    return q


def transition(states, moves, t):
    marks = [0, *(knot for knot in (0.5, 2) if knot < t), t]
    matrix = mp.eye(len(states))
    for a, b in itertools.pairwise(marks):
        matrix *= mp.expm(generator(states, moves, a) * (real(b) - real(a)))
    return matrix


def law(states, moves, t):
    matrix = transition(states, moves, t)
    return list(matrix[0, :] / 4 + 3 * matrix[1, :] / 4)
