"""Sums of the weights of some of n items, kept on multiples of one unit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..arithmetic import (
    Arithmetic,
    Array,
    Exact,
    FloatArray,
    Number,
    Scalar,
    exact,
    is_expression,
    over_one_denominator,
    read_number,
    sign,
)
from ..errors import LimitError, ParameterError

MAX_POINTS = 2_000_001
GRID_POINTS = 8_192
# The exact lattice is used while it has no more points than this, and points × items than that.
_USABLE_POINTS = 200_000
_USABLE_WORK = 20_000_000
_POINTS_PER_ITEM = 4  # at least, on a grid, so that the mean item weighs several units

# Weights that are this near to multiples of a simple fraction are taken for rounded floats.
_SIMPLE_DENOMINATOR = 10**5
_ROUNDING = 1e-9
_UNIT_DIGITS = 12  # of such a unit, which drops the floats' noise
_GRID_DIGITS = 2  # of the unit of a grid


@dataclass(frozen=True, eq=False)
class Lattice:
    """Item i weighs ``steps[i]`` units, or one more with probability ``excess[i]``.

    That random rounding keeps the mean of a weight which is no multiple of the unit. A law on the
    lattice has ``size`` states, and the last one takes all that would lie above it.
    """

    steps: Array
    size: int
    unit: Number = 1
    excess: Array | None = None

    @classmethod
    def of(
        cls, steps: Sequence[int] | Array, unit: Number = 1, excess: Array | None = None
    ) -> "Lattice":
        rounded = 0 if excess is None else np.count_nonzero(excess)
        size = int(np.sum(steps)) + int(rounded) + 1
        return cls(np.asarray(steps, dtype=int), size, unit, excess if rounded else None)

    @classmethod
    def count(cls, items: int) -> "Lattice":
        return cls(np.ones(items, dtype=int), items + 1)

    @classmethod
    def marking(cls, items: int, marked: Sequence[int]) -> "Lattice":
        """Bit j of the state tells whether item ``marked[j]`` is in the sum."""
        steps = np.zeros(items, dtype=int)
        steps[list(marked)] = 2 ** np.arange(len(marked))
        return cls.of(steps)

    @classmethod
    def fit(cls, weights: Sequence[Number], unit: Number | None = None) -> "Lattice":
        """The common lattice of the weights if it is of a usable size, or else a grid."""
        values = {weight: exact(weight) for weight in set(weights) if sign(weight) != 0}
        # Weights may be formulas, so all is measured by a scale: the unit, or one of the weights.
        scale = exact(unit) if unit is not None else next(iter(values.values()), Fraction(1))
        ratios = {weight: _ratio(value, scale) for weight, value in values.items()}
        part = Fraction(1) if unit is not None else _choose(weights, ratios, scale)
        split = {weight: divmod(ratio / part, 1) for weight, ratio in ratios.items()}
        steps, excess = zip(*(split.get(weight, (0, 0)) for weight in weights), strict=True)
        if sum(steps) >= MAX_POINTS:
            raise LimitError(
                f"a unit of {read_number(scale * part)} makes more lattice points than the limit "
                f"of {MAX_POINTS:,}: give a larger unit, or none"
            )
        return cls.of(steps, scale * part, np.array(excess, dtype=object))

    @property
    def is_uniform(self) -> bool:
        """Whether the sum is a multiple of the number of items in it."""
        return self.excess is None and bool((self.steps == self.steps[:1]).all())

    @cached_property
    def weights(self) -> Array:
        """The exact weight of each item, in units."""
        return self.steps if self.excess is None else self.steps + self.excess

    @cached_property
    def rounding(self) -> tuple[FloatArray, FloatArray]:
        """For each item, the chances that it is rounded down and up."""
        if self.excess is None:
            return np.ones(len(self.steps)), np.zeros(len(self.steps))
        return (1 - self.excess).astype(float), self.excess.astype(float)

    def zoomed(self, reach: Fraction, points: int) -> "Lattice":
        """A finer lattice for the sums up to ``reach`` units: exact if that is usable."""
        weights = [Fraction(weight) for weight in self.weights.tolist()]
        numerators, denominator = over_one_denominator(x for x in weights if x < reach)
        part = Fraction(math.gcd(*numerators), denominator)
        if not part or reach / part > max(points, usable_points(len(weights))):
            part = _rounded(reach / points, exact(self.unit), Context(_GRID_DIGITS, ROUND_DOWN))
        top = math.ceil(reach / part)
        split = (divmod(weight / part if weight < reach else top, 1) for weight in weights)
        steps, excess = zip(*split, strict=True)
        whole = Lattice.of(steps, exact(self.unit) * part, np.array(excess, dtype=object))
        return replace(whole, size=min(whole.size, top + 1))

    def displacement(self, total: int) -> float:
        """How far from the grid the items that fit in a total are, together and in units."""
        excess = self._excess_within(total)[1]
        return float(np.minimum(excess, 1 - excess).sum())

    def noise_variance(self, total: int) -> float:
        """The most variance that the rounding adds to a sum of about ``total`` units.

        That is a knapsack, which is filled with the items that are noisiest for their weight.
        """
        weights, excess = self._excess_within(total)
        variances = excess * (1 - excess)
        order = np.argsort(-variances / weights, kind="stable")
        filled = np.cumsum(weights[order])
        return float(np.interp(total + 1, filled, np.cumsum(variances[order])))

    def _excess_within(self, total: int) -> tuple[Array, Array]:
        """The weights and the excesses, as floats, of the rounded items that fit in a total."""
        excess = np.zeros(len(self.steps)) if self.excess is None else self.excess.astype(float)
        rounded = (excess > 0) & (self.steps <= total)
        return self.steps[rounded] + excess[rounded], excess[rounded]

    def select(self, items: Sequence[int] | Array | slice) -> "Lattice":
        """The lattice of some of the items."""
        excess = None if self.excess is None else self.excess[items]
        part = Lattice.of(self.steps[items], self.unit, excess)
        return replace(part, size=min(part.size, self.size))

    def split(self, sizes: Sequence[int]) -> list["Lattice"]:
        """The lattices of consecutive groups of the items."""
        groups = np.split(np.arange(len(self.steps)), np.cumsum(sizes)[:-1])
        return list(map(self.select, groups))

    def weighty(self) -> Array:
        """The items that weigh anything."""
        return np.flatnonzero(self.weights)

    def outcomes(self, ar: Arithmetic, item: int) -> list[tuple[int, Scalar | None]]:
        """The steps that an item may add, with their chances; ``None`` for certainty."""
        step = int(self.steps[item])
        excess = 0 if self.excess is None else self.excess[item]
        if not excess:
            return [(step, None)]
        return [(step, ar.number(1 - excess)), (step + 1, ar.number(excess))]

    def fold(self, ar: Arithmetic, law: Array, stride: int = 1) -> Array:
        """Put a law whose rows are 0, stride, 2·stride, … on exactly ``size`` rows."""
        if stride == 1 and len(law) == self.size:
            return law
        result = ar.zeros(self.size, *law.shape[1:])
        if stride == 0:
            result[0] = law.sum(axis=0)
            return result
        below_last = min(len(law), math.ceil((self.size - 1) / stride))
        result[: below_last * stride : stride] = law[:below_last]
        if below_last < len(law):
            result[-1] = law[below_last:].sum(axis=0)
        return result


def _ratio(value: Exact, scale: Exact) -> Fraction:
    ratio = value / scale
    if not is_expression(ratio):
        return ratio
    ratio = ratio.cancel()
    if not ratio.is_Rational:
        raise ParameterError(
            f"the losses {value} and {scale} have no common unit: "
            "give numbers, or rational multiples of one formula"
        )
    return Fraction(int(ratio.p), int(ratio.q))


def _choose(weights: Sequence[Number], ratios: dict[Number, Fraction], scale: Exact) -> Fraction:
    """The unit, as a part of ``scale``. ``ratios`` has each weight but 0, as a part of it too."""
    items = len(weights)
    if len(ratios) <= 1:
        return Fraction(1)
    total = Fraction(sum(ratios.get(weight, 0) for weight in weights))
    most_parts = usable_points(items) / total
    parts = _common_denominator(ratios.values(), most_parts)
    if parts:
        return Fraction(1, parts)

    # There may be a lattice behind floats such as 1 - 0.7.
    near = (ratio.limit_denominator(_SIMPLE_DENOMINATOR) for ratio in ratios.values())
    parts = _common_denominator(near, most_parts)
    if parts and all(abs(x * parts - round(x * parts)) < _ROUNDING for x in ratios.values()):
        return _rounded(Fraction(1, parts), scale, Context(_UNIT_DIGITS))

    points = max(GRID_POINTS, _POINTS_PER_ITEM * items)
    return _rounded(total / points, scale, Context(_GRID_DIGITS, ROUND_DOWN))


def usable_points(items: int) -> int:
    """The most points of an exact lattice that is taken unasked."""
    return max(min(_USABLE_POINTS, _USABLE_WORK // items), GRID_POINTS, _POINTS_PER_ITEM * items)


def _rounded(part: Fraction, scale: Exact, context: Context) -> Fraction:
    """The part of ``scale`` that is a short decimal, as people write their amounts."""
    if is_expression(scale):
        return part
    return Fraction(context.divide(*(part * scale).as_integer_ratio())) / scale


def _common_denominator(ratios: Iterable[Fraction], most: Fraction) -> int | None:
    """The least one, or ``None`` if it is past ``most``."""
    parts = 1
    for ratio in ratios:
        parts = math.lcm(parts, ratio.denominator)
        if parts > most:
            return None
    return parts
