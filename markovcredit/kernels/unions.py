"""The weight of a union of sets, each of which is taken independently.

Deciding the widest set first splits the others into groups that share no item. Nested sets, such
as names within sectors within an economy, therefore cost no more than their number.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arithmetic import Arithmetic, Array, Limits
from ..errors import LimitError
from .convolution import convolve, convolve_all
from .exchangeable import weigher
from .independent import certain_sum, independent_sum
from .lattice import Lattice

_MAX_PLAN = 400_000  # sets that are looked at while planning, once for each piece
_PART_OVERHEAD = 20  # planning a part costs as much as looking at so many more sets
_MAX_DEPTH = 200  # well within Python's limit on recursion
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


class _Event(NamedTuple):
    """A set, as the axes of its items, and its chances in each case."""

    axes: tuple[int, ...]
    p: Array
    q: Array


def union_laws(
    ar: Arithmetic, own: Chances, sets: Sequence[Array], shared: Chances, lattice: Lattice
) -> Array:
    """``own`` has a row for each item, or one for all; ``shared`` has one for each of the sets."""
    union = _Union(ar, own, sets, shared, lattice)
    whole = union.part(_mask(lattice.weighty(), len(lattice.steps)), range(len(sets)))
    union.plan(whole, depth=0)
    return lattice.fold(ar, union.law(whole))


class _Union:
    """The laws of parts of the items. All is planned first, to refuse a hopeless case at once."""

    def __init__(
        self, ar: Arithmetic, own: Chances, sets: Sequence[Array], shared: Chances, lattice: Lattice
    ) -> None:
        self.ar = ar
        self.own = own
        self.sets = sets
        self.shared = shared
        self.lattice = lattice
        self.count = len(lattice.steps)
        self.cases = own.p.shape[1]
        self.masks = [_mask(items, self.count) for items in sets]
        self.budget = _MAX_PLAN
        self.plans: dict[_Part, Callable[[], Array]] = {}
        self.laws: dict[_Part, Array] = {}

    def part(self, items: int, undecided: Sequence[int]) -> _Part:
        return _Part(items, tuple(s for s in undecided if self.masks[s] & items))

    def law(self, part: _Part) -> Array:
        if part not in self.laws:
            self.laws[part] = self.plans[part]()
        return self.laws[part]

    def plan(self, whole: _Part, depth: int) -> None:
        """Pick one of the four ways below for a part, and for the smaller parts that it needs."""
        if whole in self.plans:
            return
        widths = {s: (self.masks[s] & whole.items).bit_count() for s in whole.sets}
        wide = [s for s in whole.sets if widths[s] > 1]
        pieces = _connected([self.masks[s] & whole.items for s in wide])
        self.budget -= (len(whole.sets) + _PART_OVERHEAD) * (len(pieces) + 1)
        if self.budget < 0 or depth > _MAX_DEPTH:
            raise LimitError(
                f"these {len(self.sets):,} shocks overlap in too many ways for an exact law: use "
                "fewer that cross each other (nested ones are cheap), or simulate with sample_times"
            )

        # Enumerating n items takes 2ⁿ subsets, and deciding w sets takes up to 2ʷ branches.
        most_enumerated = min(getattr(_TANGLE, self.ar.kind), len(wide) - 2)
        smaller: list[_Part] = []
        if not wide:
            self.plans[whole] = partial(self._separate, whole)
        elif pieces != [whole.items]:
            loose = whole.items - sum(pieces)
            smaller = [self.part(items, whole.sets) for items in [*pieces, loose] if items]
            self.plans[whole] = partial(self._added, smaller)
        elif whole.items.bit_count() <= most_enumerated:
            self.plans[whole] = partial(self._enumerated, whole)
        else:
            widest = max(wide, key=widths.__getitem__)
            rest = [s for s in whole.sets if s != widest]
            if_taken = self.part(whole.items & ~self.masks[widest], rest)
            if_not = self.part(whole.items, rest)
            smaller = [if_taken, if_not]
            self.plans[whole] = partial(self._decided, widest, if_taken, if_not)
        for part in smaller:
            self.plan(part, depth + 1)

    def _separate(self, whole: _Part) -> Array:
        """No set holds two of the items, so they are independent. Each absorbs its own sets."""
        items = _items(whole.items, self.count)
        are_alike = not whole.sets and len(self.own.p) <= 1
        p, q = self.own if are_alike else self._alone(items)
        for s in whole.sets:
            item = (self.masks[s] & whole.items).bit_length() - 1
            i = np.searchsorted(items, item)
            p[i] = p[i] + q[i] * self.shared.p[s]
            q[i] = q[i] * self.shared.q[s]
        return independent_sum(self.ar, p, q, self.lattice.select(items))

    def _added(self, parts: Sequence[_Part]) -> Array:
        """No set joins two of the parts, so their laws are convolved."""
        return convolve_all(self.ar, list(map(self.law, parts)), self.lattice.size)

    def _decided(self, s: int, if_taken: _Part, if_not: _Part) -> Array:
        """p · (the law of the other items, moved up by the set's weight) + q · (the law of all)."""
        items = _items(if_not.items & self.masks[s], self.count)
        weight = certain_sum(self.ar, self.lattice.select(items))
        taken = convolve(self.ar, weight, self.law(if_taken), self.lattice.size)
        return taken * self.shared.p[s] + self.law(if_not) * self.shared.q[s]

    def _enumerated(self, whole: _Part) -> Array:
        """Few items in many sets: find the chance of every subset, and weigh it."""
        items = _items(whole.items, self.count)
        alone = self._alone(items)
        events = [_Event((i,), alone.p[i], alone.q[i]) for i in range(len(items))]
        for s in whole.sets:
            axes = np.flatnonzero(np.isin(items, self.sets[s])).tolist()
            events.append(_Event(tuple(axes), self.shared.p[s], self.shared.q[s]))
        weigh = weigher(self.ar, [1] * len(items), self.lattice.select(items))
        laws = [weigh(_subsets(self.ar, len(items), events, case)) for case in range(self.cases)]
        return np.array(laws).T

    def _alone(self, items: Array) -> Chances:
        """A copy of the items' own chances, with a row for each."""
        shape = (self.count, self.cases)
        return Chances(*(np.broadcast_to(chances, shape)[items] for chances in self.own))


def _subsets(ar: Arithmetic, items: int, events: Sequence[_Event], case: int) -> Array:
    """The chance of each subset being the union, with an axis for each item."""
    joint = ar.zeros(*[2] * items)
    joint[(0,) * items] = ar.number(1)
    for axes, p, q in events:
        all_present = tuple(1 if axis in axes else slice(None) for axis in range(items))
        moved = joint.sum(axis=axes) * p[case]
        joint *= q[case]
        joint[all_present] += moved
    return joint


def _connected(masks: Sequence[int]) -> list[int]:
    """The disjoint pieces that are left when sets that overlap are joined."""
    pieces: list[int] = []
    for mask in masks:
        joined = mask | sum(piece for piece in pieces if piece & mask)
        pieces = [piece for piece in pieces if not piece & mask]
        pieces.append(joined)
    return pieces


def _mask(items: Array, count: int) -> int:
    bits = np.zeros(count, dtype=bool)
    bits[items] = True
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _items(mask: int, count: int) -> Array:
    data = np.frombuffer(mask.to_bytes(count // 8 + 1, "little"), dtype=np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little"))
