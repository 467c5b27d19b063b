"""Fast floats, which borrow balls for the steps that would cancel."""

import functools
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

import numpy as np

from ..errors import LimitError, ParameterError
from .balls import Differences, refine, to_floats
from .base import Arithmetic, Array, Compute
from .numbers import Number, Scalar, exact, has_expression, is_expression

BITS = 56  # a float's 53, and three more so that it is nearly always the nearest one
_ROUND_TRIP_DIGITS = 17  # that tell any two floats apart
_CANCELS = 0.05  # where 1 - x is smaller, the subtraction loses over a digit

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def usual_float_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a way into the package under NumPy's defaults, whatever ``np.seterr`` the host has set.

    Tails underflow by design.
    """

    @functools.wraps(function)
    def shielded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with np.errstate(divide="warn", over="warn", invalid="warn", under="ignore"):
            return function(*arguments, **keywords)

    return shielded


@dataclass(frozen=True)
class Floats(Arithmetic):
    """Python floats and NumPy arrays of them."""

    is_compiled: bool = True

    dtype = float
    kind = "floats"

    def number(self, value: Number) -> float:
        if is_expression(value):
            return float(self.carefully(lambda ar: ar.number(value)))
        try:
            return float(value)
        except OverflowError:
            raise _too_large() from None

    def array(self, values: Iterable[Number]) -> Array:
        if type(values) is np.ndarray and values.dtype == float and values.ndim == 1:
            return values.copy()
        listed = values if isinstance(values, (list, tuple)) else list(values)
        if has_expression(listed):  # whose own float is noise if it cancels over 100 digits
            return np.fromiter(map(self._entry, listed), float)
        try:
            return np.fromiter(listed, float, len(listed))
        except OverflowError:
            raise _too_large() from None

    def _entry(self, value: Scalar) -> float:
        """`number`; or for a function that balls lack, such as ζ, SymPy's value if it is sure."""
        try:
            return self.number(value)
        except ParameterError:
            with suppress(ArithmeticError, TypeError):
                return float(value.evalf(_ROUND_TRIP_DIGITS, strict=True))
            raise

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape)

    def complements(self, values: Iterable[Number]) -> Array:
        return self.with_complements(tuple(values))[1]

    def with_complements(self, values: Sequence[Number]) -> tuple[Array, Array]:
        numbers = self.array(values)
        rests = 1 - numbers
        close = np.flatnonzero(rests < _CANCELS)
        rests[close] = self.array(1 - exact(values[i]) for i in close.tolist())
        return numbers, rests

    def apply(self, function: str, x: Scalar) -> Scalar:
        return getattr(np, function)(x)

    def carefully(
        self, compute: Compute, lost_bits: int = 0, differences: Differences | None = None
    ) -> Scalar:
        try:
            return to_floats(refine(compute, BITS, lost_bits, differences).balls)
        except LimitError as error:
            if error._excess is None:
                raise
            raise LimitError(
                f"{error._excess} for ball arithmetic, which these floats need, since they would "
                "cancel or underflow: use fewer"
            ) from None

    def least(self, x: float, y: float) -> float:
        return min(x, y)

    def sign(self, x: float) -> int | None:
        return None if np.isnan(x) else int(np.sign(x))

    def first_negative(self, values: Array) -> int | None:
        """A negative value that is too small for a float is rounded to -0.0, and counts too."""
        places = np.flatnonzero(np.signbit(values))
        return int(places[0]) if len(places) else None


def _too_large() -> LimitError:
    return LimitError("a number is past 1e308, the limit of floats: check its exponent")
