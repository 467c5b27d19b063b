"""Payment dates, from a maturity in years or from calendar dates."""

import datetime
import functools
import math
from fractions import Fraction
from typing import NamedTuple

from .. import parameters as read
from ..arithmetic import Number, exact
from ..errors import LimitError, ParameterError
from .rolled_date import unrolled

MAX_PERIODS = 2_000
_SHORTEST_STUB = Fraction(1, 10**9)  # of a period; less is rounding, as of 1/3 given as a float
_ROUNDING = Fraction(1, 10**14)  # relative, of a float or of the 15 digits that a sheet keeps
_MOST_PARTS = 366  # of a year that a float may stand for, since no period is under a day
QUARTERLY = 4  # the frequency of every contract with dates
_IMM_DAY = 20  # of March, June, September and December
DAYS_OF_TIME = 365  # in a year: time is ACT/365
DAYS_OF_PREMIUM = 360  # and premium is ACT/360


class Schedule(NamedTuple):
    """The ends of the periods in years, and the premium that accrues in a year of time."""

    ends: tuple[Fraction, ...]
    day_count: Fraction = Fraction(1)
    dates: tuple[datetime.date, datetime.date] | None = None  # of the trade and of the maturity

    @classmethod
    def of(
        cls, maturity: Number | datetime.date, frequency: int, trade_date: datetime.date | None
    ) -> "Schedule":
        """That of a maturity in years, or of two dates."""
        if trade_date is None:
            return cls.regular(maturity, frequency)
        if frequency != QUARTERLY:
            raise ParameterError(
                f"frequency is {frequency}, but a contract with a trade_date pays quarterly: "
                "leave out one of the two"
            )
        return cls.dated(trade_date, unrolled(maturity))

    @classmethod
    @functools.lru_cache(maxsize=256, typed=True)
    def regular(cls, maturity: Number, frequency: int) -> "Schedule":
        """Periods counted back from the maturity, so that a stub comes first."""
        last = _years_meant(maturity, frequency)
        periods = max(1, math.ceil(last * frequency - _SHORTEST_STUB))
        _check_length(periods, maturity)
        return cls(tuple(last - Fraction(k, frequency) for k in reversed(range(periods))))

    @classmethod
    @functools.lru_cache(maxsize=256)
    def dated(cls, trade_date: datetime.date, maturity: datetime.date) -> "Schedule":
        """Quarterly IMM dates, not moved for holidays. Time is ACT/365, and premium ACT/360."""
        if maturity <= trade_date:
            raise ParameterError(f"maturity is {maturity}: give a date after {trade_date}")
        quarters = range(quarter_of(trade_date) + 1, quarter_of(maturity) + 1)
        _check_length(len(quarters), maturity)
        dates = [*(date for date in map(imm_date, quarters) if date < maturity), maturity]
        ends = tuple(Fraction((date - trade_date).days, DAYS_OF_TIME) for date in dates)
        return cls(ends, Fraction(DAYS_OF_TIME, DAYS_OF_PREMIUM), (trade_date, maturity))


def imm_date(quarter: int) -> datetime.date:
    """The 20th of the last month of a quarter. Quarters are counted from the year 0."""
    year, place = divmod(quarter, 4)
    if not datetime.MINYEAR <= year <= datetime.MAXYEAR:
        raise LimitError(f"the contract reaches the year {year}: check its dates and its tenor")
    return datetime.date(year, 3 * (place + 1), _IMM_DAY)


def quarter_of(date: datetime.date) -> int:
    """The quarter of the last IMM date on or before a date."""
    quarter = 4 * date.year + (date.month - 1) // 3
    return quarter if imm_date(quarter) <= date else quarter - 1


def read_frequency(value: object) -> int:
    """The payments in a year: daily at most."""
    return read.integer(value, "frequency", 1, DAYS_OF_TIME)


def as_date(value: object) -> datetime.date | None:
    """A date, a timestamp or ``"2031-12-20"`` as a plain date; anything else as ``None``."""
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, str) and value.count("-") == 2:
        try:
            return datetime.date.fromisoformat(value.strip())
        except ValueError:
            raise ParameterError(f"{value!r} is no date: write it as 2031-12-20") from None
    return unrolled(value) if isinstance(value, datetime.date) else None


def _years_meant(maturity: Number, frequency: int) -> Fraction:
    """The float 13/12 is 13 months, though its decimal falls short.

    Otherwise every date would come just before a month's end, and miss a default that falls on it.
    """
    stated = exact(maturity)
    if not isinstance(maturity, float):
        return stated
    simple = stated.limit_denominator(_MOST_PARTS)
    is_whole_periods = simple > 0 and simple * frequency % 1 == 0
    slack = _SHORTEST_STUB / frequency if is_whole_periods else _ROUNDING * stated
    return simple if abs(simple - stated) <= slack else stated


def _check_length(periods: int, maturity: object) -> None:
    if periods > MAX_PERIODS:
        raise LimitError(
            f"a maturity of {maturity} makes more than {MAX_PERIODS:,} payments: give it in years"
        )
