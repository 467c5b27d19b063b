"""Integrals by Arb's Gauss-Legendre rule, whose error is proven, and a bound on the tails."""

from contextlib import suppress

import sympy
from flint import acb, arb

from ...algebra import factored
from ..budget import OverBudgetError
from ..variables import RANGES
from .growth import FarOut
from .integrand import Integrand
from .setting import NoBoundError, Setting

_FIRST_CUT = 8  # most of a normal density lies before it
_CALLS_PER_BIT = 400  # of the integrand, for one piece; a kink takes about 30
_DEPTH_PER_BIT = 2  # a jump needs one halving for each bit
_DOUBLINGS_WITHOUT_BOUND = 48  # a tail that has no bound from 10¹⁵ on is given up
_DOUBLINGS_PER_BIT = 8  # enough for a tail like x^(-9/8)
_NEGLIGIBLE_PER_BIT = 4  # a piece this far below the precision is not worked out in full
_END_SHARE = arb(2) ** -40  # of the range; a singularity this near an end is taken to be at it


def integral(node: sympy.Integral, at: Setting, bits: int) -> arb:
    """A ball around the integral, which aims at ``bits``. Raises `NoBoundError`."""
    if len(node.limits) > 1:
        raise NoBoundError
    x, low, high = node.limits[0]
    f = node.function
    indices = {i for inner in f.atoms(*RANGES) for i in inner.variables}
    if indices & (low.free_symbols | high.free_symbols):  # they would capture a symbol of an end
        raise NoBoundError
    u = sympy.Dummy("u", positive=True)
    if low == sympy.oo or high == -sympy.oo:
        if low == high:
            raise NoBoundError
        return -integral(sympy.Integral(f, (x, high, low)), at, bits)
    if low.is_infinite and high.is_infinite:
        return sum(_to_infinity(f.subs(x, side * u), u, at, bits) for side in (1, -1))
    if low.is_infinite or high.is_infinite:
        end = high if low.is_infinite else low
        step = -1 if low.is_infinite else 1
        beyond = _to_infinity(f.subs(x, end + step * (1 + u)), u, at, bits)
        return beyond + step * _between(f, x, end, end + step, at, bits)
    return _between(f, x, low, high, at, bits)


def _between(
    f: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr, at: Setting, bits: int
) -> arb:
    integrand = Integrand(f, x, at)
    start = arb(at(low))
    stop = arb(at(high))
    near = arb(0, 1) * (stop - start) * _END_SHARE
    if all(integrand.function(acb(end + near), False).is_finite() for end in (start, stop)):
        return _piece(integrand, start, stop, at, bits, arb(0))
    # With x = end + half·exp(-u), a power or a logarithm at the end becomes a tail.
    u = sympy.Dummy("u", positive=True)
    share = sympy.Dummy("share", positive=True)
    half = (high - low) / 2
    total = arb(0)
    for end, side in ((low, 1), (high, -1)):
        near_end = f.subs(x, end + side * half * share) * half * share
        near_end = near_end.replace(lambda y: y.is_Add and y.is_polynomial(share), factored)
        stretched = near_end.subs(share, sympy.exp(-u))
        # Taken out of powers and logarithms, exp(-u) brings no branch cuts near the path.
        stretched = sympy.expand_log(sympy.expand_power_base(stretched))
        total += _to_infinity(stretched, u, at, bits)
    return total


def _to_infinity(f: sympy.Expr, u: sympy.Symbol, at: Setting, bits: int) -> arb:
    """From 0, in pieces that double until the rest is nothing beside them."""
    integrand = Integrand(f, u, at)
    edge = _first_bounded_edge(f, u, at)
    total = mass = arb(0)
    start = arb(0)
    stop = arb(_FIRST_CUT)
    for _ in range(_DOUBLINGS_PER_BIT * bits):
        piece = _piece(integrand, start, stop, at, bits, mass)
        total += piece
        mass += piece.abs_upper()
        if stop >= edge:
            rest = FarOut(u, stop, at)(f).tail(stop).abs_upper()
            if rest <= mass * arb(2) ** -bits:
                return total + arb(0, rest)
        start = stop
        stop = 2 * stop
    raise NoBoundError


def _first_bounded_edge(f: sympy.Expr, u: sympy.Symbol, at: Setting) -> arb:
    """Found before any piece is integrated, so that a divergent integral costs little."""
    for doublings in range(_DOUBLINGS_WITHOUT_BOUND):
        edge = arb(_FIRST_CUT << doublings)
        with suppress(NoBoundError):
            FarOut(u, edge, at)(f).tail(edge)
            return edge
    raise NoBoundError


def _piece(integrand: Integrand, start: arb, stop: arb, at: Setting, bits: int, mass: arb) -> arb:
    """``mass`` is the size of the earlier pieces, beside which this one may be negligible."""
    calls = 0

    def counted(z: acb, analytic: bool) -> acb:
        nonlocal calls
        calls += 1
        return integrand.function(z, analytic)

    cost = integrand.size * (1 + bits // 128) // 2 + 1  # longer numbers take longer
    most_calls = min(_CALLS_PER_BIT * bits, at.budget.left // cost)
    if most_calls < bits:
        raise OverBudgetError
    goal = arb(2) ** -bits
    value = acb.integral(
        counted,
        start,
        stop,
        rel_tol=goal,
        abs_tol=(mass * goal).max(goal**_NEGLIGIBLE_PER_BIT).abs_upper(),
        eval_limit=most_calls,
        depth_limit=_DEPTH_PER_BIT * bits,
        use_heap=True,
    )
    at.budget.spend(calls * cost)
    if not value.is_finite():
        raise NoBoundError
    return value.real
