"""A step of a uniformized chain on a product of counters, which lists no moves."""

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled


@compiled
def product_step(
    strides: IndexArray,
    row_room: FloatArray,
    row_effect: FloatArray,
    column_room: FloatArray,
    column_effect: FloatArray,
    leave: FloatArray,
    before: FloatArray,
    after: FloatArray,
    first_row: int,
    end_row: int,
) -> None:
    """One step, for some rows of a table of states. Counter g moves on by ``strides[g]`` places.

    From the state at (r, c) it does so with the chance room · effect. The room, n_g - k_g, is
    row_room[g, r] · column_room[g, c]. The effect, (a_g + Σ_h b_gh k_h)/Λ, is
    row_effect[g, r] + column_effect[g, c].
    A row of the table is finished in one go, so that it stays in the processor's cache.
    """
    width = leave.shape[1]
    for r in range(first_row, end_row):
        for c in range(width):
            after[r, c] = before[r, c] - before[r, c] * leave[r, c]
        for g in range(len(strides)):
            up, along = divmod(strides[g], width)  # one of the two is 0
            if along:
                effect = row_effect[g, r]
                target = after[r][along:]
                for c in range(len(target)):
                    chance = column_room[g, c] * (effect + column_effect[g, c])
                    target[c] += before[r, c] * chance
            elif r >= up and row_room[g, r - up] > 0.0:
                room = row_room[g, r - up]
                effect = row_effect[g, r - up]
                for c in range(width):
                    chance = room * (effect + column_effect[g, c])
                    after[r, c] += before[r - up, c] * chance
