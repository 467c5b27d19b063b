"""A discount curve from par swap rates."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..errors import ParameterError
from .discount import DiscountCurve

_MAX_FORWARD = 1  # either way, as in any discount curve
_TOLERANCE = 1e-16  # of a forward rate: the last bits


class Swap(NamedTuple):
    """The par rate, and when it is paid, in years. A deposit is a swap with one payment."""

    rate: float
    payments: Sequence[Fraction]


def curve_of_swaps(swaps: Sequence[Swap]) -> DiscountCurve:
    """The forward rates, flat between the rising maturities, at which each swap is worth 0.

    One curve both projects and discounts, so s · Σ (t_i - t_(i-1)) DF(t_i) = 1 - DF(T).
    """
    from scipy.optimize import brentq

    times = [swap.payments[-1] for swap in swaps]
    knots = np.array([0, *times], dtype=float)
    forwards: list[float] = []

    def value(forward: float, swap: Swap) -> float:
        rates = [*forwards, forward]
        known = knots[: len(rates) + 1]
        integrals = [0.0, *itertools.accumulate(np.diff(known) * rates)]
        ends = np.array(swap.payments, dtype=float)
        exponents = -np.interp(ends, known, integrals)
        annuity = np.diff(ends, prepend=0) @ np.exp(exponents)
        return swap.rate * annuity + math.expm1(exponents[-1])

    for swap, time in zip(swaps, times, strict=True):
        if value(-_MAX_FORWARD, swap) * value(_MAX_FORWARD, swap) > 0:
            raise ParameterError(
                f"no forward rate from -100% to 100% gives the {float(time):g}-year swap rate of "
                f"{100 * swap.rate:g}%: correct it"
            )
        forwards.append(brentq(value, -_MAX_FORWARD, _MAX_FORWARD, (swap,), xtol=_TOLERANCE))
    return DiscountCurve(times, forwards)
