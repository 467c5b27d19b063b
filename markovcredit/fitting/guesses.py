"""The symbols of a model as the unknowns of a fit."""

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Generic

from .. import parameters as read
from ..arithmetic import Floats, Number, has_symbols, sign, symbols_in
from ..errors import ParameterError
from ..models.base import RATE_BOUNDS
from ..substitution import Values, read_values
from .templates import Template
from .unknowns import Shape, Unknown

if TYPE_CHECKING:
    from sympy import Symbol

_ROOM = 1000  # the factor by which a symbol may grow, even if that is past the bound of a rate


class Guesses(Generic[Shape]):
    """A model with symbols, and a first value for each."""

    def __init__(self, model: Shape, guess: Values | None) -> None:
        given = _read_guess(model, {} if guess is None else guess)
        self.unknowns = [_unknown(symbol, value) for symbol, value in given.items()]
        self._model = model
        self._stated = {str(symbol): value for symbol, value in given.items()}
        self._template = Template(model, list(given))

    def trial(self, values: Mapping[str, float]) -> Shape:
        """The model in floats, with new values for some symbols and the guess for the others."""
        return self._template([values.get(x.name, x.value) for x in self.unknowns])

    def result(self, values: Mapping[str, float]) -> Shape:
        """The same, exactly as `Model.subs` gives it."""
        return self._model.subs({**self._stated, **values})


def _read_guess(model: Shape, guess: Values) -> dict["Symbol", Number]:
    """A number for each symbol of the model, in the order of their names."""
    symbols = symbols_in(model)
    names = sorted(map(str, symbols))
    for name, following in itertools.pairwise(names):
        if name == following:
            raise ParameterError(
                f"the model holds two symbols named {name}, with other assumptions: rename one"
            )
    given = read_values(guess, symbols, "guess")
    keys = list(map(str, dict(guess)))
    for key in keys:
        if key not in names:
            held = f"it has {', '.join(names)}" if names else "it has none, so leave guess out"
            raise ParameterError(f"guess names {key}, which is no symbol of the model: {held}")
        if keys.count(key) > 1:
            raise ParameterError(f"guess names {key} twice: give it once")
    missing = [name for name in names if name not in keys]
    if missing:
        raise ParameterError(
            f"the model holds a symbol with no guess: give a number for {', '.join(missing)}, "
            f"as in guess={{{missing[0]!r}: 0.01}}, or --guess {missing[0]}=0.01 in a command"
        )
    return {symbol: given[symbol] for symbol in sorted(symbols, key=str)}


def _unknown(symbol: "Symbol", guess: Number) -> Unknown:
    """A symbol with no assumptions is like a rate: 0 or more, unless it starts below."""
    if has_symbols(guess):
        raise ParameterError(f"the guess for {symbol} is {guess}: give a number")
    if symbol.is_integer:
        raise ParameterError(
            f"the symbol {symbol} is an integer, which a fit cannot move: set it with subs"
        )
    holds = {1: symbol.is_positive, 0: symbol.is_zero, -1: symbol.is_negative}
    if holds[sign(guess) or 0] is False:
        raise ParameterError(
            f"the guess for {symbol} is {read.brief(guess)}, which the symbol's assumptions rule "
            "out: give one of the right sign"
        )
    start = Floats().number(guess)
    reach = max(RATE_BOUNDS[1], _ROOM * abs(start))
    may_be_negative = start < 0 or (symbol.is_real and not symbol.is_nonnegative)
    return Unknown(
        name=str(symbol),
        value=start,
        low=-reach if may_be_negative else 0,
        high=0 if symbol.is_nonpositive else reach,
        given=False,
        ranked=False,
    )
