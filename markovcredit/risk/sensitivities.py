"""The slopes of a price by every parameter."""

from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Digits, Scalar, resolve_digits, symbols_in, usual_float_errors
from ..curves.discount import RateLike
from ..errors import ParameterError
from ..models.base import Model
from ..pricing.book import Book
from ..pricing.contract import Instrument, read_instruments
from ..pricing.pool import OneOrEach
from ..pricing.valuation import FIGURES, warn_of_grid
from ..slopes.formulas import formulas
from ..slopes.names import numbers_of
from ..slopes.numeric import Progress, Slopes

_TERMS = ("rate", "recovery")


@overload
def sensitivities(
    instrument: Instrument,
    model: Model,
    of: str = ...,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> dict[str, Scalar]: ...
@overload
def sensitivities(
    instrument: Iterable[Instrument],
    model: Model,
    of: str = ...,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    digits: Digits = ...,
    *,
    notionals: OneOrEach = ...,
) -> list[dict[str, Scalar]]: ...
def sensitivities(
    instrument: Instrument | Iterable[Instrument],
    model: Model,
    of: str = "upfront",
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    digits: Digits = None,
    *,
    notionals: OneOrEach = 1,
) -> dict[str, Scalar] | list[dict[str, Scalar]]:
    """``{name: ∂figure/∂parameter}`` for an instrument, or for each in a list.

    The names are those of `calibrate`, such as ``"hazard[17]"`` or ``"hazard.rates[0]"``; for a
    model with symbols, those of its symbols. ``"rate"`` moves all forward rates together, and
    ``"recovery"`` all recoveries, while the hazards stay. A slope is per unit of the parameter, so
    a basis point moves the figure by 1e-4 of it. At a kink it is the slope as the parameter rises,
    and at an upper bound as it falls. Floats are right to 1e-8 of the largest entry.

    Args:
        of: ``"upfront"``, ``"spread"``, ``"protection"``, ``"annuity"`` or ``"expected_loss"``.
            The other arguments are those of `price`.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.GaussianCopula(names=2, hazard=[0.01, 0.02], rho=0.3)
        >>> slopes = sensitivities(mc.CDS(5, name=1), model, of="expected_loss")
        >>> {name: round(slope, 4) for name, slope in slopes.items()}  # 0.6 · 5 e^(-0.1), …
        {'hazard[0]': 0.0, 'hazard[1]': 2.7145, 'rho': 0.0, 'rate': 0.0, 'recovery': -0.0952}
    """
    figure = read.choice(of, "of", FIGURES)
    instruments = read_instruments(instrument)
    if not instruments:
        return []
    book = Book(instruments, model, rate, recovery, convention, notionals)
    found = by_name(book, model, figure, digits)
    return found if read.is_sequence(instrument) else found[0]


def _unwatched(done: int, total: int) -> None:
    """No one shows the progress."""


def by_name(
    book: Book, model: Model, figure: str, digits: Digits, progress: Progress = _unwatched
) -> list[dict[str, Scalar]]:
    """`sensitivities` for each instrument of a book."""
    symbols = sorted(set(map(str, symbols_in(model))))
    for term in _TERMS:
        if term in symbols:
            raise ParameterError(
                f"the model holds a symbol {term}, which is the name of the slope by the {term} "
                "of the price: give the symbol another name"
            )
    names = [*(symbols or [place.name for place, _ in numbers_of(model)]), *_TERMS]
    table = slopes_by(names, book, model, figure, digits, progress)
    return [dict(zip(names, row, strict=True)) for row in table.tolist()]


@usual_float_errors
def slopes_by(
    names: Sequence[str],
    book: Book,
    model: Model,
    figure: str,
    digits: Digits,
    progress: Progress = _unwatched,
) -> Array:
    """A row for each instrument, and a column for each name."""
    digits = resolve_digits(digits, model, book.inputs)
    warn_of_grid(book)
    if digits == "exact":
        return np.array([formulas(book, model, figure, name) for name in names], dtype=object).T
    slopes = Slopes(book, model, figure, names, progress)
    return slopes.in_floats() if digits is None else slopes.to_digits(digits)
