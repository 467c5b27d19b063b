"""Numbers and dates as people write them."""

import datetime
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from .grids import Percent
from .labels import tidy_text

_EMPTY = {"", "-", "--", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none"}
_MONEY = r"[$€£¥]|eur|usd|gbp|jpy|chf"
_PARTS = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])?\s*(?:{_MONEY})?\s*(?P<inner>-)?(?P<digits>[.,]?\d[\d.,' ’]*?)"
    rf"(?P<power>e[-+]?\d{{1,3}})?(?P<after>-)?\s*(?:(?P<unit>%|bps?)|{_MONEY})?\s*(?(open)\))(?P<late>%)?",
    re.ASCII,
)
_FORMS = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ’]\d{3})+)(?:,\d*)?"),
}


class Reading(NamedTuple):
    """What a cell's number is with each decimal mark that it allows, and the unit written in it."""

    values: dict[str, Fraction]
    unit: str | None

    @property
    def mark(self) -> str | None:
        """The decimal mark, if the cell allows only one."""
        return next(iter(self.values)) if len(self.values) == 1 else None


def is_empty(cell: Any) -> bool:
    return cell is None or tidy_text(cell).lower() in _EMPTY


def read_cell(cell: Any) -> Reading | None:
    """``None`` if the cell holds no number.

    >>> read_cell("1,036.23 bp")
    Reading(values={'.': Fraction(103623, 100)}, unit='bp')
    >>> read_cell("(1,036)").values
    {'.': Fraction(-1036, 1), ',': Fraction(-259, 250)}
    """
    if isinstance(cell, (numbers.Real, Decimal)) and not isinstance(cell, bool):
        number = Decimal(str(float(cell) if isinstance(cell, Fraction) else cell))
        if not number.is_finite() or abs(number.adjusted()) > 999:
            return None
        percent = isinstance(cell, Percent)
        return Reading(
            dict.fromkeys(_FORMS, Fraction(number) * (100 if percent else 1)),
            "%" if percent else None,
        )
    parts = _PARTS.fullmatch(text) if len(text := tidy_text(cell).lower()) < 200 else None
    if parts is None:
        return None
    negative = parts["open"] or "-" in (parts["sign"], parts["inner"], parts["after"])
    digits, unit, values = parts["digits"].strip(), parts["unit"] or parts["late"], {}
    for mark, form in _FORMS.items():
        if form.fullmatch(digits):
            plain = re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
            values[mark] = Fraction(Decimal(plain + (parts["power"] or ""))) * (
                -1 if negative else 1
            )
    return Reading(values, unit and unit.removesuffix("s")) if values else None


def read_day(cell: Any) -> datetime.date | None:
    """A date, unless its day and its month could be either way round."""
    return days.pop() if len(days := possible_days(cell)) == 1 else None


def possible_days(cell: Any) -> set[datetime.date]:
    if isinstance(cell, datetime.date):
        return {cell.date() if isinstance(cell, datetime.datetime) else cell}
    text, found = re.sub(r"[ T]\d\d?:\d\d.*", "", tidy_text(cell)), set()
    forms = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%d-%b-%y"]
    for form in [
        *forms,
        "%d %b %Y",
        "%d %B %Y",
        "%b %d, %Y",
        "%B %d, %Y",
        *["%Y%m%d"] * (len(text) == 8),
    ]:
        try:
            found.add(datetime.datetime.strptime(text, form).date())
        except ValueError:
            continue
    return found
