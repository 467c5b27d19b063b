"""SymPy expressions as plain trees, so that reading a file never evaluates text."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..arithmetic import Symbols, read_number
from ..errors import FileFormatError, LimitError
from ..formatting import show
from ..parameters import brief

if TYPE_CHECKING:
    from sympy import Expr

_CONSTANTS = {"pi", "E", "EulerGamma"}
_FUNCTIONS = {"Add", "Mul", "Pow", "exp", "log", "Abs", "Min", "Max", "erf", "erfc"}
_FUNCTIONS |= {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"}
_MAX_POWER_BITS = 100_000  # 30,000 digits, which take milliseconds

KEYS = {"symbol", "constant", "function"}


def to_tree(expression: "Expr") -> str | dict[str, object]:
    """A ratio as text; or else a table that has one of `KEYS`."""
    name = type(expression).__name__
    if expression.is_Rational:
        return show(expression)
    if name == "Symbol":
        return {"symbol": expression.name, **expression._assumptions_orig}
    if expression.is_NumberSymbol and str(expression) in _CONSTANTS:
        return {"constant": str(expression)}
    if name in ("Lambda", "IdentityFunction"):
        parts = [*expression.variables, expression.expr]
        return {"function": "Lambda", "of": [to_tree(part) for part in parts]}
    if name in _FUNCTIONS:
        return {"function": name, "of": [to_tree(part) for part in expression.args]}
    raise FileFormatError(
        f"{brief(expression)} cannot be saved, because model files do not know {name}: "
        "put a number or a symbol in its place"
    )


def from_tree(tree: object) -> "Expr":
    import sympy

    match tree:
        case {"symbol": str(name), **assumptions} if _are_flags(assumptions.values()):
            return sympy.Symbol(name, **{str(key): x for key, x in assumptions.items()})
        case {"constant": str(name)} if name in _CONSTANTS:
            return getattr(sympy, name)
        case {"function": "Lambda", "of": [{"symbol": _} as variable, body]}:
            return sympy.Lambda(from_tree(variable), from_tree(body))
        case {"function": str(name), "of": list(parts)} if name in _FUNCTIONS:
            arguments = [from_tree(part) for part in parts]
            if name in ("Pow", "exp"):
                _check_power(arguments)
            return getattr(sympy, name)(*arguments)
        case dict() | list():
            raise FileFormatError(f"{brief(tree)} is no formula: see the manual on model files")
    return Symbols().number(read_number(tree, "a number in a formula"))


def _are_flags(values: Iterable[object]) -> bool:
    return all(type(value) is bool for value in values)


def _check_power(arguments: list["Expr"]) -> None:
    """SymPy works out x^n at once, however long that takes. It has n times the bits of x."""
    import sympy

    numbers = [argument.atoms(sympy.Rational) for argument in arguments]
    parts = [part for group in numbers for x in group for part in (abs(x.p), x.q)]
    bits = max(parts, default=1).bit_length()
    exponent = max(map(abs, numbers[-1]), default=1)
    if bits * exponent > _MAX_POWER_BITS:
        raise LimitError("a power in a formula is too large to work out: give a smaller exponent")
