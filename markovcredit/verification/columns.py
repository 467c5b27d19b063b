"""The terms of a finite sum or product. Arithmetic runs down whole columns, which is far faster."""

import functools
import itertools
import operator
from collections.abc import Iterable
from contextlib import suppress

import sympy

from .bounds.setting import Setting
from .values import NoValueError, Value, checked, power
from .variables import depends


def column(
    term: sympy.Expr, index: sympy.Symbol, places: list[Value], at: Setting
) -> Iterable[Value]:
    """The term at each value of the index."""
    if term == index or not places:
        return places
    if not depends(term, index):
        return itertools.repeat(at(term), len(places))
    if term.is_Add or term.is_Mul:
        at.budget.spend(len(places))
        join = functools.partial(map, operator.add if term.is_Add else operator.mul)
        columns = [column(x, index, places, at) for x in term.args]
        return map(checked, functools.reduce(join, columns))
    if term.is_Pow and term.exp.is_Integer:
        at.budget.spend(len(places))
        exponent = at(term.exp)
        bases = list(column(term.base, index, places, at))
        with suppress(NoValueError):  # term by term, the place of the failure is found
            return [checked(power(base, exponent)) for base in bases]
    return (at.inside(index, place)(term) for place in places)


def extend_running(results: list[Value], kind: type, terms: Iterable[Value]) -> None:
    """Carry the partial results of a ``Sum`` or a ``Product`` on through more terms."""
    join = operator.add if kind is sympy.Sum else operator.mul
    for term in terms:
        results.append(checked(join(results[-1], term)) if results else term)
