"""From a figure back to the curves of a book, and on to every number of a model at once."""

import numpy as np

from ..arithmetic import Arithmetic, Array, FloatArray, Floats
from ..models.base import Model
from ..models.structure import LinearRates
from ..pricing.book import Book
from .chains import ChainPass
from .factor import factor_slopes

_PRICES_PER_FACTOR_PASS = 3  # for each instrument


def by_legs(ar: Arithmetic, book: Book, legs: Array, figure: str) -> Array:
    """The slopes of a figure by each of the three rows of `Book.legs`."""
    protection, annuity, _ = legs
    slopes = ar.zeros(*legs.shape)
    if figure == "spread":
        slopes[0] = 1 / annuity
        slopes[1] = -protection / annuity / annuity
    elif figure == "upfront":
        slopes[0] = ar.number(1)
        slopes[1] = -ar.array(instrument.coupon for instrument in book.instruments)
    else:
        slopes[["protection", "annuity", "expected_loss"].index(figure)] = ar.number(1)
    return slopes


class Backward:
    """The backward pass of a book, under any model of one shape."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._chain_pass: ChainPass | None = None
        self.is_open = True  # until a model has shown that its shape has no pass

    def slopes(self, model: Model, on_legs: FloatArray, prices: int) -> FloatArray | None:
        """Those of Σ on_legs · legs, by instrument and number; NaN for any that it cannot give.

        ``None`` if the model has no such pass, or if so many ``prices`` of the book cost less.
        """
        structure = None if self._book.nth_payouts else model._structure()
        if structure is None:
            self.is_open = False
            return None
        weights = self._on_curves(on_legs)
        if isinstance(structure, LinearRates):
            self._chain_pass = self._chain_pass or ChainPass(self._book, structure)
            return self._chain_pass.slopes(structure, weights, prices)
        if prices < _PRICES_PER_FACTOR_PASS * len(weights):
            self.is_open = False
            return None
        return factor_slopes(self._book, structure, model.has_time_axis, weights)

    def _on_curves(self, on_legs: FloatArray) -> FloatArray:
        """By instrument, its two curves, the rows of `Legs`, and date."""
        weights = []
        for (legs, maturity), seeds in zip(self._book._legs(Floats()), on_legs.T, strict=True):
            on_protection, on_annuity, on_expected_loss = seeds
            on_loss = on_protection * legs.on_loss
            on_loss[maturity] += on_expected_loss
            weights.append([on_loss, on_annuity * legs.on_notional])
        return np.reshape(weights, (len(weights), 2, -1, len(self._book.grid.dates)))
