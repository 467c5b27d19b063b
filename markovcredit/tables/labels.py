"""What people write in headers and labels: words, units, tenors and tranches."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

UNITS = {
    "%": Fraction(1, 100),
    "bp": Fraction(1, 10_000),
    "‰": Fraction(1, 1_000),
    "fraction": Fraction(1),
}
UNIT_NAMES = {"%": "percent", "bp": "basis points", "‰": "per mille", "fraction": "plain numbers"}

_MAX_LABEL = 200  # characters; a longer cell is prose, and would slow the patterns
_MAX_BARE_YEARS = 50  # no contract is longer, so 2024 in a header is no tenor

_NUMBER = r"\d{1,6}(?:[.,]\d{1,20})?"
# [3%, 6%]; and 3-6% or 3 to 6, unless that is part of a date.
_RANGES = (
    re.compile(
        r"[\[({]\s*(\d{1,6}(?:\.\d{1,20})?)\s*(%?)\s*[,;]\s*(\d{1,6}(?:\.\d{1,20})?)\s*(%?)\s*[\])}]"
    ),
    re.compile(
        rf"(?<![\d.,/])(?<!\d-)({_NUMBER})\s*(%?)\s*(?:-|to)\s*({_NUMBER})(?![\d/]|-\d|[.,]\d)\s*(%?)"
    ),
)
# Junior_0_3_Upfront; but neither PD_2026_12, nor Spread_1_5Y, where 1_5 may be a tenor.
_JOINED_RANGE = re.compile(
    r"(?<![\d.,])(?<!\d_)(\d\d?(?:\.\d{1,20})?)(%?)_(100|\d\d?(?:\.\d{1,20})?)"
    r"(?![.,]?\d|_\d+(?![\dym])|[\s_]*(?:y|mo|mth|m(?![a-z])))(%?)"
)
_YEARS = "y(?:ea)?rs?|y"
_MONTHS = "mo(?:nth)?s?|mths?|m"
_TENOR = re.compile(
    rf"""
    (?<![\d.,]) (?P<length>{_NUMBER}) [\s_-]*
    (?: (?:{_YEARS}) (?: \s? (?P<more>\d\d?) \s? (?:{_MONTHS}) )?    # 5Y, or 1Y6M
      | (?P<in_months>{_MONTHS}) )
    (?![a-z])
    """,
    re.VERBOSE,
)
_NO_TENOR = re.compile(
    r"""
    \dy \d+[ywd] | \dm \d+[ymwd]     # a forward such as 2Y5Y, or weeks after years
    | \d[ym] \s?[-x×/]\s? \d+[ym]\b  # 2Y x 5Y, or 5Y/7Y
    | [13][/⁄][24] \s?[ym]           # ½Y
    """,
    re.VERBOSE,
)
_UNIT_WORDS = {
    "%": re.compile(r"%|\b(?:pct|percent(?:age)?|per cent)\b"),
    "bp": re.compile(r"‱|\b(?:bps?|basis points?)\b"),
    "‰": re.compile(r"‰|\b(?:p(?:er|ro) ?mil(?:le?)?|per (?:thousand|1 ?000))\b"),
    "fraction": re.compile(r"\b(?:fraction|decimal)\b"),
}
# Where "SpreadMid" and "Spread5Y" lack a space.
_JOINTS = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)")
# Punctuation, and the joint in "2nd".
_BREAKS = re.compile(r"(?<=\d)(?=[a-z])|[^\w%‰‱]|_")
_NOISE = re.compile(r"\b(?:in|of|the|at|eur|usd|gbp|jpy|chf|unnamed \d+)\b")
_CURRENCY = re.compile(r"[$€£¥]|(?<![a-z])(?:eur|usd|gbp|jpy|chf)(?![a-z])")
_CURRENCY_CODES = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy"}
# Every dash becomes a hyphen, and marks with no width go.
_DASHES = str.maketrans(
    dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("\u200b\ufeff\u200e\u200f", "")
)
# Unicode's normal form would turn 168¹, which points to a footnote, into 1681.
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹]+")


class Label(NamedTuple):
    """``Spread_5Y (bp)`` has the words "spread", the tenor 5 and the unit "bp"."""

    words: str
    unit: str | None = None
    tenor: Fraction | None = None
    span: tuple[Fraction, Fraction] | None = None  # of a tranche, as written
    span_in_percent: bool = False


class Vocabulary(dict[str, str]):
    """For each role of a column, a pattern for the words of its header."""

    def find(self, words: str) -> str | None:
        for role, pattern in self.items():
            if re.fullmatch(pattern, words):
                return role
        return None


def tidy_text(cell: object) -> str:
    """A cell as text, with one kind of space and dash, and without a spreadsheet's text marks."""
    if cell is None:
        return ""
    if type(cell) is int:
        cell = Decimal(cell)  # which can be written with any number of digits
    text = str(cell)
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(r"^\g<0>", text)
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    text = " ".join(text.split())
    quoted = re.fullmatch(r'="(.*)"', text)
    return quoted[1] if quoted else text.removeprefix("'")


def read_label(cell: object) -> Label:
    """Take the tranche, the tenor and the unit out of a text, in turn. Its words are left."""
    text = _JOINTS.sub(" ", tidy_text(cell)[:_MAX_LABEL]).lower()

    span = None
    span_in_percent = False
    for pattern in (*_RANGES, _JOINED_RANGE):
        if found := pattern.search(text):
            if pattern is _JOINED_RANGE and _number(found[1]) >= _number(found[3]):
                break
            span = _number(found[1]), _number(found[3])
            span_in_percent = bool(found[2] or found[4])
            text = text.replace(found[0], " ")
            break

    tenor = None
    if (found := _TENOR.search(text)) and not _NO_TENOR.search(text):
        per_year = 12 if found["in_months"] else 1
        tenor = _number(found["length"]) / per_year + Fraction(int(found["more"] or 0), 12)
        text = text.replace(found[0], " ")

    text = _BREAKS.sub(" ", text)
    unit = None
    for name, pattern in _UNIT_WORDS.items():
        if pattern.search(text):
            unit = name
            text = pattern.sub(" ", text)
            break

    text = " ".join(text.split())
    words = " ".join(_NOISE.sub(" ", text).split())
    return Label(words, unit, tenor, span, span_in_percent)


def currency_of(text: str) -> str | None:
    """The code of the currency that a text names, if it names just one."""
    codes = {_CURRENCY_CODES.get(x, x).upper() for x in _CURRENCY.findall(text.lower())}
    return codes.pop() if len(codes) == 1 else None


def is_bare_number(cell: object) -> bool:
    """With no sign or unit, and too short for a date such as 20311220."""
    return bool(re.fullmatch(_NUMBER, tidy_text(cell)))


def bare_years(cell: object) -> Fraction | None:
    """A header such as ``5``, which can only be a tenor."""
    if not is_bare_number(cell):
        return None
    years = _number(tidy_text(cell))
    return years if 0 < years <= _MAX_BARE_YEARS else None


def _number(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))
