"""Pictures along an axis of instruments: fits, spreads and smiles."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from .. import parameters as read
from ..fitting.fit import Fit
from ..pricing.instruments import Instrument
from ..pricing.valuation import Value
from .numbers import read_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BASIS_POINTS = 1e4
_MAX_LEVEL_NAMES = 5  # more names are slanted, to keep them apart


def draw_fit(fit: Fit, ax: Axes, label: str | None) -> None:
    """The market as rings, drawn once, and the model as crosses."""
    records = fit._records()
    market = [_BASIS_POINTS * record["market"] for record in records]
    model = [_BASIS_POINTS * record["model"] for record in records]
    names = []
    for record in records:
        suffix = " upfront" if record["quoted_as"] == "upfront" else ""
        names.append(record["instrument"] + suffix)
    places = _places(ax, names)
    if not any(line.get_gid() == "market" for line in ax.lines):
        ax.plot(places, market, "o", color="black", fillstyle="none", markersize=10, gid="market")
    ax.plot(places, model, "x", markersize=7, gid=label or type(fit.model).__name__)
    ax.set(yscale=_scale(market + model), ylabel="basis points")


def draw_spreads(values: Mapping[Instrument, Value], ax: Axes, label: str | None) -> None:
    spreads = [_BASIS_POINTS * read_float(value.spread, "a spread") for value in values.values()]
    places = _places(ax, [str(instrument) for instrument in values])
    ax.plot(places, spreads, "o", gid=label)
    ax.set(yscale=_scale(spreads), ylabel="par spread (bp)")


def draw_smile(smile: Mapping[Instrument, object], ax: Axes, label: str | None) -> None:
    """A line for each maturity. Each instrument has one correlation, or a list of them."""
    by_term: dict[str, dict[str, Sequence[float]]] = {}
    for instrument, given in smile.items():
        listed = given if read.is_sequence(given) else [given]
        roots = read.sequence(listed, "a correlation", read_float)
        by_term.setdefault(instrument._term, {})[instrument._title] = roots
    for term, roots_by_title in by_term.items():
        name = label if len(by_term) == 1 else f"{label or ''} {term}".strip()
        _draw_roots(roots_by_title, ax, name)
    ax.set(ylabel="implied correlation (%)")


def _draw_roots(by_title: Mapping[str, Sequence[float]], ax: Axes, label: str | None) -> None:
    """A line through the lowest roots, and rings for the others."""
    places = _places(ax, list(by_title))
    lowest = [100 * roots[0] if roots else math.nan for roots in by_title.values()]
    (line,) = ax.plot(places, lowest, "o-", gid=label)
    for place, roots in zip(places, by_title.values(), strict=True):
        for root in roots[1:]:
            ax.plot(place, 100 * root, "o", color=line.get_color(), fillstyle="none")
            ax.set_xlabel("a ring is a second root")


def _scale(heights: Sequence[float]) -> str:
    return "log" if min(heights) > 0 else "symlog"


def _places(ax: Axes, names: Sequence[str]) -> list[int]:
    """Positions on an axis of instruments, to which these are added."""
    earlier = [text.get_text() for text in ax.get_xticklabels()] if ax.lines else []
    known = list(dict.fromkeys([*earlier, *names]))
    ax.set_xticks(range(len(known)), known, parse_math=False)
    if len(known) > _MAX_LEVEL_NAMES:
        for text in ax.get_xticklabels():
            text.set(rotation=40, ha="right", rotation_mode="anchor")
    ax.set_xlim(-0.5, len(known) - 0.5)
    return [known.index(name) for name in names]
