"""A chain on a product of counters, which lists no moves. Its law is a table of states."""

import numpy as np

from ...arithmetic import Array, FloatArray, IndexArray
from .compiler import compiled


@compiled
def rows_with_mass(law: FloatArray) -> Array:
    """As ``law.any(axis=1)``, but each row is read only up to its first mass."""
    has_mass = np.zeros(len(law), dtype=np.bool_)
    for r in range(len(law)):
        for c in range(law.shape[1]):
            if law[r, c] != 0.0:
                has_mass[r] = True
                break
    return has_mass


@compiled
def product_step(
    strides: IndexArray,
    row_room: FloatArray,
    row_effect: FloatArray,
    column_room: FloatArray,
    column_effect: FloatArray,
    leave_row: FloatArray,
    leave_outer: FloatArray,
    leave_inner: FloatArray,
    has_mass: Array,
    before: FloatArray,
    after: FloatArray,
    first_row: int,
    end_row: int,
) -> None:
    """One step, for some rows of a table of states. Counter g moves on by ``strides[g]`` places.

    From the state at (r, c) it does so with the chance room · effect. The room, n_g - k_g, is
    row_room[g, r] or column_room[g, c]. The effect, (a_g + Σ_h b_gh k_h)/Λ, is
    row_effect[g, r] + column_effect[g, c]. The chance to leave is a sum of three, as in `Exits`.
    A row of the table is finished in one go, so that it stays in the processor's cache. In the
    first steps most rows have no mass yet, and those send none on.
    """
    width = before.shape[1]
    for r in range(first_row, end_row):
        if has_mass[r]:
            u, v = divmod(r, len(leave_inner))
            of_row = leave_row[r]
            for c in range(width):
                leave = of_row + leave_outer[u, c] + leave_inner[v, c]
                after[r, c] = before[r, c] - before[r, c] * leave
        else:
            after[r] = 0.0
        for g in range(len(strides)):
            up, along = divmod(strides[g], width)  # one of the two is 0
            if r < up or not has_mass[r - up]:
                continue
            effect = row_effect[g, r - up]
            room = row_room[g, r - up]
            if along:
                target = after[r][along:]
                for c in range(len(target)):
                    chance = column_room[g, c] * (effect + column_effect[g, c])
                    target[c] += before[r, c] * chance
            elif room > 0.0:
                for c in range(width):
                    chance = room * (effect + column_effect[g, c])
                    after[r, c] += before[r - up, c] * chance


@compiled
def law_of_weights(
    row_weights: IndexArray, column_weights: IndexArray, size: int, law: FloatArray
) -> FloatArray:
    """The law of the row's weight plus the column's; the last state takes all above it."""
    width = law.shape[1]
    by_row_weight = np.zeros((row_weights.max() + 1, width))
    for r in range(len(law)):
        weight = np.uint64(row_weights[r])
        for c in range(width):
            by_row_weight[weight, c] += law[r, c]
    totals = np.zeros(size)
    for k in range(len(by_row_weight)):
        for c in range(width):
            totals[min(k + column_weights[c], size - 1)] += by_row_weight[k, c]
    return totals
