"""How a formula behaves far out: f(x) ∈ B·x^m·exp(αx + βx²) for all x ≥ X ≥ 1, with a ball B."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from flint import arb, fmpq
from sympy.core.relational import Relational

from .. import values
from ..values import NoValueError, Value
from ..variables import RANGES, depends
from .setting import NoBoundError, Setting, written_out

_ZERO = fmpq(0)
_NODE_STEPS = 10  # what the growth of one operation costs, in plain ones
_MARGIN = fmpq(1, 1_000)  # by which a common scale lies above inexact ones
_LOG_POWER = fmpq(1, 8)  # log x ≤ x^p / p, for any p > 0
_VALUES_BETWEEN = {
    sympy.erf: (-1, 1),
    sympy.erfc: (0, 2),
    sympy.sin: (-1, 1),
    sympy.cos: (-1, 1),
    sympy.tanh: (-1, 1),
    sympy.atan: (-2, 2),
    sympy.sign: (-1, 1),
}


class Scale(NamedTuple):
    """The function x^power · exp(rate·x + curvature·x²)."""

    power: Value = _ZERO
    rate: Value = _ZERO
    curvature: Value = _ZERO

    def times(self, other: "Scale") -> "Scale":
        return Scale(*map(operator.add, self, other))

    def to_the(self, exponent: Value) -> "Scale":
        return Scale(*(x * exponent if x != 0 else _ZERO for x in self))

    def at(self, x: arb) -> arb:
        return (self.power * x.log() + self.rate * x + self.curvature * x * x).exp()

    def steepest(self, start: arb) -> arb:
        """A bound on the slope of the logarithm from ``start`` on; NaN if there is none."""
        if not self.curvature <= 0:
            return arb("nan")
        return arb(self.power).max(0) / start + self.rate + 2 * self.curvature * start

    def never_rises(self, start: arb) -> bool:
        return all(x <= 0 for x in self) or self.steepest(start) <= 0


class Growth(NamedTuple):
    factor: arb
    scale: Scale = Scale()

    def times(self, other: "Growth") -> "Growth":
        return Growth(self.factor * other.factor, self.scale.times(other.scale))

    def tail(self, start: arb) -> arb:
        """A bound on ∫|f| from ``start`` to infinity, and on Σ|f| from ``start`` + 1."""
        if self.factor.is_zero():
            return arb(0)
        if not self.scale.never_rises(start):
            raise NoBoundError
        height = self.factor.abs_upper() * self.scale.at(start)
        slope = self.scale.steepest(start)
        if slope < 0:
            return height / -slope
        if self.scale.power < -1 and self.scale.rate <= 0:
            return height * start / (-1 - self.scale.power)
        raise NoBoundError


def _above(column: Sequence[Value]) -> Value:
    """The greatest, or a number so far above balls that the differences are surely negative."""
    if all(isinstance(x, fmpq) for x in column):
        return max(column)
    return max((arb(x) + _MARGIN * abs(arb(x))).upper() for x in column)


class FarOut:
    """Finds the growth of formulas in x from ``start`` on, or raises `NoBoundError`."""

    def __init__(self, x: sympy.Symbol, start: arb, at: Setting) -> None:
        self.x = x
        self.start = start
        self.at = at

    def __call__(self, node: sympy.Expr) -> Growth:
        self.at.budget.spend(_NODE_STEPS)
        try:
            growth = self._find(node)
        except NoValueError:
            raise NoBoundError from None
        if not growth.factor.is_finite():
            raise NoBoundError
        return growth

    def _find(self, node: sympy.Expr) -> Growth:
        if not depends(node, self.x):
            return Growth(arb(self.at(node)))
        if node == self.x:
            return Growth(arb(1), Scale(power=fmpq(1)))
        if node.is_Add:
            return self._total(list(map(self, node.args)))
        if node.is_Mul:
            return functools.reduce(Growth.times, map(self, node.args))
        if isinstance(node, RANGES):
            terms = [
                FarOut(self.x, self.start, at)(term)
                for term, at in written_out(node, self.x, self.at)
            ]
            if isinstance(node, sympy.Sum):
                return self._total(terms)
            return functools.reduce(Growth.times, terms, Growth(arb(1)))
        if isinstance(node, sympy.exp):
            return self._exponential(node.exp)
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, sympy.log):
            return self._logarithm(self(node.args[0]))
        if isinstance(node, sympy.Abs):
            factor, scale = self(node.args[0])
            return Growth(abs(factor), scale)
        if isinstance(node, (sympy.Min, sympy.Max)):
            return self._extreme(node)
        if isinstance(node, sympy.Piecewise):
            return self(next((f for f, case in node.args if self._holds(case)), sympy.nan))
        if isinstance(node, sympy.Heaviside):
            switch, at_zero = node.args
            return self(sympy.Heaviside(self._sign(switch), at_zero))
        if node.func is sympy.erfc and self(node.args[0]).factor > 0:
            # There 0 < erfc(u) < exp(-u²).
            return Growth(arb(0).union(1)).times(self._exponential(-(node.args[0] ** 2)))
        if node.func is sympy.sin and (angle := self(node.args[0])).scale.never_rises(self.start):
            return Growth(arb(0, 1)).times(angle)  # |sin u| ≤ |u|
        if node.func in _VALUES_BETWEEN:
            self(node.args[0])  # which must be real
            low, high = _VALUES_BETWEEN[node.func]
            return Growth(arb(low).union(high))
        raise NoBoundError

    def _total(self, terms: Sequence[Growth]) -> Growth:
        """The sum, on the scale of its leading term or on one above them all."""
        terms = [term for term in terms if not term.factor.is_zero()]
        if not terms:
            return Growth(arb(0))
        scales = [term.scale for term in terms]
        leading = max(scales, key=lambda scale: [float(arb(x)) for x in reversed(scale)])
        above = Scale(*map(_above, zip(*scales, strict=True)))
        for scale in (leading, above):
            factor = sum((self._on_scale(term, scale) for term in terms), arb(0))
            if factor.is_finite():
                return Growth(factor, scale)
        raise NoBoundError

    def _on_scale(self, growth: Growth, scale: Scale) -> arb:
        gap = growth.scale.times(scale.to_the(fmpq(-1)))
        if growth.scale is scale or all(x == 0 for x in gap):
            return growth.factor
        if not gap.never_rises(self.start):
            return arb("nan")
        return (growth.factor * gap.at(self.start)).union(0)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Growth:
        if depends(exponent, self.x):
            return self._exponential(exponent * sympy.log(base, evaluate=False))
        factor, scale = self(base)
        power = self.at(exponent)
        if factor.contains(0) and power > 0 and not values.is_whole(power):
            raise NoBoundError
        return Growth(arb(values.power(factor, power)), scale.to_the(power))

    def _exponential(self, exponent: sympy.Expr) -> Growth:
        polynomial = exponent.as_poly(self.x) if exponent.is_polynomial(self.x) else None
        if polynomial is not None and polynomial.degree() <= 2:
            constant, rate, curvature = (self.at(polynomial.nth(i)) for i in range(3))
            return Growth(arb(constant).exp(), Scale(_ZERO, rate, curvature))
        if exponent.is_Add:
            return functools.reduce(Growth.times, map(self._exponential, exponent.args))
        growth = self(exponent)
        bounded = self._on_scale(growth, Scale())
        if bounded.is_finite():
            return Growth(bounded.exp())
        if not growth.factor < 0:
            raise NoBoundError
        # Where the exponent falls at least as fast as a line, it stays below that line.
        per_x = growth.scale.times(Scale(power=fmpq(-1)))
        if not per_x.to_the(fmpq(-1)).never_rises(self.start):
            return self._stretched_exponential(growth)
        rate = (growth.factor.upper() * per_x.at(self.start)).upper()
        return Growth(arb(0).union(1), Scale(rate=rate))

    def _stretched_exponential(self, exponent: Growth) -> Growth:
        """exp(-c xᵈ) ≤ exp(-h) (x / X)^(-h d), where h = c Xᵈ, since xᵈ is convex in log x."""
        power, rate, curvature = exponent.scale
        if not (rate == 0 and curvature == 0):
            return Growth(arb(0).union(1))
        height = -exponent.factor.upper() * exponent.scale.at(self.start)
        scale = Scale(power=-height * power)
        return Growth(((-height).exp() / scale.at(self.start)).union(0), scale)

    def _logarithm(self, growth: Growth) -> Growth:
        if not growth.factor > 0:
            raise NoBoundError
        power, rate, curvature = growth.scale
        return self._total(
            [
                Growth(growth.factor.log()),
                Growth(arb(power / _LOG_POWER).union(0), Scale(power=_LOG_POWER)),
                Growth(arb(rate), Scale(power=fmpq(1))),
                Growth(arb(curvature), Scale(power=fmpq(2))),
            ]
        )

    def _extreme(self, node: sympy.Min | sympy.Max) -> Growth:
        wanted = 1 if isinstance(node, sympy.Max) else -1
        best, *others = node.args
        try:
            for other in others:
                if self._sign(other - best) == wanted:
                    best = other
        except NoValueError:  # it is one of them, and takes nothing of the others
            growths = map(self, node.args)
            return self._total([Growth(factor.union(0), scale) for factor, scale in growths])
        return self(best)

    def _holds(self, condition: sympy.Basic) -> bool:
        if not depends(condition, self.x):
            return self.at.holds(condition)
        if isinstance(condition, Relational):
            return bool(condition.func(self._sign(condition.lhs - condition.rhs), 0))
        if isinstance(condition, (sympy.And, sympy.Or, sympy.Not)):
            return bool(condition.func(*map(self._holds, condition.args)))
        raise NoBoundError

    def _sign(self, node: sympy.Expr) -> int:
        return values.sign(self(node).factor)
