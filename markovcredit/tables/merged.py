"""Merged cells. A sheet keeps the value in the first of them, but shows it over all."""

import bisect
from collections.abc import Sequence
from typing import NamedTuple

from .cells import read_cell
from .labels import read_label, tidy_text
from .rows import Block, Cell, Grid, Row


class Unmerged(NamedTuple):
    rows: list[Row]
    shared: dict[int, Row]  # by column, a row that shares its cell with the one above
    unclear: dict[int, Row]  # by column, a row whose number also stands under another title


def whole_header(grid: Grid, header: Row) -> Row:
    """The header, with ``5Y`` over ``Upfront`` and ``Spread`` as ``5Y Upfront`` and ``5Y Spread``.

    Its number is that of its lowest row.
    """
    if not grid.merged:
        return header
    first_place = next(i for i, cell in enumerate(header.cells) if tidy_text(cell))
    numbers = _header_rows(grid.merged, header, first_place)
    blocks = [block for block in grid.merged if block.rows[0] in numbers]
    levels = list({row.number: row for row in grid.rows if row.number in numbers}.values())
    width = max([len(row.cells) for row in levels] + [block.places.stop for block in blocks])

    stacks: list[list[Cell]] = [[] for _ in range(width)]
    for row in levels:
        cells = row.padded(width)
        for block in blocks:
            is_banner = block.places[0] <= first_place and row.number < header.number
            if block.rows[0] == row.number and not is_banner:
                for place in block.places:
                    cells[place] = cells[block.places[0]]
        for stack, cell in zip(stacks, cells, strict=True):
            if tidy_text(cell):
                stack.append(cell)
    return Row(numbers[-1], list(map(_title, stacks)))


def _header_rows(blocks: Sequence[Block], header: Row, first_place: int) -> range:
    """The rows that merged cells join to the header's."""
    top = bottom = header.number
    for block in blocks:
        # A title over the whole table starts in its first column; one over a group does not.
        heads_a_group = block.rows[-1] == header.number - 1 and block.places[0] > first_place
        if heads_a_group or header.number in block.rows:
            top = min(top, block.rows[0])
            bottom = max(bottom, block.rows[-1])
    return range(top, bottom + 1)


def unmerged(rows: Sequence[Row], blocks: Sequence[Block], header: Row) -> Unmerged:
    """Rows of one width, with the value of each merged cell wherever it is shown."""
    if not blocks:
        return Unmerged(list(rows), {}, {})
    numbers = [row.number for row in rows]
    cells = [list(row.cells) for row in rows]
    titles = list(map(tidy_text, header.cells))
    shared = {}
    unclear = {}
    for block in blocks:
        start = bisect.bisect_left(numbers, block.rows.start)
        stop = bisect.bisect_left(numbers, block.rows.stop)
        first = block.places[0]
        if start == stop or numbers[start] != block.rows.start or first >= len(titles):
            continue
        value = cells[start][first]
        places = [first]
        for place in range(first + 1, min(block.places.stop, len(titles))):
            if titles[place] in ("", titles[first]):
                continue
            if read_label(titles[place]).words == read_label(titles[first]).words:
                places.append(place)  # such as one spread for 5Y and 7Y
            elif read_cell(value):
                unclear[first] = unclear[place] = rows[start]
        for place in places:
            for i in range(start, stop):
                cells[i][place] = value
            if stop > start + 1:
                shared[place] = rows[start + 1]
    return Unmerged(list(map(Row, numbers, cells)), shared, unclear)


def _title(stack: list[Cell]) -> Cell:
    """The lowest title, with those above it unless they only group columns that are clear."""
    if len(stack) < 2:
        return stack[0] if stack else None
    *upper, lowest = map(tidy_text, stack)
    if read_label(lowest).words:
        upper = [title for title in upper if _qualifies(title)]
    return " ".join([*upper, lowest])


def _qualifies(title: str) -> bool:
    label = read_label(title)
    return bool(label.unit or label.tenor or label.span) or label.words in ("index", "upfront")
