"""Writing the whole numbers of a domain by counters, each of which runs freely over 0, 1, 2, …

For 1 ≤ k ≤ n that is k = 1 + u and n = 1 + u + v. A bound that does not fit is left out, so the
counters reach every point of the domain, and perhaps more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy.core.relational import Relational

from .cases import needed_conditions
from .domain import Domain
from .exact.gamma_ratios import leaves
from .substitution import substitute
from .variables import RANGES, Point, variables_in


class _Bound(NamedTuple):
    excess: sympy.Expr  # which is not negative
    is_strict: bool


def on_orthant(formula: sympy.Expr, domain: Domain) -> sympy.Expr:
    fixed = domain.fixed()
    whole = [x for x in domain.variables if x.is_integer and x not in fixed]
    images = {x: sympy.Dummy(integer=True) for x in whole}
    images |= _whole_ends(substitute(formula, fixed))
    for excess, is_strict in _inequalities(formula, domain):
        excess = sympy.expand_mul(substitute(substitute(excess, fixed), images))
        solution = _solved(excess, is_strict)
        images = {x: substitute(image, solution) for x, image in images.items()}
        images |= {x: image for x, image in solution.items() if x in domain.variables}
    return substitute(formula, domain.from_positives(images))


def _whole_ends(formula: sympy.Expr) -> Point:
    """A sum from 1 to n has a value only at a whole n, whatever the assumptions of n."""
    images: Point = {}
    for node in leaves(formula):
        if isinstance(node, RANGES):
            _, first, last = node.limits[-1]
            for x in variables_in(last):
                if not x.is_integer and (last - first - x).xreplace(images).is_integer:
                    images.setdefault(x, sympy.Dummy(integer=True))
    return images


def _inequalities(formula: sympy.Expr, domain: Domain) -> Iterator[_Bound]:
    for x in domain.variables:
        if x.is_nonnegative and x not in domain.values:
            yield _Bound(x, bool(x.is_positive))
    for x, (low, _) in domain.ranges.items():
        yield _Bound(x - low, True)
    for condition in needed_conditions(formula):
        if isinstance(condition, Relational) and condition.rel_op not in ("==", "!="):
            yield _Bound(condition.gts - condition.lts, condition.rel_op in ("<", ">"))
    for x, (_, high) in domain.ranges.items():
        yield _Bound(high - x, True)


def _solved(excess: sympy.Expr, is_strict: bool) -> Point:
    """One variable in terms of the others and the slack of the bound; nothing if none can be."""
    if excess.is_positive or (excess.is_nonnegative and not is_strict):
        return {}
    variables = variables_in(excess)
    reals = [x for x in variables if not x.is_integer]
    if excess.is_integer:
        slack = sympy.Dummy(integer=True, nonnegative=True) + int(is_strict)
    elif len(reals) == 1 and len(variables) > 1:
        slack = sympy.Dummy(positive=True) if is_strict else sympy.Dummy(nonnegative=True)
    else:
        return {}
    for x in reals or variables:
        # A variable that is bounded below is solved for only where it stays so.
        for slope in (1,) if x.is_nonnegative else (1, -1):
            rest = excess - slope * x
            if not rest.has(x):
                return {x: slope * (slack - rest)}
    return {}
