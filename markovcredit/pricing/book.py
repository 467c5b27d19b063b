"""From the laws of a model to the two legs of each of some instruments."""

import copy
import functools
import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from ..arithmetic import Arithmetic, Array, Memo, Number, Symbols
from ..curves.conventions import Grid, Legs
from ..curves.discount import RateLike, read_discount
from ..curves.rolled_date import unrolled
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..models.base import Model, read_model
from ..models.contract import Payout
from .contract import Instrument
from .curve_dates import warn_of_other_dates
from .payoffs import Curve, NthPayout, Term, lattices_for
from .pool import OneOrEach, Pool
from .time_integrals import exact_integrals, numerical_integrals

if TYPE_CHECKING:
    from sympy import Basic

Laws: TypeAlias = dict[tuple[Hashable, int], Array]  # by the key and the size of their lattice
_Payouts: TypeAlias = list[tuple[int, Payout]]  # each with the row of its curve


class NeedsQuadrature(Exception):
    """The model has no integrals over time of its own, and a quadrature was not allowed."""


class Book:
    """Instruments and their terms, ready to be valued under any model with the shape of one.

    Both steps are linear: payoffs turn laws into curves of time, and `Legs` turn those into legs.
    Their weights do not depend on the model, so a calibration makes them once.
    """

    _pool: type[Pool] = Pool  # what turns an instrument into terms

    def __init__(
        self,
        instruments: Sequence[Instrument],
        model: Model,
        rate: RateLike,
        recovery: OneOrEach,
        convention: str,
        notionals: OneOrEach,
    ) -> None:
        model = read_model(model, "model")
        ends = dict.fromkeys(
            x._schedule.ends[-1] if model.has_time_axis else None for x in instruments
        )
        pool = self._pool(model, recovery, notionals, list(ends))
        self.pool = pool
        warn_of_other_dates(model, instruments)
        self.instruments = instruments
        self.grid = Grid([x._schedule for x in instruments], read_discount(rate), convention)
        if not model.has_time_axis and (convention != "one-period" or len(self.grid.dates) > 1):
            raise ParameterError(
                f"this {type(model).__name__} has a fixed horizon, so it prices one maturity under "
                "convention='one-period' only: use that, or give the model hazard= in place of p="
            )
        self.inputs = (instruments, pool.inputs, self.grid.curve)  # all that may hold a symbol

        # Two curves for each instrument: its loss, and its paying notional.
        curves: list[Curve] = []
        for instrument in instruments:
            curves.extend(self._terms(instrument, convention))
        self.curves = [[x for x in curve if isinstance(x, Term)] for curve in curves]
        self.nth_payouts = [
            (row, x) for row, curve in enumerate(curves) for x in curve if isinstance(x, NthPayout)
        ]
        terms = list(itertools.chain.from_iterable(self.curves))
        self.lattices = lattices_for(terms)
        self.on_grid = any(term.on_grid for term in terms)
        self.grid_error = max(term.error for term in terms)
        self.payoffs = Memo(self._make_payoffs)
        self._legs = Memo(self._make_legs)

    def legs(self, ar: Arithmetic, model: Model, allow_quadrature: bool = True) -> Array:
        """The protection, the annuity and the expected loss, with a column for each instrument."""
        return self.legs_of(ar, self.expected(ar, model, allow_quadrature))

    def expected(
        self, ar: Arithmetic, model: Model, allow_quadrature: bool = True, known: Laws | None = None
    ) -> Array:
        """The curves, a row each: at the dates, and then their integrals if the legs need them.

        Books with the same dates may share the laws of one model in one arithmetic, as ``known``.
        """
        payouts = self._payouts(model)
        if not allow_quadrature and any(payout.by_quadrature for _, payout in payouts):
            raise NeedsQuadrature
        if self.grid.is_continuous:
            return self._with_integrals(ar, model, payouts, allow_quadrature)
        if known is None or payouts:
            return self._at(ar, model, payouts, self._times(model))
        laws = functools.partial(model._checked_laws, ar, self._times(model))
        return self._expect(ar, laws, known)

    def legs_of(self, ar: Arithmetic, curves: Array, with_base: bool = True) -> Array:
        """`legs`, from the curves. Without the base, it takes their slopes to those of the legs."""
        losses = curves[::2]
        notionals = curves[1::2]
        columns = []
        for (legs, maturity), loss, notional in zip(self._legs(ar), losses, notionals, strict=True):
            weights = legs if with_base else legs._replace(base=0)
            protection, annuity = weights.value(loss, notional)
            columns.append((protection, annuity, loss[maturity]))
        return np.array(columns).T

    def on(self, grid: Grid) -> Self:
        """The same book on a grid that has the same dates, and discounts otherwise."""
        other = copy.copy(self)
        other.grid = grid
        other._legs = Memo(other._make_legs)
        return other

    def assumptions(self, model: Model) -> list["Basic"]:
        """What the formulas for the laws take for granted."""
        pairs = itertools.product(self._times(model), self.lattices.values())
        return [relation for t, lattice in pairs for relation in model._assumptions(t, lattice)]

    def _terms(self, instrument: Instrument, convention: str) -> Sequence[Curve]:
        return instrument._terms(self.pool, convention)

    def _times(self, model: Model) -> Sequence[Number | None]:
        return self.grid.dates if model.has_time_axis else [None]

    def _payouts(self, model: Model) -> _Payouts:
        payouts = []
        for row, (n, severities) in self.nth_payouts:
            payout = model._nth_payout(n, severities)
            assert payout is not None  # the pool has asked a model of this shape
            payouts.append((row, payout))
        return payouts

    def _at(
        self, ar: Arithmetic, model: Model, payouts: _Payouts, times: Sequence[Number | None]
    ) -> Array:
        """The curves, a row each, at some times."""
        curves = self._expect(ar, functools.partial(model._checked_laws, ar, times))
        for row, payout in payouts:
            curves[row] += payout.at(ar, times)
        return curves

    def _with_integrals(
        self, ar: Arithmetic, model: Model, payouts: _Payouts, allow_quadrature: bool
    ) -> Array:
        """The curves at the dates, followed by their two integrals over each piece of the grid."""
        curves = self._integrated_by_the_model(ar, model, payouts)
        if curves is not None:
            return curves
        if not (isinstance(ar, Symbols) or allow_quadrature):
            raise NeedsQuadrature
        # A payout that is itself a quadrature over time must not be put inside another.
        own = [(row, payout) for row, payout in payouts if payout.by_quadrature]
        others = [(row, payout) for row, payout in payouts if not payout.by_quadrature]
        curves_at = functools.partial(self._at, ar, model, others)
        if isinstance(ar, Symbols):
            integrals = exact_integrals(ar, model, self.grid, curves_at)
        else:
            integrals = numerical_integrals(ar, model, self.grid, curves_at)
        curves = np.hstack([curves_at(self.grid.dates), integrals.reshape(len(integrals), -1)])
        for row, payout in own:
            curves[row] += payout.integrals(ar, self.grid.dates, self.grid.forwards)
        return curves

    def _integrated_by_the_model(
        self, ar: Arithmetic, model: Model, payouts: _Payouts
    ) -> Array | None:
        """The same, if the model has its own integrals of all that the curves need."""
        integrated_laws = model._integrals(ar, self.grid.dates, self.grid.forwards)
        if integrated_laws is None:
            return None
        curves = self._expect(ar, integrated_laws)
        for row, payout in payouts:
            integrals = payout.integrals(ar, self.grid.dates, self.grid.forwards)
            if integrals is None:
                return None
            curves[row] += integrals
        return curves

    def _expect(
        self, ar: Arithmetic, laws: Callable[[Lattice], Array], known: Laws | None = None
    ) -> Array:
        """Σ payoffs · laws, over the lattices."""
        known = {} if known is None else known
        parts = []
        for key, payoffs in self.payoffs(ar).items():
            lattice = self.lattices[key]
            if (key, lattice.size) not in known:
                known[key, lattice.size] = laws(lattice)
            parts.append(payoffs @ known[key, lattice.size])
        return functools.reduce(np.add, parts)

    def _make_payoffs(self, ar: Arithmetic) -> dict[Hashable, Array]:
        """For each lattice, a matrix with a row for each curve and a column for each state."""
        payoffs = {key: ar.zeros(len(self.curves), x.size) for key, x in self.lattices.items()}
        for row, terms in enumerate(self.curves):
            for term in terms:
                key = term.states.key
                payoffs[key][row] += term.payoff(ar, self.lattices[key].size)
        return payoffs

    def _make_legs(self, ar: Arithmetic) -> list[tuple[Legs, int]]:
        """For each instrument, the weights of its legs and the place of its maturity."""
        found = []
        shared = {}
        for x in self.instruments:
            key = (unrolled(x.maturity), x.frequency, x.trade_date, x._accrues)
            if key not in shared:
                legs = self.grid.legs(ar, x._schedule, x._accrues)
                shared[key] = (legs, self.grid.place(x._schedule.ends[-1]))
            legs, maturity = shared[key]
            if x._pays_at_maturity:  # protection = DF(T) L(T)
                on_loss = ar.zeros(len(legs.on_loss))
                on_loss[maturity] = self.grid.to_maturity(ar, x._schedule)
                legs = legs._replace(on_loss=on_loss)
            found.append((legs, maturity))
        return found
