"""Instruments and maturities from their labels, such as ``3%–6%``, ``Index`` and ``5 Yr``."""

import datetime
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, NotRequired, TypeAlias, TypedDict

from ..arithmetic import NumberLike
from ..curves.maturities import is_standard
from ..errors import ParameterError
from ..pricing.instruments import CDS, Index, Instrument, NthToDefault, Tranche
from ..tables.cells import read_day
from ..tables.labels import Label, bare_years, read_label, tidy_text

Maturity: TypeAlias = Fraction | datetime.date  # years, or a day

_ORDINALS = {"ftd": 1, "first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}
_NTH = re.compile(
    rf"\bftd\b|\b({'|'.join(_ORDINALS)}|\d{{1,6}})(?: ?(?:st|nd|rd|th))? (?:to default|td)\b"
)
# Such as 3-Jun or Jul-10, which is what a spreadsheet makes of 3-6 and 7-10.
_LIKE_A_DATE = re.compile(r"\d\d?[-. ]+[A-Za-z]{3}|[A-Za-z]{3}[- ]\d\d?")
_THINNEST_PERCENT = 0.25  # among percentages, a tranche that ends lower is taken for a slip


class _Terms(TypedDict):
    maturity: Maturity
    coupon: NumberLike
    trade_date: NotRequired[datetime.date]


class Span(NamedTuple):
    """The ends of a tranche as they are written."""

    low: Fraction
    high: Fraction
    in_percent: bool

    def ends(self, others: Sequence["Span"] = ()) -> tuple[Fraction, Fraction]:
        """Bare ends are percentages if any in the file is above 1, and otherwise fractions."""
        if self.in_percent:
            return self.low / 100, self.high / 100
        highs = {span.high for span in (self, *others) if not span.in_percent}
        if highs == {1} and self.low == 0:
            raise ParameterError("the tranche 0-1 could end at 1% or at 100%: write 0-1% or 0-100%")
        if max(highs) <= 1:
            return self.low, self.high
        if self.high < _THINNEST_PERCENT:
            raise ParameterError(
                f"the tranche that ends at {float(self.high)} looks like fractions, but others "
                "are in percent: write all alike"
            )
        return self.low / 100, self.high / 100

    def could_be(self, low: Fraction, high: Fraction) -> bool:
        """Whether these are the same ends, in percent or as fractions."""
        scales = 1, 100, Fraction(1, 100)
        return any((low * scale, high * scale) == (self.low, self.high) for scale in scales)

    def is_equity(self, others: Sequence["Span"]) -> bool:
        """Whether it starts at 0 but is not the whole pool: 0-100, or 0-1 among fractions."""
        if self.low != 0 or self.high == 100:
            return False
        if self.high != 1 or self.in_percent:
            return True
        return any(span.high > 1 and not span.in_percent for span in others)


def span_of(label: Label) -> Span | None:
    return Span(*label.span, label.span_in_percent) if label.span else None


def kind_of(cell: object) -> str | int | None:
    """What a label names: "tranche", "index", "cds", or the n of an n-th-to-default."""
    label = read_label(cell)
    if label.span:
        return "tranche"
    if nth := _NTH.search(label.words):
        ordinal = nth[1] or "ftd"
        return _ORDINALS[ordinal] if ordinal in _ORDINALS else int(ordinal)
    return next((kind for kind in ("index", "cds") if kind in label.words.split()), None)


def tenor_of(cell: object) -> Fraction | None:
    """The years that a cell gives, unless it is a date."""
    if isinstance(cell, Fraction):
        return cell
    if years := bare_years(cell):
        return years
    label = read_label(cell)
    return None if label.span or read_day(cell) else label.tenor  # "3-5Y" is no tenor


def maturity_of(cell: object) -> Maturity:
    tenor = tenor_of(cell)
    found = read_day(cell) if tenor is None else tenor
    if found is None:
        raise ParameterError(f"{tidy_text(cell)[:40]!r} is no maturity: write 5Y, 6M or 2031-12-20")
    return found


def instrument_of(
    title: object,
    ends: tuple[Fraction, Fraction] | None,
    maturity: Maturity,
    coupon: NumberLike,
    trade_date: datetime.date | str | None,
) -> Instrument:
    """The market quotes 0-100% as the index, so that is what it means here.

    With a trade date a tenor rolls to its standard maturity. One that has none stays in years.
    """
    terms = _Terms(maturity=maturity, coupon=coupon)
    if isinstance(maturity, datetime.date):
        if not isinstance(trade_date, datetime.date):
            raise ParameterError(
                f"the maturity {maturity} needs a trade date: give one as year-month-day, with "
                "date= (--date)"
            )
        terms["trade_date"] = trade_date
    elif isinstance(trade_date, datetime.date) and is_standard(maturity):
        terms["trade_date"] = trade_date
    kind = kind_of(title)
    if isinstance(kind, int):
        return NthToDefault(kind, **terms)
    if kind == "cds" and ends in (None, (0, 1)):
        return CDS(**terms)
    if ends == (0, 1) or (ends is None and kind == "index"):
        return Index(**terms)
    if ends is not None:
        return Tranche(*ends, **terms)
    raise ParameterError(no_instrument(title))


def no_instrument(title: object) -> str:
    message = (
        f"{tidy_text(title)[:40]!r} is no instrument: write 3-6%, Index, CDS or 2nd to default"
    )
    if read_day(title) or _LIKE_A_DATE.fullmatch(tidy_text(title)):
        message += ". A spreadsheet may have made a date of it: format the cell as text"
    return message
