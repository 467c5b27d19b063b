"""Where the prices stand in a table. The row and the header of each name its contract."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .contracts import Span, kind_of
from .tables.cells import is_empty
from .tables.columns import Amount, amounts
from .tables.labels import Label, Vocabulary, bare_years, read_label, tidy_text
from .tables.rows import Row
from .tables.table import Column, Table

ROLES = Vocabulary(
    instrument="tranche|tranches|tranche name|instrument|product|contract|layer|name|description",
    attach="attach|attachment|attachment point|attach point|lower|k 1|k1|ap|from",
    detach="detach|detachment|detachment point|detach point|upper|k 2|k2|dp|to|exhaustion",
    maturity="(maturity|tenor|term)( years| months| date)?|years|months|expiry|t",
    spread="(par |fair |mid |market )?spread|spread mid|premium",
    upfront="(mid |points )?up ?front( fee| payment| mid)?|points|puf|uf",
    coupon="(fixed |running )?coupon|running( spread| premium)?|fixed rate",
    quote="(market )?quotes?|mid|market|price|value|level",
    unit="units?|(quote )?type|quoted as|kind",
)
_PRICES = "spread", "upfront", "coupon", "quote"
_SIDE = re.compile(r"\b(bid|ask|offer|up ?front)\b")
_WITH_COUPON = re.compile(
    r"(.*\d.*?)\s*(?:(?<!e)\+|plus|over)\s*([\d.,]+\s*(?:bps?|%)?)(?: running)?", re.IGNORECASE
)


class Text(NamedTuple):
    """A cell that names something, or ``None``; and its column, if there is one."""

    cell: Any = None
    column: Column | None = None


class Price(NamedTuple):
    """One number of the table, with all that its row and its header say about it."""

    row: Row
    column: Column
    heading: tuple[Any, ...]  # alike for the columns of one contract; empty outside a grid
    role: str
    amount: Amount
    words: str
    title: Text
    span: Span | None
    maturity: Text


def score(columns: Sequence[Column]) -> int:
    """A row of data has one instrument and one maturity at most; a header names its columns."""
    roles = [_role(column) for column in columns]
    spans = sum(bool(column.label.span) for column in columns)
    tenors = sum(bool(column.label.tenor and _role(column)) for column in columns)
    years = any(bare_years(column.title) for column in columns)
    priced = years or {*_PRICES} & {*roles} or any(_SIDE.search(x.label.words) for x in columns)
    headed = priced and {"instrument", "attach", "maturity"} & {*roles}
    blank_corner = not columns[0].title and bool(spans) != bool(tenors or (years and not spans))
    return 1 + sum(map(bool, roles)) if headed or blank_corner or max(spans, tenors) > 1 else 0


def is_coupon_label(cell: Any) -> bool:
    return ROLES.find(read_label(cell).words) == "coupon"


class Layout:
    """A quote a row; or a grid, with tenors or with tranches at the head of its columns."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.is_across = any(column.label.span for column in table.columns)
        self.roles: defaultdict[str | None, list[Column]] = defaultdict(list)
        for column in table.columns:
            named = self.is_across and kind_of(column.label.words)
            self.roles[_role(column) or ("quote" if named else None)].append(column)
        table.check_roles(self.roles[None], [*ROLES, "a tenor", "a tranche"])
        self.spare = [x for x in self.roles[None] if not x.settled and table.has_values(x)]
        if not any(self.roles[role] for role in ("spread", "upfront", "quote")):
            years = ((column, bare_years(column.title)) for column in self.spare)
            self.roles["quote"] = [x._replace(label=Label("", tenor=t)) for x, t in years if t]
        self._refuse_lost_prices()
        self.titles = self._texts(self._title_column(), "instrument")
        self.maturities = self._texts(self._maturity_column(), "maturity")
        self.kinds = self._texts(table.only(self.roles["unit"], "kind of quote"), "kind of quote")
        self.spans = self._spans()

    def prices(self) -> Iterator[Price]:
        for role in _PRICES:
            alike = defaultdict(list)
            for column in self.roles[role]:
                alike[self._heading(column)].append(column)
            for columns in alike.values():
                if found := self.table.only(columns, role):
                    yield from self._prices_in(found, role)

    def _prices_in(self, column: Column, role: str) -> Iterator[Price]:
        table, heading = self.table, self._heading(column)
        cells = [row.cells[column.place] for row in table.rows]
        pairs = [_WITH_COUPON.fullmatch(tidy_text(cell)) for cell in cells]
        mains = amounts(
            table, column, [x[1] if x else y for x, y in zip(pairs, cells, strict=True)]
        )
        coupons = amounts(table, column, [pair and pair[2] for pair in pairs])
        usual = {
            "quote": "spreads in bp, and upfronts where marked or in %",
            "upfront": "upfront, in %",
        }
        table.use(
            column,
            f"{role}, in {column.unit}" if column.unit else usual.get(role, f"{role}, in bp"),
        )
        for i, (row, amount, coupon) in enumerate(zip(table.rows, mains, coupons, strict=True)):
            if amount is None:
                continue
            side = (self.maturities if self.is_across else self.titles)[i].cell
            beside = read_label(self.kinds[i].cell), read_label(side)
            words = " ".join(label.words for label in (column.label, *beside))
            row_unit = beside[0].unit or beside[1].unit if role == "quote" else None
            price = Price(row, column, heading, role, amount, words, *self._contract(i, column))
            if is_coupon_label(side):  # the column's unit is that of its quotes, not of this row
                yield price._replace(role="coupon", amount=amount.within(row_unit))
                continue
            yield price._replace(
                amount=amount.within(column.unit or row_unit),
                words=words + " upfront" * bool(coupon),
            )
            if coupon:
                yield price._replace(role="coupon", amount=coupon)

    def _contract(self, i: int, column: Column) -> tuple[Text, Span | None, Text]:
        title = Text(column.label.words, column) if self.is_across else self.titles[i]
        label = column.label if self.is_across else read_label(title.cell)
        span = self.spans[i] or (label.span and Span(*label.span, label.span_in_percent))
        maturity = self.maturities[i]
        if column.label.tenor or (maturity.cell is None and label.tenor):
            maturity = Text(column.label.tenor or label.tenor, column)
        return title, span, maturity

    def _heading(self, column: Column) -> tuple[Any, ...]:
        label = column.label
        parts = label.tenor, label.span or (self.is_across and kind_of(label.words))
        return parts if any(parts) else ()

    def _refuse_lost_prices(self) -> None:
        """A column of upfronts that went unread would turn their coupons into par spreads."""
        priced = any(self.roles[role] for role in ("spread", "upfront", "quote"))
        for column in filter(self.table.is_numeric, self.spare):
            sides = _SIDE.findall(column.label.words)
            if sides and (
                not priced or (any("front" in x for x in sides) and not self.roles["upfront"])
            ):
                raise self.table.error(
                    "this holds prices, but of no one kind: add a column with the mid, or say "
                    + self.table.role_remedy(column, "upfront" if priced else "quote"),
                    column=column,
                )

    def _title_column(self) -> Column | None:
        """The one in which most cells name an instrument."""

        def named(column: Column) -> int:
            return sum(bool(kind_of(row.cells[column.place])) for row in self.table.rows)

        titled = self.roles["instrument"]
        columns = [*titled, *filter(named, [*self.roles["unit"], *self.spare])]
        return (
            None
            if self.is_across
            else max(columns, key=lambda x: (x.settled, named(x)), default=None)
        )

    def _maturity_column(self) -> Column | None:
        if self.roles["maturity"] or not self.is_across:
            return self.table.only(self.roles["maturity"], "maturity")
        others = [*self.roles["instrument"], *self.spare]
        return min((x for x in others if x.place not in self.table.used), default=None)

    def _texts(self, column: Column | None, role: str) -> list[Text]:
        if column is None:
            return [Text()] * len(self.table.rows)
        self.table.use(column, role)
        cells = (row.cells[column.place] for row in self.table.rows)
        return [Text(None if is_empty(cell) else cell, column) for cell in cells]

    def _spans(self) -> list[Span | None]:
        table = self.table
        low, high = (table.only(self.roles[x], f"{x}ment point") for x in ("attach", "detach"))
        if low is None and high is None:
            return [None] * len(table.rows)
        if low is None or high is None:
            message = "there is only one end of each tranche: give the columns Attach and Detach"
            raise table.error(message, column=low or high)
        table.use(low, "attachment point")
        table.use(high, "detachment point")
        spans: list[Span | None] = []
        for row, a, d in zip(table.rows, amounts(table, low), amounts(table, high), strict=True):
            if a and d:
                unit = d.unit or high.unit or a.unit or low.unit
                ends = [x.within(unit).value * 100 if unit else x.number for x in (a, d)]
                spans.append(Span(ends[0], ends[1], bool(unit)))
            elif a or d:
                raise table.error("this end is missing: fill it in", row, high if a else low)
            else:
                spans.append(None)
        return spans


def _role(column: Column) -> str | None:
    label, role = column.label, ROLES.find(column.label.words)
    if label.span or (label.tenor and (not label.words or role in _PRICES)):
        return role if role in _PRICES else "quote"
    return role
