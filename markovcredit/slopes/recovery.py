"""The slopes of the legs as all the recoveries rise together.

The law of the defaults stays, so these are prices too: those of the slopes of the payoffs. A layer
f of the loss L has the slope -E[f'(L) · N], where N is the notional that has defaulted.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..arithmetic import Arithmetic, Array, Exact, Number, exact
from ..kernels.lattice import Lattice
from ..models.base import Model
from ..pricing.book import Book, Laws
from ..pricing.contract import Instrument
from ..pricing.payoffs import Curve, States, Term
from ..pricing.pool import Pool, Weight

_DIRECTIONS: dict[Weight, int] = {"loss": -1, "recovery": 1, "notional": 0}
_HAIR = Fraction(1, 10**400)  # tells on which side of a kink a total lies
_FLOAT_MARK = Fraction(1, 2**50)
_FLOAT_SHIFT = Fraction(1, 2**14)  # in points of a grid: a difference of floats needs so much


class RecoveryBook(Book):
    """A book whose `slopes` are right to so many ``bits``; to those of a float for 0.

    With ``None`` they are exact, at the cost of a law for each of the names that differ.
    """

    def __init__(self, book: Book, model: Model, bits: int | None) -> None:
        self._bits = bits
        recovery, notionals = book.pool.inputs
        grid = book.grid
        super().__init__(book.instruments, model, grid.curve, recovery, grid.convention, notionals)
        self._legs = book._legs

    def slopes(self, ar: Arithmetic, model: Model, known: Laws | None = None) -> Array:
        """As `legs`."""
        gains, losses = np.split(self.expected(ar, model, known=known), 2)
        return self.legs_of(ar, gains - losses, with_base=False)

    def _terms(self, instrument: Instrument, convention: str) -> Sequence[Curve]:
        """What does not depend on the recoveries is the same at a speed of 1 and of 0."""
        is_by_name = self._bits is None and not self.pool.is_uniform
        marked: list[int | None] = [*range(self.pool.names)] if is_by_name else [None]
        curves: list[list[Term]] = [[], []]
        for name in marked:
            for speed, sign in [(1, 1), (0, -1)]:
                pool = _Moving(self.pool, speed, self._bits, name)
                for total, curve in zip(curves, instrument._terms(pool, convention), strict=True):
                    terms = [term for term in curve if isinstance(term, Term)]
                    total += [term.times(Fraction(sign, len(marked))) for term in terms]
        return curves

    def _make_payoffs(self, ar: Arithmetic) -> dict[Hashable, Array]:
        """The positive parts and then the negative ones, since a quadrature takes no signs."""
        parts = {}
        for key, payoffs in super()._make_payoffs(ar).items():
            is_negative = np.array([[ar.sign(x) == -1 for x in row] for row in payoffs])
            zero = ar.zeros(*payoffs.shape)
            both = [np.where(is_negative, zero, payoffs), np.where(is_negative, -payoffs, zero)]
            parts[key] = np.vstack(both)
        return parts


class _Moving(Pool):
    """A pool that gives, for all that depends on the recoveries, its slope times a speed."""

    def __init__(self, pool: Pool, speed: int, bits: int | None, marked: int | None) -> None:
        vars(self).update(vars(pool))
        self._pool = pool
        self._speed = speed
        self._bits = bits
        self._marked = marked
        self._side = -1 if 0 in pool.severities else 1  # a recovery of 1 cannot rise

    def severity(self, name: int) -> Exact:
        return exact(-self._speed)

    def total(self, kind: Weight) -> Exact:
        return self._pool.total(kind) + self._side * _DIRECTIONS[kind] * _HAIR

    def payout(self, n: int) -> Term:
        come, _ = self.rank(n)
        return come.times(-self._speed)

    def fallen(self, kind: Weight) -> Term:
        return self._pool.fallen("notional").times(self._speed * _DIRECTIONS[kind])

    def standing(self) -> Term:
        return self._pool.standing()

    def layer(self, kind: Weight, low: Number, high: Number) -> tuple[Term, Term]:
        velocity = self._speed * _DIRECTIONS[kind]
        if self.is_uniform:
            covered = self._on_count(kind, exact(low), exact(high)).times(velocity)
        elif self._weights[kind].fine.lattice.excess is None:
            covered = self._on_lattice(kind, exact(low), exact(high)).times(velocity)
        else:
            covered = self._on_grid(kind, low, high)
        return covered, covered.times(-1)

    def _on_count(self, kind: Weight, low: Exact, high: Exact) -> Term:
        """E[N; the weight lies in the layer] / its width, where the count tells both."""
        inside = self._states_inside(kind, self._weights[kind].shares[0], low, high)

        def payoff(ar: Arithmetic, size: int) -> Array:
            counts = [k if k in inside else 0 for k in range(size)]
            return ar.array(counts) * ar.number(Fraction(1, self.names) / (high - low))

        return Term(self._count, payoff, flat_from=inside.stop)

    def _on_lattice(self, kind: Weight, low: Exact, high: Exact) -> Term:
        """The same for unequal names."""
        lattice = self._weights[kind].fine.lattice
        inside = self._states_inside(kind, exact(lattice.unit), low, high)
        states, scale = self._with_marks(kind, lattice)

        def payoff(ar: Arithmetic, size: int) -> Array:
            marks = [k % 2 if k // 2 in inside else 0 for k in range(size)]
            return ar.array(marks) * ar.number(scale / (high - low))

        return Term(states, payoff, flat_from=2 * inside.stop)

    def _with_marks(self, kind: Weight, lattice: Lattice) -> tuple[States, Exact]:
        """A lattice on which E[N; L = k] is P(2k + 1) times a scale, with nothing to subtract.

        Every weight is doubled, and is one more with a tiny chance in proportion to its notional.
        """
        shares = self._weights["notional"].shares
        if self._marked is not None:
            steps = 2 * lattice.steps + (np.arange(self.names) == self._marked)
            key = ("marked", kind, self._marked)
            return States(key, Lattice.of(steps)), self.names * shares[self._marked]
        mark = Fraction(1, 2**self._bits) if self._bits else _FLOAT_MARK
        excess = np.array([mark * share for share in shares], dtype=object)
        return States(("marked", kind), Lattice.of(2 * lattice.steps, 1, excess)), 1 / mark

    def _on_grid(self, kind: Weight, low: Number, high: Number) -> Term:
        """Half of a difference: the weights move by a small part of a point, and the grid stays."""
        covered, _ = self._pool.layer(kind, low, high)
        key, lattice = covered.states
        shares = np.array(self._weights["notional"].shares, dtype=object)
        shift = self._side * (Fraction(1, 2**self._bits) if self._bits else _FLOAT_SHIFT)
        by_shift = shares * (_DIRECTIONS[kind] / shares.max())
        if (lattice.weights + by_shift * shift).min() < 0:  # a weight of 0 can only rise
            shift = -shift
        weights = lattice.weights + by_shift * (self._speed * shift)
        whole = Lattice.of((weights // 1).astype(int), lattice.unit, weights % 1)
        # A weight that lay on a point, such as 0, may now be rounded up, into one more state.
        moved = replace(whole, size=min(whole.size, lattice.size + 1))
        step = shift * exact(lattice.unit) / shares.max()
        return covered._replace(states=States((key, self._speed), moved)).times(1 / step)

    def _states_inside(self, kind: Weight, unit: Exact, low: Exact, high: Exact) -> range:
        """The k for which k · unit lies in the layer, once the recoveries have moved a hair."""
        is_rising = self._side * _DIRECTIONS[kind] > 0
        if unit == 0:
            return range(self.names + 1 if low == 0 and is_rising else 0)
        if is_rising:
            return range(math.ceil(low / unit), math.ceil(high / unit))
        return range(math.floor(low / unit) + 1, math.floor(high / unit) + 1)
