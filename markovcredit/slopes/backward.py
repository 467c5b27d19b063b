"""From a figure back to the curves of a book, and on to every number of a model at once."""

import numpy as np

from ..arithmetic import Arithmetic, Array, FloatArray, Floats
from ..models.base import Model
from ..models.structure import NormalFactor, Structure
from ..pricing.book import Book
from .chains import ChainPass
from .factor import factor_slopes

_PRICES_PER_FACTOR_PASS = 3  # for each instrument


def by_legs(ar: Arithmetic, book: Book, legs: Array, figure: str) -> Array:
    """The slopes of a figure by each of the three rows of `Book.legs`, from the first two."""
    protection, annuity = legs[:2]
    slopes = ar.zeros(3, len(annuity))
    if figure == "spread":
        slopes[0] = 1 / annuity
        slopes[1] = -protection / annuity / annuity
    elif figure == "upfront":
        slopes[0] = ar.number(1)
        slopes[1] = -ar.array(instrument.coupon for instrument in book.instruments)
    else:
        slopes[["protection", "annuity", "expected_loss"].index(figure)] = ar.number(1)
    return slopes


def on_curves(book: Book, on_legs: FloatArray) -> FloatArray:
    """From weights on the legs to weights on the curves.

    The result is by instrument, its two curves, the rows of `Legs`, and date.
    """
    weights = []
    for (legs, maturity), seeds in zip(book._legs(Floats()), on_legs.T, strict=True):
        on_protection, on_annuity, on_expected_loss = seeds
        on_loss = on_protection * legs.on_loss
        on_loss[maturity] += on_expected_loss
        weights.append([on_loss, on_annuity * legs.on_notional])
    return np.reshape(weights, (len(weights), 2, -1, len(book.grid.dates)))


def structure_for(book: Book, model: Model, prices: int) -> Structure | None:
    """What the backward pass of a book needs; ``None`` if it has none, or ``prices`` cost less."""
    structure = None if book.nth_payouts else model._structure()
    is_dear = prices < _PRICES_PER_FACTOR_PASS * len(book.instruments)
    return None if isinstance(structure, NormalFactor) and is_dear else structure


def backward_slopes(
    book: Book, model: Model, on_legs: FloatArray, prices: int
) -> FloatArray | None:
    """Those of Σ on_legs · legs, by instrument and number; NaN for any that the pass cannot give.

    ``None`` if the model has no such pass, or if so many ``prices`` of the book cost less.
    """
    structure = structure_for(book, model, prices)
    if structure is None:
        return None
    weights = on_curves(book, on_legs)
    if isinstance(structure, NormalFactor):
        return factor_slopes(book, structure, model.has_time_axis, weights)
    chain_pass = ChainPass(book, structure, weights)
    return chain_pass.slopes(chain_pass.numbers, np.ones(weights.shape[:2]), prices)
