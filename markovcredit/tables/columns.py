"""The numbers in a column, with their decimal mark and their units settled."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from .cells import Reading, is_empty, read_cell
from .header import Column
from .labels import UNIT_NAMES, UNITS, currency_of, tidy_text
from .rows import Cell, Row
from .table import CALCULATE, Table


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
    table: Table, column: Column, cells: Sequence[Cell] | None = None
) -> list[Amount | None]:
    """The number in each row, with the unit that its own cell gives.

    ``cells`` stand in for the column's, where each of those holds more than one number.
    """
    table.check_cells(column)
    if cells is None:
        cells = table.cells(column)
    readings = [
        _reading(table, cell, row, column) for row, cell in zip(table.rows, cells, strict=True)
    ]
    filled = [(row, x) for row, x in zip(table.rows, readings, strict=True) if x]
    _check_one_currency(table, column, filled)
    mark = _decimal_mark(table, column, filled)
    units = {reading.unit for _, reading in filled}
    if column.has_given_unit and units and not units & {None, column.unit}:
        table.warn_unused("units", f"each cell of {column} has a unit of its own")
    return [_amount(x, mark, column) if x else None for x in readings]


def _amount(reading: Reading, mark: str, column: Column) -> Amount:
    amount = Amount(reading.values[mark], reading.unit)
    if amount.unit == "%" and column.unit == "‰":  # which is how a format with ‰ is read
        return Amount(amount.value / UNITS["‰"], "‰")
    return amount


def _as_fractions(_: list[Fraction]) -> str:
    return "fraction"


def numbers(
    table: Table,
    column: Column,
    role: str,
    most: float,
    bare: Callable[[list[Fraction]], str] = _as_fractions,
) -> list[Fraction | None]:
    """A column in plain fractions, from 0 to ``most``.

    The unit is the cell's own, or else the column's, or else what ``bare`` picks for the numbers.
    """
    written = amounts(table, column)
    unitless = [x.number for x in written if x and not x.unit]
    unit = column.unit
    if unit is None and unitless:
        unit = bare(unitless)
    has_percentages = any(x and x.unit == "%" for x in written)
    is_mixed = has_percentages and any(unitless) and unit != "bp"

    values: list[Fraction | None] = []
    for row, amount in zip(table.rows, written, strict=True):
        if amount is None:
            values.append(None)
            continue
        text = tidy_text(row.cells[column.place])
        value = amount.within(unit).value
        if amount.unit and column.unit not in (None, amount.unit) and not column.has_given_unit:
            problem = f"{text} is not in {UNIT_NAMES[unit or '']}, as its header says: correct one"
        elif is_mixed and amount.number and not amount.unit and not column.has_given_unit:
            problem = f"{text} stands among percentages: write them all alike"
        elif value < 0:
            problem = f"the {role} {text} is negative: correct it, or {table.skip_remedy(row)}"
        elif value > most:
            problem = f"{text} cannot be a {role}: correct it"
            could_be_percent = max(unitless, default=0) <= 100 * most
            if unit == "fraction" and bare is _as_fractions and could_be_percent:
                problem += f", or {table.unit_remedy(column, '%')}"
        else:
            values.append(value)
            continue
        raise table.error(problem, row, column)
    unit_names = dict.fromkeys(UNIT_NAMES[x.unit or unit or ""] for x in written if x)
    table.use(column, f"{role}, in {' and '.join(unit_names)}")
    return values


def required_numbers(table: Table, column: Column, role: str, most: float) -> list[Fraction]:
    """As `numbers`, with one in every row."""
    return table.required(column, numbers(table, column, role, most), role)


def _reading(table: Table, cell: Cell, row: Row, column: Column) -> Reading | None:
    if is_empty(cell):
        return None
    if reading := read_cell(cell):
        return reading
    text = tidy_text(cell)[:40]
    remedy = CALCULATE if text.startswith("=") else f"correct it, or {table.skip_remedy(row)}"
    raise table.error(f"{text!r} is not a number: {remedy}", row, column)


def _check_one_currency(table: Table, column: Column, cells: Sequence[tuple[Row, Reading]]) -> None:
    """A bare number is in the currency of the title, if that names one."""
    usual = currency_of(column.title)
    first = None
    for row, reading in cells:
        currency = reading.currency or usual
        if currency is None or not any(reading.values.values()):  # 0 is 0 in any
            continue
        first = first or currency
        if currency != first:
            message = f"this is in {currency}, but a row above is in {first}: convert all to one"
            raise table.error(message, row, column)


def _decimal_mark(table: Table, column: Column, cells: Sequence[tuple[Row, Reading]]) -> str:
    """The user's; or the one that the column shows, or else the rest of the file."""

    def text(row: Row) -> str:
        return tidy_text(row.cells[column.place])

    first_shown = next((reading.mark for _, reading in cells if reading.mark), None)
    mark = table.options.decimal or first_shown
    if mark:
        for row, reading in cells:
            if mark not in reading.values:
                message = f"{text(row)!r} does not have the decimal mark {mark!r}: use one mark"
                raise table.error(message, row, column)
        return mark
    unclear = [row for row, reading in cells if len(set(reading.values.values())) > 1]
    if not unclear:
        return "."
    marks = _marks_shown(table)
    if len(marks) == 1:
        return marks.pop()
    # Semicolons part the cells where the comma is the decimal mark.
    hints_at_commas = table.grid.separator == ";" or any("," in text(row) for row in unclear)
    if not marks and not hints_at_commas:
        return "."
    raise table.error(
        f"{text(unclear[0])!r} could hold a decimal mark or a thousands separator: "
        "settle it with decimal='.' (--decimal .) or decimal=',' (--decimal ,)",
        unclear[0],
        column,
    )


def _marks_shown(table: Table) -> set[str]:
    readings = (read_cell(cell) for row in table.rows for cell in row.cells)
    return {reading.mark for reading in readings if reading and reading.mark}
