"""SymPy expressions as plain trees, so that reading a file never evaluates text."""

from typing import Any

from ..arithmetic import Symbols, read_number
from ..errors import FileFormatError, LimitError

_CONSTANTS = {"pi", "E", "EulerGamma"}
_FUNCTIONS = {"Add", "Mul", "Pow", "exp", "log", "Abs", "Min", "Max", "erf", "erfc"}
_FUNCTIONS |= {"sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"}
_MAX_POWER_BITS = 100_000

KEYS = {"symbol", "constant", "function"}


def to_tree(expression: Any) -> Any:
    name = type(expression).__name__
    if expression.is_Rational:
        return str(expression)
    if name == "Symbol":
        return {"symbol": expression.name, **expression._assumptions_orig}
    if str(expression) in _CONSTANTS and expression.is_NumberSymbol:
        return {"constant": str(expression)}
    if name in _FUNCTIONS:
        return {"function": name, "of": [to_tree(part) for part in expression.args]}
    raise FileFormatError(
        f"{expression} cannot be saved, because model files do not know {name}: "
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
            raise FileFormatError(f"{str(tree)[:60]} is no formula: see the manual on model files")
    return Symbols().number(read_number(tree, "a number in a formula"))


def _check_power(arguments: list[Any]) -> None:
    """SymPy works out powers of numbers at once, however long that takes."""
    import sympy

    numbers = [argument.atoms(sympy.Rational) for argument in arguments]
    length = max((max(abs(x.p), x.q).bit_length() for x in set().union(*numbers)), default=1)
    if length * max(map(abs, numbers[-1]), default=1) > _MAX_POWER_BITS:
        raise LimitError("a power in a formula is too large to work out: give a smaller exponent")
