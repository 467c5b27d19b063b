"""A loss law on a grid, whose value at risk and shortfall are worked out on a grid that suits them.

Each loss is rounded up or down at random, which adds noise of mean 0 to the total. That noise is
nothing to the whole book, but it may be much to a quantile near the bottom of the grid.
"""

import bisect
import functools
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arithmetic import (
    Arithmetic,
    Array,
    Balls,
    Compute,
    Digits,
    Floats,
    Memo,
    Number,
    Scalar,
    exact,
    read_number,
)
from ..errors import LimitError, warn
from ..formatting import show
from ..kernels.lattice import GRID_POINTS, Lattice
from .law import Distribution
from .states import Origin

TOLERANCE = 0.005  # of a value at risk, a shortfall or a tranche's loss, relative to itself
MOST_POINTS = 200_000  # of a finer grid
_MOST_ZOOMS = 12  # each gains a factor of hundreds, if that much is needed
# A wild error says little of the grid that is needed, so the gain that it asks for is bounded.
_LEAST_GAIN = 2
_MOST_GAIN = 8
_ON_GRID = 1e-6  # units: weights that are so near to the grid are on it but for rounding
NOISE_WIDTHS = 8  # standard deviations, past which the noise has no mass to speak of
# E[(X - v)⁺] = E[X] - E[min(X, v)] may cancel this much, since floats have nine digits or more.
_MOST_CANCELLATION = 1e5


class _Zoom(NamedTuple):
    """A law on the lower part of the grid, its quantile, and the likely error of that in units."""

    law: Distribution
    lattice: Lattice
    quantile: int
    error: float

    @property
    def is_sharp(self) -> bool:
        return self.error <= TOLERANCE * self.quantile


class GridLaw(Distribution):
    """A `Distribution` whose last point is the largest possible loss, which no mass lies past."""

    def __init__(
        self,
        origin: Origin,
        digits: Digits,
        lattice: Lattice,
        largest: Fraction,
        on_lattice: Callable[[Lattice], Distribution] | None,
    ) -> None:
        """``largest`` is in units. ``on_lattice`` is ``None`` if the grid is the user's own."""
        self._lattice = lattice
        self._largest = largest
        self._on_lattice = on_lattice
        self._zooms: dict[Fraction, _Zoom] = {}
        self._ungathered = origin.source
        lowest = max(0, math.floor(largest - lattice.weights.sum() + lattice.steps.sum()))
        source = Memo(partial(_gathered_at, largest, lowest, origin.source))
        origin = origin._replace(source=source, highest=partial(math.ceil, largest))
        self._start(origin, digits, lattice.unit, on_grid=True)

    def mean(self, *, digits: Digits = None) -> Scalar:
        """E[X]. Gathering the top keeps it, and its formula is shorter without."""

        def mean(ar: Arithmetic) -> Scalar:
            return self._ungathered(ar) @ np.arange(self._lattice.size) * ar.number(self.unit)

        return self._evaluate(mean, digits)

    def _point(self, index: int) -> Number:
        return exact(self.unit) * min(Fraction(index), self._largest)

    def _points(self, ar: Arithmetic) -> Array:
        points = super()._points(ar)
        points[-1] = ar.number(self._point(self._size - 1))
        return points

    def _offsets(self, ar: Arithmetic, index: int) -> Array:
        offsets: Array = super()._offsets(ar, index).astype(ar.dtype)
        last = self._size - 1
        shortening = ar.number(last - self._largest)
        if index == last:
            offsets[:-1] += shortening
        else:
            offsets[-1] -= shortening
        return offsets

    def _place(self, point: object, name: str) -> Number:
        place = exact(super()._place(point, name))
        last = self._size - 1
        if place == self._largest or self._is_rounding_of(point, place, self._largest):
            return last
        return last + 1 if place > self._largest else place

    def _value_at_risk(self, level: Fraction, digits: Digits) -> Number:
        if level == 1:
            return super()._value_at_risk(level, digits)
        zoom = self._zoom(level)
        self._warn_if_rough(zoom, zoom.quantile, "value at risk")
        if zoom.law is self:
            return super()._value_at_risk(level, digits)
        in_units = zoom.law._quantile(level, digits or self.digits) / self._units_in(zoom)
        return exact(self.unit) * min(in_units, self._largest)

    def _shortfall(self, level: Fraction, digits: Digits) -> Compute:
        zoom = self._zoom(level)
        shortfall = super()._shortfall(level, digits)
        in_units = shortfall(Floats()) / Floats().number(zoom.law.unit)
        self._warn_if_rough(zoom, in_units, "expected shortfall")
        if zoom.law is self:
            return shortfall
        if not self._has_tail_from_mean(level):
            return zoom.law._shortfall(level, digits or self.digits)
        index = zoom.law._quantile(level, digits or self.digits)
        covered = np.minimum(np.arange(zoom.law._size), index)

        def from_the_mean(ar: Arithmetic) -> Scalar:
            mean = self._source(ar) @ self._points(ar)
            beyond = mean - zoom.law._source(ar) @ covered * ar.number(zoom.law.unit)
            shortfall = ar.number(zoom.law._point(index)) + beyond / ar.number(1 - level)
            return ar.least(shortfall, ar.number(self._point(self._size - 1)))

        return from_the_mean

    def _zoom(self, level: Fraction) -> _Zoom:
        """The first of ever finer grids on which the quantile is sharp, or else the last."""
        if level not in self._zooms:
            zoom = _measure(self, self._lattice, level)
            for _ in range(_MOST_ZOOMS):
                finer = None if zoom.is_sharp else self._finer(zoom, level)
                if finer is None:
                    break
                zoom = finer
            self._zooms[level] = zoom
        return self._zooms[level]

    def _finer(self, zoom: _Zoom, level: Fraction) -> _Zoom | None:
        """The next grid, or ``None`` if there can be none."""
        if self._on_lattice is None or zoom.law._size > MOST_POINTS:
            return None
        reach = Fraction(math.ceil(zoom.quantile + NOISE_WIDTHS * zoom.error + 1))
        if not self._has_tail_from_mean(level):
            reach = max(reach, self._end_of_tail(level) * self._units_in(zoom))
        times_too_rough = zoom.error / (TOLERANCE * max(zoom.quantile, 1))
        gain = np.clip(2 * times_too_rough, _LEAST_GAIN, _MOST_GAIN)  # twice, to be safe
        points = min(max(GRID_POINTS // 2, math.ceil(reach * gain)), MOST_POINTS)
        lattice = self._lattice.zoomed(reach / self._units_in(zoom), points)
        try:
            return _measure(self._on_lattice(lattice), lattice, level)
        except LimitError:
            return None

    def _units_in(self, zoom: _Zoom) -> Fraction:
        """How many units of a finer grid make one of this one."""
        return Fraction(exact(self.unit) / exact(zoom.lattice.unit))

    def _has_tail_from_mean(self, level: Fraction) -> bool:
        """Whether the mean gives the shortfall, so that a finer grid may end past the quantile."""
        ar = Floats()
        mean = self._source(ar) @ self._points(ar)
        return bool(mean <= _MOST_CANCELLATION * (1 - level) * super()._shortfall(level, None)(ar))

    def _end_of_tail(self, level: Fraction) -> int:
        """The point past which the losses add nothing to the shortfall."""
        weighted = self._source(Floats()) * np.arange(self._size)
        beyond = np.cumsum(weighted[::-1])[::-1]
        negligible = float(1 - level) * max(self._quantile(level, None), 1) / _MOST_CANCELLATION
        return int(np.count_nonzero(beyond > negligible))

    def _warn_if_rough(self, zoom: _Zoom, figure: float, what: str) -> None:
        if zoom.error <= TOLERANCE * figure:
            return
        remedy = (
            "give a smaller unit, or none" if self._on_lattice is None else "check it by simulation"
        )
        error = zoom.error * Floats().number(zoom.law.unit)
        warn(
            f"a grid of {show(read_number(zoom.law.unit))} is too coarse for this {what}, which "
            f"may be off by {error:.2g}, or over {TOLERANCE:.1%}: {remedy}"
        )


def _measure(law: Distribution, lattice: Lattice, level: Fraction) -> _Zoom:
    """The quantile, and how far the grid may have moved it: by one unit, and through the noise.

    Adding the same noise once more moves a smooth law's quantile as far again, and that of an atom
    √2 - 1 times as far. Atoms that the noise has merged are at most about its width away.
    """
    from scipy.special import ndtr

    index = law._quantile(level, None)
    if lattice.displacement(index) < _ON_GRID:
        return _Zoom(law, lattice, index, lattice.displacement(index))
    width = math.sqrt(lattice.noise_variance(index))
    chances = law._source(Floats())
    states = np.arange(len(chances))

    def is_reached(point: int) -> bool:
        if level > 0.5:
            return bool(chances @ ndtr((states - point - 0.5) / width) <= 1 - level)
        return bool(chances @ ndtr((point + 0.5 - states) / width) >= level)

    shift = abs(bisect.bisect_left(range(len(chances)), True, key=is_reached) - index)
    shift = min(shift, math.ceil(NOISE_WIDTHS * width))  # more is a leap over a gap, at a tie
    return _Zoom(law, lattice, index, 1 + width + shift / (math.sqrt(2) - 1))


def _gathered_at(largest: Fraction, lowest: int, source: Compute, ar: Arithmetic) -> Array:
    """The law with its top slice gathered at ``largest``: the slice whose mean is just that.

    This keeps the mean, and undoes only noise. The slice has the mass
    θ = min_j E[(X - j)⁺] / (largest - j), and it leaves P(X ≥ j) - θ, at most, at each j. It starts
    no lower than ``lowest``, where the largest loss falls if every part of it is rounded down.
    """
    law = source(ar)
    last = math.ceil(largest)
    if last == 0:
        return law[:1]
    lowest = min(lowest, last - 1)
    top = law[lowest:]
    at_least = np.cumsum(top[::-1])[::-1]
    excess = np.cumsum(at_least[:0:-1])[::-1]  # E[(X - j)⁺] = Σ P(X ≥ i) over i > j
    occupied = [i for i in range(last - lowest) if i == 0 or ar.sign(top[i]) != 0]
    masses = (ar.tidy(excess[i] / ar.number(largest - lowest - i)) for i in occupied)
    mass = functools.reduce(ar.least, masses)

    gathered = ar.zeros(last + 1)
    gathered[:lowest] = law[:lowest]
    gathered[last] = mass
    zero = ar.number(0)
    for i in occupied:
        left = ar.tidy(at_least[i] - mass)
        # If only the largest loss gets so high, nothing is left, which no ball can show.
        if not (isinstance(ar, Balls) and ar.sign(left) is None):
            gathered[lowest + i] = ar.least(top[i], zero - ar.least(-left, zero))
    return gathered
