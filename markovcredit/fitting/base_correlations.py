"""Base correlations: a ρ for each detachment point, by a bootstrap from the equity tranche up."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from ..arithmetic import FloatArray, Floats, NumberLike, usual_float_errors
from ..curves.discount import RateLike
from ..errors import ParameterError
from ..kernels.roots import first_root, is_flat, samples
from ..pricing.instruments import Tranche
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote, read_quotes_given
from .families import NOISE, ROUNDING, Family, FamilyLegs, PricingTerms, read_bounds

_BASE_NOISE = 1e-12  # of a mismatch relative to a base tranche, whose legs may dwarf the tranche's


@usual_float_errors
def base_correlations(
    family: Family,
    quotes: Iterable[Quote],
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    *,
    notionals: OneOrEach = 1,
    bounds: Iterable[NumberLike] = (0, 1),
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
    quotes = read_quotes_given(quotes)
    terms = PricingTerms(rate, recovery, convention, notionals)
    legs = FamilyLegs(family, base_tranches(quotes), terms, read_bounds(bounds))
    return base_roots(legs, quotes)


def base_tranches(quotes: Iterable[Quote]) -> list[Tranche]:
    """For each quoted tranche [a, d], the tranche [0, d]."""
    return [_from_zero(x.instrument) for x in quotes if isinstance(x.instrument, Tranche)]


@usual_float_errors
def base_roots(legs: FamilyLegs, quotes: Sequence[Quote]) -> tuple[float, ...]:
    """`base_correlations`, on legs that hold the `base_tranches` and that others may share."""
    low, high = legs.bounds
    found: list[float] = []
    below = np.zeros(2)
    for quote, tranche in _stacked(quotes):
        base = _BaseTranche(quote, tranche, _from_zero(tranche), legs, below)
        noise = _BASE_NOISE
        rho = first_root(base.mismatch, low, high, noise)
        if rho is None:  # a root on a bound has no change of sign, and gets the wider allowance
            noise = NOISE
            rho = first_root(base.mismatch, low, high, noise)
        if rho is None or is_flat(base.mismatch, rho, low, high, noise):
            reason = base.why_no_root(rho, low, high)
            if found:
                reason += f" (below it: {', '.join(f'{x:.4f}' for x in found)})"
            raise ParameterError(reason)
        found.append(rho)
        below = base.legs(rho)
    return tuple(found)


@dataclasses.dataclass(frozen=True)
class _BaseTranche:
    """One step of the bootstrap: the tranche [a, d] as [0, d] less the known [0, a]."""

    quote: Quote
    tranche: Tranche
    from_zero: Tranche
    unit_legs: FamilyLegs  # for each unit of a tranche's own notional
    below: FloatArray  # the legs of [0, a], for each unit of the pool

    def legs(self, rho: float) -> FloatArray:
        """The protection and the annuity of [0, d], for each unit of the pool."""
        return Floats().number(self.tranche.detach) * self.unit_legs.at(self.from_zero, rho)

    def mismatch(self, rho: float) -> float | None:
        """Relative to the legs of [0, d], since their difference inherits their rounding."""
        if not self.unit_legs.admits(self.from_zero, rho):
            return None
        attach, detach = Floats().array([self.tranche.attach, self.tranche.detach])
        width = detach - attach
        worth = self.quote._mismatch(*(self.legs(rho) - self.below) / width)
        scale = self.quote._scale(*self.legs(rho) / width)
        return float(worth / scale) if scale else 0.0

    def why_no_root(self, flat_root: float | None, low: float, high: float) -> str:
        points = dict(point for point in samples(self.mismatch, low, high) if point)
        if not points:
            self.unit_legs.at(self.from_zero, low)  # raises why it is nowhere admissible
        protections = [self.legs(rho)[0] for rho in points]
        if np.ptp(protections) <= NOISE * max(protections):
            return (
                f"the {self.tranche} is a top tranche, which has no base correlation: no loss goes "
                "past it, so every base correlation gives it the same protection; leave it out"
            )
        nearest = min(points, key=lambda rho: abs(points[rho]))
        is_close = abs(points[nearest]) <= ROUNDING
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


def _from_zero(tranche: Tranche) -> Tranche:
    return dataclasses.replace(tranche, attach=0)


def _stacked(quotes: Sequence[Quote]) -> list[tuple[Quote, Tranche]]:
    """The quotes and their tranches from the bottom up, checked to tile the losses."""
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
