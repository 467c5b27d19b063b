"""The two legs of a credit swap under each convention, as weights on two curves of time.

One curve is the expected loss L(t), and the other the expected notional O(t) that still pays
premium. Each is known by three rows over the pieces (a, b] of a grid, where the forward rate r is
constant: its value at b, ∫ e^(-r(s-a)) · ds, and ∫ (s-a) e^(-r(s-a)) · ds. Only the continuous
and ISDA conventions need the last two.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, IndexArray, Number, Scalar, exact
from .discount import DiscountCurve
from .isda import coupons_of
from .schedule import Schedule

CONVENTIONS = ("midpoint", "continuous", "trapezoid", "one-period", "isda")


class Legs(NamedTuple):
    """protection = Σ on_loss · L, and annuity = base + Σ on_notional · O."""

    on_loss: Array
    on_notional: Array
    base: Scalar

    def value(self, loss: Array, notional: Array) -> tuple[Scalar, Scalar]:
        protection = self.on_loss @ loss.ravel()
        annuity = self.base + self.on_notional @ notional.ravel()
        return protection, annuity


class _Periods(NamedTuple):
    """The periods of one schedule on a grid."""

    starts: tuple[Fraction, ...]
    ends: tuple[Fraction, ...]
    places: IndexArray  # of the ends, among the dates of the grid
    lengths: Array
    opening: Array  # the discount factors at the starts
    closing: Array  # and at the ends


class Grid:
    """The dates at which some schedules need the two curves."""

    def __init__(
        self,
        schedules: Sequence[Schedule],
        curve: DiscountCurve,
        convention: str,
        knots: Iterable[Number] = (),
    ) -> None:
        """``knots`` are further dates, in rising order."""
        self.curve = curve
        self.convention = read.choice(convention, "convention", CONVENTIONS)
        self.is_continuous = convention in ("continuous", "isda")
        # groupby drops repeats without hashing, which is slow for fractions.
        runs = [ends for ends, _ in itertools.groupby(map(self.ends, schedules))]
        runs.append(tuple(map(exact, knots)))
        if convention == "isda":  # protection ends on another day than the last period
            runs.extend(schedule.ends[-1:] for schedule in schedules)
        if self.is_continuous and curve.knots:
            last = max(ends[-1] for ends in runs if ends)
            runs.append(tuple(exact(knot) for knot in curve.knots if knot < last))
        self.dates: list[Fraction] = [date for date, _ in itertools.groupby(heapq.merge(*runs))]
        self.starts: list[Number] = [0, *self.dates[:-1]]
        self.forwards = [curve._rate_after(start) for start in self.starts]

    def ends(self, schedule: Schedule) -> tuple[Fraction, ...]:
        """The times at which the premium leg looks at the notional."""
        if self.convention == "isda":
            return coupons_of(schedule).ends
        return schedule.ends[-1:] if self.convention == "one-period" else schedule.ends

    def settlement(self, schedule: Schedule) -> Fraction:
        """When the upfront is paid. Both legs are valued as of then."""
        return coupons_of(schedule).settlement if self.convention == "isda" else Fraction(0)

    def accrued(self, schedule: Schedule) -> Fraction:
        """What has accrued before protection starts, at a premium of 1 per year."""
        return coupons_of(schedule).accrued if self.convention == "isda" else Fraction(0)

    def place(self, date: Fraction) -> int:
        return bisect.bisect_left(self.dates, date)

    def discounts(self, ar: Arithmetic, times: Iterable[Number]) -> Array:
        return ar.exp(-self.curve._integrals(ar, list(times)))

    def to_maturity(self, ar: Arithmetic, schedule: Schedule) -> Scalar:
        """The discount factor from the settlement to the maturity."""
        (factor,) = self.discounts(ar, schedule.ends[-1:])
        settlement = self.settlement(schedule)
        return factor / self.discounts(ar, [settlement])[0] if settlement else factor

    def legs(self, ar: Arithmetic, schedule: Schedule, accrues: bool) -> Legs:
        """``accrues`` tells whether the continuous convention pays premium up to a default."""
        periods = self._periods(ar, self.ends(schedule))
        if self.convention == "isda":
            legs = self._isda(ar, periods, schedule)
        elif self.is_continuous:
            legs = self._continuous(ar, periods, accrues)
        elif self.convention == "trapezoid":
            legs = self._trapezoid(ar, periods)
        else:
            legs = self._midpoint(ar, periods)
        day_count = ar.number(schedule.day_count)
        return Legs(
            legs.on_loss.ravel(), legs.on_notional.ravel() * day_count, legs.base * day_count
        )

    def _periods(self, ar: Arithmetic, ends: tuple[Fraction, ...]) -> _Periods:
        starts = (Fraction(0), *ends[:-1])
        if len(ends) == len(self.dates):
            places = np.arange(len(ends))
        else:
            places = np.array([self.place(end) for end in ends])
        lengths = ar.array(ends) - ar.array(starts)
        factors = self.discounts(ar, (0, *ends))
        return _Periods(starts, ends, places, lengths, factors[:-1], factors[1:])

    def _trapezoid(self, ar: Arithmetic, periods: _Periods) -> Legs:
        """protection = Σ (DF(a) + DF(b)) / 2 · (L(b) - L(a)), and annuity = Σ Δ DF(b) O(b)."""
        on_loss, on_notional = ar.zeros(2, len(self.dates))
        on_loss[periods.places] = _by_parts((periods.opening + periods.closing) / 2)
        on_notional[periods.places] = periods.lengths * periods.closing
        return Legs(on_loss, on_notional, ar.number(0))

    def _midpoint(self, ar: Arithmetic, periods: _Periods) -> Legs:
        """Defaults come at the middle m of their period, and pay premium for half of it.

        protection = Σ DF(m) (L(b) - L(a)),
        annuity = Σ Δ DF(b) O(b) + Σ Δ/2 · DF(m) (O(a) - O(b)), where O(0) = 1 gives the base.
        """
        middles = ((a + b) / 2 for a, b in zip(periods.starts, periods.ends, strict=True))
        factors = self.discounts(ar, middles)
        accrued = factors * periods.lengths / 2
        on_loss, on_notional = ar.zeros(2, len(self.dates))
        on_loss[periods.places] = _by_parts(factors)
        on_notional[periods.places] = periods.lengths * periods.closing - _by_parts(accrued)
        return Legs(on_loss, on_notional, accrued[0])

    def _continuous(self, ar: Arithmetic, periods: _Periods, accrues: bool) -> Legs:
        """By parts, protection = ∫ DF dL = DF(T) L(T) + ∫ r DF L dt.

        The annuity is Σ Δ DF(b) O(b). With accrual it is ∫ DF O (1 - r (t - start)) dt, where
        ``start`` is that of the period in which t lies.
        """
        pieces = periods.places[-1] + 1  # of the grid, up to the maturity
        rates = ar.array(self.forwards[:pieces])
        if pieces == len(periods.ends):
            opening = periods.opening
        else:
            opening = self.discounts(ar, self.starts[:pieces])
        on_loss, on_notional = ar.zeros(2, 3, len(self.dates))
        on_loss[0, pieces - 1] = periods.closing[-1]
        on_loss[1, :pieces] = rates * opening
        if accrues:
            period = np.searchsorted(periods.places, range(pieces))
            elapsed = ar.array(self.starts[:pieces]) - ar.array(periods.starts)[period]
            on_notional[1, :pieces] = opening * (1 - rates * elapsed)
            on_notional[2, :pieces] = -opening * rates
        else:
            on_notional[0, periods.places] = periods.lengths * periods.closing
        return Legs(on_loss, on_notional, ar.number(0))

    def _isda(self, ar: Arithmetic, periods: _Periods, schedule: Schedule) -> Legs:
        """Protection is continuous. A period (a, b] with the origin o and the payment date p adds

            Δ DF(p) O(b) - ∫ (t - o) DF dO
            = Δ DF(p) O(b) - [(t - o) DF O] from a to b + ∫ DF O (1 - r (t - o)) dt

        to the annuity. The accrued premium comes off it, and both legs are carried to settlement.
        """
        coupons = coupons_of(schedule)
        whole_life = self._periods(ar, schedule.ends[-1:])
        on_loss = self._continuous(ar, whole_life, accrues=False).on_loss

        from_origins = periods._replace(starts=coupons.origins)
        on_notional = self._continuous(ar, from_origins, accrues=True).on_notional
        origins = ar.array(coupons.origins)
        at_starts = (ar.array(periods.starts) - origins) * periods.opening
        at_ends = (ar.array(periods.ends) - origins) * periods.closing
        day_count = ar.number(schedule.day_count)  # by which `legs` turns time into premium
        paid = ar.array(coupons.amounts) * self.discounts(ar, coupons.payments) / day_count
        on_notional[0, periods.places] = paid - at_ends + np.append(at_starts[1:], 0)

        (to_settlement,) = self.discounts(ar, [coupons.settlement])
        base = at_starts[0] / to_settlement - ar.number(coupons.accrued) / day_count
        return Legs(on_loss / to_settlement, on_notional / to_settlement, base)


def _by_parts(weights: Array) -> Array:
    """Weights on the values of a curve, from weights on its steps.

    Σ w_i (x_i - x_(i-1)) = Σ (w_i - w_(i+1)) x_i - w_1 x_0, with a w of 0 after the last.
    """
    return weights - np.append(weights[1:], 0)
