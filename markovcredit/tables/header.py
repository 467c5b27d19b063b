"""Finding the header among the first rows, and reading its titles."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from ..errors import FileFormatError
from .cells import is_empty
from .labels import Label, read_label, tidy_text
from .options import Options, means
from .rows import Grid, Row

_HEADER_ROWS = 40  # room for a title page above the table


class Column(NamedTuple):
    place: int
    title: str
    label: Label
    settled: bool  # whether the user gave its role
    has_given_unit: bool

    @property
    def unit(self) -> str | None:
        return self.label.unit

    def relabelled(self, label: Label) -> "Column":
        return self._replace(label=label)

    def __str__(self) -> str:
        return f"column {self.title!r}" if self.title else f"column {self.place + 1}"


# How much some titles look like a reader's header; 0 if they cannot be it.
Score: TypeAlias = Callable[[Sequence[Column]], int]


class _Candidate(NamedTuple):
    score: int
    grid: Grid
    row: Row


def columns_of(header: Row, options: Options) -> list[Column]:
    """A role that the user gave is read as if it were the title."""
    columns = []
    for place, cell in enumerate(header.cells):
        title = tidy_text(cell)
        role = _given(options.columns, title, place)
        unit = _given(options.units, title, place)
        written = read_label(title)
        label = written if role is None else read_label(role)
        label = label._replace(unit=unit or label.unit or written.unit)
        columns.append(Column(place, title, label, role is not None, unit is not None))
    return columns


def has_header(grids: Sequence[Grid], options: Options, score: Score) -> bool:
    return any(score(columns_of(row, options)) for grid in grids for row in _first_rows(grid))


def find_header(
    name: str, grids: Sequence[Grid], options: Options, score: Score, wanted: str
) -> tuple[Grid, Row]:
    """The row with the best score. Of equals the widest wins, and then the first."""
    candidates = []
    for grid in grids:
        rows = _first_rows(grid)
        scores = [score(columns_of(row, options)) for row in rows]
        if any(scores):
            best = max(scores)
            candidates.append(_Candidate(best, grid, rows[scores.index(best)]))
    if not candidates:
        problem = f"{name}: no header was found{_start_of(grids)}: {wanted}"
        remedy = "or name the columns with columns={…} (--column 'TITLE=ROLE')"
        remedies = [remedy] if options.are_offered else []
        raise FileFormatError("; ".join([problem, *remedies, *grids[0].notes]))
    if len(candidates) > 1 and grids[0].sheet:
        sheets = " and ".join(repr(candidate.grid.sheet) for candidate in candidates)
        remedy = "pick one with sheet= (--sheet)" if options.are_offered else "keep only one"
        raise FileFormatError(f"{name}: the sheets {sheets} could each be meant: {remedy}")
    winner = max(candidates, key=lambda x: (x.score, len(x.row.cells)))
    return winner.grid, winner.row


def _given(option: Mapping[str | int, str], title: str, place: int) -> str | None:
    for key, value in option.items():
        if means(key, title, place):
            return value
    return None


def _first_rows(grid: Grid) -> list[Row]:
    filled = (row for row in grid.rows if not all(map(is_empty, row.cells)))
    rows: list[Row] = []
    with suppress(FileFormatError):  # with the right separator, it comes again in the body
        rows.extend(itertools.islice(filled, _HEADER_ROWS))
    return rows


def _start_of(grids: Sequence[Grid]) -> str:
    for grid in grids:
        if rows := _first_rows(grid):
            text = " ".join(map(tidy_text, rows[0].cells))
            return f" (it starts with {text[:80]!r})"
    return ", as it is empty"
