"""Integrals and special functions that Arb does not bound. They can test, but never refute."""

from collections.abc import Callable

import mpmath
import sympy
from flint import arb

from ..arithmetic import balls_at
from ..arithmetic.balls import to_mpf
from .values import NoValueError, Value

_TRUSTED_DIGITS = 55  # ten more than a test needs
WORKING_DIGITS = _TRUSTED_DIGITS + 5
_INTEGRAND_BITS = 512  # the working digits, and as many again to cancel
_ERROR_MARGIN = 1_000  # the quadrature's own error is only a guess
_DEEPEST_LEVEL = 6  # of tanh-sinh quadrature; enough for the working digits on a smooth piece
_CUTS = (-8, -4, -2, 0, 2, 4, 8)  # these resolve a normal density


def estimate_function(call: sympy.Expr) -> arb | None:
    """A function of numbers; ``None`` if SymPy has no value for it."""
    number = call.evalf(WORKING_DIGITS)
    if number.is_Float or number.is_zero:
        return _widened(arb(str(number)), arb(0))
    if number.has(sympy.Function):
        return None
    raise NoValueError


def estimate_integral(integrand: Callable[[arb], Value], low: mpmath.mpf, high: mpmath.mpf) -> arb:
    if high < low:
        return -estimate_integral(integrand, high, low)
    context = mpmath.mp.clone()
    context.dps = WORKING_DIGITS

    def at(x: mpmath.mpf) -> mpmath.mpf:
        return context.mpf(to_mpf(arb(integrand(arb(x)))))

    edges = [low, *(cut for cut in _CUTS if low < cut < high), high]
    with balls_at(_INTEGRAND_BITS):
        value, error = context.quad(at, edges, error=True, maxdegree=_DEEPEST_LEVEL)
    return _widened(arb(value), arb(error))


def _widened(value: arb, error: arb) -> arb:
    radius = _ERROR_MARGIN * error + abs(value) / 10**_TRUSTED_DIGITS
    return value + arb(0, 1) * radius
