"""Where to evaluate an integral over the normal factor.

These are first guesses. The quadratures check themselves and refine, but that check is sound only
from a step that already resolves every bump. `_even_step` sees to that.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, Balls, FloatArray, Scalar
from ..quadrature import FLOAT_NATS, Integrand
from .items import Factor

_STEP_SHARE = 0.8  # of the step that would just do for a Gaussian bump, as ours are only nearly so

# Thinning needs a turning point c / a that is a moderate number.
_LEAST_LOADING = 1e-3
_FURTHEST_TURN = 1_000
_TURN_WIDTH = 1.4  # tuned: the nodes stay dense within so many b / a of the turning point
_DENSITY_BULK = 3  # the density of Z has nearly all its mass within this of 0

_WIDEST_PANEL = 4  # in standard deviations of Z
_PANEL_WIDTH = 8  # near a turning point, at most so many b / a
_PANELS_BESIDE = 10  # on each side of it: 40 b / a or more, past which Φ underflows


class EvenNodes(NamedTuple):
    """Even steps in z."""

    step: float
    span: tuple[float, float]

    def pull_back(self, ar: Arithmetic, f: Integrand, v: Array) -> Array:
        return f(v)


class ThinnedNodes(NamedTuple):
    """Even steps in v, where z = centre + width · sinh(start + v / width), for each case."""

    step: float
    span: tuple[float, float]
    centres: FloatArray
    starts: FloatArray
    width: float

    def pull_back(self, ar: Arithmetic, f: Integrand, v: Array) -> Array:
        """f(z) dz/dv."""
        width = ar.number(self.width)
        centres = ar.array(self.centres.tolist())[:, None]
        starts = ar.array(self.starts.tolist())[:, None]
        u = starts + v / width
        return f(centres + ar.apply("sinh", u) * width) * ar.apply("cosh", u)


Nodes = EvenNodes | ThinnedNodes


def number_of(nodes: Nodes) -> float:
    low, high = nodes.span
    return (high - low) / nodes.step


def bulk(factor: Factor, reach: float) -> tuple[FloatArray, FloatArray]:
    """Where the mass of each case lies, for a factor in floats.

    That is around 0 and, for a rare item, around a·c: the mean of Z at its threshold.
    """
    likeliest = factor.loadings[:, None] * factor.thresholds
    low = np.minimum(likeliest.min(axis=0), 0) - reach
    high = np.maximum(likeliest.max(axis=0), 0) + reach
    return low, high


def trapezoid_nodes(
    factor: Factor, items: int, reach: float, low: FloatArray, high: FloatArray
) -> Nodes:
    """The fewest nodes that cover each case from ``low`` to ``high``. The factor is in floats.

    exp(-reach² / 2) is the relative error that is aimed at.
    """
    even = EvenNodes(_even_step(factor, items, reach), (low.min(), high.max()))
    if not _turns_in_one_region(factor):
        return even
    thinned = _thinned(factor, even.step, reach, low, high)
    return thinned if number_of(thinned) < number_of(even) else even


def _even_step(factor: Factor, items: int, reach: float) -> float:
    """A step for the narrowest bump that the chance of a state, times the density, can make in z.

    An item tells most about z where it is as likely present as not. Its Fisher information is then
    (a/b)² φ(0)² / ¼ = (2/π) (a/b)², and the density adds 1. So a bump has a width of about
    σ = 1 / √(1 + information) or more. On a Gaussian of that width, the trapezoid rule with step h
    is off by about exp(-2π²σ² / h²), which is exp(-reach² / 2) at h = 2πσ / reach.
    """
    steepness = factor.loadings / factor.residuals
    information = 2 / math.pi * np.mean(steepness**2) * items
    return _STEP_SHARE * 2 * math.pi / reach / math.sqrt(1 + information)


def _turns_in_one_region(factor: Factor) -> bool:
    """Whether the items share a loading a > 0, and so turn from present to absent near c / a."""
    a = factor.loadings[0]
    is_near = abs(factor.thresholds).max() <= _FURTHEST_TURN * a
    return bool((factor.loadings == a).all() and is_near and a >= _LEAST_LOADING)


def _thinned(
    factor: Factor, even_step: float, reach: float, low: FloatArray, high: FloatArray
) -> ThinnedNodes:
    """Away from the turning point the items tell little about z, so the nodes can thin out."""
    a = factor.loadings[0]
    b = factor.residuals[0]
    centres = factor.thresholds.mean(axis=0) / a
    scatter = factor.thresholds.std(axis=0).max()
    width = math.hypot(_TURN_WIDTH * b, scatter) / a

    # At a distance d from the centre, nodes are step · d / width apart. Across the bulk of the
    # density that must stay under FLOAT_NATS / reach², which is half a deviation in floats.
    # It falls like 1 / reach², since the bent integrand's error falls only like exp(-const / step).
    distance = _DENSITY_BULK + abs(centres).max()
    step = min(even_step, width * FLOAT_NATS / reach**2 / distance)

    starts = np.arcsinh((low - centres) / width)
    ends = np.arcsinh((high - centres) / width)
    return ThinnedNodes(step, (0, width * (ends - starts).max()), centres, starts, width)


def panel_edges(ar: Arithmetic, factor: Factor, reach: float) -> list[Scalar]:
    """Edges on |z| ≤ reach, close together wherever an item turns, and exactly where one jumps."""
    panels = 2 * math.ceil(reach / _WIDEST_PANEL)
    points = set(np.linspace(-reach, reach, panels + 1).tolist())
    jumps = {}  # by their text, since a ball does not equal itself
    for a, b, thresholds in zip(factor.loadings, factor.residuals, factor.thresholds, strict=True):
        if ar.sign(b) == 0:  # then a is ±1
            jumps.update({str(c / a): c / a for c in thresholds if abs(float(c)) < reach})
        elif float(b) < abs(float(a)):
            near = _around_turns(float(a), float(b), thresholds.astype(float))
            points.update(near[abs(near) < reach].tolist())
    edges = [*map(ar.number, points), *jumps.values()]
    if isinstance(ar, Balls):
        return sorted(edges, key=lambda ball: ball.mid())
    return sorted(edges)


def _around_turns(a: float, b: float, thresholds: FloatArray) -> FloatArray:
    """Points around each c / a. They are multiples of a power of 2, so that items share them."""
    width = 2.0 ** math.floor(math.log2(_PANEL_WIDTH * b / abs(a)))
    centres = np.round(thresholds / a / width)
    beside = np.arange(-_PANELS_BESIDE, _PANELS_BESIDE + 1)
    return (centres[:, None] + beside).ravel() * width
