"""What may vary in a formula: symbols, and entries such as ``L[1]`` or ``A[0, 1]``."""

import functools
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.matrices.expressions.matexpr import MatrixElement

from ..errors import ParameterError

Point: TypeAlias = dict[sympy.Expr, sympy.Expr]  # an exact number for each variable

RANGES = (sympy.Sum, sympy.Product)


def parts(*formulas: sympy.Basic) -> Iterator[sympy.Basic]:
    """Each distinct part once, in a fixed order, however often the formulas repeat it."""
    seen = set()
    waiting = list(reversed(formulas))
    while waiting:
        part = waiting.pop()
        if part not in seen:
            seen.add(part)
            yield part
            waiting.extend(x for x in reversed(part.args) if isinstance(x, sympy.Basic))


@functools.lru_cache(maxsize=4096)
def depends(node: sympy.Basic, index: sympy.Symbol) -> bool:
    """Whether the index occurs in the node. Each term of a sum asks anew, hence the cache."""
    return node.has(index)


def outer_term(node: ExprWithLimits) -> sympy.Expr:
    """What the outermost index runs over. SymPy keeps nested limits in one list, with that last."""
    inner = node.limits[:-1]
    return node.func(node.function, *inner) if inner else node.function


def is_entry(node: sympy.Basic) -> bool:
    if isinstance(node, MatrixElement):
        return isinstance(node.parent, sympy.MatrixSymbol)
    return isinstance(node, sympy.Indexed)


def is_variable(node: object) -> bool:
    """``L[k]`` is none: it is one of the variables ``L[0]``, ``L[1]``, …, as k decides."""
    if not isinstance(node, sympy.Expr):
        return False
    if is_entry(node):
        return all(index.is_Integer for index in node.args[1:])
    return isinstance(node, (sympy.Symbol, sympy.Idx))


def variables_in(*formulas: sympy.Basic) -> list[sympy.Expr]:
    """The free variables, by name."""
    entries = [part for part in parts(*formulas) if is_entry(part)]
    labels = {entry.base.label for entry in entries if isinstance(entry, sympy.Indexed)}
    free = {x for formula in formulas for x in formula.free_symbols}
    found = filter(is_variable, free.union(entries) - labels)
    return sorted(found, key=lambda x: (str(x), sympy.default_sort_key(x), sympy.srepr(x)))


def index_bounds(variables: Iterable[sympy.Expr]) -> Iterator[sympy.Basic]:
    """The conditions that a variable such as ``Idx("i", n)`` brings with it."""
    for x in variables:
        if isinstance(x, sympy.Idx) and x.lower is not None:
            yield sympy.Le(x.lower, x, evaluate=False)
            yield sympy.Le(x, x.upper, evaluate=False)


def allows(variable: sympy.Expr, value: sympy.Expr) -> bool:
    """Whether a value is not known to break the assumptions of a variable."""
    if variable.is_integer and value.is_integer is False:  # an Idx lists no assumptions
        return False
    facts = variable.assumptions0.items()
    return all(getattr(value, f"is_{fact}", None) in (holds, None) for fact, holds in facts)


def refuse_twins(formulas: Iterable[sympy.Basic], tied: Iterable[sympy.Expr] = ()) -> None:
    """Symbols of one name and different assumptions print alike, but SymPy keeps them apart.

    Those that are ``tied`` to a value no longer vary, and so do no harm.
    """
    formulas = list(formulas)
    _refuse_shared_name(free_symbols(formulas).difference(tied))
    for part in parts(*formulas):
        if isinstance(part, ExprWithLimits):
            _refuse_shared_name(free_symbols([part.function]).union(part.variables))


def free_symbols(formulas: Iterable[sympy.Basic]) -> set[sympy.Symbol]:
    """Without entries. SymPy lists ``L[j]`` as free even in a sum over j."""
    return {x for formula in formulas for x in formula.free_symbols if isinstance(x, sympy.Symbol)}


def _refuse_shared_name(symbols: set[sympy.Symbol]) -> None:
    by_name: dict[str, sympy.Symbol] = {}
    for symbol in sorted(symbols, key=sympy.srepr):
        if isinstance(symbol, sympy.Dummy):  # these are meant to differ
            continue
        twin = by_name.setdefault(symbol.name, symbol)
        if twin != symbol:
            raise ParameterError(
                f"two different symbols are named {symbol.name}, with different assumptions: "
                f"{sympy.srepr(twin)} and {sympy.srepr(symbol)}. Use the same symbol throughout"
            )
