"""The picture of a tail: its largest contributors, as bars."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray
from ..errors import ParameterError
from ..risk.tail_risk import TailRisk
from .bars import label_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 15
_ROOM_FOR_SHARES = 0.12  # of the longest bar


def picture_of(risk: TailRisk, kind: str | None) -> Callable[[Axes, str | None], None]:
    """The bars of the names, or of the sectors."""
    if read.choice(kind or "names", "kind", ["names", "sectors"]) == "names":
        labels = risk.names or [f"name {i}" for i in range(len(risk.contributions))]
        return partial(_draw, risk, labels, np.array(risk.contributions, dtype=float))
    if risk.by_sector is None:
        raise ParameterError("kind is 'sectors', but this result has none: leave kind out")
    parts = np.array(list(risk.by_sector.values()), dtype=float)
    return partial(_draw, risk, list(risk.by_sector), parts)


def _draw(
    risk: TailRisk, labels: Sequence[str], parts: FloatArray, ax: Axes, label: str | None
) -> None:
    if label is not None:
        raise ParameterError("bars of contributions cannot be overlaid: plot each result alone")
    largest = np.argsort(-parts, kind="stable")[:_MOST_BARS]
    shares = parts[largest] / (parts.sum() or 1)
    places = np.arange(len(largest))
    bars = ax.barh(places, parts[largest])
    ax.bar_label(bars, [f"{100 * share:.3g}%" for share in shares], padding=3, fontsize="small")
    label_rows(ax, [labels[i] for i in largest])
    ax.margins(x=_ROOM_FOR_SHARES)
    title = f"contribution to the {100 * float(risk.level):.10g}% expected shortfall"
    if len(largest) < len(parts):
        title += f"\n(the largest {len(largest)} of {len(parts):,}, which make {shares.sum():.1%})"
    ax.set_xlabel(title)
