"""The Poisson weights of the steps of a uniformized chain, and how many steps count."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from ...arithmetic import Arithmetic, Array, Balls, Number
from ..loops.weights import poisson_law

FLOAT_BITS = 54
_UNDERFLOW_BITS = 1020
_UNDERFLOW_WIDTHS = 39  # standard deviations below the mean, past which a weight underflows
_NEWTON_STEPS = 4  # each one only lowers a bound that is already safe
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
    start above the root, and stay there.
    """
    level = bits * math.log(2)
    mean = max(mean, math.ulp(0))
    count = mean + math.sqrt(2 * mean * level) + level
    if mean < _NORMAL_MEAN:
        for _ in range(_NEWTON_STEPS):
            slope = math.log(count) - math.log(mean)
            count -= (count * slope - count + mean - level) / slope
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
    return int(min(depth + quantile(mean, FLOAT_BITS), quantile(mean, _UNDERFLOW_BITS)))


def at_time(ar: Arithmetic, rate: float, t: Number, depth: float) -> Weights:
    """Poisson(j; rate·t), which give the law at t. Balls are widened by what is left out."""
    steps = steps_needed(ar, rate * float(t), depth)
    mean = ar.number(rate) * ar.number(t)
    if isinstance(ar, Balls):
        # The running product spreads this error from the first weight to all of them.
        first = ar.exp(-mean) * (1 + arb(0, 2) / arb(2) ** ar.bits)
        return Weights(0, np.cumprod([first, *(mean / j for j in range(1, steps + 1))]))
    lowest = max(0, int(mean - _UNDERFLOW_WIDTHS * math.sqrt(mean)))
    return Weights(lowest, poisson_law(mean, lowest, steps + 1))


def left_out(ar: Balls, rate: float, t: Number, weights: Weights) -> arb:
    """A bound on the weight of all later steps, each of which is at most mean/stop of the last."""
    ratio = ar.number(rate) * ar.number(t) / weights.stop
    return weights.values[-1] * ratio / (1 - ratio)


def of_integrals(ar: Arithmetic, rate: float, t: float, r: float, depth: float) -> list[Weights]:
    """Float weights for ∫₀ᵗ e^(-rs) p(s) ds and ∫₀ᵗ s e^(-rs) p(s) ds. With Λ for the rate:

    ∫₀ᵗ e^(-rs) Poisson(j; Λs) ds = (1 + r/Λ)^-j · P(Poisson((Λ + r)t) > j) / (Λ + r),

    and s·Poisson(j; Λs) = Poisson(j + 1; Λs)·(j + 1)/Λ. Each integral is like one more move.
    """
    # For r < 0, the power tilts the weights back up to the mean Λt, so the steps must reach as far.
    tilt = quantile(rate * t, FLOAT_BITS) - quantile((rate + r) * t, FLOAT_BITS) if r < 0 else 0
    first, values = at_time(ar, rate + r, t, depth + 2 + tilt)
    # above[j] is P(N > j), summed from the tail.
    above = np.concatenate([np.ones(first), np.cumsum(values[:0:-1])[::-1], [0.0]])
    j = np.arange(len(above))
    plain = np.exp(-j * math.log1p(r / rate)) * above / (rate + r)
    return [Weights(0, plain), Weights(0, plain[1:] * j[1:] / rate)]
