"""Where two formulas are compared: its rational points, and a map onto it."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy

from .. import parameters as read
from ..arithmetic import Symbols, read_number, sign
from ..errors import ParameterError

Point = dict[Any, Any]
_TRIES = 400


class Domain:
    """An open range for each symbol, in an order in which ends depend only on earlier symbols."""

    def __init__(self, where: Any, symbols: Iterable[Any], conditions: Sequence[Any]) -> None:
        if not isinstance(where, Mapping) or not all(isinstance(x, sympy.Symbol) for x in where):
            raise ParameterError(
                f"where is {where}: give {{symbol: (low, high)}}, with SymPy symbols"
            )
        given = {symbol: _read_range(ends, f"where[{symbol}]") for symbol, ends in where.items()}
        used = set(symbols).union(*(end.free_symbols for ends in given.values() for end in ends))
        for symbol in given.keys() - used:
            if str(symbol) in map(str, used):
                raise ParameterError(
                    f"where names a symbol {symbol} with other assumptions than the one in the "
                    "formulas: use the same symbol in both"
                )
        self.conditions = conditions
        # A symbol that is only known to be non-negative, say, ranges over 0 too.
        self.may_vanish = {x for x in used - given.keys() if x.is_zero is not False}
        self.ranges: dict[Any, tuple[Any, Any]] = {}
        for symbol in [*sorted(used - given.keys(), key=str), *(x for x in given if x in used)]:
            low = sympy.S.Zero if symbol.is_nonnegative else -sympy.oo
            ends = given.get(symbol, (low, sympy.S.Zero if symbol.is_nonpositive else sympy.oo))
            if any(end.free_symbols - self.ranges.keys() for end in ends):
                raise ParameterError(f"the range of {symbol} holds a later symbol: list that first")
            self.ranges[symbol] = ends

    def points(self) -> Iterator[Point]:
        """Simple points first, and then ones of every size and near the ends. Always the same."""
        rng, seen = random.Random(0), set()
        for attempt in range(_TRIES):
            point: Point = {}
            for symbol, ends in self.ranges.items():
                low, high = (end.xreplace(point) for end in ends)
                vanishes = (
                    symbol in self.may_vanish
                    and attempt % 8 == 3
                    and (attempt == 3 or rng.random() < 0.5)
                )
                point[symbol] = sympy.S.Zero if vanishes else _pick(rng, attempt, symbol, low, high)
                if point[symbol] is None or not (
                    low == high or _meets_assumptions(symbol, point[symbol])
                ):
                    break
            else:
                values = tuple(point.values())
                if values not in seen and all(x.subs(point) == sympy.true for x in self.conditions):
                    seen.add(values)
                    yield point

    def from_positives(self) -> Point:
        """Each symbol in terms of positive ones, which makes the signs of factors plain to see."""
        images: Point = {}
        for symbol, ends in self.ranges.items():
            (low, high), u = (end.xreplace(images) for end in ends), sympy.Dummy(positive=True)
            if low == high:
                images[symbol] = low
            elif not (symbol.is_integer or symbol in self.may_vanish or low == -high == -sympy.oo):
                inside = (low + high * u) / (1 + u) if high != sympy.oo else low + u
                images[symbol] = high - u if low == -sympy.oo else inside
            elif symbol.is_real is None:
                images[symbol] = sympy.Dummy(real=True)
        return images


def _read_range(ends: Any, name: str) -> tuple[Any, Any]:
    def read_end(end: Any, label: str) -> Any:
        if isinstance(end, (float, sympy.Expr)) and abs(end) in (math.inf, sympy.oo):
            return sympy.oo if end > 0 else -sympy.oo
        return Symbols().number(read_number(end, label))

    if not read.is_sequence(ends):
        return (Symbols().number(read_number(ends, name)),) * 2
    low, high = read.sequence(ends, name, read_end, 2)
    if high - low in (-sympy.oo, sympy.nan) or sign(high - low) == -1:
        raise ParameterError(f"{name} is {ends}: give (low, high) with low < high")
    return low, high


def _pick(rng: random.Random, attempt: int, symbol: Any, low: Any, high: Any) -> Any:
    """A value strictly inside a range, or ``None`` if this draw misses it."""
    if not (low.is_extended_real and high.is_extended_real and low <= high):
        return None
    if low == high:
        return low
    room = min(9 + attempt**2, 10**6)
    u = sympy.Rational(rng.randint(1, room), rng.randint(1, room))
    if attempt >= 8:
        u *= sympy.Integer(10) ** rng.choice([-9, -3, -2, -1, 0, 0, 0, 1, 2, 3, 6])
    if low.is_finite and high.is_finite:
        value = (low + high * u) / (1 + u)
    else:
        u = sympy.Integer(rng.randint(1, 4 + 2 * attempt)) if symbol.is_integer else u
        either_side = u if attempt < 4 or rng.random() < 0.5 else -u
        value = low + u if low.is_finite else high - u if high.is_finite else either_side
    if symbol.is_integer:
        value = sympy.floor(value) + rng.randint(0, 1)
    if not value.is_Rational:
        value = sympy.Rational(str(value.evalf(20)))
    return value if low < value < high else None


def _meets_assumptions(symbol: Any, value: Any) -> bool:
    return all(getattr(value, f"is_{key}") == x for key, x in symbol.assumptions0.items())
