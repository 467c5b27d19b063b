"""CSV, TSV, xlsx, JSON and DataFrames, as rows of cells. A file may offer several readings."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from ..errors import FileFormatError, ParameterError
from .archives import ZIP
from .cells import read_decimal
from .disk import PathLike, decode, read_bytes
from .rows import Cell, Grid, Row, check_size
from .workbooks import sheet_titles, sheets_of

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Source: TypeAlias = Union[PathLike, "DataFrame"]

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)  # a first line for Excel
_OLE = b"\xd0\xcf\x11\xe0"  # how an xls file starts, and an xlsx file with a password
_JSON_LINES_PER_ROW = 20  # room for an indented record, which has a line for each key


def grids_of(source: Source, encoding: str | None, sheet: str | None) -> tuple[str, list[Grid]]:
    """What to call the source, and its readings: one for each separator, or for each sheet."""
    if hasattr(source, "itertuples"):
        return "the DataFrame", [_from_frame(source)]
    if not isinstance(source, (str, os.PathLike)):
        raise ParameterError(f"the source is a {type(source).__name__}: give a path or a DataFrame")
    name = str(source)
    data = read_bytes(source)
    if data.startswith(ZIP):
        return name, sheets_of(name, data, sheet)
    if data.startswith(_OLE):
        raise FileFormatError(f"{name} is an old or locked Excel file: save it as .xlsx or .csv")
    return name, _text_grids(name, data, encoding)


def has_sheet(source: Source, title: str) -> bool:
    if not isinstance(source, (str, os.PathLike)) or Path(source).is_fifo():
        return False
    data = read_bytes(source)
    return data.startswith(ZIP) and title in sheet_titles(data)


def _text_grids(name: str, data: bytes, given_encoding: str | None) -> list[Grid]:
    text, encoding = decode(data, name, given_encoding)
    is_guess = encoding == "cp1252" and not given_encoding
    if is_guess:
        encoding += " (a guess; if names look wrong, give encoding= or --encoding)"
    grid = partial(Grid, encoding=encoding, is_encoding_a_guess=is_guess)
    lines = text.count("\n")
    if _is_json(name, text):
        check_size(name, lines // _JSON_LINES_PER_ROW, 0)
        return [grid(_json_rows(name, text), f"JSON records in {encoding}")]
    check_size(name, lines, 0)
    separators = list(_SEPARATORS)
    if declared := _DECLARED_SEPARATOR.match(text):
        separators = [declared[1]]
        text = "\n" + text[declared.end() :]  # the rows keep their numbers
    grids = []
    for separator in separators:
        form = f"{encoding} text with {_SEPARATORS.get(separator, repr(separator))}"
        grids.append(grid(_Lines(name, text, separator), form, separator))
    return grids


@dataclass(frozen=True)
class _Lines:
    """Rows that are split only when asked for, since most separators fail at the header."""

    name: str
    text: str
    separator: str

    def __iter__(self) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(self.text), delimiter=self.separator, skipinitialspace=True)
        line = 1
        cell_count = 0
        try:
            for cells in reader:
                if self._has_swallowed_a_row(cells):
                    raise csv.Error("a quotation mark is not closed")
                cell_count += len(cells)
                check_size(self.name, line, cell_count)
                yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise FileFormatError(f"{self.name}, row {line}: {error}: correct that row") from None

    def _has_swallowed_a_row(self, cells: list[str]) -> bool:
        return any("\n" in cell and cell.count(self.separator) >= len(cells) for cell in cells)


def _is_json(name: str, text: str) -> bool:
    """By how it starts; or by the name and a key, so that broken JSON is refused as JSON."""
    starts = re.match(r'\s*(\[\s*[\[{\]]|\{\s*["}])', text)
    return bool(starts or (name.lower().endswith(".json") and re.search(r'\{\s*["\']', text)))


def _json_rows(name: str, text: str) -> list[Row]:
    """From a list of records, which may be the one list in an object. Their keys are the header."""
    data = _parse_json(name, text)
    if isinstance(data, dict):
        lists = [value for value in data.values() if isinstance(value, list)]
        data = lists[0] if len(lists) == 1 else None
    if not isinstance(data, list) or not all(isinstance(record, dict) for record in data):
        raise FileFormatError(f'{name} holds no list of records: write [{{"name": …, "pd": …}}, …]')
    header = list(dict.fromkeys(key for record in data for key in record))
    check_size(name, len(data), len(data) * len(header))
    rows = (Row(i, [record.get(key) for key in header]) for i, record in enumerate(data, 1))
    return [Row(0, header), *rows]


def _parse_json(name: str, text: str) -> object:
    """One document, or a record on each line. Numbers keep all their digits."""
    decoder = json.JSONDecoder(
        parse_float=read_decimal, parse_int=Decimal, object_pairs_hook=_record
    )
    lines = text.strip().splitlines()
    is_by_line = len(lines) > 1 and all(re.fullmatch(r"\s*(\{.*\})?\s*", line) for line in lines)
    try:
        if is_by_line:
            return [decoder.decode(line) for line in lines if line.strip()]
        return decoder.decode(text)
    except ArithmeticError:
        raise FileFormatError(f"{name} has a number with an absurd exponent: correct it") from None
    except (ValueError, RecursionError) as error:
        raise FileFormatError(f"{name} is not valid JSON ({error}): correct it") from None


def _record(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError(f"a record has a key twice, among {', '.join(record)}")
    return record


def _from_frame(frame: "DataFrame") -> Grid:
    """The index is a column too, unless it only counts the rows."""
    check_size("the DataFrame", len(frame), frame.size)
    index = frame.index
    if index.nlevels > 1:
        frame = frame.reset_index()
    elif index.name is not None or index.dtype.kind not in "iu":
        frame = frame.reset_index(names=index.name or "", allow_duplicates=True)
    # Column by column, since a float32 that became a float would gain false digits.
    columns = [_cells_of(column) for _, column in frame.items()]
    rows = (Row(i, row) for i, row in enumerate(zip(*columns, strict=True), 1))
    return Grid([Row(0, list(frame.columns)), *rows], "a DataFrame")


def _cells_of(column: "Series") -> list[Cell]:
    pairs = zip(column.array, column.isna(), strict=True)
    return [None if is_missing else cell for cell, is_missing in pairs]
