"""The generating function E[zˣ] of a listed law."""

import math
from functools import partial

import numpy as np

from ..arithmetic import (
    Arithmetic,
    Digits,
    Floats,
    Number,
    Scalar,
    has_symbols,
    resolve_digits,
    sign,
)
from ..errors import ParameterError
from .states import StateLaw

_LEAST_SAFE = 1e-290  # a smaller float may have lost digits, which a power of z > 1 would show
_MOST_NATS = 700  # of a power that is still a float


def generating_function(law: StateLaw, z: Number, digits: Digits) -> Scalar:
    is_negative = sign(z) == -1
    if is_negative and not law._is_count:
        raise ParameterError(f"z is {z}, but the points of this law are amounts: give 0 or more")
    cancelling = law._differences("the generating function") if is_negative else None
    total = partial(_total, law, z)

    def compute(ar: Arithmetic) -> Scalar:
        if isinstance(ar, Floats) and (is_negative or _leaves_floats(law, ar.number(z))):
            return ar.carefully(total, differences=cancelling)
        return total(ar)

    if not has_symbols(z):
        return law._evaluate(compute, digits, differences=cancelling)
    resolve_digits(digits, z)
    closed = _closed_form(law, z)
    return law._evaluate(total, "exact", z) if closed is None else closed


def _total(law: StateLaw, z: Number, ar: Arithmetic) -> Scalar:
    chances = law._source(ar)
    if z == 0:
        return chances[0]
    if law._is_count:
        return chances @ np.cumprod(ar.array([1, *[z] * (law._size - 1)]))
    return chances @ ar.exp(law._points(ar) * ar.log(ar.number(z)))


def _leaves_floats(law: StateLaw, z: float) -> bool:
    """Whether the powers of z overflow, or magnify a probability that has underflowed."""
    if z <= 1:
        return False
    ar = Floats()
    overflows = ar.number(law._point(law._size - 1)) * math.log(z) > _MOST_NATS
    return bool(overflows or law._source(ar).min() < _LEAST_SAFE)


def _closed_form(law: StateLaw, z: Number) -> Scalar:
    """The model's own formula, if it is elementary; otherwise ``None``."""
    import sympy

    formulas = law._formulas_of_count()
    closed = None if formulas is None else formulas.pgf(z)
    return None if closed is None or closed.has(sympy.Sum, sympy.hyper) else closed
