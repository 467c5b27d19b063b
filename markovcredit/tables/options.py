"""The options that all readers of tables take."""

import datetime
import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ParamSpec, Protocol, TypeVar

from .. import parameters as read
from ..errors import ParameterError
from .labels import UNITS, tidy_text

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

NO_EFFECT = "has no effect"
RATE_OPTIONS = ("kind", "unit", "compounding", "frequency", "day_count")  # with no own flags
# How a remedy in a message starts to name one of these options, as in (--skip-row 3).
FILE_FLAG = r"\(--(column|unit|skip-row|decimal|encoding|sheet|date)\b"
_FLAGS = {"columns": "column", "units": "unit", "skip_rows": "skip-row", "pool_p": "pool-p"}


class ByColumn(Protocol):
    """A dictionary whose keys are columns: their titles, or their numbers from 1."""

    def items(self) -> Iterable[tuple[str | int, str]]: ...


@dataclass(frozen=True)
class Options:
    """How to settle what a file leaves open. Each has a command-line flag."""

    columns: dict[str | int, str]
    units: dict[str | int, str]
    decimal: str | None
    encoding: str | None
    sheet: str | None
    date: datetime.date | str | None
    skip_rows: tuple[int, ...]
    are_offered: bool = True  # not for a second table, whose remedies are then changes to it


def read_options(
    columns: ByColumn | None,
    units: ByColumn | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    date: datetime.date | str | None,
    skip_rows: Iterable[int] | None,
) -> Options:
    """The options as a user gave them, checked."""
    options = Options(
        columns=_dictionary(columns, "columns"),
        units=_dictionary(units, "units"),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        date=date,
        skip_rows=() if skip_rows is None else read.sequence(skip_rows, "skip_rows", read.integer),
    )
    for unit in options.units.values():
        read.choice(unit, "a unit", UNITS)
    read.choice(decimal or ".", "decimal", [".", ","])
    return options


def refuses_unknown_options(reader: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Have a misspelt keyword raise `ParameterError`, like all bad input, and not `TypeError`."""
    known = inspect.signature(reader).parameters

    @functools.wraps(reader)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name in keywords:
            if name not in known:
                choices = ", ".join(sorted(list(known)[1:]))
                raise ParameterError(f"there is no option {name}: give {choices}")
        return reader(*arguments, **keywords)

    return checked


def flag_of(option: str) -> str:
    if option in RATE_OPTIONS:
        return f"--rate-option {option}"
    return "--" + _FLAGS.get(option, option)


def means(key: str | int, title: str, place: int) -> bool:
    """A column is named by its title in any case, or by its number from 1."""
    if isinstance(key, int):
        return key == place + 1
    return tidy_text(key).lower() == title.lower()


def _dictionary(given: ByColumn | None, name: str) -> dict[str | int, str]:
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise ParameterError(f"{name} is {read.brief(given)}: give a dictionary")
    return dict(given.items())
