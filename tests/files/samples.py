"""Files for the readers to read. Each test runs in a folder of its own."""

from pathlib import Path

import openpyxl

from tests.reference import ROOT

FAULTS = ROOT / "tests/data/faults"


def saved(text, name="file.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book
