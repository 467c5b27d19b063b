"""Results that depend on the order of some times, which symbols may leave open."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from ...arithmetic import Number, Scalar, Symbols, assuming, exact, has_symbols, is_expression

if TYPE_CHECKING:
    from sympy import Basic

MOST_CASES = 6  # all the orders of three times


def for_each_order(times: Sequence[Number], result: Callable[[Sequence[int]], Scalar]) -> Scalar:
    """``result`` of the places of the times in rising order; a case for each order that can be.

    With too many, the times rise as they were given, and the result is undefined otherwise.
    """
    places = list(range(len(times)))
    if not any(map(is_expression, times)):
        return result(sorted(places, key=lambda i: exact(times[i])))
    import sympy

    values = list(Symbols().array(times))
    orders = list(itertools.islice(_possible_orders(values, places), MOST_CASES + 1))
    if len(orders) == 1 or not has_symbols(times):
        return result(orders[0])
    if len(orders) > MOST_CASES:
        return assuming(result(orders[0]), _rising(values, orders[0]))
    cases = [(result(order), sympy.And(*_rising(values, order))) for order in orders[:-1]]
    return sympy.Piecewise(*cases, (result(orders[-1]), True))


def _possible_orders(times: Sequence["Basic"], places: list[int]) -> Iterator[list[int]]:
    """Each order in which no time comes before one that is known to be no later."""
    if not places:
        yield []
    for first in places:
        rest = [i for i in places if i != first]
        if not any(_goes_before(times, other, first) for other in rest):
            yield from ([first, *order] for order in _possible_orders(times, rest))


def _goes_before(times: Sequence["Basic"], i: int, j: int) -> bool:
    gap = (times[j] - times[i]).expand()
    if gap.is_zero:
        return i < j
    return bool(gap.is_nonnegative or (times[i].is_zero and not times[j].is_zero))


def _rising(times: Sequence["Basic"], order: Sequence[int]) -> list["Basic"]:
    return [times[i] <= times[j] for i, j in itertools.pairwise(order)]
