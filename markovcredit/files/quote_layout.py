"""Where the prices stand in a table. The row and the header of each name its contract."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..tables.cells import is_empty
from ..tables.columns import Amount, amounts
from ..tables.header import Column
from ..tables.labels import Label, Vocabulary, bare_years, read_label, tidy_text
from ..tables.rows import Cell, Row
from ..tables.table import Table
from ..tables.tenors import period_of, tenor_cells
from .contracts import Span, kind_of, span_of, tenor_of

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
_QUOTES = "spread", "upfront", "quote"  # a coupon alone is no price
_USUAL_READINGS = {
    "spread": "spread, in bp",
    "upfront": "upfront, in %",
    "coupon": "coupon, in bp",
    "quote": "spreads in bp, and upfronts where marked or in %",
}
UPFRONT = re.compile(r"(?<!no )(?<!zero )up ?front|\bp?uf\b")
# In a column Type these say what a quote is. Beside a tranche they may speak of something else.
_KIND_WORDS = {"points": "upfront", "running": "spread"}
_SIDE = re.compile(r"\b(bid|ask|offer|up ?front)\b")
# Words beside a tranche in a title, such as Junior_0_3_Coupon.
_COUPON = re.compile(r"\b(coupon|running)\b")
_NO_PRICE = re.compile(r"\b(delta|corr\w*|duration|r?[dp]v|leverage|volume|notional|change)\b")
_COUPON_IN_BP = re.compile(r"(?<![-\d.])\d+ ?bps?\b", re.IGNORECASE)
# Such as "33.75% + 500bp running".
_WITH_COUPON = re.compile(
    r"(.*\d.*?)\s*(?:(?<!e)\+|plus|over)\s*([\d.,]+\s*(?:bps?|%)?)(?: running)?", re.IGNORECASE
)


class Text(NamedTuple):
    """A cell that names something, or ``None``; and its column, if there is one."""

    cell: Cell = None
    column: Column | None = None


class Heading(NamedTuple):
    """What the header of a grid says of a contract. Outside a grid it says nothing."""

    tenor: Fraction | None = None
    instrument: tuple[Fraction, Fraction] | str | int | None = None


class Price(NamedTuple):
    """One number of the table, with all that its row and its header say about it."""

    row: Row
    column: Column
    heading: Heading  # alike for the columns of one contract
    role: str
    amount: Amount
    words: str
    title: Text
    span: Span | None
    maturity: Text
    stated_unit: str | None  # by its row, unless its cell or the user gave a unit


def score(columns: Sequence[Column]) -> int:
    """A row of data has one instrument and one maturity at most; a header names its columns."""
    roles = [role for role in map(_role, columns) if role]
    spans = sum(1 for column in columns if column.label.span)
    tenors = sum(1 for column in columns if column.label.tenor and _role(column))
    has_years = any(bare_years(column.title) for column in columns)
    has_sides = any(_SIDE.search(column.label.words) for column in columns)
    has_prices = has_years or has_sides or any(role in _PRICES for role in roles)
    has_contracts = any(role in ("instrument", "attach", "maturity") for role in roles)

    # A grid's header has tranches or maturities: several, or any after a blank corner.
    has_one_kind = tenors == 0 if spans else tenors > 0 or has_years
    is_grid = max(spans, tenors) > 1 or (has_one_kind and not columns[0].title)
    if is_grid or (has_prices and has_contracts):
        return 1 + len(roles)
    return 0


def is_coupon_label(cell: Cell) -> bool:
    return ROLES.find(read_label(cell).words) == "coupon"


class Layout:
    """A quote a row; or a grid, with tenors or with tranches at the head of its columns.

    Attributes:
        is_across: Whether tranches head the columns, so that the rows are maturities.
        roles: The columns by role.
        spare: The columns that hold something, but have no role.
        titles, maturities, kinds, spans: What each row says of its contract.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.is_across = any(column.label.span for column in table.columns)
        self.roles: defaultdict[str | None, list[Column]] = defaultdict(list)
        for column in table.columns:
            role = _role(column)
            if role is None and self.is_across and _is_priced_instrument(column.label):
                role = "quote"  # such as the index, beside the tranches
            self.roles[role].append(column)
        table.check_roles(self.roles[None], [*ROLES, "a tenor", "a tranche"])
        self.spare = [x for x in self.roles[None] if not x.settled and table.has_values(x)]
        if not self._has_quotes():
            for column in self.spare:
                if years := bare_years(column.title):
                    self.roles["quote"].append(column.relabelled(Label("", column.unit, years)))
        self._refuse_lost_prices()
        self.titles = self._texts(self._title_column(), "instrument")
        self.maturities = self._texts(self._maturity_column(), "maturity", tenor_cells)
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

    def is_coupon_row(self, price: Price) -> bool:
        """Whether its row holds the coupons of a grid's columns."""
        side = price.maturity if self.is_across else price.title
        return is_coupon_label(side.cell)

    def _has_quotes(self) -> bool:
        return any(self.roles[role] for role in _QUOTES)

    def _prices_in(self, column: Column, role: str) -> Iterator[Price]:
        table = self.table
        pairs = [_split_coupon(cell) for cell in table.cells(column)]
        mains = amounts(table, column, [main for main, _ in pairs])
        coupons = amounts(table, column, [coupon for _, coupon in pairs])
        table.use(column, f"{role}, in {column.unit}" if column.unit else _USUAL_READINGS[role])
        heading = self._heading(column)
        sides = self.maturities if self.is_across else self.titles
        for i, (row, amount, coupon) in enumerate(zip(table.rows, mains, coupons, strict=True)):
            if amount is None:
                continue
            kind = _label_of_row(self.kinds[i])
            side = _label_of_row(sides[i])
            words = f"{column.label.words} {_KIND_WORDS.get(kind.words, kind.words)} {side.words}"
            row_unit = (kind.unit or side.unit) if role == "quote" else None
            stated = None if amount.unit or column.has_given_unit else _stated_unit(kind, side)
            contract = self._contract(i, column)
            price = Price(row, column, heading, role, amount, words, *contract, stated)
            if is_coupon_label(sides[i].cell):
                # The column's unit is that of its quotes, not of this row.
                yield price._replace(role="coupon", amount=amount.within(row_unit))
                continue
            main = price._replace(amount=amount.within(column.unit or row_unit))
            if coupon is None:
                yield main
            else:
                its_role = "quote" if role == "spread" else role  # 30% + 500bp is no spread
                yield main._replace(role=its_role, words=f"{words} upfront")
                yield price._replace(role="coupon", amount=coupon)

    def _contract(self, i: int, column: Column) -> tuple[Text, Span | None, Text]:
        """The title, the tranche and the maturity, where row i meets a column."""
        if self.is_across:
            title = Text(column.label.words, column)
            label = column.label
        else:
            title = self.titles[i]
            label = read_label(title.cell)
        maturity = self.maturities[i]
        if column.label.tenor:
            maturity = Text(column.label.tenor, column)
        elif maturity.cell is None and label.tenor:
            maturity = Text(label.tenor, column)
        span = self.spans[i] or span_of(label)
        self._tell_of_conflicts(i, label, span, maturity)
        return title, span, maturity

    def _tell_of_conflicts(self, i: int, label: Label, span: Span | None, maturity: Text) -> None:
        """A row may give its tranche or its tenor twice, as ``3-6 7Y`` beside Tenor 5 does."""
        row = self.table.rows[i]
        tenors = {label.tenor, tenor_of(self.maturities[i].cell), tenor_of(maturity.cell)}
        if len(tenors - {None, 0}) > 1:
            message = "there are two tenors, and this column's is taken: make them agree"
            self.table.warn(message, row, maturity.column)
        if span and label.span and not span.could_be(*label.span):
            message = "there are two tranches, and Attach and Detach are taken: make them agree"
            self.table.warn(message, row)

    def _heading(self, column: Column) -> Heading:
        label = column.label
        tenor = label.tenor or None  # 0Y is no tenor
        if self.is_across:
            return Heading(tenor, label.span or kind_of(label.words) or None)
        return Heading(tenor)

    def _refuse_lost_prices(self) -> None:
        """A column of upfronts that went unread would turn their coupons into par spreads."""
        has_quotes = self._has_quotes()
        for column in filter(self.table.is_numeric, self.spare):
            sides = _SIDE.findall(column.label.words)
            is_lost_upfront = not self.roles["upfront"] and any("front" in side for side in sides)
            if is_lost_upfront or (sides and not has_quotes):
                remedy = self.table.role_remedy(column, "upfront" if has_quotes else "quote")
                raise self.table.error(
                    "this holds prices, but of no one kind: add a column with the mid, or say "
                    + remedy,
                    column=column,
                )

    def _title_column(self) -> Column | None:
        """The user's, or else the one in which most cells name an instrument."""
        if self.is_across:
            return None

        def named(column: Column) -> int:
            return sum(1 for cell in self.table.cells(column) if kind_of(cell))

        others = [column for column in self.roles["unit"] + self.spare if named(column)]
        columns = self.roles["instrument"] + others
        return max(columns, key=lambda x: (x.settled, named(x)), default=None)

    def _maturity_column(self) -> Column | None:
        """Beside tranches, the first column that is left holds the maturities, by any title."""
        if self.roles["maturity"] or not self.is_across:
            return self.table.only(self.roles["maturity"], "maturity")
        others = self.roles["instrument"] + self.spare
        unused = [column for column in others if column.place not in self.table.used]
        first = min(unused, key=lambda column: column.place, default=None)
        if first is None or not first.title or period_of(first):
            return first
        if all(map(bare_years, self.table.cells(first))):  # which may as well be a series
            remedy = self.table.role_remedy(first, "ignore")
            message = f"these are taken as maturities: call the column Maturity, or say {remedy}"
            self.table.warn(message, column=first)
        return first

    def _texts(
        self,
        column: Column | None,
        role: str,
        cells_of: Callable[[Table, Column], list[Cell]] = Table.cells,
    ) -> list[Text]:
        if column is None:
            return [Text()] * len(self.table.rows)
        self.table.use(column, role)
        cells = cells_of(self.table, column)
        return [Text(None if is_empty(cell) else cell, column) for cell in cells]

    def _spans(self) -> list[Span | None]:
        table = self.table
        low = table.only(self.roles["attach"], "attachment point")
        high = table.only(self.roles["detach"], "detachment point")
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
                spans.append(_span(a.within(low.unit), d.within(high.unit)))
            elif a or d:
                raise table.error("this end is missing: fill it in", row, high if a else low)
            else:
                spans.append(None)
        return spans


def _label_of_row(text: Text) -> Label:
    """The unit in ``Upfront + 500bp`` is the coupon's, and says nothing of the price."""
    return read_label(_COUPON_IN_BP.sub(" ", tidy_text(text.cell)))


def _stated_unit(kind: Label, side: Label) -> str | None:
    """The unit that a row gives its price. The % in ``3-6 (%)`` may be that of the ends."""
    return kind.unit or (side.unit if UPFRONT.search(side.words) else None)


def _is_priced_instrument(label: Label) -> bool:
    return bool(kind_of(label.words)) and not _NO_PRICE.search(label.words)


def _span(low: Amount, high: Amount) -> Span:
    """An end with no unit takes that of the other."""
    unit = high.unit or low.unit
    if unit is None:
        return Span(low.number, high.number, in_percent=False)
    return Span(100 * low.within(unit).value, 100 * high.within(unit).value, in_percent=True)


def _split_coupon(cell: Cell) -> tuple[Cell, str | None]:
    """The upfront and the coupon, if the cell holds both; or else the cell as it is."""
    both = _WITH_COUPON.fullmatch(tidy_text(cell))
    return (both[1], both[2]) if both else (cell, None)


def _role(column: Column) -> str | None:
    label = column.label
    role = ROLES.find(label.words)
    if role in _PRICES:
        return role
    if label.span and _NO_PRICE.search(label.words):
        return None
    if label.span and _COUPON.search(label.words) and "front" not in label.words:
        return "coupon"
    is_bare_tenor = label.tenor and not label.words
    return "quote" if label.span or is_bare_tenor else role
