"""The parameter of a family of models that a quote implies."""

import dataclasses
import functools
import itertools
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats, usual_float_errors
from ..errors import InadmissibleError, ParameterError
from ..kernels.roots import Function, Sample, all_roots, first_root, is_flat, samples
from ..models.base import Model
from ..pricing.instruments import Instrument, Tranche
from ..pricing.quotes import Quote, need_numbers, read_quotes_given
from ..pricing.valuation import Book

Family: TypeAlias = Callable[[float], Model]

_NOISE = 1e-10  # of a mismatch, relative to the legs
_BASE_NOISE = 1e-12  # the same relative to a base tranche, whose legs may dwarf the tranche's own
_ROUNDING = 1e-3  # the relative mismatch that the rounding of quotes can explain


@usual_float_errors
def implied_correlations(
    family: Family,
    quote: Any,
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    *,
    notionals: Any = 1,
    bounds: tuple[float, float] = (0, 1),
) -> Any:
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
    quotes, (low, high), found = read_quotes_given(quote), _read_bounds(bounds), []
    instruments = [each.instrument for each in quotes]
    legs = _legs_of(family, instruments, rate, recovery, convention, notionals)
    for column, each in enumerate(quotes):
        mismatch = _mismatch(each, legs, column)
        points = list(samples(mismatch, low, high))
        if not any(points):
            legs(low, strict=True)  # raises the reason why the family is nowhere admissible
        if all(abs(point[1]) <= _NOISE for point in points if point):
            raise ParameterError(
                f"every correlation reprices the {each.instrument}, so it implies none: "
                "use a tranche"
            )
        found.append(_sharp_roots(each, mismatch, points, low, high))
    return found[0] if isinstance(quote, Quote) else found


@usual_float_errors
def base_correlations(
    family: Family,
    quotes: Iterable[Quote],
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    *,
    notionals: Any = 1,
    bounds: tuple[float, float] = (0, 1),
) -> tuple[float, ...]:
    """One ρ for each detachment point, from the lowest up: the zero-value bootstrap.

    The tranche [a, d] is the base tranche [0, d] at ρ_d less [0, a] at ρ_a, and at its quoted price
    it is worth 0. The quotes must have one maturity, and tile the losses from 0 without a gap.
    A tranche that cannot determine its ρ, being the top one or too remote, is refused.

    Examples:
        >>> import markovcredit as mc
        >>> family = lambda rho: mc.BetaBinomial(names=50, hazard=0.004, rho=rho)
        >>> tranches = [mc.Tranche(0, "3%", 5), mc.Tranche("3%", "6%", 5)]
        >>> quotes = [mc.Quote(x, spread=mc.price(x, family(0.1)).spread) for x in tranches]
        >>> [round(rho, 6) for rho in base_correlations(family, quotes)]
        [0.1, 0.1]
    """
    low, high = _read_bounds(bounds)
    found: list[float] = []
    below = np.zeros(2)
    for quote, tranche in _stacked(read_quotes_given(quotes)):
        from_zero = dataclasses.replace(tranche, attach=0)
        legs = _legs_of(family, [from_zero], rate, recovery, convention, notionals)
        base = _BaseTranche(quote, tranche, legs, below)
        noise = _BASE_NOISE
        rho = first_root(base.mismatch, low, high, noise)
        if rho is None:  # a root on a bound has no change of sign, and gets the wider allowance
            noise = _NOISE
            rho = first_root(base.mismatch, low, high, noise)
        if rho is None or is_flat(base.mismatch, rho, low, high, noise):
            reason = base.why_no_root(rho, low, high)
            if found:
                reason += f" (below it: {', '.join(f'{x:.4f}' for x in found)})"
            raise ParameterError(reason)
        found.append(rho)
        below = base.legs(rho)
    return tuple(found)


@usual_float_errors
def flattest_smile(
    family: Callable[[float, float], Model],
    quotes: Iterable[Quote],
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    *,
    notionals: Any = 1,
    bounds: tuple[float, float] = (0, 2),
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

    @functools.cache
    def smile(decay: float) -> tuple[Any, ...]:
        instruments = [quote.instrument for quote in quotes]
        legs = _legs_of(
            lambda rho: family(rho, decay), instruments, rate, recovery, convention, notionals
        )
        return tuple(_lowest_root(_mismatch(q, legs, i)) for i, q in enumerate(quotes))

    def width(decay: float) -> float:
        return 2.0 if None in smile(decay) else max(smile(decay)) - min(smile(decay))

    grid = np.linspace(*_read_bounds(bounds), 11).tolist()
    i = int(np.argmin([width(decay) for decay in grid]))
    if len(quotes) < 2 or None in smile(grid[i]):
        raise ParameterError(
            f"no damping in {bounds} gives a smile: give two or more quotes, "
            "each with an implied correlation"
        )
    around = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    best = min(
        grid[i], float(minimize_scalar(width, bounds=around, options={"xatol": 1e-4}).x), key=width
    )
    return best, smile(best)


@dataclasses.dataclass(frozen=True)
class _BaseTranche:
    """One step of the bootstrap: the tranche [a, d] as [0, d] less the known [0, a]."""

    quote: Quote
    tranche: Tranche
    unit_legs: Callable[..., Any]  # of [0, d], for each unit of its own notional
    below: Array  # the legs of [0, a], for each unit of the pool

    def legs(self, rho: float) -> Array:
        """The protection and the annuity of [0, d], for each unit of the pool."""
        return Floats().number(self.tranche.detach) * self.unit_legs(rho)[:, 0]

    def mismatch(self, rho: float) -> float | None:
        """Relative to the legs of [0, d], since their difference inherits their rounding."""
        if self.unit_legs(rho) is None:
            return None
        attach, detach = Floats().array([self.tranche.attach, self.tranche.detach])
        width = detach - attach
        worth = self.quote._mismatch(*(self.legs(rho) - self.below) / width)
        scale = _scale(self.quote, *self.legs(rho) / width)
        return float(worth / scale) if scale else 0.0

    def why_no_root(self, flat_root: float | None, low: float, high: float) -> str:
        points = dict(point for point in samples(self.mismatch, low, high) if point)
        if not points:
            self.unit_legs(low, strict=True)  # raises the reason why it is nowhere admissible
        protections = [self.legs(rho)[0] for rho in points]
        if np.ptp(protections) <= _NOISE * max(protections):
            return (
                f"the {self.tranche} is a top tranche, which has no base correlation: no loss goes "
                "past it, so every base correlation gives it the same protection; leave it out"
            )
        nearest = min(points, key=lambda rho: abs(points[rho]))
        is_close = abs(points[nearest]) <= _ROUNDING
        is_remote = is_close and is_flat(self.mismatch, nearest, low, high, _BASE_NOISE)
        if flat_root is not None or is_remote:
            return (
                f"the {self.tranche} cannot determine a base correlation: it is so remote, or so "
                "surely lost, that its price barely moves with the correlation; leave it out"
            )
        return (
            f"no base correlation from {low:g} to {high:g} reprices the {self.tranche}: check the "
            "quote, the hazards and the recovery, or leave it out"
        )


def _sharp_roots(
    quote: Quote, mismatch: Function, points: list[Sample | None], low: float, high: float
) -> tuple[float, ...]:
    """The roots that the quote determines, with a warning if it leaves something open."""
    roots = all_roots(mismatch, points, _NOISE)
    sharp = tuple(x for x in roots if not is_flat(mismatch, x, low, high, _NOISE))
    values = dict(point for point in points if point)
    nearest = min(values, key=lambda rho: abs(values[rho]))
    is_close = abs(values[nearest]) <= _ROUNDING
    only_rounding_is_left = not roots and is_close and is_flat(mismatch, nearest, low, high, _NOISE)
    if len(sharp) < len(roots) or only_rounding_is_left:
        warnings.warn(
            f"the {quote.instrument} cannot determine a correlation where its price barely moves "
            "with it, so no root is given there: use a tranche nearer to the expected loss",
            stacklevel=3,
        )
    return sharp


def _lowest_root(mismatch: Function) -> float | None:
    root = first_root(mismatch, 0, 1, _NOISE)
    if root is None or is_flat(mismatch, root, 0, 1, _NOISE):
        return None
    return root


def _legs_of(family: Family, instruments: Sequence[Instrument], *terms: Any) -> Callable[..., Any]:
    """A function from ρ to the two legs of each instrument, or to ``None`` if ρ is inadmissible."""
    if not callable(family):
        raise ParameterError(
            f"family is a {type(family).__name__}: give a function, such as "
            "lambda rho: model.replace(rho=rho)"
        )

    @functools.cache
    def legs(rho: float, strict: bool = False) -> Array | None:
        try:
            model = family(rho)
            need_numbers(model, instruments, terms)
            return Book(instruments, model, *terms).legs(Floats(), model)[:2]
        except InadmissibleError:
            if strict:
                raise
            return None

    return legs


def _mismatch(
    quote: Quote, legs: Callable[[float], Any], column: int
) -> Callable[[float], float | None]:
    def mismatch(rho: float) -> float | None:
        if (values := legs(rho)) is None:
            return None
        protection, annuity = values[:, column]
        scale = _scale(quote, protection, annuity)
        return float(quote._mismatch(protection, annuity) / scale) if scale else 0.0

    return mismatch


def _scale(quote: Quote, protection: float, annuity: float) -> float:
    """The size of the terms that cancel at a fit."""
    return abs(protection) + abs(quote._running * annuity) + abs(float(quote.upfront or 0))


def _read_bounds(bounds: Any) -> tuple[float, float]:
    low, high = Floats().array(read.sequence(bounds, "bounds", read.real, 2)).tolist()
    if not low < high:
        raise ParameterError(f"bounds is {bounds}: give (low, high) with low < high")
    return low, high


def _stacked(quotes: Sequence[Quote]) -> list[tuple[Quote, Tranche]]:
    stack = [(q, q.instrument) for q in quotes if isinstance(q.instrument, Tranche)]
    stack.sort(key=lambda pair: pair[1].detach)
    tranches = [tranche for _, tranche in stack]
    tiled = all(
        x.detach == y.attach and x._schedule == y._schedule for x, y in itertools.pairwise(tranches)
    )
    if len(stack) < len(quotes) or tranches[0].attach != 0 or not tiled:
        raise ParameterError(
            f"the quotes are on {', '.join(str(q.instrument) for q in quotes)}: base correlations "
            "need tranches of one maturity that start at 0 and leave no gap"
        )
    return stack
