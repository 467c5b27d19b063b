"""``--rate``: a number, zero rates by year, or a file with options of its own."""

import datetime
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from ..curves.discount import DiscountCurve, RateLike
from ..errors import FileFormatError, ParameterError
from ..files.rate_reader import read_rates
from ..tables.cells import read_cell
from ..tables.options import FILE_FLAG, RATE_OPTIONS
from .days import read_as_of
from .output import tell, tell_notes, warn_unused
from .settings import is_table
from .values import by_column, parse_value

_SINGLE = (*RATE_OPTIONS, "decimal", "encoding", "sheet", "date")
_REPEATED = ("column", "unit", "skip-row")
# A reader's remedy, such as (--skip-row 3), whose flag would reach the command's other file.
_FLAG = re.compile(rf"{FILE_FLAG} ?|or --(encoding)")


@dataclass(frozen=True)
class GivenRate:
    """``--rate``, with the ``pairs`` of ``--rate-option``."""

    text: str
    pairs: Sequence[str]

    @property
    def is_file(self) -> bool:
        text = self.text
        is_number = read_cell(text) is not None or ":" in text
        return is_table(text) or (not is_number and Path(text).is_file())

    def on(self, day: datetime.date | None) -> RateLike:
        """A file that needs a date takes the day of the trade."""
        if self.is_file:
            return _read_file(self.text, self.pairs, day)
        if self.pairs:
            warn_unused("--rate-option", "--rate is no file")
        rate = parse_value(self.text)
        return DiscountCurve.from_zero_rates(rate) if isinstance(rate, dict) else rate


def _read_file(path: str, pairs: Sequence[str], day: datetime.date | None) -> DiscountCurve:
    try:
        with warnings.catch_warnings(record=True) as caught:
            curve = read_as_of(day, partial(read_rates, path), _keywords(pairs))
    except FileFormatError as error:
        raise FileFormatError(_with_own_flags(str(error))) from None
    for warning in caught:
        tell(f"warning: {_with_own_flags(str(warning.message))}")
    tell_notes(map(_with_own_flags, curve.notes))
    if day and curve._date not in (None, day):
        tell(f"warning: the rates are of {curve._date}, but are used on {day}")
    return curve


def _keywords(pairs: Sequence[str]) -> dict[str, object]:
    keywords: dict[str, object] = {}
    lists: dict[str, list[str]] = {key: [] for key in _REPEATED}
    for pair in pairs:
        key, _, value = pair.partition("=")
        is_unit_of_all = key == "unit" and "=" not in value
        if not value or key not in (*_SINGLE, *_REPEATED):
            keys = ", ".join(dict.fromkeys([*_SINGLE, *_REPEATED]))
            raise ParameterError(f"--rate-option is {pair!r}: write KEY=VALUE, for one of {keys}")
        if key in lists and not is_unit_of_all:
            lists[key].append(value)
        elif keywords.setdefault(key, value) != value:
            raise ParameterError(f"{key} is both {keywords[key]} and {value}: give it once")
    keywords["columns"] = by_column(lists["column"], "column=TITLE=ROLE")
    keywords["units"] = by_column(lists["unit"], "unit=TITLE=UNIT")
    keywords["skip_rows"] = [click.INT(number) for number in lists["skip-row"]]
    return keywords


def _with_own_flags(message: str) -> str:
    def own(found: re.Match[str]) -> str:
        return f"(--rate-option {found[1]}=" if found[1] else f"or --rate-option {found[2]}="

    return _FLAG.sub(own, message)
