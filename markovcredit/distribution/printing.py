"""A law as a table, in text and in LaTeX."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..arithmetic import read_number
from ..formatting import columns, latex, show
from .states import StateLaw

if TYPE_CHECKING:
    from sympy import Basic

_SHOWN = 10  # rows at each end of a long law
_LONGEST_IN_FULL = 30


def as_text(law: StateLaw) -> str:
    notes = [f"{law._size:,} points", _precision(law)]
    if law.on_grid:
        notes.append(f"on a grid of {show(law.unit)}")
    table = columns([("x", "P(X = x)"), *_rows(law, show, gap="…")])
    return f"Distribution: {', '.join(notes)}\n{table}"


def as_latex(law: StateLaw, conditions: Sequence["Basic"]) -> str:
    rows = [r" & \displaystyle ".join(row) for row in _rows(law, latex, gap=r"\vdots")]
    if conditions:
        rows.append(r"\text{if} & " + r",\ ".join(map(latex, conditions)))
    line_break = r" \\[1ex] " if law.digits == "exact" else r" \\ "  # fractions need room
    body = line_break.join(rows)
    return rf"$\displaystyle \begin{{array}}{{r|l}} x & P(X = x) \\ \hline {body} \end{{array}}$"


def _precision(law: StateLaw) -> str:
    if law.digits is None:
        return "floats"
    if law.digits == "exact":
        return "exact"
    return f"{law.digits} proven digits" if law.certified else f"{law.digits} digits, not proven"


def _rows(law: StateLaw, write: Callable[..., str], gap: str) -> list[tuple[str, str]]:
    def row(k: int) -> tuple[str, str]:
        return write(read_number(law._point(k))), write(law.probabilities[k], law.digits)

    states = range(law._size)
    if len(states) <= _LONGEST_IN_FULL:
        return list(map(row, states))
    return [*map(row, states[:_SHOWN]), (gap, gap), *map(row, states[-_SHOWN:])]
