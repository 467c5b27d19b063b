"""The levels of some quotes as a function of some unknowns, and the slopes of that function."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ..arithmetic import FloatArray, Floats
from ..models.base import Model
from ..pricing.book import Book
from ..pricing.quotes import LEAST_ANNUITY, Quote, model_levels
from ..slopes.backward import Backward, by_legs
from ..slopes.names import numbers_of

Trial: TypeAlias = Callable[[Mapping[str, float]], Model]  # from the unknowns, by name


class Quoted:
    """A search asks for slopes where it has just had the levels, so the last model is kept."""

    def __init__(
        self, trial: Trial, names: Sequence[str], quotes: Sequence[Quote], book: Book
    ) -> None:
        self._trial = trial
        self._names = names
        self._quotes = quotes
        self._book = book
        self._backward = Backward(book)
        self._columns: list[int] = []  # of the unknowns, among the numbers of the model
        self._last: dict[bytes, tuple[Model, FloatArray]] = {}
        self._last_slopes: dict[bytes, FloatArray | None] = {}

    def levels(self, values: FloatArray) -> FloatArray:
        """The spread or upfront of each quote."""
        _, legs = self._priced(values)
        return model_levels(self._quotes, legs[0], legs[1])

    def slopes(self, values: FloatArray) -> FloatArray | None:
        """By quote and unknown, where those are numbers of the model itself.

        ``None`` if differences, at one price for each unknown, are the cheaper or the only way.
        """
        if not self._backward.is_open:
            return None
        key = values.tobytes()
        if key not in self._last_slopes:
            self._last_slopes = {key: self._by_backward_pass(values)}
        return self._last_slopes[key]

    def _by_backward_pass(self, values: FloatArray) -> FloatArray | None:
        model, legs = self._priced(values)
        if legs[1].min() <= LEAST_ANNUITY:  # the level is then held at a cap
            return None
        on_legs = by_legs(Floats(), self._book, legs, "spread")
        for column, quote in enumerate(self._quotes):
            if quote.upfront is not None:
                on_legs[:2, column] = 1, -quote._running
        found = self._backward.slopes(model, on_legs, len(self._names))
        if found is None:
            return None
        if not self._columns:
            places = {place.name: i for i, (place, _) in enumerate(numbers_of(model))}
            self._columns = [places[name] for name in self._names]
        slopes = found[:, self._columns]
        return slopes if np.isfinite(slopes).all() else None

    def _priced(self, values: FloatArray) -> tuple[Model, FloatArray]:
        key = values.tobytes()
        if key not in self._last:
            model = self._trial(dict(zip(self._names, values.tolist(), strict=True)))
            self._last = {key: (model, self._book.legs(Floats(), model))}
        return self._last[key]
