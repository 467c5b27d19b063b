"""Pictures along an axis of instruments: fits, spreads and smiles."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import parameters as read
from ..fitting.fit import Fit
from ..formatting import BASIS_POINTS
from ..pricing.instruments import Instrument
from ..pricing.valuation import Value
from .numbers import read_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LEVEL_NAMES = 5  # more names are slanted, to keep them apart
_MAX_SLANTED_NAMES = 15  # more stand upright, in small type
_MARKERS = "osD^v"  # open ones, so that fits with the same errors all show
_LEAST_ERROR = 0.01  # bp; the axis never magnifies less, which is the noise of the search
_LARGE_ERROR = 20  # bp
_ROOM = 1.3  # over the largest error, for the names of the maturities


def draw_fit(fit: Fit, ax: Axes, label: str | None) -> None:
    """Model less market for each quote, in a line for each maturity."""
    by_term: dict[str, list[tuple[str, float]]] = {}
    pairs = zip(fit.quotes, fit.errors.tolist(), strict=True)
    for quote, error in sorted(pairs, key=lambda pair: pair[0].instrument._schedule.ends[-1]):
        suffix = "" if quote.upfront is None else " upfront"
        point = f"{quote.instrument}{suffix}", BASIS_POINTS * error
        by_term.setdefault(quote.instrument._term, []).append(point)

    all_places = iter(_places(ax, [name for points in by_term.values() for name, _ in points]))
    xs: list[float] = []
    errors: list[float] = []
    for term, points in by_term.items():
        places = [next(all_places) for _ in points]
        _mark_maturity(ax, term, places)
        xs += [*places, math.nan]  # which parts the line
        errors += [*(error for _, error in points), math.nan]
    earlier = [line for line in ax.lines if line.get_gid()]
    marker = _MARKERS[len(earlier) % len(_MARKERS)]
    name = label or type(fit.model).__name__
    ax.plot(xs[:-1], errors[:-1], marker=marker, fillstyle="none", linewidth=1, gid=name)
    _scale_errors(ax)


def _mark_maturity(ax: Axes, term: str, places: Sequence[int]) -> None:
    """Its name over its quotes, a rule before them, and the level of no error; each once."""
    if any(text.get_text() == term for text in ax.texts):
        return
    left = min(places) - 0.5
    right = max(places) + 0.5
    along_top = ax.get_xaxis_transform()
    ax.text(
        (left + right) / 2, 0.98, term, transform=along_top, ha="center", va="top", size="small"
    )
    ax.vlines(left, 0, 1, transform=along_top, color="gray", linewidth=0.8)
    ax.hlines(0, left, right, color="black", linewidth=0.8)


def _scale_errors(ax: Axes) -> None:
    """Even about 0, and logarithmic if large errors would hide the small ones."""
    heights = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in ax.lines])
    largest = np.abs(heights[np.isfinite(heights)]).max(initial=_LEAST_ERROR)
    if largest > _LARGE_ERROR:
        ax.set_yscale("symlog", linthresh=1)
        ax.yaxis.set_major_formatter("{x:g}")
        reach = largest**_ROOM
    else:
        reach = largest * _ROOM
    ax.set(ylim=(-reach, reach), ylabel="model less market (bp)")


def draw_spreads(values: Mapping[Instrument, Value], ax: Axes, label: str | None) -> None:
    spreads = [BASIS_POINTS * read_float(value.spread, "a spread") for value in values.values()]
    places = _places(ax, [str(instrument) for instrument in values])
    ax.plot(places, spreads, "o", gid=label)
    ax.set(yscale="log" if min(spreads) > 0 else "symlog", ylabel="par spread (bp)")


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


def _places(ax: Axes, names: Sequence[str]) -> list[int]:
    """Positions on an axis of instruments, to which these are added."""
    earlier = [text.get_text() for text in ax.get_xticklabels()] if ax.lines else []
    known = list(dict.fromkeys([*earlier, *names]))
    ax.set_xticks(range(len(known)), known, parse_math=False)
    if len(known) > _MAX_SLANTED_NAMES:
        for text in ax.get_xticklabels():
            text.set(rotation=90, ha="right", va="center", rotation_mode="anchor", size="x-small")
    elif len(known) > _MAX_LEVEL_NAMES:
        for text in ax.get_xticklabels():
            text.set(rotation=40, ha="right", rotation_mode="anchor")
    ax.set_xlim(-0.5, len(known) - 0.5)
    return [known.index(name) for name in names]
