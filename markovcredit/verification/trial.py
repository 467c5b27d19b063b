"""Comparing pairs of formulas at points, in balls."""

import math
from collections.abc import Iterable, Sequence

from flint import arb

from ..arithmetic.balls import to_mpf
from ..errors import PrecisionError
from .budget import Budget, OverBudgetError
from .enclosure import Enclosure
from .existence import Existence
from .sides import Pair
from .values import NoValueError
from .variables import Point
from .verdict import Verdict

_PAIR_STEPS = 400_000  # for one pair at one point: a few seconds, or a few integrals
_RUN_STEPS = 1_000_000  # after these, no further point is begun
_LEAST_DIGITS = 45  # a point at which fewer agree is no evidence


class Trial:
    """Gathers the evidence of points, inside `balls_at` with the same bits."""

    def __init__(self, pairs: Sequence[Pair], bits: int, digits: int | None = None) -> None:
        self.digits = digits  # to which rounded numbers must agree
        self.pairs = pairs
        self._most_digits = bits * math.log10(2)
        self._agreements: list[list[float]] = [[] for _ in pairs]  # the digits, at each point
        self._seen: set[tuple[object, ...]] = set()

    def refute(self, points: Iterable[Point], enough: float = math.inf) -> Verdict | None:
        """Try points until the sides differ, or every pair has agreed at ``enough`` more."""
        enough += self._points()
        steps = 0
        for point in points:
            place = tuple(point.values())
            if place in self._seen:
                continue
            self._seen.add(place)
            for pair, agreements in zip(self.pairs, self._agreements, strict=True):
                at = Enclosure(point, Budget(_PAIR_STEPS))
                sides = _sides(pair, at)
                steps += _PAIR_STEPS - at.budget.left
                if sides is None:
                    continue
                left, right, gap = sides
                allowed = self._tolerance(left, right)
                if at.estimated and _agreeing_digits(left, right, gap) >= _LEAST_DIGITS:
                    gap = gap.union(0)  # the error of an estimate is only a guess
                if gap.abs_lower() > allowed:
                    return _refutation(pair, at, sides)
                if self.digits is not None and gap.abs_upper() <= allowed:
                    agreements.append(self.digits)
                    continue
                digits = min(_agreeing_digits(left, right, gap), self._most_digits)
                if gap.contains(0) and digits >= max(_LEAST_DIGITS, self.digits or 0):
                    agreements.append(digits)
            if self._points() >= enough or steps > _RUN_STEPS:
                break
        return None

    def tested(self) -> Verdict | None:
        """The evidence so far; ``None`` if there is none for some pair."""
        if not self._points():
            return None
        digits = min(map(min, self._agreements))
        return Verdict("tested", points=self._points(), digits=int(digits))

    def _tolerance(self, left: arb, right: arb) -> arb:
        """A unit in the last significant digit that is compared."""
        size = left.abs_lower().max(right.abs_lower())
        if self.digits is None or not size > 0:
            return arb(0)
        leading = size.log_base(10).upper().floor()
        return arb(10) ** (leading + 1 - self.digits)

    def _points(self) -> int:
        return min(map(len, self._agreements), default=0)


def never_defined(pairs: Sequence[Pair], points: Iterable[Point]) -> Sequence[Pair]:
    """The pairs for which no point was found at which both sides have a value."""
    steps = 0
    for point in points:
        undefined = []
        for pair in pairs:
            at = Existence(point, Budget(_PAIR_STEPS))
            if _sides(pair, at) is None:
                undefined.append(pair)
                steps += _PAIR_STEPS - at.budget.left
        pairs = undefined
        if not pairs or steps > _RUN_STEPS:
            break
    return pairs


def _sides(pair: Pair, at: Enclosure) -> tuple[arb, arb, arb] | None:
    """Both sides and their difference; ``None`` if the point does not count."""
    try:
        left = at(pair.left)
        right = at(pair.right)
    except (NoValueError, OverBudgetError):
        return None
    return arb(left), arb(right), arb(left - right)


def _refutation(pair: Pair, at: Enclosure, sides: tuple[arb, ...]) -> Verdict:
    verdict = Verdict("refuted", at.point | at.entries, pair.entry, tuple(map(to_mpf, sides)))
    if at.estimated:
        raise PrecisionError(
            f"the sides look different{verdict._evidence}. But an integral or function "
            "in them has no proven bound, so this refutes nothing: work it out first"
        )
    return verdict


def _agreeing_digits(left: arb, right: arb, gap: arb) -> float:
    """The digits in which two balls surely agree; decimals, if both hold 0 or they pass 1."""
    if gap.is_zero():
        return math.inf
    scale = arb(1)
    if not (left.contains(0) and right.contains(0)):
        scale = scale.min(left.abs_lower().max(right.abs_lower()))
    return float((scale / gap.abs_upper()).log_base(10))
