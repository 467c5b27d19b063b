"""A table may hold the rows of many days, and one day's are read at a time."""

import datetime
import re
from collections.abc import Sequence
from typing import TypeAlias

from ..formatting import first_few
from .cells import possible_days, read_day
from .header import Column
from .labels import tidy_text
from .rows import Row
from .table import Table

Day: TypeAlias = datetime.date | str  # text that is no clear date stands for itself

_DATE = re.compile(
    r"((as ?(of)?|trade|valuation|quote|reporting|snapshot|cob) )?date|as|asof|cob|day"
)
_LISTED_DAYS = 5


def date_column(table: Table) -> Column | None:
    return table.only([x for x in table.columns if is_date_title(x)], "date")


def is_date_title(column: Column) -> bool:
    return bool(_DATE.fullmatch(column.label.words))


def split_by_date(table: Table) -> dict[Day, Table]:
    """A table for each date, in the order of the file."""
    column = date_column(table)
    if column is None:
        raise table.error("there are no dates to go by: add a column Date")
    table.is_date_used = True
    table.use(column, "the date")
    days = _days([tidy_text(cell) for cell in table.cells(column)], None)
    rows: dict[Day, list[Row]] = {}
    for row, day in zip(table.rows, table.required(column, days, "date"), strict=True):
        rows.setdefault(day, []).append(row)
    parts = {day: table.part(its_rows) for day, its_rows in rows.items()}
    for day, part in parts.items():
        part.date = day
    return parts


def pick_date(table: Table) -> None:
    """Keep the rows of the user's date, or of the only one there is, and set ``table.date``."""
    wanted = table.options.date
    if wanted:
        table.date = read_day(wanted) or tidy_text(wanted)
    column = date_column(table)
    if column is None:
        return
    table.check_cells(column)
    table.is_date_used = True
    days = _days([tidy_text(cell) for cell in table.cells(column)], table.date)
    distinct = [day for day in dict.fromkeys(days) if day is not None]
    choices = first_few(distinct, _LISTED_DAYS)

    if len(distinct) > 1:
        several = f"the file holds several dates ({choices})"
        if table.date is None:
            row = table.rows[days.index(distinct[1])]
            remedy = f"pick one with date='{distinct[0]}' (--date '{distinct[0]}')"
            if not table.options.are_offered:
                remedy = "keep the rows of one"
            raise table.error(f"{several}: {remedy}", row, column)
        if None in days:
            row = table.rows[days.index(None)]
            raise table.error(f"{several}: give every row its date", row, column)
    if table.date is None:
        if not distinct:
            return  # the user named a column of dates, but it is blank
        table.date = distinct[0]
    elif distinct and table.date not in distinct:
        raise table.error(f"no row has the date {table.date}: give one of {choices}", None, column)
    pairs = zip(table.rows, days, strict=True)
    table.rows = [row for row, day in pairs if day in (table.date, None)]
    table.use(column, f"the date, {table.date}, which {len(table.rows)} of {len(days)} rows have")


def _days(texts: Sequence[str], wanted: Day | None) -> list[Day | None]:
    """The day of each row, or ``None`` where the cell is blank."""
    meanings: dict[str, Day] = {text: read_day(text) or text for text in set(texts) if text}
    if len(meanings) == 1:
        (text,) = meanings
        if isinstance(wanted, datetime.date) and wanted in possible_days(text):
            meanings[text] = wanted  # which settles 03/04/2026
    return [meanings.get(text) for text in texts]
