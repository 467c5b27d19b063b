"""Steps of a uniformized chain: ``rows[j]`` becomes the law j + 1 steps after ``law``.

What leaves a state is taken from it, since the rounding of a chance of staying would add up over
the steps. At most 98% leaves in one step, so that cancels little. In a listed chain each flow is
also the very float that its target gets, so no mass drifts however often it goes round a cycle.
"""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled


@compiled
def birth_steps(leave: FloatArray, law: FloatArray, rows: FloatArray) -> None:
    """State k moves to k + 1 with the chance ``leave[k]``."""
    before = law
    for j in range(len(rows)):
        after = rows[j]
        after[0] = before[0] - before[0] * leave[0]
        for k in range(len(after) - 1):
            arriving = before[k] * leave[k]
            leaving = before[k + 1] * leave[k + 1]
            after[k + 1] = (before[k + 1] - leaving) + arriving
        before = after


@compiled
def birth_sums(leave: FloatArray, weights: FloatArray, start: FloatArray) -> FloatArray:
    """Σ_j weights[row, j] · start·Bʲ for each row, by the steps of `birth_steps`.

    Only two laws are held, so all stays in the nearest cache. Each has an empty state in front.
    """
    size = len(start)
    steps = weights.shape[1]
    totals = np.zeros((len(weights), size))
    chances = np.zeros(size + 1)
    even = np.zeros(size + 1)
    odd = np.zeros(size + 1)
    for k in range(size):
        chances[k + 1] = leave[k]
        even[k + 1] = start[k]
    for j in range(0, steps, 2):
        for k in range(size):
            odd[k + 1] = (even[k + 1] - even[k + 1] * chances[k + 1]) + even[k] * chances[k]
        for row in range(len(weights)):
            on_even = weights[row, j]
            on_odd = weights[row, j + 1] if j + 1 < steps else 0.0
            for k in range(size):
                totals[row, k] += on_even * even[k + 1] + on_odd * odd[k + 1]
        for k in range(size):
            even[k + 1] = (odd[k + 1] - odd[k + 1] * chances[k + 1]) + odd[k] * chances[k]
    return totals


@compiled
def sparse_steps(
    first_move: IndexArray,
    targets: IndexArray,
    chances: FloatArray,
    law: FloatArray,
    rows: FloatArray,
) -> None:
    """The moves out of state i are those from ``first_move[i]`` up to ``first_move[i + 1]``."""
    before = law
    for j in range(len(rows)):
        after = rows[j]
        for i in range(len(after)):
            after[i] = 0.0
        for i in range(len(after)):
            mass = before[i]
            if mass == 0.0:
                continue
            staying = mass
            for move in range(first_move[i], first_move[i + 1]):
                flow = mass * chances[move]
                after[targets[move]] += flow
                staying -= flow
            after[i] += staying
        before = after


@compiled
def taylor_series(
    first_move: IndexArray,
    targets: IndexArray,
    moves: FloatArray,
    stays: FloatArray,
    most_down: int,
    most_up: int,
    degree: int,
) -> FloatArray:
    """Σ Aʲ/j! up to j = ``degree``, for a non-negative A with the diagonal ``stays``.

    Horner's scheme is S ← I + A·S/j. No move goes further than ``most_down`` or ``most_up``
    states, so S is a band that widens by so much each time.
    """
    size = len(stays)
    series = np.zeros((size, size))
    grown = np.zeros((size, size))
    for i in range(size):
        series[i, i] = 1.0
    for done in range(1, degree + 1):
        j = degree + 1 - done
        for i in range(size):
            low = max(i - done * most_down, 0)
            high = min(i + done * most_up + 1, size)
            row = grown[i, low:high]
            own = series[i, low:high]
            factor = stays[i] / j
            for k in range(len(row)):
                row[k] = factor * own[k]
            for move in range(first_move[i], first_move[i + 1]):
                other = series[targets[move], low:high]
                factor = moves[move] / j
                for k in range(len(row)):
                    row[k] += factor * other[k]
            grown[i, i] += 1.0
        series, grown = grown, series
    return series
