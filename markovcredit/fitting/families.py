"""Quotes as functions of the one parameter ρ of a family of models."""

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeAlias

from .. import parameters as read
from ..arithmetic import FloatArray, Floats
from ..curves.discount import RateLike
from ..errors import InadmissibleError, ParameterError
from ..kernels.roots import Function, first_points
from ..models.base import Model
from ..models.limit import Limit
from ..pricing.book import Book
from ..pricing.contract import Instrument
from ..pricing.limits import open_book
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, need_numbers
from ..pricing.valuation import warn_of_grid

Family: TypeAlias = Callable[[float], Model | Limit]

NOISE = 1e-10  # of a mismatch, relative to the legs
ROUNDING = 1e-3  # the relative mismatch that the rounding of quotes can explain


class PricingTerms(NamedTuple):
    """The arguments of `price` that stay as they are while ρ moves."""

    rate: RateLike
    recovery: OneOrEach
    convention: str
    notionals: OneOrEach = 1


class FamilyLegs:
    """The legs of some instruments under a family, for ρ between two bounds.

    The first samples of a search are the same for all instruments, and are priced in one pass.
    Any other ρ serves one root, so it is priced only up to that instrument's maturity.
    """

    def __init__(
        self,
        family: Family,
        instruments: Iterable[Instrument],
        terms: PricingTerms,
        bounds: tuple[float, float] = (0, 1),
    ) -> None:
        if not callable(family):
            raise ParameterError(
                f"family is a {type(family).__name__}: give a function, such as "
                "lambda rho: model.replace(rho=rho)"
            )
        self.bounds = bounds
        self._family = family
        self._terms = terms
        self._all = tuple(dict.fromkeys(instruments))
        self._first_points = set(first_points(*bounds))
        self._books: dict[Hashable, Book] = {}
        self._seen: dict[tuple[Instrument, float], FloatArray] = {}
        self._inadmissible: set[float] = set()
        need_numbers(self._all, terms)

    def at(self, instrument: Instrument, rho: float) -> FloatArray:
        """The protection and the annuity. An inadmissible ρ raises its reason."""
        if (instrument, rho) not in self._seen:
            group = self._all
            if rho not in self._first_points:
                group = tuple(x for x in group if x.maturity == instrument.maturity)
            model = self._family(rho)
            need_numbers(model)
            book, priced = self._open(group, model)
            legs = book.legs(Floats(), priced)[:2]
            self._seen.update(((x, rho), pair) for x, pair in zip(group, legs.T, strict=True))
        return self._seen[instrument, rho]

    def admits(self, instrument: Instrument, rho: float) -> bool:
        if rho not in self._inadmissible:
            try:
                self.at(instrument, rho)
            except InadmissibleError:
                self._inadmissible.add(rho)
        return rho not in self._inadmissible

    def mismatch(self, quote: Quote) -> Function:
        """What a quote is worth at ρ, relative to its legs: 0 at a root."""
        return functools.partial(self._mismatch, quote)

    def _mismatch(self, quote: Quote, rho: float) -> float | None:
        if not self.admits(quote.instrument, rho):
            return None
        protection, annuity = self.at(quote.instrument, rho)
        scale = quote._scale(protection, annuity)
        return float(quote._mismatch(protection, annuity) / scale) if scale else 0.0

    def _open(self, group: tuple[Instrument, ...], model: Model | Limit) -> tuple[Book, Model]:
        """A book serves all models of one shape, unless its grid was made to suit one of them."""
        if not isinstance(model, Model):
            return open_book(group, model, *self._terms)
        shape = (model.names, model.has_time_axis, model._is_exchangeable, model._counts_first)
        key = (group, type(model), shape)
        is_first = key not in self._books
        if is_first or self._books[key].on_grid:
            self._books[key] = Book(group, model, *self._terms)
        if is_first:  # and not again at each ρ
            warn_of_grid(self._books[key])
        return self._books[key], model


def read_bounds(bounds: object) -> tuple[float, float]:
    low, high = Floats().array(read.sequence(bounds, "bounds", read.real, 2)).tolist()
    if not low < high:
        raise ParameterError(f"bounds is {bounds}: give (low, high) with low < high")
    return low, high
