"""The sheets of an xlsx workbook, as their user sees them.

The XML is read directly. openpyxl's streaming reader drops merged cells and hidden rows, cannot
tell whether formulas were calculated, and gives warnings that no thread can safely silence.
"""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element, iterparse, parse

from ..errors import FileFormatError, LimitError, MarkovCreditError
from . import number_formats
from .cells import Uncalculated, read_decimal
from .disk import MAX_BYTES
from .rows import Block, Cell, Grid, Row, check_size

_TRUE = ("1", "true")
_FALSE = ("0", "false")
_MAX_UNPACKED = 2 * MAX_BYTES  # a small archive can hold a vast sheet
_LARGEST_EXPONENT = 308  # of the doubles that a sheet holds


def sheets_of(name: str, data: bytes, wanted: str | None) -> list[Grid]:
    """The sheet that is asked for, or else each one that is not hidden."""
    try:
        return _Workbook(name, data).grids(wanted)
    except MarkovCreditError:
        raise
    except Exception as error:  # a damaged archive has no one error
        raise FileFormatError(
            f"{name} is no readable workbook ({error}): save it as .xlsx or .csv"
        ) from None


def sheet_titles(data: bytes) -> list[str]:
    """None at all of a damaged workbook, which `sheets_of` refuses with the reason."""
    try:
        sheets = _Workbook("", data).root.iterfind("{*}sheets/{*}sheet")
        return [sheet.attrib["name"] for sheet in sheets]
    except Exception:
        return []


class _Workbook:
    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self.archive.infolist()) > _MAX_UNPACKED:
            raise LimitError(
                f"{name} unpacks to over {_MAX_UNPACKED // 10**6} MB: save the sheet as CSV"
            )
        (path,) = self._parts("", "officeDocument").values()
        self.root = self._xml(path)
        self.sheet_paths = self._parts(path, "worksheet")
        self.strings = [
            _text(item)
            for part in self._parts(path, "sharedStrings").values()
            for item in self._xml(part).iterfind("{*}si")
        ]
        self.formats = [
            code for part in self._parts(path, "styles").values() for code in self._formats(part)
        ]
        self.counts_from_1904 = self._setting("workbookPr", "date1904") in _TRUE
        self.awaits_calculation = (
            self._setting("calcPr", "fullCalcOnLoad") in _TRUE
            or self._setting("calcPr", "calcOnSave") in _FALSE
            or self._setting("calcPr", "calcCompleted") in _FALSE
        )

    def grids(self, wanted: str | None) -> list[Grid]:
        paths = {}
        hidden = []
        for sheet in self.root.iterfind("{*}sheets/{*}sheet"):
            title = sheet.attrib["name"]
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            if link in self.sheet_paths:  # a chart is a sheet too
                paths[title] = self.sheet_paths[link]
                if sheet.get("state", "visible") != "visible":
                    hidden.append(title)
        if wanted is not None:
            if wanted not in paths:
                raise FileFormatError(
                    f"{self.name} has no sheet {wanted!r}: it has {', '.join(paths)}"
                )
            return [_Sheet(self, paths[wanted]).grid(wanted, [])]
        visible = [title for title in paths if title not in hidden]
        if not visible:
            raise FileFormatError(
                f"{self.name} has only hidden sheets ({', '.join(hidden)}): pick one with sheet= "
                "(--sheet)"
            )
        return [_Sheet(self, paths[title]).grid(title, hidden) for title in visible]

    def _xml(self, path: str) -> Element:
        with self.archive.open(path) as part:
            return parse(part).getroot()

    def _setting(self, group: str, key: str) -> str | None:
        element = self.root.find("{*}" + group)
        return None if element is None else element.get(key)

    def _parts(self, owner: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind that ``owner`` links to, by the link's name."""
        folder, file = posixpath.split(owner)
        paths = {}
        for link in self._xml(posixpath.join(folder, "_rels", f"{file}.rels")):
            if link.attrib["Type"].endswith(f"/{kind}"):
                path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
                paths[link.attrib["Id"]] = path.lstrip("/")
        present = set(self.archive.namelist())
        return {link: path for link, path in paths.items() if path in present}

    def _formats(self, path: str) -> Iterator[str]:
        """The number format of each style."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        styles = self._xml(path)
        codes = dict(BUILTIN_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.attrib["numFmtId"])] = custom.attrib["formatCode"]
        for style in styles.iterfind("{*}cellXfs/{*}xf"):
            yield codes.get(int(style.get("numFmtId", 0)), "General")


class _Sheet:
    """One pass over a sheet's XML."""

    def __init__(self, book: _Workbook, path: str) -> None:
        self.book = book
        self.rows: list[Row] = []
        self.merged: list[Block] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: list[range] = []
        self.uncalculated_arrays: list[Block] = []
        self.has_doubtful_results = False
        self.row_number = 0
        self.cell_count = 0
        with book.archive.open(path) as part:
            for _, element in iterparse(part):
                self._read(element)

    def grid(self, title: str, hidden_sheets: list[str]) -> Grid:
        notes = []
        if hidden_sheets:
            notes.append(
                f"left out the hidden sheets {', '.join(map(repr, hidden_sheets))}, which only "
                "sheet= (--sheet) reads"
            )
        if self.has_doubtful_results:
            notes.append(
                "the workbook asks to be calculated again: its formulas count with the results "
                "that were saved, which may be out of date"
            )
        return Grid(
            self.rows,
            f"the sheet {title!r}",
            sheet=title,
            merged=self.merged,
            hidden_rows=self.hidden_rows,
            hidden_columns=self.hidden_columns,
            notes=notes,
        )

    def _read(self, element: Element) -> None:
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            self._read_row(element)
            element.clear()
        elif tag == "mergeCell":
            self.merged.append(_block(element.attrib["ref"]))
        elif tag == "col" and _is_hidden(element, "width"):
            first = int(element.attrib["min"]) - 1
            self.hidden_columns.append(range(first, int(element.attrib["max"])))

    def _read_row(self, row: Element) -> None:
        from openpyxl.utils import column_index_from_string

        self.row_number = int(float(row.get("r", self.row_number + 1)))
        if _is_hidden(row, "ht"):
            self.hidden_rows.add(self.row_number)
        values = {}
        place = -1
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            place = column_index_from_string(letters) - 1 if letters else place + 1
            value = self._value(cell, place)
            if value is not None:
                values[place] = value
        if values:
            self.rows.append(Row(self.row_number, [values.get(i) for i in range(place + 1)]))
        self.cell_count += place + 2  # an empty row is work too
        check_size(self.book.name, len(self.rows), self.cell_count)

    def _value(self, cell: Element, place: int) -> Cell:
        from openpyxl.utils.datetime import from_ISO8601

        kind = cell.get("t", "n")
        parts = {part.tag.rpartition("}")[2]: part for part in cell}
        saved = parts["v"].text if "v" in parts else None
        if "is" in parts:
            return _text(parts["is"])
        if self._is_uncalculated(parts.get("f"), saved, kind, place):
            return Uncalculated("=…")
        if not saved:
            return None
        if kind == "s":
            return self.book.strings[int(saved)]
        if kind == "b":
            return saved in _TRUE
        if kind == "d":
            return from_ISO8601(saved)
        return self._number(saved, int(cell.get("s", 0))) if kind == "n" else saved

    def _is_uncalculated(
        self, formula: Element | None, saved: str | None, kind: str, place: int
    ) -> bool:
        """A program that cannot calculate saves no result; or 0, and asks for a calculation."""
        if formula is None:
            return any(x.holds(self.row_number, place) for x in self.uncalculated_arrays)
        if self.book.awaits_calculation:
            is_missing = saved in (None, "0", "0.0")
            self.has_doubtful_results |= not is_missing
        else:
            is_missing = saved is None and kind != "str"  # a result can be the empty text
        if is_missing and formula.get("t") == "array" and ":" in formula.get("ref", ""):
            self.uncalculated_arrays.append(_block(formula.attrib["ref"]))
        return is_missing

    def _number(self, saved: str, style: int) -> Cell:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        number = read_decimal(saved)
        if not number.is_finite() or abs(number.adjusted()) > _LARGEST_EXPONENT:
            return "#NUM!"
        if not saved.lstrip("-").isdigit():
            number = Decimal(repr(float(saved)))  # 0.07 is often saved as 7.0000000000000007E-2
        formats = self.book.formats
        number_format = formats[style] if style < len(formats) else "General"
        if not number_formats.is_date(number_format):
            return number_formats.shown(number, number_format)
        epoch = MAC_EPOCH if self.book.counts_from_1904 else WINDOWS_EPOCH
        try:
            return from_excel(float(number), epoch)
        except (OverflowError, ValueError):
            return "#VALUE!"


def _text(item: Element) -> str:
    """A string, which may come in runs of several fonts."""
    pieces = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    return "".join(piece.text or "" for piece in pieces).replace("_x000D_", "")


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _block(reference: str) -> Block:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Block(range(top, bottom + 1), range(left - 1, right))
