"""Formulas at one point, to a float's accuracy, to so many digits, or exactly."""

import math
import sys
from collections.abc import Sequence

import sympy
from flint import arb

from ..algebra import tidy
from ..arithmetic import Arithmetic, Balls, Digits, Scalar, balls_at
from ..arithmetic.balls import GUARD_BITS, binary_exponent, refine, to_mpf
from ..arithmetic.evaluation import bits_for
from ..arithmetic.zeros import true_zeros
from ..errors import LimitError, ParameterError, PrecisionError, warn
from ..verification.budget import SYMPY_FAILURES, Budget, OverBudgetError
from ..verification.exact.closing import closed
from ..verification.exact.matrices import ExponentialEntry
from ..verification.substitution import substitute
from ..verification.variables import Point, parts
from .strict import Strict, UnsettledError, brief, located

_FLOAT_BITS = 64  # so many more than a float has that it is nearly always the nearest one
_UNDERFLOW = sys.float_info.min_exp - sys.float_info.mant_dig - 1  # 2 to this power rounds to 0
_STEPS = 40_000_000  # for one point, at all precisions together: about a minute
_CHEAP_BITS = 4_096  # up to here a step costs Python more than it costs Arb
_MOST_UNSETTLED_BITS = 20_000  # spare ones, after which a part without a ball is undefined
_MOST_SPARE_BITS = 100_000
_MOST_QUADRATURE_BITS = 600  # spare ones; each costs an integral more nodes too
_CONDITION_BITS = 4_096


def check_conditions(conditions: Sequence[sympy.Basic], point: Point) -> None:
    for condition in conditions:
        with balls_at(_CONDITION_BITS):
            try:
                holds = Strict(point, Budget(_STEPS)).meets(condition)
            except UnsettledError as error:
                raise error.last_word from None
        if not holds:
            raise ParameterError(
                f"the law holds only where {brief(condition)}, which fails{located(point)}: "
                "change the values, or state the model with them"
            )


def values_at(formulas: Sequence[sympy.Expr], point: Point, digits: Digits) -> list[Scalar]:
    if digits == "exact":
        if any(isinstance(formula, ExponentialEntry) for formula in formulas):
            raise PrecisionError(
                "an unevaluated exp(Q*t) has no exact value here: give a number of digits, or "
                "work it out with (Q*t).exp()"
            )
        # Balls show that there is a value: substitution would cancel 0/0, and pass what diverges.
        _Attempts(formulas, point, _FLOAT_BITS, for_floats=True).settle()
        return [tidy(formula) for formula in _exactly(formulas, point)]
    if digits is None:
        balls = _Attempts(formulas, point, _FLOAT_BITS, for_floats=True).settle()
        floats = list(map(float, balls))
        if not all(map(math.isfinite, floats)):
            raise PrecisionError("the result is out of the range of floats: pass digits=")
        return floats
    bits = bits_for(digits)
    return list(map(to_mpf, _Attempts(formulas, point, bits, for_floats=False).settle()))


def _exactly(formulas: Sequence[sympy.Expr], point: Point) -> list[sympy.Expr]:
    try:
        return [closed(substitute(formula, point), []) for formula in formulas]
    except (OverBudgetError, *SYMPY_FAILURES):
        raise LimitError(
            f"the exact value{located(point)} is too long to write out: give a number of digits"
        ) from None


def _is_suspect(ball: arb) -> bool:
    return ball.is_finite() and ball.contains(0)


class _Attempts:
    """The calculation that `refine` repeats. One budget serves all its precisions."""

    def __init__(
        self, formulas: Sequence[sympy.Expr], point: Point, bits: int, for_floats: bool
    ) -> None:
        self.formulas = formulas
        self.point = point
        self.bits = bits
        self.for_floats = for_floats
        self.steps_left = _STEPS
        has_integral = any(isinstance(part, sympy.Integral) for part in parts(*formulas))
        self.most_spare = _MOST_QUADRATURE_BITS if has_integral else _MOST_SPARE_BITS
        self.balls = [arb("nan")] * len(formulas)
        self.unsettled: UnsettledError | None = None

    def settle(self) -> list[arb]:
        try:
            return list(refine(self, self.bits).balls)
        except OverBudgetError:
            return self._with_unproven_zeros()

    def __call__(self, ar: Arithmetic) -> list[Scalar]:
        if not isinstance(ar, Balls):  # algebra is asked for the true zeros
            if self.unsettled:
                raise self.unsettled.last_word
            return _exactly(self.formulas, self.point)
        spare = ar.bits - self.bits
        if spare > self.most_spare or (self.unsettled and spare > _MOST_UNSETTLED_BITS):
            raise OverBudgetError
        weight = max(1, ar.bits // _CHEAP_BITS)
        at = Strict(self.point, Budget(self.steps_left // weight))
        unsettled = None
        for place, formula in enumerate(self.formulas):
            if self._is_loose(self.balls[place]):
                try:
                    self.balls[place] = self._flushed(arb(at(formula)))
                except UnsettledError as error:
                    unsettled = error
        self.unsettled = unsettled
        self.steps_left = at.budget.left * weight
        return self.balls

    def _is_loose(self, ball: arb) -> bool:
        return not ball.is_finite() or ball.rel_accuracy_bits() < self.bits

    def _flushed(self, ball: arb) -> arb:
        return arb(0) if self.for_floats and binary_exponent(ball) < _UNDERFLOW else ball

    def _with_unproven_zeros(self) -> list[arb]:
        """What is left when the work ends: 0 for a tiny ball around 0, or else no answer."""
        if self.unsettled:
            raise self.unsettled.last_word from None
        suspects = [place for place, ball in enumerate(self.balls) if _is_suspect(ball)]
        for place in true_zeros(self, suspects) if suspects else []:
            self.balls[place] = arb(0)
        loose = list(filter(self._is_loose, self.balls))
        if not loose:
            return self.balls
        exponent = max(map(binary_exponent, loose)) if all(map(_is_suspect, loose)) else 0
        if exponent > -self.bits - GUARD_BITS:
            raise LimitError(
                f"the formula takes over {_STEPS:,} steps or {self.most_spare:,} spare bits"
                f"{located(self.point)}: ask for fewer terms or digits, or give the model numbers"
            ) from None
        warn(
            "the formula cannot be told from 0, so it is given as 0 and is not certified; "
            f"ball arithmetic proves it smaller than 1e{math.ceil(exponent * math.log10(2))}"
        )
        return [arb(0) if self._is_loose(ball) else ball for ball in self.balls]
