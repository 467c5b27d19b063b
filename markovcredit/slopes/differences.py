"""Slopes from prices at nearby values, with an estimate of their error.

All steps go one way: up, unless the model refuses that. So at a kink the slope is that from above.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls, FloatArray, Floats, Number
from ..errors import ParameterError

# Newton's series, h f' = Δ - Δ²/2 + Δ³/3 - …, is cut after so many terms. The last is its error.
_TERMS = 6
# Of the scale. Not round, or a kink at a round distance could hide in the last term.
FLOAT_STEPS = (0.00773, 0.000519)
_SAFETY = 16  # times the change that a doubled step makes, which bounds the error in balls


class Direction(NamedTuple):
    """The legs as a function of a move of one number, and the size of a move that matters."""

    legs: Callable[[Arithmetic, Number], Array]
    scale: float


Estimate: TypeAlias = tuple[FloatArray, FloatArray]  # slopes and their errors


def in_floats(direction: Direction, here: FloatArray, share: float) -> Estimate | None:
    """``None`` if the model refuses the steps."""
    step = share * direction.scale
    for h in (step, -step):
        try:
            there = [direction.legs(Floats(), k * h) for k in range(1, _TERMS + 1)]
        except ParameterError:
            if share != FLOAT_STEPS[-1]:  # a shorter step up may do
                return None
            continue
        values = np.array([here, *there])
        terms = [-((-1) ** n) * np.diff(values, n, axis=0)[0] / n / h for n in range(1, _TERMS + 1)]
        # A step from a tiny value may be lost in rounding, and then every term is 0.
        unseen = np.spacing(abs(here)) / step
        return np.sum(terms, axis=0), np.maximum(abs(terms[-1]), unseen)
    return None


def in_balls(ar: Balls, direction: Direction, here: Array, step_bits: int) -> Array:
    """From a step of 2^-step_bits of the scale. The balls take in the estimated error."""
    step = Fraction(2) ** (math.floor(math.log2(direction.scale)) - step_bits)
    try:
        near, far = _quotients(ar, direction, here, step)
    except ParameterError:
        near, far = _quotients(ar, direction, here, -step)
    return 2 * near - far + (near - far) * arb(0, _SAFETY)


def _quotients(ar: Balls, direction: Direction, here: Array, step: Fraction) -> list[Array]:
    return [(direction.legs(ar, h) - here) / ar.number(h) for h in (step, 2 * step)]
