"""The contributions to an expected shortfall, as rows and as JSON."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..risk.portfolio import Portfolio
from ..risk.tail_risk import TailRisk
from .output import tell, write_rows
from .views import EVERY_NAME, MOST_NAMES_SHOWN

_WHOLE_FROM = 1e6  # seven digits are shown, so a larger loss has no decimals


class _Part(NamedTuple):
    """A name's or a sector's contribution, and the share of the shortfall that it makes."""

    name: str | None
    sector: str | None
    contribution: float
    share: float


def money(loss: float) -> str:
    return f"{loss:,.0f}" if loss > _WHOLE_FROM else f"{loss:,.7g}"


def as_json(book: Portfolio, risk: TailRisk, views: Sequence[str]) -> dict[str, object]:
    document: dict[str, object] = {"error": risk.error}
    for view in views:
        records = (part._asdict().items() for part in _parts(book, risk, view))
        document[f"by_{view}"] = [{k: x for k, x in items if x is not None} for items in records]
    return document


def write_csv(book: Portfolio, risks: Mapping[float, TailRisk], views: Sequence[str]) -> None:
    """One table, in which the rows of one level and one view add up to the shortfall."""
    rows = [
        (level, view, *part)
        for level, risk in risks.items()
        for view in views
        for part in _parts(book, risk, view)
    ]
    write_rows("csv", ["level", "by", *_Part._fields], rows)


def write_tables(book: Portfolio, risks: Mapping[float, TailRisk], views: Sequence[str]) -> None:
    """A table for each level and view, with the largest first."""
    for level, risk in risks.items():
        for view in views:
            parts = sorted(_parts(book, risk, view), key=lambda part: -part.contribution)
            shown = parts[:MOST_NAMES_SHOWN] if view == "name" else parts
            rows = [(getattr(x, view), money(x.contribution), f"{x.share:.2%}") for x in shown]
            if rest := parts[len(shown) :]:
                total = sum(part.contribution for part in rest)
                share = sum(part.share for part in rest)
                rows.append((f"the other {len(rest):,}", money(total), f"{share:.2%}"))
            print()
            write_rows("table", [view, f"shortfall at {level}", "share"], rows)
    if "name" in views and len(book) > MOST_NAMES_SHOWN:
        tell(EVERY_NAME)


def _parts(book: Portfolio, risk: TailRisk, view: str) -> list[_Part]:
    total = risk.expected_shortfall or 1
    if view == "sector":
        return [_Part(None, sector, x, x / total) for sector, x in (risk.by_sector or {}).items()]
    sectors = book.sectors or [None] * len(book)
    rows = zip(book.names, sectors, risk.contributions.tolist(), strict=True)
    return [_Part(name, sector, x, x / total) for name, sector, x in rows]
