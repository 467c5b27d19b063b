"""Stated numbers as the floats that a picture needs."""

from .. import parameters as read
from ..arithmetic import Floats, has_symbols
from ..errors import ParameterError


def read_float(value: object, name: str) -> float:
    if has_symbols(value):
        raise ParameterError(f"a plot needs numbers, but {name} holds a symbol: give it a value")
    return Floats().number(read.real(value, name))
