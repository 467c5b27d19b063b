"""Floats, balls and symbols, and the one place that picks among them."""

from .balls import Balls, balls_at, enclose
from .base import Arithmetic, Array, Compute, Limits
from .evaluation import Digits, Memo, evaluate, evaluate_each, resolve_digits
from .floats import Floats
from .numbers import (
    Number,
    exact,
    greatest,
    has_symbols,
    is_expression,
    least,
    over_one_denominator,
    read_number,
    sign,
)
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
    "balls_at",
    "enclose",
    "evaluate",
    "evaluate_each",
    "exact",
    "greatest",
    "has_symbols",
    "is_expression",
    "least",
    "over_one_denominator",
    "read_number",
    "resolve_digits",
    "sign",
]
