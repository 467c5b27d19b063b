"""Integrals of many non-negative functions at once, each to its own relative accuracy.

An integrand maps a vector of nodes to an array whose last axis runs over them; it holds about
``entries`` numbers for each node. The error is checked by refinement, not proven, in balls too.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls, Scalar
from ..arithmetic.base import each
from ..errors import PrecisionError

Integrand: TypeAlias = Callable[[Array], Array]

FLOAT_FLOOR = 1e-300  # a little above where floats begin to lose digits
_FLOAT_BITS = 35  # 3e-11
# About -log of that. The trapezoid rule's error is like exp(-constant / step), so a step that
# suits floats is multiplied by FLOAT_NATS / n for an error of exp(-n).
FLOAT_NATS = 25
_ROUNDING_BITS = 28  # of a ball's precision are left to rounding: most of its guard bits

# Past these, a quadrature is taken not to converge.
_MOST_ROUNDS = 60
_MOST_HALVINGS = 10
_MOST_PANELS = 200_000

_ENTRIES = 4_000_000  # of the integrand, held at one time


def accuracy_bits(ar: Arithmetic) -> int:
    """The relative accuracy that a quadrature aims at."""
    return ar.bits - _ROUNDING_BITS if isinstance(ar, Balls) else _FLOAT_BITS


class _Sums(NamedTuple):
    """An integrand's sums over the even and the odd places in a row of nodes, and its two ends."""

    even: Array
    odd: Array
    first: Array
    last: Array

    @property
    def total(self) -> Array:
        return self.even + self.odd

    def then(self, right: "_Sums") -> "_Sums":
        """With the row that follows. This one must be of an even length."""
        return _Sums(self.even + right.even, self.odd + right.odd, self.first, right.last)


def _sums(ar: Arithmetic, f: Integrand, entries: int, h: Scalar, indexes: Array) -> _Sums:
    """At the nodes ``indexes`` · h, in batches of an even length."""

    def of_batch(batch: Array) -> _Sums:
        values = f(batch.astype(ar.dtype) * h)
        even = values[..., ::2].sum(axis=-1)
        odd = values[..., 1::2].sum(axis=-1)
        return _Sums(even, odd, values[..., 0], values[..., -1])

    length = 2 * max(1, _ENTRIES // (2 * entries))
    batches = (indexes[begin : begin + length] for begin in range(0, len(indexes), length))
    return functools.reduce(_Sums.then, map(of_batch, batches))


def sum_at(ar: Arithmetic, f: Integrand, entries: int, h: Scalar, indexes: Array) -> Array:
    """Σ f(kh) over the ``indexes`` k."""
    return _sums(ar, f, entries, h, indexes).total


def trapezoid(
    ar: Arithmetic,
    f: Integrand,
    step: float,
    span: tuple[float, float],
    entries: int,
    floor: Scalar,
    order: int = 2,
) -> Array:
    """∫ f ≈ h Σ f(kh) over the whole line, for a smooth function whose bulk lies in ``span``.

    The span grows until its ends add nothing, and the step halves until the even and the odd nodes
    agree. Halving raises the error to at least the power ``order``. Entries under ``floor`` are
    left unchecked.
    """
    tolerance = ar.number(2) ** -accuracy_bits(ar)
    agreement = ar.number(2) ** -math.ceil(accuracy_bits(ar) / order)
    h = ar.number(step)
    sums_at = functools.partial(_sums, ar, f, entries)

    # The nodes are k·h for low ≤ k < high. Both stay even, so that even places are even k.
    low = 2 * math.floor(span[0] / step / 2)
    high = 2 * math.ceil((span[1] / step + 1) / 2)
    sums = sums_at(h, np.arange(low, high))
    more = 2 * math.ceil((high - low) / 16)  # an eighth of the span, and a quarter more each time
    for _ in range(_MOST_ROUNDS):
        negligible = sums.total * tolerance + floor
        if not (sums.first <= negligible).all():
            sums = sums_at(h, np.arange(low - more, low)).then(sums)
            low -= more
        elif not (sums.last <= negligible).all():
            sums = sums.then(sums_at(h, np.arange(high, high + more)))
            high += more
        else:
            break
        more += 2 * (more // 8)
    else:
        raise _not_converged()

    even, odd = sums.even, sums.odd
    for _ in range(_MOST_HALVINGS):
        total = even + odd
        if _is_within(even - odd, total * agreement + floor):
            return _with_error(ar, total * h)
        h = h / 2
        low, high = 2 * low, 2 * high
        even = total  # the old nodes are the even ones of the new step
        odd = sums_at(h, np.arange(low + 1, high, 2)).total
    raise _not_converged()


def adaptive(
    ar: Arithmetic, f: Integrand, edges: Sequence[Scalar], entries: int, floor: Scalar
) -> Array:
    """The integral between the first and last edges, of a function that is smooth between edges.

    Panels are halved until two Gauss rules agree. ``f`` should not change much faster than the
    edges are spaced, or a feature could fall between the nodes.
    """
    bits = accuracy_bits(ar)
    panels = list(itertools.pairwise(edges))
    done = ar.zeros()
    for _ in range(_MOST_ROUNDS + bits):
        estimates = _estimates(ar, f, panels, entries)
        allowed = sum((best for best, _ in estimates), done) * ar.number(2) ** -bits + floor
        unsettled = []
        for (a, b), (best, other) in zip(panels, estimates, strict=True):
            if _is_within(best - other, allowed):
                done = done + best
            else:
                middle = (a + b) / 2
                unsettled += [(a, middle), (middle, b)]
        panels = unsettled
        if not panels:
            return _with_error(ar, done)
        if len(panels) > _MOST_PANELS:
            break
    raise _not_converged()


def _estimates(
    ar: Arithmetic, f: Integrand, panels: Sequence[tuple[Scalar, Scalar]], entries: int
) -> list[tuple[Array, Array]]:
    """For each panel, its integral by a fine Gauss rule and by a rough one."""
    bits = accuracy_bits(ar)
    fine_nodes, fine_weights = gauss(ar, bits // 2)
    rough_nodes, rough_weights = gauss(ar, bits // 3)
    nodes = np.concatenate([fine_nodes, rough_nodes])
    batch = max(1, _ENTRIES // (entries * len(nodes)))

    estimates: list[tuple[Array, Array]] = []
    for first in range(0, len(panels), batch):
        ends: Array = np.array(panels[first : first + batch])
        starts = ends[:, [0]]
        widths = ends[:, [1]] - starts
        values = f((starts + nodes * widths).ravel())
        values = values.reshape(*values.shape[:-1], len(ends), len(nodes)) * widths
        by_panel = np.moveaxis(values, -2, 0)
        fine = by_panel[..., : len(fine_nodes)] @ fine_weights
        rough = by_panel[..., len(fine_nodes) :] @ rough_weights
        estimates += zip(fine, rough, strict=True)
    return estimates


def unevaluated(f: Integrand, variable: str) -> Array:
    """The integral over the whole line, as a SymPy ``Integral`` in each entry that is not 0."""
    import sympy

    x = sympy.Dummy(variable, real=True)
    line = (x, -sympy.oo, sympy.oo)
    values = f(np.array([x]))[..., 0]
    return each(lambda value: sympy.Integral(value, line) if value != 0 else value, values)


@functools.lru_cache(maxsize=16)
def gauss(ar: Arithmetic, n: int) -> tuple[Array, Array]:
    """The nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    if isinstance(ar, Balls):
        nodes, weights = np.array([arb.legendre_p_root(n, k, weight=True) for k in range(n)]).T
    else:
        nodes, weights = np.polynomial.legendre.leggauss(n)
    return (nodes + 1) / 2, weights / 2


def floor_of(ar: Arithmetic) -> Scalar:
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
