"""A fit to several maturities: one after another, and then all together.

A price depends on the rates up to its maturity alone. So the rates between two maturities are
fitted to the quotes of the later one, with all earlier rates held.
"""

import bisect
import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from ..arithmetic import Arithmetic, Array, Exact, Number
from ..models.base import Model
from ..models.contract import Payout
from ..pricing.book import Book
from ..pricing.quotes import Quote
from .problem import Problem, Solution, Targets, maturity_of
from .quoted import Trial
from .search import BP
from .unknowns import Unknown

_STAGE_TOLERANCE = 0.05 * BP  # a maturity tries other starts past this, since later ones inherit it


class Surface(Protocol):
    """A model with some unknowns for each piece of time. Piece k ends at the k-th maturity."""

    def starts(self, piece: int, earlier: Mapping[str, float]) -> Sequence[Sequence[Unknown]]:
        """The unknowns of one piece, once for each first guess that is worth a try."""

    def trial(self, pieces: int, values: Mapping[str, float]) -> Model:
        """The model of the first few pieces, of which the last holds for ever."""


def fit_surface(
    surface: Surface, targets: Targets, shape: Model, are_own: bool = False
) -> Solution:
    """``shape`` is any model with the names of the surface, by which the books are made.

    ``are_own`` is as in `Problem`.
    """
    maturities = targets.maturities
    values: dict[str, float] = {}
    unknowns: list[Unknown] = []
    for piece, (settled, end) in enumerate(zip([0, *maturities], maturities, strict=False)):
        due = targets.only(partial(_matures_at, end))
        due = dataclasses.replace(due, tolerance=min(due.tolerance, _STAGE_TOLERANCE))
        starts = surface.starts(piece, values)
        trial = partial(_with_earlier, surface, piece + 1, values)
        values = values | _best_of(starts, trial, due, _LaterBook(due, shape, settled))
        unknowns += [unknown._replace(value=values[unknown.name]) for unknown in starts[0]]
    whole = partial(surface.trial, len(maturities))
    return Problem(whole, unknowns, targets, targets.book(shape), are_own).polish()


def _best_of(
    starts: Sequence[Sequence[Unknown]], trial: Trial, due: Targets, book: Book
) -> dict[str, float]:
    """The first fit within the tolerance, or else the nearest."""
    found = []
    for start in starts:
        found.append(Problem(trial, start, due, book).locate())
        if found[-1].worst_error <= due.tolerance:
            break
    return min(found, key=lambda location: location.worst_error).parameters


def _matures_at(end: Exact, quote: Quote) -> bool:
    return maturity_of(quote) == end


def _with_earlier(
    surface: Surface, pieces: int, earlier: Mapping[str, float], values: Mapping[str, float]
) -> Model:
    return surface.trial(pieces, {**earlier, **values})


class _LaterBook(Book):
    """For models that all agree up to a time: the laws up to it are worked out once."""

    def __init__(self, targets: Targets, shape: Model, settled: Number) -> None:
        super().__init__([quote.instrument for quote in targets.quotes], shape, *targets.terms)
        self._early_dates = bisect.bisect_right(self.grid.dates, settled)
        self._early_curves: Array | None = None

    def _at(
        self,
        ar: Arithmetic,
        model: Model,
        payouts: list[tuple[int, Payout]],
        times: Sequence[Number | None],
    ) -> Array:
        early = self._early_dates
        if times is not self.grid.dates or early in (0, len(times)):
            return super()._at(ar, model, payouts, times)
        if self._early_curves is None:
            self._early_curves = super()._at(ar, model, payouts, times[:early])
        return np.hstack([self._early_curves, super()._at(ar, model, payouts, times[early:])])
