"""Laws that depend only on how many items are present: their moments, and their weighted sums."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arithmetic import Arithmetic, Array, Limits
from .convolution import convolve, multiply
from .independent import add_item
from .lattice import Lattice

_MOMENTS = Limits(floats=0, digits=0, exact=30, symbols=30)
_SUBSET_WORK = Limits(floats=10**10, digits=10**8, exact=10**6, symbols=10**6, unasked=10**4)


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
    if not all(getattr(p, "is_Rational", True) for p in law):
        ar.check_size(n, _MOMENTS, "names in the moments of a law")
    factorial = factorials(ar, n)
    sums = multiply(ar, 1 / factorial, (law * factorial)[::-1])[: n + 1]
    return (sums * factorial / factorial[n])[::-1]


def conditionals_of(ar: Arithmetic, law: Array) -> tuple[Array, Array]:
    """p_n = m_(n+1) / m_n, and 1 - p_n without a subtraction. Where m_n is 0, so is p_n."""
    n = len(law) - 1
    moments = moments_from_law(ar, law)
    spared = moments_from_law(ar, (law * np.arange(n, -1, -1))[:-1] / n) if n else law[:0]
    p, q = ar.zeros(n), ar.zeros(n) + 1
    for k in range(n):
        if ar.sign(moments[k]) != 0:
            p[k], q[k] = moments[k + 1] / moments[k], spared[k] / moments[k]
    return p, q


def correlations_of(ar: Arithmetic, law: Array) -> Array:
    """ρ_n = (p_(n+1) - p_n) / (1 - p_n), and 0 where p_n is 0 or 1."""
    p, q = conditionals_of(ar, law)
    correlations = ar.zeros(max(len(p) - 1, 0))
    for n in range(len(correlations)):
        if 0 not in (ar.sign(p[n]), ar.sign(q[n])):
            correlations[n] = (p[n + 1] - p[n]) / q[n]
    return correlations


def weigh_counts(ar: Arithmetic, counts: Array, lattice: Lattice) -> Array:
    """From laws of the number of items, a column each, to the laws of their weight."""
    if lattice.is_uniform:
        return lattice.fold(ar, counts, int(lattice.steps.max(initial=0)))
    return subset_sums(ar, lattice) @ counts


def weigher(ar: Arithmetic, sizes: Sequence[int], lattice: Lattice) -> Callable[[Array], Array]:
    """A function from the joint law of the counts in groups of like items to that of their weight.

    The joint law is read as a matrix, with the first groups' counts as its rows.
    """
    groups = lattice.split(sizes)
    split, halves = _halve(sizes), []
    for half in (groups[:split], groups[split:]):
        given = ar.zeros(1, 1) + 1  # a column for each state of the half
        for group in half:
            more = subset_sums(ar, group)
            pairs = given.repeat(more.shape[1], axis=1), np.tile(more, given.shape[1])
            given = convolve(ar, *pairs, lattice.size)
        halves.append(given)
    rows, columns = halves

    def weigh(joint: Array) -> Array:
        rest = columns @ joint.reshape(rows.shape[1], -1).T
        return lattice.fold(ar, convolve(ar, rows, rest, lattice.size).sum(axis=1))

    return weigh


def _halve(sizes: Sequence[int]) -> int:
    """How many of the groups hold about the square root of all their joint states."""
    logs = np.cumsum(np.log(np.add(sizes, 1)))
    return int(np.argmin(abs(logs - logs[-1] / 2))) + 1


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
