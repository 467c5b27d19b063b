"""A legend in which users' labels stay text."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_INSIDE = 6  # entries; a longer legend would cover the lines, and stands beside them


class _Entry(NamedTuple):
    """A row of a legend."""

    handle: Artist
    label: str
    is_math: bool


def add_to_legend(ax: Axes) -> None:
    """The user's own entries, and then our lines, which carry their labels as ``gid``."""
    ours = _our_entries(ax)
    if not ours:
        return
    entries = _their_entries(ax, ours) + ours
    old = ax.get_legend()
    title = None if old is None else old.get_title().get_text()
    # Labels go in afterwards: Matplotlib would hide one that starts with _, and run one with $.
    blanks = [" "] * len(entries)
    legend = ax.legend([entry.handle for entry in entries], blanks, title=title, frameon=False)
    if len(entries) > _MOST_INSIDE:
        legend.set(loc="upper left", bbox_to_anchor=(1, 1))
    for entry, text in zip(entries, legend.get_texts(), strict=True):
        text.set(text=entry.label, parse_math=entry.is_math)


def _our_entries(ax: Axes) -> list[_Entry]:
    entries = []
    for line in ax.lines:
        label = line.get_gid()
        has_own_label = not str(line.get_label()).startswith("_")
        if label is not None and not has_own_label:
            entries.append(_Entry(line, label, is_math=False))
    return entries


def _their_entries(ax: Axes, ours: list[_Entry]) -> list[_Entry]:
    """What was drawn with a label, and then what was given to ``legend()`` by hand."""
    handles, labels = ax.get_legend_handles_labels()
    entries = [_Entry(*pair, is_math=True) for pair in zip(handles, labels, strict=True)]
    old = ax.get_legend()
    if old is None:
        return entries
    known = {entry.label for entry in entries + ours}
    for handle, text in zip(old.legend_handles, old.get_texts(), strict=True):
        if handle is not None and text.get_text() not in known:
            entries.append(_Entry(handle, text.get_text(), text.get_parse_math()))
    return entries
