"""What the bounds need of an enclosure."""

from typing import Protocol

import sympy

from ..budget import Budget
from ..values import Value
from ..variables import outer_term


class NoBoundError(Exception):
    """No proven bound was found, though the value may exist."""


class Setting(Protocol):
    """The values of all symbols but the variable of a series or integral."""

    budget: Budget
    most_terms: int

    def __call__(self, node: sympy.Basic) -> Value: ...

    def holds(self, condition: sympy.Basic) -> bool: ...

    def inside(self, index: sympy.Symbol, value: Value) -> "Setting": ...

    def places(self, first: sympy.Expr, last: sympy.Expr) -> list[Value] | None: ...


def written_out(
    node: sympy.Sum | sympy.Product, x: sympy.Symbol, at: Setting
) -> list[tuple[sympy.Expr, Setting]]:
    """The terms of a sum or product whose range is free of x, each with its own setting."""
    index, first, last = node.limits[-1]
    places = None if node.limits[-1].has(x) else at.places(first, last)
    if places is None:
        raise NoBoundError
    term = outer_term(node)
    return [(term, at.inside(index, place)) for place in places]
