"""Short laws of items that are present with a normal chance, for many values of a factor at once.

Φ comes from a table and a Taylor series, several times as fast as ``ndtr``. The chances are used on
the spot: arrays of them would cost more in fresh memory than all the arithmetic.
"""

import functools
import math

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled, part_of_loops

_FURTHEST = 38.5  # Φ(-x) underflows here
# With so many points to a unit, y·d ≤ 0.075 and d² ≤ 4e-6 for the offset d from the nearest, y.
# Each term that the series below leave out is then under 3e-14 of the value, even at the far end.
_POINTS_PER_UNIT = 256
# The coefficients of the two sums in `_fill_tails`.
_FIRST_SUM = tuple(1 / (math.factorial(n) * (n + 1)) for n in range(7))
_SECOND_SUM = tuple(1 / (math.factorial(n) * (n + 3)) for n in range(5))
# Laws that are worked on abreast, and stay in the processor's cache. Numba makes vector
# instructions of a loop over ten rows only if it knows their length.
LANES = 96
BLOCK = 4  # items that join a law in one pass: 5 products for each state, in place of 8


@functools.cache
def normal_table() -> FloatArray:
    """Row i has Φ(-x) and φ(x) at x = i/256; and a last row has zeros."""
    from scipy.special import ndtr

    x = np.arange(_FURTHEST * _POINTS_PER_UNIT) / _POINTS_PER_UNIT
    table = np.zeros((len(x) + 1, 2))
    table[:-1, 0] = ndtr(-x)
    table[:-1, 1] = np.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    return table


@part_of_loops
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Σ coefficients[n] xⁿ, by Horner's scheme."""
    total = coefficients[-1]
    for n in range(len(coefficients) - 2, -1, -1):
        total = total * x + coefficients[n]
    return total


@part_of_loops
def _fill_tails(table: FloatArray, x: FloatArray, p: FloatArray, q: FloatArray) -> None:
    """p becomes Φ(x), and q becomes Φ(-x). From the table's nearest point y, with |x| = y + d,

    Φ(-|x|) = Φ(-y) - φ(y) d ∫₀¹ exp(u s - w s²) ds,    u = -y d,    w = d² / 2,

    and the integral is Σ uⁿ / (n! (n + 1)) - w Σ uⁿ / (n! (n + 3)) + w² / 10 - …. The look-up has a
    loop to itself, since it alone cannot use vector instructions.
    """
    rows = np.empty(len(x), dtype=np.uint32)
    for i in range(len(x)):
        rows[i] = np.int32(min(_FURTHEST, abs(x[i])) * _POINTS_PER_UNIT + 0.5)
    for i in range(len(x)):
        p[i] = table[rows[i], 0]
        q[i] = table[rows[i], 1]
    for i in range(len(x)):
        y = np.int32(rows[i]) / _POINTS_PER_UNIT
        d = min(_FURTHEST, abs(x[i])) - y
        u = -y * d
        w = d * d / 2
        first_sum = _polynomial(_FIRST_SUM, u)
        second_sum = _polynomial(_SECOND_SUM, u)
        integral = first_sum - w * (second_sum - w * (1 / 10))
        tail = p[i] - q[i] * d * integral
        is_left = x[i] < 0
        p[i] = tail if is_left else 1 - tail
        q[i] = 1 - tail if is_left else tail


@compiled
def tabled_tails(table: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Φ(x) and Φ(-x), for a matrix x."""
    p = np.empty(x.shape)
    q = np.empty(x.shape)
    _fill_tails(table, x.ravel(), p.ravel(), q.ravel())
    return p, q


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

    Item i is present with the chance Φ(offsets[i, case] - slopes[i]·z), and then weighs
    ``steps[i]``. A block of neighbours of one weight s, of which j are present with the chance c_j,
    turns the law f into Σ_j c_j f(k - j s). A short law is over before vector instructions pay, so
    they run across the values of z instead.
    """
    last = size - 1
    spare = size  # a row for what is made and not needed
    laws = np.empty((size, len(z)))
    x = np.zeros(LANES)
    p = np.empty(LANES)
    q = np.empty(LANES)
    counts = np.empty((BLOCK + 1, LANES))
    for first in range(0, len(z), LANES):
        cases = case_of[first : first + LANES]
        nodes = z[first : first + LANES]
        # The last state is kept apart, so its row stays 0 and stands for the states under 0.
        beyond = np.zeros(LANES)
        law = np.zeros((spare + 1, LANES))
        grown = np.zeros((spare + 1, LANES))
        law[0] = 1.0
        high = 1  # no mass lies on a later state yet
        item = 0
        while item < len(steps):
            step = steps[item]
            counts[:] = 0.0
            counts[0] = 1.0
            members = 0
            while members < BLOCK and item < len(steps) and steps[item] == step:
                slope = slopes[item]
                for lane in range(len(nodes)):
                    x[lane] = offsets[item, np.uint64(cases[lane])] - slope * nodes[lane]
                _fill_tails(table, x, p, q)
                members += 1
                item += 1
                for j in range(members, 0, -1):
                    for lane in range(LANES):
                        counts[j, lane] = q[lane] * counts[j, lane] + p[lane] * counts[j - 1, lane]
                for lane in range(LANES):
                    counts[0, lane] *= q[lane]

            for j in range(1, members + 1):
                for k in range(max(last - j * step, 0), high):
                    for lane in range(LANES):
                        beyond[lane] += counts[j, lane] * law[k, lane]
            high = min(high + members * step, last)
            for k in range(high):
                # States k and k + s draw on nearly the same states, so they are made together.
                if step > 0 and k // step % 2 == 1:
                    continue
                partner = np.uint64(k + step if k + step < high else spare)
                for lane in range(LANES):
                    lower = upper = 0.0
                    above = law[partner, lane]
                    for j in range(BLOCK + 1):
                        mass = law[np.uint64(k - j * step if k >= j * step else last), lane]
                        lower += counts[j, lane] * mass
                        upper += counts[j, lane] * above
                        above = mass
                    grown[k, lane] = lower
                    grown[partner, lane] = upper
            law, grown = grown, law
        law[last] = beyond
        for k in range(size):
            finished = laws[k, first : first + LANES]
            for lane in range(len(finished)):
                finished[lane] = law[k, lane]
    return laws
