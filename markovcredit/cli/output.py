"""Tables, CSV and JSON on standard output, in which users' text stays text."""

import csv
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Literal, TypeAlias

from ..arithmetic import Digits, Scalar, is_expression
from ..formatting import columns, is_long, printable, show
from ..tables.options import NO_EFFECT

Style: TypeAlias = Literal["table", "csv", "json"]

_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def tell(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr)


def warn_unused(option: str, reason: str) -> None:
    tell(f"warning: {option} {NO_EFFECT}: {reason}")


def tell_notes(notes: Iterable[str]) -> None:
    """Say how a file was read."""
    for note in notes:
        if NO_EFFECT not in note:  # that came as a warning
            tell(note)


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


def value_of(number: Scalar, digits: Digits = None) -> str | float:
    """A result for CSV or JSON: a whole float, or a string when digits were asked for."""
    if hasattr(number, "_mpf_") or is_expression(number) or is_long(number):
        return show(number, digits)
    return number.item() if hasattr(number, "item") else number


def write_json(document: Mapping[str, object]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def write_rows(style: Style, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As CSV, or else as aligned columns."""
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        for row in [header, *rows]:
            writer.writerow(map(_inert, row))
    else:
        texts = [list(map(_shown, row)) for row in rows]
        print(columns([header, *texts]))


def write_records(style: Style, records: Sequence[Mapping[str, object]]) -> None:
    """Rows that all have the same keys, which are the header."""
    write_rows(style, list(records[0]), [list(record.values()) for record in records])


def _shown(cell: object) -> str:
    return "" if cell is None else printable(show(cell))


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if is_long(cell):
        return show(cell)
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
