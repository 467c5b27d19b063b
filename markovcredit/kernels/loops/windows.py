"""A sum of independent items, on just the window of states that holds its mass, and back again.

The laws lie one after another in ``store``. Row j of ``windows`` is for the law before item j: its
place in the store, its first state, and its length. What reaches the state ``top`` leaves the
window for good, and is kept in ``beyond``.
"""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled

# An index that cannot be negative lets Numba make vector instructions, with no slice for each item.
uint = np.uint64


@compiled
def run_forward(
    present: FloatArray,
    absent: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    top: int,
    floor: float,
    store: FloatArray,
    windows: IndexArray,
    beyond: FloatArray,
    item: int,
) -> int:
    """Add the items from ``item`` on while the store has room, and return the next one.

    The law f becomes q·f(k) + p·(1 - up)·f(k - s) + p·up·f(k - s - 1). Its ends are then cut off
    where they are under ``floor``.
    """
    while item < len(steps):
        place, first, length = windows[item, 0], windows[item, 1], windows[item, 2]
        step = steps[item]
        new_place = place + length
        new_length = min(length + step + 1, top - first) if length else 0
        if new_place + new_length > len(store):
            break
        stay = absent[item]
        move = present[item] * (1 - up[item])
        move_more = present[item] * up[item]

        # All three terms lie in the window from ``inner`` to its end. The edges need checks.
        inner = min(step + 1, length)
        for k in range(length - inner):
            store[uint(new_place + inner + k)] = (
                stay * store[uint(place + inner + k)]
                + move * store[uint(place + 1 + k)]
                + move_more * store[uint(place + k)]
            )
        for edge in range(inner + new_length - length):
            k = edge if edge < inner else edge - inner + length
            mass = stay * store[place + k] if k < length else 0.0
            if 0 <= k - step < length:
                mass += move * store[place + k - step]
            if k - step > 0:
                mass += move_more * store[place + k - step - 1]
            store[new_place + k] = mass
        passed = 0.0
        first_over = top - first - step
        for k in range(max(first_over - 1, 0), length):
            passed += store[place + k] * (move_more if k < first_over else present[item])

        low, high = 0, new_length
        while low < high and store[new_place + low] < floor:
            low += 1
        while low < high and store[new_place + high - 1] < floor:
            high -= 1
        item += 1
        windows[item, 0] = new_place + low
        windows[item, 1] = first + low
        windows[item, 2] = high - low
        beyond[item] = beyond[item - 1] + passed
    return item


@compiled
def run_backward(
    present: FloatArray,
    absent: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    top: int,
    store: FloatArray,
    windows: IndexArray,
    beyond: FloatArray,
    begin: int,
    end: int,
    payoff: FloatArray,
    moved: FloatArray,
    shares: FloatArray,
) -> None:
    """Carry the payoff h, in place, from the window at ``end`` back to that at ``begin``.

    With the item's weight s, h becomes q·h(k) + p·h(k + s). On the way ``shares`` gets
    E[h; the item is present] = p Σ f(k) h(k + s), where f is the law before the item. ``payoff``
    has the states up to 2·top, and is 1 from ``top`` on. ``moved`` is room to work in.
    """
    for item in range(end - 1, begin - 1, -1):
        place, first, length = windows[item, 0], windows[item, 1], windows[item, 2]
        step = steps[item]
        # What the forward pass cut off pays nothing.
        next_first = windows[item + 1, 1]
        for k in range(first, next_first):
            payoff[k] = 0.0
        for k in range(next_first + windows[item + 1, 2], min(first + length + step + 1, top)):
            payoff[k] = 0.0

        stay = absent[item]
        move = present[item] * (1 - up[item])
        move_more = present[item] * up[item]
        for k in range(length):
            moved[uint(k)] = (
                move * payoff[uint(first + step + k)]
                + move_more * payoff[uint(first + step + 1 + k)]
            )
        for k in range(length):
            payoff[uint(first + k)] = stay * payoff[uint(first + k)] + moved[uint(k)]
        within = np.dot(store[place : place + length], moved[:length])
        shares[item] = within + present[item] * beyond[item]
