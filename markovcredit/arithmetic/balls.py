"""Arb balls: each value carries a proven bound on its error, and precision rises until it fits."""

import functools
import math
import operator
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq

from ..errors import MarkovCreditError, ParameterError, PrecisionError
from .base import Arithmetic, Compute, each
from .numbers import Number, exact, is_expression

GUARD_BITS = 32
MAX_EXTRA_BITS = 200_000
# A ball that holds 0 with this many bits to spare is suspected of being a true zero.
_SUSPECT_BITS = 1_500
_PATIENCE = 15  # seconds, after which attempts that settle nothing more are given up
_LOCK = threading.RLock()


@contextmanager
def balls_at(bits: int) -> Iterator["Balls"]:
    """Work in balls of ``bits``. The only owner of ``flint.ctx.prec``, which all threads share."""
    with _LOCK:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield Balls(bits)
        finally:
            flint.ctx.prec = before


@dataclass(frozen=True)
class Balls(Arithmetic):
    """Balls at a working precision. Get one from `balls_at`, and use it only in there."""

    bits: int
    kind = "digits"

    def number(self, value: Number) -> arb:
        if isinstance(value, int):
            return arb(value)
        if is_expression(value):
            return enclose(value)
        value = exact(value)
        return arb(fmpq(value.numerator, value.denominator))

    def apply(self, function: str, x: Any) -> Any:
        return each(lambda value: getattr(arb(value), function)(), x)

    def sqrt(self, x: Any) -> Any:
        """A ball that only straddles 0 has a root too, since its value is taken to be real."""
        return each(lambda y: (y.nonnegative_part() if y.contains(0) else y).sqrt(), x)

    def carefully(self, compute: Compute, lost_bits: int = 0) -> Any:
        return refine(compute, self.bits, lost_bits)

    def sign(self, x: arb) -> int | None:
        return 1 if x > 0 else -1 if x < 0 else 0 if x.is_zero() else None


def refine(compute: Compute, bits: int, lost_bits: int = 0) -> Any:
    """Run ``compute`` at rising precision until every result has ``bits`` of relative accuracy."""
    extra, asked_exactly = GUARD_BITS + lost_bits, False
    zeros, unsure, started = list[int](), list[int](), time.monotonic()
    while True:
        with balls_at(bits + extra) as ar:
            result = np.array(compute(ar), dtype=object)
        balls = result.reshape(-1)
        balls[zeros] = arb(0)
        accuracy = [ball.rel_accuracy_bits() for ball in balls]
        worst = min(accuracy, default=bits)
        if worst >= bits:
            return result[()]
        unsure, before = [i for i, known in enumerate(accuracy) if known <= 0], unsure
        stuck_for = time.monotonic() - started if unsure and unsure == before else 0
        if (asked_exactly and stuck_for > _PATIENCE) or extra >= MAX_EXTRA_BITS + 2 * lost_bits:
            raise PrecisionError(
                f"a value cannot be told from 0, even with {extra:,} bits to spare. It may be "
                "exactly 0 or undefined: try digits='exact' on fewer names, or move a parameter"
            )
        if unsure and (extra > _SUSPECT_BITS + lost_bits or stuck_for > 1) and not asked_exactly:
            asked_exactly = True
            zeros = _true_zeros(compute, unsure)
        extra += bits - worst + GUARD_BITS if worst > 0 else bits + extra


def _true_zeros(compute: Compute, suspects: list[int]) -> list[int]:
    """No ball around 0 gains relative accuracy, so only exact algebra can settle one."""
    from .algebra import is_zero
    from .symbols import Symbols

    try:
        values = np.array(compute(Symbols()), dtype=object).reshape(-1)
    except MarkovCreditError:  # too large, or with no formula
        return []
    return [i for i in suspects if is_zero(values[i])]


def to_floats(balls: Any) -> Any:
    """The nearest floats, which keep their sign if they underflow."""
    floats = np.array(balls, dtype=float)
    lost = floats == 0
    floats[lost] = np.where(np.asarray(balls)[lost] < 0, -0.0, 0.0)
    return floats[()]


def to_mpf(ball: arb) -> Any:
    """The midpoint with all its bits, whatever ``mpmath.mp.dps`` is."""
    import mpmath

    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


_CONSTANTS = {"Pi": arb.pi, "Exp1": arb.const_e, "EulerGamma": arb.const_euler}
_METHODS = ["exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "gamma"]
_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(arb, name) for name in [*_METHODS, "erf", "erfc", "erfinv", "erfcinv"]},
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


def is_enclosable(node: Any) -> bool:
    """Whether `enclose` knows the outermost operation of an expression."""
    name, own = type(node).__name__, str(type(node).__module__).startswith("sympy.")
    return node.is_Rational or (own and (name in _CONSTANTS or name in _FUNCTIONS))


def enclose(
    expression: Any,
    point: Mapping[Any, arb] | None = None,
    other: Callable[[Any], arb] | None = None,
) -> arb:
    """A ball around a SymPy expression, at the working precision, with balls for its symbols.

    ``other`` gives a ball for a part that is not known here.
    """
    known = dict(point or {})

    def ball(node: Any) -> arb:
        if node not in known:
            known[node] = work_out(node)
        return known[node]

    def work_out(node: Any) -> arb:
        name = type(node).__name__
        if node.is_Rational:
            return arb(fmpq(int(node.p), int(node.q)))
        if node.is_Pow and node.exp.is_Integer:
            return power(ball(node.base), int(node.exp))
        if name in _CONSTANTS:
            return _CONSTANTS[name]()
        if name in _FUNCTIONS and is_enclosable(node):
            return _FUNCTIONS[name](*map(ball, node.args))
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
