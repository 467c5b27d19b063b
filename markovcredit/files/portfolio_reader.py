"""Portfolios from tables."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .. import parameters as read
from ..arithmetic import Number, read_number
from .portfolio import Portfolio
from .tables.columns import numbers, spread_unit
from .tables.labels import bare_years, tidy_text
from .tables.table import Column, Options, Table

MAX_POOL = 100_000

# For names and sectors, the earlier word wins.
_WORDS = {
    "name": (
        "name|company|company name|issuer|issuer name|obligor|obligor name|reference entity|"
        "entity|borrower|counterparty|ticker|credit|symbol|loan id|loan|id|number"
    ),
    "sector": "sector|industry|business|factor|segment|group",
    "p": (
        "pd|p|probability|prob|default probability|default prob|probability default|prob default|"
        "default rate|edf"
    ),
    "hazard": "hazard|hazard rate|intensity|default intensity|lambda",
    "spread": "spread|spreads|cds|cds spread|par spread|mid|mid spread|spread mid|cds mid",
    "exposure": (
        "exposure|ead|notional|amount|nominal|principal|par|balance|outstanding|face value|size|"
        "weight|exposure default"
    ),
    "recovery": "recovery|recovery rate|rr|rec|rec rate|recov",
    "lgd": "lgd|loss given default|severity|loss severity",
    "kind": "default|default distribution|distribution",
}
# These give away a longer header too, if its column holds numbers.
_HINTS = {
    "p": r"\bpd\b",
    "exposure": r"\b(ead|exposure|notional|nominal|balance)\b",
    "recovery": r"\brecover",
    "lgd": r"\blgd\b",
}


def read_portfolio(
    source: Any, *, recovery: Number = None, pool_p: Number = None, **options: Any
) -> Portfolio:
    """Read a portfolio from CSV, TSV, xlsx, JSON records or a pandas DataFrame.

    Each row has a default probability, a hazard, or CDS spreads by tenor (bare ones in basis
    points); and may have a name, an exposure, a recovery or LGD, and a sector. See ``notes`` for
    how it was read. What is ambiguous or absurd raises a `FileFormatError` with the remedy.

    Args:
        source: A path, or a DataFrame.
        recovery: One recovery for all names, in place of the file's. With neither, it is 0 for
            default probabilities and 40% otherwise.
        pool_p: The default probability of each loan in a row marked "Poisson", whose PD is an
            expected number of defaults. By default, the mean of the other rows.
        **options: ``columns={title: role}``, ``units={title: "%", "bp" or "fraction"}``,
            ``decimal``, ``encoding``, ``sheet``, ``date`` and ``skip_rows``.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("loans.csv").write_text("Name;EAD;LGD;PD (%)\\nA;1.000,50;0,6;2\\nB;300;1;5")
        >>> loans = read_portfolio("loans.csv")
        >>> len(loans), loans.p, round(loans.losses(rho=0.2).mean(), 6)
        (2, (0.02, 0.05), 27.006)
    """
    wanted = "a portfolio needs a column PD, Hazard, or spreads by tenor such as 5Y"
    table = Table(source, Options.of(options), _score, wanted)
    roles = _roles(table)
    given = _texts(table, roles["name"], "name") or [""] * len(table.rows)
    names = [name or str(i) for i, name in enumerate(given, 1)]
    sectors, risks = (
        _texts(table, roles["sector"], "sector"),
        [x for x in ("p", "hazard", "spread") if roles[x]],
    )
    risk = table.only(
        [next((c for c in roles[x] if c.settled), roles[x][0]) for x in risks],
        "measure of default risk",
    )
    if risk is None:
        raise table.error(f"{wanted}, with numbers in it")
    p = hazards = spreads = None
    horizon, sizes = Fraction(1), [1] * len(names)
    if risk in roles["spread"]:
        spreads = _spreads(table, roles["spread"])
    elif risk in roles["hazard"]:
        hazards = _column(table, roles["hazard"], "hazard rate per year", 5)
    else:
        p, sizes = _probabilities(table, roles, pool_p)
        horizon = (table.only(roles["p"], "") or risk).label.tenor or horizon
    exposures = _column(table, roles["exposure"], "exposure", math.inf)
    _refuse_total(table, names, exposures)
    table.notes += ["no exposures: each name counts 1"] * (exposures is None)
    recoveries = _recoveries(table, roles, recovery, 0 if p else Fraction(2, 5))
    if (repeats := len(names) - len(set(names))) > 0:
        table.notes.append(f"{repeats} rows repeat a name: each row counts as a name of its own")

    def stated(values: Any) -> Any:
        return values and tuple(map(read_number, values))

    return Portfolio(
        tuple(names),
        stated(p),
        read_number(horizon),
        stated(hazards),
        spreads,
        stated(exposures or [1] * len(names)),
        stated(recoveries),
        tuple(sectors) if sectors else None,
        tuple(sizes),
        table.finish(),
    )


def _role(column: Column) -> str | None:
    words, tenor = column.label.words, column.label.tenor
    if not words and tenor:
        return "spread"
    return next((role for role, known in _WORDS.items() if words in known.split("|")), None)


def _hint(column: Column) -> str | None:
    return next(
        (role for role, hint in _HINTS.items() if re.search(hint, column.label.words)), None
    )


def _score(columns: Sequence[Column]) -> int:
    roles = [
        _role(x) or (_hint(x) if len(x.title) < 30 and len(columns) > 1 else None) for x in columns
    ]
    by_years = "name" in roles and any(bare_years(x.title) for x in columns)
    return sum(map(bool, roles)) if by_years or {"p", "hazard", "spread"} & set(roles) else 0


def _roles(table: Table) -> dict[str, list[Column]]:
    roles: dict[str, list[Column]] = {role: [] for role in _WORDS}
    for column in table.columns:
        if role := _role(column) or (_hint(column) if table.is_numeric(column) else None):
            roles[role].append(column)
        elif column.settled and column.label.words not in ("ignore", "date"):
            raise table.error(
                f"that role is unknown: give {', '.join(_WORDS)}, a tenor such as 5Y, date or "
                "ignore",
                None,
                column,
            )
    if not (roles["p"] or roles["hazard"] or roles["spread"]):
        years = ((x, bare_years(x.title)) for x in table.columns if not x.settled)
        roles["spread"] = [x._replace(label=x.label._replace(tenor=t)) for x, t in years if t]
    return roles


def _texts(table: Table, columns: Sequence[Column], role: str) -> list[str] | None:
    order, first = _WORDS[role].split("|"), table.columns[0]
    if (
        not columns
        and role == "name"
        and not first.title
        and not first.settled
        and not table.is_numeric(first)
    ):
        columns = [first]
    column = min(
        columns, key=lambda x: (not x.settled, order.index(x.label.words or role)), default=None
    )
    if column is None:
        return None
    table.use(column, role)
    return [
        "" if (cell := row.cells[column.place]) is None else " ".join(str(cell).split())
        for row in table.rows
    ]


def _column(
    table: Table, columns: Sequence[Column], role: str, most: float
) -> list[Fraction] | None:
    column = table.only(columns, role)
    return column and table.required(
        column, numbers(table, column, role, lambda _: "fraction", most), role
    )


def _spreads(table: Table, columns: Sequence[Column]) -> tuple[dict[Number, Number], ...]:
    curves: list[dict[Number, Number]] = [{} for _ in table.rows]
    for tenor in sorted({x.label.tenor or 0 for x in columns}):
        column = table.only(
            [x for x in columns if (x.label.tenor or 0) == tenor], f"spread at {tenor} years"
        )
        if column is None:
            continue
        if not tenor:
            remedy = f"columns={{{column.title!r}: '5Y'}} (--column '{column.title}=5Y')"
            raise table.error(
                f"these spreads have no tenor: give a column for each tenor, or say {remedy}",
                None,
                column,
            )
        values = numbers(
            table, column, f"{float(tenor):g}-year CDS spread", spread_unit(table, column), 10
        )
        if missing := values.count(None):
            table.notes[-1] += f"; {missing} names have none, and their curves skip this tenor"
        for curve, value in zip(curves, values, strict=True):
            curve.update({} if value is None else {read_number(tenor): read_number(value)})
    return tuple(table.required(columns[0], [curve or None for curve in curves], "spread"))


def _probabilities(
    table: Table, roles: dict[str, list[Column]], pool_p: Number
) -> tuple[list[Fraction], list[int]]:
    """A row marked Poisson is a pool of loans, and its PD is their expected number of defaults."""
    kind = next(iter(roles["kind"]), None)
    pooled = [
        bool(kind) and tidy_text(row.cells[kind.place if kind else 0]).lower() == "poisson"
        for row in table.rows
    ]
    column = table.only(roles["p"], "default probability")
    assert column is not None
    role = (
        f"{float(column.label.tenor):g}-year default probability"
        if column.label.tenor
        else "default probability"
    )
    values = _column(table, [column], role, math.inf if any(pooled) else 1) or []
    if kind is None or not any(pooled):
        return values, [1] * len(values)
    singles = [p for p, pool in zip(values, pooled, strict=True) if not pool]
    each = float(
        read.positive(read.probability(pool_p, "pool_p"), "pool_p")
        if pool_p is not None
        else sum(singles) / len(singles)
        if any(singles)
        else 0.01
    )
    sizes = [
        max(1, math.ceil(p / each)) if pool else 1 for p, pool in zip(values, pooled, strict=True)
    ]
    for row, p, size in zip(table.rows, values, sizes, strict=True):
        if p > size or size > MAX_POOL:
            raise table.error(
                f"{float(p):g} cannot be a default probability, nor a pool of at most "
                f"{MAX_POOL:,} loans: correct it, or raise pool_p",
                row,
                column,
            )
    rows = ", ".join(str(row.number) for row, pool in zip(table.rows, pooled, strict=True) if pool)
    table.use(
        kind,
        f"rows {rows[:60]} are Poisson pools, whose PD is an expected number of defaults. They "
        f"are split into {sum(sizes) - len(singles):,} loans with a PD near {each:.3g} and the "
        "row's exposure each, which keeps the expected loss; the tail depends on that PD, which "
        "pool_p= (--pool-p) sets",
    )
    return [p / size for p, size in zip(values, sizes, strict=True)], sizes


def _recoveries(
    table: Table, roles: dict[str, list[Column]], given: Number, default: Number
) -> list[Number]:
    if given is not None:
        table.notes.append(f"every recovery is {read.fraction(given, 'recovery')}, as asked")
        return [given] * len(table.rows)
    columns = [table.only(roles["recovery"], "recovery"), table.only(roles["lgd"], "LGD")]
    found = []
    for column, role in zip(columns, ["recovery", "loss given default"], strict=True):
        if column is not None:
            values = _shares(table, column, role)
            found.append(values if role == "recovery" else [1 - x for x in values])
    if len(found) == 2 and any(abs(x - y) > 1e-9 for x, y in zip(*found, strict=True)):
        table.only([x._replace(settled=False) for x in columns if x], "recovery, and they disagree")
    if not found:
        table.notes.append(
            f"no recovery or LGD: every recovery is {float(default):g}, unless recovery= "
            "(--recovery) sets it"
        )
    return found[0] if found else [default] * len(table.rows)


def _shares(table: Table, column: Column, role: str) -> list[Fraction]:
    """Bare numbers are percentages if all are above 1, so that 40 and 0.4 both mean 40%."""

    def unit(values: list[Fraction]) -> str:
        return "%" if max(values) > 1 and all(x == 0 or x > 1 for x in values) else "fraction"

    values = table.required(column, numbers(table, column, role, unit, 1), role)
    if column.label.unit == "%" and not column.unit and 0 < max(values) <= Fraction(1, 100):
        raise table.error(
            "its numbers look like fractions, though its header says percent: "
            f"{table.unit_remedy(column)}",
            None,
            column,
        )
    return values


def _refuse_total(table: Table, names: Sequence[str], exposures: Sequence[Fraction] | None) -> None:
    """Total is also a company, so the name alone does not tell."""
    label = re.sub(r"\W+", " ", names[-1].lower()).strip()
    summed = (
        exposures
        and len(names) > 2
        and abs(2 * exposures[-1] - sum(exposures)) <= exposures[-1] / 1000
    )
    if label in ("grand total", "totals", "sum", "average", "mean") or (
        summed and label in ("total", "portfolio", str(len(names)))
    ):
        raise table.error(
            "this looks like a total, not a name: rename it, or "
            f"{table.skip_remedy(table.rows[-1])}",
            table.rows[-1],
        )
