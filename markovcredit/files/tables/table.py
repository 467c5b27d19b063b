"""A user's table: its header, the rows under it, and what was noted about them."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ... import parameters as read
from ...errors import FileFormatError, ParameterError
from .cells import is_empty, read_cell, read_day
from .grids import Grid, Row, grids_of
from .labels import UNITS, Label, read_label, tidy_text

_HEADER_ROWS = 40
_DATES = {
    "date",
    "as",
    "asof",
    "as date",
    "asof date",
    "trade date",
    "valuation date",
    "quote date",
    "reporting date",
    "snapshot date",
    "cob",
    "cob date",
    "day",
    "datum",
}


@dataclass(frozen=True)
class Options:
    """How to settle what a file leaves open. Each has a command-line flag of the same name."""

    columns: Mapping[Any, str] = field(default_factory=dict)
    units: Mapping[Any, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: Any = None
    skip_rows: Iterable[int] = ()

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        for name in given.keys() - cls.__dataclass_fields__.keys():
            raise ParameterError(
                f"there is no option {name}: give {', '.join(cls.__dataclass_fields__)}"
            )
        options = cls(**{name: value for name, value in given.items() if value is not None})
        for unit in options.units.values():
            read.choice(unit, "a unit", UNITS)
        read.choice(options.decimal or ".", "decimal", [".", ","])
        return options


class Column(NamedTuple):
    place: int
    title: str
    label: Label
    unit: str | None  # as the user settled it
    settled: bool  # whether the user gave its role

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
        self.separator, self.columns = grid.separator, self._columns(header)
        self.notes = [
            f"read {self.name} as {grid.form}"
            + f", with the header in row {header.number}" * (header.number > 1)
        ]
        for option in ("columns", "units"):
            for key in getattr(options, option):
                if not any(_means(key, column.title, column.place) for column in self.columns):
                    titles = ", ".join(repr(column.title) for column in self.columns[:30])
                    raise self.error(f"{option} names {key!r}, which is no column: it has {titles}")
        self.rows = self._pick_date(self._body(grid, header))
        if not self.rows:
            raise self.error("there are no rows under the header: add some")

    def error(
        self, message: str, row: Row | None = None, column: Column | None = None
    ) -> FileFormatError:
        place = [self.name, row and f"row {row.number}", column and str(column)]
        return FileFormatError(f"{', '.join(filter(None, place))}: {message}")

    def use(self, column: Column, how: str) -> None:
        self.used.add(column.place)
        self.notes.append(f"{column}: {how}")

    def finish(self) -> tuple[str, ...]:
        others = (x for x in self.columns if x.place not in self.used and any(self._filled(x)))
        ignored = ", ".join(str(column).removeprefix("column ") for column in others)
        return (*self.notes, *[f"ignored the columns {ignored}"] * bool(ignored))

    def only(self, candidates: Sequence[Column], role: str) -> Column | None:
        """The one column that has a role, if any does."""
        candidates = [x for x in candidates if x.settled] or [
            x for x in candidates if any(self._filled(x))
        ]
        if len(candidates) > 1:
            first, second = candidates[:2]
            key = second.title if second.title not in (first.title, "") else second.place + 1
            raise self.error(
                f"{first} and {second} could both be the {role}: drop one, or set it aside with "
                f"columns={{{key!r}: 'ignore'}} (--column '{key}=ignore')"
            )
        return candidates[0] if candidates else None

    def is_numeric(self, column: Column) -> bool:
        return any(read_cell(cell) for cell in itertools.islice(self._filled(column), 20))

    def required(self, column: Column, values: Sequence[Any], role: str) -> list[Any]:
        for row, value in zip(self.rows, values, strict=True):
            if value is None:
                raise self.error(
                    f"there is no {role}: fill it in, or {self.skip_remedy(row)}", row, column
                )
        return list(values)

    def unit_remedy(self, column: Column) -> str:
        key = column.title or column.place + 1
        return (
            "give the unit (%, bp or fraction) in the header, "
            f"or with units={{{key!r}: '%'}} (--unit '{key}=%')"
        )

    def skip_remedy(self, row: Row) -> str:
        return f"leave the row out with skip_rows=[{row.number}] (--skip-row {row.number})"

    def _filled(self, column: Column) -> Iterable[str]:
        return (
            tidy_text(x.cells[column.place])
            for x in self.rows
            if not is_empty(x.cells[column.place])
        )

    def _columns(self, header: Row) -> list[Column]:
        def given(option: Mapping[Any, str], title: str, place: int) -> str | None:
            return next((x for key, x in option.items() if _means(key, title, place)), None)

        columns = []
        for place, title in enumerate(map(tidy_text, header.cells)):
            label, role = read_label(title), given(self.options.columns, title, place)
            if role is not None:
                label = read_label(role)._replace(unit=read_label(role).unit or label.unit)
            columns.append(
                Column(
                    place, title, label, given(self.options.units, title, place), role is not None
                )
            )
        return columns

    def _find_header(
        self, grids: Sequence[Grid], score: Callable[[Sequence[Column]], int], wanted: str
    ) -> tuple[Grid, Row]:
        best, first_line = [], ""
        for grid in grids:
            rows, filled = list[Row](), (x for x in grid.rows if not all(map(is_empty, x.cells)))
            with suppress(FileFormatError):  # with the right separator, it comes again in the body
                rows.extend(itertools.islice(filled, _HEADER_ROWS))
            first_line = first_line or (
                " ".join(map(tidy_text, rows[0].cells))[:80] if rows else ""
            )
            points, row = max(
                ((score(self._columns(x)), x) for x in rows),
                key=lambda pair: pair[0],
                default=(0, None),
            )
            best += [(points, len(row.cells), grid, row)] if points and row else []
        if not best:
            start = f" (it starts with {first_line!r})" if first_line else ", as it is empty"
            raise self.error(
                f"no header was found{start}: "
                f"{wanted}; or name the columns with columns={{…}} (--column 'TITLE=ROLE')"
            )
        if len(best) > 1 and best[0][2].sheet:
            sheets = " and ".join(repr(grid.sheet) for *_, grid, _ in best)
            raise self.error(
                f"the sheets {sheets} could each be meant: pick one with sheet= (--sheet)"
            )
        return max(best, key=lambda found: found[:2])[2:]

    def _body(self, grid: Grid, header: Row) -> list[Row]:
        skipped = set(read.sequence(self.options.skip_rows, "skip_rows", read.integer))
        rows = [
            x
            for x in grid.rows
            if x.number > header.number and x.number not in skipped and any(map(tidy_text, x.cells))
        ]
        self.notes += [
            f"left out the rows {', '.join(map(str, sorted(skipped)))}, as asked"
        ] * bool(skipped)
        width, shortest = len(header.cells), min((len(row.cells) for row in rows), default=0)
        for row in rows if grid.separator else ():
            if len(row.cells) > width and (
                any(map(tidy_text, row.cells[width:]))
                or (
                    width <= shortest < len(row.cells)
                    and grid.separator == ","
                    and is_empty(header.cells[-1])
                )
            ):
                raise self.error(
                    f"it has {len(row.cells)} cells, but the header has {width}: put quotation "
                    "marks "
                    f"round any cell that holds a {grid.separator!r}, or name the extra column",
                    row,
                )
        return [Row(row.number, [*row.cells, *[None] * (width - len(row.cells))]) for row in rows]

    def _pick_date(self, rows: list[Row]) -> list[Row]:
        def day(cell: Any) -> Any:
            return read_day(cell) or tidy_text(cell)

        self.rows, self.date = rows, self.options.date and day(self.options.date)
        column = self.only([x for x in self.columns if x.label.words in _DATES], "date")
        if column is None:
            return rows
        known = {cell: day(cell) for cell in {tidy_text(row.cells[column.place]) for row in rows}}
        days = [known[tidy_text(row.cells[column.place])] for row in rows]
        found = [x for x in dict.fromkeys(days) if x != ""]
        listed = ", ".join(map(str, found[:5])) + ", …" * (len(found) > 5)
        if len(found) > 1 and (self.date is None or "" in days):
            row = rows[days.index("" if self.date else found[1])]
            remedy = (
                "give every row its date"
                if self.date
                else f"pick one with date='{found[0]}' (--date)"
            )
            raise self.error(f"the file holds several dates ({listed}): {remedy}", row, column)
        if self.date is not None and self.date not in found:
            raise self.error(f"no row has the date {self.date}: give one of {listed}", None, column)
        self.date = self.date or found[0]
        kept = [row for row, x in zip(rows, days, strict=True) if x in (self.date, "")]
        self.use(
            column,
            f"the date, {self.date}"
            + f", which {len(kept)} of {len(rows)} rows have" * (len(found) > 1),
        )
        return kept


def _means(key: Any, title: str, place: int) -> bool:
    """A column is named by its title in any case, or by its number from 1."""
    return key == place + 1 if isinstance(key, int) else tidy_text(key).lower() == title.lower()
