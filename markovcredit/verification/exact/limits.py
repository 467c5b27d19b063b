"""Limits, by continuity, by Taylor's theorem, and because exponentials beat powers."""

import sympy

from ...algebra import factored, is_zero
from ..substitution import substitute
from .signs import NoClosedFormError, UndecidedError, is_smooth, known_sign, needed_sign

_MOST_ORDERS = 8  # of derivatives in l'Hôpital's rule
_MOST_OPERATIONS = 400  # in a formula that is differentiated
_WITH_LIMITS_AT_INFINITY = (sympy.exp, sympy.erf, sympy.erfc, sympy.atan, sympy.tanh)


class RealLimit(sympy.Limit):
    """A limit that commutes, as numbers do. SymPy's own does not say so."""

    is_commutative = True


def closed_limit(node: sympy.Limit) -> sympy.Expr:
    """The limit; NaN if it is shown to be infinite, or to differ between the sides."""
    f, x, point, direction = node.args
    sides = {"+": [1], "-": [-1], "+-": [1, -1]}[str(direction)]
    first, *others = (limit(f, x, point, side) for side in sides)
    if first.is_infinite or any(needed_sign(first - other) for other in others):
        return sympy.nan
    return first


def limit(f: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, side: int) -> sympy.Expr:
    """The limit, perhaps infinite, from above if ``side`` is 1 and from below if it is -1."""
    if f.count_ops() > _MOST_OPERATIONS:
        raise NoClosedFormError
    f = f.replace(_is_short_binomial, sympy.expand_func)
    h = sympy.Dummy("h", positive=True)
    approach = sympy.sign(point) / h if point.is_infinite else point + side * h
    return _at_zero(substitute(f, {x: approach}), h)


def _is_short_binomial(node: sympy.Basic) -> bool:
    return isinstance(node, sympy.binomial) and node.args[1] in range(_MOST_ORDERS)


def _at_zero(f: sympy.Expr, h: sympy.Symbol) -> sympy.Expr:
    if not f.has(h) or is_smooth(f, h, sympy.S.Zero):
        return substitute(f, {h: sympy.S.Zero})
    failure = NoClosedFormError()
    for rule in (_by_parts, _by_decay, _by_taylor):
        try:
            value = rule(f, h)
        except UndecidedError as error:
            failure = error
        except NoClosedFormError:
            continue
        else:
            is_plain = value in (sympy.oo, -sympy.oo) or not value.has(sympy.oo, -sympy.oo)
            if is_plain and not value.has(sympy.nan, sympy.zoo):
                return value
    raise failure


def _by_parts(f: sympy.Expr, h: sympy.Symbol) -> sympy.Expr:
    """The operation on the limits of its arguments, where it is continuous."""
    if f.is_Add or f.is_Mul:
        limits = [_at_zero(x, h) for x in f.args]
        if not any(x.is_infinite for x in limits):
            return f.func(*limits)
        if f.is_Add:
            return sympy.Add(*(x for x in limits if x.is_infinite))
        return sympy.oo * sympy.Mul(*map(needed_sign, limits))
    if f.is_Pow:
        return _of_power(f.base, f.exp, h)
    if isinstance(f, _WITH_LIMITS_AT_INFINITY):
        return f.func(_at_zero(f.args[0], h))
    if isinstance(f, (sympy.sin, sympy.cos, sympy.Abs, sympy.Min, sympy.Max)):
        limits = [_at_zero(x, h) for x in f.args]
        if not any(x.is_infinite for x in limits):
            return f.func(*limits)
    if isinstance(f, sympy.log):
        inside = _at_zero(f.args[0], h)
        if needed_sign(inside) > 0:
            return sympy.log(inside)
        if inside == 0 and known_sign(f.args[0]) == 1:
            return -sympy.oo
    raise NoClosedFormError


def _of_power(base: sympy.Expr, exponent: sympy.Expr, h: sympy.Symbol) -> sympy.Expr:
    inside = _at_zero(base, h)
    if exponent.has(h):
        if known_sign(base) == 1 or needed_sign(inside) > 0:
            return sympy.exp(_at_zero(exponent * sympy.log(base), h))
    elif inside.is_infinite or is_zero(inside):
        if known_sign(base) == 1 or inside == sympy.oo:
            direction = needed_sign(exponent) * (1 if inside.is_infinite else -1)
            return {1: sympy.oo, 0: sympy.S.One, -1: sympy.S.Zero}[direction]
    elif (exponent.is_Integer and (exponent > 0 or needed_sign(inside))) or needed_sign(inside) > 0:
        return inside**exponent
    raise NoClosedFormError


def _by_decay(f: sympy.Expr, h: sympy.Symbol) -> sympy.Expr:
    """exp(-c/h) beats any power of h, and a power of h beats logarithms and what is bounded."""
    if not f.is_Mul:
        raise NoClosedFormError
    exponent = power = sympy.S.Zero
    is_rational = False
    for factor in f.args:
        base, height = factor.as_base_exp()
        if not base.has(h) and height.has(h) and needed_sign(base) > 0:
            exponent += height * sympy.log(base)
        elif base in (h, 1 / h) and not height.has(h):
            power += height if base == h else -height
        elif factor.has(h) and factor.is_rational_function(h):
            is_rational = True
        elif not _is_slow(base, height, h) and _at_zero(factor, h).is_infinite:
            raise NoClosedFormError
    if exponent != 0 and needed_sign(_at_zero(sympy.expand_mul(exponent * h), h)) < 0:
        return sympy.S.Zero
    if exponent == 0 and not is_rational and needed_sign(power) > 0:
        return sympy.S.Zero
    raise NoClosedFormError


def _is_slow(base: sympy.Expr, height: sympy.Expr, h: sympy.Symbol) -> bool:
    if not (height.is_Integer and height > 0):
        return False
    if isinstance(base, (sympy.sin, sympy.cos)):
        return bool(base.args[0].is_real)
    return base in (sympy.log(h), sympy.log(1 / h))


def _by_taylor(f: sympy.Expr, h: sympy.Symbol) -> sympy.Expr:
    """For a quotient of functions that are analytic at 0: l'Hôpital's rule."""
    top, bottom = sympy.together(f).as_numer_denom()
    top, bottom = (x.replace(lambda y: y.is_Add, sympy.expand_mul) for x in (top, bottom))
    if not (is_smooth(top, h, sympy.S.Zero) and is_smooth(bottom, h, sympy.S.Zero)):
        raise NoClosedFormError
    leading = sympy.S.Zero  # the first coefficient of the top that is not 0
    for _ in range(_MOST_ORDERS):
        above = factored(top.subs(h, 0))
        below = factored(bottom.subs(h, 0))
        side = needed_sign(below)
        if side:
            return above / below if leading == 0 else sympy.oo * needed_sign(leading) * side
        if leading == 0:
            leading = above
        if max(top.count_ops(), bottom.count_ops()) > _MOST_OPERATIONS:
            break
        top = top.diff(h)
        bottom = bottom.diff(h)
    raise NoClosedFormError
