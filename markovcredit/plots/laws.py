"""The picture of a law, in powers of ten: a count's probabilities, or a loss's exceedance curve."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..arithmetic import FloatArray, Scalar
from ..distribution import Distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_CIRCLES = 60  # more of them would run into each other
_MAX_LARGE_DOTS = 300
_DIGITS_DRAWN = 3  # the eye sees no more
_SMALLEST_FLOAT = 1e-300  # a float below this has lost its digits to underflow
_TICK_STEPS = [1, 2, 5, 10]


def draw_law(law: Distribution, ax: Axes, label: str | None) -> None:
    """log10 P(N = k) or P(L > x). The axis is linear, since a log axis ends where floats do."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    law._need_numbers("a plot")
    if law.digits == "exact":
        probabilities = law.pmf(law.support, digits=_DIGITS_DRAWN)
    else:
        probabilities = law.probabilities
    points = np.array(law.support, dtype=float)
    heights = np.array([_log10(p) for p in probabilities])
    if law._is_loss:
        _draw_exceedance(points, heights, ax, label)
    else:
        _draw_probabilities(points, heights, ax, label)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=_TICK_STEPS))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:g}}}$"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=law.unit == 1, steps=_TICK_STEPS))


def _draw_exceedance(points: FloatArray, heights: FloatArray, ax: Axes, label: str | None) -> None:
    """Steps, summed from the top. Each ends at its point x, where its height is P(L ≥ x)."""
    logs = np.where(np.isnan(heights), -np.inf, heights) * math.log(10)
    at_least = np.logaddexp.accumulate(logs[::-1])[::-1] / math.log(10)
    possible = np.isfinite(at_least)
    ax.plot(points[possible], at_least[possible], drawstyle="steps-pre", gid=label)
    ax.set(xlabel="loss", ylabel="probability of a larger loss")


def _draw_probabilities(
    points: FloatArray, heights: FloatArray, ax: Axes, label: str | None
) -> None:
    drawn = np.flatnonzero(np.isfinite(heights))
    has_gaps = len(drawn) <= drawn[-1]
    ax.plot(
        points,
        heights,
        marker=_marker(len(points), has_gaps),
        markersize=3 if len(points) <= _MAX_LARGE_DOTS else 1,
        linestyle="" if has_gaps else "-",
        gid=label,
    )
    ax.set(xlabel="number of defaults", ylabel="probability")


def _marker(count: int, has_gaps: bool) -> str:
    if count <= _MAX_CIRCLES:
        return "o"
    return "." if has_gaps else ""


def _log10(p: Scalar) -> float:
    """For p = m · 2^e of any size, log10 m + e log10 2. NaN, which is not drawn, for 0."""
    if hasattr(p, "_mpf_") and p:
        _, mantissa, exponent, _ = p._mpf_
        return math.log10(int(mantissa)) + int(exponent) * math.log10(2)  # gmpy2's would overflow
    return math.log10(p) if p > _SMALLEST_FLOAT else math.nan
