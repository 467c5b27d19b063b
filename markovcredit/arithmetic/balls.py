"""Arb balls: each value carries a proven bound on its error, and precision rises until it fits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import arb, fmpq

from ..errors import PrecisionError
from .base import Arithmetic, Array, Compute, each
from .enclosure import enclose, sign_of
from .numbers import Number, Scalar, exact, is_expression
from .precision import working_precision
from .zeros import true_zeros

if TYPE_CHECKING:
    from mpmath import mpf

GUARD_BITS = 32  # for the rounding errors of a calculation that does not cancel
# Enough to tell apart the sixth powers of the closest numbers that can be stated.
MAX_EXTRA_BITS = 200_000
# A ball that still holds 0 with this many bits to spare is suspected of being a true zero.
SUSPECT_BITS = 1_500
# Attempts that settle nothing end once all the results together hold this many spare bits.
_MOST_IDLE_BITS = 20_000_000


@contextmanager
def balls_at(bits: int) -> Iterator["Balls"]:
    """Work in balls of ``bits``."""
    with working_precision(bits):
        yield Balls(bits)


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

    def apply(self, function: str, x: Scalar) -> Scalar:
        return each(lambda value: getattr(arb(value), function)(), x)

    def sqrt(self, x: Scalar) -> Scalar:
        """A ball that only straddles 0 has a root too, since its value is taken to be real."""
        return each(lambda y: (y.nonnegative_part() if y.contains(0) else y).sqrt(), x)

    def carefully(self, compute: Compute, lost_bits: int = 0) -> Scalar:
        return refine(compute, self.bits, lost_bits).balls

    def sign(self, x: arb) -> int | None:
        return sign_of(x)

    def least(self, x: arb, y: arb) -> arb:
        if x <= y:
            return x
        return y if y <= x else x.min(y)


class Differences(NamedTuple):
    """The results that are differences, and so may be 0 for a reason that nothing here can see.

    Such a result is given as 0 once it is bounded by 2^-(bits + patience).
    """

    what: str
    places: slice = slice(None)
    patience: int = SUSPECT_BITS

    @classmethod
    def of(cls, what: str, by_quadrature: bool, places: slice = slice(None)) -> "Differences":
        """More bits cost a quadrature more nodes too, so it gets little patience."""
        return cls(what, places, GUARD_BITS if by_quadrature else SUSPECT_BITS)


class Refined(NamedTuple):
    """Tight balls, and a bound on each difference that is given as 0 without proof, by place."""

    balls: Scalar
    bounds: dict[int, arb]


def refine(
    compute: Compute, bits: int, lost_bits: int = 0, differences: Differences | None = None
) -> Refined:
    """Run ``compute`` at rising precision until every result has ``bits`` of relative accuracy.

    A result is *loose* while it has fewer, and *unsure* while not even its sign is known.
    No ball around a true zero ever gets there, so exact algebra is asked about those, once.
    Every decision counts bits and never time, so that all machines give the same answer.
    """
    extra = GUARD_BITS + lost_bits
    zeros: list[int] | None = None  # until algebra has been asked
    unsure_before: list[int] = []
    while True:
        attempt = _Attempt(compute, bits, extra, zeros or [])
        if not attempt.loose:
            return Refined(attempt.result, {})

        if differences and _are_vanishing(attempt.balls, attempt.loose, differences):
            largest = max(binary_exponent(attempt.balls[place]) for place in attempt.loose)
            missing = largest + bits + differences.patience
            if missing <= 0:
                return attempt.as_zeros(true_zeros(compute, attempt.loose) if zeros is None else [])
            extra += missing + GUARD_BITS
            continue

        if attempt.unsure and zeros is None and extra > SUSPECT_BITS + lost_bits:
            zeros = true_zeros(compute, attempt.unsure)
            if zeros:
                continue
        is_idle = zeros is not None and bool(attempt.unsure) and attempt.unsure == unsure_before
        _check_patience(extra, lost_bits, len(attempt.balls) if is_idle else 1)
        unsure_before = attempt.unsure
        if attempt.unsure:
            extra += bits + extra  # nothing tells how many are missing, so the precision doubles
        else:
            extra += bits - min(attempt.accuracy) + GUARD_BITS


class _Attempt:
    """A calculation at one precision. The lists hold flat places of its results."""

    def __init__(self, compute: Compute, bits: int, extra: int, zeros: list[int]) -> None:
        with balls_at(bits + extra) as ar:
            self._shaped = np.array(compute(ar), dtype=object)
        self.balls = self._shaped.reshape(-1)
        self.balls[zeros] = arb(0)
        self.accuracy = [ball.rel_accuracy_bits() for ball in self.balls]
        self.loose = [place for place, known in enumerate(self.accuracy) if known < bits]
        self.unsure = [place for place in self.loose if self.accuracy[place] <= 0]

    @property
    def result(self) -> Scalar:
        return self._shaped[()]

    def as_zeros(self, proven: list[int]) -> Refined:
        """The result with 0 for all that is loose, and a bound for each 0 that is not proven."""
        bounds = {x: self.balls[x].abs_upper() for x in self.loose if x not in proven}
        self.balls[self.loose] = arb(0)
        return Refined(self.result, bounds)


def _check_patience(extra: int, lost_bits: int, idle_results: int) -> None:
    if extra >= min(MAX_EXTRA_BITS, _MOST_IDLE_BITS // idle_results) + 2 * lost_bits:
        raise PrecisionError(
            f"a value cannot be told from 0, even with {extra:,} bits to spare. It may be "
            "exactly 0 or undefined: try digits='exact' on fewer names, or move a parameter"
        )


def _are_vanishing(balls: Array, loose: list[int], differences: Differences) -> bool:
    """Whether all that is still loose is differences, each in a small ball around 0."""
    places = range(len(balls))[differences.places]
    return all(
        place in places and balls[place].contains(0) and abs(balls[place]) < 1 for place in loose
    )


def binary_exponent(ball: arb) -> int:
    """An n such that |ball| < 2ⁿ."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(mantissa.bit_length() + exponent)


def to_floats(balls: Scalar) -> Scalar:
    """The nearest floats, which keep their sign if they underflow."""
    floats = np.array(balls, dtype=float)
    lost = floats == 0
    floats[lost] = np.where(np.asarray(balls)[lost] < 0, -0.0, 0.0)
    return floats[()]


def to_mpf(ball: arb) -> "mpf":
    """The midpoint with all its bits, whatever ``mpmath.mp.dps`` is."""
    import mpmath

    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))
