"""The Poisson law."""

import numpy as np

from ...arithmetic import FloatArray
from .compiler import compiled


@compiled
def poisson_law(mean: float, first: int, stop: int) -> FloatArray:
    """The chances of the counts from ``first`` up to ``stop``, which must hold all the mass.

    Outwards from the mode every ratio of neighbours is at most 1, so nothing overflows.
    """
    law = np.empty(stop - first)
    mode = int(mean)
    law[mode - first] = 1.0
    for count in range(mode, first, -1):
        law[count - 1 - first] = law[count - first] * (count / mean)
    for count in range(mode + 1, stop):
        law[count - first] = law[count - 1 - first] * (mean / count)
    return law / law.sum()
