"""Using the conditions outside which a formula is undefined, as in Piecewise((f, t >= 5))."""

from collections.abc import Iterator

import sympy
from sympy.core.relational import Relational

from .substitution import substitute
from .variables import Point, variables_in

_MOST_CONDITIONS = 10  # each costs a pass over the formula


def where_defined(formula: sympy.Expr, values: Point) -> sympy.Expr:
    """The formula at the values, with t written as 5 + u, u ≥ 0, if it is defined only for t ≥ 5.

    That settles Max(t, 5) and its kin.
    """
    conditions = list(dict.fromkeys(needed_conditions(formula)))[:_MOST_CONDITIONS]
    formula = substitute(formula, values)
    conditions = [substitute(condition, values) for condition in conditions]
    while conditions:
        solution = _solve(conditions.pop())
        formula = substitute(formula, solution)
        conditions = [substitute(condition, solution) for condition in conditions]
    return formula


def needed_conditions(node: sympy.Basic) -> Iterator[sympy.Basic]:
    """Those of lone cases. One inside another case, or inside a sum, may never be reached."""
    if isinstance(node, sympy.Piecewise):
        if len(node.args) == 1:
            value, condition = node.args[0]
            yield from condition.args if isinstance(condition, sympy.And) else [condition]
            yield from needed_conditions(value)
    elif isinstance(node, (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)):
        for argument in node.args:
            if argument.has(sympy.Piecewise):
                yield from needed_conditions(argument)


def _solve(condition: sympy.Basic) -> Point:
    """A variable in terms of the others and a slack; nothing if the condition is not linear."""
    if not isinstance(condition, Relational) or isinstance(condition, sympy.Ne):
        return {}
    if isinstance(condition, sympy.Eq):
        excess = condition.lhs - condition.rhs
        slack = sympy.S.Zero
    else:
        excess = condition.gts - condition.lts
        is_strict = isinstance(condition, (sympy.Lt, sympy.Gt))
        slack = sympy.Dummy(positive=True) if is_strict else sympy.Dummy(nonnegative=True)
    slopes = {x: excess.coeff(x) for x in variables_in(excess)}
    linear = [
        x
        for x, slope in slopes.items()
        if slope.is_Rational and slope != 0 and not (excess - slope * x).has(x)
    ]
    if not linear:
        return {}
    # A variable on the greater side becomes a sum, whose sign stays plain.
    variable = max(linear, key=slopes.__getitem__)
    rest = excess - slopes[variable] * variable
    return {variable: (slack - rest) / slopes[variable]}
