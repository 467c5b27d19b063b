"""Linear least squares within bounds."""

import numpy as np

from ..arithmetic import FloatArray

_SOLVER_STEPS = 10  # for each unknown; the default of 1 lets each meet or leave a bound only once


def bounded_least_squares(
    matrix: FloatArray, wanted: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The x in [low, high] with the least |matrix·x - wanted|, for a matrix of full column rank.

    It is nearly always enough to hold each unknown at the bound that it would cross: that is the
    answer if none is then pulled back inside. SciPy's solver, which costs far more, has the rest.
    """
    from scipy.optimize import lsq_linear

    x = _unbounded(matrix, wanted)
    is_held = np.zeros(len(x), dtype=bool)
    while (crosses := (x < low) | (x > high)).any():
        is_held |= crosses
        x = np.where(is_held, x.clip(low, high), 0)
        if not is_held.all():
            x[~is_held] = _unbounded(matrix[:, ~is_held], wanted - matrix @ x)
    pull = (wanted - matrix @ x) @ matrix
    can_follow = np.where(pull > 0, x < high, x > low)
    if (is_held & can_follow & (pull != 0)).any():
        most = _SOLVER_STEPS * len(x)
        return lsq_linear(matrix, wanted, (low, high), method="bvls", max_iter=most).x
    return x


def _unbounded(matrix: FloatArray, wanted: FloatArray) -> FloatArray:
    """By QR, which takes a fifth of the time of the SVD in ``lstsq``."""
    from scipy.linalg.lapack import dgels

    _, solution, _ = dgels(matrix, wanted)
    return solution[: matrix.shape[1]]
