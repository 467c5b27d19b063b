"""Signs that follow from the assumptions of symbols, and the errors that ask for a case split."""

import random

import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from ...algebra import factored
from ...arithmetic import balls_at, enclose
from ..draws import draw_freely

_WITNESS_TRIES = 3  # points at which a divisor is tried; it may be 0 at one by chance
_WITNESS_BITS = 256

# Analytic on the whole real line.
_ENTIRE = (
    *(sympy.exp, sympy.sin, sympy.cos, sympy.atan, sympy.erf, sympy.erfc),
    *(sympy.sinh, sympy.cosh, sympy.tanh),
)


class NoClosedFormError(Exception):
    """No rule applies."""


class UndecidedError(NoClosedFormError):
    """A rule would apply if the sign of ``switch`` were known."""

    def __init__(self, switch: sympy.Expr) -> None:
        self.switch = switch


def known_sign(formula: sympy.Expr) -> int | None:
    for form in (formula, factored(formula)):
        if form == 0:
            return 0
        if form.is_extended_positive:
            return 1
        if form.is_extended_negative:
            return -1
    return None


def needed_sign(formula: sympy.Expr) -> int:
    sign = known_sign(formula)
    if sign is None:
        raise UndecidedError(formula)
    return sign


def need_rarely_zero(divisor: sympy.Expr) -> None:
    """A closed form may divide by what is real and analytic, since continuity bridges its zeros.

    Any other divisor must never be 0. The integral of exp(imx) over a period would come out as 0
    for every whole m, and |a| - a is 0 on a whole range. Nor can log(4) - 2 log(2) be bridged.
    """
    if divisor.is_zero is False or (_is_real_analytic(divisor) and _is_somewhere_not_zero(divisor)):
        return
    if not needed_sign(divisor):
        raise NoClosedFormError


def _is_somewhere_not_zero(formula: sympy.Expr) -> bool:
    rng = random.Random(0)

    def drawn(variable: sympy.Expr) -> arb:
        value = draw_freely(variable, rng)
        return arb("nan") if value is None else enclose(value)

    with balls_at(_WITNESS_BITS):
        return any(abs(enclose(formula, other=drawn)) > 0 for _ in range(_WITNESS_TRIES))


def _is_real_analytic(node: sympy.Basic) -> bool:
    """In its symbols, entries and unknown functions, wherever it is defined."""
    if node.is_Atom or isinstance(node, (sympy.Indexed, AppliedUndef)):
        return node is not sympy.I
    if isinstance(node, sympy.log) or (node.is_Pow and not node.exp.is_Integer):
        if known_sign(node.args[0]) != 1:
            return False
    elif not isinstance(node, (sympy.Add, sympy.Mul, sympy.Pow, *_ENTIRE)):
        return False
    return all(map(_is_real_analytic, node.args))


def is_smooth(node: sympy.Expr, x: sympy.Symbol, place: sympy.Expr) -> bool:
    """Whether a formula is real and analytic in x at every value of ``place``."""
    if not node.has(x):
        return bool(node.is_real)
    if node == x:
        return True
    if not isinstance(node, (sympy.Add, sympy.Mul, sympy.Pow, sympy.log, *_ENTIRE)):
        return False
    if not all(is_smooth(argument, x, place) for argument in node.args):
        return False
    if node.is_Pow and node.exp.is_Integer:
        return node.exp > 0 or known_sign(node.base.subs(x, place)) in (-1, 1)
    if node.is_Pow or isinstance(node, sympy.log):
        return known_sign(node.args[0].subs(x, place)) == 1
    return True
