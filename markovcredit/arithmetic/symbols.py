"""SymPy expressions with no float inside. SymPy is imported on first use."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import ParameterError
from .base import Arithmetic, Compute, each
from .enclosure import enclose, sign_of
from .numbers import Number, Scalar, exact, is_expression
from .precision import working_precision

if TYPE_CHECKING:
    from sympy import Basic, Expr

_SIGN_BITS = (128, 4096)  # a quick try, and one for a value that cancels


@dataclass(frozen=True)
class Symbols(Arithmetic):
    """Exact expressions. ``free`` tells that they hold symbols, which lowers the size limits."""

    free: bool = False

    @property
    def kind(self) -> str:
        return "symbols" if self.free else "exact"

    def number(self, value: Number) -> "Expr":
        import sympy

        if is_expression(value):
            return value
        value = exact(value)
        return sympy.Rational(value.numerator, value.denominator)

    def apply(self, function: str, x: Scalar) -> Scalar:
        import sympy

        spelled_out = {"expm1": lambda y: sympy.exp(y) - 1, "log1p": lambda y: sympy.log(1 + y)}
        return each(spelled_out.get(function) or getattr(sympy, function), x)

    def carefully(self, compute: Compute, lost_bits: int = 0) -> Scalar:
        return compute(self)

    def sign(self, x: "Expr") -> int | None:
        if x.is_Rational:
            return (x.p > 0) - (x.p < 0)
        if not x.free_symbols:
            for bits in _SIGN_BITS:
                with working_precision(bits), suppress(ParameterError):
                    known = sign_of(enclose(x))
                    if known is not None:
                        return known
        return None

    def least(self, x: "Expr", y: "Expr") -> "Expr":
        import sympy

        known = self.sign(x - y)
        if known is None:
            return sympy.Min(x, y, evaluate=False)
        return x if known < 0 else y

    def tidy(self, x: Scalar) -> Scalar:
        from ..algebra import tidy

        return each(lambda value: tidy(self.number(value)), x)

    def shortest(self, x: Scalar) -> Scalar:
        """A finished result, in the form that is the shortest to read."""
        from ..algebra import shortest

        return each(lambda value: shortest(self.number(value)), x)


def assuming(result: Scalar, relations: Iterable["Basic"]) -> Scalar:
    """A formula, or a list of them, that is undefined wherever one of the relations fails."""
    relations = list(relations)
    if not relations:
        return result
    import sympy

    if isinstance(result, list):
        return [assuming(formula, relations) for formula in result]
    return sympy.Piecewise((result, sympy.And(*relations)))
