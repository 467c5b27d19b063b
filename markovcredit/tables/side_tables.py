"""A second table may stand to the right of the first, beyond an empty column."""

from collections.abc import Sequence

from .cells import is_empty, read_cell
from .header import Column, Score
from .labels import Label, read_label, tidy_text
from .rows import Row
from .table import Table


def set_side_table_aside(table: Table, score: Score) -> None:
    """An empty column may only be for looks, so what is beyond it must show that it is apart."""
    filled = [x for x in table.columns if x.title or table.has_values(x)]
    for i in range(1, len(filled)):
        main = filled[:i]
        side = filled[i:]
        if side[0].place > main[-1].place + 1 and _is_apart(table, main, side, score):
            _ignore(table, main, side)
            return


def _is_apart(table: Table, main: Sequence[Column], side: Sequence[Column], score: Score) -> bool:
    first = side[0]
    if any(column.settled and column.label.words != "ignore" for column in side):
        return False
    if _repeats_a_key(table, main, first):
        if first.settled:
            return True
        raise table.error(
            "a second table starts here, whose rows are not those of the first: move it to a file "
            f"of its own, or leave it out with {table.role_remedy(first, 'ignore')}",
            column=first,
        )
    texts = _texts(table, first)
    is_list_of_tenors = bool(texts) and all(read_label(x).tenor for x in [first.title, *texts])
    if is_list_of_tenors and not any(map(read_cell, texts)):
        return True
    is_longer = any(_is_blank(row, main) for row in table.rows)
    return is_longer and score(main) == score([*main, *side])


def _repeats_a_key(table: Table, main: Sequence[Column], column: Column) -> bool:
    """Whether an earlier column has the title of this column of text, but other cells."""
    if not column.title or table.is_numeric(column):
        return False
    twins = [x for x in main if x.title.lower() == column.title.lower()]
    return any(_texts(table, twin) != _texts(table, column) for twin in twins)


def _ignore(table: Table, main: Sequence[Column], side: Sequence[Column]) -> None:
    for column in side:
        table.columns[column.place] = column._replace(label=Label("ignore"), settled=True)
    table.rows = [row for row in table.rows if not _is_blank(row, main)]
    table.notes.append(f"from {side[0]} on: a side table, which is not read")


def _texts(table: Table, column: Column) -> list[str]:
    return [tidy_text(cell) for cell in table.cells(column) if not is_empty(cell)]


def _is_blank(row: Row, columns: Sequence[Column]) -> bool:
    return not any(tidy_text(row.cells[column.place]) for column in columns)
