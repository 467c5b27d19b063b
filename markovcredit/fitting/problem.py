"""Quotes as a function of the unknowns of a model, and the fit that a search makes of them."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..arithmetic import Exact, FloatArray, Floats
from ..models.base import Model
from ..pricing.book import Book
from ..pricing.quotes import Quote, model_levels
from ..pricing.valuation import warn_of_grid
from .families import PricingTerms
from .fit import Fit
from .quoted import Quoted, Trial, of_own_numbers
from .search import Search
from .unknowns import Shape, Unknown, as_gaps

_MOST_REGRIDS = 3  # an answer on the border between two grids could go back and forth


@dataclass(frozen=True)
class Targets:
    """The quotes to fit, and the terms on which they are priced and judged."""

    quotes: tuple[Quote, ...]
    weights: FloatArray
    tolerance: float
    terms: PricingTerms

    @property
    def market(self) -> FloatArray:
        return np.array([quote._level for quote in self.quotes])

    @property
    def maturities(self) -> list[Exact]:
        """In years and rising, of the quotes that have a weight."""
        return sorted(set(map(maturity_of, itertools.compress(self.quotes, self.weights))))

    def only(self, is_wanted: Callable[[Quote], bool]) -> Self:
        rows = [i for i, quote in enumerate(self.quotes) if is_wanted(quote)]
        quotes = tuple(self.quotes[i] for i in rows)
        return replace(self, quotes=quotes, weights=self.weights[rows])

    def book(self, model: Model) -> Book:
        return Book([quote.instrument for quote in self.quotes], model, *self.terms)

    def levels(self, book: Book, model: Model) -> FloatArray:
        """The model's spread or upfront for each quote."""
        protection, annuity = book.legs(Floats(), model)[:2]
        return model_levels(self.quotes, protection, annuity)


class Location(NamedTuple):
    parameters: dict[str, float]
    worst_error: float


class Solution(NamedTuple):
    parameters: dict[str, float]
    converged: bool
    undetermined: tuple[str, ...]

    def as_fit(self, model: Shape, targets: Targets, book: Book) -> Fit[Shape]:
        """The errors are those of the model that the user gets, priced afresh."""
        if book.on_grid:
            book = targets.book(model)
            warn_of_grid(book)
        errors = targets.levels(book, model) - targets.market
        is_missed = (targets.weights > 0) & (abs(errors) > targets.tolerance)
        return Fit(
            model=model,
            quotes=targets.quotes,
            errors=errors,
            parameters=self.parameters,
            converged=self.converged,
            missed=tuple(itertools.compress(targets.quotes, is_missed)),
            undetermined=self.undetermined,
        )


@dataclass(frozen=True)
class Problem:
    trial: Trial
    unknowns: Sequence[Unknown]
    targets: Targets
    book: Book
    are_own: bool = False  # whether each unknown is just the model's own number of that name

    def solve(self) -> Solution:
        """From any start."""
        search = self._search(self._first_guess())
        solution = self._solution(search, *search.run(self.targets.tolerance))
        return self._on_its_own_grid(solution)

    def locate(self) -> Location:
        """A start for a polish. An order of ranked unknowns that fits well enough is kept."""
        guesses = self._first_guess()
        search = self._search(guesses)
        point = search.start
        if guesses is self.unknowns or search.worst_error(point) > self.targets.tolerance:
            point, _ = search.run(self.targets.tolerance)
        return Location(self._by_name(search.values(point)), search.worst_error(point))

    def polish(self) -> Solution:
        """From a start that is nearly the answer."""
        return self._on_its_own_grid(self._downhill())

    def _downhill(self) -> Solution:
        search = self._search(self.unknowns)
        return self._solution(search, *search.polish())

    def _on_its_own_grid(self, solution: Solution) -> Solution:
        """A grid of losses that was fine enough for the start need not be so for the answer."""
        if not self.book.on_grid:
            return solution
        used = self.book
        for _ in range(_MOST_REGRIDS):
            book = self.targets.book(self.trial(solution.parameters))
            if book.lattices.keys() == used.lattices.keys():
                break
            unknowns = [x._replace(value=solution.parameters[x.name]) for x in self.unknowns]
            solution = replace(self, unknowns=unknowns, book=book)._downhill()
            used = book
        return solution

    def _solution(self, search: Search, point: FloatArray, converged: bool) -> Solution:
        parameters = self._by_name(search.values(point))
        undetermined = tuple(itertools.compress(parameters, search.undetermined(point)))
        return Solution(parameters, converged, undetermined)

    def _search(self, unknowns: Sequence[Unknown]) -> Search:
        quoted = self._quoted
        targets = self.targets
        return Search(quoted.levels, unknowns, targets.market, targets.weights, quoted.slopes)

    @cached_property
    def _quoted(self) -> Quoted:
        first = {unknown.name: unknown.value for unknown in self.unknowns}
        if self.are_own:
            return of_own_numbers(self.trial, first, self.targets.quotes, self.book)
        return Quoted(self.trial, list(first), self.targets.quotes, self.book)

    def _first_guess(self) -> Sequence[Unknown]:
        """The best fit that keeps ranked unknowns in the order of the start: a swap is a kink."""
        ranked = as_gaps(self.unknowns)
        if ranked is None:
            return self.unknowns
        sums, gaps = ranked

        def levels(values: FloatArray) -> FloatArray:
            return self._quoted.levels(sums @ values)

        search = Search(levels, gaps, self.targets.market, self.targets.weights)
        point, _ = search.run(self.targets.tolerance)
        guesses = sums @ search.values(point)
        return [
            unknown._replace(value=min(guess, unknown.high))
            for unknown, guess in zip(self.unknowns, guesses, strict=True)
        ]

    def _by_name(self, values: FloatArray) -> dict[str, float]:
        names = (unknown.name for unknown in self.unknowns)
        return dict(zip(names, values.tolist(), strict=True))


def maturity_of(quote: Quote) -> Exact:
    """In years, for a dated contract too."""
    return quote.instrument._schedule.ends[-1]
