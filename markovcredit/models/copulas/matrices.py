"""Checking a full correlation matrix, and its root for simulation."""

import numpy as np

from ... import parameters as read
from ...arithmetic import FloatArray, Floats, has_symbols, usual_float_errors
from ...errors import InadmissibleError, ParameterError
from ..fields import Matrix

_ENTRY_ROUNDING = 1e-12  # a matrix estimated in floats may miss symmetry, or 1, by this much
_EIGENVALUE_ROUNDING = 1e-14  # times the size and the largest eigenvalue: the solver's own error


@usual_float_errors
def matrix_root(rows: Matrix) -> FloatArray:
    """R = √Λ Vᵀ from C = V Λ Vᵀ, so that RᵀR = C. Unlike Cholesky's, it allows a singular C."""
    if has_symbols(rows):
        raise ParameterError("the correlation matrix holds a symbol: give numbers")
    matrix = np.array([Floats().array(row) for row in rows])
    faults = abs(matrix - matrix.T) + np.diag(abs(np.diag(matrix) - 1))
    if faults.max() > _ENTRY_ROUNDING:
        i, j = np.unravel_index(faults.argmax(), faults.shape)
        raise ParameterError(
            f"rho[{i}][{j}] is {read.brief(rows[i][j])}: give a symmetric matrix with 1 on its "
            "diagonal"
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_EIGENVALUE_ROUNDING * len(values) * values[-1]:
        raise InadmissibleError(
            f"the correlation matrix is not positive semi-definite: it has the eigenvalue "
            f"{values[0]:.3g}. Shrink the correlations towards 0, or use the nearest valid matrix"
        )
    return (vectors * np.sqrt(values.clip(0))).T
