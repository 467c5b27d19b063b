"""Laws that depend only on how many items are present: their moments, and their weighted sums."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arithmetic import Arithmetic, Array, IndexArray, Limits
from ..errors import LimitError
from .convolution import convolve, multiply
from .independent import add_item
from .lattice import Lattice
from .loops.product import law_of_weights

_MANY_ROWS = 64  # from here on a loop of its own repays its loading
_BATCH = 2**16  # chances that are added one by one; with more, their rounding errors could show
# For a law of formulas, so only the exact limits apply.
_MOMENTS = Limits(floats=0, digits=0, exact=30, symbols=30)
# In entries of laws that are updated.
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
    # m_k - m_(k+1), the chance of k given items without one more, is a moment of N - 1 items.
    spared = moments_from_law(ar, (law * np.arange(n, -1, -1))[:-1] / n) if n else law[:0]
    p = ar.zeros(n)
    q = ar.zeros(n) + 1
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
    split = _halve(sizes)
    halves = groups[:split], groups[split:]
    if all(group.is_uniform for group in groups):
        rows, columns = (_certain_weights(half, lattice.size) for half in halves)
        return partial(_weigh_certain, ar, rows, columns, lattice.size)
    rows, columns = (weights_given_counts(ar, half, lattice.size) for half in halves)

    def weigh(joint: Array) -> Array:
        # For each state of the last groups: its chance times the law of the others' weight.
        rest = rows @ joint.reshape(rows.shape[1], -1)
        return lattice.fold(ar, convolve(ar, columns, rest, lattice.size).sum(axis=1))

    return weigh


def _certain_weights(groups: Sequence[Lattice], size: int) -> IndexArray:
    """The weight at each joint state of the counts, where each group's items weigh the same."""
    weights = np.zeros(1, dtype=np.int64)
    for group in groups:
        weights = np.add.outer(weights, np.append(0, np.cumsum(group.steps))).ravel()
    return np.minimum(weights, size - 1)


def _weigh_certain(
    ar: Arithmetic, rows: IndexArray, columns: IndexArray, size: int, joint: Array
) -> Array:
    """Each chance goes to the state that is its row's weight plus its column's."""
    matrix = joint.reshape(len(rows), len(columns))
    # The loop holds a row for each weight up to the largest, which must take no more than the law.
    if ar.is_compiled and len(rows) >= _MANY_ROWS and rows.max() < len(rows):
        return law_of_weights(rows, columns, size, matrix)
    law = ar.zeros(size)
    height = max(1, _BATCH // len(columns))
    for first in range(0, len(rows), height):
        batch = slice(first, first + height)
        states = np.minimum(np.add.outer(rows[batch], columns), size - 1)
        part = ar.zeros(size)
        np.add.at(part, states.ravel(), matrix[batch].ravel())
        law += part
    return law


def weights_given_counts(ar: Arithmetic, groups: Sequence[Lattice], size: int) -> Array:
    """The law of the groups' weight, in a column for each joint state of their counts."""
    laws = ar.zeros(1, 1) + 1
    for group in groups:
        more = subset_sums(ar, group)
        # Every column so far meets every count of this group.
        left = laws.repeat(more.shape[1], axis=1)
        right = np.tile(more, laws.shape[1])
        laws = convolve(ar, left, right, size)
    return laws


def _halve(sizes: Sequence[int]) -> int:
    """How many of the groups hold about the square root of all their joint states."""
    logs = np.cumsum(np.log(np.add(sizes, 1)))
    return int(np.argmin(abs(logs - logs[-1] / 2))) + 1


def _check_work(ar: Arithmetic, unequal: int, items: int, points: int) -> None:
    try:
        ar.check_size(unequal * items * points, _SUBSET_WORK, "steps for unequal losses")
    except LimitError as error:
        error.args = (
            f"{error}. The steps are {unequal:,} unequal names × {items:,} names × {points:,} "
            "points, so a larger unit helps; and tail_risk in floats seldom needs the whole law",
        )
        raise


def subset_sums(ar: Arithmetic, lattice: Lattice) -> Array:
    """Column k is the law of the weight of k items drawn at random.

    The n-th item is among them with chance k/n, so L_n(k) = (1 - k/n) L_(n-1)(k)
    + (k/n) (L_(n-1)(k - 1), moved up by its weight).
    """
    items = len(lattice.steps)
    whole = np.ones(items, dtype=bool) if lattice.excess is None else lattice.excess == 0
    usual = int(np.bincount(lattice.steps[whole], minlength=1).argmax())
    others = np.flatnonzero(~whole | (lattice.steps != usual))
    _check_work(ar, len(others), items, lattice.size)

    # The items of the most usual weight come at once, and the others one by one.
    drawn = items - len(others)
    laws = ar.zeros(lattice.size, drawn + 1)
    k = np.arange(drawn + 1)
    laws[np.minimum(k * usual, lattice.size - 1), k] = ar.number(1)
    for item in others.tolist():
        laws = _with_item(ar, laws, lattice, item)
    return laws


def subset_shares(ar: Arithmetic, counts: Array, lattice: Lattice, payoff: Array) -> Array:
    """E[payoff(the weight); the item is present] for each item, given the law of the count.

    The payoff runs backward through the recursion of `subset_sums`, from H(s, k) = payoff(s) P(k).
    The laws are kept only every √n items, and those between are made again.
    """
    items = len(lattice.steps)
    _check_work(ar, items, items, lattice.size)
    stretch = math.isqrt(items)
    laws = ar.zeros(lattice.size, 1)
    laws[0] = ar.number(1)
    checkpoints = {}
    for item in range(items):
        if item % stretch == 0:
            checkpoints[item] = laws
        laws = _with_item(ar, laws, lattice, item)

    shares = ar.zeros(items)
    worth = np.outer(payoff, counts)
    states = np.arange(lattice.size)
    while checkpoints:
        start, laws = checkpoints.popitem()
        before = [laws]
        for item in range(start, min(start + stretch, items) - 1):
            before.append(_with_item(ar, before[-1], lattice, item))
        for item in reversed(range(start, start + len(before))):
            among = _chances_among(ar, item + 1)
            moved = ar.zeros(lattice.size, item + 1)
            for step, chance in lattice.outcomes(ar, item):
                reached = np.minimum(states + step, lattice.size - 1)
                moved += worth[reached, 1:] * (among if chance is None else among * chance)
            shares[item] = (before.pop() * moved).sum()
            worth = worth[:, :-1] * among[::-1] + moved
    return shares


def _with_item(ar: Arithmetic, laws: Array, lattice: Lattice, item: int) -> Array:
    """One step of `subset_sums`."""
    n = laws.shape[1]
    among = _chances_among(ar, n)
    grown = ar.zeros(lattice.size, n + 1)
    grown[:, :-1] = laws * among[::-1]
    add_item(ar, grown[:, 1:], laws * among, lattice, item)
    return grown


def _chances_among(ar: Arithmetic, n: int) -> Array:
    """That the n-th item is among k of n, for k from 1 to n."""
    return np.arange(1, n + 1) / np.array([ar.number(n)])
