"""Hazard rates that reprice a term structure of CDS spreads, found from the shortest tenor up."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arithmetic import FloatArray, Floats, Number, exact
from ..errors import InadmissibleError
from .conventions import Grid
from .discount import DiscountCurve
from .piecewise import spans
from .schedule import Schedule

_HIGHEST_HAZARD = 1e6  # per year: a default within a minute, so no higher one gives more
_LEAST_GUESS = 1e-4  # the first top of a bracket must be above 0 to grow
_WIDENING = 4  # of the bracket, at each try
_SAME_SPREAD = 1e-13  # the relative rounding of a par spread
_SLACK = 1e-12  # by which rounding may put a quote under the least spread, relatively
_FULL_PRECISION = 1e-15  # just over the least relative tolerance that brentq takes
_TINY = 1e-300  # stands for 0 where 0 itself is not allowed


def bootstrap(
    spreads: Mapping[Number, Number],
    curve: DiscountCurve,
    recovery: float,
    convention: str,
    frequency: int,
) -> list[float]:
    """The hazard up to each tenor. Each is the root of par spread = quote, given those before."""
    tenors = tuple(spreads)
    hazards: list[float] = []
    for n, (tenor, spread) in enumerate(spreads.items(), 1):
        swap = _swap(tenors[:n], curve, convention, frequency)
        par = functools.partial(swap.spread, recovery, tuple(hazards))
        if hazards and math.isclose(par(hazards[-1]), float(spread), rel_tol=_SAME_SPREAD):
            hazards.append(hazards[-1])  # also where so little survives that any hazard would do
        else:
            hazards.append(_solve(par, float(spread), tenor, recovery))
    return hazards


def _solve(par: Callable[[float], float], target: float, tenor: Number, recovery: float) -> float:
    """The hazard at which the par spread, which rises with it, meets the target."""
    from scipy.optimize import brentq

    lowest = par(0)
    if lowest > target * (1 + _SLACK):
        raise InadmissibleError(
            f"the spread of {1e4 * target:g} bp at {tenor} years needs a negative hazard: "
            f"the shorter tenors alone give {1e4 * lowest:.6g} bp. Check that quote, or drop it"
        )
    if lowest >= target:
        return 0
    high = max(target, _LEAST_GUESS)
    while par(high) < target:
        high *= _WIDENING
        if high > _HIGHEST_HAZARD:
            raise InadmissibleError(
                f"no hazard gives {1e4 * target:g} bp at {tenor} years: with a recovery of "
                f"{recovery:g} the most is {1e4 * par(high):.6g} bp. "
                "Check the quote and the recovery"
            )
    return brentq(lambda hazard: par(hazard) - target, 0, high, xtol=_TINY, rtol=_FULL_PRECISION)


class _Swap:
    """A CDS to the last of some tenors, as a function of the hazards between them."""

    def __init__(
        self, tenors: tuple[Number, ...], curve: DiscountCurve, convention: str, frequency: int
    ) -> None:
        ar = Floats()
        schedule = Schedule.regular(tenors[-1], frequency)
        # The hazard too must be constant on each piece of the grid.
        steps = [Schedule((exact(tenor),)) for tenor in tenors]
        grid = Grid([schedule, *steps], curve, convention)
        self.legs = grid.legs(ar, schedule, accrues=True)
        self.is_continuous = grid.is_continuous
        self.spans = spans(ar, tenors[:-1], [0, *grid.dates])
        self.lengths = np.diff(ar.array([0, *grid.dates]))
        self.forwards = ar.array(grid.forwards)

    def spread(self, recovery: float, earlier: Sequence[float], last: float) -> float:
        """The par spread, from the hazards up to the earlier tenors and the one after them."""
        cumulative = np.array([*earlier, last]) @ self.spans
        lost = [-np.expm1(-cumulative[1:])]
        alive = [np.exp(-cumulative[1:])]
        if self.is_continuous:  # on a piece, discounted survival decays at the rate r + λ
            decays = self.forwards + np.diff(cumulative) / self.lengths
            areas = np.exp(-cumulative[:-1]) * self._areas(decays)
            lost.extend(self._areas(self.forwards) - areas)
            alive.extend(areas)
        protection, annuity = self.legs.value(np.array(lost), np.array(alive))
        return float(protection) / max(float(annuity), _TINY) * (1 - recovery)

    def _areas(self, decays: FloatArray) -> FloatArray:
        """∫ e^(-xu) du and ∫ u e^(-xu) du over each piece, for its rate of decay x.

        ∫₀ʰ u^(k-1) e^(-xu) du = h^k / k · ₁F₁(k; k + 1; -xh), in which nothing cancels near x = 0.
        """
        from scipy.special import hyp1f1

        return np.array(
            [self.lengths**k / k * hyp1f1(k, k + 1, -decays * self.lengths) for k in (1, 2)]
        )


_swap = functools.lru_cache(maxsize=64)(_Swap)  # the names of a portfolio share their tenors
