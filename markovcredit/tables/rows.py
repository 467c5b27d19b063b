"""Rows of cells: what every kind of file is turned into."""

import datetime
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..errors import LimitError
from .number_formats import Shown

# Text files hold only text. Sheets, JSON and DataFrames also hold numbers and dates.
Cell: TypeAlias = str | float | Decimal | Fraction | Shown | datetime.date | None

MAX_ROWS = 200_000
MAX_CELLS = 10_000_000
_ROOM_FOR_TITLES = 100


class Row(NamedTuple):
    number: int  # as the user sees it: the line, the sheet's row, or the record
    cells: Sequence[Cell]

    def padded(self, width: int) -> list[Cell]:
        """The cells, and after them empty ones up to ``width``."""
        return [*self.cells, *[None] * (width - len(self.cells))]


class Block(NamedTuple):
    """A rectangle of cells: the numbers of its rows, and the places of its columns from 0."""

    rows: range
    places: range

    def holds(self, number: int, place: int) -> bool:
        return number in self.rows and place in self.places


class Grid(NamedTuple):
    """One reading of a file. Only a sheet has merged and hidden cells."""

    rows: Iterable[Row]  # can be gone through more than once
    form: str
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    merged: Sequence[Block] = ()
    hidden_rows: Collection[int] = ()
    hidden_columns: Sequence[range] = ()
    notes: Sequence[str] = ()
    is_encoding_a_guess: bool = False


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS + _ROOM_FOR_TITLES or cells > MAX_CELLS:
        raise LimitError(
            f"{name} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells: "
            "keep only the rows and columns that you need"
        )
