"""The law of a sum of independent items, one item at a time."""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled

# Just above the subnormal floats, which are slow, and far under the 1e-290 that is promised.
NEGLIGIBLE = 1e-307


@compiled
def add_items(
    present: FloatArray,
    absent: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    down: FloatArray,
    size: int,
) -> FloatArray:
    """A law on ``size`` states for each case, which is a row of ``present`` and ``absent``.

    An item of s steps turns the law f into q·f(k) + p·down·f(k - s) + p·up·f(k - s - 1), so nothing
    is subtracted; ``down`` and ``up`` are the chances of its weight being rounded either way. The
    last state takes all that would lie above it, and is kept apart as ``beyond``. Only the states
    from ``low`` up to ``high`` hold any mass.
    """
    cases, items = present.shape
    last = size - 1
    laws = np.zeros((cases, size))
    margin = size + 1  # of zeros on the left, so that f(k - s - 1) needs no check
    buffers = np.zeros((2, margin + size))
    for case in range(cases):
        law, grown = buffers[0], buffers[1]
        for k in range(margin, margin + size):
            law[k] = grown[k] = 0.0
        law[margin] = 1.0
        low, high = margin, margin + min(1, last)
        beyond = 0.0 if last else 1.0
        for item in range(items):
            step = min(steps[item], last)
            stay = absent[case, item]
            move = present[case, item] * down[item]
            move_more = present[case, item] * up[item]

            first_over = margin + last - step
            for k in range(max(first_over - 1, low), high):
                beyond += law[k] * (move_more if k < first_over else move + move_more)

            high = min(high + step + (move_more > 0), margin + last)
            after = grown[low:high]
            same = law[low:high]
            lower = law[low - step : high - step]
            lowest = law[low - step - 1 : high - step - 1]
            if move_more > 0:
                for k in range(len(after)):
                    after[k] = stay * same[k] + move * lower[k] + move_more * lowest[k]
            else:
                for k in range(len(after)):
                    after[k] = stay * same[k] + move * lower[k]
            law, grown = grown, law

            while low < high and law[low] < NEGLIGIBLE:
                law[low] = grown[low] = 0.0
                low += 1
            while low < high and law[high - 1] < NEGLIGIBLE:
                high -= 1
                law[high] = grown[high] = 0.0
        for k in range(last):
            laws[case, k] = law[margin + k]
        laws[case, last] = beyond
    return laws
