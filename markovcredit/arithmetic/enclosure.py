"""Balls around SymPy expressions."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from flint import arb, fmpq

from ..errors import ParameterError
from .complex_balls import is_wave, root_sum, through_roots

if TYPE_CHECKING:
    from sympy import Expr

_METHODS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "gamma"]
_FUNCTIONS: dict[str, Callable[..., arb]] = {
    **{name: getattr(arb, name) for name in [*_METHODS, "erf", "erfc", "erfinv", "erfcinv"]},
    "Pi": arb.pi,
    "Exp1": arb.const_e,
    "EulerGamma": arb.const_euler,
    "Add": lambda *terms: sum(terms),
    "Mul": lambda *factors: math.prod(factors),
    "Pow": operator.pow,
    "Abs": abs,
    "Min": lambda *values: functools.reduce(arb.min, values),
    "Max": lambda *values: functools.reduce(arb.max, values),
    "factorial": lambda x: (x + 1).gamma(),
    "binomial": lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    "RisingFactorial": arb.rising,
}


def is_enclosable(node: "Expr") -> bool:
    """Whether `enclose` knows the outermost operation of an expression."""
    name = type(node).__name__
    is_sympys = str(type(node).__module__).startswith("sympy.")  # and not a user's namesake
    return node.is_Rational or (is_sympys and name in _FUNCTIONS)


def enclose(
    expression: "Expr",
    point: Mapping["Expr", arb] | None = None,
    other: Callable[["Expr"], arb] | None = None,
) -> arb:
    """A ball around a SymPy expression, at the working precision, with balls for its symbols.

    ``other`` gives a ball for a part that is not known here.
    """
    known = dict(point or {})

    def ball(node: "Expr") -> arb:
        if node not in known:
            known[node] = work_out(node)
            if not known[node].is_finite() and is_wave(node):
                known[node] = through_roots(node, ball)
        return known[node]

    def work_out(node: "Expr") -> arb:
        name = type(node).__name__
        if node.is_Rational:
            return arb(fmpq(int(node.p), int(node.q)))
        if node.is_Pow and node.exp.is_Integer:
            return power(ball(node.base), int(node.exp))
        if is_enclosable(node):
            return _FUNCTIONS[name](*map(ball, node.args))
        if name == "RootSum" and hasattr(node, "poly"):
            return root_sum(node, ball)
        if other is not None:
            return other(node)
        raise ParameterError(
            f"{str(node)[:60]} cannot be evaluated with a proven bound: give a number in its place"
        )

    return ball(expression)


def power(ball: arb, n: int) -> arb:
    """``ball ** n``, which python-flint gives as NaN for a ball that holds 0."""
    if n > 0 and ball.contains(0):
        return arb(0) if ball.is_zero() else arb(0, (ball.abs_upper() ** n).abs_upper())
    return ball**n


def sign_of(ball: arb) -> int | None:
    """-1, 0 or 1; ``None`` for a ball that could be either."""
    if ball.is_zero():
        return 0
    if ball > 0:
        return 1
    return -1 if ball < 0 else None
