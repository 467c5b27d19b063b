"""What the pictures of horizontal bars share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..formatting import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LABEL = 30  # characters; more would squeeze the bars
_MARGIN = 0.6  # from the middle of the outer rows


def label_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Name the rows at 0, 1, 2, …, with the first at the top."""
    ax.set_yticks(range(len(labels)), list(map(_short, labels)), parse_math=False)
    ax.set_ylim(len(labels) - 1 + _MARGIN, -_MARGIN)


def _short(label: str) -> str:
    text = printable(label)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
