"""Floats, balls and symbols, and the one place that picks among them."""

from .balls import Balls, Differences, balls_at
from .base import Arithmetic, Array, Compute, FloatArray, IndexArray, Limits
from .enclosure import enclose
from .evaluation import Digits, Memo, evaluate, evaluate_each, evaluate_in_full, resolve_digits
from .floats import Floats, usual_float_errors
from .numbers import (
    Exact,
    Number,
    NumberLike,
    Scalar,
    exact,
    greatest,
    has_symbols,
    is_expression,
    least,
    over_one_denominator,
    read_number,
    sign,
    symbols_in,
)
from .symbols import Symbols, assuming

__all__ = [
    "Arithmetic",
    "Array",
    "Balls",
    "Compute",
    "Differences",
    "Digits",
    "Exact",
    "FloatArray",
    "Floats",
    "IndexArray",
    "Limits",
    "Memo",
    "Number",
    "NumberLike",
    "Scalar",
    "Symbols",
    "assuming",
    "balls_at",
    "enclose",
    "evaluate",
    "evaluate_each",
    "evaluate_in_full",
    "exact",
    "greatest",
    "has_symbols",
    "is_expression",
    "least",
    "over_one_denominator",
    "read_number",
    "resolve_digits",
    "sign",
    "symbols_in",
    "usual_float_errors",
]
