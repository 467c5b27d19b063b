"""All the roots of a smooth function on an interval, where it may be undefined in places."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ..errors import PrecisionError

Function: TypeAlias = Callable[[float], float | None]  # None where it is undefined
Sample: TypeAlias = tuple[float, float]

_CELLS = 32  # between the first samples
_EDGE_HALVINGS = 24  # find the edge of the domain to within 1e-7 of a cell
_EDGE_SAMPLES = 8  # between that edge and the last sample before it
_WIGGLE = 10  # samples that differ by less than so many times the noise show no turning points
_SAME_POINT = 1e-9  # a turning point this near to a sample is that sample
_DEEP = 30  # a dip is not searched if |f| is over so many times its depth
_DIP_TOLERANCE = 1e-8  # f is flat at a minimum, so floats place it to about half their digits
_SHARP = 1e-4  # a root counts as determined if it is known to within this


def first_points(low: float, high: float) -> list[float]:
    """Where `samples` looks, whatever the function."""
    shares = np.sin(np.linspace(0, np.pi / 2, _CELLS + 1)) ** 2
    return (low * (1 - shares) + high * shares).tolist()


def samples(f: Function, low: float, high: float) -> Iterator[Sample | None]:
    """Points from left to right, denser near the ends. ``None`` marks a gap in the domain."""
    before: tuple[float, float | None] | None = None
    for x in first_points(low, high):
        y = f(x)
        if before is not None:
            last_x, last_y = before
            if y is None and last_y is not None:
                yield from _up_to_edge(f, inside=last_x, outside=x)
            elif y is not None and last_y is None:
                yield from _up_to_edge(f, inside=x, outside=last_x)
        yield None if y is None else (x, y)
        before = x, y


def _up_to_edge(f: Function, inside: float, outside: float) -> Iterator[Sample | None]:
    """More samples, from left to right, between a point and the edge of the domain."""
    stretch = np.linspace(inside, _edge(f, inside, outside), _EDGE_SAMPLES + 1).tolist()
    for x in sorted(set(stretch) - {inside}):
        y = f(x)
        yield None if y is None else (x, y)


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
    roots = []
    for is_defined, run in itertools.groupby(points, lambda point: point is not None):
        if is_defined:
            values = dict(point for point in run if point is not None)
            values.update(_spline_turns(f, values, noise))
            values.update(_dips(f, values, noise))
            roots += _crossings(f, sorted(values.items()), noise)
    return roots


def _spline_turns(f: Function, values: dict[float, float], noise: float) -> list[Sample]:
    """New samples, where a cubic spline through the others turns."""
    from scipy.interpolate import CubicSpline

    xs = list(values)
    ys = list(values.values())
    if len(xs) <= 3 or np.ptp(ys) <= _WIGGLE * noise:
        return []
    turns = CubicSpline(xs, ys).derivative().roots(extrapolate=False)
    gaps = np.abs(np.subtract.outer(turns, xs)).min(axis=1)
    tried = [(x, f(x)) for x in turns[gaps > _SAME_POINT].tolist()]
    return [(x, y) for x, y in tried if y is not None]


def _dips(f: Function, values: dict[float, float], noise: float) -> list[Sample]:
    """New samples, at the bottom of each dip of |f| that may reach 0."""
    xs = sorted(values)
    bottoms = []
    for i, x in enumerate(xs):
        before = xs[max(i - 1, 0)]
        after = xs[min(i + 1, len(xs) - 1)]
        side = np.sign(values[x])
        left, middle, right = (side * values[point] for point in (before, x, after))
        is_dip = noise < middle <= min(left, right)
        depth = max(left, right) - middle
        if is_dip and middle < _DEEP * depth:
            bottoms.append(_bottom(f, side, before, after))
    return bottoms


def _bottom(f: Function, side: float, low: float, high: float) -> Sample:
    """The sample at which side · f is least."""
    from scipy.optimize import minimize_scalar

    lowest = minimize_scalar(
        lambda x: side * _defined(f, x), bounds=(low, high), options={"xatol": _DIP_TOLERANCE}
    )
    return float(lowest.x), side * lowest.fun


def is_flat(f: Function, x: float, low: float, high: float, noise: float) -> bool:
    """Whether f stays within ``noise`` of f(x) on a side of x, so that a root there is noise."""
    step = _SHARP * max(1, abs(x))
    beside = [f(near) for near in (x - step, x + step) if low <= near <= high]
    return any(y is not None and abs(y - _defined(f, x)) <= noise for y in beside)


def _crossings(f: Function, points: list[Sample], noise: float) -> list[float]:
    """A root for each run of samples that count as 0, and for each change of sign."""

    def sign(sample: Sample) -> float:
        return 0 if abs(sample[1]) <= noise else np.sign(sample[1])

    roots = []
    for run_sign, run in itertools.groupby(points, sign):
        if run_sign == 0:
            nearest, _ = min(run, key=lambda sample: abs(sample[1]))
            roots.append(nearest)
    for left, right in itertools.pairwise(points):
        if sign(left) * sign(right) < 0:
            roots.append(_solve(f, left[0], right[0]))
    return sorted(roots)


def _solve(f: Function, low: float, high: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda x: _defined(f, x), low, high, xtol=1e-14, rtol=1e-13)


def _defined(f: Function, x: float) -> float:
    y = f(x)
    if y is None:
        raise PrecisionError(
            f"the family is undefined at {x:.6g}, though not on either side: search each side apart"
        )
    return y


def _edge(f: Function, inside: float, outside: float) -> float:
    """The last point at which f is defined, by bisection."""
    for _ in range(_EDGE_HALVINGS):
        middle = (inside + outside) / 2
        if f(middle) is None:
            outside = middle
        else:
            inside = middle
    return inside
