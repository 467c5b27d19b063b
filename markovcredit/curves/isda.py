"""The calendar of the ISDA standard model, in which only weekends are holidays.

Time 0 is the end of the trade date, and the time of any date is the end of that day. So a period
that accrues from the start of a day begins at the time of the day before.
"""

import datetime
import functools
import itertools
from fractions import Fraction
from typing import NamedTuple

from ..errors import ParameterError
from .schedule import DAYS_OF_PREMIUM, DAYS_OF_TIME, Schedule, imm_date, quarter_of

_DAY = datetime.timedelta(days=1)
_SATURDAY = 5  # as date.weekday counts
_SETTLEMENT_DAYS = 3  # business days from the trade to the payment of the upfront
_HALF_DAY = Fraction(1, 2 * DAYS_OF_TIME)  # of premium, which the model adds at each default


class Coupons(NamedTuple):
    """The premium periods that the buyer pays for, in years of time from the trade."""

    origins: tuple[Fraction, ...]  # a default at t pays premium for the time t - origin
    ends: tuple[Fraction, ...]  # the notional that stands then pays the whole coupon
    payments: tuple[Fraction, ...]  # when it does so
    amounts: tuple[Fraction, ...]  # the coupons at a premium of 1 per year
    accrued: Fraction  # the part of the first one that the seller pays back
    settlement: Fraction  # when that and the upfront are paid


def coupons_of(schedule: Schedule) -> Coupons:
    if schedule.dates is None:
        raise ParameterError(
            f"convention='isda' runs on a calendar, but a maturity of {float(schedule.ends[-1]):g} "
            "years has no date: give a trade_date (--date) and a tenor of whole quarters, or use "
            "'continuous' or 'midpoint'"
        )
    return _coupons(*schedule.dates)


@functools.lru_cache(maxsize=256)
def _coupons(trade_date: datetime.date, maturity: datetime.date) -> Coupons:
    def time(date: datetime.date) -> Fraction:
        return Fraction((date - trade_date).days, DAYS_OF_TIME)

    step_in = trade_date + _DAY  # the first day of protection
    quarters = range(quarter_of(trade_date) - 1, quarter_of(maturity) + 1)
    dates = [date for date in map(_following, map(imm_date, quarters)) if date < maturity]
    first = max(date for date in dates if date <= step_in)
    starts = [date for date in dates if date >= first]
    payments = [*starts[1:], _following(maturity)]
    periods = itertools.pairwise([*starts, maturity + _DAY])  # the last includes the maturity
    return Coupons(
        origins=tuple(time(start - _DAY) - _HALF_DAY for start in starts),
        ends=tuple(time(max(payment - _DAY, step_in)) for payment in payments),
        payments=tuple(map(time, payments)),
        amounts=tuple(Fraction((end - start).days, DAYS_OF_PREMIUM) for start, end in periods),
        accrued=Fraction((step_in - first).days, DAYS_OF_PREMIUM),
        settlement=time(_settlement(trade_date)),
    )


def _following(date: datetime.date) -> datetime.date:
    """The first business day on or after a date."""
    while date.weekday() >= _SATURDAY:
        date += _DAY
    return date


def _settlement(trade_date: datetime.date) -> datetime.date:
    date = trade_date
    for _ in range(_SETTLEMENT_DAYS):
        date = _following(date + _DAY)
    return date
