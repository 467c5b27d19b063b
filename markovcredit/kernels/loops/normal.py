"""Short laws of items that are present with a normal chance, for many values of a factor at once.

The chances come from a table of Taylor series, three times as fast as ``ndtr``, and are used on the
spot: arrays of them would cost more in fresh memory than all the arithmetic.
"""

import functools
import math

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled

_FURTHEST = 38.5  # Φ(-x) underflows here
# With so many points to a unit, x·d ≤ 0.075 for the offset d from the nearest one. The first term
# that is left out is then about 0.075⁸/8! = 2.5e-14 of the value, at the very end of the table.
_POINTS_PER_UNIT = 256
_TERMS = 8
_LANES = 128  # laws that are worked on abreast, and stay in the processor's cache


@functools.cache
def taylor_table() -> FloatArray:
    """Row i has the coefficients of Φ(-(x + d)) in d, at x = i/256; and a last row of zeros.

    The n-th derivative of Φ(-x) is (-1)ⁿ He_(n-1)(x) φ(x), with Hermite's polynomials He.
    """
    from scipy.special import eval_hermitenorm, ndtr

    x = np.arange(_FURTHEST * _POINTS_PER_UNIT) / _POINTS_PER_UNIT
    density = np.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    table = np.zeros((len(x) + 1, _TERMS))
    table[:-1, 0] = ndtr(-x)
    for n in range(1, _TERMS):
        table[:-1, n] = (-1) ** n * eval_hermitenorm(n - 1, x) * density / math.factorial(n)
    return table


@compiled
def normal_sums(
    table: FloatArray,
    offsets: FloatArray,
    slopes: FloatArray,
    case_of: IndexArray,
    z: FloatArray,
    steps: IndexArray,
    size: int,
) -> FloatArray:
    """A law on ``size`` states for each z, a column each; the last state takes all that is above.

    Item i is present with the chance p = Φ(offsets[i, case] - slopes[i]·z), and then weighs
    s = ``steps[i]``. It turns the law f into q·f(k) + p·f(k - s). A short law is over before vector
    instructions pay, so they run across the values of z instead.
    """
    last = size - 1
    laws = np.empty((size, len(z)))
    for first in range(0, len(z), _LANES):
        cases = case_of[first : first + _LANES]
        nodes = z[first : first + _LANES]
        lanes = len(nodes)
        p = np.empty(lanes)
        q = np.empty(lanes)
        law = np.zeros((size, lanes))
        grown = np.zeros((size, lanes))
        beyond = np.zeros(lanes)
        law[0] = 1.0
        high = 1  # no mass lies on a later state yet
        for item in range(len(steps)):
            for lane in range(lanes):
                x = offsets[item, np.uint64(cases[lane])] - slopes[item] * nodes[lane]
                distance = min(abs(x), _FURTHEST)
                row = np.uint64(np.int64(distance * _POINTS_PER_UNIT + 0.5))
                offset = distance - np.int64(row) / _POINTS_PER_UNIT
                tail = 0.0
                for n in range(_TERMS - 1, -1, -1):
                    tail = tail * offset + table[row, n]
                p[lane] = tail if x < 0 else 1 - tail
                q[lane] = 1 - tail if x < 0 else tail

            step = min(steps[item], last)
            for k in range(last - step, high):
                for lane in range(lanes):
                    beyond[lane] += p[lane] * law[k, lane]
            high = min(high + step, last)
            for k in range(step):
                for lane in range(lanes):
                    grown[k, lane] = q[lane] * law[k, lane]
            for k in range(step, high):
                for lane in range(lanes):
                    grown[k, lane] = q[lane] * law[k, lane] + p[lane] * law[k - step, lane]
            law, grown = grown, law
        law[last] = beyond
        for k in range(size):
            finished = laws[k, first : first + lanes]
            for lane in range(lanes):
                finished[lane] = law[k, lane]
    return laws
