"""Prices, from the laws of a model at the payment dates."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    Memo,
    Number,
    Symbols,
    assuming,
    evaluate_in_full,
    resolve_digits,
)
from ..curves.conventions import Grid, Legs
from ..curves.discount import read_discount
from ..errors import ParameterError
from ..formatting import columns, data_frame, show
from ..kernels.lattice import Lattice
from ..models.base import Model, read_model
from .instruments import Instrument, read_instrument
from .pool import Pool
from .time_integrals import time_integrals

FIGURES = ("protection", "annuity", "spread", "upfront", "expected_loss")


@dataclass(frozen=True, repr=False)
class Value:
    """What an instrument is worth, per unit of its notional.

    Attributes:
        protection: The present value of the protection leg.
        annuity: The present value of a premium of 1 per year.
        spread: The par spread, protection / annuity.
        upfront: What the buyer pays today, protection - coupon · annuity. It can be negative.
        expected_loss: The expected loss by maturity, not discounted.
        digits: The arithmetic of these figures.
        certified: Whether they are proven. Floats, quadratures and grids are not.
        on_grid: Whether unequal losses were spread over a grid.
        standard_error: After a simulation, a `Value` with the standard error of each figure.
    """

    protection: Any
    annuity: Any
    spread: Any
    upfront: Any
    expected_loss: Any
    digits: Digits = None
    certified: bool = False
    on_grid: bool = False
    standard_error: "Value | None" = None

    def to_frame(self) -> Any:
        """A pandas DataFrame with one row; ``pandas.concat`` joins several."""
        return data_frame({name: [getattr(self, name)] for name in FIGURES})

    def __repr__(self) -> str:
        rows = [[name, show(getattr(self, name), self.digits)] for name in FIGURES]
        for row in rows if self.standard_error else ():
            row.append(f"± {getattr(self.standard_error, row[0]):.2g}")
        return columns(rows)


@overload
def price(
    instrument: Instrument,
    model: Model,
    rate: Any = ...,
    recovery: Any = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: Any = ...,
) -> Value: ...
@overload
def price(
    instrument: Iterable[Instrument],
    model: Model,
    rate: Any = ...,
    recovery: Any = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: Any = ...,
) -> list[Value]: ...
def price(
    instrument: Any,
    model: Model,
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    digits: Digits = None,
    *,
    notionals: Any = 1,
) -> Any:
    """The `Value` of an instrument; or of each in a list, with one pass over the dates.

    The protection leg is ∫ DF(t) dE[loss(t)], and the annuity is Σ Δ_i DF(t_i) E[notional(t_i)].

    Args:
        instrument: A `Tranche`, `Index`, `CDS`, `NthToDefault` or `VulnerablePut`, or a list.
        model: Any model. One with a fixed horizon prices under ``"one-period"`` only.
        rate: The continuously compounded interest rate per year, or a `DiscountCurve`.
        recovery: The recovery rate, for all names or for each.
        convention: ``"midpoint"``, ``"continuous"``, ``"trapezoid"`` or ``"one-period"``.
        digits: ``None``, a number of digits, or ``"exact"``.
        notionals: The size of each name, in any unit.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.GaussianCopula(names=125, hazard=0.0083, rho=0.15)
        >>> round(1e4 * price(mc.Tranche("3%", "6%", 5), model, rate=0.035).spread)
        348
    """
    instruments = read_instruments(instrument)
    values = (
        Book(instruments, model, rate, recovery, convention, notionals).values(model, digits)
        if instruments
        else []
    )
    return values if read.is_sequence(instrument) else values[0]


def read_instruments(instrument: Any) -> tuple[Instrument, ...]:
    listed = instrument if read.is_sequence(instrument) else [instrument]
    return read.sequence(listed, "instrument", read_instrument)


class Book:
    """Instruments and their terms, ready to be valued under any model with the shape of one."""

    def __init__(
        self,
        instruments: Sequence[Instrument],
        model: Model,
        rate: Any,
        recovery: Any,
        convention: str,
        notionals: Any,
    ) -> None:
        self.instruments, self.pool = (
            instruments,
            Pool(read_model(model, "model"), recovery, notionals),
        )
        self.grid = Grid([x._schedule for x in instruments], read_discount(rate), convention)
        if not model.has_time_axis and (convention != "one-period" or len(self.grid.dates) > 1):
            raise ParameterError(
                f"this {type(model).__name__} has a fixed horizon, so it prices one maturity under "
                "convention='one-period' only: use that, or give the model hazard= in place of p="
            )
        # Two curves for each instrument: its loss, and its paying notional.
        self.curves = [terms for x in instruments for terms in x._terms(self.pool, convention)]
        self.lattices = self.pool.lattices_for([term for terms in self.curves for term in terms])
        self._by_quadrature = False
        self._payoffs, self._legs = Memo(self._make_payoffs), Memo(self._make_legs)

    def values(self, model: Model, digits: Digits = None) -> list[Value]:
        inputs = model, self.instruments, self.pool.inputs, self.grid.curve
        digits = resolve_digits(digits, inputs)

        def figures(ar: Arithmetic) -> Array:
            protection, annuity, loss = self.legs(ar, model)
            for instrument, value in zip(self.instruments, annuity, strict=True):
                if ar.sign(value) == 0:
                    raise ParameterError(
                        f"the {instrument} is lost before it pays any premium, so it has no "
                        "spread: check the model, or use convention='midpoint', which accrues it"
                    )
            upfront = protection - annuity * ar.array(x.coupon for x in self.instruments)
            return np.array([protection, annuity, protection / annuity, upfront, loss]).T.ravel()

        has_quadrature = not model._proven or (self.grid.is_continuous and not model._counts_first)
        upfronts = slice(FIGURES.index("upfront"), None, len(FIGURES))
        differences = Differences.of("an upfront", has_quadrature, upfronts)
        flat, unproven = evaluate_in_full(figures, digits, inputs, differences=differences)
        flat = flat.tolist() if digits is None else flat
        if digits == "exact":
            flat = assuming(flat, self._assumptions(model))
        proven = digits == "exact" or (digits is not None and not self._by_quadrature)
        certified = proven and model._proven and not self.pool.on_grid
        values = []
        for first in range(0, len(flat), len(FIGURES)):
            is_certified = certified and first + upfronts.start not in unproven
            own = flat[first : first + len(FIGURES)]
            values.append(Value(*own, digits, is_certified, self.pool.on_grid))  # type: ignore[call-arg]
        return values

    def _assumptions(self, model: Model) -> list[Any]:
        times = self.grid.dates if model.has_time_axis else [None]
        pairs = itertools.product(times, self.lattices.values())
        return [relation for t, lattice in pairs for relation in model._assumptions(t, lattice)]

    def legs(self, ar: Arithmetic, model: Model) -> Array:
        """The protection, the annuity and the expected loss, with a column for each instrument."""
        grid = self.grid

        def expect(times: Sequence[Number]) -> Array:
            return self._expect(ar, functools.partial(model._checked_laws, ar, times))

        if not grid.is_continuous:
            curves = expect(grid.dates if model.has_time_axis else [None])
        elif laws := model._integrals(ar, grid.dates, grid.forwards):
            curves = self._expect(ar, laws)
        else:
            integrals = time_integrals(ar, model, grid, expect)
            curves = np.hstack([expect(grid.dates), integrals.reshape(len(integrals), -1)])
            self._by_quadrature |= not isinstance(ar, Symbols)
        parts = zip(self._legs(ar), curves[::2], curves[1::2], strict=True)
        return np.array(
            [(*legs.value(loss, left), loss[last]) for (legs, last), loss, left in parts]
        ).T

    def _expect(self, ar: Arithmetic, laws: Callable[[Lattice], Array]) -> Array:
        parts = (payoffs @ laws(self.lattices[key]) for key, payoffs in self._payoffs(ar).items())
        return functools.reduce(np.add, parts)

    def _make_payoffs(self, ar: Arithmetic) -> dict[Hashable, Array]:
        payoffs = {key: ar.zeros(len(self.curves), x.size) for key, x in self.lattices.items()}
        for row, terms in enumerate(self.curves):
            for term in terms:
                payoffs[term.lattice][row] += term.payoff(ar, self.lattices[term.lattice].size)
        return payoffs

    def _make_legs(self, ar: Arithmetic) -> list[tuple[Legs, int]]:
        found, shared = [], {}
        for x in self.instruments:
            key = x.maturity, x.frequency, x.trade_date, x._accrues
            if key not in shared:
                shared[key] = (
                    self.grid.legs(ar, x._schedule, x._accrues),
                    self.grid.place(x._schedule.ends[-1]),
                )
            legs, last = shared[key]
            if x._pays_at_maturity:
                legs = legs._replace(on_loss=ar.zeros(len(legs.on_loss)))
                legs.on_loss[last] = self.grid.discounts(ar, [self.grid.dates[last]])[0]
            found.append((legs, last))
        return found
