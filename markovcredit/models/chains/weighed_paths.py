"""What all chain models share: a chance about several times is the mean weight of a path."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Floats,
    IndexArray,
    Number,
    NumberLike,
    Scalar,
    evaluate,
)
from ...kernels.chains import Stages
from ...kernels.chains.choice import Start
from ..default_times import WithDefaultTimes
from .orders import for_each_order


class Weight(NamedTuple):
    """``parts[state] / total``, which is from 0 to 1."""

    parts: IndexArray
    total: int = 1

    def on(self, law: Array) -> Array:
        return law * self.parts.astype(law.dtype) / self.total


class Counted(NamedTuple):
    """A chain, and the number of defaults in each of its states."""

    stages: Stages
    start: Start
    defaults: IndexArray


# Given the places of some times in rising order: a chain, its start, and a weight for each time.
Weighing: TypeAlias = Callable[[Arithmetic, Sequence[int]], tuple[Stages, Start, Iterable[Weight]]]


class WeighedPaths(WithDefaultTimes):
    """T_k is the time of the k-th default.

    Where symbols leave the order of some times open, the result is a ``Piecewise`` over the orders.
    """

    @abstractmethod
    def _counted(self, ar: Arithmetic, n: int) -> Counted:
        """A chain that tells the first n defaults, at least; unless it has too many states."""

    def ordered_default(self, times: Mapping[int, NumberLike], digits: Digits = None) -> Scalar:
        """P(T_k ≤ t for every k: t in ``times``): Herbertsson's Proposition 2."""
        return self._ordered(times, np.greater_equal, digits)

    def ordered_survival(self, times: Mapping[int, NumberLike], digits: Digits = None) -> Scalar:
        """P(T_k > t for every k: t in ``times``)."""
        return self._ordered(times, np.less, digits)

    def _ordered(self, times: object, relation: np.ufunc, digits: Digits) -> Scalar:
        """The chance that ``relation(N(t), k)`` holds for every k: t."""
        by_rank = read.mapping(times, "times", self._rank, self._time)
        ranks = list(by_rank)

        def weighing(ar: Arithmetic, order: Sequence[int]) -> tuple[Stages, Start, list[Weight]]:
            stages, start, defaults = self._counted(ar, max(ranks, default=1))
            return stages, start, [Weight(relation(defaults, ranks[i]).astype(int)) for i in order]

        return self._mean_weight(list(by_rank.values()), weighing, digits)

    def _mean_weight(self, times: Sequence[Number], weighing: Weighing, digits: Digits) -> Scalar:
        """E[Π weight(the state at its time)]."""

        def mean(ar: Arithmetic, order: Sequence[int]) -> Scalar:
            stages, start, weights = weighing(ar, order)
            law = stages.moved(ar, start, 0, 0)
            now: Number = 0
            for i, weight in zip(order, weights, strict=True):
                law = ar.tidy(weight.on(stages.moved(ar, law, now, times[i])))
                now = times[i]
            return min(law.sum(), 1) if isinstance(ar, Floats) else law.sum()

        return for_each_order(
            times, lambda order: evaluate(lambda ar: mean(ar, order), digits, self, times)
        )

    def _rank(self, k: object, name: str) -> int:
        self._need_names()
        return read.integer(k, name, 1, self.names)
