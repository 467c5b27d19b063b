"""The weight of a union of sets, each of which is taken independently.

Deciding the widest set first splits the others into groups that share no item. Nested sets, such
as names within sectors within an economy, therefore cost no more than their number.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import Arithmetic, Array, Limits
from ..errors import LimitError
from .convolution import convolve, convolve_all
from .exchangeable import weigher
from .independent import certain_sum, independent_sum
from .lattice import Lattice

_MAX_PLAN, _MAX_DEPTH = 400_000, 200
# The most items whose subsets are enumerated.
_TANGLE = Limits(floats=20, digits=12, exact=6, symbols=6, unasked=6)


class Chances(NamedTuple):
    """That something is taken, and that it is not; a column for each case."""

    p: Array
    q: Array


class _Part(NamedTuple):
    """Some items, as bits, and the undecided sets that touch them."""

    items: int
    sets: tuple[int, ...]


def union_laws(
    ar: Arithmetic, own: Chances, sets: Sequence[Array], shared: Chances, lattice: Lattice
) -> Array:
    """``own`` has a row for each item, or one for all; ``shared`` has one for each of the sets."""
    count, weighty = len(lattice.steps), lattice.weighty()
    masks = [_mask(items, count) for items in sets]
    cases, tangle = own.p.shape[1], getattr(_TANGLE, ar.kind)
    plans: dict[_Part, tuple[Any, ...]] = {}
    budget = [_MAX_PLAN]

    def part(items: int, undecided: Sequence[int]) -> _Part:
        return _Part(items, tuple(s for s in undecided if masks[s] & items))

    def plan(whole: _Part, depth: int) -> _Part:
        """Settle the order of the work first, so that a hopeless case is refused at once."""
        if whole in plans:
            return whole
        widths = {s: (masks[s] & whole.items).bit_count() for s in whole.sets}
        wide = [s for s in whole.sets if widths[s] > 1]
        pieces = _connected([masks[s] & whole.items for s in wide])
        budget[0] -= (len(whole.sets) + 20) * (len(pieces) + 1)
        if budget[0] < 0 or depth > _MAX_DEPTH:
            raise LimitError(
                f"these {len(sets):,} shocks overlap in too many ways for an exact law: use fewer "
                "that cross each other (nested ones are cheap), or simulate with sample_times"
            )
        if not wide:
            plans[whole] = (separate,)
        elif pieces != [whole.items]:
            pieces.append(whole.items - sum(pieces))
            plans[whole] = (added, *(plan(part(x, whole.sets), depth + 1) for x in pieces if x))
        elif whole.items.bit_count() <= min(tangle, len(wide) - 2):
            plans[whole] = (enumerated,)
        else:
            s = max(wide, key=widths.__getitem__)
            rest = [other for other in whole.sets if other != s]
            after = (plan(part(x, rest), depth + 1) for x in (whole.items & ~masks[s], whole.items))
            plans[whole] = (decided, s, *after)
        return whole

    @functools.cache
    def law(whole: _Part) -> Array:
        how, *parts = plans[whole]
        return how(whole, *parts)

    def alone(items: Array) -> Chances:
        return Chances(*(np.broadcast_to(x, (count, cases))[items] for x in own))

    def separate(whole: _Part) -> Array:
        items = _items(whole.items, count)
        p, q = alone(items) if whole.sets or len(own.p) > 1 else own
        for s in whole.sets:
            i = np.searchsorted(items, (masks[s] & whole.items).bit_length() - 1)
            p[i], q[i] = p[i] + q[i] * shared.p[s], q[i] * shared.q[s]
        return independent_sum(ar, p, q, lattice.select(items))

    def added(_: _Part, *parts: _Part) -> Array:
        return convolve_all(ar, list(map(law, parts)), lattice.size)

    def decided(whole: _Part, s: int, if_taken: _Part, if_not: _Part) -> Array:
        taken = certain_sum(ar, lattice.select(_items(whole.items & masks[s], count)))
        return (
            convolve(ar, taken, law(if_taken), lattice.size) * shared.p[s]
            + law(if_not) * shared.q[s]
        )

    def enumerated(whole: _Part) -> Array:
        items = _items(whole.items, count)
        events: list[Any] = [
            ((i,), p, q) for i, (p, q) in enumerate(zip(*alone(items), strict=True))
        ]
        for s in whole.sets:
            axes = tuple(np.flatnonzero(np.isin(items, sets[s])).tolist())
            events.append((axes, shared.p[s], shared.q[s]))
        weigh = weigher(ar, [1] * len(items), lattice.select(items))
        return np.array([weigh(_subsets(ar, len(items), events, c)) for c in range(cases)]).T

    return lattice.fold(ar, law(plan(part(_mask(weighty, count), range(len(sets))), 0)))


def _subsets(ar: Arithmetic, items: int, events: Sequence[Any], case: int) -> Array:
    """The chance of each subset being the union, with an axis for each item."""
    joint = ar.zeros(*[2] * items)
    joint[(0,) * items] = ar.number(1)
    for axes, p, q in events:
        moved = joint.sum(axis=axes) * p[case]
        joint *= q[case]
        joint[tuple(1 if axis in axes else slice(None) for axis in range(items))] += moved
    return joint


def _connected(masks: Sequence[int]) -> list[int]:
    pieces: list[int] = []
    for mask in masks:
        pieces = [*(x for x in pieces if not x & mask), mask | sum(x for x in pieces if x & mask)]
    return pieces


def _mask(items: Array, count: int) -> int:
    bits = np.zeros(count, dtype=bool)
    bits[items] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _items(mask: int, count: int) -> Array:
    data = np.frombuffer(mask.to_bytes(count // 8 + 1, "little"), dtype=np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little"))
