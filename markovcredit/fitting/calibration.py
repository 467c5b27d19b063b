"""Bounded least squares on the quotes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, NumberLike, has_symbols, usual_float_errors
from ..curves.discount import RateLike
from ..errors import ParameterError, warn
from ..models.base import read_model
from ..pricing.curve_dates import warn_of_other_dates
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, need_numbers, read_quotes_given
from ..substitution import Values
from .families import PricingTerms
from .fit import Fit
from .guesses import Guesses
from .problem import Problem, Targets
from .rate_curves import RateCurves, can_become_curves
from .search import BP
from .splits import fit_split
from .surfaces import fit_surface
from .unknowns import OwnNumbers, Shape, Unknown, named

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
    by_maturity: bool = False,
    keep_marginals: bool = False,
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
        by_maturity: Whether each free rate becomes a curve, with a knot at each maturity.
        keep_marginals: For a `SystematicDefault`: whether each name keeps its total hazard, up to
            a basis factor for each maturity of the index. Only the split into systematic and
            idiosyncratic parts is then fitted, by maturity.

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
        >>> indices = [mc.Quote(mc.Index(3), "30bp"), mc.Quote(mc.Index(5), "42bp")]
        >>> calm = mc.Contagion(names=125, hazard="30bp", jumps=0)
        >>> fit = calibrate(calm, indices, fixed="jumps", by_maturity=True)
        >>> fit.model.hazard.times, [round(rate, 4) for rate in fit.model.hazard.rates]
        ((3, 5), [0.005, 0.0103])
    """
    model = read_model(start, "start")
    quotes = read_quotes_given(quotes)
    need_numbers(quotes, rate, recovery, notionals, weights, tolerance)
    warn_of_other_dates(model, [quote.instrument for quote in quotes])
    terms = PricingTerms(rate, recovery, convention, notionals)
    allowed = float(read.positive(tolerance, "tolerance"))
    targets = Targets(quotes, _read_weights(weights, len(quotes)), allowed, terms)
    if (by_maturity or keep_marginals) and (has_symbols(start) or guess):
        raise ParameterError(
            "a fit by maturity makes curves of numbers, so it takes no symbols and no guess: put "
            "the first values into the model, as with subs"
        )

    remedy = "try another start or a richer model"
    if keep_marginals:
        fit = fit_split(start, targets, _holds_basis(fixed, free))
        remedy = "fit clusters of like names, which the names' own curves do not bind"
    else:
        family = _family(start, guess)
        unknowns = _choose(family.unknowns, fixed, free)
        if by_maturity:
            fit = _fit_curves(start, unknowns, targets)
        else:
            fit = _fit_numbers(family, unknowns, targets)
            may_vary = isinstance(family, OwnNumbers) and len(targets.maturities) > 1
            if may_vary and can_become_curves(start, unknowns):
                remedy = "let the rates change in time, with by_maturity=True or --by-maturity"
    _warn_of_faults(fit, targets, remedy)
    return fit


def _fit_numbers(
    family: OwnNumbers[Shape] | Guesses[Shape], unknowns: Sequence[Unknown], targets: Targets
) -> Fit[Shape]:
    book = targets.book(family.trial({}))
    are_own = isinstance(family, OwnNumbers)
    solution = Problem(family.trial, unknowns, targets, book, are_own).solve()
    return solution.as_fit(family.result(solution.parameters), targets, book)


def _fit_curves(start: Shape, free: Sequence[Unknown], targets: Targets) -> Fit[Shape]:
    book = targets.book(start)
    surface = RateCurves(start, free, targets.maturities)
    read.size(len(surface), "the number of parameters to fit", MAX_UNKNOWNS)
    solution = fit_surface(surface, targets, start, are_own=True)
    model = surface.trial(len(targets.maturities), solution.parameters)
    return solution.as_fit(model, targets, book)


def _holds_basis(fixed: Iterable[str], free: Iterable[str] | None) -> bool:
    """The other parameters of a split have no value in the start at which to be held."""
    held = {fixed} if isinstance(fixed, str) else set(fixed or ())
    if free is not None or held - {"basis"}:
        raise ParameterError(
            "a fit of the names' split can hold only the basis: give fixed='basis' or --fix basis, "
            "and name no other parameter"
        )
    return bool(held)


def _warn_of_faults(fit: Fit[Shape], targets: Targets, remedy: str) -> None:
    if fit.missed:
        worst = int(np.argmax(np.where(targets.weights > 0, abs(fit.errors), 0)))
        warn(
            f"the best fit found misses {len(fit.missed)} of {len(fit.quotes)} quotes, the "
            f"{fit.quotes[worst].instrument} by {fit.errors[worst] / BP:+.4g} bp: check the "
            f"quotes, or {remedy}"
        )
    elif not fit.converged:
        warn("the search did not converge: go on from fit.model")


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
