"""Maturities: years, dates, and the standard date to which a tenor rolls."""

import datetime
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from ..arithmetic import Number, exact, read_number
from ..errors import ParameterError
from .piecewise import read_date
from .rolled_date import RolledDate
from .schedule import QUARTERLY, as_date, imm_date, quarter_of

Maturity: TypeAlias = Number | datetime.date

_TENOR = re.compile(r"(\d{1,6}(?:\.\d{1,20})?) ?([YM])", re.IGNORECASE)
_SEMIANNUAL_SINCE = datetime.date(2015, 12, 20)  # the first quarterly roll that the market skipped


def read_trade_date(
    value: object, maturities: Iterable[object], frequency: int
) -> datetime.date | None:
    """By default, the one date from which quarterly maturities were rolled, if there is one."""
    if value is None:
        origins = {x._trade_date for x in maturities if isinstance(x, RolledDate)}
        return origins.pop() if len(origins) == 1 and frequency == QUARTERLY else None
    date = as_date(value)
    if date is None:
        raise ParameterError(f"trade_date is {value!r}: give a date, such as '2026-10-14'")
    return date


def read_maturity(value: object, name: str, trade_date: datetime.date | None) -> Maturity:
    """Years, from 5, "5Y" or "60M"; or with a trade date, the date that is given or rolled to."""
    if isinstance(value, RolledDate) and trade_date in (None, value._trade_date):
        value = value._as_number  # from any other day, the date is not that tenor away
    date = as_date(value)
    if date is None:
        years = read_date(_in_years(value), name)
        return years if trade_date is None else standard_maturity(trade_date, years)
    if trade_date is None:
        raise ParameterError(f"{name} is {date}: give a trade_date too, or a maturity in years")
    return date


def is_standard(tenor: Number) -> bool:
    """Whether a tenor in years is whole quarters, as that of a standard contract is."""
    return 4 * exact(tenor) % 1 == 0


def standard_maturity(trade_date: datetime.date, tenor: Number) -> datetime.date:
    """The last roll date, plus a quarter, plus the tenor.

    Contracts roll on 20 March and 20 September. Before December 2015 they rolled every quarter.
    """
    if not is_standard(tenor):
        raise ParameterError(
            f"a tenor of {float(tenor):g} years has no standard maturity: give whole quarters, "
            "such as '6M' or '5Y', or the maturity as a date"
        )
    roll = quarter_of(trade_date)
    if trade_date >= _SEMIANNUAL_SINCE and imm_date(roll).month in (6, 12):
        roll -= 1
    date = imm_date(roll + 1 + int(4 * exact(tenor)))
    return RolledDate.of(date, read_number(tenor), trade_date)


def _in_years(value: object) -> object:
    """A tenor such as "5Y" or "6M" as a number; anything else as it is."""
    tenor = _TENOR.fullmatch(value.strip()) if isinstance(value, str) else None
    if tenor is None:
        return value
    per_year = 12 if tenor[2].upper() == "M" else 1
    return Fraction(tenor[1]) / per_year
