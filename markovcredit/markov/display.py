"""Chains and phase-type laws as labelled matrices, in text and in LaTeX."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import Number, exact, is_expression, read_number
from ..curves.hazard import HazardCurve, knots_of, rate_after
from ..formatting import columns, escape_latex, latex, printable, show
from .moves import Moves, State

Rows: TypeAlias = list[list[Number]]

MOST_SHOWN = 12  # states; more do not fit the width of a page
_MOST_STAGES = 3  # of rates that change over time
_DIGITS = 4
_LONGEST_NAME = 24  # characters


def name_of(state: State) -> str:
    """A state as a short text, which is the same in every run."""
    if isinstance(state, frozenset):
        text = "{" + ", ".join(sorted(map(name_of, state))) + "}"
    elif isinstance(state, tuple):
        text = "(" + ", ".join(map(name_of, state)) + ")"
    else:
        text = printable(show(state))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def rounded(number: Number, digits: int = _DIGITS) -> Number:
    """A float with the digits that a glance takes in. Other numbers stay as they are."""
    return float(f"{number:.{digits}g}") if isinstance(number, float) else number


def chain_as_text(moves: Moves) -> str:
    size = len(moves.states)
    title = f"MarkovChain of {_count(size, 'state')} and {_count(len(moves.rates), 'move')}"
    if size > MOST_SHOWN:
        return f"{title}: {read.brief(moves.states)}"
    names = list(map(name_of, moves.states))
    return f"{title}, from {_start(moves, show, str)}\n{_as_text(moves, names)}"


def chain_as_latex(moves: Moves) -> str:
    size = len(moves.states)
    names = [_text(name_of(state)) for state in moves.states[:MOST_SHOWN]]
    title = _text(f"MarkovChain of {_count(size, 'state')}, from ") + _start(moves, latex, _text)
    return _as_latex(moves, title, "Q", names, is_cut=size > MOST_SHOWN)


def law_as_text(moves: Moves) -> str:
    phases = len(moves.states) - 1
    title = f"PhaseType with {_count(phases, 'phase')}"
    if not 0 < phases <= MOST_SHOWN:
        return title
    start = ", ".join(show(rounded(moves.start.get(i, 0))) for i in range(phases))
    return f"{title}, from α = ({start})\n{_as_text(moves, list(map(str, range(phases))))}"


def law_as_latex(moves: Moves) -> str:
    phases = len(moves.states) - 1
    shown = range(min(phases, MOST_SHOWN))
    is_cut = phases > MOST_SHOWN
    title = _text(f"PhaseType with {_count(phases, 'phase')}")
    if not phases:
        return f"${title}$"
    start = [latex(rounded(moves.start.get(i, 0))) for i in shown]
    if is_cut:
        start.append(r"\ldots")
    title += r",\quad \alpha = \left(" + r",\ ".join(start) + r"\right)"
    return _as_latex(moves, title, "T", list(map(str, shown)), is_cut)


def _as_text(moves: Moves, names: Sequence[str]) -> str:
    stages, later = _stages(moves, len(names))
    parts = []
    for begin, rows in stages.items():
        if len(stages) > 1:
            parts.append(f"from t = {show(begin)}:")
        body = [[name, *map(show, row)] for name, row in zip(names, rows, strict=True)]
        parts.append(columns([["", *names], *body]))
    if later:
        parts.append(f"and {_count(later, 'later change')}")
    return "\n".join(parts)


def _as_latex(moves: Moves, title: str, letter: str, names: Sequence[str], is_cut: bool) -> str:
    stages, later = _stages(moves, len(names))
    parts = [title]
    for begin, rows in stages.items():
        corner = letter if len(stages) == 1 else rf"{letter} \text{{ from }} t = {latex(begin)}"
        body = [[name, *map(latex, row)] for name, row in zip(names, rows, strict=True)]
        table = [[corner, *names], *body]
        if is_cut:
            table = [[*row, r"\cdots"] for row in table]
            table.append([*[r"\vdots"] * (len(names) + 1), r"\ddots"])
        head, *lines = (" & ".join(row) for row in table)
        layout = "r|" + "c" * (len(table[0]) - 1)
        content = head + r" \\ \hline " + r" \\ ".join(lines)
        parts.append(rf"\begin{{array}}{{{layout}}} {content} \end{{array}}")
    if later:
        parts.append(_text(f"and {_count(later, 'later change')}"))
    return r"$\displaystyle \begin{array}{l} " + r" \\[1ex] ".join(parts) + r" \end{array}$"


def _stages(moves: Moves, size: int) -> tuple[dict[Number, Rows], int]:
    """The corner of the generator from each of the first times at which it changes; and how many
    such times are left out."""
    curves = [rate for rate in moves.rates if isinstance(rate, HazardCurve)]
    begins = [0, *knots_of(curves)]
    shown = begins[:_MOST_STAGES]
    return {t: _corner(moves, size, t) for t in shown}, len(begins) - len(shown)


def _corner(moves: Moves, size: int, t: Number) -> Rows:
    """The first rows and columns of the generator just after t. The other rows are not built."""
    rows = []
    for i in range(size):
        leaving = np.flatnonzero(moves.sources == i).tolist()
        rates = {int(moves.targets[move]): rate_after(moves.rates[move], t) for move in leaving}
        rates[i] = _minus_the_sum(list(rates.values()))
        rows.append([rounded(rates.get(j, 0)) for j in range(size)])
    return rows


def _minus_the_sum(rates: Sequence[Number]) -> Number:
    total = read_number(-sum(map(exact, rates), exact(0)))
    has_floats = any(isinstance(rate, float) for rate in rates)
    return float(total) if has_floats and not is_expression(total) else total


def _start(moves: Moves, write: Callable[[Number], str], text: Callable[[str], str]) -> str:
    if len(moves.start) > MOST_SHOWN:
        return text(f"any of {len(moves.start):,}")
    names = [name_of(moves.states[place]) for place in moves.start]
    if len(names) == 1:
        return text(names[0])
    pairs = zip(names, moves.start.values(), strict=True)
    return text(", ").join(text(f"{name}: ") + write(rounded(p)) for name, p in pairs)


def _text(words: str) -> str:
    return rf"\text{{{escape_latex(words)}}}"


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
