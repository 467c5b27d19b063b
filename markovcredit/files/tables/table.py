"""A user's table: its header, the rows under it, and what was noted about them."""

import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ...errors import FileFormatError
from .cells import Uncalculated, is_empty, possible_days, read_cell, read_day
from .grids import grids_of
from .labels import Label, read_label, tidy_text
from .merged import unmerged, whole_header
from .options import NO_EFFECT, Options, flag_of, means
from .rows import Grid, Row

CALCULATE = "calculate the whole workbook (Ctrl+Alt+F9) and save it again, or paste the values"
_LISTED_ROWS = 10
_HEADER_ROWS = 40
_DATE = re.compile(
    r"((as ?(of)?|trade|valuation|quote|reporting|snapshot|cob) )?date|as|asof|cob|day"
)
_FOOTNOTE = re.compile(r"(sources?|notes?) ?:|[*#©] ", re.IGNORECASE)


class Column(NamedTuple):
    place: int
    title: str
    label: Label
    settled: bool  # whether the user gave its role
    has_given_unit: bool

    @property
    def unit(self) -> str | None:
        return self.label.unit

    def __str__(self) -> str:
        return f"column {self.title!r}" if self.title else f"column {self.place + 1}"


class Table:
    """The rows under the header that ``score`` likes best. ``notes`` tells how all was read."""

    def __init__(
        self, source: Any, options: Options, score: Callable[[Sequence[Column]], int], wanted: str
    ) -> None:
        self.options, self.used = options, set[int]()
        self.name, grids = grids_of(source, options.encoding, options.sheet)
        grid, header = self._find_header(grids, score, wanted)
        header = whole_header(grid, header)
        self.grid = grid
        self.unused_options: list[str] = []
        self.separator, self.columns = grid.separator, self._columns(header)
        self.notes = [f"read {self.name} as {grid.form}", *grid.notes]
        if header.number > 1:
            self.notes.append(f"row {header.number}: the header")
        for option in ("columns", "units"):
            for key in getattr(options, option):
                if not any(means(key, column.title, column.place) for column in self.columns):
                    titles = ", ".join(repr(column.title) for column in self.columns[:30])
                    raise self.error(f"{option} names {key!r}, which is no column: it has {titles}")
        for column, cell in zip(self.columns, header.cells, strict=True):
            if isinstance(cell, Uncalculated) and not column.settled:
                raise self.error(f"this title was never calculated: {CALCULATE}", header, column)
        self.rows = self._body(grid, header)
        self.is_date_used = False
        self._pick_date()
        if not self.rows:
            raise self.error("there are no rows under the header: add some")

    def error(
        self, message: str, row: Row | None = None, column: Column | None = None
    ) -> FileFormatError:
        place = [self.name, row and f"row {row.number}", column and str(column)]
        return FileFormatError(f"{', '.join(filter(None, place))}: {message}")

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
            warnings.warn(message, stacklevel=4)
        self.notes += self.unused_options
        others = (x for x in self.columns if x.place not in self.used and self.has_values(x))
        ignored = ", ".join(str(column).removeprefix("column ") for column in others)
        return (*self.notes, f"ignored the columns {ignored}") if ignored else tuple(self.notes)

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
        cells = itertools.islice(self._filled(column), 20)
        return any(read_cell(cell) or cell.startswith("=") for cell in cells)

    def required(self, column: Column, values: Sequence[Any], role: str) -> list[Any]:
        for row, value in zip(self.rows, values, strict=True):
            if value is None:
                raise self.error(
                    f"there is no {role}: fill it in, or {self.skip_remedy(row)}", row, column
                )
        return list(values)

    def role_remedy(self, column: Column, role: str) -> str:
        key = self._key(column)
        return f"columns={{{key!r}: {role!r}}} (--column '{key}={role}')"

    def unit_remedy(self, column: Column, unit: str) -> str:
        key = self._key(column)
        option = f"units={{{key!r}: {unit!r}}} (--unit '{key}={unit}')"
        return f"give the unit in the header, or say {option}"

    def skip_remedy(self, row: Row) -> str:
        return f"leave the row out with skip_rows=[{row.number}] (--skip-row {row.number})"

    def _note_hidden(self) -> None:
        if rows := [row.number for row in self.rows if row.number in self.grid.hidden_rows]:
            self.notes.append(
                f"the hidden rows {_listed(rows)} count like the others: skip_rows= (--skip-row) "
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

    def _filled(self, column: Column) -> Iterable[str]:
        return (
            tidy_text(x.cells[column.place])
            for x in self.rows
            if not is_empty(x.cells[column.place])
        )

    def _key(self, column: Column) -> str | int:
        titles = [other.title.lower() for other in self.columns]
        return (
            column.title
            if column.title and titles.count(column.title.lower()) == 1
            else column.place + 1
        )

    def _columns(self, header: Row) -> list[Column]:
        def given(option: Mapping[Any, str], title: str, place: int) -> str | None:
            return next((x for key, x in option.items() if means(key, title, place)), None)

        columns = []
        for place, title in enumerate(map(tidy_text, header.cells)):
            role, unit = (
                given(x, title, place) for x in (self.options.columns, self.options.units)
            )
            label = read_label(title if role is None else role)
            label = label._replace(unit=unit or label.unit or read_label(title).unit)
            columns.append(Column(place, title, label, role is not None, unit is not None))
        return columns

    def _find_header(
        self, grids: Sequence[Grid], score: Callable[[Sequence[Column]], int], wanted: str
    ) -> tuple[Grid, Row]:
        found, start = [], ", as it is empty"
        for grid in reversed(grids):
            rows, filled = list[Row](), (x for x in grid.rows if not all(map(is_empty, x.cells)))
            with suppress(FileFormatError):  # with the right separator, it comes again in the body
                rows.extend(itertools.islice(filled, _HEADER_ROWS))
            scores = [score(self._columns(row)) for row in rows]
            if rows:
                start = f" (it starts with {' '.join(map(tidy_text, rows[0].cells))[:80]!r})"
            if any(scores):
                found.append((max(scores), grid, rows[scores.index(max(scores))]))
        if not found:
            remedy = "or name the columns with columns={…} (--column 'TITLE=ROLE')"
            raise self.error(
                "; ".join([f"no header was found{start}: {wanted}", remedy, *grids[0].notes])
            )
        if len(found) > 1 and grids[0].sheet:
            sheets = " and ".join(repr(grid.sheet) for _, grid, _ in reversed(found))
            raise self.error(
                f"the sheets {sheets} could each be meant: pick one with sheet= (--sheet)"
            )
        return max(reversed(found), key=lambda x: (x[0], len(x[2].cells)))[1:]

    def _body(self, grid: Grid, header: Row) -> list[Row]:
        rows = [x for x in grid.rows if x.number > header.number and any(map(tidy_text, x.cells))]
        asked = set(self.options.skip_rows)
        skipped = asked & {row.number for row in rows}
        if skipped:
            self.notes.append(f"left out the rows {', '.join(map(str, sorted(skipped)))}, as asked")
        if absent := sorted(asked - skipped):
            self.warn_unused("skip_rows", f"it has no data in the rows {_listed(absent)}")

        # Before any row is left out, since it may hold the value that the next rows share.
        width = len(header.cells)
        padded = [Row(x.number, [*x.cells, *[None] * (width - len(x.cells))]) for x in rows]
        self.merged = unmerged(padded, grid.merged, header)
        if grid.merged:
            self.notes.append("a merged cell counts for each row that it covers")
        rows = [row for row in rows if row.number not in skipped]
        while rows and _is_footnote(rows[-1]):
            self.notes.append(f"row {rows.pop().number}: a footnote")
        if grid.separator:
            self._check_widths(rows, header)
        kept = {row.number for row in rows}
        rows = [row for row in self.merged.rows if row.number in kept]
        if rows and all(_is_unit(cell) for cell in rows[0].cells):
            units = (read_label(cell).unit for cell in rows[0].cells)
            self.columns = [
                x._replace(label=x.label._replace(unit=x.unit or unit))
                for x, unit in zip(self.columns, units, strict=False)
            ]
            self.notes.append(f"row {rows.pop(0).number}: the units")
        return rows

    def _check_widths(self, rows: Sequence[Row], header: Row) -> None:
        """A separator inside a cell shifts the rest of its row, maybe only into empty columns."""
        width, padded = len(header.cells), is_empty(header.cells[-1])
        usual = max(width, min((len(row.cells) for row in rows), default=0))
        for row in rows:
            if any(map(tidy_text, row.cells[width:])) or (padded and len(row.cells) > usual):
                raise self.error(
                    f"it has {len(row.cells)} cells, but the header has {width}: put quotation "
                    f"marks round any cell that holds a {self.separator!r}, or name the extra "
                    "column",
                    row,
                )

    def _pick_date(self) -> None:
        wanted = self.options.date
        self.date = wanted and (read_day(wanted) or tidy_text(wanted))
        column = self.only([x for x in self.columns if _DATE.fullmatch(x.label.words)], "date")
        if column is None:
            return
        self.check_cells(column)
        self.is_date_used = True
        texts = [tidy_text(row.cells[column.place]) for row in self.rows]
        known = {text: read_day(text) or text for text in dict.fromkeys(texts) if text}
        if len(known) == 1 and self.date in possible_days(next(iter(known))):
            known = dict.fromkeys(known, self.date)  # which settles 03/04/2026
        days, found = list(map(known.get, texts)), list(dict.fromkeys(known.values()))
        listed = ", ".join(map(str, found[:5])) + (", …" if len(found) > 5 else "")
        if len(found) > 1 and (self.date is None or None in days):
            remedy = (
                "give every row its date"
                if self.date
                else f"pick one with date='{found[0]}' (--date)"
            )
            row = self.rows[days.index(None if self.date else found[1])]
            raise self.error(f"the file holds several dates ({listed}): {remedy}", row, column)
        if self.date is not None and self.date not in found:
            raise self.error(f"no row has the date {self.date}: give one of {listed}", None, column)
        self.date = self.date or found[0]
        self.rows = [
            row for row, day in zip(self.rows, days, strict=True) if day in (self.date, None)
        ]
        self.use(column, f"the date, {self.date}, which {len(self.rows)} of {len(days)} rows have")


def _is_footnote(row: Row) -> bool:
    texts = list(filter(None, map(tidy_text, row.cells)))
    return bool(_FOOTNOTE.match(texts[0])) and not any(map(read_cell, texts[1:]))


def _is_unit(cell: Any) -> bool:
    label = read_label(cell)
    return label.words in ("", "years") and not label.tenor and not label.span


def _listed(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _LISTED_ROWS:,} more" if len(numbers) > _LISTED_ROWS else ""
    return ", ".join(map(str, numbers[:_LISTED_ROWS])) + more
