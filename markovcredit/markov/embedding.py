"""The generator behind a matrix of chances: Q = log(P) / t.

The repairs are those of Israel, Rosenthal and Wei (2001), "Finding generators for Markov chains via
empirical transition matrices, with applications to credit ratings", section 3.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, usual_float_errors
from ..errors import InadmissibleError, warn
from .generators import off_the_diagonal
from .moves import Moves, State
from .transitions import read_transition

_NOISE = 32 * np.finfo(float).eps  # in an entry of log P, for each unit of P's condition number
_MAX_CONDITION = 1e10  # past this, the rounding of P leaves under four digits of its logarithm
_NEARLY_REAL = 1e-7  # an angle: rounding splits a double eigenvalue by about √eps
_SHORTER = "give the matrix of a shorter period, or state the rates with from_generator"


def _diagonal(logarithm: FloatArray) -> FloatArray:
    """Negative rates become 0, and the diagonal takes up the difference."""
    return np.maximum(logarithm, 0)


def _weighted(logarithm: FloatArray) -> FloatArray:
    """Negative rates become 0, and the rest of their row takes up the difference, by size.

    q_ij becomes q_ij - B_i·|q_ij| / G_i, where B_i is the size of the negative rates in row i, and
    G_i that of its other entries, the diagonal included.
    """
    is_bad = (logarithm < 0) & ~np.eye(len(logarithm), dtype=bool)
    bad = abs(logarithm).sum(axis=1, where=is_bad)
    good = abs(logarithm).sum(axis=1, where=~is_bad)
    share = np.divide(bad, good, out=np.zeros_like(bad), where=good > 0)
    return np.maximum(logarithm - share[:, None] * abs(logarithm), 0)


# Each is right off the diagonal, which then follows from the rest of its row.
_REPAIRS = {"diagonal": _diagonal, "weighted": _weighted}


@usual_float_errors
def from_transition(
    matrix: object, t: object, states: object, start: object, repair: str | None
) -> Moves:
    years = Floats().number(read.plain(read.positive(t, "t"), "t"))
    if repair is not None:
        read.choice(repair, "repair", _REPAIRS)
    chances, names = read_transition(matrix, states)
    logarithm = _logarithm(chances)
    rates = _without_diagonal(logarithm)
    if rates.min() < 0:
        fault = _fault(rates / years, names)
        if repair is None:
            raise InadmissibleError(
                f'{fault}: give repair="diagonal" or repair="weighted" for a generator near it'
            )
        rates = _without_diagonal(_REPAIRS[repair](logarithm))
        warn(f"{fault}. After the {repair} repair, {_distance(chances, rates)}")
    moves = off_the_diagonal((rates / years).tolist(), names)
    return moves.from_start(names[0] if start is None else start)


def _logarithm(chances: FloatArray) -> FloatArray:
    """The principal one, in which what rounding alone could have made is exactly 0."""
    from scipy.linalg import logm

    condition = np.linalg.cond(chances)
    if condition > _MAX_CONDITION:
        raise InadmissibleError(
            f"P is singular, or too nearly so for its logarithm to be found: {_SHORTER}"
        )
    for eigenvalue in np.linalg.eigvals(chances):
        if abs(np.angle(eigenvalue)) > np.pi - _NEARLY_REAL:
            raise InadmissibleError(
                f"P has the eigenvalue {eigenvalue.real:.6g}, so its principal logarithm is not "
                f"real, and no repair helps: {_SHORTER}"
            )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # its bound heeds no condition number
        logarithm = logm(chances).real
    logarithm[abs(logarithm) < _NOISE * condition] = 0
    logarithm[chances.diagonal() == 1] = 0  # a state that is never left
    return logarithm


def _without_diagonal(matrix: FloatArray) -> FloatArray:
    return matrix - np.diag(matrix.diagonal())


def _fault(rates: FloatArray, states: Sequence[State]) -> str:
    i, j = divmod(int(rates.argmin()), len(states))
    count = np.count_nonzero(rates < 0)
    others = f", the lowest of {count} that are negative" if count > 1 else ""
    return (
        f"the logarithm of P is no generator, since its rate from {read.brief(states[i])} to "
        f"{read.brief(states[j])} is {rates[i, j]:.3g}{others}"
    )


def _distance(chances: FloatArray, rates: FloatArray) -> str:
    from scipy.linalg import expm

    gaps = abs(chances - expm(rates - np.diag(rates.sum(axis=1))))
    return f"the distance Σ|P - exp(Qt)| is {gaps.sum():.4g}, and at most {gaps.max():.2g} an entry"
