"""Portfolios from tables."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Literal

from ..arithmetic import Number, NumberLike, read_number
from ..risk.portfolio import Portfolio
from ..tables.columns import required_numbers
from ..tables.grids import Source
from ..tables.header import Column
from ..tables.opening import open_table
from ..tables.options import ByColumn, read_options, refuses_unknown_options
from ..tables.table import Table
from .loan_pools import probabilities_and_sizes
from .portfolio_layout import (
    WANTED,
    horizon_of,
    name_columns,
    refuse_last_total,
    refuse_totals,
    risk_column,
    roles_of,
    score,
    score_names,
    score_rated_names,
    warn_of_currencies,
)
from .ratings import WANTED_RATED, open_ratings, rated_probabilities
from .recoveries import USUAL_RECOVERY, recoveries_of
from .spread_curves import (
    Curve,
    curves_in_columns,
    curves_in_rows,
    score_names_across,
    trade_date_of,
)

_MAX_HAZARD = 5  # a year: a life of ten weeks. More is likely a percentage
_NO_POOL = "it has no Poisson row with a PD above 1 to split"
_NO_EXPOSURES = "no exposures: each name counts 1"


@refuses_unknown_options
def read_portfolio(
    source: Source,
    *,
    recovery: NumberLike | None = None,
    pool_p: NumberLike | None = None,
    ratings: Source | None = None,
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
        ratings: A table with the columns Rating and PD, which gives each row the PD of its rating:
            a path, a DataFrame, or the name of another sheet of the workbook.
        columns: ``{title or number from 1: role}``, such as ``{"Rate": "pd", 3: "ignore"}``.
        units: ``{title or number from 1: "%", "bp" or "fraction"}``.
        decimal: The decimal mark, where the file leaves it open.
        encoding: That of a text file, such as ``"cp1250"``.
        sheet: The name of a workbook's sheet.
        date: The date of the rows to read, where the file has several; and the trade date of
            its spreads, which are then those of standard contracts.
        skip_rows: The numbers of the rows to leave out, as the messages count them.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("loans.csv").write_text("Name;EAD;LGD;PD (%)\\nA;1.000,50;0,6;2\\nB;300;1;5")
        >>> loans = read_portfolio("loans.csv")
        >>> len(loans), loans.p, round(loans.losses(rho=0.2).mean(), 6)
        (2, (0.02, 0.05), 27.006)
    """
    options = read_options(columns, units, decimal, encoding, sheet, date, skip_rows)
    if ratings is not None:
        table = open_table(source, options, [score_rated_names], WANTED_RATED)
        return _names_in_rows(table, recovery, pool_p, open_ratings(ratings, source, options))
    table = open_table(source, options, [score_names, _score_other_layouts], WANTED)
    if score_names_across(table.columns):
        return _names_in_columns(table, recovery, pool_p)
    return _names_in_rows(table, recovery, pool_p, None)


def _score_other_layouts(columns: Sequence[Column]) -> int:
    return score(columns) or score_rated_names(columns) or score_names_across(columns)


def _names_in_columns(
    table: Table, recovery: NumberLike | None, pool_p: NumberLike | None
) -> Portfolio:
    names, spreads = curves_in_columns(table)
    count = len(names)
    recoveries = recoveries_of(table, defaultdict(list), recovery, USUAL_RECOVERY, count)
    if pool_p is not None:
        table.warn_unused("pool_p", _NO_POOL)
    table.notes.append(_NO_EXPOSURES)
    return Portfolio(
        names=tuple(names),
        p=None,
        horizon=1,
        hazards=None,
        spreads=spreads,
        exposures=(1,) * count,
        recoveries=_stated(recoveries),
        sectors=None,
        sizes=(1,) * count,
        trade_date=trade_date_of(table),
        notes=table.finish(),
    )


def _names_in_rows(
    table: Table, recovery: NumberLike | None, pool_p: NumberLike | None, scale: Table | None
) -> Portfolio:
    roles = roles_of(table)
    count = len(table.rows)
    titles = _texts(table, name_columns(table, roles), "name") or [""] * count
    names = tuple(title or str(i) for i, title in enumerate(titles, 1))
    sectors = _texts(table, roles["sector"], "sector")
    exposures = _exposures(table, roles["exposure"])
    refuse_totals(table, titles, exposures)

    p = hazards = spreads = None
    sizes = [1] * count
    horizon = Fraction(1)
    if scale is not None:
        p, horizon = rated_probabilities(table, roles, scale)
    else:
        measure, column = risk_column(table, roles)
        if measure == "p":
            p, sizes = probabilities_and_sizes(table, column, roles["kind"], pool_p)
            horizon = horizon_of(table, column)
        elif measure == "hazard":
            hazards = required_numbers(table, column, "hazard rate per year", _MAX_HAZARD)
        else:
            spreads = curves_in_rows(table, roles["spread"])
    recoveries = recoveries_of(table, roles, recovery, Fraction(0) if p else USUAL_RECOVERY, count)

    if pool_p is not None and max(sizes) == 1:
        table.warn_unused("pool_p", _NO_POOL)
    if exposures is None:
        risks = _by_tenor(spreads) if spreads else [p or hazards or []]
        refuse_last_total(table, titles, risks)
        table.notes.append(_NO_EXPOSURES)
    if repeats := count - len(set(names)):
        table.notes.append(f"{repeats} rows repeat a name: each row counts as a name of its own")
    return Portfolio(
        names=names,
        p=_stated(p) if p else None,
        horizon=read_number(horizon),
        hazards=_stated(hazards) if hazards else None,
        spreads=spreads,
        exposures=_stated(exposures or [1] * count),
        recoveries=_stated(recoveries),
        sectors=tuple(sectors) if sectors else None,
        sizes=tuple(sizes),
        trade_date=trade_date_of(table) if spreads else None,
        notes=table.finish(),
    )


def _by_tenor(curves: Sequence[Curve]) -> list[list[float]]:
    """The spreads at each tenor of the last curve, with 0 where a name has none."""
    return [[float(curve.get(t, 0)) for curve in curves] for t in curves[-1]]


def _stated(values: Iterable[NumberLike]) -> tuple[Number, ...]:
    return tuple(map(read_number, values))


def _texts(table: Table, columns: Sequence[Column], role: str) -> list[str] | None:
    """Those of the column that the user chose, or else of the first."""
    if not columns:
        return None
    column = max(columns, key=lambda x: x.settled)
    table.use(column, role)
    return ["" if cell is None else " ".join(str(cell).split()) for cell in table.cells(column)]


def _exposures(table: Table, columns: Sequence[Column]) -> list[Fraction] | None:
    column = table.only(columns, "exposure")
    if column is None:
        return None
    if row := table.merged.shared.get(column.place):
        raise table.error(
            "an exposure that is merged over several rows could be that of each or of all: "
            "unmerge it, and give each row its own",
            row,
            column,
        )
    warn_of_currencies(table, column)
    return required_numbers(table, column, "exposure", math.inf)
