"""A chain on a product of counters, which lists no moves. Its law is a table of states."""

import numpy as np

from ...arithmetic import Array, FloatArray, IndexArray
from .compiler import compiled


@compiled
def rows_with_mass(law: FloatArray) -> Array:
    """As ``law.any(axis=1)``, but a row is read only if its first entry does not settle it."""
    has_mass = law[:, 0] != 0.0
    for r in range(len(law)):
        if not has_mass[r]:
            entries = 0
            for c in range(law.shape[1]):
                entries += law[r, c] != 0.0
            has_mass[r] = entries > 0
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

    Two rows are finished in one go, so that they stay in the processor's cache and share each
    load of the columns' tables. An odd last row is its own partner. In the first steps most rows
    have no mass yet, and those send none on.
    """
    width = before.shape[1]
    ups = strides // width
    alongs = strides % width  # a counter moves up or along, and never both
    for r in range(first_row, end_row, 2):
        s = min(r + 1, end_row - 1)
        for row in r, s:
            if not has_mass[row]:
                after[row] = 0.0
                continue
            u, v = divmod(row, len(leave_inner))
            of_row = leave_row[row]
            for c in range(width):
                leave = of_row + leave_outer[u, c] + leave_inner[v, c]
                after[row, c] = before[row, c] - before[row, c] * leave

        for g in range(len(strides)):
            up, along = ups[g], alongs[g]
            # A source above the first row wraps round to a row in which g has no room.
            i, j = r - up, s - up
            if not (has_mass[i] or has_mass[j]):
                continue
            effect_i, effect_j = row_effect[g, i], row_effect[g, j]
            room_i, room_j = row_room[g, i], row_room[g, j]
            if along:
                for c in range(width - along):
                    room, effect = column_room[g, c], column_effect[g, c]
                    flow_i = before[i, c] * (room * (effect_i + effect))
                    flow_j = before[j, c] * (room * (effect_j + effect))
                    to = np.uint64(c + along)
                    after[r, to], after[s, to] = after[r, to] + flow_i, after[s, to] + flow_j
            elif room_i > 0.0 or room_j > 0.0:
                for c in range(width):
                    effect = column_effect[g, c]
                    flow_i = before[i, c] * (room_i * (effect_i + effect))
                    flow_j = before[j, c] * (room_j * (effect_j + effect))
                    after[r, c], after[s, c] = after[r, c] + flow_i, after[s, c] + flow_j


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
