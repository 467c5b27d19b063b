"""From a file to a `Table`: its header, the rows under it, and among them those of one date."""

import itertools
import re
from collections.abc import Sequence

from ..formatting import first_few
from .cells import Uncalculated, is_empty, read_cell
from .dates import pick_date
from .grids import Source, grids_of
from .header import Score, columns_of, find_header, has_header
from .labels import read_label, tidy_text
from .merged import unmerged, whole_header
from .options import Options, means
from .rows import Cell, Grid, Row
from .side_tables import set_side_table_aside
from .table import CALCULATE, Table

_FOOTNOTE = re.compile(r"(sources?|notes?) ?:|[*#©] ", re.IGNORECASE)
_LISTED_TITLES = 30


def open_table(source: Source, options: Options, scores: Sequence[Score], wanted: str) -> Table:
    """The table with the rows of one date: the user's, or the only one."""
    table = open_whole_table(source, options, scores, wanted)
    pick_date(table)
    return table


def open_whole_table(
    source: Source, options: Options, scores: Sequence[Score], wanted: str
) -> Table:
    """The table under the best header, by the first of ``scores`` that finds any.

    ``wanted`` describes such a header.
    """
    name, grids = grids_of(source, options.encoding, options.sheet)
    score = next((x for x in scores[:-1] if has_header(grids, options, x)), scores[-1])
    grid, header = find_header(name, grids, options, score, wanted)
    other_header = _header_above(grid, header, options, score)
    header = whole_header(grid, header)
    table = Table(name, grid, options, columns_of(header, options))
    table.header_number = header.number
    if header.number > 1:
        table.notes.append(f"row {header.number}: the header")
    if other_header:
        table.warn("a table starts here that is not read: put all under one header", other_header)
    _check_titles(table, header)
    _read_body(table, header)
    set_side_table_aside(table, score)
    _take_row_of_units(table)
    if not table.rows:
        raise table.error("there are no rows under the header: add some")
    return table


def _header_above(grid: Grid, header: Row, options: Options, score: Score) -> Row | None:
    """That of an earlier table of the same kind: it shares a title, and has numbers under it."""
    titles = {tidy_text(cell).lower() for cell in header.cells} - {""}
    above = list(itertools.takewhile(lambda row: row.number < header.number, grid.rows))
    for row, next_row in itertools.pairwise(above):
        shares_a_title = any(tidy_text(cell).lower() in titles for cell in row.cells)
        has_numbers = any(map(read_cell, next_row.cells))
        if shares_a_title and has_numbers and score(columns_of(row, options)):
            return row
    return None


def _check_titles(table: Table, header: Row) -> None:
    for option, keys in (("columns", table.options.columns), ("units", table.options.units)):
        for key in keys:
            if not any(means(key, column.title, column.place) for column in table.columns):
                titles = first_few([repr(column.title) for column in table.columns], _LISTED_TITLES)
                raise table.error(f"{option} names {key!r}, which is no column: it has {titles}")
    for column, cell in zip(table.columns, header.cells, strict=True):
        if isinstance(cell, Uncalculated) and not column.settled:
            raise table.error(f"this title was never calculated: {CALCULATE}", header, column)


def _read_body(table: Table, header: Row) -> None:
    grid = table.grid
    rows = [x for x in grid.rows if x.number > header.number and any(map(tidy_text, x.cells))]
    skipped = _skipped(table, rows)

    # Before any row is left out, since it may hold the value that the next rows share.
    padded = [Row(row.number, row.padded(len(header.cells))) for row in rows]
    table.merged = unmerged(padded, grid.merged, header)
    if grid.merged:
        table.notes.append("a merged cell counts for each row that it covers")

    rows = [row for row in rows if row.number not in skipped]
    while rows and _is_footnote(rows[-1]):
        footnote = rows.pop()
        table.notes.append(f"row {footnote.number}: a footnote")
    if grid.separator:
        _check_widths(table, rows, header)
    kept = {row.number for row in rows}
    table.rows = [row for row in table.merged.rows if row.number in kept]


def _skipped(table: Table, rows: Sequence[Row]) -> set[int]:
    asked = set(table.options.skip_rows)
    skipped = asked & {row.number for row in rows}
    if skipped:
        table.notes.append(f"left out the rows {', '.join(map(str, sorted(skipped)))}, as asked")
    if absent := sorted(asked - skipped):
        table.warn_unused("skip_rows", f"it has no data in the rows {first_few(absent)}")
    return skipped


def _is_footnote(row: Row) -> bool:
    first, *others = filter(None, map(tidy_text, row.cells))
    return bool(_FOOTNOTE.match(first)) and not any(map(read_cell, others))


def _check_widths(table: Table, rows: Sequence[Row], header: Row) -> None:
    """A separator inside a cell shifts the rest of its row, maybe only into empty columns."""
    width = len(header.cells)
    ends_in_blank = is_empty(header.cells[-1])
    narrowest = min((len(row.cells) for row in rows), default=0)
    usual_width = max(width, narrowest)
    for row in rows:
        overflows = any(map(tidy_text, row.cells[width:]))
        if overflows or (ends_in_blank and len(row.cells) > usual_width):
            raise table.error(
                f"it has {len(row.cells)} cells, but the header has {width}: put quotation marks "
                f"round any cell that holds a {table.grid.separator!r}, or name the extra column",
                row,
            )


def _take_row_of_units(table: Table) -> None:
    """A first row of nothing but units belongs to the header."""
    if not table.rows or not all(map(_is_unit, table.rows[0].cells)):
        return
    units = table.rows.pop(0)
    for column in list(table.columns):
        below = read_label(units.cells[column.place]).unit
        unit = column.unit or below
        if below not in (None, unit) and not column.has_given_unit:
            message = f"this says {below}, but the title's {unit} is taken: make the two agree"
            table.warn(message, units, column)
        table.columns[column.place] = column.relabelled(column.label._replace(unit=unit))
    table.notes.append(f"row {units.number}: the units")


def _is_unit(cell: Cell) -> bool:
    label = read_label(cell)
    return label.words in ("", "years") and not label.tenor and not label.span
