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
from ...errors import LimitError

_MOST_BANDS = 4


class Rates(NamedTuple):
    """The moves of a chain, and the rate at which each state is left."""

    sources: Array
    targets: Array
    rates: Array
    exits: Array


def squarings(chain: Rates, t: float) -> int:
    """Enough that a short step holds at most two events of the uniformized chain, on average."""
    events = len(chain.exits) + float(chain.exits.max()) * t
    if events > 1e300:
        raise LimitError(f"the rates times {t} years are past the range of floats: check both")
    return max(0, math.ceil(math.log2(events / 2)))


def ladder(chain: Rates, t: float, skip: int = 0) -> Iterator[tuple[float, Array]]:
    """Pairs (h, exp(Qh)) for h doubling from a short step up to t / 2^skip."""
    levels = max(squarings(chain, t), skip)
    h = math.ldexp(t, -levels)
    matrix = _short_step(chain, h, _degree(levels))
    for level in range(levels - skip + 1):
        if level:
            h, matrix = 2 * h, _square(matrix)
        np.fill_diagonal(matrix, np.exp(-chain.exits * h))
        yield h, matrix


def _square(matrix: Array) -> Array:
    """Of an upper triangular matrix, by blocks, which halves the work."""
    half = len(matrix) // 2
    if half < 24:
        return matrix @ matrix
    result = np.zeros_like(matrix)
    np.matmul(matrix[:half, :half], matrix[:half, :half], out=result[:half, :half])
    np.matmul(matrix[:half], matrix[:, half:], out=result[:half, half:])
    np.matmul(matrix[half:, half:], matrix[half:, half:], out=result[half:, half:])
    return result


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
    moves[0], moves[reach, chain.sources] = stay, chain.rates * h
    scaled, bands = (
        moves / np.arange(degree, 0, -1)[:, None, None],
        np.zeros((degree * width + 1, size)),
    )
    bands[0], flat = 1, bands.reshape(-1)
    for done, (staying, *moving) in enumerate(scaled):
        # Shifted as one long row, which is faster; what wraps round meets a rate of 0.
        old = bands[: done * width + 1]
        flows = [flat[d : d + old.size].reshape(old.shape) * x for d, x in enumerate(moving, 1)]
        old *= staying
        for d, flow in enumerate(flows, 1):
            bands[d : d + len(flow)] += flow
        bands[0] += 1
    # In rows that are one entry longer, each diagonal of the matrix is a column.
    sheared = np.zeros((size, size + 1))
    sheared[:, : min(len(bands), size)] = bands[:size].T * math.exp(-top * h)
    return sheared.reshape(-1)[: size * size].reshape(size, size)
