"""The parameter of a family of models that a quote implies."""

import functools
from collections.abc import Callable, Iterable
from typing import overload

import numpy as np

from ..arithmetic import NumberLike, usual_float_errors
from ..curves.discount import RateLike
from ..errors import ParameterError, warn
from ..kernels.roots import Function, Sample, all_roots, first_root, is_flat, samples
from ..models.base import Model
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, read_quotes_given
from .families import NOISE, ROUNDING, Family, FamilyLegs, PricingTerms, read_bounds

_DAMPINGS = 11  # tried across the bounds first, since the width of a smile has kinks and gaps
_DAMPING_TOLERANCE = 1e-4
_NO_SMILE = 2.0  # the width of a smile that lacks a root: more than any within [0, 1]


@overload
def implied_correlations(
    family: Family,
    quote: Quote,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    *,
    notionals: OneOrEach = ...,
    bounds: Iterable[NumberLike] = ...,
) -> tuple[float, ...]: ...
@overload
def implied_correlations(
    family: Family,
    quote: Iterable[Quote],
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    *,
    notionals: OneOrEach = ...,
    bounds: Iterable[NumberLike] = ...,
) -> list[tuple[float, ...]]: ...
@usual_float_errors
def implied_correlations(
    family: Family,
    quote: Quote | Iterable[Quote],
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    *,
    notionals: OneOrEach = 1,
    bounds: Iterable[NumberLike] = (0, 1),
) -> tuple[float, ...] | list[tuple[float, ...]]:
    """Every ρ at which ``family(ρ)`` reprices the quote, ascending; there may be none.

    These are the compound correlations: a mezzanine tranche can have two. Values of ρ at which
    the family is inadmissible are skipped. A list of quotes gives a list, and shares the work. The
    other arguments are those of `price`. Where the price barely moves with ρ, the quote cannot
    determine it: such a root is left out, with a warning.

    Examples:
        >>> import markovcredit as mc
        >>> family = lambda rho: mc.BetaBinomial(names=50, hazard=0.004, rho=rho)
        >>> quote = mc.Quote(mc.Tranche("3%", "6%", 5), spread="150bp")
        >>> [round(rho, 3) for rho in implied_correlations(family, quote)]
        [0.032, 0.286]
    """
    quotes = read_quotes_given(quote)
    terms = PricingTerms(rate, recovery, convention, notionals)
    legs = FamilyLegs(family, [each.instrument for each in quotes], terms, read_bounds(bounds))
    found = [compound_roots(legs, each) for each in quotes]
    return found[0] if isinstance(quote, Quote) else found


@usual_float_errors
def compound_roots(legs: FamilyLegs, quote: Quote) -> tuple[float, ...]:
    """`implied_correlations`, on legs that other quotes may share."""
    low, high = legs.bounds
    mismatch = legs.mismatch(quote)
    points = list(samples(mismatch, low, high))
    if not any(points):
        legs.at(quote.instrument, low)  # raises the reason why the family is nowhere admissible
    if all(abs(point[1]) <= NOISE for point in points if point):
        raise ParameterError(
            f"every correlation reprices the {quote.instrument}, so it implies none: use a tranche"
        )
    return _sharp_roots(quote, mismatch, points, low, high)


@usual_float_errors
def flattest_smile(
    family: Callable[[float, float], Model],
    quotes: Iterable[Quote],
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    *,
    notionals: OneOrEach = 1,
    bounds: Iterable[NumberLike] = (0, 2),
) -> tuple[float, tuple[float, ...]]:
    """Mori's choice of damping: the λ in ``bounds`` with the narrowest range of implied ρ.

    ``family(ρ, λ)`` gives the model, and each quote counts with its lowest root. Returns λ and the
    implied correlations there.

    Examples:
        >>> import markovcredit as mc
        >>> def family(rho, decay):
        ...     return mc.CorrelatedBinomial(names=20, p=0.05, rho=rho, decay=decay)
        >>> tranches = [mc.Tranche(0, "5%", 5), mc.Tranche("20%", "40%", 5)]
        >>> values = mc.price(tranches, family(0.1, 0.4), convention="one-period")
        >>> quotes = [mc.Quote(x, spread=v.spread) for x, v in zip(tranches, values)]
        >>> round(flattest_smile(family, quotes, convention="one-period")[0], 3)
        0.4
    """
    from scipy.optimize import minimize_scalar

    quotes = read_quotes_given(quotes)
    instruments = [quote.instrument for quote in quotes]
    terms = PricingTerms(rate, recovery, convention, notionals)

    @functools.cache
    def smile(decay: float) -> tuple[float, ...]:
        """The lowest root of each quote; or nothing, if one of them has none."""
        legs = FamilyLegs(lambda rho: family(rho, decay), instruments, terms)
        roots = [_lowest_root(legs.mismatch(quote)) for quote in quotes]
        found = tuple(root for root in roots if root is not None)
        return found if len(found) == len(quotes) else ()

    def width(decay: float) -> float:
        roots = smile(decay)
        return max(roots) - min(roots) if roots else _NO_SMILE

    low, high = read_bounds(bounds)
    grid = np.linspace(low, high, _DAMPINGS).tolist()
    i = int(np.argmin([width(decay) for decay in grid]))
    if len(smile(grid[i])) < 2:
        raise ParameterError(
            f"no damping in {bounds} gives a smile: give two or more quotes, "
            "each with an implied correlation"
        )
    neighbours = (grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)])
    refined = minimize_scalar(width, bounds=neighbours, options={"xatol": _DAMPING_TOLERANCE})
    best = min(grid[i], float(refined.x), key=width)
    return best, smile(best)


def _sharp_roots(
    quote: Quote, mismatch: Function, points: list[Sample | None], low: float, high: float
) -> tuple[float, ...]:
    """The roots that the quote determines, with a warning if it leaves something open."""
    roots = all_roots(mismatch, points, NOISE)
    sharp = tuple(x for x in roots if not is_flat(mismatch, x, low, high, NOISE))
    values = dict(point for point in points if point)
    nearest = min(values, key=lambda rho: abs(values[rho]))
    is_close = abs(values[nearest]) <= ROUNDING
    only_rounding_is_left = not roots and is_close and is_flat(mismatch, nearest, low, high, NOISE)
    if len(sharp) < len(roots) or only_rounding_is_left:
        warn(
            f"the {quote.instrument} cannot determine a correlation where its price barely moves "
            "with it, so no root is given there: use a tranche nearer to the expected loss"
        )
    return sharp


def _lowest_root(mismatch: Function) -> float | None:
    root = first_root(mismatch, 0, 1, NOISE)
    if root is None or is_flat(mismatch, root, 0, 1, NOISE):
        return None
    return root
