"""A matrix in a file, with or without labels on its rows and columns."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ..errors import FileFormatError, LimitError, warn
from ..parameters import brief
from .cells import Uncalculated, read_cell
from .disk import PathLike
from .grids import grids_of
from .labels import UNITS, tidy_text
from .rows import Cell, Grid, Row

_ZEROS = {"", "-", "--"}  # as printed tables write them
_LEAST_YEAR = 1_000  # no entry is as large
_ROOM_FOR_TEXT = 100  # rows of titles and footnotes


class Matrix(NamedTuple):
    """Numbers, with the labels of the rows and of the columns if there are any."""

    rows: Sequence[Sequence[Fraction]]
    row_labels: Sequence[str] | None
    column_labels: Sequence[str] | None


def read_matrix(path: PathLike, max_size: int) -> Matrix:
    """A matrix of numbers below 1,000, so that a comma or a point can only be a decimal mark."""
    name, grids = grids_of(path, None, None)
    grid, rows = _best_reading(name, grids, max_size)
    numeric = [place for place, row in enumerate(rows) if _has_numbers(row)]
    above = rows[: numeric[0]]
    body = rows[numeric[0] : numeric[-1] + 1]
    if _starts_with_numbered_states(body):
        above.append(body.pop(0))
    header = [text for text in map(tidy_text, above[-1].cells) if text] if above else []

    body = _without_empty_columns(body)
    firsts = [tidy_text(row.cells[0]) for row in body]
    width = len(body[0].cells)
    are_words = all(text not in _ZEROS and not read_cell(text) for text in firsts)
    are_in_header = len(header) >= width - 1 and header[1 - width :][: len(firsts)] == firsts
    has_labels = are_words or are_in_header
    start = 1 if has_labels else 0
    numbers = [[_number(name, row, cell) for cell in row.cells[start:]] for row in body]

    size = width - start
    has_header = len(header) in (size, width)  # the corner may be empty
    if len(header) > width or (len(header) > size / 2 + 1 and not has_header):
        raise FileFormatError(
            f"{name}, row {above[-1].number}: {len(header)} labels stand over {size} columns of "
            "numbers: give each column one label"
        )
    if grid.is_encoding_a_guess and not "".join(firsts + header).isascii():
        warn(f"{name} is guessed to be Windows-1252: if its labels look wrong, save it as UTF-8")
    return Matrix(numbers, firsts if has_labels else None, header[-size:] if has_header else None)


def _best_reading(name: str, grids: Sequence[Grid], max_size: int) -> tuple[Grid, list[Row]]:
    """The rows of the one sheet that has numbers, or by the separator that leaves least text."""
    readings = []
    for grid in grids:
        filled = (row for row in grid.rows if any(map(tidy_text, row.cells)))
        rows = list(islice(filled, max_size + _ROOM_FOR_TEXT + 1))
        if len(rows) > max_size + _ROOM_FOR_TEXT:
            raise LimitError(f"{name} is past the limit of {max_size} rows: keep only the matrix")
        if any(map(_has_numbers, rows)):
            readings.append((grid, rows))
    if not readings:
        raise FileFormatError(f"{name} holds no matrix: give a row of numbers for each state")
    sheets = [grid.sheet for grid, _ in readings if grid.sheet]
    if len(sheets) > 1:
        raise FileFormatError(
            f"{name} has numbers on the sheets {brief(sheets)}: keep one, or give "
            "pandas.read_excel(path, sheet_name=…, index_col=0)"
        )
    return max(readings, key=lambda reading: _numbers_less_words(reading[1]))


def _numbers_less_words(rows: Sequence[Row]) -> int:
    cells = [cell for row in rows for cell in row.cells if tidy_text(cell)]
    return sum(1 if read_cell(cell) else -1 for cell in cells)


def _has_numbers(row: Row) -> bool:
    """Whether most of what follows the first cell is numbers. A title may hold a year."""
    others = map(tidy_text, row.cells[1:])
    readings = [read_cell(text) for text in others if text not in _ZEROS]
    small = [x for x in readings if x and min(map(abs, x.values.values())) < _LEAST_YEAR]
    return bool(small) and len(small) >= len(readings) / 2


def _starts_with_numbered_states(body: Sequence[Row]) -> bool:
    """Whether the first row is 0, 1, 2, … or 1, 2, 3, …, and so a header."""
    texts = [tidy_text(cell) for cell in body[0].cells]
    numbers = [text for text in texts if read_cell(text)]
    counts = [[str(first + i) for i in range(len(numbers))] for first in (0, 1)]
    return numbers in counts and len(body) > 1 and len(numbers) > 1 and numbers != ["0", "1"]


def _without_empty_columns(body: Sequence[Row]) -> list[Row]:
    """Those at either side, that is."""
    used = [place for row in body for place, cell in enumerate(row.cells) if tidy_text(cell)]
    end = max(used) + 1
    return [Row(row.number, row.padded(end)[min(used) : end]) for row in body]


def _number(name: str, row: Row, cell: Cell) -> Fraction:
    if tidy_text(cell) in _ZEROS and not isinstance(cell, Uncalculated):
        return Fraction(0)
    reading = read_cell(cell)
    if reading is None:
        raise FileFormatError(
            f"{name}, row {row.number}: {brief(tidy_text(cell))} is no number: correct it. The "
            "file must hold one matrix, with any labels in its first row and its first column"
        )
    return min(reading.values.values(), key=abs) * UNITS[reading.unit or "fraction"]
