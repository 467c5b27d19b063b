"""A real formula as a function of a complex ball, as Arb's integration needs it.

Asked for an ``analytic`` value, it gives NaN unless it is holomorphic on the whole ball.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import sympy
from flint import acb, arb
from sympy.core.function import Application
from sympy.core.relational import Relational

from ..values import is_whole
from ..variables import RANGES, depends
from .setting import NoBoundError, Setting, written_out

Function: TypeAlias = Callable[[acb, bool], acb]
Test: TypeAlias = Callable[[acb, bool], bool | None]  # None for a ball on both sides

NAN = acb("nan", "nan")
_MEROMORPHIC = {
    sympy.exp: acb.exp,
    sympy.sin: acb.sin,
    sympy.cos: acb.cos,
    sympy.tan: acb.tan,
    sympy.sinh: acb.sinh,
    sympy.cosh: acb.cosh,
    sympy.tanh: acb.tanh,
    sympy.erf: acb.erf,
    sympy.erfc: acb.erfc,
    sympy.gamma: acb.gamma,
}
_PIECEWISE = {
    sympy.Abs: acb.real_abs,
    sympy.sign: acb.real_sgn,
    sympy.floor: acb.real_floor,
    sympy.ceiling: acb.real_ceil,
}
# Functions of their last argument, which are real and holomorphic where its real part is positive.
_ON_THE_RIGHT: dict[type, Callable[..., acb]] = {
    sympy.log: acb.log,
    sympy.lowergamma: acb.gamma_lower,
    sympy.uppergamma: acb.gamma_upper,
    sympy.besseli: acb.bessel_i,
    sympy.besselj: acb.bessel_j,
    sympy.besselk: acb.bessel_k,
}


class Integrand:
    """Raises `NoBoundError` for a formula that it does not know. ``size`` counts operations."""

    def __init__(self, formula: sympy.Expr, x: sympy.Symbol, at: Setting) -> None:
        self.x = x
        self.size = 0
        self.function = self._compile(formula, at)

    def _compile(self, node: sympy.Expr, at: Setting) -> Function:
        self.size += 1
        at.budget.spend()
        if not depends(node, self.x):
            constant = acb(arb(at(node)))
            return lambda z, analytic: constant
        if node == self.x:
            return lambda z, analytic: z
        if isinstance(node, sympy.Piecewise):
            return _cases([(self._compile(f, at), self._test(case, at)) for f, case in node.args])
        if isinstance(node, RANGES):
            terms = [self._compile(*term) for term in written_out(node, self.x, at)]
            return _total(terms) if isinstance(node, sympy.Sum) else _product(terms)
        if not isinstance(node, (sympy.Add, sympy.Mul, sympy.Pow, Application)):
            raise NoBoundError
        if not all(isinstance(x, sympy.Expr) for x in node.args):
            raise NoBoundError
        return self._operation(node, [self._compile(x, at) for x in node.args], at)

    def _operation(self, node: sympy.Expr, inner: list[Function], at: Setting) -> Function:
        first = inner[0]
        if node.is_Add:
            return _total(inner)
        if node.is_Mul:
            return _product(inner)
        if node.is_Pow and not depends(node.exp, self.x) and is_whole(at(node.exp)):
            whole = int(at(node.exp).p)
            return lambda z, analytic: _whole_power(first(z, analytic), whole)
        if node.is_Pow:
            return lambda z, analytic: _power(first(z, analytic), inner[1](z, analytic))
        if node.func in _MEROMORPHIC:
            return _where_finite(lambda w, analytic: _MEROMORPHIC[node.func](w), first)
        if node.func in _PIECEWISE:
            return _where_finite(_PIECEWISE[node.func], first)
        if node.func is sympy.Heaviside and node.args[1] == sympy.S.Half:  # as Arb has it at 0
            return _where_finite(acb.real_heaviside, first)
        if node.func is sympy.atan:
            return lambda z, analytic: _arctangent(first(z, analytic))
        if isinstance(node, (sympy.Min, sympy.Max)):
            pick = acb.real_min if isinstance(node, sympy.Min) else acb.real_max
            return lambda z, analytic: functools.reduce(
                lambda u, v: pick(u, v, analytic) if u.is_finite() and v.is_finite() else NAN,
                (f(z, analytic) for f in inner),
            )
        *orders, _ = node.args
        if node.func in _ON_THE_RIGHT and not any(depends(x, self.x) for x in orders):
            fixed = [acb(arb(at(x))) for x in orders]
            return _on_the_right(lambda w: _ON_THE_RIGHT[node.func](w, *fixed), inner[-1])
        raise NoBoundError

    def _test(self, condition: sympy.Basic, at: Setting) -> Test:
        if not depends(condition, self.x):
            holds = at.holds(condition)
            return lambda z, analytic: holds
        if isinstance(condition, Relational):
            gap = self._compile(condition.lhs - condition.rhs, at)
            outcomes = {side: bool(condition.func(side, 0)) for side in (-1, 1)}
            return lambda z, analytic: outcomes.get(_side(gap(z, analytic)))
        if not isinstance(condition, (sympy.And, sympy.Or)):
            raise NoBoundError
        tests = [self._test(x, at) for x in condition.args]
        decisive = isinstance(condition, sympy.Or)

        def joined(z: acb, analytic: bool) -> bool | None:
            found = [test(z, analytic) for test in tests]
            if decisive in found:
                return decisive
            return None if None in found else not decisive

        return joined


def _total(terms: list[Function]) -> Function:
    return lambda z, analytic: sum((f(z, analytic) for f in terms), acb(0))


def _product(factors: list[Function]) -> Function:
    return lambda z, analytic: math.prod((f(z, analytic) for f in factors), start=acb(1))


def _side(w: acb) -> int:
    """The sign of the real part; 0 if the ball leaves it open."""
    return int(w.real > 0) - int(w.real < 0)


def _where_finite(function: Function, inner: Function) -> Function:
    """Arb would give the sign of NaN as a number between -1 and 1."""

    def value(z: acb, analytic: bool) -> acb:
        w = inner(z, analytic)
        return function(w, analytic) if w.is_finite() else NAN

    return value


def _cases(cases: list[tuple[Function, Test]]) -> Function:
    def chosen(z: acb, analytic: bool) -> acb:
        possible = []
        for f, test in cases:
            holds = test(z, analytic)
            if holds is None and analytic:
                return NAN
            if holds is not False:
                possible.append(f(z, analytic))
            if holds:
                return functools.reduce(acb.union, possible)
        return NAN

    return chosen


def _on_the_right(function: Callable[[acb], acb], inner: Function) -> Function:
    def value(z: acb, analytic: bool) -> acb:
        w = inner(z, analytic)
        return function(w) if w.real > 0 else NAN

    return value


def _whole_power(base: acb, n: int) -> acb:
    if n > 0 and base.contains(0):
        radius = (base.abs_upper() ** n).abs_upper()
        return acb(arb(0, radius), 0 if base.imag.is_zero() else arb(0, radius))
    return base**n


def _power(base: acb, exponent: acb) -> acb:
    if base.real > 0:
        return base**exponent
    if base.is_zero() and exponent.real > 0:
        return base
    return NAN


def _arctangent(w: acb) -> acb:
    is_off_the_cuts = not w.real.contains(0) or abs(w.imag) < 1
    return w.atan() if is_off_the_cuts else NAN
