"""Where the points of an interest rate curve stand: down the rows, or across the columns."""

import datetime
import itertools
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .. import parameters as read
from ..curves.schedule import DAYS_OF_TIME
from ..tables.cells import is_empty, possible_days, read_cell, read_day
from ..tables.columns import Amount, amounts
from ..tables.dates import date_column, is_date_title, pick_date
from ..tables.header import Column
from ..tables.labels import Label, Vocabulary, is_bare_number, read_label, tidy_text
from ..tables.rows import Cell, Row
from ..tables.table import Table
from ..tables.tenors import tenor_cells

MAX_POINTS = 500
WANTED = "rates need the columns Tenor and Rate (or Zero, Discount or Swap), or tenors as titles"
KINDS = Vocabulary(
    zero=r".*\b(zeros?|spot|zc)\b.*",
    discount=r".*\b(discount(?! rate)|df|factors?)\b.*",
    swap=r".*\b(swaps?|par|ois|irs)\b.*",
)

_ROLES = Vocabulary(
    tenor="(tenor|maturity|term|time|pillar|expiry|end)( years| months| weeks| days| date)?|"
    "years?|months|weeks|days|t",
    other=r".*\b(forwards?|fwd|bid|ask|offer|change|spread|type|date)\b.*",
    rate=r".*\b(rates?|yields?|mid|quote|value)\b.*",
)
# Rates that differ in these are forward rates, or those of several curves.
_MUST_BE_ALIKE = Vocabulary(
    start="(start|from|effective)( date)?", currency="currency|ccy", curve="curve( name| id)?"
)
_TYPE_CODES = {"m": "deposit", "s": "swap"}  # as in the inputs of the ISDA standard model
_DAY = Fraction(1, DAYS_OF_TIME)
_YEARS_IN = {"d": _DAY, "w": 7 * _DAY, "m": Fraction(1, 12), "y": Fraction(1)}
_OVERNIGHT = {"on": _DAY, "o/n": _DAY, "overnight": _DAY, "tn": 2 * _DAY, "t/n": 2 * _DAY}
_LENGTH = (
    r"(\d{1,5}(?:[.,]\d{1,20})?)[ _-]?(d(?:ays?)?|w(?:ee)?k?s?|m(?:o|onth|th)?s?|y(?:ea)?r?s?)"
)
_TENOR = re.compile(rf"([a-z _]*?)((?:{_LENGTH} ?)+)(?![a-z\d])[a-z _()%]*")  # Swap 1Y6M (%)
_MAX_TENOR = 40  # characters; a longer text would slow the pattern
_MAX_YEARS = 100


class Point(NamedTuple):
    """A number of the curve. ``words`` are what its row says besides, such as "deposit"."""

    when: Fraction | datetime.date
    amount: Amount
    words: str
    row: Row
    column: Column


def score(columns: Sequence[Column]) -> int:
    roles = [_role(column) for column in columns]
    has_times = "tenor" in roles or any(map(is_date_title, columns))
    if has_times and "rate" in roles:
        return len(columns) + 1  # above any row of data
    across = _count_headings(columns)
    has_numbers = any(read_cell(column.title) for column in columns)  # as a row of data has
    return across if across > 1 and not has_numbers else 0


def points_of(table: Table, kind: str | None) -> list[Point]:
    """Those of one date. ``kind`` picks among several columns."""
    unknown = [x for x in table.columns if _role(x) is None and _heading(x) is None]
    table.check_roles(unknown, ["tenor", "rate", *KINDS, "a tenor such as 5Y"])
    if _count_headings(table.columns) > 1 and not _has_tenors_down(table):
        return _points_across(table)
    return _points_down(table, kind)


def skip_remedy(table: Table, point: Point) -> str:
    """How to leave a point out: by its column, if the curve runs across."""
    if _heading(point.column) is None or _has_tenors_down(table):
        return table.skip_remedy(point.row)
    return f"say {table.role_remedy(point.column, 'ignore')}"


def words_above(table: Table) -> str:
    """Those of the titles over the header."""
    rows = itertools.takewhile(lambda row: row.number < table.header_number, table.grid.rows)
    return " ".join(read_label(cell).words for row in rows for cell in row.cells)


def _points_down(table: Table, kind: str | None) -> list[Point]:
    times = table.only([x for x in table.columns if _role(x) == "tenor"], "tenor")
    if times is None and (dates := date_column(table)):
        times = table.columns[dates.place] = dates.relabelled(Label("maturity"))
    rates = [x for x in table.columns if _role(x) == "rate" and table.is_numeric(x)]
    of_kind = [x for x in rates if kind and KINDS.find(x.label.words) == kind]
    column = table.only(of_kind or rates, "rate")
    if times is None or column is None:
        raise table.error(f"{WANTED}, with numbers under them")
    pick_date(table)
    _check_one_spot_curve(table)
    read.size(len(table.rows), "the number of rates", MAX_POINTS)
    table.use(times, "tenor")
    table.use(column, "the curve")
    values = table.required(column, amounts(table, column), "rate")
    return [
        Point(_when(table, row, times, cell), amount, _words(table, row), row, column)
        for row, cell, amount in zip(table.rows, tenor_cells(table, times), values, strict=True)
    ]


def _check_one_spot_curve(table: Table) -> None:
    for column in table.columns:
        problem = _MUST_BE_ALIKE.find(column.label.words)
        cells = [tidy_text(cell).lower() for cell in table.cells(column)]
        pairs = zip(table.rows, cells, strict=True)
        filled = [(row, cell) for row, cell in pairs if cell]
        other = next((row for row, cell in filled if cell != filled[0][1]), None)
        if problem and other:
            remedy = (
                f"{table.skip_remedy(other)}; or if they are one curve from today, say "
                f"{table.role_remedy(column, 'ignore')}"
            )
            raise table.error(f"the rates differ in their {problem}: {remedy}", other, column)


def _points_across(table: Table) -> list[Point]:
    pick_date(table)
    row, *others = table.rows
    if others:
        remedy = f"keep one, or {table.skip_remedy(others[0])}"
        raise table.error(f"this is a second curve: {remedy}", others[0])
    points = []
    for column in table.columns:
        when = _heading(column)
        if when is None:
            _refuse_lost_rate(table, column)
            continue
        (amount,) = amounts(table, column)
        table.used.add(column.place)
        if amount is None:
            table.notes.append(f"{column}: empty, so the curve skips this tenor")
        else:
            points.append(Point(when, amount, _words(table, row), row, column))
    read.size(len(points), "the number of rates", MAX_POINTS)
    return points


def _refuse_lost_rate(table: Table, column: Column) -> None:
    if table.is_numeric(column) and not column.settled and column.place not in table.used:
        remedy = f"write it as 5Y or 2031-12-20, or say {table.role_remedy(column, 'ignore')}"
        raise table.error(f"this title is no tenor: {remedy}", column=column)


def _role(column: Column) -> str | None:
    words = column.label.words
    role = _ROLES.find(words)
    return "rate" if role is None and KINDS.find(words) else role


def _has_tenors_down(table: Table) -> bool:
    """If so, titles such as Swap 3M and Swap 6M name curves, not points."""
    cells = [cell for x in table.columns if _role(x) == "tenor" for cell in table.cells(x)]
    return any(_tenor(tidy_text(cell)) or read_cell(cell) for cell in cells)


def _count_headings(columns: Sequence[Column]) -> int:
    """A tenor that the user ignores still shows that the curve runs across."""
    return sum(1 for x in columns if _heading(x) or _heading(x._replace(settled=False)))


def _heading(column: Column) -> Fraction | datetime.date | None:
    if column.settled:
        return column.label.tenor
    return read_day(column.title) or _tenor(column.title)


def _words(table: Table, row: Row) -> str:
    cells = [row.cells[x.place] for x in table.columns if x.label.words != "ignore"]
    texts = [cell for cell in cells if not is_empty(cell) and not read_cell(cell)]
    labels = [read_label(_TYPE_CODES.get(tidy_text(x).lower(), x)) for x in texts]
    return " ".join(f"{label.words} {label.unit or ''}" for label in labels)


def _when(table: Table, row: Row, column: Column, cell: Cell) -> Fraction | datetime.date:
    text = tidy_text(cell)
    if day := read_day(cell) or _day_like_the_others(cell, table.cells(column)):
        return day
    years = _tenor(f"{text}y" if is_bare_number(text) else text)
    if years is None or years > _MAX_YEARS:
        remedy = f"write ON, 1W, 6M, 10Y or 2031-12-20, or {table.skip_remedy(row)}"
        raise table.error(f"{text[:40]!r} is no clear tenor: {remedy}", row, column)
    return years


def _day_like_the_others(cell: Cell, cells: Sequence[Cell]) -> datetime.date | None:
    """03/04/2027, if the clear dates of its column all have the day first, or all the month."""

    def has_day_first(text: Cell, day: datetime.date) -> bool:
        return tidy_text(text).partition("/")[0].lstrip("0") == str(day.day)

    days = possible_days(cell)
    if not days:
        return None
    clear = [(x, day) for x in cells if "/" in tidy_text(x) and (day := read_day(x))]
    orders = {has_day_first(x, day) for x, day in clear if day.day != day.month}
    return next((day for day in days if {has_day_first(cell, day)} == orders), None)


def _tenor(title: str) -> Fraction | None:
    """The years in ON, 1W, 18M or 1Y6M."""
    text = title.lower()
    if text in _OVERNIGHT:
        return _OVERNIGHT[text]
    found = _TENOR.fullmatch(text) if len(text) < _MAX_TENOR else None
    if found is None:
        return None
    parts = re.findall(_LENGTH, found[2])
    if len({unit[0] for _, unit in parts}) < len(parts):
        return None  # 1Y1Y is a forward
    lengths = (Fraction(size.replace(",", ".")) * _YEARS_IN[unit[0]] for size, unit in parts)
    return sum(lengths, Fraction(0))
