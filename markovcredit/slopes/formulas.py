"""Slopes as formulas: the derivatives of the formula for a price."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..arithmetic import Arithmetic, Array, assuming, evaluate, exact, has_symbols, symbols_in
from ..errors import ParameterError
from ..models.base import Model
from ..parameters import for_each
from ..pricing.book import Book
from .backward import by_legs
from .names import is_pinned, moved, numbers_of
from .rate import shifted
from .recovery import RecoveryBook

if TYPE_CHECKING:
    from sympy import Expr

_HAIR_DIGITS = 200  # a move of 10 to the minus this tells which side of a kink is meant


def formulas(book: Book, model: Model, figure: str, name: str) -> list["Expr"]:
    """The slope of a figure of each instrument: by a symbol, a number, the rate or the recovery."""

    def compute(ar: Arithmetic) -> Array:
        legs = book.legs(ar, model)
        slopes = _of_legs(ar, book, model, legs, name)
        return (by_legs(ar, book, legs, figure) * slopes).sum(axis=0)

    return assuming(evaluate(compute, "exact", model, book.inputs), book.assumptions(model))


def _of_legs(ar: Arithmetic, book: Book, model: Model, legs: Array, name: str) -> Array:
    import sympy

    values = {place.name: value for place, value in numbers_of(model)}
    symbols = [symbol for symbol in symbols_in(model) if str(symbol) == name]
    recovery, notionals = book.pool.inputs
    grid = book.grid

    def at_recovery(move: "Expr") -> Array:
        rates = [exact(rate) + move for rate in for_each(recovery, model.names)]
        other = Book(book.instruments, model, grid.curve, rates, grid.convention, notionals)
        return other.legs(ar, model)

    def at_rate(move: "Expr") -> Array:
        return shifted(book, move).legs(ar, model)

    def at_value(move: "Expr") -> Array:
        return book.legs(ar, moved(model, name, values[name], move))

    if symbols:
        return _each(lambda leg: sum(sympy.diff(leg, symbol) for symbol in symbols), legs)
    if name == "recovery" and not has_symbols(book.inputs[:2]):
        return RecoveryBook(book, model, None).slopes(ar, model)
    if name in values and is_pinned(model, name, values[name]):
        return ar.zeros(*legs.shape)
    legs_at = {"recovery": at_recovery, "rate": at_rate}.get(name, at_value)
    move = sympy.Dummy("move", positive=True)
    try:
        return _each(lambda leg: _at_zero(leg, move), legs_at(move))
    except ParameterError:  # at an upper bound
        return -_each(lambda leg: _at_zero(leg, move), legs_at(-move))


def _each(function: Callable[["Expr"], "Expr"], legs: Array) -> Array:
    return np.frompyfunc(function, 1, 1)(legs)


def _at_zero(formula: "Expr", move: "Expr") -> "Expr":
    """The derivative as a positive move falls to 0."""
    import sympy

    hair = {move: sympy.Rational(1, 10**_HAIR_DIGITS)}

    def branch(kink: "Expr") -> "Expr":
        choose = min if isinstance(kink, sympy.Min) else max
        return choose(kink.args, key=lambda argument: argument.xreplace(hair))

    def is_kink(part: "Expr") -> bool:
        return isinstance(part, (sympy.Min, sympy.Max)) and part.free_symbols == {move}

    slope = sympy.sympify(formula, strict=True).replace(is_kink, branch).diff(move)
    value = slope.subs(move, 0)
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):  # as where two rates meet
        return _limit(slope, move)
    return value


def _limit(formula: "Expr", move: "Expr") -> "Expr":
    """By l'Hôpital's rule where the denominator is a polynomial, which is far the quicker."""
    import sympy

    top, bottom = sympy.fraction(sympy.together(formula))
    if bottom.is_polynomial(move):
        while sympy.expand(bottom.subs(move, 0)) == 0 == sympy.expand(top.subs(move, 0)):
            top = top.diff(move)
            bottom = bottom.diff(move)
        value = (top / bottom).subs(move, 0)
        if value.is_finite:
            return value
    return sympy.limit(formula, move, 0, "+")
