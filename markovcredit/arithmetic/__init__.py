"""Floats, balls and symbols, and the one place that picks among them."""

from .balls import Balls, enclose, working_precision
from .base import Arithmetic, Array, Compute, Limits
from .evaluation import Digits, Memo, evaluate, resolve_digits
from .floats import Floats
from .numbers import Number, exact, has_symbols, is_expression, read_number, sign
from .symbols import Symbols

__all__ = [
    "Arithmetic",
    "Array",
    "Balls",
    "Compute",
    "Digits",
    "Floats",
    "Limits",
    "Memo",
    "Number",
    "Symbols",
    "enclose",
    "evaluate",
    "exact",
    "has_symbols",
    "is_expression",
    "read_number",
    "resolve_digits",
    "sign",
    "working_precision",
]
