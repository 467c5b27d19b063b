"""Hazard rates that reprice a term structure of CDS spreads, found from the shortest tenor up."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..arithmetic import Array, Floats, Number, exact
from ..errors import InadmissibleError
from .conventions import Grid
from .discount import DiscountCurve
from .piecewise import spans
from .schedule import Schedule

_HIGHEST_HAZARD = 1e6


def bootstrap(
    spreads: Mapping[Number, Number],
    curve: DiscountCurve,
    recovery: float,
    convention: str,
    frequency: int,
) -> list[float]:
    from scipy.optimize import brentq

    tenors, hazards = tuple(spreads), list[float]()
    for n, (tenor, spread) in enumerate(spreads.items(), 1):
        swap = _swap(tenors[:n], curve, convention, frequency)

        def par(hazard: float, swap: _Swap = swap) -> float:
            return swap.spread([*hazards, hazard]) * (1 - recovery)

        target, high = float(spread), max(float(spread), 1e-4)
        if hazards and math.isclose(par(hazards[-1]), target, rel_tol=1e-13):
            hazards.append(hazards[-1])  # also where so little survives that any hazard would do
            continue
        if (lowest := par(0)) > target * (1 + 1e-12):
            raise InadmissibleError(
                f"the spread of {1e4 * target:g} bp at {tenor} years needs a negative hazard: "
                f"the shorter tenors alone give {1e4 * lowest:.6g} bp. Check that quote, or drop it"
            )
        while par(high) < target:
            if (high := 4 * high) > _HIGHEST_HAZARD:
                raise InadmissibleError(
                    f"no hazard gives {1e4 * target:g} bp at {tenor} years: with a recovery of "
                    f"{recovery:g} the most is {1e4 * par(high):.6g} bp. "
                    "Check the quote and the recovery"
                )
        reached = lowest >= target
        hazards.append(
            0
            if reached
            else brentq(lambda x, s=target: par(x) - s, 0, high, xtol=1e-300, rtol=1e-15)
        )
    return hazards


class _Swap:
    """A CDS to the last of some tenors, as a function of the hazards between them."""

    def __init__(
        self, tenors: tuple[Number, ...], curve: DiscountCurve, convention: str, frequency: int
    ) -> None:
        ar, schedule = Floats(), Schedule.regular(tenors[-1], frequency)
        # The hazard too must be constant on each piece of the grid.
        steps = [Schedule((exact(tenor),)) for tenor in tenors]
        grid = Grid([schedule, *steps], curve, convention)
        self.legs, self.is_continuous = grid.legs(ar, schedule, accrues=True), grid.is_continuous
        self.spans = spans(ar, tenors[:-1], [0, *grid.dates])
        self.lengths, self.forwards = np.diff(ar.array([0, *grid.dates])), ar.array(grid.forwards)

    def spread(self, hazards: Sequence[float]) -> float:
        """With no recovery."""
        cumulative = np.array(hazards) @ self.spans
        lost, alive = [-np.expm1(-cumulative[1:])], [np.exp(-cumulative[1:])]
        if self.is_continuous:
            decays = self.forwards + np.diff(cumulative) / self.lengths
            areas = np.exp(-cumulative[:-1]) * self._areas(decays)
            lost, alive = [*lost, *(self._areas(self.forwards) - areas)], [*alive, *areas]
        protection, annuity = self.legs.value(np.array(lost), np.array(alive))
        return float(protection) / max(float(annuity), 1e-300)

    def _areas(self, decays: Array) -> Array:
        """∫ e^(-xu) du and ∫ u e^(-xu) du over each piece."""
        from scipy.special import hyp1f1

        return np.array(
            [self.lengths**k / k * hyp1f1(k, k + 1, -decays * self.lengths) for k in (1, 2)]
        )


_swap = functools.lru_cache(maxsize=64)(_Swap)  # the names of a portfolio share their tenors
