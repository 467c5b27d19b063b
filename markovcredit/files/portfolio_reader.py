"""Portfolios from tables."""

import bisect
import datetime
import itertools
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias

from .. import parameters as read
from ..arithmetic import Number, NumberLike, read_number
from ..risk.portfolio import Portfolio
from .tables.columns import numbers
from .tables.grids import Source
from .tables.labels import Vocabulary, bare_years, tidy_text
from .tables.options import ByColumn, read_options, refuses_unknown_options
from .tables.table import Column, Table

MAX_POOL = 100_000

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
    r"\b(lag|time|months?|date|std?|dev|sd|vol\w*|var\w*|class|type|id|code|band|bucket|grade|flag|count|cost|corr\w*)\b"
)
_TOTAL = re.compile(r"\b(totals?|sum|portfolio)\b|^$")
_SURELY_TOTAL = re.compile(r"(grand |sub ?)totals?|totals|sum|(weighted )?(average|mean)")
_WANTED = "a portfolio needs a column PD, Hazard, or mid spreads by tenor such as 5Y"

Roles: TypeAlias = defaultdict[str | None, list[Column]]


@refuses_unknown_options
def read_portfolio(
    source: Source,
    *,
    recovery: NumberLike | None = None,
    pool_p: NumberLike | None = None,
    columns: ByColumn | None = None,
    units: ByColumn | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date: datetime.date | str | None = None,
    skip_rows: Iterable[int] | None = None,
) -> Portfolio:
    """Read a portfolio from CSV, TSV, xlsx, JSON records or a pandas DataFrame.

    Each row has a default probability, a hazard, or CDS spreads by tenor (bare ones in basis
    points); and may have a name, an exposure, a recovery or LGD, and a sector. See ``notes`` for
    how it was read. What is ambiguous or absurd raises a `FileFormatError` with the remedy.

    Args:
        source: A path, or a DataFrame.
        recovery: One recovery for all names, in place of the file's. With neither, it is 0 for
            default probabilities and 40% otherwise.
        pool_p: The default probability of each loan in a pool: a row marked "Poisson" whose PD,
            an expected number of defaults, is 1 or more. By default, the mean of the other rows.
        columns: ``{title or number from 1: role}``, such as ``{"Rate": "pd", 3: "ignore"}``.
        units: ``{title or number from 1: "%", "bp" or "fraction"}``.
        decimal: The decimal mark, where the file leaves it open.
        encoding: That of a text file, such as ``"cp1250"``.
        sheet: The name of a workbook's sheet.
        date: The date of the rows to read, where the file has several.
        skip_rows: The numbers of the rows to leave out, as the messages count them.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("loans.csv").write_text("Name;EAD;LGD;PD (%)\\nA;1.000,50;0,6;2\\nB;300;1;5")
        >>> loans = read_portfolio("loans.csv")
        >>> len(loans), loans.p, round(loans.losses(rho=0.2).mean(), 6)
        (2, (0.02, 0.05), 27.006)
    """
    options = read_options(columns, units, decimal, encoding, sheet, date, skip_rows)
    table = Table(source, options, _score, _WANTED)
    roles = _roles(table)
    titles = _texts(table, _name_columns(table, roles), "name") or [""] * len(table.rows)
    names = tuple(title or str(i) for i, title in enumerate(titles, 1))
    sectors = _texts(table, roles["sector"], "sector")
    exposures = _exposures(table, table.only(roles["exposure"], "exposure"))
    _refuse_totals(table, titles, exposures)

    role, column = _risk(table, roles)
    p, sizes = _probabilities(table, column, roles["kind"], pool_p) if role == "p" else (None, None)
    hazards = _required(table, column, "hazard rate per year", 5) if role == "hazard" else None
    spreads = _spreads(table, roles["spread"]) if role == "spread" else None
    recoveries = _recoveries(table, roles, recovery, 0 if p else Fraction(2, 5))
    if pool_p is not None and max(sizes or [1]) == 1:
        table.warn_unused("pool_p", "it has no Poisson row with a PD above 1 to split")
    if exposures is None:
        table.notes.append("no exposures: each name counts 1")
    if repeats := len(names) - len(set(names)):
        table.notes.append(f"{repeats} rows repeat a name: each row counts as a name of its own")

    def stated(values: Any) -> Any:
        return values and tuple(map(read_number, values))

    return Portfolio(
        names=names,
        p=stated(p),
        horizon=read_number((p and column.label.tenor) or 1),
        hazards=stated(hazards),
        spreads=spreads,
        exposures=stated(exposures or [1] * len(names)),
        recoveries=stated(recoveries),
        sectors=tuple(sectors) if sectors else None,
        sizes=tuple(sizes or [1] * len(names)),
        notes=table.finish(),
    )


def _role(column: Column) -> str | None:
    return (
        "spread"
        if column.label.tenor and not column.label.words
        else _ROLES.find(column.label.words)
    )


def _hint(column: Column) -> str | None:
    return None if _ABOUT.search(column.label.words) else _HINTS.find(column.label.words)


def _score(columns: Sequence[Column]) -> int:
    roles = [_role(x) or (len(x.title) < 30 and len(columns) > 1 and _hint(x)) for x in columns]
    by_years = {"name", "ticker"} & {*roles} and any(bare_years(x.title) for x in columns)
    return sum(map(bool, roles)) if by_years or {"p", "hazard", "spread"} & {*roles} else 0


def _roles(table: Table) -> Roles:
    roles: Roles = defaultdict(list)
    for column in table.columns:
        roles[_role(column) or (_hint(column) if table.is_numeric(column) else None)].append(column)
    table.check_roles(roles[None], [*_ROLES, "a tenor such as 5Y"])
    if not (roles["p"] or roles["hazard"] or roles["spread"]):
        years = ((x, bare_years(x.title)) for x in table.columns if not x.settled)
        roles["spread"] = [x._replace(label=x.label._replace(tenor=t)) for x, t in years if t]
    return roles


def _risk(table: Table, roles: Roles) -> tuple[str, Column]:
    """Which of the three measures of default risk the file gives, and a column of it."""
    found = {
        table.only(roles[role], name): role
        for role, name in (("p", "default probability"), ("hazard", "hazard"))
    }
    found[next(filter(table.has_values, roles["spread"]), None)] = "spread"
    column = table.only(list(filter(None, found)), "measure of default risk")
    if column is None:
        raise table.error(f"{_WANTED}, with numbers in it")
    return found[column], column


def _name_columns(table: Table, roles: Roles) -> list[Column]:
    unnamed = [x for x in table.columns[:1] if not (x.title or x.settled or table.is_numeric(x))]
    return [*roles["name"], *roles["ticker"], *unnamed]


def _texts(table: Table, columns: Sequence[Column], role: str) -> list[str] | None:
    if (column := max(columns, key=lambda x: x.settled, default=None)) is None:
        return None
    table.use(column, role)
    cells = (row.cells[column.place] for row in table.rows)
    return ["" if cell is None else " ".join(str(cell).split()) for cell in cells]


def _required(table: Table, column: Column | None, role: str, most: float) -> list[Fraction] | None:
    return column and table.required(column, numbers(table, column, role, most), role)


def _exposures(table: Table, column: Column | None) -> list[Fraction] | None:
    if column and (row := table.merged.shared.get(column.place)):
        raise table.error(
            "an exposure that is merged over several rows could be that of each or of all: "
            "unmerge it, and give each row its own",
            row,
            column,
        )
    return _required(table, column, "exposure", math.inf)


def _spreads(table: Table, columns: Sequence[Column]) -> tuple[dict[Number, Number], ...]:
    curves: list[dict[Number, Number]] = [{} for _ in table.rows]
    for tenor in sorted({x.label.tenor or 0 for x in columns}):
        role = f"{float(tenor):g}-year CDS spread"
        if (
            column := table.only([x for x in columns if (x.label.tenor or 0) == tenor], role)
        ) is None:
            continue
        if not tenor:
            remedy = "give each name one row, with a column for each tenor"
            if not any(x.label.words in ("tenor", "maturity", "term") for x in table.columns):
                remedy += f"; or say {table.role_remedy(column, '5Y')}"
            raise table.error(f"these spreads have no tenor: {remedy}", column=column)
        values = numbers(table, column, role, 10, partial(_spread_unit, table, column))
        if missing := values.count(None):
            table.notes[-1] += f"; {missing} names have none, and their curves skip this tenor"
        for curve, value in zip(curves, values, strict=True):
            if value is not None:
                curve[read_number(tenor)] = read_number(value)
    return tuple(table.required(columns[0], [curve or None for curve in curves], "spread"))


def _spread_unit(table: Table, column: Column, values: list[Fraction]) -> str:
    if 0 < max(values) < 0.1:
        remedy = table.unit_remedy(column, "fraction")
        raise table.error(f"{float(max(values))} bp looks like a fraction: {remedy}", column=column)
    return "bp"


def _probabilities(
    table: Table, column: Column, kinds: Sequence[Column], pool_p: Number
) -> tuple[list[Fraction], list[int]]:
    """A row marked Poisson is a pool if its PD, the expected number of defaults, is 1 or more."""
    marks = ((i, row.cells[kind.place]) for kind in kinds[:1] for i, row in enumerate(table.rows))
    marked = {i for i, cell in marks if tidy_text(cell).lower() == "poisson"}
    values = _required(table, column, "default probability", math.inf if marked else 1) or []
    pools = {i for i in marked if values[i] >= 1}
    if borrowers := len(marked - pools):
        table.use(kinds[0], f"{borrowers} Poisson rows have a PD below 1: each is one borrower")
    if not pools and max(values) <= 1:
        return values, [1] * len(values)
    singles = [float(p) for i, p in enumerate(values) if i not in pools]
    if pool_p is None:
        pool_p = statistics.fmean(singles) if any(singles) else 0.01
    each = float(read.positive(read.probability(pool_p, "pool_p"), "pool_p")) or math.ulp(0)
    loans = [min(float(p) / each, MAX_POOL + 1) for p in values]
    sizes = [math.ceil(count) if i in pools else 1 for i, count in enumerate(loans)]
    for row, p, size in zip(table.rows, values, sizes, strict=True):
        if p > size or size > MAX_POOL:
            raise table.error(
                f"{float(p):g} cannot be a default probability, nor a pool of at most "
                f"{MAX_POOL:,} loans: correct it, or raise pool_p",
                row,
                column,
            )
    table.use(
        kinds[0],
        f"{len(pools)} rows are Poisson pools, whose PD is an expected number of defaults. They "
        f"are split into {sum(sizes) - len(singles):,} loans with a PD near {each:.3g} and the "
        "row's exposure each. That keeps the expected loss, but the tail depends on that PD, "
        "which pool_p= (--pool-p) sets",
    )
    return [p / size for p, size in zip(values, sizes, strict=True)], sizes


def _recoveries(table: Table, roles: Roles, given: Number, default: Number) -> Sequence[Number]:
    if given is not None:
        table.notes.append(
            f"every recovery is {read.brief(read.fraction(given, 'recovery'))}, as asked"
        )
        return [given] * len(table.rows)
    recovery, lgd = table.only(roles["recovery"], "recovery"), table.only(roles["lgd"], "LGD")
    found = [_shares(table, recovery, "recovery")] if recovery else []
    found += [[1 - x for x in _shares(table, lgd, "loss given default")]] if lgd else []
    if recovery and lgd and any(abs(x - y) > 1e-9 for x, y in zip(*found, strict=True)):
        raise table.both(recovery, lgd, "recovery, and they disagree")
    if found:
        return found[0]
    table.notes.append(
        f"no recovery or LGD: every recovery is {float(default):g}, unless recovery= (--recovery) "
        "sets it"
    )
    return [default] * len(table.rows)


def _shares(table: Table, column: Column, role: str) -> list[Fraction]:
    """Bare numbers are percentages if all are above 1, so that 40 and 0.4 both mean 40%."""

    def unit(values: list[Fraction]) -> str:
        return "%" if max(values) > 1 and all(x == 0 or x > 1 for x in values) else "fraction"

    values = table.required(column, numbers(table, column, role, 1, unit), role)
    if column.unit == "%" and not column.has_given_unit and 0 < max(values) <= Fraction(1, 100):
        remedy = table.unit_remedy(column, "fraction")
        raise table.error(f"these look like fractions, not percentages: {remedy}", column=column)
    return values


def _refuse_totals(
    table: Table, titles: Sequence[str], exposures: Sequence[Fraction] | None
) -> None:
    """Total is also a company, so that word counts only on the sum of the rows just above."""
    sums = list(itertools.accumulate(map(float, exposures or ()), initial=0.0))
    for i, (row, title) in enumerate(zip(table.rows, titles, strict=True)):
        words, is_sum = re.sub(r"\W+", " ", title.lower()).strip(), False
        if exposures and exposures[i] and any(titles) and _TOTAL.search(words):
            start, slack = sums[i] - float(exposures[i]), float(exposures[i]) / 1000
            is_sum = bisect.bisect_left(sums, start - slack) < min(
                bisect.bisect_right(sums, start + slack), i - 1
            )
        if is_sum or _SURELY_TOTAL.fullmatch(words):
            raise table.error(
                f"this looks like a total, not a name: rename it, or {table.skip_remedy(row)}", row
            )
