"""The Poisson law, and its tails."""

import numpy as np

from ...arithmetic import FloatArray
from .compiler import compiled
from .sums import NEGLIGIBLE


@compiled
def poisson_laws(means: FloatArray, first: int, stop: int) -> FloatArray:
    """For each mean, the chances of the counts from ``first`` up to ``stop``, which hold all mass.

    Outwards from the mode every ratio of neighbours is at most 1, so nothing overflows.
    """
    laws = np.zeros((len(means), stop - first))
    for row, mean in enumerate(means):
        law = laws[row]
        mode = int(mean)
        law[mode - first] = 1.0
        chance = 1.0
        for count in range(mode, first, -1):
            chance *= count / mean
            if chance < NEGLIGIBLE:
                break
            law[count - 1 - first] = chance
        chance = 1.0
        for count in range(mode + 1, stop):
            chance *= mean / count
            if chance < NEGLIGIBLE:
                break
            law[count - first] = chance
        law /= law.sum()
    return laws


@compiled
def passing_chances(means: FloatArray, laws: FloatArray) -> FloatArray:
    """P(M ≤ j < N) for a Poisson process that is at M and N at each two means in a row.

    That is P(M ≤ j) - P(N ≤ j), or P(N > j) - P(M > j): whichever tails are the smaller.
    """
    last = laws.shape[1] - 1
    chances = np.empty((len(means) - 1, last))
    for row in range(len(chances)):
        middle = int((means[row] + means[row + 1]) / 2)
        total = 0.0
        for j in range(middle):
            total += laws[row, j] - laws[row + 1, j]
            chances[row, j] = total
        total = 0.0
        for j in range(last, middle, -1):
            total += laws[row + 1, j] - laws[row, j]
            chances[row, j - 1] = total
    return chances
