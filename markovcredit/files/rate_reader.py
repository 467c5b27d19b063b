"""Discount curves from tables of zero rates, discount factors or par swap rates."""

import datetime
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

from .. import parameters as read
from ..curves.discount import DiscountCurve
from ..curves.schedule import DAYS_OF_TIME, Schedule
from ..curves.swaps import Swap, curve_of_swaps
from ..errors import ParameterError
from ..tables.dates import Day
from ..tables.grids import Source
from ..tables.labels import UNITS
from ..tables.opening import open_whole_table
from ..tables.options import ByColumn, read_options, refuses_unknown_options
from ..tables.table import Table
from . import rate_meaning as meaning
from .rate_layout import KINDS, WANTED, Point, points_of, score, skip_remedy

_MAX_FREQUENCY = 12
_MAX_FACTOR = 2  # negative rates give factors a little above 1; more is a percentage

_ByTime: TypeAlias = dict[Fraction, tuple[Fraction, Point]]


class _NotedCurve(DiscountCurve):
    """A `DiscountCurve` in every way, with ``notes`` on how its file was read."""

    notes: tuple[str, ...] = ()
    _date: Day | None = None

    __hash__ = DiscountCurve.__hash__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DiscountCurve):
            return NotImplemented
        return (self.times, self.rates) == (other.times, other.rates)

    def __reduce__(self) -> tuple[type[DiscountCurve], tuple[object, ...]]:
        return DiscountCurve, (self.times, self.rates)

    def __repr__(self) -> str:
        return repr(DiscountCurve(self.times, self.rates))


@refuses_unknown_options
def read_rates(
    source: Source,
    *,
    kind: Literal["zero", "discount", "swap"] | None = None,
    unit: Literal["%", "bp", "fraction"] | None = None,
    compounding: str | None = None,
    frequency: int | None = None,
    day_count: Literal["act/365", "act/360"] | None = None,
    columns: ByColumn | None = None,
    units: ByColumn | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date: datetime.date | str | None = None,
    skip_rows: Iterable[int] | None = None,
) -> _NotedCurve:
    """Read a `DiscountCurve` from CSV, TSV, xlsx, JSON records or a pandas DataFrame.

    The tenors (ON, 1W, 18M, 10Y) or dates go down the rows or across the columns. A year has 365
    days, and forward rates are flat between the tenors. See ``notes`` for what was assumed. What is
    ambiguous or absurd raises a `FileFormatError` with the remedy.

    Args:
        source: A path, or a DataFrame.
        kind: Zero rates z; discount factors DF; or par swap rates s, as in s Σ Δ DF = 1 - DF(T).
            By default, what the file says, or else zero rates.
        unit: That of bare numbers. By default, what the file says, or else what their size does.
        compounding: Of zero rates: ``"continuous"`` (the default), ``"simple"``, or ``"annual"``,
            ``"semiannual"``, ``"quarterly"`` or ``"monthly"``, for DF = (1 + z/m)^(-mt).
        frequency: The payments in a year of a swap's fixed leg; 1 by default.
        day_count: With ``"act/360"``, a year earns 365/360 of the rate.
        columns, units, decimal, encoding, sheet, skip_rows: As for `read_portfolio`.
        date: The date of the rows to read, and the day from which dates are counted.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("swaps.csv").write_text("Tenor,Swap rate (%)\\n6M,2\\n1Y,2.5\\n5Y,3.1")
        >>> round(1 / read_rates("swaps.csv").discount(1), 12)
        1.025
    """
    read.choice(kind or "zero", "kind", KINDS)
    read.choice(unit or "%", "unit", UNITS)
    read.choice(compounding or "simple", "compounding", meaning.COMPOUNDINGS)
    read.choice(day_count or "act/365", "day_count", meaning.DAY_COUNTS)
    if frequency is not None:
        frequency = read.integer(frequency, "frequency", 1, _MAX_FREQUENCY)
    options = read_options(columns, units, decimal, encoding, sheet, date, skip_rows)
    table = open_whole_table(source, options, [score], WANTED)
    points = points_of(table, kind)
    meant = meaning.kind_of(table, points, kind)
    values = meaning.values_of(table, points, meant, unit)
    by_time = _by_time(table, points, values, meant)

    if compounding is not None and meant != "zero":
        table.warn_unused("compounding", "it holds no zero rates")
    if frequency is not None and meant != "swap":
        table.warn_unused("frequency", "it holds no swap rates")
    if day_count is not None and meant == "discount":
        table.warn_unused("day_count", "it holds no rates")
    try:
        if meant == "discount":
            curve = DiscountCurve.from_factors({t: x for t, (x, _) in by_time.items()})
        elif meant == "zero":
            compounding = meaning.compounding_of(table, points, compounding)
            accrual = meaning.accrual_of(table, points, day_count)
            curve = _of_zeros(by_time, compounding, accrual)
        else:
            frequency = meaning.frequency_of(table, points, frequency)
            accrual = meaning.accrual_of(table, points, day_count)
            curve = _of_swaps(by_time, frequency, accrual)
    except ParameterError as error:
        raise table.error(f"these numbers make no curve, as {error}") from None
    noted = _NotedCurve(curve.times, curve.rates)
    read.store(noted, notes=table.finish(), _date=table.date)
    return noted


def _by_time(
    table: Table, points: Sequence[Point], values: Sequence[Fraction], kind: str
) -> _ByTime:
    """Each value with its point, in the order of their times in years."""
    found = {}
    times = _times(table, points, values, kind)
    for point, value, time in zip(points, values, times, strict=True):
        is_in_range = 0 < value < _MAX_FACTOR if kind == "discount" else abs(value) < 1
        if not is_in_range:
            problem = f"{float(value):g} cannot be one of the {meaning.KIND_NAMES[kind]}"
        elif time < 0:
            problem = f"{point.when} is past"
        elif time == 0 and kind == "discount" and value != 1:
            problem = "today's discount factor is not 1"
        elif time in found:
            problem = "this tenor comes twice"
        else:
            found[time] = value, point
            continue
        remedy = skip_remedy(table, point)
        raise table.error(f"{problem}: correct it, or {remedy}", point.row, point.column)
    if found.pop(Fraction(0), None):
        table.notes.append("the point at time 0 adds nothing to the curve")
    if not found:
        raise table.error("there is no rate for a time after today: add one")
    return dict(sorted(found.items()))


def _times(
    table: Table, points: Sequence[Point], values: Sequence[Fraction], kind: str
) -> list[Fraction]:
    """Dates count from the table's own; or else from the first, if its discount factor is 1."""
    today = table.date
    if today is None and kind == "discount" and values[0] == 1:
        today = points[0].when if isinstance(points[0].when, datetime.date) else None
    times = []
    for point in points:
        if isinstance(point.when, Fraction):
            times.append(point.when)
        elif isinstance(today, datetime.date):
            times.append(Fraction((point.when - today).days, DAYS_OF_TIME))
        else:
            remedy = "give it as year-month-day, with date= (--date)"
            raise table.error(f"{point.when} needs a day to count from: {remedy}", point.row)
    if any(isinstance(point.when, datetime.date) for point in points):
        table.is_date_used = True
        table.notes.append(f"dates count from {today}, in years of {DAYS_OF_TIME} days")
    return times


def _of_zeros(by_time: _ByTime, compounding: str, accrual: Fraction) -> DiscountCurve:
    return DiscountCurve.from_zero_rates(
        {t: accrual * _continuous(z, accrual * t, compounding) for t, (z, _) in by_time.items()}
    )


def _continuous(rate: Fraction, time: Fraction, compounding: str) -> Fraction | float:
    """log(1 + zΔ) / Δ, where Δ is the time between compoundings."""
    if compounding == "continuous":
        return rate
    period = time if compounding == "simple" else Fraction(1, meaning.PERIODS[compounding])
    if rate * period <= -1:
        raise ParameterError(f"{float(rate):g} loses more than all by then: correct it")
    return math.log1p(rate * period) / period


def _of_swaps(by_time: _ByTime, frequency: int, accrual: Fraction) -> DiscountCurve:
    swaps = []
    for time, (rate, point) in by_time.items():
        is_deposit = meaning.DEPOSIT.search(f"{point.column.label.words} {point.words}")
        payments = (time,) if is_deposit else Schedule.regular(time, frequency).ends
        swaps.append(Swap(float(rate * accrual), payments))
    return curve_of_swaps(swaps)
