"""Stated numbers as the floats that a picture needs."""

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, NumberLike, has_symbols
from ..errors import ParameterError

_USUAL_YEARS = 10


def read_float(value: object, name: str) -> float:
    if has_symbols(value):
        raise ParameterError(f"a plot needs numbers, but {name} holds a symbol: give it a value")
    return Floats().number(read.real(value, name))


def times_up_to(t: NumberLike | None, steps: int) -> FloatArray:
    horizon = read.positive(_USUAL_YEARS if t is None else t, "t")
    return np.linspace(0, read_float(horizon, "t"), steps + 1)
