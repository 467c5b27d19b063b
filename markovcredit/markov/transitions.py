"""Matrices of chances of moving, as they are published: in percent, rounded, and a row short."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import frames
from .. import parameters as read
from ..arithmetic import FloatArray, Floats, has_symbols
from ..errors import InadmissibleError, ParameterError, warn
from ..tables.cells import read_cell
from ..tables.labels import Vocabulary, read_label
from ..tables.matrices import read_matrix
from .generators import dense, read_states
from .moves import State

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_STATES = 500
_PUBLISHED_ROUNDING = 0.005  # of a row's sum: ten entries, each given to a tenth of a percent
_FLOAT_ROUNDING = 1e-12  # what a calculation in floats leaves, and is not worth a word
_PERCENT_FROM = 10  # a row's sum, midway between 1 and 100
_COLUMNS = Vocabulary(
    default=r"(to )?(d|sd|d sd|sd d|def|default(s|ed)?)",
    withdrawn=r"(to )?(n ?r|w ?r|wd|not rated|unrated|(ratings? )?withdraw\w*( ratings?)?)",
)

Labels = Sequence[State] | None


class _Stated(NamedTuple):
    chances: FloatArray
    rows: Labels
    columns: Labels


def read_transition(matrix: object, states: object) -> tuple[FloatArray, tuple[State, ...]]:
    """A square matrix whose rows add up to 1, and its states."""
    stated = _in_the_order_of_the_rows(_stated(matrix))
    chances = stated.chances
    if np.median(chances.sum(axis=1)) > _PERCENT_FROM:
        chances = chances / 100
    height, width = chances.shape
    if height != width:
        _check_missing_row(stated)
        chances = np.vstack([chances, np.eye(width)[-1]])
    names = read_states(_labels(stated) if states is None else states, None, width)
    _check_signs(chances, names)
    return _with_whole_rows(np.maximum(chances, 0), names), names


def _stated(matrix: object) -> _Stated:
    if isinstance(matrix, (str, os.PathLike)):
        rows, row_labels, column_labels = read_matrix(matrix, MAX_STATES)
        return _Stated(_floats(rows), row_labels, column_labels)
    if frames.is_frame(matrix):
        return _from_frame(matrix)
    matrix = dense(matrix, "P", MAX_STATES)
    return _Stated(_floats(read.unpacked(matrix, "P")), None, None)


def _from_frame(frame: "DataFrame") -> _Stated:
    """The labels of the rows may be in the first column, as `pandas.read_csv` leaves them."""
    if frame.size and all(isinstance(x, str) and not read_cell(x) for x in frame.iloc[:, 0]):
        frame = frame.set_index(frame.columns[0])
    rows = _unless_places(frame.index.tolist())
    columns = _unless_places(frame.columns.tolist())
    return _Stated(_floats(frames.rows(frame)), rows, columns)


def _unless_places(labels: list[State]) -> Labels:
    """The 0, 1, 2, … that pandas gives by default are no labels."""
    return None if labels == list(range(len(labels))) else labels


def _floats(rows: object) -> FloatArray:
    if not read.is_sequence(rows):
        raise ParameterError(f"P is {read.brief(rows)}: give a matrix, a DataFrame or a path")
    listed = read.sequence(rows, "P", lambda row, _: row)
    read.size(len(listed), "the size of P", MAX_STATES)
    numbers = read.sequence(listed, "P", lambda row, name: read.sequence(row, name, read.real))
    if has_symbols(numbers):
        raise ParameterError("P holds symbols: give numbers, or give rates to from_generator")
    if len(set(map(len, numbers))) > 1:
        raise ParameterError("the rows of P differ in length: give each an entry for each state")
    return np.array([Floats().array(row) for row in numbers])


def _in_the_order_of_the_rows(stated: _Stated) -> _Stated:
    """Columns that have no row come last. Labels that are unrelated leave the order as it is."""
    if stated.rows is None or stated.columns is None:
        return stated
    rows = [str(label) for label in stated.rows]
    columns = [str(label) for label in stated.columns]
    if set(rows) <= set(columns) and len(set(rows)) == len(rows):
        order = [columns.index(label) for label in rows]
        order += [place for place in range(len(columns)) if place not in order]
        return _Stated(stated.chances[:, order], stated.rows, [stated.columns[i] for i in order])
    for row, column in zip(rows, columns, strict=False):
        if row != column and (row in columns or column in rows):
            raise ParameterError(
                f"P has the row {read.brief(row)} where it has the column {read.brief(column)}: "
                "give each state one row and one column, under the same label"
            )
    return stated


def _check_missing_row(stated: _Stated) -> None:
    """Only the row of default may be left out, since that state is never left."""
    height, width = stated.chances.shape
    rowless = (stated.columns or [])[height:]
    kinds = [_COLUMNS.find(read_label(str(label)).words) for label in rowless]
    if "withdrawn" in kinds:
        raise ParameterError(
            f"the column {read.brief(rowless[kinds.index('withdrawn')])} of P holds withdrawn "
            "ratings, and has no row: drop it and divide each row by what is left, or give it a "
            "row, to make it a state"
        )
    if width != height + 1:
        raise ParameterError(
            f"P has {height} rows and {width} columns: give one of each for each state. Only the "
            "row of default may be left out"
        )
    if kinds != ["default"]:
        column = f"the column {read.brief(rowless[0])}" if rowless else "the last column"
        warn(f"P has no row for {column}, so that is taken for default, which is never left")


def _labels(stated: _Stated) -> Labels:
    height, width = stated.chances.shape
    if stated.rows is None:
        return stated.columns
    if stated.columns is None:
        return [*stated.rows, "D"][:width]
    return [*stated.rows, *stated.columns[height:]]


def _check_signs(chances: FloatArray, states: Sequence[State]) -> None:
    i, j = divmod(int(chances.argmin()), len(states))
    if chances[i, j] < -_FLOAT_ROUNDING:
        raise InadmissibleError(
            f"the chance from {read.brief(states[i])} to {read.brief(states[j])} is "
            f"{chances[i, j]:.6g}: give 0 or more. For rates, use from_generator"
        )


def _with_whole_rows(chances: FloatArray, states: Sequence[State]) -> FloatArray:
    """The chances of staying take up the rounding, so that those of default stay as published."""
    sums = chances.sum(axis=1)
    gaps = abs(sums - 1)
    worst = gaps.argmax()
    fact = f"the row of {read.brief(states[worst])} in P adds up to {100 * sums[worst]:.12g}%"
    if gaps[worst] > _PUBLISHED_ROUNDING + _FLOAT_ROUNDING:
        remedy = "correct it. If withdrawn ratings were left out, divide each row by its sum"
        if abs(chances.sum(axis=0) - 1).max() <= _PUBLISHED_ROUNDING:
            remedy = "its columns add up to 100%, so transpose it"
        raise InadmissibleError(f"{fact}, which is more than rounding: {remedy}")
    if gaps[worst] > _FLOAT_ROUNDING:
        warn(f"{fact}. That is taken for rounding, and the diagonal takes it up")
    return chances + np.diag(1 - sums)
