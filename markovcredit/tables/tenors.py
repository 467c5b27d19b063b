"""A column of tenors. Its bare numbers are years, unless its title names another period."""

import re

from .header import Column
from .labels import Vocabulary, is_bare_number, read_label, tidy_text
from .rows import Cell, Row
from .table import Table

# A letter counts only after a word, as in Tenor (M): alone, M may stand for the maturity.
_PERIODS = Vocabulary(
    years=r".*(year|\byrs?\b).*|.+ y",
    quarters=r".*quarters.*",
    months=r".*(month(?!ly)|\b(mths?|mos?)\b).*|.+ m",
    weeks=r".*(week|\bwks?\b).*|.+ w",
    days=r".*(days|\bday\b).*|.+ d",
)
_UNIT_TITLE = re.compile("((tenor|maturity|term|time) )?units?")


def period_of(column: Column) -> str | None:
    """The period that a column's title names. The user's role comes first."""
    return _PERIODS.find(column.label.words) or _PERIODS.find(read_label(column.title).words)


def tenor_cells(table: Table, column: Column) -> list[Cell]:
    """The cells, with 36 under ``Tenor (months)`` as ``36 months``."""
    period = period_of(column)
    cells = table.cells(column)
    for i, row in enumerate(table.rows):
        if not is_bare_number(cells[i]):
            continue
        if period is None:
            _refuse_period_beside(table, row)
        elif period != "years":
            cells[i] = f"{tidy_text(cells[i])} {period}"
    return cells


def _refuse_period_beside(table: Table, row: Row) -> None:
    """6 in one column and Months in the next would be taken for six years."""
    for column in table.columns:
        if _UNIT_TITLE.fullmatch(column.label.words):
            words = read_label(row.cells[column.place]).words
            period = _PERIODS.find(f"unit {words}")  # after a word, so that a lone M counts
            if period not in (None, "years"):
                remedy = (
                    f"write it in one cell, as 6M, or say {table.role_remedy(column, 'ignore')}"
                )
                raise table.error(f"the tenor seems to be in {period}: {remedy}", row, column)
