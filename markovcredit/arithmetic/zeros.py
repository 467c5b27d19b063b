"""True zeros, which no ball can settle, by exact algebra that is bounded before it starts."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import LimitError, MarkovCreditError
from .base import Compute, Limits
from .numbers import Scalar
from .symbols import Symbols

# Each exponential or root is a term of the formulas to come, and a thousand take about a second.
_MOST_FUNCTION_VALUES = 1_000
_ALGEBRA_BUDGET = 10_000_000  # products of two terms, for all the suspects together


@dataclass(frozen=True, eq=False)
class _Unasked(Symbols):
    """Exact numbers that give up on a calculation as soon as it shows itself to be large."""

    function_values: list[int] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return "unasked"

    def check_size(self, size: int, limits: Limits, what: str) -> None:
        if size > min(limits.exact, limits.unasked):
            raise LimitError(f"too many {what}")

    def apply(self, function: str, x: Scalar) -> Scalar:
        self.function_values.append(np.size(x))
        if sum(self.function_values) > _MOST_FUNCTION_VALUES:
            raise LimitError("too many terms")
        return super().apply(function, x)


def true_zeros(compute: Compute, suspects: list[int]) -> list[int]:
    """Those of the suspects, by flat place, that cheap algebra shows to be exactly 0."""
    from ..algebra import is_zero

    ar = _Unasked()
    try:
        values = np.array(compute(ar), dtype=object).reshape(-1)
    except MarkovCreditError:  # too large, or with no formula
        return []
    budget = _ALGEBRA_BUDGET // len(suspects)
    return [place for place in suspects if is_zero(ar.number(values[place]), budget)]
