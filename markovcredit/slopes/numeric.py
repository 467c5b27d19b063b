"""The slopes of a figure in floats or to some digits, each by the cheapest way that is right."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import arb

from ..arithmetic import (
    Arithmetic,
    Array,
    Balls,
    FloatArray,
    Floats,
    Memo,
    Number,
    balls_at,
)
from ..arithmetic.balls import GUARD_BITS, to_mpf
from ..arithmetic.base import each
from ..arithmetic.evaluation import bits_for
from ..errors import InadmissibleError, LimitError, ParameterError, PrecisionError, warn
from ..formatting import first_few
from ..models.base import Model
from ..pricing.book import Book
from ..pricing.instruments import CDS, Index
from . import differences
from .backward import backward_slopes, by_legs
from .differences import FLOAT_STEPS, Direction
from .names import is_pinned, moved, numbers_of
from .rate import rate_slopes, shifted
from .recovery import RecoveryBook

Progress: TypeAlias = Callable[[int, int], None]  # is told how many slopes are done, of how many

_FLOAT_ERROR = 1e-9  # of the largest slope, as estimated: a tenth of what is promised
_FLOAT_BITS = 30  # the same
_SCALE_OF_ZERO = 1e-3  # a rate or a correlation that is 0 is moved as if it were this
_MARGINS = (16, 64, 256)  # the bits to spare in a step, at each attempt in balls
_PRICES_PER_SLOPE = 60  # what differences may cost, since some must go on in balls


class Slopes:
    """Of one figure of each instrument of a book: a row for each, and a column for each name.

    A name is that of a number of the model, or ``"rate"``, or ``"recovery"``.
    """

    def __init__(
        self, book: Book, model: Model, figure: str, names: Sequence[str], progress: Progress
    ) -> None:
        self._book = book
        self._model = model
        self._figure = figure
        self._names = names
        self._progress = progress
        self._laws = Memo(lambda ar: {})  # which the recovery's book can often use again
        self._curves = Memo(lambda ar: book.expected(ar, model, known=self._laws(ar)))
        self._legs = Memo(lambda ar: book.legs_of(ar, self._curves(ar)))

    def in_floats(self) -> FloatArray:
        ar = Floats()
        on_legs = self._on_legs(ar)
        slopes = self._by_backward_pass(on_legs)
        errors = np.where(np.isnan(slopes), np.inf, 0)
        for column, name in enumerate(self._names):
            legs = self._without_differences(ar, name, 0)
            if legs is not None:
                slopes[:, column] = (on_legs * legs).sum(axis=0)
                errors[:, column] = 0
        for share in FLOAT_STEPS:
            for column in self._in_turn(_too_rough(slopes, errors)):
                found = differences.in_floats(self._direction(column), self._legs(ar), share)
                if found is not None:
                    slopes[:, column] = (on_legs * found[0]).sum(axis=0)
                    errors[:, column] = (abs(on_legs) * found[1]).sum(axis=0)
        rough = _too_rough(slopes, errors)
        slopes[:, rough] = np.nan
        hopeful = [column for column in rough if not self._is_hopeless(column)]
        if hopeful:
            with suppress(LimitError):
                floors = np.nan_to_num(abs(slopes)).max(axis=1)
                slopes[:, hopeful] = self._in_balls(hopeful, _FLOAT_BITS, floors).astype(float)
        self._warn_of(np.isnan(slopes))
        self._warn_of_safe_names()
        return slopes + 0.0  # so that no -0.0 is shown

    def to_digits(self, digits: int) -> Array:
        import mpmath

        bits = bits_for(digits)
        balls = self._in_balls(list(range(len(self._names))), bits, None)
        self._warn_of(~each(arb.is_finite, balls).astype(bool))
        self._warn_of_safe_names()
        return each(lambda ball: to_mpf(ball) if ball.is_finite() else mpmath.nan, balls)

    def _by_backward_pass(self, on_legs: FloatArray) -> FloatArray:
        prices = _PRICES_PER_SLOPE * len(self._values)
        found = backward_slopes(self._book, self._model, on_legs, prices)
        slopes = np.full((len(self._book.instruments), len(self._names)), np.nan)
        if found is not None:
            columns = dict(zip(self._values, found.T, strict=True))
            for column, name in enumerate(self._names):
                slopes[:, column] = columns.get(name, np.nan)
        return slopes

    def _in_balls(self, columns: list[int], bits: int, floors: FloatArray | None) -> Array:
        """Each to so many bits of itself, or of the floor of its row; NaN if it does not settle.

        A slope that cannot be told from 0 with twice the first margin to spare is given as 0.
        """
        found = np.full((len(self._book.instruments), len(self._names)), arb("nan"))
        loose = columns
        for margin in _MARGINS:
            with balls_at(2 * (bits + margin) + GUARD_BITS) as ar:
                for column in self._in_turn(loose):
                    with suppress(PrecisionError, InadmissibleError):
                        balls = self._column(ar, column, bits + margin)
                        figures = abs(self._on_legs(ar) * self._legs(ar)).sum(axis=0)
                        unseen = figures / 2 ** (bits + 2 * _MARGINS[0])
                        allowed = np.zeros(len(balls)) if floors is None else floors / 2**bits
                        rows = zip(balls, allowed, unseen, strict=True)
                        found[:, column] = [_settled(bits, *row) for row in rows]
            loose = [j for j in loose if not all(ball.is_finite() for ball in found[:, j])]
            if not loose:
                break
        return found[:, columns]

    def _is_hopeless(self, column: int) -> bool:
        """At a bound, a law that is an integral holds odd powers of the step.

        If floats have not settled such a slope, balls would take minutes, and then fail too.
        """
        for place, value in numbers_of(self._model):
            if place.name == self._names[column] and value in place.owner._bounds[place.parameter]:
                inside = _SCALE_OF_ZERO if value == 0 else -_SCALE_OF_ZERO
                with suppress(ParameterError):
                    return moved(self._model, place.name, value, inside)._by_quadrature
        return False

    def _column(self, ar: Balls, column: int, step_bits: int) -> Array:
        legs = self._without_differences(ar, self._names[column], step_bits)
        if legs is None:
            legs = differences.in_balls(ar, self._direction(column), self._legs(ar), step_bits)
        return (self._on_legs(ar) * legs).sum(axis=0)

    def _without_differences(self, ar: Arithmetic, name: str, bits: int) -> Array | None:
        """The slopes of the legs by a term of the price, where they are prices themselves.

        ``bits`` is as in `RecoveryBook`.
        """
        if name == "recovery":
            book = RecoveryBook(self._book, self._model, bits)
            return book.slopes(ar, self._model, self._laws(ar))
        if name == "rate" and not self._book.grid.is_continuous:
            return rate_slopes(ar, self._book, self._curves(ar))
        return None

    def _on_legs(self, ar: Arithmetic) -> Array:
        legs = self._legs(ar)
        if self._figure == "spread" and 0 in map(ar.sign, legs[1]):
            raise ParameterError(
                "an instrument is lost before it pays any premium, so it has no spread: check the "
                "model, or ask for the slopes of another figure"
            )
        return by_legs(ar, self._book, legs, self._figure)

    @cached_property
    def _values(self) -> dict[str, Number]:
        return {place.name: value for place, value in numbers_of(self._model)}

    def _direction(self, column: int) -> Direction:
        name = self._names[column]
        if name == "rate":
            return Direction(self._at_rate, 1 / max(float(self._book.grid.dates[-1]), 1))
        value = self._values[name]
        if is_pinned(self._model, name, value):
            return Direction(lambda ar, _: self._legs(ar), 1)

        def legs(ar: Arithmetic, move: Number) -> Array:
            return self._book.legs(ar, moved(self._model, name, value, move))

        return Direction(legs, abs(Floats().number(value)) or _SCALE_OF_ZERO)

    def _at_rate(self, ar: Arithmetic, move: Number) -> Array:
        return shifted(self._book, move).legs(ar, self._model)

    def _in_turn(self, columns: list[int]) -> Iterator[int]:
        total = len(self._names)
        for done, column in enumerate(columns, total - len(columns)):
            self._progress(done, total)
            yield column

    def _warn_of(self, is_missing: Array) -> None:
        missing = list(itertools.compress(self._names, map(any, is_missing.T)))
        if missing:
            warn(
                f"the slope by {first_few(missing)} is given as NaN: it is infinite, or out of "
                "reach, as it can be at a bound; move the parameter a little"
            )

    def _warn_of_safe_names(self) -> None:
        """Under a copula, a name that is all but safe defaults only in the worst of worlds."""
        if 0 not in self._values.values() or not self._model._by_quadrature:
            return
        if all(isinstance(x, CDS | Index) for x in self._book.instruments):
            return  # their prices do not depend on who defaults together
        zeros = (place for place, value in numbers_of(self._model) if value == 0)
        safe = [place.name for place in zeros if place.parameter in ("p", "hazard")]
        if safe:
            warn(
                f"the slope by {first_few(safe)} is its limit at 0, which can be far from the "
                "slope at any value in use: give a small value above 0 instead"
            )


def _too_rough(slopes: FloatArray, errors: FloatArray) -> list[int]:
    """The columns with an error that shows beside the largest slope that is sure."""
    largest = np.nan_to_num(abs(slopes) - errors).max(axis=1, keepdims=True, initial=0)
    return np.flatnonzero(~(errors <= _FLOAT_ERROR * largest).all(axis=0)).tolist()


def _settled(bits: int, ball: arb, allowed: float, unseen: arb) -> arb:
    """The ball if it is tight enough, 0 if all of it is too small to be seen, and else NaN."""
    if ball.contains(0) and (abs(ball) <= unseen or abs(ball) <= float(allowed)):
        return arb(0)
    if ball.rel_accuracy_bits() >= bits or ball.rad() <= float(allowed):
        return ball
    return arb("nan")
