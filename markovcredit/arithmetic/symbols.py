"""SymPy expressions with no float inside. SymPy is imported on first use."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import ParameterError
from .base import Arithmetic, Compute, each
from .enclosure import enclose, sign_of
from .numbers import Number, exact, is_expression
from .precision import working_precision


@dataclass(frozen=True)
class Symbols(Arithmetic):
    """Exact expressions. ``free`` tells that they hold symbols, which lowers the size limits."""

    free: bool = False

    @property
    def kind(self) -> str:
        return "symbols" if self.free else "exact"

    def number(self, value: Number) -> Any:
        import sympy

        if is_expression(value):
            return value
        value = exact(value)
        return sympy.Rational(value.numerator, value.denominator)

    def apply(self, function: str, x: Any) -> Any:
        import sympy

        spelled_out = {"expm1": lambda y: sympy.exp(y) - 1, "log1p": lambda y: sympy.log(1 + y)}
        return each(spelled_out.get(function) or getattr(sympy, function), x)

    def carefully(self, compute: Compute, lost_bits: int = 0) -> Any:
        return compute(self)

    def sign(self, x: Any) -> int | None:
        if x.is_Rational:
            return (x.p > 0) - (x.p < 0)
        if not x.free_symbols:
            for bits in (128, 4096):
                with working_precision(bits), suppress(ParameterError):
                    if (known := sign_of(enclose(x))) is not None:
                        return known
        return None

    def least(self, x: Any, y: Any) -> Any:
        import sympy

        known = self.sign(x - y)
        if known is None:
            return sympy.Min(x, y, evaluate=False)
        return x if known < 0 else y

    def tidy(self, x: Any) -> Any:
        from ..algebra import tidy

        return each(lambda value: tidy(self.number(value)), x)


def assuming(result: Any, relations: Iterable[Any]) -> Any:
    """A formula, or a list of them, that is undefined wherever one of the relations fails."""
    relations = list(relations)
    if not relations:
        return result
    import sympy

    if isinstance(result, list):
        return [assuming(formula, relations) for formula in result]
    return sympy.Piecewise((result, sympy.And(*relations)))
