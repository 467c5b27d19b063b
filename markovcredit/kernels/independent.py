"""The law of the weight of independent items, with a row for each state and a column for each case.

An item is present with the chance p and absent with q = 1 - p. Both are passed in, so that
neither is found by a subtraction.
"""

import math

import numpy as np

from ..arithmetic import Arithmetic, Array, Floats
from .convolution import convolve_all
from .lattice import Lattice
from .loops.binomials import binomial_laws
from .loops.sums import add_items

# Items are added one by one in blocks of this many. Merging the blocks by halves is then faster,
# since it is a product of polynomials.
_BLOCK = 128
_COMPILED_BLOCK = 2_048


def independent_sum(ar: Arithmetic, p: Array, q: Array, lattice: Lattice) -> Array:
    """``p`` and ``q`` have a row for each item, or one row for all."""
    kept = lattice.weighty()
    if len(kept) < len(lattice.steps):
        lattice = lattice.select(kept)
        if len(p) > 1:
            p, q = p[kept], q[kept]
    items, cases = len(kept), p.shape[1]
    if len(p) == 1 and items > 1 and lattice.is_uniform:
        step = int(lattice.steps[0])
        if isinstance(ar, Floats):
            filling = min(items, math.ceil((lattice.size - 1) / max(step, 1)))  # the last state
            return lattice.fold(ar, binomial_laws(items, p[0], q[0], filling + 1).T, step)
        return lattice.fold(ar, binomial(ar, items, p[0], q[0]), step)

    p, q = (np.broadcast_to(x, (items, cases)) for x in (p, q))
    block = _COMPILED_BLOCK if ar.is_compiled else _BLOCK
    if min(items, lattice.size) <= max(block, 2 * _BLOCK):
        return one_by_one(ar, p, q, lattice)
    lightest_first = np.argsort(lattice.steps, kind="stable")  # which keeps most blocks short
    blocks = np.array_split(lightest_first, math.ceil(items / block))
    laws = [one_by_one(ar, p[part], q[part], lattice.select(part)) for part in blocks]
    return lattice.fold(ar, convolve_all(ar, laws, lattice.size))


def certain_sum(ar: Arithmetic, lattice: Lattice) -> Array:
    """The law of the weight of all the items, as one column. It is a point unless on a grid."""
    return independent_sum(ar, ar.zeros(1, 1) + 1, ar.zeros(1, 1), lattice)


def one_by_one(ar: Arithmetic, p: Array, q: Array, lattice: Lattice) -> Array:
    """Each item of s steps turns the law f into q·f(k) + p·f(k - s)."""
    if ar.is_compiled:
        down, up = lattice.rounding
        return add_items(p.T, q.T, lattice.steps, up, down, lattice.size).T
    law = ar.zeros(lattice.size, p.shape[1])
    law[0] = ar.number(1)
    reached = 1  # no mass lies on a later state yet
    for item, weight in enumerate(lattice.weights):
        open_states = law[: min(reached, lattice.size - 1)]  # what is in the last one stays there
        moved = open_states * p[item]
        open_states *= q[item]
        add_item(ar, law, moved, lattice, item)
        reached += math.ceil(weight)
    return law


def add_item(ar: Arithmetic, target: Array, moved: Array, lattice: Lattice, item: int) -> None:
    """Add to ``target`` the law ``moved``, shifted up by the weight of one item."""
    last = len(target) - 1
    for step, chance in lattice.outcomes(ar, item):
        part = moved if chance is None else moved * chance
        inside = max(0, min(len(part), last - step))
        target[step : step + inside] += part[:inside]
        if inside < len(part):
            target[last] += part[inside:].sum(axis=0)


def binomial(ar: Arithmetic, n: int, p: Array, q: Array) -> Array:
    """C(n, k) pᵏ qⁿ⁻ᵏ, with a column for each entry of p."""
    if isinstance(ar, Floats):
        return binomial_laws(int(n), p, q, int(n) + 1).T
    k = np.arange(n)

    def running_products(factors: Array) -> Array:
        ones = np.full((1, len(p)), ar.number(1))
        return np.cumprod(np.vstack([ones, factors]), axis=0)

    ways = np.cumprod([ar.number(1), *(ar.array((n - k).tolist()) / (k + 1))])
    p_powers = running_products(np.tile(p, (n, 1)))
    q_powers = running_products(np.tile(q, (n, 1)))
    return ways[:, None] * p_powers * q_powers[::-1]
