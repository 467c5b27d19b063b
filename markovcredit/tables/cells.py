"""Numbers and dates as people write them."""

import datetime
import numbers
import re
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple

from .labels import currency_of, tidy_text
from .number_formats import Shown

_EMPTY = {"", "-", "--", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none"}
_MONEY = r"[$€£¥]|eur|usd|gbp|jpy|chf"
_PARTS = re.compile(
    rf"""
    (?P<open>\()?                           # accountants write (5) for -5
    (?P<sign>[-+])? \s* (?:{_MONEY})? \s* (?P<inner>-)?
    (?P<digits>[.,]?\d[\d.,' ’]*?)
    (?P<power>e[-+]?\d{{1,3}})?
    (?P<after>-)?                           # some ledgers write 5- for -5
    \s* (?:(?P<unit>%|bps?)|{_MONEY})? \s*
    (?(open)\)) (?P<late>%)?
    """,
    re.ASCII | re.VERBOSE,
)
# For each decimal mark, the digits that it allows: 1,234.5, the Indian 12,34,567.8, and 1.234,5.
_FORMS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ’]\d{3})+)(?:,\d*)?"),
}
_LARGEST = 10**300  # leaves room to add cells up in floats
_MAX_EXPONENT = 999  # as in text, where it has three digits
_MAX_LENGTH = 200  # a longer text is no number, and would slow the pattern

# strptime would take the names of the months from the locale of the host program.
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
}
_DATE_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"]
_NAMED_DATE_FORMS = ["%d-<%m>-%Y", "%d-<%m>-%y", "%d <%m> %Y", "<%m> %d, %Y"]  # Mar becomes <3>


class Uncalculated(str):
    """A formula whose workbook holds no result for it."""


class Reading(NamedTuple):
    """A cell's number with each decimal mark that it allows, and its unit or its currency."""

    values: dict[str, Fraction]
    unit: str | None
    currency: str | None = None

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the cell allows only one."""
        return next(iter(self.values)) if len(self.values) == 1 else None


def read_decimal(text: str) -> Decimal:
    """All digits. An absurd exponent raises `InvalidOperation`, whatever the host program traps."""
    return Decimal(text, Context(traps=[InvalidOperation]))


def is_empty(cell: object) -> bool:
    return cell is None or tidy_text(cell).lower() in _EMPTY


def read_cell(cell: object) -> Reading | None:
    """``None`` if the cell holds no number.

    >>> read_cell("1,036.23 bp")
    Reading(values={'.': Fraction(103623, 100)}, unit='bp', currency=None)
    >>> read_cell("(1,036)").values
    {'.': Fraction(-1036, 1), ',': Fraction(-259, 250)}
    """
    reading = _read_any_size(cell)
    if reading is None or any(abs(x) > _LARGEST for x in reading.values.values()):
        return None
    return reading


def _read_any_size(cell: object) -> Reading | None:
    if isinstance(cell, Shown):
        return Reading(dict.fromkeys(_FORMS, cell.number), cell.unit, cell.currency)
    if isinstance(cell, Fraction):
        return Reading(dict.fromkeys(_FORMS, cell), None)
    if isinstance(cell, (numbers.Real, Decimal)) and not isinstance(cell, bool):
        number = Decimal(cell if isinstance(cell, int) else str(cell))
        if not number.is_finite() or abs(number.adjusted()) > _MAX_EXPONENT:
            return None
        return Reading(dict.fromkeys(_FORMS, Fraction(number)), None)
    return _read_text(tidy_text(cell).lower())


def _read_text(text: str) -> Reading | None:
    parts = _PARTS.fullmatch(text) if len(text) < _MAX_LENGTH else None
    if parts is None:
        return None
    is_negative = parts["open"] or "-" in (parts["sign"], parts["inner"], parts["after"])
    digits = parts["digits"].strip()
    values = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
            size = Fraction(Decimal(plain + (parts["power"] or "")))
            values[mark] = -size if is_negative else size
    if not values:
        return None
    unit = parts["unit"] or parts["late"]
    return Reading(values, "bp" if unit == "bps" else unit, currency_of(text))


def read_day(cell: object) -> datetime.date | None:
    """A date, unless its day and its month could be either way round."""
    days = possible_days(cell)
    return days.pop() if len(days) == 1 else None


def possible_days(cell: object) -> set[datetime.date]:
    if isinstance(cell, datetime.date):
        return {cell.date() if isinstance(cell, datetime.datetime) else cell}
    text = re.sub(r"[ T]\d\d?:\d\d.*", "", tidy_text(cell))  # the time of day goes
    text = re.sub("[a-z]+", lambda word: f"<{_MONTHS.get(word[0])}>", text.lower())
    forms = [*_DATE_FORMS, *_NAMED_DATE_FORMS]
    if len(text) == len("20311220"):
        forms.append("%Y%m%d")
    found = set()
    for form in forms:
        try:
            found.add(datetime.datetime.strptime(text, form).date())
        except ValueError:
            continue
    return found
