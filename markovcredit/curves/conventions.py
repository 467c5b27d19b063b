"""The two legs of a credit swap under each convention, as weights on two curves of time.

One curve is the expected loss L(t), and the other the expected notional O(t) that still pays
premium. Each is known by three rows over the pieces (a, b] of a grid, where the forward rate r is
constant: its value at b, ∫ e^(-r(s-a)) · ds, and ∫ (s-a) e^(-r(s-a)) · ds. Only the continuous
convention needs the last two.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, Number, exact
from .discount import DiscountCurve
from .schedule import Schedule

CONVENTIONS = ("midpoint", "continuous", "trapezoid", "one-period")


class Legs(NamedTuple):
    """protection = Σ on_loss · L, and annuity = base + Σ on_notional · O."""

    on_loss: Array
    on_notional: Array
    base: Any

    def value(self, loss: Array, notional: Array) -> tuple[Any, Any]:
        return self.on_loss @ loss.ravel(), self.base + self.on_notional @ notional.ravel()


class Grid:
    """The dates at which some schedules need the two curves."""

    def __init__(
        self, schedules: Iterable[Schedule], curve: DiscountCurve, convention: str
    ) -> None:
        self.curve, self.convention = curve, read.choice(convention, "convention", CONVENTIONS)
        self.is_continuous = convention == "continuous"
        runs = [ends for ends, _ in itertools.groupby(map(self.ends, schedules))]
        if self.is_continuous and curve.knots:
            last = max(ends[-1] for ends in runs)
            runs.append(tuple(exact(knot) for knot in curve.knots if knot < last))
        self.dates: list[Fraction] = [date for date, _ in itertools.groupby(heapq.merge(*runs))]
        self.starts: list[Number] = [0, *self.dates[:-1]]
        self.forwards = [curve._rate_after(start) for start in self.starts]

    def ends(self, schedule: Schedule) -> tuple[Fraction, ...]:
        return schedule.ends[-1:] if self.convention == "one-period" else schedule.ends

    def place(self, date: Fraction) -> int:
        return bisect.bisect_left(self.dates, date)

    def discounts(self, ar: Arithmetic, times: Iterable[Number]) -> Array:
        return ar.exp(-self.curve._integrals(ar, list(times)))

    def legs(self, ar: Arithmetic, schedule: Schedule, accrues: bool) -> Legs:
        """``accrues`` tells whether the continuous convention pays premium up to a default."""
        ends = self.ends(schedule)
        whole = len(ends) == len(self.dates)
        at = np.arange(len(ends)) if whole else np.array([self.place(end) for end in ends])
        starts, factors = (Fraction(0), *ends[:-1]), self.discounts(ar, (0, *ends))
        lengths = ar.array(ends) - ar.array(starts)
        on_loss, on_notional = ar.zeros(2, 3 if self.is_continuous else 1, len(self.dates))
        on_notional[0, at], base = lengths * factors[1:], ar.number(0)

        if self.is_continuous:  # by parts: ∫ DF dL = DF(T) L(T) + ∫ r DF L dt
            n = at[-1] + 1
            rates = ar.array(self.forwards[:n])
            opening = factors[:-1] if whole else self.discounts(ar, self.starts[:n])
            on_loss[0, n - 1], on_loss[1, :n] = factors[-1], rates * opening
            if accrues:  # the coupons and the accrual add up to ∫ DF O (1 - r (t - start)) dt
                elapsed = (
                    ar.array(self.starts[:n]) - ar.array(starts)[np.searchsorted(at, range(n))]
                )
                on_notional[0] = ar.number(0)
                on_notional[1:, :n] = opening * (1 - rates * elapsed), -opening * rates
        elif self.convention == "trapezoid":
            on_loss[0, at] = _by_parts((factors[:-1] + factors[1:]) / 2)
        else:
            middle = self.discounts(ar, ((a + b) / 2 for a, b in zip(starts, ends, strict=True)))
            on_loss[0, at], accrued = _by_parts(middle), middle * lengths / 2
            on_notional[0, at] -= _by_parts(accrued)
            base = accrued[0]
        day_count = ar.number(schedule.day_count)
        return Legs(on_loss.ravel(), on_notional.ravel() * day_count, base * day_count)


def _by_parts(weights: Array) -> Array:
    """Weights on the values of a curve, from weights on its steps."""
    return weights - np.append(weights[1:], 0)
