"""What a spreadsheet's number format says about a number: 0.5 in ``0.0" bp"`` is 0.5 bp.

A format has up to four sections, between semicolons: for positive numbers, negative ones, zero and
text, unless they start with conditions such as ``[>=1000]``. In a section, a bare ``%`` multiplies
what is shown by 100, a comma after the last digit divides it by 1,000, and all else is only text.
"""

import functools
import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from .labels import currency_of

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d*\.?\d+(?:[eE][-+]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
# For each word, the unit and the factor that it gives to the number shown.
_WORDS: dict[str, tuple[str | None, Fraction]] = {
    r"%|\b(pct|percent|per cent)\b": ("%", Fraction(1)),
    r"‰": ("%", Fraction(1, 10)),
    r"‱|\b(bps?|b\.p|basis points?)\b": ("bp", Fraction(1)),
    r"\b(k|tsd|thousands?|[kt](eur|usd))\b|\bt€": (None, Fraction(10**3)),
    r"\b(m|mm|mn|mln|mio|millions?|m(eur|usd))\b": (None, Fraction(10**6)),
    r"\b(b|bn|mrd|billions?)\b": (None, Fraction(10**9)),
}
_TIME_WORD = re.compile(r"y(ea)?rs?|y|mo(nth)?s?|mths?|weeks?|w|days?|d")


@dataclass(frozen=True)
class Shown:
    """A number whose format gives it a unit or a currency.

    Its text matters too, since ``6M`` is six million as an exposure, but half a year as a maturity.
    """

    number: Fraction
    unit: str | None
    text: str
    currency: str | None = None

    def __str__(self) -> str:
        return self.text


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    code: str  # the digits, commas, percent signs and letters of dates
    words: str
    currency: str | None

    @property
    def has_digits(self) -> bool:
        return bool(re.search(r"[0#?]", self.code))


def is_date(number_format: str) -> bool:
    section = _sections(number_format)[0]
    has_date_letters = bool(re.search("[dmyhs]", section.code))
    return has_date_letters and not section.has_digits


def shown(number: Decimal, number_format: str) -> Decimal | Shown | str:
    """The number with the unit of its format; or mere text, if the format contradicts itself.

    >>> shown(Decimal("0.5"), '0.0" bp"'), shown(Decimal("1200"), "#,##0.00")
    (Shown(number=Fraction(1, 2), unit='bp', text='0.5 bp', currency=None), Decimal('1200'))
    """
    section = _section_for(float(number), _sections(number_format))
    meaning = _meaning(section.words)
    percents = section.code.count("%")
    if not (percents or meaning or _TIME_WORD.fullmatch(section.words)):
        if section.currency is None:
            return number
        return Shown(Fraction(number), None, str(number), section.currency)

    commas = re.search(r"[0#?]\.?(,*)[^0#?]*$", section.code)
    thousands = len(commas[1]) if commas else 0
    figure = Fraction(number) * 100**percents / 1000**thousands
    signs = "%" * percents
    text = f"{float(figure):.15g}{signs} {section.words}".strip()  # a sheet shows 15 digits
    unit, factor = meaning or (None, Fraction(1))
    if not percents:
        return Shown(figure * factor, unit, text, section.currency)
    if percents == 2 and unit in (None, "bp"):  # the usual way to show a fraction in basis points
        return Shown(figure, "bp", text)
    if percents == 1 and unit in (None, "%") and factor == 1:
        return Shown(figure, "%", text)
    return text


@functools.lru_cache(maxsize=256)
def _meaning(words: str) -> tuple[str | None, Fraction] | None:
    for pattern, meaning in _WORDS.items():
        if re.search(pattern, words):
            return meaning
    return None


def _section_for(number: float, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if section.condition is None:
                return section
            comparison, bound = section.condition
            if _COMPARISONS[comparison](number, bound):
                return section
    elif number < 0 and len(sections) > 1 and sections[1].has_digits:
        return sections[1]
    return sections[0]  # also for zero, whose own section is mostly a dash


@functools.lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return tuple(map(_section, groups))


def _section(tokens: list[str]) -> _Section:
    condition = None
    code = ""
    words = ""
    symbol = ""
    for token in map(str.lower, tokens):
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token.startswith("[$"):  # a currency, and after a dash its locale
            symbol = token[2:-1].partition("-")[0]
            words += symbol
        elif token[0] in '"\\':
            words += token[1:].removesuffix('"')
        elif token == "general":
            code += "0"
        elif token in "0#?.,%":
            code += token
        elif len(token) == 1:  # longer ones are colours, padding and exponents
            code += token
            words += token
    currency = currency_of(words)
    if currency is None and symbol and not _meaning(symbol):  # such as kr, but not bp
        currency = symbol.upper()
    return _Section(condition, code, words.strip(" ()-+"), currency)
