"""SymPy expressions as plain trees, so that reading a file never evaluates text."""

from decimal import Decimal
from typing import Any

from ..arithmetic import Symbols, read_number
from ..errors import FileFormatError, LimitError
from ..parameters import brief

_CONSTANTS = {"pi", "E", "EulerGamma"}
_FUNCTIONS = {"Add", "Mul", "Pow", "exp", "log", "Abs", "Min", "Max", "erf", "erfc"}
_FUNCTIONS |= {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"}
_MAX_POWER_BITS = 100_000

KEYS = {"symbol", "constant", "function"}


def ratio_text(numerator: int, denominator: int) -> str:
    """Through Decimal, since Python refuses to write an integer of over 4,300 digits."""
    top = str(Decimal(numerator))
    return top if denominator == 1 else f"{top}/{Decimal(denominator)}"


def to_tree(expression: Any) -> Any:
    name = type(expression).__name__
    if expression.is_Rational:
        return ratio_text(int(expression.p), int(expression.q))
    if name == "Symbol":
        return {"symbol": expression.name, **expression._assumptions_orig}
    if expression.is_NumberSymbol and str(expression) in _CONSTANTS:
        return {"constant": str(expression)}
    if name in _FUNCTIONS:
        return {"function": name, "of": [to_tree(part) for part in expression.args]}
    raise FileFormatError(
        f"{brief(expression)} cannot be saved, because model files do not know {name}: "
        "put a number or a symbol in its place"
    )


def from_tree(tree: Any) -> Any:
    import sympy

    match tree:
        case {"symbol": str(name), **assumptions} if all(
            type(x) is bool for x in assumptions.values()
        ):
            return sympy.Symbol(name, **{str(key): x for key, x in assumptions.items()})
        case {"constant": str(name)} if name in _CONSTANTS:
            return getattr(sympy, name)
        case {"function": str(name), "of": list(parts)} if name in _FUNCTIONS:
            arguments = [from_tree(part) for part in parts]
            if name in ("Pow", "exp"):
                _check_power(arguments)
            return getattr(sympy, name)(*arguments)
        case dict() | list():
            raise FileFormatError(f"{brief(tree)} is no formula: see the manual on model files")
    return Symbols().number(read_number(tree, "a number in a formula"))


def _check_power(arguments: list[Any]) -> None:
    """SymPy works out powers of numbers at once, however long that takes."""
    import sympy

    numbers = [argument.atoms(sympy.Rational) for argument in arguments]
    length = max((max(abs(x.p), x.q).bit_length() for x in set().union(*numbers)), default=1)
    if length * max(map(abs, numbers[-1]), default=1) > _MAX_POWER_BITS:
        raise LimitError("a power in a formula is too large to work out: give a smaller exponent")
