"""exp(Qt) in floats, right in every entry however stiff the chain is.

``scipy.linalg.expm`` is accurate in norm only. Here a short step is a Taylor series in the
non-negative matrix Q + ΛI, squaring adds only non-negative terms, and the diagonal, whose error
would double at each squaring, is reset to its exact value.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arithmetic import Array

_MOST_BANDS = 4


class Rates(NamedTuple):
    """The moves of a chain, and the rate at which each state is left."""

    sources: Array
    targets: Array
    rates: Array
    exits: Array


def squarings(chain: Rates, t: float) -> int:
    """Enough that a short step holds at most two events of the uniformized chain, on average."""
    return max(0, math.ceil(math.log2((len(chain.exits) + chain.exits.max() * t) / 2)))


def ladder(chain: Rates, t: float, skip: int = 0) -> Iterator[tuple[float, Array]]:
    """Pairs (h, exp(Qh)) for h doubling from a short step up to t / 2^skip."""
    levels = max(squarings(chain, t), skip)
    h = math.ldexp(t, -levels)
    matrix = _short_step(chain, h, _degree(levels))
    for level in range(levels - skip + 1):
        if level:
            h, matrix = 2 * h, matrix @ matrix
        np.fill_diagonal(matrix, np.exp(-chain.exits * h))
        yield h, matrix


def _degree(levels: int) -> int:
    """The chance that any of the 2^levels steps holds more events than this is below 1e-15."""
    degree, log_chance = 0, (levels + 1) * math.log(2) - 2
    while log_chance > math.log(1e-15):
        degree += 1
        log_chance += math.log(2 / (degree + 1))
    return degree


def _short_step(chain: Rates, h: float, degree: int) -> Array:
    size, top = len(chain.exits), chain.exits.max()
    reach = chain.targets - chain.sources
    width = int(reach.max(initial=0))
    stay = (top - chain.exits) * h
    if width > _MOST_BANDS:
        shifted = np.diag(stay)
        shifted[chain.sources, chain.targets] = chain.rates * h
        series = identity = np.eye(size)
        for j in range(degree, 0, -1):
            series = identity + shifted @ series / j
        return series * math.exp(-top * h)
    # The same Horner scheme on diagonals: bands[d, i] is the entry (i, i + d).
    moves = np.zeros((width + 1, size))
    moves[reach, chain.sources] = chain.rates * h
    bands = np.ones((1, size))
    for j in range(degree, 0, -1):
        grown = np.zeros((len(bands) + width, size))
        np.multiply(bands, stay / j, out=grown[: len(bands)])
        for d in range(1, width + 1):
            grown[d : d + len(bands), :-d] += bands[:, d:] * (moves[d, :-d] / j)
        grown[0] += 1
        bands = grown
    # In rows that are one entry longer, each diagonal of the matrix is a column.
    sheared = np.zeros((size, size + 1))
    sheared[:, : min(len(bands), size)] = bands[:size].T * math.exp(-top * h)
    return sheared.reshape(-1)[: size * size].reshape(size, size)
