"""Long mixtures of binomials, Σ w_k Binomial(N, θ_k), whose atoms θ_k fall geometrically.

For a given count only a few atoms matter, so the work grows like N and not like N².
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls, Floats
from ..errors import PrecisionError

# A block of counts shares its atoms. It is short beside its first count, so that they are few.
_BLOCK_SHARE = 16
_LONGEST_BLOCK = 256  # floats add up a logarithm for each count in it, and so their errors

_FLOAT_BITS = 54
_LOG_LEAST_WEIGHT = -730  # 1e-317: a lighter atom adds nothing to a float of full precision
_LOG_UNDERFLOW = -760  # 1e-330: far under the least float, even for many atoms together
_FLOAT_TOLERANCE = 1e-14  # the share of P(1) that the atoms which were cut off may hold,
_FLOAT_FLOOR = 1e-290  # or of this, if P(1) is smaller


class Mixture(NamedTuple):
    """Falling atoms in (0, 1) with their weights, all as balls; and the mass outside them."""

    atoms: Array
    weights: Array
    at_one: arb
    below: arb  # on atoms under the last one


class _Block(NamedTuple):
    """The counts from ``first`` to ``last``, and the atoms that matter to them."""

    first: int
    last: int
    terms: Array  # w C(N, k) θᵏ (1 - θ)^(N-k) at k = first
    odds: Array  # θ / (1 - θ). From k to k + 1, a term grows by odds · (N - k) / (k + 1).


def mixture_law(ar: Arithmetic, balls: Balls, n: int, mixture: Mixture) -> Array:
    """The law in ``ar``. The mixture is in ``balls``, which floats use to start each block."""
    # The mass below the atoms falls on 0, but for a share that matters most to the count 1.
    escaped = (mixture.below * n * mixture.atoms[-1]).abs_upper()
    if isinstance(ar, Floats):
        return _in_floats(balls, n, mixture, float(escaped))
    return _in_balls(balls, n, mixture, escaped)


def _in_floats(balls: Balls, n: int, mixture: Mixture, escaped: float) -> Array:
    law = np.zeros(n + 1)
    for first, last, terms, odds in _blocks(balls, n, mixture, for_floats=True):
        k = np.arange(first, last)
        log_steps = np.log(np.outer((n - k) / (k + 1), odds.astype(float)))
        log_growth = np.cumsum(np.vstack([np.zeros(len(odds)), log_steps]), axis=0)
        law[first : last + 1] = np.exp(log_growth + balls.log(terms).astype(float)).sum(axis=1)
    if escaped > _FLOAT_TOLERANCE * max(law[1], _FLOAT_FLOOR):
        raise PrecisionError("the mixture of binomials converges too slowly: pass digits=")
    law[0] += float(mixture.below)
    law[n] += float(mixture.at_one)
    return law


def _in_balls(balls: Balls, n: int, mixture: Mixture, escaped: arb) -> Array:
    law = balls.zeros(n + 1)
    for first, last, terms, odds in _blocks(balls, n, mixture, for_floats=False):
        ways = arb(1)  # C(N, count) / C(N, first)
        for count in range(first, last + 1):
            law[count] = terms.sum() * ways
            terms = terms * odds
            ways = ways * (n - count) / (count + 1)

    plus_or_minus = arb(0, 1)
    left_out = arb(2) ** -balls.bits  # the share of the atoms that a block does without
    law[1:] *= 1 + plus_or_minus * (escaped / law[1] + left_out)
    law[0] = law[0] * (1 + plus_or_minus * left_out) + mixture.below + plus_or_minus * escaped
    law[n] += mixture.at_one
    return law


def _blocks(balls: Balls, n: int, mixture: Mixture, for_floats: bool) -> Iterator[_Block]:
    """All the blocks; for floats, without what would underflow.

    But for C(N, k), which all atoms share, the log of a term is a line in k. So an atom that is
    far under another at both ends of a block is so all through it.
    """
    atoms, weights = mixture.atoms, mixture.weights
    rests = 1 - atoms
    odds = atoms / rests
    log_weights, log_odds, log_rests = (balls.log(x).astype(float) for x in (weights, odds, rests))
    usable = np.flatnonzero(log_weights > (_LOG_LEAST_WEIGHT if for_floats else -np.inf))
    if not len(usable):
        return
    intercepts = (log_weights + n * log_rests)[usable]
    slopes = log_odds[usable]
    # Atoms this far under the best one add less than 2^-bits together, with room for rounding.
    bits = _FLOAT_BITS if for_floats else balls.bits
    margin = bits * math.log(2) + math.log(len(atoms)) + 1

    for first, last in _ranges(n):
        left = intercepts + first * slopes
        right = intercepts + last * slopes
        ways = arb.bin_uiui(n, first)
        if for_floats:
            growth = (last - first) * math.log((n - first + 1) / (first + 1))  # of log ways
            log_largest = float(ways.log()) + max(left.max(), right.max() + growth)
            if log_largest < _LOG_UNDERFLOW:
                continue
        best = np.argmax(left + right)
        near = usable[(left > left[best] - margin) | (right > right[best] - margin)]
        terms = ways * weights[near] * atoms[near] ** first * rests[near] ** (n - first)
        yield _Block(first, last, terms, odds[near])


def _ranges(n: int) -> Iterator[tuple[int, int]]:
    """The first and the last count of each block."""
    first = 0
    while first <= n:
        last = min(n, first + min(first // _BLOCK_SHARE, _LONGEST_BLOCK - 1))
        yield first, last
        first = last + 1
