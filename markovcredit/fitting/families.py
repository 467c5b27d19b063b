"""Quotes as functions of the one parameter ρ of a family of models."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from .. import parameters as read
from ..arithmetic import FloatArray, Floats
from ..curves.discount import RateLike
from ..errors import InadmissibleError, ParameterError
from ..kernels.roots import Function
from ..models.base import Model
from ..models.limit import Limit
from ..pricing.contract import Instrument
from ..pricing.limits import open_book
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, need_numbers

Family: TypeAlias = Callable[[float], Model | Limit]

NOISE = 1e-10  # of a mismatch, relative to the legs
ROUNDING = 1e-3  # the relative mismatch that the rounding of quotes can explain


class PricingTerms(NamedTuple):
    """The arguments of `price` that stay as they are while ρ moves."""

    rate: RateLike
    recovery: OneOrEach
    convention: str
    notionals: OneOrEach


class FamilyLegs:
    """The legs of some instruments under a family. Each ρ is priced once, for all of them."""

    def __init__(
        self, family: Family, instruments: Sequence[Instrument], terms: PricingTerms
    ) -> None:
        if not callable(family):
            raise ParameterError(
                f"family is a {type(family).__name__}: give a function, such as "
                "lambda rho: model.replace(rho=rho)"
            )
        self._family = family
        self._instruments = instruments
        self._terms = terms
        self._seen: dict[float, FloatArray | None] = {}

    def at(self, rho: float) -> FloatArray:
        """A row of protections and one of annuities. An inadmissible ρ raises its reason."""
        legs = self._seen.get(rho)
        if legs is None:
            model = self._family(rho)
            need_numbers(model, self._instruments, self._terms)
            book, priced = open_book(self._instruments, model, *self._terms)
            legs = book.legs(Floats(), priced)[:2]
            self._seen[rho] = legs
        return legs

    def admits(self, rho: float) -> bool:
        if rho not in self._seen:
            try:
                self.at(rho)
            except InadmissibleError:
                self._seen[rho] = None
        return self._seen[rho] is not None

    def mismatch(self, quote: Quote, column: int) -> Function:
        """What a quote on one instrument is worth at ρ, relative to its legs: 0 at a root."""
        return functools.partial(self._mismatch, quote, column)

    def _mismatch(self, quote: Quote, column: int, rho: float) -> float | None:
        if not self.admits(rho):
            return None
        protection, annuity = self.at(rho)[:, column]
        scale = quote._scale(protection, annuity)
        return float(quote._mismatch(protection, annuity) / scale) if scale else 0.0


def read_bounds(bounds: object) -> tuple[float, float]:
    low, high = Floats().array(read.sequence(bounds, "bounds", read.real, 2)).tolist()
    if not low < high:
        raise ParameterError(f"bounds is {bounds}: give (low, high) with low < high")
    return low, high
