"""Where the prices stand in a table, and which instrument and maturity each belongs to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..arithmetic import Number
from ..errors import ParameterError
from ..pricing.quotes import Quote
from .contracts import Span, instrument_of, kind_of, maturity_of, no_instrument
from .tables.cells import is_empty
from .tables.columns import readings, spread_unit
from .tables.grids import Row
from .tables.labels import UNITS, Label, bare_years, read_label, tidy_text
from .tables.table import Column, Table

_WORDS = {
    "instrument": (
        "tranche|tranches|tranche name|instrument|product|contract|layer|name|description"
    ),
    "attach": "attach|attachment|attachment point|attach point|lower|k 1|k1|ap|from",
    "detach": "detach|detachment|detachment point|detach point|upper|k 2|k2|dp|to|exhaustion",
    "maturity": "maturity|tenor|term|years|maturity years|tenor years|maturity date|expiry|t",
    "spread": "spread|par spread|fair spread|mid spread|spread mid|market spread|premium",
    "upfront": (
        "upfront|up front|upfront fee|upfront payment|upfront mid|mid upfront|puf|points upfront|uf"
    ),
    "coupon": (
        "coupon|running|running coupon|running spread|fixed coupon|fixed rate|running premium"
    ),
    "quote": "quote|quotes|mid|market|price|value|level|market quote",
    "unit": "unit|units|type|quote type|quoted as|kind",
}
_PRICES = "spread", "upfront", "coupon", "quote"
_WITH_COUPON = re.compile(
    r"(.*\d.*?)\s*(?:(?<!e)\+|plus|over)\s*([\d.,]+\s*(?:bps?|%)?)(?: running)?", re.IGNORECASE
)


@dataclass
class Entry:
    """What the file says about one instrument."""

    row: Row
    column: Column
    title: Any
    title_column: Column | None
    span: Span | None
    maturity: Any
    prices: dict[str, Fraction]

    def quote(self, table: Table, spans: Sequence[Span], coupon: Number, maturity: Any) -> Quote:
        spread, upfront = self.prices.get("spread"), self.prices.get("upfront")
        if (bare := self.prices.get("bare")) is not None and self.span:
            low, high = self.span.ends(spans)
            if low == 0 and high < 1 and bare < 100:
                raise ParameterError(
                    f"{float(bare):g} on an equity tranche could be an upfront or a spread: "
                    f"write {float(bare):g}% or {float(bare):g}bp"
                )
        if spread is None and upfront is None:
            raise ParameterError(
                f"there is no spread or upfront: fill one in, or {table.skip_remedy(self.row)}"
            )
        if upfront == 0 and spread is not None:
            upfront = None
        running = self.prices.get(
            "coupon", 0 if upfront is None else coupon if spread is None else spread
        )
        if running is None:
            raise ParameterError(
                "this upfront has no coupon: add a column Coupon, or give coupon='500bp' "
                "(--coupon 500bp)"
            )
        if upfront is not None and spread not in (None, 0, running):
            raise ParameterError(
                "there is an upfront, a coupon and another spread: empty the upfront or the spread"
            )
        term = self.maturity or maturity
        if term is None:
            raise ParameterError(
                "there is no maturity: add a column Maturity, or give maturity=5 (--maturity 5)"
            )
        span = self.span and self.span.ends(spans)
        if span is None and kind_of(self.title) is None:
            raise table.error(no_instrument(self.title), self.row, self.title_column)
        instrument = instrument_of(self.title, span, maturity_of(term), running, table.date)
        return Quote(instrument, spread if upfront is None else None, upfront)


def _role(column: Column) -> str | None:
    label = column.label
    role = next((role for role, known in _WORDS.items() if label.words in known.split("|")), None)
    if label.span or (label.tenor and (not label.words or role in _PRICES)):
        return role if role in _PRICES else "upfront" if "upfront" in label.words else "quote"
    return role


def score(columns: Sequence[Column]) -> int:
    """A row of data has one instrument and one maturity at most; a header names its columns."""
    roles = [_role(column) for column in columns]
    spans = sum(bool(column.label.span) for column in columns)
    tenors = sum(
        role in _PRICES and bool(x.label.tenor) for role, x in zip(roles, columns, strict=True)
    )
    priced = {*_PRICES} & set(roles) or any(bare_years(column.title) for column in columns)
    headed = {"instrument", "attach", "maturity"} & set(roles) and priced
    blank_corner = len(columns) > 1 and not columns[0].title and bool(spans) != bool(tenors)
    return sum(map(bool, roles)) if headed or blank_corner or spans > 1 or tenors > 1 else 0


def _is_coupon_row(*labels: Any) -> bool:
    return any(read_label(label).words in _WORDS["coupon"].split("|") for label in labels)


class Layout:
    """Each price is a cell whose row and header name an instrument and a maturity."""

    def __init__(self, table: Table) -> None:
        self.table, self.roles = table, defaultdict[Any, list[Column]](list)
        self.title_column: Column | None = None
        self.across = any(
            column.label.span for column in table.columns
        )  # tranches head the columns
        for column in table.columns:
            role = _role(column) or (
                "quote" if self.across and kind_of(column.label.words) else None
            )
            if role is None and column.settled and column.label.words not in ("ignore", "date"):
                raise table.error(
                    f"that role is unknown: give {', '.join(_WORDS)}, a tenor, a tranche, date or "
                    "ignore",
                    None,
                    column,
                )
            self.roles[role].append(column)
        if not any(self.roles[role] for role in ("spread", "upfront", "quote")):
            years = ((x, bare_years(x.title)) for x in self.roles[None] if not x.settled)
            self.roles["quote"] = [x._replace(label=Label("", tenor=t)) for x, t in years if t]

    def entries(self) -> list[Entry]:
        table, found = self.table, dict[Any, Entry]()
        titles, terms, spans = self._labels("instrument"), self._labels("maturity"), self._spans()
        units = self._labels("unit")
        prices = [(role, column) for role in _PRICES for column in self._distinct(role)]
        coupons: dict[Any, Fraction] = {}  # for a whole row, or a whole column
        for role, column in prices:
            heading = self._heading(column)
            for i, (row, values) in enumerate(
                zip(table.rows, self._values(role, column, titles, terms, units), strict=True)
            ):
                if not values:
                    continue
                if (
                    "coupon" in values
                    and len(values) == 1
                    and (role != "coupon" or not any(heading))
                ):
                    coupons[heading if role != "coupon" else i] = values["coupon"]
                    continue
                title = column.label if self.across else read_label(titles[i])
                span = spans[i] or (title.span and Span(*title.span, title.span_in_percent))
                term = column.label.tenor or terms[i] or title.tenor
                entry = found.setdefault(
                    (i, heading),
                    Entry(
                        row,
                        column,
                        title.words if self.across else titles[i],
                        self.title_column,
                        span,
                        term,
                        {},
                    ),
                )
                if values.keys() & entry.prices.keys():
                    table.only(
                        [entry.column._replace(settled=False), column._replace(settled=False)],
                        "quote",
                    )
                entry.prices |= values
        for (i, heading), entry in found.items():
            if (running := coupons.get(i, coupons.get(heading))) is not None:
                entry.prices.setdefault("coupon", running)
        quoted = {i for i, _ in found}
        if gaps := len(quoted) * len({heading for _, heading in found}) - len(found):
            table.notes.append(f"{gaps} of the grid's cells are empty, and give no quote")
        for i, row in enumerate(table.rows):
            if i not in quoted and not _is_coupon_row(titles[i], terms[i]):
                raise table.error(
                    f"there is no spread or upfront: fill one in, or {table.skip_remedy(row)}", row
                )
        return [found[key] for key in sorted(found, key=lambda key: key[0])]

    def _heading(self, column: Column) -> tuple[Any, ...]:
        label = column.label
        return (
            label.tenor,
            label.span,
            kind_of(label.words) if self.across and not label.span else None,
        )

    def _distinct(self, role: str) -> list[Column]:
        headings = dict.fromkeys(map(self._heading, self.roles[role]))
        groups = (
            [x for x in self.roles[role] if self._heading(x) == heading] for heading in headings
        )
        return [column for group in groups if (column := self.table.only(group, role))]

    def _labels(self, role: str) -> list[Any]:
        """The cells of a role's column. In a grid, the first spare column heads the rows."""
        table, candidates = self.table, self.roles[role]
        if role == "instrument":
            telling = (
                x
                for x in [*candidates, *self.roles["unit"], *self.roles[None]]
                if x.label.words != "ignore"
            )
            candidates = (
                []
                if self.across
                else [x for x in telling if any(kind_of(row.cells[x.place]) for row in table.rows)]
            )
            candidates = sorted(
                candidates,
                key=lambda x: (
                    not x.settled,
                    -sum(bool(kind_of(r.cells[x.place])) for r in table.rows),
                ),
            )[:1]
        elif role == "maturity" and self.across and not candidates:
            spare = [
                x
                for x in [*self.roles["instrument"], *self.roles[None]]
                if x.place not in table.used and x.label.words != "ignore"
            ]
            candidates = [
                x
                for x in sorted(spare)
                if any(not is_empty(row.cells[x.place]) for row in table.rows)
            ][:1]
        if (column := table.only(candidates, role)) is None:
            return [None] * len(table.rows)
        self.title_column = column if role == "instrument" else self.title_column
        table.use(column, {"unit": "the kind of quote"}.get(role, role))
        return [
            None if is_empty(row.cells[column.place]) else row.cells[column.place]
            for row in table.rows
        ]

    def _spans(self) -> list[Span | None]:
        table = self.table
        low, high = (
            table.only(self.roles[role], f"{role}ment point") for role in ("attach", "detach")
        )
        if low is None and high is None:
            return [None] * len(table.rows)
        if low is None or high is None:
            raise table.error(
                "there is only one end of each tranche: give the columns Attach and Detach",
                None,
                low or high,
            )
        table.use(low, "attachment point")
        table.use(high, "detachment point")
        spans: list[Span | None] = []
        for row, a, d in zip(table.rows, readings(table, low), readings(table, high), strict=True):
            if bool(a) != bool(d):
                raise table.error(
                    "this end of the tranche is missing: fill it in", row, high if a else low
                )
            unit = a and d and (d[1] or a[1])
            ends = [x[0] * (UNITS[x[1] or unit] * 100 if unit else 1) for x in (a, d) if x]
            spans.append(Span(ends[0], ends[1], bool(unit)) if ends else None)
        return spans

    def _values(self, role: str, column: Column, *labels: list[Any]) -> list[dict[str, Fraction]]:
        """For each row, the spread, upfront or coupon in this column."""
        table = self.table
        cells = [(row, row.cells[column.place]) for row in table.rows]
        split = [_WITH_COUPON.fullmatch(tidy_text(cell)) for _, cell in cells]
        mains = readings(
            table,
            column,
            [(row, x[1] if x else cell) for (row, cell), x in zip(cells, split, strict=True)],
        )
        plain = column._replace(unit=None, label=Label(""))
        extras = readings(
            table, plain, [(row, x and x[2]) for (row, _), x in zip(cells, split, strict=True)]
        )
        found, bare = [], []
        for row, main, extra, title, term, said in zip(
            table.rows, mains, extras, *labels, strict=True
        ):
            found.append(dict[str, Fraction]())
            if main is None:
                continue
            beside = read_label(said), read_label(term if self.across else title)
            number, unit = (
                main[0],
                main[1] or (beside[0].unit or beside[1].unit if role == "quote" else None),
            )
            words = " ".join(label.words for label in beside)
            kind = role
            if role == "quote":
                upfront = (
                    extra
                    or re.search("up ?front", words)
                    or (unit == "%" and "spread" not in words)
                )
                kind = (
                    "coupon" if _is_coupon_row(title, term) else "upfront" if upfront else "spread"
                )
                if unit is None and kind == "spread" and "spread" not in words:
                    found[-1]["bare"] = number
            if unit is None and kind == "coupon" and 0 < number < 10:
                raise table.error(
                    f"a coupon of {float(number):g} bp is unlikely: {table.unit_remedy(column)}",
                    row,
                    column,
                )
            bare += [number] * (unit is None and kind == "spread")
            found[-1][kind] = number * UNITS[unit or ("%" if kind == "upfront" else "bp")]
            if extra:
                found[-1]["coupon"] = extra[0] * UNITS[extra[1] or "bp"]
        if bare:
            spread_unit(table, column)(bare)
        unit = column.unit or column.label.unit
        usual = {
            "quote": "spreads in bp, and upfronts where marked or in %",
            "upfront": "upfront, in %",
        }
        table.use(column, f"{role}, in {unit}" if unit else usual.get(role, f"{role}, in bp"))
        return found
