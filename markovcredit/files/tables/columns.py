"""The numbers in a column, with their decimal mark and their units settled."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from .cells import Reading, is_empty, read_cell
from .grids import Row
from .labels import UNITS, tidy_text
from .table import Column, Table

_UNIT_NAMES = {"%": "percent", "bp": "basis points", "fraction": "plain numbers"}


def spread_unit(table: Table, column: Column) -> Callable[[list[Fraction]], str]:
    """A bare spread is in basis points, unless that is absurd."""

    def unit(values: list[Fraction]) -> str:
        if 0 < max(values) < Fraction(1, 10):
            raise table.error(
                f"the largest spread would be {float(max(values))} bp, which looks like a "
                f"fraction: {table.unit_remedy(column)}",
                None,
                column,
            )
        return "bp"

    return unit


def readings(
    table: Table, column: Column, cells: Sequence[tuple[Row, Any]] | None = None
) -> list[tuple[Fraction, str | None] | None]:
    """Each cell's number as written, with the unit of the cell or else of the column."""
    cells = [(row, row.cells[column.place]) for row in table.rows] if cells is None else cells
    found = [None if is_empty(cell) else _reading(table, cell, row, column) for row, cell in cells]
    mark = _decimal_mark(
        table, column, [(row, cell, x) for (row, cell), x in zip(cells, found, strict=True) if x]
    )
    unit = column.unit or column.label.unit
    for (row, cell), x in zip(cells, found, strict=True):
        if x and x.unit and unit not in (None, x.unit) and not column.unit:
            raise table.error(
                f"{cell!r} is not in {_UNIT_NAMES[unit or '']}, as its header says: correct one",
                row,
                column,
            )
    return [x and (x.values[mark], x.unit or unit) for x in found]


def numbers(
    table: Table,
    column: Column,
    role: str,
    bare: Callable[[list[Fraction]], str],
    most: float,
    least: float = 0,
) -> list[Fraction | None]:
    """A column in plain fractions. ``bare`` picks the unit of the numbers that have none."""
    written = readings(table, column)
    without = [x[0] for x in written if x and x[1] is None]
    usual = bare(without) if without else None
    units = dict.fromkeys(_UNIT_NAMES[x[1] or usual or ""] for x in written if x)
    table.use(column, f"{role}, in {' and '.join(units)}")
    values = [x and x[0] * UNITS[x[1] or usual or ""] for x in written]
    for row, value in zip(table.rows, values, strict=True):
        if value is not None and not least <= value <= most:
            raise table.error(
                f"{tidy_text(row.cells[column.place])} cannot be a {role}: correct it, or "
                f"{table.unit_remedy(column)}",
                row,
                column,
            )
    return values


def _reading(table: Table, cell: Any, row: Row, column: Column) -> Reading:
    if (reading := read_cell(cell)) is None:
        raise table.error(
            f"{tidy_text(cell)[:40]!r} is not a number: correct it, or {table.skip_remedy(row)}",
            row,
            column,
        )
    return reading


def _decimal_mark(table: Table, column: Column, cells: Sequence[tuple[Row, Any, Reading]]) -> str:
    """The user's; or the one that the column shows, or else the rest of the file."""
    shown = {next(iter(x.values)) for *_, x in cells[::-1] if len(x.values) == 1}
    mark = table.options.decimal or next(
        (next(iter(x.values)) for *_, x in cells if len(x.values) == 1), None
    )
    for row, cell, x in cells if shown else ():
        if mark not in x.values:
            raise table.error(
                f"{cell!r} does not have the decimal mark {mark!r}: use one mark throughout",
                row,
                column,
            )
    unclear = next(((row, cell) for row, cell, x in cells if len(set(x.values.values())) > 1), None)
    if mark or unclear is None:
        return mark or "."
    elsewhere = (read_cell(cell) for row in table.rows for cell in row.cells)
    shown = {next(iter(x.values)) for x in elsewhere if x and len(x.values) == 1}
    if len(shown) == 1:
        return shown.pop()
    if not shown and table.separator != ";" and not any("," in str(cell) for _, cell, _ in cells):
        return "."
    raise table.error(
        f"{unclear[1]!r} could hold a decimal mark or a thousands separator: "
        "settle it with decimal='.' or decimal=',' (--decimal)",
        unclear[0],
        column,
    )
