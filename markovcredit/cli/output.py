"""Tables, CSV and JSON on standard output, in which users' text stays text."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from ..arithmetic import Digits, is_expression
from ..formatting import columns, printable, show

format_option = click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="The form of the output; a table by default.",
)
digits_option = click.option(
    "--digits", metavar="N|exact", help="N proven digits, or exact numbers; floats by default."
)


def tell(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr)


def value_of(number: Any, digits: Digits = None) -> Any:
    """A result for CSV or JSON: a whole float, or a string when digits were asked for."""
    if hasattr(number, "_mpf_") or is_expression(number):
        return show(number, digits)
    return number.item() if hasattr(number, "item") else number


def write_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def write_rows(style: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(map(_inert, row) for row in [header, *rows])
    else:
        text = ([printable("" if x is None else show(x)) for x in row] for row in rows)
        print(columns([header, *text]))


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str) or re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", cell):
        return cell
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
