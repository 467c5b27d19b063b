"""Laws that depend only on how many items are present: their moments, and their weighted sums."""

import numpy as np

from ..arithmetic import Arithmetic, Array, Limits
from .convolution import add_item, multiply
from .lattice import Lattice

_SUBSET_WORK = Limits(floats=10**10, digits=10**8, exact=10**6, symbols=10**6)


def factorials(ar: Arithmetic, n: int) -> Array:
    return np.cumprod(ar.array([1, *range(1, n + 1)]))


def law_from_moments(ar: Arithmetic, moments: Array) -> Array:
    """P(k) = C(N, k) Σ_j (-1)ʲ C(N-k, j) m_(k+j), where m_k is the chance of k given items.

    This is one product of polynomials. It cancels about 2N bits, so it is not for floats.
    """
    n = len(moments) - 1
    factorial = factorials(ar, n)
    signs = np.where(np.arange(n + 1) % 2, -1, 1)
    sums = multiply(ar, signs / factorial, moments[::-1] / factorial)[: n + 1]
    return sums[::-1] * (factorial[n] / factorial)


def moments_from_law(ar: Arithmetic, law: Array) -> Array:
    """m_k = Σ_j P(j) C(j, k) / C(N, k), which inverts `law_from_moments`."""
    n = len(law) - 1
    factorial = factorials(ar, n)
    sums = multiply(ar, 1 / factorial, (law * factorial)[::-1])[: n + 1]
    return (sums * factorial / factorial[n])[::-1]


def weigh_counts(ar: Arithmetic, counts: Array, lattice: Lattice) -> Array:
    """From laws of the number of items, a column each, to the laws of their weight."""
    if lattice.is_uniform:
        return lattice.fold(ar, counts, int(lattice.steps[0]))
    return subset_sums(ar, lattice) @ counts


def subset_sums(ar: Arithmetic, lattice: Lattice) -> Array:
    """Column k is the law of the weight of k items drawn at random."""
    items = len(lattice.steps)
    whole = np.ones(items, dtype=bool) if lattice.excess is None else lattice.excess == 0
    usual = int(np.bincount(lattice.steps[whole], minlength=1).argmax())
    others = np.flatnonzero(~whole | (lattice.steps != usual))
    ar.check_size(len(others) * items * lattice.size, _SUBSET_WORK, "steps for unequal losses")

    # The items of the most usual weight come at once, and the others one by one.
    drawn = items - len(others)
    laws = ar.zeros(lattice.size, drawn + 1)
    k = np.arange(drawn + 1)
    laws[np.minimum(k * usual, lattice.size - 1), k] = ar.number(1)
    for n, item in enumerate(others.tolist(), drawn + 1):
        chance = np.arange(1, n + 1) / np.array([ar.number(n)])  # that the new item is among k
        grown = ar.zeros(lattice.size, n + 1)
        grown[:, :-1] = laws * chance[::-1]
        add_item(ar, grown[:, 1:], laws * chance, lattice, item)
        laws = grown
    return laws
