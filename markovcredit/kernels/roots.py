"""All the roots of a smooth function on an interval, where it may be undefined in places."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ..errors import PrecisionError

Function: TypeAlias = Callable[[float], float | None]  # None where it is undefined
Sample: TypeAlias = tuple[float, float]

_CELLS = 32
_SHARP = 1e-4  # a root counts as determined if it is known to within this


def samples(f: Function, low: float, high: float) -> Iterator[Sample | None]:
    """Points from left to right, denser near the ends. ``None`` marks a gap in the domain."""
    shares = np.sin(np.linspace(0, np.pi / 2, _CELLS + 1)) ** 2
    before = None
    for x in (low * (1 - shares) + high * shares).tolist():
        y = f(x)
        if before is not None and (before[1] is None) != (y is None):
            inside, outside = (before[0], x) if y is None else (x, before[0])
            stretch = np.linspace(inside, _edge(f, inside, outside), 9)[1:].tolist()
            for near in sorted(set(stretch) - {inside}):
                yield None if (value := f(near)) is None else (near, value)
        yield None if y is None else (x, y)
        before = x, y


def first_root(f: Function, low: float, high: float, noise: float) -> float | None:
    """The lowest point at which f is 0 or changes its sign between samples."""
    before = None
    for sample in samples(f, low, high):
        if sample is not None and abs(sample[1]) <= noise:
            return sample[0]
        if sample is not None and before is not None and sample[1] * before[1] < 0:
            return _solve(f, before[0], sample[0])
        before = sample
    return None


def all_roots(f: Function, points: list[Sample | None], noise: float) -> list[float]:
    """The roots among and between samples. Values within ``noise`` of 0 count as 0.

    Two roots in one cell leave no change of sign, but there is a turning point between them. So
    each place where |f| dips, in the samples or in a spline through them, is searched first.
    """
    from scipy.interpolate import CubicSpline
    from scipy.optimize import minimize_scalar

    roots = []
    for defined, run in itertools.groupby(points, lambda point: point is not None):
        if not defined:
            continue
        values = dict(point for point in run if point is not None)
        if len(values) > 3 and np.ptp(list(values.values())) > 10 * noise:
            turns = (
                CubicSpline(list(values), list(values.values()))
                .derivative()
                .roots(extrapolate=False)
            )
            gaps = np.abs(np.subtract.outer(turns, list(values))).min(axis=1)
            values.update({x: y for x in turns[gaps > 1e-9].tolist() if (y := f(x)) is not None})
        xs = sorted(values)
        for around in (
            [xs[max(i - 1, 0)], x, xs[min(i + 1, len(xs) - 1)]] for i, x in enumerate(xs)
        ):
            side = np.sign(values[around[1]])
            left, middle, right = (side * values[x] for x in around)
            if noise < middle <= min(left, right) and middle < 30 * (max(left, right) - middle):
                lowest = minimize_scalar(
                    lambda x, side=side: side * _defined(f, x),
                    bounds=around[::2],
                    options={"xatol": 1e-8},
                )
                values[float(lowest.x)] = side * lowest.fun
        roots += _crossings(f, sorted(values.items()), noise)
    return roots


def is_flat(f: Function, x: float, low: float, high: float, noise: float) -> bool:
    """Whether f stays within ``noise`` of f(x) on a side of x, so that a root there is noise."""
    step = _SHARP * max(1, abs(x))
    beside = [f(near) for near in (x - step, x + step) if low <= near <= high]
    return any(y is not None and abs(y - _defined(f, x)) <= noise for y in beside)


def _crossings(f: Function, points: list[Sample], noise: float) -> list[float]:
    signs = [(x, y, 0 if abs(y) <= noise else np.sign(y)) for x, y in points]
    runs = [(sign, list(run)) for sign, run in itertools.groupby(signs, lambda point: point[2])]
    roots = [min(run, key=lambda point: abs(point[1]))[0] for sign, run in runs if not sign]
    pairs = itertools.pairwise(runs)
    return sorted(roots + [_solve(f, a[-1][0], b[0][0]) for (x, a), (y, b) in pairs if x * y < 0])


def _solve(f: Function, low: float, high: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda x: _defined(f, x), low, high, xtol=1e-14, rtol=1e-13)


def _defined(f: Function, x: float) -> float:
    if (y := f(x)) is None:
        raise PrecisionError(
            f"the family is undefined at {x:.6g}, though not on either side: search each side apart"
        )
    return y


def _edge(f: Function, inside: float, outside: float) -> float:
    for _ in range(24):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if f(middle) is None else (middle, outside)
    return inside
