"""Uniformization: with B = I + Q/Λ ≥ 0, the law is Σ Poisson(j; Λt) · start·Bʲ.

Nothing is subtracted, so small entries keep their digits; and no matrix is needed, only a step.

Where to stop: given the end state, the j steps are at most ``depth`` real moves, and idle steps
whose number is stochastically below Poisson(Λt). So stopping ``depth`` steps past a quantile of
that law bounds the *relative* error of every entry.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ...arithmetic import Arithmetic, Array, Balls, Number

_BLOCK, _BLOCK_ENTRIES = 64, 1_000_000  # steps that are weighed in one product
_FLOAT_BITS, _UNDERFLOW_BITS = 54, 1020


class Weights(NamedTuple):
    """The weights of steps ``first``, ``first + 1``, …; those of all others are negligible."""

    first: int
    values: Array

    @property
    def stop(self) -> int:
        return self.first + len(self.values)


def uniform_rate(fastest_exit: float) -> float:
    """Λ, a little above every exit rate, so that staying put never cancels to nothing."""
    return max(1.02 * float(fastest_exit), 1e-6)


def poisson_quantile(mean: float, bits: int) -> int:
    """A count that Poisson(mean) passes with probability below 2^-bits, by Chernoff's bound."""
    level, mean = bits * math.log(2), max(mean, 1e-300)
    count = mean + math.sqrt(2 * mean * level) + level
    for _ in range(6 if mean < 1e9 else 0):  # Newton's steps stay above the root
        slope = math.log(count) - math.log(mean)
        count -= (count * slope - count + mean - level) / slope
    return math.ceil(count) + 1


def steps_needed(ar: Arithmetic, mean: float, depth: int) -> int:
    if isinstance(ar, Balls):
        return depth + poisson_quantile(mean, ar.bits)
    return min(depth + poisson_quantile(mean, _FLOAT_BITS), poisson_quantile(mean, _UNDERFLOW_BITS))


def poisson_weights(ar: Arithmetic, rate: float, t: Number, depth: int) -> Weights:
    """The weights that give the law at t. Balls are widened by the bound on what is left out."""
    steps = steps_needed(ar, rate * float(t), depth)
    mean = ar.number(rate) * ar.number(t)
    if isinstance(ar, Balls):
        first = ar.exp(-mean) * (1 + arb(0, 2) / arb(2) ** ar.bits)
        return Weights(0, np.cumprod([first, *(mean / k for k in range(1, steps + 1))]))
    mode, lowest = int(mean), max(0, int(mean - 39 * math.sqrt(mean)))
    down = np.cumprod(np.arange(mode, lowest, -1) / mean)[::-1]
    values = np.concatenate([down, [1.0], np.cumprod(mean / np.arange(mode + 1, steps + 1))])
    return Weights(lowest, values / values.sum())


def integral_weights(ar: Arithmetic, rate: float, t: float, r: float, depth: int) -> list[Weights]:
    """Float weights for ∫₀ᵗ e^(-rs) p(s) ds and ∫₀ᵗ s e^(-rs) p(s) ds.

    ∫₀ᵗ e^(-rs) Poisson(j; Λs) ds = (1 + r/Λ)^-j · P(Poisson((Λ + r)t) > j) / (Λ + r).
    """
    first, values = poisson_weights(ar, rate + r, t, depth + 2)
    above = np.concatenate([np.ones(first), np.cumsum(values[:0:-1])[::-1], [0.0]])
    j = np.arange(len(above))
    plain = np.exp(-j * math.log1p(r / rate)) * above / (rate + r)
    return [Weights(0, plain), Weights(0, plain[1:] * j[1:] / rate)]


def uniformize(
    step: Callable[[Array], Array],
    start: Array,
    weights: Sequence[Weights],
    observe: Callable[[Array], Array] = np.asarray,
    depth: float = math.inf,
) -> Array:
    """Σ_j w_j · observe(start·Bʲ) for each set of weights, in one pass.

    In floats, with the ``depth`` of the chain, it stops once what is left is nothing to any total.
    """
    state, stop = start, max(w.stop for w in weights)
    totals: list[Any] = [0] * len(weights)
    length = max(1, min(_BLOCK, _BLOCK_ENTRIES // start.size))
    for begin in range(0, stop, length):
        end = min(begin + length, stop)
        active = [(i, w) for i, w in enumerate(weights) if w.first < end and w.stop > begin]
        seen = []
        for j in range(begin, end):
            state = step(state) if j else state
            if active:
                seen.append(observe(state))
        block = np.array(seen)
        for i, w in active:
            low, high = max(begin, w.first), min(end, w.stop)
            part = w.values[low - w.first : high - w.first]
            totals[i] += part @ block[low - begin : high - begin]
        if end > depth and all(map(_is_complete, totals, weights, itertools.repeat(end))):
            break
    return np.array(totals)


def _is_complete(total: Array, weights: Weights, done: int) -> bool:
    if done <= weights.first:
        return False
    left = weights.values[done - weights.first :].sum()
    return bool(left <= 5e-13 * total[total > 0].min(initial=1) and left < 0.5)
