"""Prices, from the laws of a model at the payment dates."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, overload

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    Floats,
    Scalar,
    assuming,
    evaluate,
    evaluate_in_full,
    resolve_digits,
)
from ..curves.conventions import Grid
from ..curves.discount import RateLike
from ..distribution.grid import TOLERANCE
from ..errors import ParameterError, warn
from ..formatting import columns, data_frame, show
from ..models.base import Model
from ..models.limit import Limit
from .book import Book, NeedsQuadrature
from .contract import Instrument, read_instruments
from .limits import open_book
from .pool import OneOrEach

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURES = ("protection", "annuity", "spread", "upfront", "expected_loss")
_MOST_CANCELLED = 1e4  # the factor by which a float's rounding may grow, and stay under 1e-11
_UPFRONT = FIGURES.index("upfront")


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
        certified: Whether they are proven. Floats, grids and quadratures over time are not.
        on_grid: Whether unequal losses were spread over a grid.
        standard_error: After a simulation, a `Value` with the standard error of each figure.
        accrued: The premium from the last coupon date through the trade date, which the seller
            pays back: the cash that settles is upfront - accrued. It is 0 except under ``"isda"``.
    """

    protection: Scalar
    annuity: Scalar
    spread: Scalar
    upfront: Scalar
    expected_loss: Scalar
    digits: Digits = None
    certified: bool = False
    on_grid: bool = False
    standard_error: "Value | None" = None
    accrued: Scalar = 0.0

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with one row; ``pandas.concat`` joins several."""
        return data_frame({name: [getattr(self, name)] for name in FIGURES})

    def __repr__(self) -> str:
        rows = [[name, show(getattr(self, name), self.digits)] for name in FIGURES]
        if self.standard_error is not None:
            for name, row in zip(FIGURES, rows, strict=True):
                row.append(f"± {getattr(self.standard_error, name):.2g}")
        if self.accrued != 0:
            no_error = [] if self.standard_error is None else [""]
            rows.append(["accrued", show(self.accrued, self.digits), *no_error])
        return columns(rows)


@overload
def price(
    instrument: Instrument,
    model: Model | Limit,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> Value: ...
@overload
def price(
    instrument: Iterable[Instrument],
    model: Model | Limit,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> list[Value]: ...
def price(
    instrument: Instrument | Iterable[Instrument],
    model: Model | Limit,
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    digits: Digits = None,
    *,
    notionals: OneOrEach = 1,
) -> Value | list[Value]:
    """The `Value` of an instrument; or of each in a list, with one pass over the dates.

    The protection leg is ∫ DF(t) dE[loss(t)], and the annuity is Σ Δ_i DF(t_i) E[notional(t_i)].

    Args:
        instrument: A `Tranche`, `Index`, `CDS`, `NthToDefault` or `VulnerablePut`, or a list.
        model: Any model, or a large pool. A fixed horizon prices under ``"one-period"`` only.
        rate: The continuously compounded interest rate per year, or a `DiscountCurve`.
        recovery: The recovery rate, for all names or for each.
        convention: ``"midpoint"``, ``"continuous"``, ``"trapezoid"``, ``"one-period"``, or for
            dated contracts ``"isda"``.
        digits: ``None``, a number of digits, or ``"exact"``.
        notionals: The size of each name, in any unit.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.GaussianCopula(names=125, hazard=0.0083, rho=0.15)
        >>> round(1e4 * price(mc.Tranche("3%", "6%", 5), model, rate=0.035).spread)
        348
    """
    instruments = read_instruments(instrument)
    if not instruments:
        return []
    if digits is None and isinstance(model, Limit):
        digits = model.digits
    book, model = open_book(instruments, model, rate, recovery, convention, notionals)
    digits = resolve_digits(digits, model, book.inputs)
    warn_of_grid(book)
    # Only the model can tell whether it has its own integrals in this arithmetic, and a "no" costs
    # nothing. The answer decides how long to try for digits, and whether they are proven.
    try:
        values = _values(book, model, digits, by_quadrature=False)
    except NeedsQuadrature:
        values = None  # tried again outside, so that an error there shows no trace of this one
    if values is None:
        values = _values(book, model, digits, by_quadrature=True)
    return values if read.is_sequence(instrument) else values[0]


def warn_of_grid(book: Book) -> None:
    if book.grid_error > TOLERANCE:
        warn(
            f"even the finest grid may put a tranche's loss off by {book.grid_error:.2%}: "
            "round the notionals and recoveries to a common unit, or check it with simulate_price"
        )


def _values(book: Book, model: Model, digits: Digits, by_quadrature: bool) -> list[Value]:
    def compute(ar: Arithmetic) -> Array:
        find_legs = partial(book.legs, model=model, allow_quadrature=by_quadrature)
        legs = find_legs(ar)
        if isinstance(ar, Floats) and _protection_cancels(ar, book.grid, legs):
            legs = ar.carefully(find_legs)
        return _figures(ar, book, legs).ravel()

    is_bounded = model._proven and not by_quadrature  # balls miss the error of one over time
    upfronts = slice(_UPFRONT, None, len(FIGURES))
    differences = Differences.of("an upfront", by_quadrature or model._by_quadrature, upfronts)
    flat, unproven = evaluate_in_full(compute, digits, model, book.inputs, differences=differences)
    if digits is None:
        flat = flat.tolist()
    elif digits == "exact":
        flat = assuming(flat, book.assumptions(model))

    is_proven = digits is not None and is_bounded and not book.on_grid
    values = []
    for place, instrument in enumerate(book.instruments):
        first = place * len(FIGURES)
        figures = dict(zip(FIGURES, flat[first : first + len(FIGURES)], strict=True))
        figures["accrued"] = accrued_premium(instrument, book.grid, digits)
        certified = is_proven and first + _UPFRONT not in unproven
        values.append(Value(**figures, digits=digits, certified=certified, on_grid=book.on_grid))
    return values


def _protection_cancels(ar: Floats, grid: Grid, legs: Array) -> bool:
    """By parts it is DF(T) L(T) + ∫ r DF L dt, whose terms differ in sign at a negative rate."""
    if ar.array(grid.curve.rates).min() >= 0:
        return False
    protection, _, loss = legs
    largest_terms = grid.discounts(ar, grid.dates).max() * loss
    return bool((largest_terms > _MOST_CANCELLED * protection).any())


def accrued_premium(instrument: Instrument, grid: Grid, digits: Digits) -> Scalar:
    """coupon · days / 360."""
    years = grid.accrued(instrument._schedule)
    if digits is None and not years:
        return 0.0  # at once, since a whole price can take under a millisecond
    coupon = instrument.coupon
    return evaluate(lambda ar: ar.number(coupon) * ar.number(years), digits, coupon)


def _figures(ar: Arithmetic, book: Book, legs: Array) -> Array:
    """The `FIGURES`, with a row for each instrument."""
    protection, annuity, loss = legs
    for instrument, value in zip(book.instruments, annuity, strict=True):
        if ar.sign(value) == 0:
            raise ParameterError(
                f"the {instrument} is lost before it pays any premium, so it has no "
                "spread: check the model, or use convention='midpoint', which accrues it"
            )
    coupons = ar.array(instrument.coupon for instrument in book.instruments)
    upfront = protection - annuity * coupons
    with np.errstate(over="ignore"):  # an infinite float is refused later, with its remedy
        spread = protection / annuity
    return np.array([protection, annuity, spread, upfront, loss]).T
