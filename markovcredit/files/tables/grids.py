"""CSV, TSV, xlsx, JSON and DataFrames, as rows of cells. A file may offer several readings."""

import csv
import io
import json
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ...errors import FileFormatError, LimitError, ParameterError
from ..disk import MAX_BYTES, decode, read_bytes

MAX_ROWS, MAX_CELLS = 200_000, 10_000_000
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


class Row(NamedTuple):
    number: int  # as the user sees it: the line, the sheet's row, or the record
    cells: Sequence[Any]


class Grid(NamedTuple):
    rows: Iterable[Row]  # can be gone through more than once
    form: str
    separator: str | None = None
    sheet: str | None = None


def grids_of(source: Any, encoding: str | None, sheet: str | None) -> tuple[str, list[Grid]]:
    """What to call the source, and its readings: one for each separator, or for each sheet."""
    if hasattr(source, "itertuples"):
        return "the DataFrame", [_from_frame(source)]
    if not isinstance(source, (str, os.PathLike)):
        raise ParameterError(f"the source is a {type(source).__name__}: give a path or a DataFrame")
    name, data = str(source), read_bytes(source)
    if data.startswith(b"PK\3\4"):
        return name, _from_workbook(name, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileFormatError(f"{name} is an old or locked Excel file: save it as .xlsx or .csv")
    text, found = decode(data, name, encoding)
    if found == "cp1252" and not encoding:
        found += " (a guess; if names look wrong, give encoding= or --encoding)"
    is_json = _is_json(name, text)
    _check_size(name, text.count("\n") // (20 if is_json else 1), 0)
    if is_json:
        return name, [Grid(_json_rows(name, text), f"JSON records in {found}")]
    separators = list(_SEPARATORS)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separators, text = [declared[1]], text[declared.end() - 1 :]
    forms = ((x, f"{found} text with {_SEPARATORS.get(x, repr(x))}") for x in separators)
    return name, [Grid(_Lines(name, text, x), form, x) for x, form in forms]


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
                _check_size(self.name, line, cells := cells + len(row))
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

    decoder = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=unique)
    try:
        lines = text.strip().splitlines()
        each_line = len(lines) > 1 and all(re.fullmatch(r"\s*(\{.*\})?\s*", x) for x in lines)
        data = (
            [decoder.decode(x) for x in lines if x.strip()] if each_line else decoder.decode(text)
        )
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise FileFormatError(f"{name} is not valid JSON ({error}): correct it") from None
    if isinstance(data, dict):
        lists = [x for x in data.values() if isinstance(x, list)]
        data = lists[0] if len(lists) == 1 else None
    if not isinstance(data, list) or not all(isinstance(record, dict) for record in data):
        raise FileFormatError(f'{name} holds no list of records: write [{{"name": …, "pd": …}}, …]')
    header = list(dict.fromkeys(key for record in data for key in record))
    _check_size(name, len(data), len(data) * len(header))
    rows = (Row(i, [record.get(key) for key in header]) for i, record in enumerate(data, 1))
    return [Row(0, header), *rows]


def _from_frame(frame: Any) -> Grid:
    _check_size("the DataFrame", len(frame), frame.size)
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


def _from_workbook(name: str, data: bytes, wanted: str | None) -> list[Grid]:
    import openpyxl

    try:
        if sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 2 * MAX_BYTES:
            raise LimitError(
                f"{name} unpacks to over {2 * MAX_BYTES // 10**6} MB: save the sheet as CSV"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=x)
                for x in (True, False)
            )
            sheets = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            grids = [
                Grid(
                    _sheet_rows(name, x, formulas[x.title]), f"the sheet {x.title!r}", sheet=x.title
                )
                for x in sheets
            ]
    except LimitError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise FileFormatError(
            f"{name} is no readable workbook ({error}): save it as .xlsx or .csv"
        ) from None
    if not grids:
        raise FileFormatError(
            f"{name} has no sheet {wanted!r}: it has {', '.join(book.sheetnames)}"
        )
    return grids


def _sheet_rows(name: str, values: Any, formulas: Any) -> list[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write wrong ones, which would cut rows off
    rows, cells = [], 0
    for number, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        row = list(map(_shown, *pair))
        if any(cell is not None for cell in row):
            rows.append(Row(number, row))
        _check_size(name, len(rows), cells := cells + len(row) + 1)
    return rows


def _shown(cell: Any, written: Any) -> Any:
    """What the sheet shows in a cell; or its formula, if that has never been calculated."""
    if cell.value is None and cell.data_type == "n" and written.data_type == "f":
        return written.value if isinstance(written.value, str) else "=…"
    if type(cell.value) not in (int, float) or "%" not in cell.number_format:
        return cell.value
    scales = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)  # a quoted sign is only text
    return Percent(Decimal(str(cell.value)) / (1 if scales else 100))


class Percent(Decimal):
    """A fraction that its sheet shows as a percentage."""


def _check_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS + 100 or cells > MAX_CELLS:
        raise LimitError(
            f"{name} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells: "
            "keep only the rows and columns that you need"
        )
