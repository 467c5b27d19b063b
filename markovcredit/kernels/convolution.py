"""Laws of sums of independent terms. A law has a row for each state and a column for each case.

Everything is a sum of non-negative products, which keeps the tail; an FFT would lose it.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
from flint import arb_poly, fmpq, fmpq_poly

from ..arithmetic import Arithmetic, Array, Balls, Floats
from .lattice import Lattice

_NEGLIGIBLE = 1e-307
_BLOCK = 128  # items that are added one by one, before laws are merged by halves
_CACHED = 70_000  # floats of a law that stay in the processor's cache


@contextmanager
def unbuffered() -> Iterator[None]:
    """NumPy copies rows that are shorter than its buffer, which costs as much as the arithmetic."""
    with np.errstate():
        np.setbufsize(256)
        yield


def multiply(ar: Arithmetic, a: Array, b: Array) -> Array:
    """The coefficients of the product of two polynomials."""
    product = ar.zeros(len(a) + len(b) - 1)
    if isinstance(ar, Balls):
        coefficients = (arb_poly(list(a)) * arb_poly(list(b))).coeffs()
        product[: len(coefficients)] = coefficients
    elif isinstance(ar, Floats):
        i, j = np.flatnonzero(a > _NEGLIGIBLE), np.flatnonzero(b > _NEGLIGIBLE)
        if len(i) and len(j):
            part = np.convolve(a[i[0] : i[-1] + 1], b[j[0] : j[-1] + 1])
            product[i[0] + j[0] : i[-1] + j[-1] + 1] = part
    elif all(x.is_Rational for x in (*a, *b)):
        first, second = (fmpq_poly([fmpq(x.p, x.q) for x in factor]) for factor in (a, b))
        for k, c in enumerate((first * second).coeffs()):
            product[k] = ar.number(Fraction(int(c.p), int(c.q)))
    else:
        product[:] = np.convolve(a, b)
    return product


def convolve(ar: Arithmetic, a: Array, b: Array, size: int) -> Array:
    """The law of a sum of two, on at most ``size`` states; the last takes all that is above."""
    a, b = (a, b) if len(a) >= len(b) else (b, a)
    rows = np.flatnonzero((b != 0).any(axis=1))
    cases = max(a.shape[1], b.shape[1])
    if len(rows) <= 4 or (isinstance(ar, Floats) and len(rows) * (len(a) + 3_000 / cases) < 15_000):
        total = ar.zeros(len(a) + len(b) - 1, cases)
        for row in rows:
            total[row : row + len(a)] += a * b[row]
    else:
        columns = (np.broadcast_to(law.T, (cases, len(law))) for law in (a, b))
        total = np.array([multiply(ar, x, y) for x, y in zip(*columns, strict=True)]).T
    if len(total) > size:
        total[size - 1] = total[size - 1 :].sum(axis=0)
    return total[:size]


def convolve_all(ar: Arithmetic, laws: Sequence[Array], size: int) -> Array:
    """The law of a sum of many, merged by halves."""
    if len(laws) == 1:
        return laws[0]
    half = len(laws) // 2
    return convolve(
        ar, convolve_all(ar, laws[:half], size), convolve_all(ar, laws[half:], size), size
    )


def binomial(ar: Arithmetic, n: int, p: Array, q: Array) -> Array:
    """C(n, k) pᵏ qⁿ⁻ᵏ, where q = 1 - p is given apart so that neither loses digits."""
    k = np.arange(n)
    ones = np.full((1, len(p)), ar.number(1))
    if isinstance(ar, Floats):
        # Outwards from the mode every ratio is at most 1, so nothing overflows.
        with np.errstate(divide="ignore", over="ignore"):
            ratios = np.outer((n - k) / (k + 1), p / q)
            up = np.cumprod(np.vstack([ones, np.minimum(ratios, 1)]), axis=0)
            down = np.cumprod(np.vstack([ones, np.minimum(1 / ratios[::-1], 1)]), axis=0)
        law = up * down[::-1]
        return law / law.sum(axis=0)
    ways = np.cumprod([ar.number(1), *(ar.array((n - k).tolist()) / (k + 1))])
    p_powers, q_powers = (np.cumprod(np.vstack([ones, np.tile(x, (n, 1))]), axis=0) for x in (p, q))
    return ways[:, None] * p_powers * q_powers[::-1]


def add_item(ar: Arithmetic, target: Array, moved: Array, lattice: Lattice, item: int) -> None:
    """Add to ``target`` the law ``moved``, shifted up by the weight of one item."""
    for step, chance in lattice.outcomes(ar, item):
        part = moved if chance is None else moved * chance
        inside = max(0, min(len(part), len(target) - 1 - step))
        target[step : step + inside] += part[:inside]
        if inside < len(part):
            target[-1] += part[inside] if inside + 1 == len(part) else part[inside:].sum(axis=0)


def independent_sum(ar: Arithmetic, p: Array, q: Array, lattice: Lattice) -> Array:
    """The law of the weight of independent items, each present with chance p and absent with q.

    ``p`` and ``q`` have a row for each item, or one row for all.
    """
    kept = lattice.weighty()
    if len(kept) < len(lattice.steps):
        p, q = (p, q) if len(p) == 1 else (p[kept], q[kept])
        lattice = lattice.select(kept)
    items, cases = len(kept), p.shape[1]
    if len(p) == 1 and items > 1 and lattice.is_uniform:
        return lattice.fold(ar, binomial(ar, items, p[0], q[0]), int(lattice.steps[0]))
    p, q = (np.broadcast_to(x, (items, cases)) for x in (p, q))
    if items <= 2 * _BLOCK or (lattice.size <= 2 * _BLOCK and cases > _BLOCK):
        return _one_by_one(ar, p, q, lattice)
    blocks = math.ceil(items / _BLOCK)
    if lattice.is_uniform:
        law = convolve_all(ar, _block_counts(ar, p, q), min(lattice.size, items + 1))
        return lattice.fold(ar, law, int(lattice.steps[0]))
    parts = np.array_split(np.argsort(lattice.steps, kind="stable"), blocks)
    laws = [_one_by_one(ar, p[part], q[part], lattice.select(part)) for part in parts]
    return lattice.fold(ar, convolve_all(ar, laws, lattice.size))


def certain_sum(ar: Arithmetic, lattice: Lattice) -> Array:
    """The law of the weight of all the items, as one column. It is a point unless on a grid."""
    return independent_sum(ar, ar.zeros(1, 1) + 1, ar.zeros(1, 1), lattice)


def _block_counts(ar: Arithmetic, p: Array, q: Array) -> list[Array]:
    """The laws of the counts in blocks of items, which are all cases of a single recursion."""
    spare = ar.zeros(-len(p) % _BLOCK, p.shape[1])
    present, absent = (np.vstack(x).reshape(_BLOCK, -1) for x in ([p, spare], [q, spare + 1]))
    counts = _one_by_one(ar, present, absent, Lattice.count(_BLOCK))
    return np.split(counts, (len(p) + len(spare)) // _BLOCK, axis=1)


def _one_by_one(ar: Arithmetic, p: Array, q: Array, lattice: Lattice) -> Array:
    width = max(16, _CACHED // lattice.size)
    reach = np.cumsum(lattice.steps + (0 if lattice.excess is None else lattice.excess != 0))
    live = np.minimum(np.append(0, reach[:-1]) + 1, lattice.size - 1).tolist()
    laws = []
    for first in range(0, p.shape[1], width):
        present, absent = p[:, first : first + width], q[:, first : first + width]
        law = ar.zeros(lattice.size, present.shape[1])
        law[0] = ar.number(1)
        moved = np.empty_like(law)
        with unbuffered():
            for item in range(len(p)):
                head = law[: live[item]]
                np.multiply(head, present[item], out=moved[: live[item]])
                head *= absent[item]
                add_item(ar, law, moved[: live[item]], lattice, item)
        laws.append(law)
    return np.hstack(laws)
