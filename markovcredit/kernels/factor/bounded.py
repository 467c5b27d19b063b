"""The law under a normal factor in balls, with all of the quadrature's error in their radius.

The chance of a state given Z = z is a sum, with weights ≥ 0, of products that hold one Φ for each
item. That is so for any weights, on a grid, and where the last state takes all above it. Since
|Φ(x + iy)| ≤ Φ(x) exp(y²/2), the integrand f of every state obeys

    |f(z + iy)| ≤ f(z) exp(S y²/2),    S = 1 + Σ (a_i / b_i)²  over the uncertain items.

So h Σ f(kh), over the whole line, is ∫ f to a relative 1 / sinh L, where L = 2π² / (S h²).

Only the nodes from one edge to another are worked out. Beyond an edge the law differs from its
limit by no more than the chance, at the edge, that some item has yet to turn.
`symbolic/copulas.py` has the derivation.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from ...arithmetic import Array, Balls
from ..independent import independent_sum
from ..lattice import Lattice
from ..quadrature import accuracy_bits, sum_at
from ..special import normal_density, normal_tails
from .items import Factor
from .normal import first_nodes
from .work import check_work

_SHARES = 8  # the step and each end may take one of so many shares of the tolerance
_FIRST_NODES = 4  # on each side of the centre
_GROWTH = 16  # an edge moves by this fraction of the span at a time
_OVERRUN = 8  # the work may pass its first estimate so many times, as a refined rule's may
_BATCH = 100_000  # densities that are held at one time


def bounded_laws(ar: Balls, factor: Factor, lattice: Lattice) -> Array:
    """The law, with a column for each case. No residual is 0, and each case has a doubtful item."""
    check_work(ar, factor, lattice, first_nodes(ar, factor, lattice))
    cases = map(factor.case, range(factor.cases))
    return np.column_stack([_Rule(ar, case, lattice, factor.cases).law() for case in cases])


def step_error(sharpness: arb, h: arb) -> arb:
    """1 / sinh L, for S = ``sharpness``."""
    return 1 / (2 * arb.pi() ** 2 / (sharpness * h * h)).sinh()


class _End(NamedTuple):
    """The nodes k·h with side·k > ``edge``, which are left out."""

    side: int
    edge: int


class _Rule:
    """The trapezoid rule for one case."""

    def __init__(self, ar: Balls, case: Factor, lattice: Lattice, cases: int) -> None:
        self.ar = ar
        self.case = case
        self.lattice = lattice
        self.cases = cases
        self.is_doubtful = case.certain[:, 0] == 0
        self.copies = len(lattice.steps) // len(case.loadings)  # one row may stand for all items
        self.tolerance = arb(2) ** -accuracy_bits(ar) / _SHARES

        steepness = (case.loadings / case.residuals)[self.is_doubtful]
        sharpness = 1 + self.copies * (steepness * steepness).sum()
        self.nats = float((2 / self.tolerance).log())  # L, since 1 / sinh L is about 2 e^-L
        self.h = arb(math.pi * math.sqrt(2 / self.nats / float(sharpness)))
        self.error = arb(0, step_error(sharpness, self.h))

    def law(self) -> Array:
        inside, ends = self._inside()
        total = inside + sum(map(self._beyond, ends))
        # A doubtful item is so at every z, so a state with no chance at one node has none at all.
        return np.where(inside == 0, inside, total / (1 + self.error))

    def _inside(self) -> tuple[Array, list[_End]]:
        """h Σ f(kh), over enough nodes that the doubt about the rest is nothing to any state."""
        likeliest = (self.case.loadings * self.case.thresholds[:, 0])[self.is_doubtful]
        centre = round(likeliest.astype(float).mean() / float(self.h))
        ends = [_End(side, side * centre + _FIRST_NODES) for side in (-1, 1)]
        total = self._sum(np.arange(-ends[0].edge, ends[1].edge + 1))
        while True:
            allowed = min(p.abs_upper() for p in total if not p.is_zero()) * self.tolerance
            short = [i for i, end in enumerate(ends) if self._doubt(end).mid() > allowed]
            if not short:
                return total, ends
            nodes = ends[0].edge + ends[1].edge
            check_work(self.ar, self.case, self.lattice, nodes * self.cases / _OVERRUN)
            more = _FIRST_NODES + nodes // _GROWTH
            for i in short:
                side, edge = ends[i]
                total = total + self._sum(side * np.arange(edge + 1, edge + more + 1))
                ends[i] = _End(side, edge + more)

    def _sum(self, indexes: Array) -> Array:
        def integrand(z: Array) -> Array:
            return self.case.integrand(self.ar, self.lattice, z)[:, 0]

        entries = self.lattice.size + len(self.case.loadings)
        return sum_at(self.ar, integrand, entries, self.h, indexes) * self.h

    def _beyond(self, end: _End) -> Array:
        """h Σ f(kh) over the nodes that are left out at one end."""
        signs = np.array([self.ar.sign(a) or 0 for a in self.case.loadings])
        fates = np.where(self.is_doubtful, -end.side * signs, self.case.certain[:, 0])
        settled = self.case._replace(certain=fates[:, None])  # an item with no loading stays as is
        p, q = settled.chances(self.ar, self.ar.zeros(1))
        limit = independent_sum(self.ar, p[:, 0], q[:, 0], self.lattice)[:, 0]
        return (limit + arb(0, self._unturned(end))) * self._weight(end.edge)

    def _doubt(self, end: _End) -> arb:
        """About the radius of `_beyond`."""
        mass = normal_tails(self.ar, np.array([self.h * end.edge]))[1][0]
        return mass * self._unturned(end)

    def _unturned(self, end: _End) -> arb:
        """A bound, beyond the edge, on the chance that some item is not as it is in the limit."""
        p, q = self.case.chances(self.ar, np.array([self.h * end.side * end.edge]))
        total = arb(0)
        for row in np.flatnonzero(self.is_doubtful):
            sign = self.ar.sign(self.case.loadings[row])
            if sign is None:
                return arb(1)
            if sign != 0:
                total += (p if sign == end.side else q)[row, 0, 0]
        return (total * self.copies).min(1)

    def _weight(self, edge: int) -> arb:
        """h Σ φ(kh) over k > ``edge``."""
        if edge < -1:  # all the nodes weigh 1, by the bound on the step
            return 1 + self.error - self._weight(-edge - 1)
        reach = math.sqrt(2 * self.nats) / float(self.h)
        last = math.ceil(math.hypot(edge + 1, reach))
        total = arb(0)
        for first in range(edge + 1, last + 1, _BATCH):
            indexes = np.arange(first, min(first + _BATCH, last + 1)).astype(object)
            total += normal_density(self.ar, indexes * self.h).sum()
        rest = normal_tails(self.ar, np.array([self.h * last]))[1][0]  # φ falls: a sum is under ∫
        return total * self.h + arb(0, rest)
