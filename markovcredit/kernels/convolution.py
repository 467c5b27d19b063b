"""Laws of sums of independent terms. A law has a row for each state and a column for each case.

Everything is a sum of non-negative products, which keeps the tail; an FFT would lose it.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb_poly, fmpq, fmpq_poly

from ..arithmetic import Arithmetic, Array, Balls, FloatArray, Floats
from .loops.sums import NEGLIGIBLE

_FEW_ROWS = 4  # so many shifted copies are cheaper than a product of polynomials in any arithmetic
_CALL_ENTRIES = 3_000  # in floats, a NumPy call costs as much as so many entries,
_PRODUCT_ENTRIES = 15_000  # and a product of polynomials for one case as much as so many


def multiply(ar: Arithmetic, a: Array, b: Array) -> Array:
    """The coefficients of the product of two polynomials."""
    product = ar.zeros(len(a) + len(b) - 1)
    if isinstance(ar, Balls):
        coefficients = (arb_poly(list(a)) * arb_poly(list(b))).coeffs()
        product[: len(coefficients)] = coefficients
    elif isinstance(ar, Floats):
        a_first, a_bulk = _bulk(a)
        b_first, b_bulk = _bulk(b)
        if len(a_bulk) and len(b_bulk):
            bulk = np.convolve(a_bulk, b_bulk)
            first = a_first + b_first
            product[first : first + len(bulk)] = bulk
    elif all(x.is_Rational for x in (*a, *b)):
        left, right = (fmpq_poly([fmpq(x.p, x.q) for x in factor]) for factor in (a, b))
        for k, c in enumerate((left * right).coeffs()):
            product[k] = ar.number(Fraction(int(c.p), int(c.q)))
    else:
        product[:] = np.convolve(a, b)
    return product


def convolve(ar: Arithmetic, a: Array, b: Array, size: int) -> Array:
    """The law of a sum of two, on at most ``size`` states; the last takes all that is above."""
    if len(a) < len(b):
        a, b = b, a
    cases = max(a.shape[1], b.shape[1])
    shifts = np.flatnonzero((b != 0).any(axis=1))
    if _is_cheaper_by_shifts(ar, len(shifts), len(a), cases):
        total = ar.zeros(len(a) + len(b) - 1, cases)
        for shift in shifts:
            total[shift : shift + len(a)] += a * b[shift]
    else:
        a_cases, b_cases = (np.broadcast_to(law.T, (cases, len(law))) for law in (a, b))
        total = np.array([multiply(ar, x, y) for x, y in zip(a_cases, b_cases, strict=True)]).T
    if len(total) > size:
        total[size - 1] = total[size - 1 :].sum(axis=0)
    return total[:size]


def convolve_all(ar: Arithmetic, laws: Sequence[Array], size: int) -> Array:
    """The law of a sum of many, merged by halves."""
    if len(laws) == 1:
        return laws[0]
    half = len(laws) // 2
    first = convolve_all(ar, laws[:half], size)
    second = convolve_all(ar, laws[half:], size)
    return convolve(ar, first, second, size)


def _bulk(law: FloatArray) -> tuple[int, FloatArray]:
    """The first state that has not underflowed, and the entries from it to the last such state."""
    states = np.flatnonzero(law > NEGLIGIBLE)
    if not len(states):
        return 0, law[:0]
    return int(states[0]), law[states[0] : states[-1] + 1]


def _is_cheaper_by_shifts(ar: Arithmetic, shifts: int, length: int, cases: int) -> bool:
    if shifts <= _FEW_ROWS:
        return True
    return isinstance(ar, Floats) and shifts * (length + _CALL_ENTRIES / cases) < _PRODUCT_ENTRIES
