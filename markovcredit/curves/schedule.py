"""Payment dates, from a maturity in years or from calendar dates."""

import datetime
import functools
import math
from fractions import Fraction
from typing import NamedTuple

from .. import parameters as read
from ..arithmetic import Number, exact
from ..errors import LimitError, ParameterError

MAX_PERIODS = 2_000
_SHORTEST_STUB = Fraction(1, 10**9)  # of a period; less is rounding, as of 1/3 given as a float
_IMM_MONTHS = (3, 6, 9, 12)
_IMM_DAY = 20


class Schedule(NamedTuple):
    """The ends of the periods in years, and the premium that accrues in a year of time."""

    ends: tuple[Fraction, ...]
    day_count: Fraction = Fraction(1)

    @classmethod
    @functools.lru_cache(maxsize=256, typed=True)
    def regular(cls, maturity: Number, frequency: int) -> "Schedule":
        """Periods counted back from the maturity, so that a stub comes first."""
        last = exact(maturity)
        periods = max(1, math.ceil(last * frequency - _SHORTEST_STUB))
        _check_length(periods, maturity)
        return cls(tuple(last - Fraction(k, frequency) for k in reversed(range(periods))))

    @classmethod
    def dated(cls, trade_date: datetime.date, maturity: datetime.date) -> "Schedule":
        """Quarterly IMM dates, not moved for holidays. Time is ACT/365, and premium ACT/360."""
        if maturity <= trade_date:
            raise ParameterError(f"maturity is {maturity}: give a date after {trade_date}")
        years = range(trade_date.year, maturity.year + 1)
        _check_length(len(_IMM_MONTHS) * len(years), maturity)
        imm = (datetime.date(year, month, _IMM_DAY) for year in years for month in _IMM_MONTHS)
        dates = [*(date for date in imm if trade_date < date < maturity), maturity]
        ends = tuple(Fraction((date - trade_date).days, 365) for date in dates)
        return cls(ends, day_count=Fraction(365, 360))


def read_frequency(value: object) -> int:
    """The payments in a year: daily at most."""
    return read.integer(value, "frequency", 1, 365)


def as_date(value: object) -> datetime.date | None:
    """A date, a timestamp or ``"2031-12-20"`` as a date; anything else as ``None``."""
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, str) and value.count("-") == 2:
        try:
            return datetime.date.fromisoformat(value.strip())
        except ValueError:
            raise ParameterError(f"{value!r} is no date: write it as 2031-12-20") from None
    return value if isinstance(value, datetime.date) else None


def _check_length(periods: int, maturity: object) -> None:
    if periods > MAX_PERIODS:
        raise LimitError(
            f"a maturity of {maturity} makes more than {MAX_PERIODS:,} payments: give it in years"
        )
