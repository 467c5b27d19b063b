"""What people write in headers and labels: words, units, tenors and tranches."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

UNITS = {"%": Fraction(1, 100), "bp": Fraction(1, 10_000), "fraction": Fraction(1)}

_NUMBER = r"\d{1,6}(?:[.,]\d{1,20})?"
_RANGES = (
    re.compile(
        r"[\[({]\s*(\d{1,6}(?:\.\d{1,20})?)\s*(%?)\s*[,;]\s*(\d{1,6}(?:\.\d{1,20})?)\s*(%?)\s*[\])}]"
    ),
    re.compile(
        rf"(?<![\d.,/])(?<!\d-)({_NUMBER})\s*(%?)\s*(?:-|to)\s*({_NUMBER})(?![\d/]|-\d|[.,]\d)\s*(%?)"
    ),
)
_TENOR = re.compile(rf"(?<![\d.,])({_NUMBER})[\s_-]*(y(?:ea)?rs?|y|mo(?:nth)?s?|mths?|m)(?![a-z])")
_UNIT_WORDS = {
    "%": re.compile(r"%|\b(?:pct|percent(?:age)?|per cent)\b"),
    "bp": re.compile(r"\b(?:bps?|basis points?)\b"),
    "fraction": re.compile(r"\b(?:fraction|decimal)\b"),
}
_NOISE = re.compile(r"\b(?:in|of|the|at|eur|usd|gbp|jpy|chf|unnamed \d+)\b")
_DASHES = str.maketrans(
    dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("\u200b\ufeff\u200e\u200f", "")
)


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
        return next((role for role, known in self.items() if re.fullmatch(known, words)), None)


def tidy_text(cell: Any) -> str:
    """A cell as text, with one kind of space and dash, and without a spreadsheet's text marks."""
    if type(cell) is int:
        cell = Decimal(cell)  # which can be written with any number of digits
    text = " ".join(
        unicodedata.normalize("NFKC", "" if cell is None else str(cell)).translate(_DASHES).split()
    )
    return quoted[1] if (quoted := re.fullmatch(r'="(.*)"', text)) else text.removeprefix("'")


def read_label(cell: Any) -> Label:
    text = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", tidy_text(cell)[:200]
    ).lower()
    span, in_percent, tenor = None, False, None
    if found := next(filter(None, (pattern.search(text) for pattern in _RANGES)), None):
        span, in_percent = (_number(found[1]), _number(found[3])), bool(found[2] or found[4])
        text = text.replace(found[0], " ")
    if found := _TENOR.search(text):
        tenor, text = (
            _number(found[1]) / (1 if found[2][0] == "y" else 12),
            text.replace(found[0], " "),
        )
    text = re.sub(r"(?<=\d)(?=[a-z])|[^\w%]|_", " ", text)
    unit = next((unit for unit, pattern in _UNIT_WORDS.items() if pattern.search(text)), None)
    text = _UNIT_WORDS[unit].sub(" ", text) if unit else text
    return Label(
        " ".join(_NOISE.sub(" ", " ".join(text.split())).split()), unit, tenor, span, in_percent
    )


def bare_years(cell: Any) -> Fraction | None:
    """A header such as ``5``, which can only be a tenor."""
    text = tidy_text(cell)
    return _number(text) if re.fullmatch(_NUMBER, text) and 0 < _number(text) <= 50 else None


def _number(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))
