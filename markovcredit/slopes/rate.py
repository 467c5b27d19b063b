"""The slopes of the legs as every forward rate rises alike."""

import copy
from collections.abc import Iterable

from ..arithmetic import Arithmetic, Array, Number, exact
from ..curves.conventions import Grid
from ..curves.discount import DiscountCurve
from ..pricing.book import Book


def shifted(book: Book, move: Number) -> Book:
    """The same book with every forward rate moved."""
    curve = book.grid.curve
    grid = copy.copy(book.grid)
    grid.curve = DiscountCurve(curve.times, [exact(rate) + exact(move) for rate in curve.rates])
    grid.forwards = [grid.curve._rate_after(start) for start in grid.starts]
    return book.on(grid)


def rate_slopes(ar: Arithmetic, book: Book, curves: Array) -> Array:
    """As `Book.legs_of`, for a convention that is not continuous.

    Its curves hold no rate, and its legs are linear in the discount factors.
    """
    slopes = book.on(_Differentiated(book.grid)).legs_of(ar, curves)
    slopes[2] = ar.number(0)  # the expected loss is not discounted
    return slopes


class _Differentiated(Grid):
    """A grid with the slope -t · DF(t) in the place of each discount factor."""

    def __init__(self, grid: Grid) -> None:
        vars(self).update(vars(grid))

    def discounts(self, ar: Arithmetic, times: Iterable[Number]) -> Array:
        listed = list(times)
        return -ar.array(listed) * super().discounts(ar, listed)
