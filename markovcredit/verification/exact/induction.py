"""Proofs about finite sums and products, for all values of their ends.

A difference D is 0 if its normal form is; or if D(0) is 0, and D(u + 1) is 0 wherever D(u) is, for
one of its counters u. Nothing is tried unless D has a value at every u, since past a pole a
sequence may go on as another one.
"""

from contextlib import suppress

import sympy

from ...algebra import is_zero
from ..budget import Budget
from ..substitution import substitute
from ..variables import RANGES, outer_term, parts
from .expansion import integrated
from .finite_sums import rearranged
from .gamma_ratios import leaves, normal_form, replaced
from .poles import has_no_pole
from .signs import NoClosedFormError

COUNTED = (*RANGES, sympy.harmonic)
_STEPS = 3_000  # parts of all the formulas that are brought to the normal form
_LONGEST_STRIDE = 4  # terms that an end of a range gains at one step


def vanishes_at_every_count(difference: sympy.Expr) -> bool:
    """True only if it was shown. The difference is written by the counters of `on_orthant`."""
    return _vanishes(replaced(difference, integrated), Budget(_STEPS))


def _vanishes(difference: sympy.Expr, budget: Budget) -> bool:
    if _reduces(difference, budget):
        return True
    if not has_no_pole(difference):
        return False
    for u in _counters(difference):
        with suppress(NoClosedFormError):
            if _reduces(_step(difference, u), budget):
                return _vanishes(substitute(difference, {u: sympy.S.Zero}), budget)
    return False


def _reduces(difference: sympy.Expr, budget: Budget) -> bool:
    budget.spend(sum(1 for _ in parts(difference)))
    if not has_no_pole(difference):
        return False
    with suppress(NoClosedFormError):
        form = rearranged(difference)
        if has_no_pole(form):
            form = normal_form(form)
            return not form.has(sympy.nan, sympy.zoo) and is_zero(form)
    return False


def _counters(difference: sympy.Expr) -> list[sympy.Symbol]:
    """The symbols in the ends of ranges that run over all of 0, 1, 2, …"""
    ends = [node.limits[-1][1:] for node in leaves(difference) if isinstance(node, RANGES)]
    symbols = (x for pair in ends for x in parts(*pair) if isinstance(x, sympy.Dummy))
    whole = (x for x in dict.fromkeys(symbols) if x.is_integer)
    return [x for x in whole if x.is_nonnegative and not x.is_positive]


def _step(difference: sympy.Expr, u: sympy.Symbol) -> sympy.Expr:
    """A formula that equals D(u + 1) if D(u) is 0. Each range is a symbol in it."""
    ranges = (x for x in leaves(difference) if isinstance(x, RANGES) and x.has(u))
    names = {node: sympy.Dummy(real=True) for node in ranges}
    now = replaced(difference, lambda x: names.get(x, x))
    grown = {name: _grown(node, name, u) for node, name in names.items()}
    following = substitute(now, {u: u + 1, **grown})
    # The symbols stand for values that are not free to move off a pole.
    divisors = (x.base for x in parts(now) if x.is_Pow and x.exp.is_negative)
    if any(x.has(*grown) for x in divisors):
        raise NoClosedFormError
    for name in grown:
        weight = now.diff(name)
        if not weight.has(*grown) and has_no_pole(1 / weight):
            return substitute(following, {name: -substitute(now, {name: sympy.S.Zero}) / weight})
    return following - now


def _grown(node: sympy.Sum | sympy.Product, name: sympy.Symbol, u: sympy.Symbol) -> sympy.Expr:
    """The sum or product at u + 1, from its value ``name`` at u."""
    index, first, last = node.limits[-1]
    term = outer_term(node)
    if term.has(u):
        raise NoClosedFormError
    is_sum = isinstance(node, sympy.Sum)
    changes = []
    for edge, side in ((first, -1), (last + 1, 1)):
        stride = sympy.expand(edge.xreplace({u: u + 1}) - edge)
        if not (stride.is_Integer and abs(stride) <= _LONGEST_STRIDE):
            raise NoClosedFormError
        times = side * sympy.sign(stride)  # 1 for a term that comes, and -1 for one that goes
        for offset in range(min(stride, 0), max(stride, 0)):
            value = substitute(term, {index: edge + offset})
            changes.append(times * value if is_sum else value**times)
    if not all(map(has_no_pole, changes)):
        raise NoClosedFormError
    return sympy.Add(name, *changes) if is_sum else sympy.Mul(name, *changes)
