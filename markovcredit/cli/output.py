"""Tables, CSV and JSON on standard output, in which users' text stays text."""

import csv
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from ..arithmetic import Digits, is_expression
from ..formatting import columns, is_long, printable, show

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


@contextmanager
def working(title: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """A progress bar on a terminal, and nothing elsewhere. It gives a call that moves it on."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    with Progress(
        title,
        BarColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        yield partial(bar.advance, bar.add_task(title, total=total))


def value_of(number: Any, digits: Digits = None) -> Any:
    """A result for CSV or JSON: a whole float, or a string when digits were asked for."""
    if hasattr(number, "_mpf_") or is_expression(number) or is_long(number):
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
    if is_long(cell):
        return show(cell)
    if not isinstance(cell, str) or re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", cell):
        return cell
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
