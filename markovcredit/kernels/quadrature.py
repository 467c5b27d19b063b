"""Integrals of many non-negative functions at once, each to its own relative accuracy.

An integrand maps a vector of nodes to an array whose last axis runs over them; it holds about
``entries`` numbers for each node. The error is checked by refinement, not proven, in balls too.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls
from ..arithmetic.base import each
from ..errors import PrecisionError

Integrand: TypeAlias = Callable[[Array], Array]

FLOAT_FLOOR = 1e-300
_FLOAT_BITS = 35  # 3e-11
_MOST_ROUNDS = 60
_MOST_PANELS = 200_000
_ENTRIES = 4_000_000  # of the integrand, held at one time


def accuracy_bits(ar: Arithmetic) -> int:
    return ar.bits - 28 if isinstance(ar, Balls) else _FLOAT_BITS


def trapezoid(
    ar: Arithmetic,
    f: Integrand,
    step: float,
    span: tuple[float, float],
    entries: int,
    floor: Any,
    order: int = 2,
) -> Array:
    """The integral over the whole line of a smooth function, whose bulk lies in ``span``.

    The span grows until its ends add nothing, and the step halves until the even and the odd nodes
    agree. Halving raises the error to at least the power ``order``. Entries under ``floor`` are
    left unchecked.
    """
    tolerance = ar.number(2) ** -accuracy_bits(ar)
    agreement = ar.number(2) ** -math.ceil(accuracy_bits(ar) / order)
    h, batch = ar.number(step), 2 * max(1, _ENTRIES // (2 * entries))

    def sums(indexes: Array) -> tuple[Array, Array, Array, Array]:
        """Over the even and the odd places in ``indexes``, and at its two ends."""
        even = odd = first = last = ar.zeros()
        for begin in range(0, len(indexes), batch):
            values = f(indexes[begin : begin + batch].astype(ar.dtype) * h)
            even, odd = even + values[..., ::2].sum(axis=-1), odd + values[..., 1::2].sum(axis=-1)
            first, last = first if begin else values[..., 0], values[..., -1]
        return even, odd, first, last

    low, high = 2 * math.floor(span[0] / step / 2), 2 * math.ceil((span[1] / step + 1) / 2)
    even, odd, left, right = sums(np.arange(low, high))
    more = 2 * math.ceil((high - low) / 16)
    for _ in range(_MOST_ROUNDS):
        small = (even + odd) * tolerance + floor
        if not (left <= small).all():
            new_even, new_odd, left, _ = sums(np.arange(low - more, low))
            low -= more
        elif not (right <= small).all():
            new_even, new_odd, _, right = sums(np.arange(high, high + more))
            high += more
        else:
            break
        even, odd, more = even + new_even, odd + new_odd, more + 2 * (more // 8)
    else:
        raise _not_converged()
    for _ in range(10):
        if _is_within(even - odd, (even + odd) * agreement + floor):
            return _with_error(ar, (even + odd) * h)
        h, low, high = h / 2, 2 * low, 2 * high
        even, odd = even + odd, sum(sums(np.arange(low + 1, high, 2))[:2], ar.zeros())
    raise _not_converged()


def adaptive(ar: Arithmetic, f: Integrand, edges: Sequence[Any], entries: int, floor: Any) -> Array:
    """The integral between the first and last edges, of a function that is smooth between edges.

    Panels are halved until two Gauss rules agree. ``f`` should not change much faster than the
    edges are spaced, or a feature could fall between the nodes.
    """
    bits = accuracy_bits(ar)
    (fine_nodes, fine), (rough_nodes, rough) = (gauss(ar, n) for n in (bits // 2, bits // 3))
    nodes = np.concatenate([fine_nodes, rough_nodes])
    panels, done = list(itertools.pairwise(edges)), ar.zeros()
    batch = max(1, _ENTRIES // (entries * len(nodes)))
    for _ in range(_MOST_ROUNDS + bits):
        estimates: list[tuple[Array, Array]] = []
        for first in range(0, len(panels), batch):
            a, b = np.array(panels[first : first + batch]).T[:, :, None]
            values = f((a + nodes * (b - a)).ravel())
            values = np.moveaxis(values.reshape(*values.shape[:-1], len(a), -1) * (b - a), -2, 0)
            estimates += zip(
                values[..., : len(fine)] @ fine, values[..., len(fine) :] @ rough, strict=True
            )
        allowed = sum((best for best, _ in estimates), done) * ar.number(2) ** -bits + floor
        unsettled = []
        for (a, b), (best, other) in zip(panels, estimates, strict=True):
            if _is_within(best - other, allowed):
                done = done + best
            else:
                unsettled += [(a, (a + b) / 2), ((a + b) / 2, b)]
        if not (panels := unsettled):
            return _with_error(ar, done)
        if len(panels) > _MOST_PANELS:
            break
    raise _not_converged()


@functools.lru_cache(maxsize=16)
def gauss(ar: Arithmetic, n: int) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    if isinstance(ar, Balls):
        nodes, weights = np.array([arb.legendre_p_root(n, k, weight=True) for k in range(n)]).T
    else:
        nodes, weights = np.polynomial.legendre.leggauss(n)
    return (nodes + 1) / 2, weights / 2


def floor_of(ar: Arithmetic) -> Any:
    """The size under which no accuracy is promised."""
    return ar.number(0 if isinstance(ar, Balls) else FLOAT_FLOOR)


def _with_error(ar: Arithmetic, integral: Array) -> Array:
    """Balls take in the tolerance, or a difference of two integrals would pass noise for digits."""
    if isinstance(ar, Balls):
        return integral * (1 + arb(0, 1) * arb(2) ** -accuracy_bits(ar))
    return integral


def _is_within(gap: Array, allowed: Array) -> bool:
    """Balls count by their midpoints: a wide radius calls for more bits, and not for more nodes."""
    if gap.dtype == object:
        gap, allowed = (each(arb.mid, x) for x in (gap, allowed))
    return bool((abs(gap) <= allowed).all())


def _not_converged() -> PrecisionError:
    return PrecisionError("a quadrature did not converge: try less extreme parameters, or simulate")
