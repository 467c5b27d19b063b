"""The levels of some quotes as a function of some unknowns, and the slopes of that function."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ..arithmetic import FloatArray, Floats
from ..models.base import Model
from ..models.structure import LinearRates
from ..pricing.book import Book
from ..pricing.quotes import LEAST_ANNUITY, Quote, model_levels
from ..slopes.backward import backward_slopes, by_legs, on_curves, structure_for
from ..slopes.chains import ChainPass
from ..slopes.names import numbers_of

Trial: TypeAlias = Callable[[Mapping[str, float]], Model]  # from the unknowns, by name

_FEW_MOVES = 10_000  # past so many, a network steps faster without a list of its moves


class Quoted:
    """Under any trial model, which is made and priced anew for each set of values."""

    def __init__(
        self, trial: Trial, names: Sequence[str], quotes: Sequence[Quote], book: Book
    ) -> None:
        self._trial = trial
        self._names = names
        self._quotes = quotes
        self._book = book
        self._last_legs: dict[bytes, FloatArray] = {}

    def levels(self, values: FloatArray) -> FloatArray:
        """The spread or upfront of each quote."""
        return model_levels(self._quotes, *self._legs(values))

    def slopes(self, values: FloatArray) -> FloatArray | None:
        """By quote and unknown.

        ``None`` if differences, at one price for each unknown, are the cheaper or the only way.
        """
        return None

    def _legs(self, values: FloatArray) -> FloatArray:
        """A search asks for slopes where it has just had the levels, so the last are kept."""
        key = values.tobytes()
        if key not in self._last_legs:
            self._last_legs = {key: self._priced(values)}
        return self._last_legs[key]

    def _priced(self, values: FloatArray) -> FloatArray:
        """The protection and the annuity, with a column for each quote."""
        return self._book.legs(Floats(), self._model(values))[:2]

    def _model(self, values: FloatArray) -> Model:
        return self._trial(dict(zip(self._names, values.tolist(), strict=True)))


class _WithBackwardPass(Quoted):
    """Where the unknowns are numbers of a model that has a backward pass."""

    def __init__(
        self, trial: Trial, names: Sequence[str], quotes: Sequence[Quote], book: Book, shape: Model
    ) -> None:
        super().__init__(trial, names, quotes, book)
        places = {place.name: i for i, (place, _) in enumerate(numbers_of(shape))}
        self._columns = [places[name] for name in names]
        self._last_slopes: dict[bytes, FloatArray | None] = {}

    def slopes(self, values: FloatArray) -> FloatArray | None:
        key = values.tobytes()
        if key not in self._last_slopes:
            self._last_slopes = {key: self._of_levels(values)}
        return self._last_slopes[key]

    def _of_levels(self, values: FloatArray) -> FloatArray | None:
        legs = self._legs(values)
        if legs[1].min() <= LEAST_ANNUITY:  # the level is then held at a cap
            return None
        on_legs = by_legs(Floats(), self._book, legs, "spread")
        for column, quote in enumerate(self._quotes):
            if quote.upfront is not None:
                on_legs[:2, column] = 1, -quote._running
        found = self._backward(values, on_legs)
        if found is None:
            return None
        slopes = found[:, self._columns]
        return slopes if np.isfinite(slopes).all() else None

    def _backward(self, values: FloatArray, on_legs: FloatArray) -> FloatArray | None:
        return backward_slopes(self._book, self._model(values), on_legs, len(values))


class _OfChain(_WithBackwardPass):
    """Where they are rates of a chain: one `ChainPass` serves all their values."""

    def __init__(
        self,
        trial: Trial,
        names: Sequence[str],
        quotes: Sequence[Quote],
        book: Book,
        shape: Model,
        structure: LinearRates,
    ) -> None:
        super().__init__(trial, names, quotes, book, shape)
        protection_and_annuity = np.outer([1, 1, 0], np.ones(len(quotes)))
        weights = on_curves(book, protection_and_annuity)
        self._is_small = len(structure.sources) <= _FEW_MOVES
        self._pass = ChainPass(book, structure, weights, rounds_rate=self._is_small)
        self._bases = np.array([legs.base for legs, _ in book._legs(Floats())])

    def _priced(self, values: FloatArray) -> FloatArray:
        if not self._is_small:
            return super()._priced(values)
        numbers = self._numbers(values)
        if numbers.min() < 0:
            self._model(values)  # which refuses a negative intensity
        protection, annuity = self._pass.sums(numbers).T
        return np.array([protection, annuity + self._bases])

    def _backward(self, values: FloatArray, on_legs: FloatArray) -> FloatArray | None:
        return self._pass.slopes(self._numbers(values), on_legs[:2].T, len(values), is_rough=True)

    def _numbers(self, values: FloatArray) -> FloatArray:
        numbers = self._pass.numbers.copy()
        numbers[self._columns] = values
        return numbers


def of_own_numbers(
    trial: Trial, first: Mapping[str, float], quotes: Sequence[Quote], book: Book
) -> Quoted:
    """Where each unknown is the model's own number of that name, and has a ``first`` value."""
    names = list(first)
    shape = trial(first)
    structure = structure_for(book, shape, len(names))
    if structure is None:
        return Quoted(trial, names, quotes, book)
    if isinstance(structure, LinearRates):
        return _OfChain(trial, names, quotes, book, shape, structure)
    return _WithBackwardPass(trial, names, quotes, book, shape)
