"""Which column of a portfolio is which, and which rows are no names."""

import bisect
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import SupportsFloat, TypeAlias

from ..errors import FileFormatError
from ..tables.cells import is_empty, read_cell
from ..tables.header import Column
from ..tables.labels import Vocabulary, bare_years, currency_of
from ..tables.rows import Row
from ..tables.table import Table

_ROLES = Vocabulary(
    name=(
        "((company|issuer|obligor|borrower) )?name|company|issuer|obligor|(reference )?entity|"
        "borrower|counterparty"
    ),
    ticker="ticker|credit|symbol|loan( id)?|id|number",  # a name, if there is no better
    sector="sector|industry|business|factor|segment|group",
    p="pd|p|edf|(default )?prob(ability)?|prob(ability)? default|default rate",
    hazard="hazard( rate)?|(default )?intensity|lambda",
    spread="(cds |par |mid )?spreads?( mid)?|cds( mid)?|mid",
    exposure=(
        "exposure( default)?|ead|notional|nominal|amount|principal|par|balance|outstanding|(face|"
        "market) value|commitment|size|weight"
    ),
    recovery="rec(ov|overy)?( rate)?|rr",
    lgd="lgd|loss given default|(loss )?severity",
    rating="((credit|internal|issuer) )?(rating|grade)( class| grade)?",
    kind="default( distribution)?|distribution",
)
# These words give away a longer header too, if its column holds numbers and it is not about them.
_HINTS = Vocabulary(
    p=r".*\bpd\b.*",
    exposure=r".*\b(ead|exposure|notional|nominal|balance|amount)\b.*",
    recovery=r".*\brecover.*",
    lgd=r".*\blgd\b.*",
)
_ABOUT = re.compile(
    r"\b(lag|time|months?|date|std?|dev|sd|vol\w*|var\w*|class|type|id|code|band|bucket|grade|"
    r"flag|count|cost|corr\w*)\b"
)
_LOOKALIKE = re.compile(r"\b((recover\w*|collateral|provisions?) amount|recovery rating)\b")
# A title such as 1 - LGD holds the word of one role, and means another; but not Stage 1 - LGD.
_COMPLEMENTS = {"lgd": "recovery", "recovery": "lgd", "rr": "lgd", "pd": "survival"}
_ONE_LESS = re.compile(rf"(?:^|[(=] ?)1 ?- ?({'|'.join(_COMPLEMENTS)})\b", re.IGNORECASE)
# What is left of a title such as PD 90d or Five-year PD, in which no tenor was found.
_SOME_TIME = re.compile(
    r"\b(\d{1,3}|two|three|five|seven|ten|(dai|week|month|quarter)ly|lifetime)\b"
)
_CURRENCY = re.compile(r"((loan|exposure|notional) )?(currency|ccy|curr?)( code)?")
_TOTAL = re.compile(r"\b(totals?|sum|portfolio)\b|^$")
_SURELY_TOTAL = re.compile(r"(grand |sub ?)totals?|totals|sum|(weighted )?(average|mean)")
WANTED = "a portfolio needs a column PD, Hazard, or mid spreads by tenor such as 5Y"
_RISKS = {"p", "hazard", "spread"}
_LONGEST_TITLE = 30  # a longer text that holds a hint is a sentence above the table
_TOTAL_ROUNDING = 1e-3  # a total may be rounded, or be that of unrounded amounts

Roles: TypeAlias = defaultdict[str | None, list[Column]]


def score(columns: Sequence[Column]) -> int:
    """The number of columns with a role, if one of them can be a measure of default risk."""
    roles = _likely_roles(columns)
    has_names = "name" in roles or "ticker" in roles
    has_tenors = has_names and any(bare_years(column.title) for column in columns)
    return len(roles) if has_tenors or _RISKS.intersection(roles) else 0


def score_names(columns: Sequence[Column]) -> int:
    """As `score`, but not for a table of PDs by rating, nor for a row of data such as 5Y,60,70."""
    is_lone_tenor = score(columns) == 1 and any(
        x.label.tenor and not x.label.words for x in columns
    )
    is_data = is_lone_tenor and any(is_empty(x.title) or read_cell(x.title) for x in columns)
    return 0 if is_data or score_ratings(columns) else score(columns)


def score_ratings(columns: Sequence[Column]) -> int:
    roles = _likely_roles(columns)
    return len(roles) if set(roles) == {"rating", "p"} else 0


def score_rated_names(columns: Sequence[Column]) -> int:
    roles = _likely_roles(columns)
    return len(roles) if "rating" in roles and not score_ratings(columns) else 0


def _likely_roles(columns: Sequence[Column]) -> list[str]:
    roles = []
    for column in columns:
        role = _role(column)
        if role is None and len(columns) > 1 and len(column.title) < _LONGEST_TITLE:
            role = _hint(column)
        if role is not None:
            roles.append(role)
    return roles


def roles_of(table: Table) -> Roles:
    """The columns by role. Titles such as 5 are tenors, if nothing else measures the risk."""
    roles: Roles = defaultdict(list)
    for column in table.columns:
        role = _role(column)
        if role is None and table.is_numeric(column):
            role = _hint(column)
        roles[role].append(column)
    table.check_roles(roles[None], [*_ROLES, "a tenor such as 5Y"])
    if not any(roles[role] for role in _RISKS):
        for column in table.columns:
            years = bare_years(column.title)
            if years and not column.settled:
                roles["spread"].append(column.relabelled(column.label._replace(tenor=years)))
    return roles


def risk_column(table: Table, roles: Roles) -> tuple[str, Column]:
    """Which of the three measures of default risk the file gives, and a column of it."""
    candidates = {
        "p": table.only(roles["p"], "default probability"),
        "hazard": table.only(roles["hazard"], "hazard"),
        "spread": next(filter(table.has_values, roles["spread"]), None),
    }
    measures = {column: role for role, column in candidates.items() if column}
    column = table.only(list(measures), "measure of default risk")
    if column is None and roles["rating"]:
        raise table.error(
            "there are ratings, but no PDs: give a table with the columns Rating and PD, as a file "
            "or a sheet, with ratings= (--ratings)"
        )
    if column is None:
        raise table.error(f"{WANTED}, with numbers in it")
    return measures[column], column


def horizon_of(table: Table, column: Column) -> Fraction:
    """The years that a column of PDs is for: the tenor in its title, or else 1."""
    years = column.label.tenor or Fraction(1)
    has_horizons = any(x.label.words == "horizon" for x in table.columns)
    names_other_time = _SOME_TIME.search(column.label.words) or column.label.span  # as 2-3Y is
    if names_other_time or (has_horizons and not column.label.tenor):
        remedy = table.role_remedy(column, "PD 5Y")
        message = f"these are taken as {float(years):g}-year PDs: for others, say such as {remedy}"
        table.warn(message, column=column)
    return years


def warn_of_currencies(table: Table, exposure: Column) -> None:
    """Exposures beside several currencies may or may not be converted, unless their title says."""
    if currency_of(exposure.title):
        return
    for column in table.columns:
        if column.settled or not _CURRENCY.fullmatch(column.label.words):
            continue
        codes = {str(cell).strip().upper() for cell in table.cells(column) if not is_empty(cell)}
        if len(codes) > 1:
            message = (
                f"there are {len(codes)} currencies, but the exposures are added as they stand: "
                f"convert them to one; if that is done, say {table.role_remedy(column, 'ignore')}"
            )
            table.warn(message, column=column)


def name_columns(table: Table, roles: Roles) -> list[Column]:
    """The best first. The last resort is a first column of text with no title."""
    columns = roles["name"] + roles["ticker"]
    first = table.columns[0]
    if not (first.title or first.settled or table.is_numeric(first)):
        columns.append(first)
    return columns


def refuse_totals(
    table: Table, titles: Sequence[str], exposures: Sequence[Fraction] | None
) -> None:
    """Total is also a company, so that word counts only on the sum of the rows just above."""
    sizes = [float(exposure) for exposure in exposures or ()]
    running_sums = list(itertools.accumulate(sizes, initial=0.0))
    can_add_up = bool(sizes) and any(titles)
    for i, (row, title) in enumerate(zip(table.rows, titles, strict=True)):
        words = re.sub(r"\W+", " ", title.lower()).strip()
        is_sum = can_add_up and _TOTAL.search(words) and _adds_up(running_sums, i, sizes[i])
        if is_sum or _SURELY_TOTAL.fullmatch(words):
            raise _total_error(table, row)


def refuse_last_total(
    table: Table, titles: Sequence[str], risks: Sequence[Sequence[SupportsFloat]]
) -> None:
    """With no exposures to go by, a last row Total must add up in each column of ``risks``."""
    if len(titles) < 3 or titles[-1].lower() != "total":
        return
    sums = [(sum(map(float, values[:-1])), float(values[-1])) for values in risks]
    if all(math.isclose(above, last, rel_tol=_TOTAL_ROUNDING) for above, last in sums):
        raise _total_error(table, table.rows[-1])


def _total_error(table: Table, row: Row) -> FileFormatError:
    remedy = f"rename it, or {table.skip_remedy(row)}"
    return table.error(f"this looks like a total, not a name: {remedy}", row)


def _adds_up(sums: Sequence[float], i: int, size: float) -> bool:
    """Whether size ≈ S_i - S_j for some j ≤ i - 2, where S_i is the sum of the first i rows."""
    if size == 0:
        return False
    start = sums[i] - size
    slack = size * _TOTAL_ROUNDING
    j = bisect.bisect_left(sums, start - slack)
    return j <= i - 2 and sums[j] <= start + slack


def _role(column: Column) -> str | None:
    if column.label.tenor and not column.label.words:
        return "spread"
    return _ROLES.find(column.label.words)


def _hint(column: Column) -> str | None:
    words = column.label.words
    if not column.settled and (found := _ONE_LESS.search(column.title)):
        word = found[1].lower()
        words = words.replace(f"1 {word}", _COMPLEMENTS[word])
    return None if _ABOUT.search(words) or _LOOKALIKE.search(words) else _HINTS.find(words)
