"""Linear least squares within bounds."""

import numpy as np

from ..arithmetic import FloatArray

_GUESSES = 8  # together they cost about one call of the solver
_SOLVER_STEPS = 10  # for each unknown; the default of 1 lets each meet or leave a bound only once


def bounded_least_squares(
    matrix: FloatArray, wanted: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The x in [low, high] with the least |matrix·x - wanted|, for a matrix of full column rank.

    Each guess holds the unknowns that crossed a bound in the last, and frees those that are pulled
    back inside. That nearly always ends soon, but can cycle; SciPy's dearer solver then takes over.
    """
    x = _unbounded(matrix, wanted)
    is_wrong = (x < low) | (x > high)
    is_held = np.zeros(len(x), dtype=bool)
    for _ in range(_GUESSES):
        if not is_wrong.any():
            return x
        is_held ^= is_wrong
        x = np.where(is_held, x.clip(low, high), 0)
        if not is_held.all():
            x[~is_held] = _unbounded(matrix[:, ~is_held], wanted - matrix @ x)
        pull = (wanted - matrix @ x) @ matrix
        is_pulled_in = ((pull > 0) & (x < high)) | ((pull < 0) & (x > low))
        is_wrong = np.where(is_held, is_pulled_in, (x < low) | (x > high))

    from scipy.optimize import lsq_linear

    most = _SOLVER_STEPS * len(x)
    return lsq_linear(matrix, wanted, (low, high), method="bvls", max_iter=most).x


def _unbounded(matrix: FloatArray, wanted: FloatArray) -> FloatArray:
    """By QR, which takes a fifth of the time of the SVD in ``lstsq``."""
    from scipy.linalg.lapack import dgels

    _, solution, _ = dgels(matrix, wanted)
    return solution[: matrix.shape[1]]
