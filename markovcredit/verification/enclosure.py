"""Balls around any expression at a point. Where Arb has no bound, a marked estimate stands in."""

import math
from typing import Any

import mpmath
import sympy
from flint import arb

from ..arithmetic import Balls, enclose
from ..arithmetic.balls import is_enclosable, to_mpf
from ..errors import ParameterError

_MOST_TERMS = 5_000
_HIGHEST_POWER = 1_000
_ESTIMATED_DIGITS = 55


def spell_out(expression: Any) -> Any:
    """Derivatives, and sums and products with a known, modest number of terms, written out."""
    budget = [_MOST_TERMS]

    def written(node: Any) -> Any:
        if isinstance(node, sympy.Derivative):
            return node.doit(deep=False)
        *inner, (index, first, last) = node.limits
        if not (first.is_Integer and last.is_Integer) or first > last + 1:
            return node
        budget[0] -= last - first + 1
        if budget[0] < 0:
            return node
        term = node.func(node.function, *inner) if inner else node.function
        join = sympy.Add if isinstance(node, sympy.Sum) else sympy.Mul
        return join(*(everywhere(term.subs(index, k)) for k in range(first, last + 1)))

    def everywhere(tree: Any) -> Any:
        kinds = sympy.Sum, sympy.Product, sympy.Derivative
        return tree.replace(lambda x: isinstance(x, kinds), written) if tree.has(*kinds) else tree

    return everywhere(expression)


class Enclosure:
    """Evaluates at one point. ``proven`` turns false once an estimate has gone in."""

    def __init__(self, ar: Balls, point: dict[Any, Any]) -> None:
        self.point, self.proven = point, True
        self.known = {symbol: ar.number(value) for symbol, value in point.items()}

    def __call__(self, expression: Any) -> arb:
        return enclose(expression, self.known, self._other)

    def _other(self, node: Any) -> arb:
        """Cases, steps and sums become plain once the point is put in."""
        if isinstance(node, sympy.Piecewise):
            return self._case(node)
        if self._has_long_power(node):
            return arb("nan")
        plain = spell_out(node.subs(self.point))
        if is_enclosable(plain):
            return self(plain)
        if isinstance(plain, sympy.Integral) and len(plain.limits) == 1 == len(
            plain.atoms(sympy.Integral)
        ):
            value, error = self._integral(plain)
        elif isinstance(plain, sympy.Function) and all(
            abs(self(x)) < 10**4 for x in plain.args if isinstance(x, sympy.Expr)
        ):
            number = plain.evalf(_ESTIMATED_DIGITS + 5)
            value, error = arb(str(number)) if number.is_Float else arb("nan"), arb(0)
        else:
            return arb("nan")
        self.proven = False
        return value + arb(0, 1) * (1000 * error + abs(value) / 10**_ESTIMATED_DIGITS)

    def _case(self, cases: Any) -> arb:
        for value, condition in cases.args:
            holds = None if self._has_long_power(condition) else condition.subs(self.point)
            if holds is not sympy.false:
                return self(value) if holds is sympy.true else arb("nan")
        return arb("nan")

    def _has_long_power(self, node: Any) -> bool:
        """SymPy works out c**k, and exp(k log c), in full, however long that takes."""
        exponents = [x.exp for x in node.atoms(sympy.Pow)]
        exponents += [
            term.as_independent(sympy.log, as_Add=False)[0]
            for x in node.atoms(sympy.exp)
            for term in sympy.Add.make_args(x.exp)
            if term.has(sympy.log)
        ]
        known = (x for x in exponents if x.free_symbols and x.free_symbols <= self.point.keys())
        return any(abs(self(x)) > _HIGHEST_POWER for x in known)

    def _integral(self, integral: Any) -> tuple[arb, arb]:
        context = mpmath.mp.clone()
        context.dps = _ESTIMATED_DIGITS + 5
        if len(integral.limits[0]) != 3:
            raise ParameterError(f"{integral} has no limits: give them")
        x, *ends = integral.limits[0]
        low, high = (float(end) if end.is_infinite else to_mpf(self(end)) for end in ends)

        def integrand(node: Any) -> Any:
            ball = enclose(integral.function, {x: arb(node)}, lambda _: arb("nan"))
            return context.mpf(to_mpf(ball)) if ball.is_finite() else math.nan

        edges = [low, *(k for k in (-8, -4, -2, 0, 2, 4, 8) if low < k < high), high]
        value, error = context.quad(integrand, edges, error=True, maxdegree=6)
        return (arb(value), arb(error)) if context.isfinite(value) else (arb("nan"), arb(0))
