"""What the labels of pandas objects mean. Nothing here imports pandas.

A Series iterates over its values, but a DataFrame over its column labels, and ``x[0]`` looks for
the label 0 in both. So the readers of parameters take them apart here first.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import ParameterError

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_COUNTING_NUMBER = re.compile(r"[1-9]\d*(\.0)?")


def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and getattr(value, "ndim", None) == 1


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and not is_series(value)


def squeezed(value: Any) -> Any:
    """A DataFrame of one column, or of one row, as a Series. Anything else stays as it is."""
    if is_frame(value) and value.shape[1] == 1:
        return value.iloc[:, 0]
    if is_frame(value) and value.shape[0] == 1:
        return value.iloc[0]
    return value


def entries(values: Any, name: str) -> Any:
    """The values of a Series or an Index, in order. Anything else but a table stays as it is."""
    values = squeezed(values)
    if is_frame(values):
        raise _no_single_column(values, name)
    is_multi_index = getattr(values, "nlevels", 1) > 1
    if is_multi_index or not (hasattr(values, "to_numpy") and hasattr(values, "array")):
        return values
    if values.dtype == np.float64:
        return values.to_numpy()
    return list(values.array)  # pandas' own iteration gives a float32 false digits


def rows(frame: "DataFrame") -> list[tuple[object, ...]]:
    """The rows of a DataFrame, in which each value keeps the type of its column."""
    return list(zip(*(column.array for _, column in frame.items()), strict=True))


def square_rows(frame: "DataFrame", name: str) -> list[tuple[object, ...]]:
    """The rows of a matrix, whose columns are first put in the order of its rows."""
    return rows(frame.iloc[:, _places(frame.columns, frame.index, name)])


def pairs(value: "Series | DataFrame", name: str) -> Iterable[object]:
    """The (label, value) pairs of a Series; or the rows of a table of keys and values."""
    if is_frame(value) and _has_keys_beside_values(value):
        return rows(value)
    series = squeezed(value)
    values = entries(series, name)
    if all(isinstance(entry, (tuple, list)) for entry in values):
        return values
    return list(zip(entries(series.index, name), values, strict=True))


def is_counted_from_one(value: object) -> bool:
    """Whether this is a Series whose labels are among 1, 2, 3, …, and so are keys, not places."""
    series = squeezed(value)
    return is_series(series) and all(_COUNTING_NUMBER.fullmatch(str(x)) for x in series.index)


def labels_of(value: object) -> Sequence[Hashable] | None:
    table = squeezed(value)
    return table.index if hasattr(table, "iloc") else None


def aligned(value: Any, labels: Sequence[Hashable] | None, name: str) -> Any:
    """A Series or a matrix in the order of ``labels``, if it has the same ones."""
    if labels is None or not hasattr(value, "iloc"):
        return value
    if is_series(value):
        return value.iloc[_places(value.index, labels, name)]
    if value.shape[0] != value.shape[1]:
        return aligned(squeezed(value), labels, name) if 1 in value.shape else value
    square = value.iloc[:, _places(value.columns, value.index, name)]
    names = square.columns if _is_unlabelled(square.index) else square.index
    places = _places(names, labels, name)
    return rows(square.iloc[places, places])


def _places(labels: Sequence[Hashable], wanted: Sequence[Hashable], name: str) -> list[int]:
    """Where each wanted label stands. Labels that are unrelated leave the order as it is."""
    # As text, since a matrix from a CSV file has the row 1 and the column "1".
    given = [str(label) for label in labels]
    order = [str(label) for label in wanted]
    place = {label: i for i, label in enumerate(given)}
    if len(place) == len(given) and sorted(given) == sorted(order):
        return [place[label] for label in order]
    are_named = not _is_unlabelled(labels) and not _is_unlabelled(wanted)
    if are_named and len(given) == len(order):
        for own, label in zip(given, order, strict=True):
            if own != label and label in place:
                raise ParameterError(
                    f"{name} has the label {own!r} where {label!r} is due, and its labels cannot "
                    "be matched one to one: correct them, or give plain values with .to_numpy()"
                )
    return list(range(len(given)))


def _is_unlabelled(labels: Sequence[Hashable]) -> bool:
    """Whether these are the 0, 1, 2, … that pandas gives by default."""
    return [str(label) for label in labels] == [str(i) for i in range(len(labels))]


def _has_keys_beside_values(frame: "DataFrame") -> bool:
    """Two columns, where neither the index nor the titles of a single row could be the keys."""
    if frame.shape[1] != 2 or not _is_unlabelled(frame.index.sort_values()):
        return False
    titles_are_numbers = all(str(label)[:1].isdigit() for label in frame.columns)
    return len(frame) > 1 or not titles_are_numbers or _is_unlabelled(frame.columns)


def _no_single_column(frame: "DataFrame", name: str) -> ParameterError:
    height, width = frame.shape
    return ParameterError(
        f"{name} is a DataFrame of {height:,} rows and {width:,} columns: give one of its columns"
    )
