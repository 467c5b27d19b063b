"""What an arithmetic is: the few operations over which every model is written once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitError
from .numbers import Number, Scalar, exact

# Floats, or objects (balls, expressions), so that NumPy's indexing and operators serve all three.
Array: TypeAlias = NDArray[Scalar]
FloatArray: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]
Compute: TypeAlias = Callable[["Arithmetic"], Scalar]


class Limits(NamedTuple):
    """The largest size that a calculation takes in each arithmetic.

    ``unasked`` is for exact algebra that the user did not ask for, and that must cost only a
    moment. Formulas for 12 unequal names have about 2¹² terms.
    """

    floats: int
    digits: int
    exact: int
    symbols: int
    unasked: int = 12


_WAYS = {
    "floats": "floats",
    "digits": "proven digits",
    "exact": "exact numbers",
    "symbols": "formulas with symbols",
}


class Arithmetic(ABC):
    """Values of one kind. They support ``+ - * /`` with each other and with integers.

    The functions take one value or an array. Never mix in a Python float: a ball or a formula
    accepts it silently, and is then wrong in the 17th digit.
    """

    dtype: ClassVar[type] = object
    is_compiled = False  # whether the hot loops run under Numba, in place of their generic twins

    @property
    @abstractmethod
    def kind(self) -> str:
        """The field of `Limits` that applies."""

    @abstractmethod
    def sign(self, x: Scalar) -> int | None:
        """-1, 0 or 1; ``None`` for a ball or a formula that could be either."""

    @abstractmethod
    def least(self, x: Scalar, y: Scalar) -> Scalar:
        """The smaller of two values."""

    @abstractmethod
    def number(self, value: Number) -> Scalar:
        """A stated or exact number, as a value of this arithmetic."""

    @abstractmethod
    def apply(self, function: str, x: Scalar) -> Scalar:
        """The function of that name in NumPy, Arb or SymPy."""

    @abstractmethod
    def carefully(self, compute: Compute, lost_bits: int = 0) -> Scalar:
        """Run a calculation that cancels, at whatever precision gives full relative accuracy.

        The sign of each numeric result is certain. ``lost_bits`` is a guess that saves attempts.
        """

    def array(self, values: Iterable[Number]) -> Array:
        """Stated or exact numbers, as a vector."""
        return np.fromiter(map(self.number, values), self.dtype)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.number(0), self.dtype)

    def complements(self, values: Iterable[Number]) -> Array:
        """``1 - x`` for stated numbers, which is accurate even where x is nearly 1."""
        return self.array(1 - exact(value) for value in values)

    def with_complements(self, values: Sequence[Number]) -> tuple[Array, Array]:
        """Stated numbers x, and each ``1 - x``."""
        return self.array(values), self.complements(values)

    def exp(self, x: Scalar) -> Scalar:
        return self.apply("exp", x)

    def expm1(self, x: Scalar) -> Scalar:
        return self.apply("expm1", x)

    def log(self, x: Scalar) -> Scalar:
        return self.apply("log", x)

    def log1p(self, x: Scalar) -> Scalar:
        return self.apply("log1p", x)

    def sqrt(self, x: Scalar) -> Scalar:
        return self.apply("sqrt", x)

    def tidy(self, x: Scalar) -> Scalar:
        """The same value. A formula is grouped by exponential, with factored coefficients."""
        return x

    def first_negative(self, values: Array) -> int | None:
        """The flat index of the first value that is surely negative."""
        return next((i for i, x in enumerate(values.flat) if self.sign(x) == -1), None)

    def check_size(self, size: int, limits: Limits, what: str) -> None:
        """Refuse ``size`` of ``what`` (such as "names in Contagion") past its limit."""
        limit = getattr(limits, self.kind)
        if size > limit:
            excess = f"{size:,} {what} is past the limit of {limit:,}"
            roomier = [way for kind, way in _WAYS.items() if getattr(limits, kind) >= size]
            remedy = f", or ask for {roomier[-1]}" if roomier else ""
            error = LimitError(f"{excess} for {_WAYS[self.kind]}: use fewer{remedy}")
            error._excess = excess
            raise error


def each(function: Callable[[Scalar], Scalar], x: Scalar) -> Scalar:
    """Apply a function to one value, or to each entry of an array."""
    return np.frompyfunc(function, 1, 1)(x) if isinstance(x, np.ndarray) else function(x)
