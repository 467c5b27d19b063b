"""The picture that ``--plot`` asks for."""

import io
import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..plots import FIGURE_SIZE, Plottable, plot
from ..tables.disk import write_bytes
from .output import tell

_DOTS_PER_INCH = 150
_DASHES = ("--", ":", "-.")


def draw(
    result: Plottable,
    path: str | None,
    title: str = "",
    marks: Mapping[str, float] | None = None,
    heights: tuple[float, float] | None = None,
    kind: str | None = None,
) -> None:
    """Draw to a file, if one is named. ``marks`` are upright lines, and ``heights`` the y range."""
    if path is None:
        return
    from matplotlib.figure import Figure

    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    ax = figure.subplots()
    ax.set_title(title, parse_math=False)
    dashes = itertools.cycle(_DASHES)
    for label, x in (marks or {}).items():
        ax.axvline(x, color="gray", linestyle=next(dashes), gid=label)
    plot(result, ax, kind=kind)
    if heights is not None:
        ax.set_ylim(heights)
        x, y = np.array(ax.lines[-1].get_xydata()).T
        ax.set_xlim(right=x[y >= heights[0]].max() or None)  # the rest lies under the picture
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    write_bytes(path, picture.getvalue())
    tell(f"drew {path}")
