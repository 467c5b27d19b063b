"""Hazard rates that reprice a term structure of swaps, found from the shortest one up."""

import bisect
import datetime
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray, Floats, Number, exact
from ..errors import InadmissibleError, ParameterError
from ..formatting import BASIS_POINTS
from ..kernels.roots import all_roots, samples
from .conventions import Grid
from .discount import DiscountCurve
from .maturities import Maturity
from .piecewise import spans
from .schedule import Schedule

_HIGHEST_HAZARD = 1e6  # per year: a default within a minute, so no higher one gives more
_LEAST_GUESS = 1e-4  # the first top of a bracket must be above 0 to grow
_WIDENING = 4  # of the bracket, at each try
_SAME_LEVEL = 1e-13  # the relative rounding of a par spread or an upfront
_SLACK = 1e-12  # by which rounding may put a quote under the least level, relatively
_FULL_PRECISION = 1e-15  # just over the least relative tolerance that brentq takes
_SAME_SPREAD = 1e-6  # two hazards whose par spreads agree so far, relatively, are one answer
_TINY = 1e-300  # stands for 0 where 0 itself is not allowed


class SwapTerms(NamedTuple):
    """What the swaps of one curve share. The defaults are those of a CDS."""

    curve: DiscountCurve
    convention: str
    frequency: int
    trade_date: datetime.date | None
    accrues: bool = True  # as in `Grid.legs`
    recovered_pays: bool = False  # whether what is recovered goes on paying premium


class Pillar(NamedTuple):
    """The quote at one maturity: a par spread, or with a ``coupon``, an upfront."""

    maturity: Maturity  # never a rolled one, since it is a key of `swap_to`
    level: float
    coupon: float | None = None

    def level_of(self, protection: float, annuity: float) -> float:
        if self.coupon is None:
            return protection / max(annuity, _TINY)
        return protection - self.coupon * annuity

    def show(self, level: float) -> str:
        return f"{BASIS_POINTS * level:g} bp" if self.coupon is None else f"{100 * level:g}%"

    def __str__(self) -> str:
        unit = "" if isinstance(self.maturity, datetime.date) else " years"
        return f"{self.show(self.level)} at {self.maturity}{unit}"


def bootstrap(
    pillars: Sequence[Pillar], terms: SwapTerms, recovery: float
) -> tuple[list[Number], list[float]]:
    """The time at which each swap ends, and the hazard up to then.

    Each hazard is the root of level = quote, given those before. A maturity in years is that of
    a swap with no date, whatever the others have.
    """
    times: list[Number] = []
    hazards: list[float] = []
    for pillar in _in_order(pillars, terms):
        is_dated = isinstance(pillar.maturity, datetime.date)
        its_terms = terms if is_dated else terms._replace(trade_date=None)
        swap = swap_to(pillar.maturity, tuple(times), its_terms)
        level = functools.partial(swap.level, pillar, recovery, tuple(hazards))
        if hazards and math.isclose(level(hazards[-1]), pillar.level, rel_tol=_SAME_LEVEL):
            hazards.append(hazards[-1])  # also where so little survives that any hazard would do
        elif pillar.coupon is None:
            hazards.append(_rising_root(level, pillar, recovery))
        else:
            hazards.append(_only_root(swap, pillar, recovery, hazards))
        times.append(swap.end if is_dated else pillar.maturity)
    return times, hazards


def _in_order(pillars: Sequence[Pillar], terms: SwapTerms) -> list[Pillar]:
    ordered = sorted(pillars, key=lambda pillar: _years(pillar.maturity, terms))
    for first, second in itertools.pairwise(ordered):
        if _years(first.maturity, terms) == _years(second.maturity, terms):
            raise ParameterError(f"a maturity is quoted twice, as {first} and {second}: keep one")
    return ordered


def _years(maturity: Maturity, terms: SwapTerms) -> float:
    if isinstance(maturity, datetime.date):
        return float(Schedule.of(maturity, terms.frequency, terms.trade_date).ends[-1])
    return float(maturity)


def _only_root(swap: "_Swap", pillar: Pillar, recovery: float, earlier: Sequence[float]) -> float:
    """The hazard that gives an upfront, unless there are several with different par spreads.

    At a negative rate a late default is worth more than an early one. So the upfront may rise past
    1 - recovery, and fall back as the hazard grows. At a rate and a coupon of 0 it levels off.
    """
    level = functools.partial(swap.level, pillar, recovery, earlier)
    if swap.forwards.min() >= 0 or level(0) > pillar.level:
        roots = [_rising_root(level, pillar, recovery)]
    else:
        roots = _every_root(level, pillar.level)
    if not roots:
        raise InadmissibleError(f"no hazard gives {pillar}: check the quote and the recovery")
    if math.isclose(level(2 * roots[-1]), pillar.level, rel_tol=_SAME_LEVEL):
        roots.append(2 * roots[-1])
    par = pillar._replace(coupon=None)
    lowest, highest = (swap.level(par, recovery, earlier, x) for x in (roots[0], roots[-1]))
    if not math.isclose(lowest, highest, rel_tol=_SAME_SPREAD):
        raise InadmissibleError(
            f"the upfront of {pillar} does not settle the hazard: par spreads of "
            f"{par.show(lowest)} and {par.show(highest)} both give it. Quote the spread instead"
        )
    return roots[0]


def _every_root(level: Callable[[float], float], target: float) -> list[float]:
    """The hazards at which the level meets the target. They are sought on a logarithmic scale."""

    def hazard(x: float) -> float:
        return _LEAST_GUESS * math.expm1(x)

    def gap(x: float) -> float:
        return level(hazard(x)) - target

    points = list(samples(gap, 0, math.log1p(_HIGHEST_HAZARD / _LEAST_GUESS)))
    return list(map(hazard, all_roots(gap, points, _SAME_LEVEL * abs(target))))


def _rising_root(level: Callable[[float], float], pillar: Pillar, recovery: float) -> float:
    """The hazard at which the level, which rises with it, meets the quote."""
    from scipy.optimize import brentq

    target = pillar.level
    lowest = level(0)
    if lowest > target + abs(target) * _SLACK:
        kind = "spread" if pillar.coupon is None else "upfront"
        raise InadmissibleError(
            f"the {kind} of {pillar} needs a negative hazard: with none beyond the shorter "
            f"tenors it is {pillar.show(lowest)}. Check that quote, or drop it"
        )
    if lowest >= target:
        return 0
    high = max(target, _LEAST_GUESS)
    while level(high) < target:
        high *= _WIDENING
        if high > _HIGHEST_HAZARD:
            raise InadmissibleError(
                f"no hazard gives {pillar}: with a recovery of {recovery:g} the most is "
                f"{pillar.show(level(high))}. Check the quote and the recovery"
            )
    return brentq(lambda hazard: level(hazard) - target, 0, high, xtol=_TINY, rtol=_FULL_PRECISION)


class _Swap:
    """A swap on one name, as a function of the hazards up to some knots and after them."""

    def __init__(self, maturity: Maturity, knots: tuple[Number, ...], terms: SwapTerms) -> None:
        ar = Floats()
        schedule = Schedule.of(maturity, terms.frequency, terms.trade_date)
        # The hazard too must be constant on each piece of the grid.
        grid = Grid([schedule], terms.curve, terms.convention, knots)
        self.end = grid.dates[-1]  # the last time on which its value depends
        self.legs = grid.legs(ar, schedule, terms.accrues)
        self.recovered_pays = terms.recovered_pays
        self.is_continuous = grid.is_continuous
        self.spans = spans(ar, knots, [0, *grid.dates])
        self.lengths = np.diff(ar.array([0, *grid.dates]))
        exact_knots = list(map(exact, knots))
        self.hazard_places = np.array([bisect.bisect_right(exact_knots, t) for t in grid.starts])
        self.forwards = ar.array(grid.forwards)
        self.riskless_areas = self._areas(self.forwards)

    def level(
        self, pillar: Pillar, recovery: float, earlier: Sequence[float], last: float
    ) -> float:
        """The par spread or the upfront, whichever the pillar quotes."""
        hazards = np.array([*earlier, last])
        cumulative = hazards @ self.spans
        fallen = [-np.expm1(-cumulative[1:])]
        alive = [np.exp(-cumulative[1:])]
        if self.is_continuous:  # on a piece, discounted survival decays at the rate r + λ
            decays = self.forwards + hazards[self.hazard_places]
            areas = np.exp(-cumulative[:-1]) * self._areas(decays)
            fallen.extend(self.riskless_areas - areas)
            alive.extend(areas)
        paying = np.array(alive)
        if self.recovered_pays:
            paying += recovery * np.array(fallen)
        protection, annuity = self.legs.value(np.array(fallen), paying)
        return pillar.level_of(float(protection) * (1 - recovery), float(annuity))

    def _areas(self, decays: FloatArray) -> FloatArray:
        """∫ e^(-xu) du and ∫ u e^(-xu) du over each piece, for its rate of decay x.

        ∫₀ʰ u^(k-1) e^(-xu) du = h^k / k · ₁F₁(k; k + 1; -xh), in which nothing cancels near x = 0.
        """
        from scipy.special import hyp1f1

        return np.array(
            [self.lengths**k / k * hyp1f1(k, k + 1, -decays * self.lengths) for k in (1, 2)]
        )


swap_to = functools.lru_cache(maxsize=64)(_Swap)  # the names of a portfolio share their tenors
