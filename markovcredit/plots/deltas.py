"""The picture of some instruments' deltas, as bars."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ParameterError
from .bars import label_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_GROUPS = 20
_MOST_BARS = 48  # in all the groups together
_GROUP_HEIGHT = 0.8  # of the distance between two groups


@dataclass(frozen=True)
class Deltas:
    """Slopes of the upfront, by instrument and then by name, sector or parameter."""

    labels: list[str]
    by_instrument: Mapping[str, list[float]]
    moved: str  # such as "a name's hazard"


def draw_deltas(deltas: Deltas, ax: Axes, label: str | None) -> None:
    """A group of bars for each label, with the largest first."""
    if label is not None:
        raise ParameterError("bars of deltas cannot be overlaid: plot each result alone")
    table = np.array(list(deltas.by_instrument.values()))
    groups = min(_MOST_GROUPS, max(1, _MOST_BARS // len(table)))
    largest = np.argsort(-np.nan_to_num(abs(table)).sum(axis=0), kind="stable")[:groups]
    places = np.arange(len(largest))
    height = _GROUP_HEIGHT / len(table)
    bars = []
    for row in range(len(table)):
        offset = (row - (len(table) - 1) / 2) * height
        bars.append(ax.barh(places + offset, table[row, largest], height))
    ax.legend(
        bars, list(deltas.by_instrument), frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
    )
    label_rows(ax, [deltas.labels[i] for i in largest])
    caption = f"change in the upfront, in bp, for 1 bp more of {deltas.moved}"
    if len(largest) < len(deltas.labels):
        caption += f"\n(the largest {len(largest)} of {len(deltas.labels):,})"
    ax.set_xlabel(caption)
