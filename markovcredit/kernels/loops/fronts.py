"""The law of a sum of items, of which a random first few are certain and the rest independent."""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled
from .sums import NEGLIGIBLE


@compiled
def add_behind_front(
    orders: IndexArray,
    fronts: FloatArray,
    present: FloatArray,
    absent: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    down: FloatArray,
    size: int,
) -> FloatArray:
    """A law on ``size`` states for each case, which is a row of the first four arguments.

    ``fronts[case, j]`` is the chance that just the first j items of ``orders[case]`` are certain.
    By Horner's scheme, ``law`` holds the cases up to j after j items, and ``certain`` is the law of
    all those items. Nothing is subtracted. The other arguments are as in `add_items`.
    """
    cases, items = orders.shape
    last = size - 1
    laws = np.zeros((cases, size))
    for case in range(cases):
        law = laws[case]
        certain = np.zeros(size)
        certain[0] = 1.0
        law[0] = fronts[case, 0]
        high = 0  # no mass lies on a later state yet
        for j in range(items):
            item = orders[case, j]
            # Downwards, so that mass moves only to states that are done. The last keeps its own.
            for k in range(min(high, last - 1), -1, -1):
                near = min(k + steps[item], last)
                far = min(near + 1, last)
                mass = law[k] if law[k] > NEGLIGIBLE else 0.0
                moved = mass * present[case, item]
                law[k] = mass * absent[case, item]
                law[near] += moved * down[item]
                law[far] += moved * up[item]
                if certain[k] > 0:
                    moved = certain[k]
                    certain[k] = 0.0
                    certain[near] += moved * down[item]
                    certain[far] += moved * up[item]
            high = min(high + steps[item] + (up[item] > 0), last)
            for k in range(high + 1):
                law[k] += fronts[case, j + 1] * certain[k]
    return laws
