"""CSV, TSV, xlsx, JSON and DataFrames, as rows of cells. A file may offer several readings."""

import csv
import io
import json
import os
import re
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ...errors import FileFormatError, ParameterError
from ..disk import PathLike, decode, read_bytes
from .cells import read_decimal
from .rows import Grid, Row, check_size
from .workbooks import sheets_of

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = Union[PathLike, "DataFrame"]

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def grids_of(source: Any, encoding: str | None, sheet: str | None) -> tuple[str, list[Grid]]:
    """What to call the source, and its readings: one for each separator, or for each sheet."""
    if hasattr(source, "itertuples"):
        return "the DataFrame", [_from_frame(source)]
    if not isinstance(source, (str, os.PathLike)):
        raise ParameterError(f"the source is a {type(source).__name__}: give a path or a DataFrame")
    name, data = str(source), read_bytes(source)
    if data.startswith(b"PK\3\4"):
        return name, sheets_of(name, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError(f"{name} is an old or locked Excel file: save it as .xlsx or .csv")
    text, found = decode(data, name, encoding)
    if found == "cp1252" and not encoding:
        found += " (a guess; if names look wrong, give encoding= or --encoding)"
    is_json = _is_json(name, text)
    check_size(name, text.count("\n") // (20 if is_json else 1), 0)
    if is_json:
        return name, [Grid(_json_rows(name, text), f"JSON records in {found}", encoding=found)]
    separators = list(_SEPARATORS)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separators, text = [declared[1]], text[declared.end() - 1 :]
    forms = ((x, f"{found} text with {_SEPARATORS.get(x, repr(x))}") for x in separators)
    return name, [Grid(_Lines(name, text, x), form, x, found) for x, form in forms]


class _Lines:
    def __init__(self, name: str, text: str, separator: str) -> None:
        self.name, self.text, self.separator = name, text, separator

    def __iter__(self) -> Any:
        reader = csv.reader(io.StringIO(self.text), delimiter=self.separator, skipinitialspace=True)
        line, cells = 1, 0
        try:
            for row in reader:
                if any("\n" in cell and cell.count(self.separator) >= len(row) > 0 for cell in row):
                    raise csv.Error("a quotation mark is not closed")
                check_size(self.name, line, cells := cells + len(row))
                yield Row(line, row)
                line = reader.line_num + 1
        except csv.Error as error:
            raise FileFormatError(f"{self.name}, row {line}: {error}: correct that row") from None


def _is_json(name: str, text: str) -> bool:
    """By how it starts; or by the name and a key, so that broken JSON is refused as JSON."""
    starts = re.match(r'\s*(\[\s*[\[{\]]|\{\s*["}])', text)
    return bool(starts or (name.lower().endswith(".json") and re.search(r'\{\s*["\']', text)))


def _json_rows(name: str, text: str) -> list[Row]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            raise ValueError(f"a record has a key twice, among {', '.join(record)}")
        return record

    decoder = json.JSONDecoder(
        parse_float=read_decimal, parse_int=Decimal, object_pairs_hook=unique
    )
    try:
        lines = text.strip().splitlines()
        each_line = len(lines) > 1 and all(re.fullmatch(r"\s*(\{.*\})?\s*", x) for x in lines)
        data = (
            [decoder.decode(x) for x in lines if x.strip()] if each_line else decoder.decode(text)
        )
    except ArithmeticError:
        raise FileFormatError(f"{name} has a number with an absurd exponent: correct it") from None
    except (ValueError, RecursionError) as error:
        raise FileFormatError(f"{name} is not valid JSON ({error}): correct it") from None
    if isinstance(data, dict):
        lists = [x for x in data.values() if isinstance(x, list)]
        data = lists[0] if len(lists) == 1 else None
    if not isinstance(data, list) or not all(isinstance(record, dict) for record in data):
        raise FileFormatError(f'{name} holds no list of records: write [{{"name": …, "pd": …}}, …]')
    header = list(dict.fromkeys(key for record in data for key in record))
    check_size(name, len(data), len(data) * len(header))
    rows = (Row(i, [record.get(key) for key in header]) for i, record in enumerate(data, 1))
    return [Row(0, header), *rows]


def _from_frame(frame: Any) -> Grid:
    check_size("the DataFrame", len(frame), frame.size)
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        frame = (
            frame.reset_index(names=frame.index.name or "", allow_duplicates=True)
            if frame.index.nlevels == 1
            else frame.reset_index()
        )
    # Column by column, since a float32 that became a float would gain false digits.
    columns = (
        [None if missing else x for x, missing in zip(c.array, c.isna(), strict=True)]
        for _, c in frame.items()
    )
    rows = (Row(i, row) for i, row in enumerate(zip(*columns, strict=True), 1))
    return Grid([Row(0, list(frame.columns)), *rows], "a DataFrame")
