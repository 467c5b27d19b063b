"""Matrices of rates, as users state them."""

import math
from collections.abc import Sequence
from typing import Any

from .. import frames
from .. import parameters as read
from ..arithmetic import Exact, Floats, Limits, Number, exact, has_symbols, is_expression, sign
from ..errors import InadmissibleError, ParameterError
from ..formatting import show
from ..kernels.chains import Stages, squaring
from ..kernels.chains.chain import AnyChain
from .moves import Moves, State, read_rate, read_state

MAX_MATRIX = 5_000  # states, in a matrix that is given
STATES_IN_A_GENERATOR = Limits(floats=squaring.MAX_STATES, digits=512, exact=512, symbols=512)
_ROUNDING = 1e-13  # of a row's sum, relative to its diagonal: what a few hundred floats can leave


def from_generator(matrix: object, states: object, start: object) -> Moves:
    rows = read_square(matrix, "Q")
    names = read_states(states, matrix, len(rows))
    for name, (i, row) in zip(names, enumerate(rows), strict=True):
        total = row_sum(row, i)
        if sign(total) != 0:
            raise InadmissibleError(
                f"the row of {read.brief(name)} in Q adds up to {show(read.real(total, 'Q'))}: "
                "make each diagonal entry minus the sum of the others in its row, which are the "
                "rates out of that state. For chances of moving, use from_transition"
            )
    return off_the_diagonal(rows, names).from_start(names[0] if start is None else start)


def stage_at(stages: Stages, t: Number | None) -> AnyChain:
    """The chain whose generator holds from t on. Constant rates need no t."""
    if t is None and stages.knots:
        raise ParameterError("the rates change over time: give the time t, as in generator(t=1)")
    return stages.at(0 if t is None else read.plain(t, "t"))


def off_the_diagonal(rows: Sequence[Sequence[Number]], states: Sequence[State]) -> Moves:
    """The moves of a matrix of rates, from its first state."""
    moves = (
        (i, j, read_rate(rate, states[i], states[j]))
        for i, row in enumerate(rows)
        for j, rate in enumerate(row)
        if i != j and rate != 0
    )
    return Moves.of(states, {0: 1}, moves)


def read_square(matrix: object, name: str) -> tuple[tuple[Number, ...], ...]:
    matrix = dense(matrix, name, MAX_MATRIX)
    rows: Any = matrix if frames.is_frame(matrix) else read.unpacked(matrix, name)
    if not read.is_sequence(rows):
        raise ParameterError(f"{name} is {read.brief(matrix)}: give a square matrix")
    size = read.size(len(rows), f"the size of {name}", MAX_MATRIX)
    return read.matrix(rows, name, read.real, size)


def dense(matrix: object, name: str, limit: int) -> object:
    """One of SciPy's sparse matrices in full. Anything else stays as it is."""
    if not (hasattr(matrix, "toarray") and hasattr(matrix, "shape")):
        return matrix
    read.size(max(matrix.shape), f"the size of {name}", limit)
    return matrix.toarray()


def read_states(states: object, matrix: object, size: int) -> tuple[State, ...]:
    """Those given; or else the labels of a DataFrame; or else 0, 1, 2, …."""
    if states is None:
        states = matrix.index.tolist() if frames.is_frame(matrix) else range(size)  # type: ignore[attr-defined]
    names = read.sequence(states, "states", read_state, size)
    if len(set(names)) < size:
        raise ParameterError(f"states is {read.brief(names)}: name each state once")
    return names


def row_sum(row: Sequence[Number], diagonal: int, may_lack: bool = False) -> Exact:
    """The sum of a row of rates, which is 0 if only the rounding of floats keeps it from that.

    If the row ``may_lack`` a rate out, even a tiny one matters: only the last bits are rounding.
    """
    total = sum((exact(entry) for entry in row if entry != 0), exact(0))
    if is_expression(total):
        total = total.cancel()
    if has_symbols(row) or not any(isinstance(entry, float) for entry in row):
        return total
    ar = Floats()
    share = ar.number(total) / (abs(ar.number(row[diagonal])) or 1)
    entries = sum(entry != 0 for entry in row)
    lowest = -entries * math.ulp(1) if may_lack else -_ROUNDING
    return exact(0) if lowest <= share <= _ROUNDING else total
