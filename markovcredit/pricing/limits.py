"""Tranches and the index on a pool of infinitely many names.

Such a pool has no count. But a layer of its defaulted fraction is like one name, with the two
states "left" and "covered", and in that shape a `Book` values it as it does any model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, Exact, Limits, Number, exact, least, sign
from ..curves.discount import RateLike
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..models.base import Model
from ..models.contract import Time
from ..models.limit import Limit
from . import payoffs
from .book import Book
from .contract import Instrument
from .instruments import Index, Tranche
from .payoffs import States, Term
from .pool import OneOrEach, Pool, Weight


@dataclass(frozen=True, eq=False)
class _Layer(Lattice):
    """Two states, which weigh as much as the defaulted fraction leaves and covers of a span."""

    low: Exact = 0
    high: Exact = 1


def _layer(low: Exact, high: Exact) -> States:
    one_name = Lattice.count(1)
    return States((low, high), _Layer(one_name.steps, one_name.size, low=low, high=high))


_WHOLE = _layer(exact(0), exact(1))


@dataclass(frozen=True)
class LargePool(Model):
    """A `Limit` as a model, which knows only layers. Messages call it by this name."""

    limit: Limit
    knots: Sequence[Number] = ()

    names = 1
    _limits = Limits(floats=1, digits=1, exact=1, symbols=1)
    _is_exchangeable = True
    _by_quadrature = True

    @property
    def has_time_axis(self) -> bool:
        return self.limit.has_time_axis

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        assert isinstance(lattice, _Layer)
        return self.limit._areas(ar, times, lattice.low, lattice.high)

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return self.knots


class _Fractions(Pool):
    """A pool whose defaulted weight is its whole weight times the defaulted fraction."""

    def layer(self, kind: Weight, low: Number, high: Number) -> tuple[Term, Term]:
        total = self.total(kind)
        low = exact(low)
        high = exact(high)
        width = high - low
        if sign(total) == 0 or sign(total - low) in (-1, 0):
            never = payoffs.linear(_WHOLE, 0)
            return never, never.complement()
        if sign(total - low) is None:
            raise ParameterError(
                f"the pool's {kind} of {total} may or may not reach {low}: on a large pool, give "
                "numbers for the recovery and the attachment points"
            )
        top = least(high, total)
        reachable = _layer(low / total, top / total)
        # The two states weigh (top - low) / total together. What lies above the top is always left.
        scale = total / width
        beyond = scale * (high - top) / (top - low)
        covered = payoffs.indicator(reachable, 1).times(scale)
        return covered, Term(reachable, lambda ar, size: ar.array([scale + beyond, beyond]))

    def state(self, defaulted: Mapping[int, bool]) -> Term:
        (is_down,) = defaulted.values()
        return payoffs.indicator(_WHOLE, int(is_down))


class _LimitBook(Book):
    _pool = _Fractions

    def legs(self, ar: Arithmetic, model: Model, allow_quadrature: bool = True) -> Array:
        assert isinstance(model, LargePool)
        if self.grid.is_continuous:
            layers = (x for x in self.lattices.values() if isinstance(x, _Layer))
            levels = [level for x in layers for level in (x.low, x.high)]
            model = replace(model, knots=model.limit._knots(ar, levels))
        return super().legs(ar, model, allow_quadrature)


def open_book(
    instruments: Sequence[Instrument],
    model: Model | Limit,
    rate: RateLike,
    recovery: OneOrEach,
    convention: str,
    notionals: OneOrEach,
) -> tuple[Book, Model]:
    """The `Book` for a model or for its limit, and the model under which to value it."""
    if not isinstance(model, Limit):
        return Book(instruments, model, rate, recovery, convention, notionals), model
    for instrument in instruments:
        if not isinstance(instrument, Tranche | Index):
            raise ParameterError(
                f"the {instrument} turns on single names, and a large pool has none: "
                "price it on the model itself, or price a Tranche or the Index"
            )
    for name, value in (("recovery", recovery), ("notionals", notionals)):
        if read.is_sequence(value):
            raise ParameterError(f"{name} is a list, but a large pool has like names: give one")
    layers = LargePool(model)
    return _LimitBook(instruments, layers, rate, recovery, convention, notionals), layers
