"""``digits=`` picks the arithmetic; results leave it as floats, mpmath numbers or formulas."""

import math
from collections.abc import Collection
from numbers import Integral
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..errors import LimitError, ParameterError, PrecisionError, warn
from .balls import Differences, binary_exponent, refine, to_mpf
from .base import Arithmetic, Compute, each
from .floats import Floats, usual_float_errors
from .numbers import Scalar, has_symbols
from .symbols import Symbols

Digits: TypeAlias = int | Literal["exact"] | None

MAX_DIGITS = 10_000


def bits_for(digits: int) -> int:
    """With two more digits, so that a result rounded to those asked for is nearly always right."""
    return math.ceil((digits + 2) * math.log2(10))


def resolve_digits(digits: object, *inputs: object) -> Digits:
    """Check ``digits``. It becomes ``"exact"`` if one of the inputs holds a symbol."""
    if digits is None:
        return "exact" if has_symbols(inputs) else None
    if isinstance(digits, str) and digits == "exact":
        return "exact"
    if isinstance(digits, bool) or not isinstance(digits, Integral) or int(digits) < 1:
        raise ParameterError(f"digits is {digits!r}: give a positive integer, 'exact' or None")
    if int(digits) > MAX_DIGITS:
        raise LimitError(f"digits is {digits}, past the limit of {MAX_DIGITS:,}: ask for fewer")
    if has_symbols(inputs):
        raise ParameterError(
            f"digits is {digits}, but a parameter holds a symbol: "
            "give it a number, or leave digits out to get a formula"
        )
    return int(digits)


class Evaluated(NamedTuple):
    """Results, and the flat places of the differences among them that are 0 without proof."""

    values: Scalar
    unproven: Collection[int] = ()


def evaluate(
    compute: Compute, digits: Digits, *inputs: object, differences: Differences | None = None
) -> Scalar:
    """Run ``compute(ar)`` in the arithmetic that ``digits`` and the inputs' symbols call for.

    ``compute`` returns a value, a vector or a matrix. In floats these come back as a ``float`` or
    a NumPy array; otherwise as a number, a list, or an mpmath or SymPy matrix. With digits, those
    of the ``differences`` that cannot be told from 0 are given as 0, with a warning.
    """
    return evaluate_in_full(compute, digits, *inputs, differences=differences).values


def evaluate_each(compute: Compute, digits: Digits, *inputs: object) -> list[Scalar]:
    """`evaluate` for a vector of separate results, which in floats are plain ``float``s."""
    values = evaluate(compute, digits, *inputs)
    return values.tolist() if isinstance(values, np.ndarray) else values


@usual_float_errors
def evaluate_in_full(
    compute: Compute, digits: Digits, *inputs: object, differences: Differences | None = None
) -> Evaluated:
    """`evaluate`, for a caller that must tell which results are proven."""
    digits = resolve_digits(digits, *inputs)
    if digits is None:
        return Evaluated(_finish_floats(compute(Floats())))
    if digits == "exact":
        import sympy

        ar = Symbols(has_symbols(inputs))
        result = np.array(compute(ar), dtype=object)[()]
        return Evaluated(_contain(ar.shortest(result), sympy.Matrix))
    import mpmath

    balls, bounds = refine(compute, bits_for(digits), differences=differences)
    if differences and bounds:
        exponent = max(map(binary_exponent, bounds.values()))
        warn(
            f"{differences.what} cannot be told from 0, so it is given as 0 and is not certified; "
            f"ball arithmetic proves it smaller than 1e{math.ceil(exponent * math.log10(2))}"
        )
    return Evaluated(_contain(each(to_mpf, balls), mpmath.matrix), bounds.keys())


def _finish_floats(result: Scalar) -> Scalar:
    values = np.array(result, dtype=float)
    if not np.isfinite(values).all():
        raise PrecisionError("the result is out of the range of floats: pass digits=")
    return values if values.ndim else float(values)


def _contain(result: Scalar, matrix: type) -> Scalar:
    if not isinstance(result, np.ndarray):
        return result
    return matrix(result.tolist()) if result.ndim == 2 else result.tolist()


class Memo:
    """A calculation that remembers its result in each arithmetic. It pickles if its parts do."""

    def __init__(self, compute: Compute) -> None:
        self._compute = compute
        self._results: dict[Arithmetic, Scalar] = {}

    def __call__(self, ar: Arithmetic) -> Scalar:
        if ar.kind == "unasked":  # its budget must not depend on what was asked before
            return self._compute(ar)
        result = self._results.get(ar)
        if result is None:
            result = self._results[ar] = self._compute(ar)
        return result

    def __getstate__(self) -> dict[str, object]:
        kept = {ar: value for ar, value in self._results.items() if type(ar) in (Floats, Symbols)}
        return {"_compute": self._compute, "_results": kept}
