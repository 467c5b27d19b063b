"""The Poisson weights of the steps of a uniformized chain, and how many steps count."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from ...arithmetic import Arithmetic, Array, Balls, FloatArray, Floats, Number
from ..loops.weights import passing_chances, poisson_laws

FLOAT_BITS = 54
_UNDERFLOW_BITS = 1020
_UNDERFLOW_WIDTHS = 39  # standard deviations below the mean, past which a weight underflows
_NO_UNDERFLOW_WIDTHS = 37  # and above the mean, within which none does
_NORMAL_MEAN = 1e9  # from here on the first bound is sharp, and Newton's steps would cancel


class Weights(NamedTuple):
    """The weights of steps ``first``, ``first + 1``, …; those of all others are negligible."""

    first: int
    values: Array

    @property
    def stop(self) -> int:
        return self.first + len(self.values)


def quantile(mean: float, bits: float) -> int:
    """A count that Poisson(mean) passes with probability below 2^-bits.

    By Chernoff's bound, that is the root of c·log(c/mean) - c + mean = bits·log 2. Newton's steps
    start at Bernstein's bound, which is above the root, and stay above it.
    """
    level = bits * math.log(2)
    mean = max(mean, math.ulp(0))
    count = mean + level / 3 + math.sqrt(level * level / 9 + 2 * mean * level)
    fall = math.inf
    while fall > 1 and mean < _NORMAL_MEAN:
        slope = math.log(count) - math.log(mean)
        fall = (count * slope - count + mean - level) / slope
        count -= fall
    return math.ceil(count) + 1


def steps_needed(ar: Arithmetic, mean: float, depth: float) -> int:
    """Enough steps for the *relative* error of every entry.

    Given the end state, the steps are at most ``depth`` real moves, and idle steps whose number is
    stochastically below Poisson(mean), since the weights of n + 1 and of n idle steps have a ratio
    of at most mean/(n + 1). So it is enough to go ``depth`` past a quantile of that law. With no
    bound on the depth, floats go on until the weights underflow.
    """
    if isinstance(ar, Balls):
        return int(depth) + quantile(mean, ar.bits)
    steps = depth + quantile(mean, FLOAT_BITS)
    if steps > mean + _NO_UNDERFLOW_WIDTHS * math.sqrt(mean):
        steps = min(steps, quantile(mean, _UNDERFLOW_BITS))
    return int(steps)


def at_time(ar: Arithmetic, rate: float, t: Number, depth: float) -> Weights:
    """Poisson(j; rate·t), which give the law at t. Balls are widened by what is left out."""
    mean = ar.number(rate) * ar.number(t)
    steps = steps_needed(ar, float(mean), depth)
    if isinstance(ar, Balls):
        # The running product spreads this error from the first weight to all of them.
        first = ar.exp(-mean) * (1 + arb(0, 2) / arb(2) ** ar.bits)
        return Weights(0, np.cumprod([first, *(mean / j for j in range(1, steps + 1))]))
    lowest = max(0, int(mean - _UNDERFLOW_WIDTHS * math.sqrt(mean)))
    return Weights(lowest, poisson_laws(np.array([mean]), lowest, steps + 1)[0])


def left_out(ar: Balls, rate: float, t: Number, weights: Weights) -> arb:
    """A bound on the weight of all later steps, each of which is at most mean/stop of the last."""
    ratio = ar.number(rate) * ar.number(t) / weights.stop
    return weights.values[-1] * ratio / (1 - ratio)


def of_period(rate: float, t: float, r: float, depth: float) -> list[Weights]:
    """`of_integrals` from 0 to t, where nothing cancels. Each integral is like one more move."""
    # For r < 0, the power tilts the weights back up to the mean Λt, so the steps must reach as far.
    steps = steps_needed(Floats(), (rate + max(r, 0)) * t, depth + 2)
    return [Weights(0, row) for (row,) in of_integrals(rate, np.array([0, t]), r, steps)]


def of_integrals(
    rate: float, times: FloatArray, r: float, steps: int
) -> tuple[FloatArray, FloatArray]:
    """Weights for ∫ e^(-r(s-a)) p(s) ds and ∫ (s-a) e^(-r(s-a)) p(s) ds, by period (a, b] and step.

    The periods lie between the times, and p is 0 before the time 0. With Λ for the rate, and a
    Poisson process N of the rate Λ + r,

        ∫ e^(-rs) Poisson(j; Λs) ds = (1 + r/Λ)^-j · P(N(a) ≤ j < N(b)) / (Λ + r),

    and s·Poisson(j; Λs) = Poisson(j + 1; Λs)·(j + 1)/Λ.
    """
    means = (rate + r) * np.maximum(times, 0)
    a = times[:-1, None]
    j = np.arange(steps + 1)
    plain = passing_chances(means, poisson_laws(means, 0, steps + 2))
    plain *= np.exp(-j * math.log1p(r / rate))
    plain *= np.exp(r * a) / (rate + r)
    weighted = plain[:, 1:] * (j[1:] / rate) - a * plain[:, :-1]
    return plain[:, :-1], weighted
