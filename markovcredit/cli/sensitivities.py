"""The slopes of upfronts by parameter, by name and by sector, as rows, JSON and bars."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..arithmetic import Digits, Scalar, evaluate, exact, has_symbols, read_number
from ..errors import ParameterError
from ..plots.deltas import Deltas
from ..risk.portfolio import Portfolio
from .output import Style, tell, value_of, write_rows
from .views import EVERY_NAME, MOST_NAMES_SHOWN, views_of

_HAZARD = re.compile(r"hazard\[(\d+)\](\.rates\[\d+\])?")
_MOVED = {"parameter": "each parameter", "name": "a name's hazard", "sector": "a sector's hazards"}


class Row(NamedTuple):
    label: str
    sector: str | None
    slopes: list[Scalar]  # one for each instrument


def choose_views(portfolio: Portfolio | None, by: str | None) -> list[str]:
    """What the slopes are summed by."""
    if by and portfolio is None:
        raise ParameterError(
            f"--by is {by}, but no portfolio is read name by name: give one with a copula, or "
            "leave it out"
        )
    if portfolio is None:
        return ["parameter"]
    views = views_of(portfolio, by)
    return views if by else ["parameter", *views]


class Report:
    """The rows of each view. A portfolio's hazards are summed over pieces, loans and sectors."""

    def __init__(
        self,
        titles: Sequence[str],
        slopes: Sequence[Mapping[str, Scalar]],
        portfolio: Portfolio | None,
        views: Sequence[str],
        digits: Digits,
    ) -> None:
        self._titles = titles
        self._slopes = slopes
        self._portfolio = portfolio
        self._digits = digits
        self._rows = {view: self._rows_by(view) for view in views}

    def as_json(self, place: int) -> dict[str, object]:
        """For one instrument."""
        document: dict[str, object] = {}
        for view, rows in self._rows.items():
            records = []
            for row in rows:
                sector = {} if row.sector is None else {"sector": row.sector}
                records.append({view: row.label, **sector, "slope": self._value(row.slopes[place])})
            document[f"by_{view}"] = records
        return document

    def write(self, style: Style) -> None:
        if style == "csv":
            lines = [
                (title, view, row.label, row.sector, self._value(row.slopes[place]))
                for place, title in enumerate(self._titles)
                for view, rows in self._rows.items()
                for row in rows
            ]
            write_rows(style, ["instrument", "by", "label", "sector", "slope"], lines)
            return
        for view, rows in self._rows.items():
            print()
            shown = [(x.label, *map(self._short, x.slopes)) for x in self._shown(view, rows)]
            write_rows(style, [f"upfront by {view}", *self._titles], shown)
        tell("a slope is the change in the upfront, in bp, for a rise of 1 bp")

    def deltas(self) -> Deltas:
        """The last view, which is the finest."""
        view, rows = list(self._rows.items())[-1]
        if has_symbols([row.slopes for row in rows]):
            raise ParameterError("a picture needs numbers, but the slopes hold symbols: set them")
        by_instrument = {
            title: [float(row.slopes[place]) for row in rows]
            for place, title in enumerate(self._titles)
        }
        return Deltas([row.label for row in rows], by_instrument, _MOVED[view])

    def _rows_by(self, view: str) -> list[Row]:
        portfolio = self._portfolio
        parameters = list(self._slopes[0])
        if portfolio is None:
            return [self._row(name, None, [name]) for name in parameters]
        hazards = {name: int(match[1]) for name in parameters if (match := _HAZARD.fullmatch(name))}
        if view == "parameter":
            others = [self._row(name, None, [name]) for name in parameters if name not in hazards]
            return [self._row("all hazards", None, list(hazards)), *others] if hazards else others
        row_of_loan = portfolio._each(range(len(portfolio)))
        by_row: dict[int, list[str]] = defaultdict(list)
        for name, loan in hazards.items():
            by_row[row_of_loan[loan]].append(name)
        sectors = portfolio.sectors or [None] * len(portfolio)
        if view == "name":
            return [self._row(portfolio.names[i], sectors[i], names) for i, names in by_row.items()]
        by_sector: dict[str, list[str]] = defaultdict(list)
        for row, names in by_row.items():
            by_sector[str(sectors[row])] += names
        return [self._row(sector, None, names) for sector, names in by_sector.items()]

    def _row(self, label: str, sector: str | None, names: Sequence[str]) -> Row:
        return Row(label, sector, [self._total([x[name] for name in names]) for x in self._slopes])

    def _total(self, slopes: Sequence[Scalar]) -> Scalar:
        """mpmath would round a sum to its own precision."""
        if not isinstance(self._digits, int) or any(x != x for x in slopes):
            return sum(slopes)
        total = sum(exact(read_number(slope)) for slope in slopes)
        return evaluate(lambda ar: ar.number(total), self._digits)

    def _shown(self, view: str, rows: list[Row]) -> list[Row]:
        """Of many names the largest, and the rest in one row."""
        if view != "name" or len(rows) <= MOST_NAMES_SHOWN + 1 or self._digits == "exact":
            return rows
        ranked = sorted(rows, key=lambda row: -sum(map(abs, row.slopes)))
        rest = [row.slopes for row in ranked[MOST_NAMES_SHOWN:]]
        totals = [self._total(column) for column in zip(*rest, strict=True)]
        tell(EVERY_NAME)
        return [*ranked[:MOST_NAMES_SHOWN], Row(f"the other {len(rest):,}", None, totals)]

    def _value(self, slope: Scalar) -> str | float | None:
        """``None`` for NaN, which JSON does not have."""
        return value_of(slope, self._digits) if slope == slope else None

    def _short(self, slope: Scalar) -> object:
        return f"{slope:.7g}" if self._digits is None else self._value(slope)
