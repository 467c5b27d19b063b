"""Bounded least squares on the quotes."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats, Number, usual_float_errors
from ..errors import ParameterError
from ..models.base import Model, read_model
from ..pricing.quotes import Quote, model_levels, need_numbers, read_quotes_given
from ..pricing.valuation import Book
from .fit import Fit
from .search import BP, Search
from .unknowns import Unknown, as_gaps, named, unknowns_of, with_values

MAX_UNKNOWNS = 200


@usual_float_errors
def calibrate(
    start: Model,
    quotes: Iterable[Quote],
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    *,
    notionals: Any = 1,
    fixed: Iterable[str] = (),
    free: Iterable[str] | None = None,
    weights: Any = 1,
    tolerance: Number = BP,
) -> Fit:
    """The model of the shape of ``start`` that minimises Σ (weight · (model - market))².

    A basis point of upfront counts like a basis point of spread. Rates and correlations stay at 0
    or more, unless they start below. A `Fit` that misses a quote, or whose search did not
    converge, comes with a warning. The terms are those of `price`.

    Args:
        start: The shape, and the first guess. Its rates, correlations and other scalar parameters
            are fitted. Marginals given for each name or as curves are data, and are held.
        quotes: The market quotes.
        fixed: Parameters to hold, such as ``"hazard"``, ``"jumps[46]"`` or ``"first.rho"``.
        free: If given, the only parameters to fit.
        weights: A weight for each quote.
        tolerance: The error past which a quote counts as missed.

    Examples:
        >>> import markovcredit as mc
        >>> quotes = [mc.Quote(mc.Index(5), "42bp"), mc.Quote(mc.Tranche("3%", "6%", 5), "168bp")]
        >>> fit = calibrate(mc.Contagion(names=125, hazard="30bp", jumps="30bp"), quotes)
        >>> fit.converged, bool(abs(fit.errors).max() < 1e-8), fit.undetermined
        (True, True, ())
    """
    start, quotes = read_model(start, "start"), read_quotes_given(quotes)
    need_numbers(start, quotes, rate, recovery, notionals, weights, tolerance)
    book = Book(
        [quote.instrument for quote in quotes], start, rate, recovery, convention, notionals
    )
    weights = read.one_or_each(weights, "weights", read.non_negative, len(quotes))
    weights, tolerance = (
        Floats().array(read.for_each(weights, len(quotes))),
        read.positive(tolerance, "tolerance"),
    )
    if not weights.any():
        raise ParameterError("the weights are all 0: give some quote a weight above 0")
    unknowns, market = _choose(start, fixed, free), np.array([quote._level for quote in quotes])
    names = [unknown.name for unknown in unknowns]

    def levels(values: Array) -> Array:
        model = with_values(start, dict(zip(names, values.tolist(), strict=True)))
        return model_levels(quotes, *book.legs(Floats(), model)[:2])

    def searching(function: Callable[[Array], Array], over: Sequence[Unknown]) -> Search:
        return Search(function, over, market, weights / weights.max())

    if ranked := as_gaps(unknowns):  # first keep the order of the start: each swap is a kink
        sums, gaps = ranked
        first = searching(lambda values: levels(sums @ values), gaps)
        guess = sums @ first.values(first.run(float(tolerance))[0])
        unknowns = [x._replace(value=min(y, x.high)) for x, y in zip(unknowns, guess, strict=True)]
    search = searching(levels, unknowns)
    point, converged = search.run(float(tolerance))
    parameters = dict(zip(names, search.values(point).tolist(), strict=True))
    errors = levels(search.values(point)) - market
    missed = tuple(
        q for q, e, w in zip(quotes, errors, weights, strict=True) if w and abs(e) > tolerance
    )
    undetermined = tuple(
        name for name, loose in zip(names, search.undetermined(point), strict=True) if loose
    )
    if missed:
        worst = int(np.argmax(abs(errors) * (weights > 0)))
        warnings.warn(
            f"the best fit found misses {len(missed)} of {len(quotes)} quotes, the "
            f"{quotes[worst].instrument} by {errors[worst] / BP:+.4g} bp: check the quotes, or "
            "try another start or a richer model",
            stacklevel=2,
        )
    elif not converged:
        warnings.warn("the search did not converge: go on from fit.model", stacklevel=2)
    return Fit(
        with_values(start, parameters), quotes, errors, parameters, converged, missed, undetermined
    )


def _choose(start: Model, fixed: Any, free: Any) -> list[Unknown]:
    if isinstance(fixed, Mapping):
        raise ParameterError(
            f"fixed is {fixed}: give just the names, and put the values in the start model"
        )
    unknowns = unknowns_of(start)
    wanted = (
        {x.name for x in unknowns if not x.given} if free is None else named(unknowns, free, "free")
    )
    wanted -= named(unknowns, fixed, "fixed")
    if not wanted:
        raise ParameterError("no parameter is left to fit: hold fewer, or name some with free=")
    read.size(len(wanted), "the number of parameters to fit", MAX_UNKNOWNS)
    return [unknown for unknown in unknowns if unknown.name in wanted]
