"""Bounded least squares on the quotes."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, NumberLike, has_symbols, usual_float_errors
from ..curves.discount import RateLike
from ..errors import ParameterError, warn
from ..models.base import read_model
from ..pricing.book import Book
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, model_levels, need_numbers, read_quotes_given
from ..substitution import Values
from .fit import Fit
from .guesses import Guesses
from .search import BP, Search
from .unknowns import OwnNumbers, Shape, Unknown, as_gaps, named

MAX_UNKNOWNS = 200  # each costs one more pricing of the quotes at every step


@usual_float_errors
def calibrate(
    start: Shape,
    quotes: Quote | Iterable[Quote],
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    *,
    notionals: OneOrEach = 1,
    fixed: Iterable[str] = (),
    free: Iterable[str] | None = None,
    weights: OneOrEach = 1,
    tolerance: NumberLike = BP,
    guess: Values | None = None,
) -> Fit[Shape]:
    """The model of the shape of ``start`` that minimises Σ (weight · (model - market))².

    A basis point of upfront counts like a basis point of spread. Rates and correlations stay at 0
    or more, unless they start below. A `Fit` that misses a quote, or whose search did not
    converge, comes with a warning. The terms are those of `price`.

    Args:
        start: The shape, and the first guess. Its rates, correlations and other scalar parameters
            are fitted. Marginals given for each name or as curves are data, and are held.
            If it holds symbols, then only those are fitted.
        quotes: The market quotes.
        fixed: Parameters to hold, such as ``"hazard"``, ``"jumps[46]"`` or ``"first.rho"``.
        free: If given, the only parameters to fit.
        weights: A weight for each quote.
        tolerance: The error past which a quote counts as missed.
        guess: ``{symbol: first value}``, for each symbol of ``start``. A symbol keeps to the sign
            that its assumptions give it. One with none stays at 0 or more, unless it starts below.

    Examples:
        >>> import markovcredit as mc
        >>> quotes = [mc.Quote(mc.Index(5), "42bp"), mc.Quote(mc.Tranche("3%", "6%", 5), "168bp")]
        >>> fit = calibrate(mc.Contagion(names=125, hazard="30bp", jumps="30bp"), quotes)
        >>> fit.converged, bool(abs(fit.errors).max() < 1e-8), fit.undetermined
        (True, True, ())
        >>> from sympy.abc import a
        >>> tied = mc.Contagion(names=125, hazard=a, jumps=a / 10)
        >>> round(calibrate(tied, quotes[0], guess={a: "30bp"}).parameters["a"], 4)
        0.0058
    """
    read_model(start, "start")
    quotes = read_quotes_given(quotes)
    need_numbers(quotes, rate, recovery, notionals, weights, tolerance)
    family = _family(start, guess)
    instruments = [quote.instrument for quote in quotes]
    book = Book(instruments, family.trial({}), rate, recovery, convention, notionals)
    each_weight = _read_weights(weights, len(quotes))
    allowed = float(read.positive(tolerance, "tolerance"))
    unknowns = _choose(family.unknowns, fixed, free)

    fit = _Problem(family, unknowns, quotes, book, each_weight, allowed).solve()
    if fit.missed:
        worst = int(np.argmax(np.where(each_weight > 0, abs(fit.errors), 0)))
        warn(
            f"the best fit found misses {len(fit.missed)} of {len(quotes)} quotes, the "
            f"{quotes[worst].instrument} by {fit.errors[worst] / BP:+.4g} bp: check the quotes, or "
            "try another start or a richer model"
        )
    elif not fit.converged:
        warn("the search did not converge: go on from fit.model")
    return fit


@dataclass(frozen=True)
class _Problem(Generic[Shape]):
    """The quotes as a function of the unknowns of a model."""

    family: OwnNumbers[Shape] | Guesses[Shape]
    unknowns: Sequence[Unknown]
    quotes: tuple[Quote, ...]
    book: Book
    weights: FloatArray
    tolerance: float

    def solve(self) -> Fit[Shape]:
        market = np.array([quote._level for quote in self.quotes])
        weights = self.weights / self.weights.max()
        search = Search(self.levels, self._first_guess(market, weights), market, weights)
        point, converged = search.run(self.tolerance)

        values = search.values(point)
        parameters = self._by_name(values)
        model = self.family.result(parameters)
        errors = self._levels_of(model) - market
        is_missed = (self.weights > 0) & (abs(errors) > self.tolerance)
        return Fit(
            model=model,
            quotes=self.quotes,
            errors=errors,
            parameters=parameters,
            converged=converged,
            missed=tuple(itertools.compress(self.quotes, is_missed)),
            undetermined=tuple(itertools.compress(parameters, search.undetermined(point))),
        )

    def levels(self, values: FloatArray) -> FloatArray:
        """The spread or upfront of each quote, with these values for the unknowns."""
        return self._levels_of(self.family.trial(self._by_name(values)))

    def _levels_of(self, model: Shape) -> FloatArray:
        protection, annuity, _ = self.book.legs(Floats(), model)
        return model_levels(self.quotes, protection, annuity)

    def _first_guess(self, market: FloatArray, weights: FloatArray) -> Sequence[Unknown]:
        """The best fit that keeps ranked unknowns in the order of the start: a swap is a kink."""
        ranked = as_gaps(self.unknowns)
        if ranked is None:
            return self.unknowns
        sums, gaps = ranked
        search = Search(lambda values: self.levels(sums @ values), gaps, market, weights)
        point, _ = search.run(self.tolerance)
        guesses = sums @ search.values(point)
        return [
            unknown._replace(value=min(guess, unknown.high))
            for unknown, guess in zip(self.unknowns, guesses, strict=True)
        ]

    def _by_name(self, values: FloatArray) -> dict[str, float]:
        names = (unknown.name for unknown in self.unknowns)
        return dict(zip(names, values.tolist(), strict=True))


def _family(start: Shape, guess: Values | None) -> OwnNumbers[Shape] | Guesses[Shape]:
    is_empty = guess is None or (isinstance(guess, Mapping) and not guess)
    return OwnNumbers(start) if is_empty and not has_symbols(start) else Guesses(start, guess)


def _read_weights(given: object, quotes: int) -> FloatArray:
    stated = read.one_or_each(given, "weights", read.non_negative, quotes)
    weights = Floats().array(read.for_each(stated, quotes))
    if not weights.any():
        raise ParameterError("the weights are all 0: give some quote a weight above 0")
    return weights


def _choose(
    unknowns: Sequence[Unknown], fixed: Iterable[str], free: Iterable[str] | None
) -> list[Unknown]:
    """The unknowns to fit: the free ones, or else all but the data; less the fixed ones."""
    if isinstance(fixed, Mapping):
        raise ParameterError(
            f"fixed is {fixed}: give just the names, with the values in the start or the guess"
        )
    if not unknowns:
        raise ParameterError(
            "the model has no parameter to fit, as the numbers in a chain have no names: put "
            "symbols in the rates that may move, and give guess={symbol: first value}"
        )
    if free is None:
        wanted = {unknown.name for unknown in unknowns if not unknown.given}
    else:
        wanted = named(unknowns, free, "free")
    wanted -= named(unknowns, fixed, "fixed")
    if not wanted:
        raise ParameterError("no parameter is left to fit: hold fewer, or name some with free=")
    read.size(len(wanted), "the number of parameters to fit", MAX_UNKNOWNS)
    return [unknown for unknown in unknowns if unknown.name in wanted]
