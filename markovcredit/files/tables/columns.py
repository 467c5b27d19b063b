"""The numbers in a column, with their decimal mark and their units settled."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .cells import Reading, is_empty, read_cell
from .labels import UNITS, tidy_text
from .rows import Row
from .table import CALCULATE, Column, Table

_UNIT_NAMES = {"%": "percent", "bp": "basis points", "fraction": "plain numbers"}


class Amount(NamedTuple):
    """A number as it is written, and its unit if that is known."""

    number: Fraction
    unit: str | None

    def within(self, unit: str | None) -> "Amount":
        """The same, in ``unit`` unless it has its own."""
        return Amount(self.number, self.unit or unit)

    @property
    def value(self) -> Fraction:
        return self.number * UNITS[self.unit or "fraction"]


def amounts(
    table: Table, column: Column, cells: Sequence[Any] | None = None
) -> list[Amount | None]:
    """The number in each row, with the unit that its own cell gives."""
    cells = [row.cells[column.place] for row in table.rows] if cells is None else cells
    table.check_cells(column)
    rows = zip(table.rows, cells, strict=True)
    found = [None if is_empty(cell) else _reading(table, cell, row, column) for row, cell in rows]
    mark = _decimal_mark(
        table, column, [(row, x) for row, x in zip(table.rows, found, strict=True) if x]
    )
    units = {x.unit for x in found if x}
    if column.has_given_unit and units and not units & {None, column.unit}:
        table.warn_unused("units", f"each cell of {column} has a unit of its own")
    return [x and Amount(x.values[mark], x.unit) for x in found]


def _as_fractions(_: list[Fraction]) -> str:
    return "fraction"


def numbers(
    table: Table,
    column: Column,
    role: str,
    most: float,
    bare: Callable[[list[Fraction]], str] = _as_fractions,
) -> list[Fraction | None]:
    """A column in plain fractions. ``bare`` picks the unit, where nothing else gives one."""
    written = amounts(table, column)
    plain = [x.number for x in written if x and not x.unit]
    unit = column.unit or (bare(plain) if plain else None)
    is_mixed = unit != "bp" and any(plain) and any(x and x.unit == "%" for x in written)
    for row, x in zip(table.rows, written, strict=True):
        if x is None:
            continue
        text, value = tidy_text(row.cells[column.place]), x.within(unit).value
        if x.unit and column.label.unit not in (None, x.unit) and not column.has_given_unit:
            problem = f"{text} is not in {_UNIT_NAMES[unit or '']}, as its header says: correct one"
        elif is_mixed and x.number and not x.unit and not column.has_given_unit:
            problem = f"{text} stands among percentages: write them all alike"
        elif value < 0:
            problem = f"the {role} {text} is negative: correct it, or {table.skip_remedy(row)}"
        elif value > most:
            problem = f"{text} cannot be a {role}: correct it"
            if unit == "fraction" and bare is _as_fractions and max(plain, default=0) <= 100 * most:
                problem += f", or {table.unit_remedy(column, '%')}"
        else:
            continue
        raise table.error(problem, row, column)
    units = dict.fromkeys(_UNIT_NAMES[x.unit or unit or ""] for x in written if x)
    table.use(column, f"{role}, in {' and '.join(units)}")
    return [x and x.within(unit).value for x in written]


def _reading(table: Table, cell: Any, row: Row, column: Column) -> Reading:
    if reading := read_cell(cell):
        return reading
    text = tidy_text(cell)[:40]
    remedy = CALCULATE if text.startswith("=") else f"correct it, or {table.skip_remedy(row)}"
    raise table.error(f"{text!r} is not a number: {remedy}", row, column)


def _decimal_mark(table: Table, column: Column, cells: Sequence[tuple[Row, Reading]]) -> str:
    """The user's; or the one that the column shows, or else the rest of the file."""

    def text(row: Row) -> str:
        return tidy_text(row.cells[column.place])

    if mark := table.options.decimal or next((x.mark for _, x in cells if x.mark), None):
        for row, reading in cells:
            if mark not in reading.values:
                message = f"{text(row)!r} does not have the decimal mark {mark!r}: use one mark"
                raise table.error(message, row, column)
        return mark
    unclear = [row for row, reading in cells if len(set(reading.values.values())) > 1]
    if not unclear:
        return "."
    elsewhere = (read_cell(cell) for row in table.rows for cell in row.cells)
    shown = {x.mark for x in elsewhere if x and x.mark}
    if len(shown) == 1:
        return shown.pop()
    if not shown and table.separator != ";" and not any("," in text(row) for row in unclear):
        return "."
    raise table.error(
        f"{text(unclear[0])!r} could hold a decimal mark or a thousands separator: "
        "settle it with decimal='.' or decimal=',' (--decimal)",
        unclear[0],
        column,
    )
