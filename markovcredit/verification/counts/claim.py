"""Reading the claim that a law is given by a formula in k."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Basic, Expr, Symbol

from ...arithmetic import symbols_in
from ...distribution import Distribution
from ...distribution.formulas import CountFormulas, index_unlike
from ...errors import ParameterError
from ..ranges import Range, formulas_of, read_where
from ..sides import read_formula
from ..substitution import has_gaps, substitute
from ..variables import refuse_twins


class Claim(NamedTuple):
    """P(N = k) = ``formula`` for all whole k from 0 to n that meet the bounds."""

    law: Distribution
    general: CountFormulas | None
    formula: Expr
    k: Symbol
    n: Expr  # a symbol, or the whole number of names
    floors: list[Basic]  # the relations that keep k from being small
    ceilings: list[Basic]  # those that keep it from being large, and those on n
    where: dict[Expr, Range | Expr]  # the limits of the other symbols
    only_size: int | None = None  # the value that was given to n

    def at(self, formula: Basic, k: Expr | int, n: Expr | int) -> Basic:
        """A formula in k and n at these values."""
        return substitute(formula, self.point(k, n))

    def point(self, k: Expr | int, n: Expr | int) -> dict[Expr, Expr]:
        size = {self.n: sympy.S(n)} if self.n.is_Symbol else {}
        return size | {self.k: sympy.S(k)}

    def covers(self, k: int, n: int) -> bool:
        point = self.point(k, n)
        return 0 <= k <= n and all(x.xreplace(point) for x in [*self.floors, *self.ceilings])


def read_claim(law: object, rule: sympy.Lambda, where: Mapping[Symbol, object]) -> Claim:
    if not isinstance(law, Distribution) or not law._is_count or len(rule.variables) != 1:
        raise ParameterError(
            "a Lambda is compared with the law of a count: give model.defaults(t) for one side, "
            "and Lambda(k, the chance of k defaults) for the other"
        )
    general = law._formulas_of_count()
    n = sympy.Integer(law._size - 1) if general is None else general.names
    (variable,) = rule.variables
    held = [n, *sympy.ordered(symbols_in([law._inputs, general]))]
    if variable in held:
        raise ParameterError(f"the law holds {variable} too: give the Lambda another variable")
    # What was assumed of the variable does not matter: it runs over 0 … n.
    k = index_unlike(variable.name, rule, *(x for x in held if isinstance(x, Symbol)))
    in_k = rule.expr.subs(variable, k) if has_gaps(rule) else substitute(rule.expr, {variable: k})
    formula = read_formula(in_k, "the formula")
    limits = read_where(where)
    refuse_twins([rule.expr, variable, *held, *limits])
    floors, ceilings = _relations(k, limits.pop(variable, None))
    size = limits.pop(n, None)
    only_size = int(size) if isinstance(size, sympy.Integer) else None
    for relations in _relations(n, size):
        ceilings += relations
    if any(x.free_symbols - {k, n} for x in [*floors, *ceilings]):
        raise ParameterError(f"where limits {variable} or {n} by another symbol: give it a number")
    if any(_holds(limit, variable) for limit in limits.values()):
        raise ParameterError(f"where ties a parameter to {variable}: give it one value for all")
    return Claim(law, general, formula, k, n, floors, ceilings, limits, only_size)


def _relations(variable: Expr, limit: Range | Expr | None) -> tuple[list[Basic], list[Basic]]:
    if limit is None:
        return [], []
    if _holds(limit, variable):
        raise ParameterError(f"where limits {variable} by itself: give other ends")
    if not isinstance(limit, Range):
        return [variable >= limit], [variable <= limit]
    floors = [] if limit.low.is_infinite else [variable > limit.low]
    return floors, [] if limit.high.is_infinite else [variable < limit.high]


def _holds(limit: Range | Expr, variable: Expr) -> bool:
    return any(end.has(variable) for end in formulas_of(limit))
