"""What the numbers of a curve mean: what the user says, or else the file, or else the custom."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..curves.schedule import DAYS_OF_TIME
from ..errors import FileFormatError
from ..tables.labels import UNIT_NAMES, UNITS
from ..tables.table import Table
from .rate_layout import KINDS, Point, skip_remedy, words_above

PERIODS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
COMPOUNDINGS = ("continuous", "simple", *PERIODS)
# What accrues in a year of time.
DAY_COUNTS = {"act/365": Fraction(1), "act/360": Fraction(DAYS_OF_TIME, 360)}
DEPOSIT = re.compile(r"\b(depos?|deposits?|cash|mm|money market)\b")

KIND_NAMES = {"zero": "zero rates", "discount": "discount factors", "swap": "par swap rates"}
_COMPOUNDING_WORDS = {
    "continuous": r"\b(cont|continuous(ly)?)\b",
    "simple": r"\bsimple\b",
    "annual": r"(?<!semi )\bannual(ly)?\b",
    "semiannual": r"\bsemi",
    "quarterly": r"\bquarterly\b",
    "monthly": r"\bmonthly\b",
}
_FORWARD = re.compile(r"\b(futures?|fra|forwards?|fwd)\b")
_LIKE_FACTORS = (0.05, 1.2)  # the range in which bare numbers may be discount factors
# The unit of bare rates, by the largest. Between these ranges, it could be either neighbour.
_BARE_UNITS = {"fraction": (0, 0.1), "%": (0.3, 20), "bp": (100, 10_000)}


def remedy(option: str, value: object) -> str:
    return f"{option}={value!r} (--rate-option {option}={value})"


def kind_of(table: Table, points: Sequence[Point], given: str | None) -> str:
    for point in points:
        if _FORWARD.search(f"{point.words} {point.column.label.words}"):
            advice = f"give spot rates, or {skip_remedy(table, point)}"
            raise table.error(f"forward rates and futures are not read: {advice}", point.row)
    kind = given or _stated_kind(table, points)
    if kind is not None:
        table.notes.append(f"the numbers are {KIND_NAMES[kind]}")
        return kind
    low, high = _LIKE_FACTORS
    if all(not _unit_of(x) and low < x.amount.number < high for x in points):
        raise table.error(
            f"these could be discount factors or rates: say {remedy('kind', 'discount')}, or "
            f"{remedy('kind', 'zero')}"
        )
    table.notes.append(f"assumed zero rates; for par swap rates, say {remedy('kind', 'swap')}")
    return "zero"


def values_of(
    table: Table, points: Sequence[Point], kind: str, given: str | None
) -> list[Fraction]:
    """In fractions. The unit is the cell's own, or the user's, or the header's, or a guess."""
    units = []
    for point in points:
        own = point.amount.unit
        if own and point.column.unit not in (None, own) and not point.column.has_given_unit:
            problem = "this is not in the unit of its header: correct one"
            raise table.error(problem, point.row, point.column)
        units.append(own or given or _unit_of(point))
    if given and all(point.amount.unit for point in points):
        table.warn_unused("unit", "each cell has a unit of its own")
    bare = [x for x, unit in zip(points, units, strict=True) if not unit and x.amount.number]
    if bare and any(units):
        problem = f"this has no unit, though others do: write it, or say {remedy('unit', '%')}"
        raise table.error(problem, bare[0].row, bare[0].column)
    if kind == "discount" and bare and all(x.amount.number > _LIKE_FACTORS[1] for x in bare):
        problem = f"these are too large for discount factors: say {remedy('unit', '%')}"
        raise table.error(problem, bare[0].row, bare[0].column)
    guess = _guessed_unit(table, bare) if bare and kind != "discount" else "fraction"
    if any(units):
        names = dict.fromkeys(UNIT_NAMES[unit] for unit in units if unit)
        table.notes.append(f"they are in {' and '.join(names)}")
    return [x.amount.number * UNITS[unit or guess] for x, unit in zip(points, units, strict=True)]


def compounding_of(table: Table, points: Sequence[Point], given: str | None) -> str:
    stated = _stated_compoundings(table, points, COMPOUNDINGS)
    if given is None and len(stated) > 1:
        raise _mixed(table, stated, remedy("compounding", stated[0]))
    compounding = given or min(stated, default=None)
    if compounding is None:
        advice = remedy("compounding", "annual")
        table.notes.append(f"assumed continuous compounding; for another, say such as {advice}")
        return "continuous"
    table.notes.append(f"the compounding is {compounding}")
    return compounding


def frequency_of(table: Table, points: Sequence[Point], given: int | None) -> int:
    stated = _stated_compoundings(table, points, PERIODS)
    if given is None and len(stated) > 1:
        raise _mixed(table, stated, remedy("frequency", PERIODS[stated[0]]))
    frequency = given or min((PERIODS[name] for name in stated), default=None)
    if frequency is None:
        advice = remedy("frequency", 2)
        table.notes.append(f"assumed that the swaps pay once a year; for twice, say {advice}")
        return 1
    table.notes.append(f"the swaps make {frequency} payments a year")
    return frequency


def accrual_of(table: Table, points: Sequence[Point], given: str | None) -> Fraction:
    """The years of interest in a year of time."""
    text = " ".join(text for texts in _statements(table, points) for text in texts)
    stated = {f"act/{days}" for days in re.findall(r"\b(?:act|actual|a) (360|365)\b", text)}
    if given is None and len(stated) > 1:
        advice = remedy("day_count", "act/360")
        raise table.error(f"it has two day counts: bring all to one, and say such as {advice}")
    day_count = given or min(stated, default=None)
    if day_count is None:
        advice = remedy("day_count", "act/360")
        table.notes.append(f"assumed that a year earns the rate; for 365/360 of it, say {advice}")
        return Fraction(1)
    table.notes.append(f"the day count is {day_count}")
    return DAY_COUNTS[day_count]


def _statements(table: Table, points: Sequence[Point]) -> list[list[str]]:
    """What the file says of its numbers: first beside and over each, and then over the table."""
    return [[f"{x.column.label.words} {x.words}".strip() for x in points], [words_above(table)]]


def _stated_kind(table: Table, points: Sequence[Point]) -> str | None:
    for texts in _statements(table, points):
        kinds = [kind for kind in KINDS if any(re.fullmatch(KINDS[kind], x) for x in texts)]
        if any(map(DEPOSIT.search, texts)) and not kinds:
            return "swap"
        if len(kinds) > 1:
            names = " and of ".join(KIND_NAMES[kind] for kind in kinds)
            raise table.error(
                f"it speaks of {names}: keep one kind, and say such as {remedy('kind', kinds[0])}"
            )
        if kinds:
            return kinds[0]
    return None


def _stated_compoundings(table: Table, points: Sequence[Point], names: Iterable[str]) -> list[str]:
    """Those of ``names`` that the file speaks of, in the nearest place where it speaks of any."""
    for texts in _statements(table, points):
        text = " ".join(texts)
        if found := [name for name in names if re.search(_COMPOUNDING_WORDS[name], text)]:
            return found
    return []


def _mixed(table: Table, stated: Sequence[str], advice: str) -> FileFormatError:
    kinds = " and of ".join(stated)
    return table.error(f"it speaks of {kinds} rates: bring all to one, and say such as {advice}")


def _unit_of(point: Point) -> str | None:
    in_row = next((unit for unit in UNITS if unit in point.words.split()), None)
    return point.amount.unit or point.column.unit or in_row


def _guessed_unit(table: Table, bare: Sequence[Point]) -> str:
    largest = max(bare, key=lambda point: abs(point.amount.number))
    size = abs(largest.amount.number)
    for unit, (low, high) in _BARE_UNITS.items():
        if low <= size < high:
            advice = remedy("unit", "bp" if unit == "%" else "%")
            table.notes.append(
                f"assumed {UNIT_NAMES[unit]}; for another unit, say such as {advice}"
            )
            return unit
    choices = ["%", "fraction" if size < 1 else "bp"]
    advice = ", or ".join(remedy("unit", unit) for unit in choices)
    raise table.error(f"the unit of {float(size):g} is unclear: say {advice}", largest.row)
