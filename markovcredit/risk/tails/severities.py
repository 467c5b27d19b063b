"""Severities, and lattices for their sums up to some reach. No name costs a fraction."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Context
from fractions import Fraction

import numpy as np

from ...arithmetic import Exact, FloatArray, Floats, Number, exact
from ...errors import LimitError
from ...kernels.lattice import Lattice

ROUNDING = 1e-12  # a severity that is so near to a multiple of the unit is one, but for rounding
_GRID_DIGITS = 2  # of the unit of a grid
# Lattices are found in floats, which need room for sums and for units far under a severity.
_LEAST = 1e-290
_MOST = 1e290


class Severities:
    """The loss on each name, as stated and in floats."""

    def __init__(self, stated: Sequence[Number]) -> None:
        self.stated = stated
        self.floats: FloatArray = Floats().array(stated)
        for name in np.flatnonzero((self.floats < _LEAST) | (self.floats > _MOST)).tolist():
            if stated[name] != 0:
                raise LimitError(
                    f"severities[{name}] is outside the limits of {_LEAST} and {_MOST}: "
                    "state the severities in another unit, or give 0 for one that is nothing"
                )
        self.total = float(self.floats.sum())
        self.weighty = np.flatnonzero(self.floats)

    def lattice(self, reach: float, points: int, most_exact: int) -> Lattice:
        """A lattice whose last state takes the sums from ``reach`` on, and so the larger names.

        It is exact if that takes at most ``most_exact`` points, or else a grid of about ``points``.
        If no sum gets so far, the last state is the first that nothing reaches.
        """
        is_within = self.floats < reach
        common = self.common_unit(reach, most_exact)
        unit = common or Fraction(Context(_GRID_DIGITS, ROUND_DOWN).create_decimal(reach / points))
        top = math.ceil(reach / float(unit))
        weights = np.where(is_within, np.minimum(self.floats, reach) / float(unit), top)
        steps = np.rint(weights) if common else np.floor(weights)
        whole = Lattice.of(steps.astype(int), unit, None if common else weights - steps)
        return replace(whole, size=min(whole.size, top) + 1)

    def common_unit(self, reach: float, most_points: int) -> Exact | None:
        """The largest unit of the severities under ``reach``, unless it takes too many points."""
        within = self.weighty[self.floats[self.weighty] < reach]
        if not len(within):
            return exact(reach)
        lightest = within[self.floats[within].argmin()]
        most_parts = most_points * (self.floats[lightest] / reach)
        parts = 1
        while parts <= most_parts:
            multiples = self.floats[within] / self.floats[lightest] * parts
            misfits = multiples[abs(multiples - np.rint(multiples)) > ROUNDING * multiples]
            if not len(misfits):
                return exact(self.stated[lightest]) / parts
            finer = Fraction(misfits[0]).limit_denominator(int(most_parts / parts)).denominator
            if finer == 1:
                break
            parts *= finer
        return None

    def finest_gap(self, reach: float) -> float:
        """The least difference between 0 and the severities under ``reach``, beyond rounding."""
        sizes = np.unique(np.append(self.floats[self.floats < reach], 0))
        gaps = np.diff(sizes)
        return float(gaps[gaps > ROUNDING * sizes[1:]].min(initial=math.inf))

    def lie_on(self, lattice: Lattice) -> bool:
        """Whether the names under the last state are multiples of the unit, with no rounding."""
        pairs = set(zip(self.stated, lattice.steps.tolist(), strict=True))
        top = lattice.size - 1
        return all(exact(x) == lattice.unit * step for x, step in pairs if step < top)
