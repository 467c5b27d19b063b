"""Default probabilities by rating, from a second table."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction

from ..formatting import first_few
from ..tables.cells import is_empty
from ..tables.columns import required_numbers
from ..tables.grids import Source, has_sheet
from ..tables.header import Column
from ..tables.labels import tidy_text
from ..tables.opening import open_table
from ..tables.options import Options, read_options
from ..tables.table import Table
from .portfolio_layout import Roles, horizon_of, roles_of, score

WANTED_RATED = "with ratings= (--ratings), a portfolio needs a column Rating"
_WANTED = "a table of ratings needs the columns Rating and PD"
_LISTED_RATINGS = 25  # a whole scale with its notches


def open_ratings(ratings: Source, source: Source, options: Options) -> Table:
    """A sheet of the portfolio's workbook, if one has that name; or else a source of its own."""
    sheet = ratings if isinstance(ratings, str) and has_sheet(source, ratings) else None
    shared = read_options(None, None, options.decimal, options.encoding, sheet, None, None)
    shared = dataclasses.replace(shared, are_offered=False)
    return open_table(ratings if sheet is None else source, shared, [_score], _WANTED)


def rated_probabilities(book: Table, roles: Roles, scale: Table) -> tuple[list[Fraction], Fraction]:
    """The PD of each row of ``book``, by its rating; and their horizon in years."""
    by_rating, horizon = _probabilities(scale)
    book.notes += scale.notes
    column = _needed(book, roles["rating"], "rating", WANTED_RATED)
    book.use(column, f"rating, with its PD from {scale.name}")
    ratings = _ratings(book, column)
    for row, rating in zip(book.rows, ratings, strict=True):
        if rating not in by_rating:
            known = first_few(list(by_rating), _LISTED_RATINGS)
            problem = f"{scale.name} has no rating {rating!r}, only {known}"
            raise book.error(f"{problem}: add it there, or {book.skip_remedy(row)}", row, column)
    return [by_rating[rating] for rating in ratings], horizon


def _score(columns: Sequence[Column]) -> int:
    has_ratings = any(word in x.label.words for x in columns for word in ("rating", "grade"))
    return score(columns) if has_ratings else 0


def _probabilities(scale: Table) -> tuple[dict[str, Fraction], Fraction]:
    roles = roles_of(scale)
    keys = _needed(scale, roles["rating"], "rating", _WANTED)
    column = _needed(scale, roles["p"], "default probability", _WANTED)
    values = required_numbers(scale, column, "default probability", 1)
    by_rating: dict[str, Fraction] = {}
    for row, rating, p in zip(scale.rows, _ratings(scale, keys), values, strict=True):
        if by_rating.setdefault(rating, p) != p:
            raise scale.error(f"the rating {rating!r} has two PDs: keep one", row, keys)
    return by_rating, horizon_of(scale, column)


def _needed(table: Table, candidates: Sequence[Column], role: str, wanted: str) -> Column:
    column = table.only(candidates, role)
    if column is None:
        raise table.error(f"{wanted}, filled in")
    return column


def _ratings(table: Table, column: Column) -> list[str]:
    """In capitals, since no scale tells two ratings apart by their case."""
    table.check_cells(column)
    texts = [None if is_empty(cell) else tidy_text(cell).upper() for cell in table.cells(column)]
    return table.required(column, texts, "rating")
