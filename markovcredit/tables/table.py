"""A user's table: its columns and rows, and the notes and errors that speak of them."""

import copy
import datetime
import itertools
import shlex
from collections.abc import Iterator, Sequence
from typing import TypeVar

from ..errors import FileFormatError, warn
from ..formatting import first_few
from .cells import Uncalculated, is_empty, read_cell
from .header import Column
from .labels import tidy_text
from .merged import Unmerged
from .options import NO_EFFECT, Options, flag_of
from .rows import Cell, Grid, Row

Value = TypeVar("Value")

CALCULATE = "calculate the whole workbook (Ctrl+Alt+F9) and save it again, or paste the values"
_SAMPLE = 20  # cells that are looked at, to tell a column of numbers from one of text


class Table:
    """`open_table` fills in the rows. A reader then takes the columns that it needs.

    Attributes:
        notes: How all was read.
        used: The places of the columns that were read.
        date: The date of the rows, from the user or from the file.
    """

    def __init__(self, name: str, grid: Grid, options: Options, columns: list[Column]) -> None:
        self.name = name
        self.grid = grid
        self.options = options
        self.columns = columns
        self.header_number = 0
        self.rows: list[Row] = []
        self.merged = Unmerged([], {}, {})
        self.date: datetime.date | str | None = None
        self.is_date_used = False
        self.used: set[int] = set()
        self.notes = [f"read {name} as {grid.form}", *grid.notes]
        self.unused_options: list[str] = []

    def part(self, rows: list[Row]) -> "Table":
        """Some of the rows, to be read with notes of their own."""
        part = copy.copy(self)
        part.rows = rows
        part.used = set(self.used)
        part.notes = list(self.notes)
        part.unused_options = list(self.unused_options)
        return part

    def cells(self, column: Column) -> list[Cell]:
        return [row.cells[column.place] for row in self.rows]

    def error(
        self, message: str, row: Row | None = None, column: Column | None = None
    ) -> FileFormatError:
        place = self.name
        if row is not None:
            place += f", row {row.number}"
        if column is not None:
            place += f", {column}"
        return FileFormatError(f"{place}: {message}")

    def warn(self, message: str, row: Row | None = None, column: Column | None = None) -> None:
        warn(str(self.error(message, row, column)))

    def use(self, column: Column, how: str) -> None:
        self.check_cells(column)
        self.used.add(column.place)
        self.notes.append(f"{column}: {how}")

    def check_cells(self, column: Column) -> None:
        """Refuse a column whose sheet leaves one of its values open."""
        for row in self.rows:
            if isinstance(row.cells[column.place], Uncalculated):
                raise self.error(f"this formula was never calculated: {CALCULATE}", row, column)
        if unclear := self.merged.unclear.get(column.place):
            message = "this number is merged across columns of different kinds: unmerge it"
            raise self.error(message, unclear, column)

    def warn_unused(self, option: str, reason: str) -> None:
        """Have `finish` say that an option of the user's changed nothing."""
        message = f"{option}= ({flag_of(option)}) {NO_EFFECT} on {self.name}: {reason}"
        if message not in self.unused_options:
            self.unused_options.append(message)

    def finish(self) -> tuple[str, ...]:
        """All the notes. Those on options that had no effect are warnings too."""
        self._note_hidden()
        self._find_unused_options()
        for message in self.unused_options:
            warn(message)
        self.notes += self.unused_options
        ignored = [x for x in self.columns if x.place not in self.used and self.has_values(x)]
        if ignored:
            titles = ", ".join(str(column).removeprefix("column ") for column in ignored)
            self.notes.append(f"ignored the columns {titles}")
        return tuple(self.notes)

    def only(self, candidates: Sequence[Column], role: str) -> Column | None:
        """The one column that has a role, if any does. The user's choice comes first."""
        columns = [x for x in candidates if x.settled] or list(filter(self.has_values, candidates))
        if len(columns) > 1:
            raise self.both(columns[0], columns[1], role)
        return columns[0] if columns else None

    def both(self, first: Column, second: Column, role: str) -> FileFormatError:
        remedy = self.role_remedy(second, "ignore")
        return self.error(
            f"{first} and {second} could both be the {role}: drop one, or say {remedy}"
        )

    def check_roles(self, unknown: Sequence[Column], roles: Sequence[str]) -> None:
        for column in unknown:
            if column.settled and column.label.words not in ("ignore", "date"):
                message = f"that role is unknown: give {', '.join(roles)}, date or ignore"
                raise self.error(message, column=column)

    def has_values(self, column: Column) -> bool:
        return any(self._filled(column))

    def is_numeric(self, column: Column) -> bool:
        cells = itertools.islice(self._filled(column), _SAMPLE)
        return any(read_cell(cell) or cell.startswith("=") for cell in cells)

    def required(self, column: Column, values: Sequence[Value | None], role: str) -> list[Value]:
        """A value for each row, none of which may be missing."""
        present = []
        for row, value in zip(self.rows, values, strict=True):
            if value is None:
                raise self.error(
                    f"there is no {role}: fill it in, or {self.skip_remedy(row)}", row, column
                )
            present.append(value)
        return present

    def role_remedy(self, column: Column, role: str) -> str:
        key = self._key(column)
        if not self.options.are_offered:
            return f"{role!r} in its title's place"
        return f"columns={{{key!r}: {role!r}}} (--column {_quoted(f'{key}={role}')})"

    def unit_remedy(self, column: Column, unit: str) -> str:
        key = self._key(column)
        if not self.options.are_offered:
            return "give the unit in the header"
        option = f"units={{{key!r}: {unit!r}}} (--unit {_quoted(f'{key}={unit}')})"
        return f"give the unit in the header, or say {option}"

    def skip_remedy(self, row: Row) -> str:
        if not self.options.are_offered:
            return "delete the row"
        numbers = [*self.options.skip_rows, row.number]  # the keyword replaces, the flag adds
        return f"leave the row out with skip_rows={numbers} (--skip-row {row.number})"

    def _note_hidden(self) -> None:
        if rows := [row.number for row in self.rows if row.number in self.grid.hidden_rows]:
            self.notes.append(
                f"the hidden rows {first_few(rows)} count like the others: skip_rows= (--skip-row) "
                "leaves rows out"
            )
        for column in self.columns:
            is_hidden = any(column.place in places for places in self.grid.hidden_columns)
            if is_hidden and column.place in self.used:
                remedy = self.role_remedy(column, "ignore")
                self.notes.append(f"{column} is hidden, but counts: {remedy} leaves it out")

    def _find_unused_options(self) -> None:
        if self.options.sheet is not None and self.grid.sheet is None:
            self.warn_unused("sheet", "it is no workbook")
        if self.options.encoding is not None and self.grid.encoding is None:
            self.warn_unused("encoding", "it is no text file")
        if self.options.date is not None and not self.is_date_used:
            self.warn_unused("date", "it has no column of dates, and no maturity that is a date")
        for column in self.columns:
            if column.place in self.used:
                continue
            if column.settled and column.label.words != "ignore":
                self.warn_unused("columns", f"{column} is not needed")
            if column.has_given_unit:
                self.warn_unused("units", f"{column} is not read")

    def _filled(self, column: Column) -> Iterator[str]:
        for row in self.rows:
            cell = row.cells[column.place]
            if not is_empty(cell):
                yield tidy_text(cell)

    def _key(self, column: Column) -> str | int:
        """How an option can name a column: by its title, or by its number if that is unclear."""
        titles = [other.title.lower() for other in self.columns]
        is_like_a_number = column.title.isdigit()  # which is what --column would take it for
        if column.title and titles.count(column.title.lower()) == 1 and not is_like_a_number:
            return column.title
        return column.place + 1


def _quoted(text: str) -> str:
    """As one word for a shell."""
    return shlex.quote(text) if "'" in text else f"'{text}'"
