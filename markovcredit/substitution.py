"""Putting values in for the symbols of a model, a chain or a curve."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from . import parameters as read
from .arithmetic import NumberLike, Symbols, has_symbols, is_expression, symbols_in
from .errors import ParameterError

if TYPE_CHECKING:
    from sympy import Expr, Symbol

# By symbol, or by a symbol's name.
Values: TypeAlias = Mapping[Any, NumberLike]
Holder = TypeVar("Holder")


def substitution(values: Values, owner: object) -> Callable[[Holder], Holder]:
    """A function that puts the values, all at once, into the owner or into any part of it."""
    by_symbol = read_values(values, symbols_in(owner), "values")
    formulas = {symbol: Symbols().number(value) for symbol, value in by_symbol.items()}
    return lambda part: with_formulas(part, lambda formula: _replaced(formula, formulas))


def _replaced(formula: "Expr", values: dict["Symbol", "Expr"]) -> "Expr":
    """The variable of a ``Lambda`` is its own: it takes no value, and captures no symbol."""
    import sympy

    if not isinstance(formula, sympy.Lambda):
        return formula.xreplace(values)
    (variable,) = formula.variables
    in_use = symbols_in([formula, *values, *values.values()])
    while variable in in_use:
        variable = sympy.Symbol(f"{variable}_")
    return sympy.Lambda(variable, formula(variable).xreplace(values))


def read_values(values: object, symbols: set["Symbol"], name: str) -> dict["Symbol", Any]:
    """The values of those of the symbols that are named. Others are left out, as SymPy would."""
    if not hasattr(values, "items"):
        raise ParameterError(f"{name} is {read.brief(values)}: give {{symbol: value}}")
    found = {}
    for key, value in values.items():
        if not (isinstance(key, str) or getattr(key, "is_Symbol", False)):
            raise ParameterError(f"{name} has the key {read.brief(key)}: give a symbol or its name")
        namesakes = [symbol for symbol in symbols if str(symbol) == str(key)]
        if namesakes and not isinstance(key, str) and key not in symbols:
            raise ParameterError(
                f"{name} names a symbol {key} with other assumptions than the one that is held: "
                f"use that symbol, or its name {str(key)!r}"
            )
        for symbol in namesakes if isinstance(key, str) else symbols & {key}:
            found[symbol] = read.real(value, f"{name}[{key}]")
    return found


def with_formulas(value: Any, change: Callable[["Expr"], object]) -> Any:
    """A copy of a number, container, dataclass or chain, with ``change`` of each formula in it.

    Whatever checks its values when it is made does so again.
    """
    if is_expression(value):
        return change(value)
    if not has_symbols(value):
        return value
    if hasattr(value, "_with_formulas"):
        return value._with_formulas(lambda part: with_formulas(part, change))
    if isinstance(value, Mapping):
        return {key: with_formulas(item, change) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return tuple(with_formulas(item, change) for item in value)
    names = [field.name for field in dataclasses.fields(value)]
    return dataclasses.replace(
        value, **{x: with_formulas(getattr(value, x), change) for x in names}
    )
