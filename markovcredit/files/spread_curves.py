"""The CDS spreads of a portfolio: a row for each name, or a column for each."""

import datetime
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from ..arithmetic import Number, read_number
from ..tables.cells import read_cell
from ..tables.columns import numbers
from ..tables.dates import is_date_title
from ..tables.header import Column
from ..tables.labels import bare_years, read_label, tidy_text
from ..tables.table import Table
from ..tables.tenors import tenor_cells
from .portfolio_layout import score

Curve: TypeAlias = dict[Number, Number]  # {tenor: spread}

_MAX_SPREAD = 10  # 100,000 bp
_LEAST_BP = 0.1  # spreads that are all below this were fractions
_TENORS = re.compile("(tenor|maturity|term)( years| months)?|years")
_ASIDE = re.compile("ignore|notes?|remarks?|comments?|source")
# The titles of other tables by tenor, and of columns that sum up the names.
_NO_NAME = re.compile(
    r"bid|ask|offer|(zero |swap |par )?(rates?|yields?)|zero|swap|discount( factor)?|df|up ?front|"
    r"coupon|tranche|index|totals?|sum|average|mean|median|recovery|a{1,3}|b{2,3}|c{3}"
)


def curves_in_rows(table: Table, columns: Sequence[Column]) -> tuple[Curve, ...]:
    """From a column for each tenor."""
    curves: list[Curve] = [{} for _ in table.rows]
    for tenor in sorted({x.label.tenor or 0 for x in columns}):
        role = f"{float(tenor):g}-year CDS spread"
        column = table.only([x for x in columns if (x.label.tenor or 0) == tenor], role)
        if column is None:
            continue
        if not tenor:
            remedy = "give each name one row, with a column for each tenor"
            if not any(x.label.words in ("tenor", "maturity", "term") for x in table.columns):
                remedy += f"; or say {table.role_remedy(column, '5Y')}"
            raise table.error(f"these spreads have no tenor: {remedy}", column=column)
        if len(columns) > 1 and not table.is_numeric(column):
            remedy = f"correct them, or say {table.role_remedy(column, 'ignore')}"
            raise table.error(f"these are no numbers: {remedy}", column=column)
        values = _spreads(table, column, role)
        if missing := values.count(None):
            table.notes[-1] += f"; {missing} names have none, and their curves skip this tenor"
        for curve, value in zip(curves, values, strict=True):
            if value is not None:
                curve[read_number(tenor)] = read_number(value)
    return tuple(table.required(columns[0], [curve or None for curve in curves], "spread"))


def score_names_across(columns: Sequence[Column]) -> int:
    """1 for a title of tenors, and beside it titles that can be names."""
    titled = [x for x in columns if x.title and not _is_set_aside(x)]
    if len(titled) < 2 or not any(map(_holds_tenors, titled)) or score(columns):
        return 0
    return 0 if any(x.label.span or x.label.tenor for x in titled) else 1


def curves_in_columns(table: Table) -> tuple[list[str], tuple[Curve, ...]]:
    """The names and their curves, from a row for each tenor."""
    titled = [x for x in table.columns if x.title and not _is_set_aside(x)]
    times, *others = filter(_holds_tenors, titled)
    if others:
        raise table.both(times, others[0], "tenor")
    tenors = _tenors(table, times)
    columns = [x for x in titled if x != times]
    for column in table.columns:
        if not (column.title or column.settled) and table.is_numeric(column):
            remedy = f"give it a title, or say {table.role_remedy(column, 'ignore')}"
            raise table.error(f"these numbers have no name: {remedy}", column=column)
    curves = []
    for column in columns:
        _check_name(table, column)
        values = _spreads(table, column, "CDS spread")
        pairs = zip(tenors, values, strict=True)
        curves.append({t: read_number(x) for t, x in pairs if x is not None})
    table.notes.append("each other column is a name")
    return [column.title for column in columns], tuple(curves)


def _holds_tenors(column: Column) -> bool:
    return bool(_TENORS.fullmatch(column.label.words))


def _is_set_aside(column: Column) -> bool:
    return bool(_ASIDE.fullmatch(column.label.words)) or is_date_title(column)


def _check_name(table: Table, column: Column) -> None:
    ignore = table.role_remedy(column, "ignore")
    if not table.is_numeric(column):
        raise table.error(f"there are no spreads: fill them in, or say {ignore}", column=column)
    if _NO_NAME.fullmatch(column.label.words) and not column.settled:
        remedy = f"if it is one, say {table.role_remedy(column, 'name')}; or else {ignore}"
        raise table.error(f"this does not look like a name: {remedy}", column=column)
    readings = filter(None, map(read_cell, table.cells(column)))
    units = {column.unit, *(x.unit for x in readings)}
    if units & {"%", "‰"} and not column.settled:
        raise table.error(
            "percentages by tenor could be spreads or default probabilities: if they are a name's "
            f"spreads, say {table.role_remedy(column, 'name')}",
            column=column,
        )


def _tenors(table: Table, column: Column) -> list[Number]:
    table.use(column, "tenor")
    tenors: list[Number] = []
    for row, cell in zip(table.rows, tenor_cells(table, column), strict=True):
        text = tidy_text(cell)
        label = read_label(text)
        tenor = label.tenor or bare_years(text)
        if not tenor or label.span:
            remedy = f"write 5Y or 6M, give each name a row instead, or {table.skip_remedy(row)}"
            raise table.error(f"{text[:40]!r} is no tenor: {remedy}", row, column)
        if read_number(tenor) in tenors:
            raise table.error(f"{text} comes twice: {table.skip_remedy(row)}", row, column)
        tenors.append(read_number(tenor))
    return tenors


def _spreads(table: Table, column: Column, role: str) -> list[Fraction | None]:
    return numbers(table, column, role, _MAX_SPREAD, partial(_spread_unit, table, column))


def _spread_unit(table: Table, column: Column, values: list[Fraction]) -> str:
    if 0 < max(values) < _LEAST_BP:
        remedy = table.unit_remedy(column, "fraction")
        raise table.error(f"{float(max(values))} bp looks like a fraction: {remedy}", column=column)
    return "bp"


def trade_date_of(table: Table) -> datetime.date | None:
    """The date of the spreads, from the file or from the user, if it is a clear one."""
    if isinstance(table.date, datetime.date):
        table.is_date_used = True
        return table.date
    if table.date is not None:
        table.notes.append(
            f"the date {table.date} is unclear, so the tenors stay in years: give it as "
            "year-month-day (--date)"
        )
    return None
