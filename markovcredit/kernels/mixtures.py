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

_LONGEST_BLOCK = 256


class Mixture(NamedTuple):
    """Falling atoms in (0, 1) with their weights, all as balls; and the mass outside them."""

    atoms: Array
    weights: Array
    at_one: arb
    below: arb  # on atoms under the last one


def mixture_law(ar: Arithmetic, balls: Balls, n: int, mixture: Mixture) -> Array:
    """The law in ``ar``. The mixture is in ``balls``, which floats use for the anchors."""
    atoms, weights = mixture.atoms, mixture.weights
    rests = 1 - atoms
    odds = atoms / rests
    log_weights, log_odds, log_rests = (balls.log(x).astype(float) for x in (weights, odds, rests))
    floats = isinstance(ar, Floats)
    usable = np.flatnonzero(log_weights > (-730 if floats else -np.inf))
    intercepts, slopes = (log_weights + n * log_rests)[usable], log_odds[usable]
    # Atoms this far under the best one add less than 2^-bits together, with room for rounding.
    margin = (54 if floats else balls.bits) * math.log(2) + math.log(len(atoms)) + 1

    law = ar.zeros(n + 1)
    for first, last in _blocks(n) if len(usable) else ():
        # In the count, the log of an atom's term is a line, so the ends of a block decide.
        left, right = intercepts + first * slopes, intercepts + last * slopes
        best = np.argmax(left + right)
        near = usable[(left > left[best] - margin) | (right > right[best] - margin)]
        ways = arb.bin_uiui(n, first)
        growth = (last - first) * math.log((n - first + 1) / (first + 1))  # of log ways, at most
        if floats and float(ways.log()) + max(left.max(), right.max() + growth) < -760:
            continue
        terms = ways * weights[near] * atoms[near] ** first * rests[near] ** (n - first)
        if floats:
            k = np.arange(first, last)
            steps = np.log(np.outer((n - k) / (k + 1), odds[near].astype(float)))
            logs = np.cumsum(np.vstack([np.zeros(len(near)), steps]), axis=0)
            law[first : last + 1] = np.exp(logs + balls.log(terms).astype(float)).sum(axis=1)
            continue
        scale, near_odds = arb(1), odds[near]
        for count in range(first, last + 1):
            law[count] = terms.sum() * scale
            terms, scale = terms * near_odds, scale * (n - count) / (count + 1)

    # The mass below the atoms falls on 0, but for a share that matters most to the count 1.
    escaped = (mixture.below * n * atoms[-1]).abs_upper()
    if floats:
        if float(escaped) > 1e-14 * max(law[1], 1e-290):
            raise PrecisionError("the mixture of binomials converges too slowly: pass digits=")
        law[0] += float(mixture.below)
        law[n] += float(mixture.at_one)
        return law
    law[1:] *= 1 + arb(0, 1) * (escaped / law[1] + arb(2) ** -balls.bits)
    law[0] = law[0] * (1 + arb(0, 1) * arb(2) ** -balls.bits) + mixture.below + arb(0, 1) * escaped
    law[n] += mixture.at_one
    return law


def _blocks(n: int) -> Iterator[tuple[int, int]]:
    first = 0
    while first <= n:
        last = min(n, first + min(first // 16, _LONGEST_BLOCK - 1))
        yield first, last
        first = last + 1
