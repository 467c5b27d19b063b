"""SymPy expressions with no float inside. SymPy is imported on first use."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import ParameterError
from .balls import balls_at, enclose
from .base import Arithmetic, Compute, each
from .numbers import Number, exact, is_expression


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
                with balls_at(bits) as ar, suppress(ParameterError):
                    if (known := ar.sign(enclose(x))) is not None:
                        return known
        return None

    def tidy(self, x: Any) -> Any:
        from .algebra import tidy

        return each(lambda value: tidy(self.number(value)), x)
