"""The names behind an instrument, and payoffs as functions of what has defaulted."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import frames
from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Floats,
    Number,
    NumberLike,
    exact,
    greatest,
    has_symbols,
    least,
    sign,
)
from ..errors import ParameterError
from ..kernels.lattice import GRID_POINTS, Lattice
from ..models.base import Model

OneOrEach: TypeAlias = NumberLike | Iterable[NumberLike]

_LEAST_POINTS = 100  # of a grid, under the top of a layer; with fewer, it gets a finer grid


class Term(NamedTuple):
    """The expectation of a payoff on one of the pool's lattices."""

    lattice: Hashable
    payoff: Callable[[Arithmetic, int], Array]  # on so many states
    flat_from: float = math.inf  # the state from which the payoff no longer changes

    def times(self, factor: Number) -> "Term":
        return self._replace(payoff=lambda ar, size: self.payoff(ar, size) * ar.number(factor))

    def complement(self) -> "Term":
        return self._replace(payoff=lambda ar, size: 1 - self.payoff(ar, size))


class Pool:
    """Each name's share of the notional, and how it splits at default into loss and recovery."""

    def __init__(self, model: Model, recovery: Any, notionals: Any) -> None:
        self.names = model.names
        self.is_exchangeable = model._is_exchangeable
        self._counts_first = model._counts_first
        notionals = frames.aligned(notionals, frames.labels_of(recovery), "notionals")
        recovery = read.one_or_each(recovery, "recovery", read.fraction, self.names)
        notionals = read.one_or_each(notionals, "notionals", read.non_negative, self.names)
        self.inputs = recovery, notionals
        self.is_uniform = all(len(set(read.for_each(x, 1))) == 1 for x in self.inputs)
        rows = 1 if self.is_uniform else self.names
        recoveries, sizes = (list(map(exact, read.for_each(x, rows)[:rows])) for x in self.inputs)
        total = sum(sizes) * (self.names // rows)
        if sign(total) == 0:
            raise ParameterError("the notionals are all 0: give some name a notional above 0")
        self.severities = [1 - r for r in recoveries]
        shares = [size / total for size in sizes]
        losses = [x * y for x, y in zip(shares, self.severities, strict=True)]
        recovered = [x * y for x, y in zip(shares, recoveries, strict=True)]
        self.weights = {"notional": shares, "loss": losses, "recovery": recovered}
        self.lattices: dict[Hashable, Lattice] = {"count": Lattice.count(self.names)}
        self.on_grid = False

    def floats(self, kind: str) -> Array:
        return np.broadcast_to(Floats().array(self.weights[kind]), self.names)

    def name(self, name: int) -> int:
        return read.integer(name, "the instrument's name", 0, self.names - 1)

    def severity(self, name: int) -> Number:
        return self.severities[name % len(self.severities)]

    def total(self, kind: str) -> Number:
        return sum(self.weights[kind]) * (self.names // len(self.weights[kind]))

    def layer(self, kind: str, low: Number, high: Number) -> tuple[Term, Term]:
        """The shares of [low, high] that the defaulted weight has covered, and has left."""
        low, high = exact(low), exact(high)
        if self.is_uniform:
            return _layer("count", self.weights[kind][0], low, high)
        if kind not in self.lattices:
            self.lattices[kind] = Lattice.fit(self.weights[kind])
        key: Hashable = kind
        lattice = self.lattices[kind]
        if lattice.excess is None:
            return _layer(key, exact(lattice.unit), low, high)

        self.on_grid = True
        largest = self.total(kind)
        if has_symbols((low, high, largest)):
            return _layer(key, exact(lattice.unit), low, high, ceiling=largest)
        if low >= largest:
            return _layer(key, exact(0), low, high)
        if high >= largest:  # what the grid's noise puts past the largest loss belongs here
            top = lattice.size * exact(lattice.unit)
            covered = _layer(key, exact(lattice.unit), low, top)[0].times(
                (top - low) / (high - low)
            )
            return covered, covered.complement()
        if high < _LEAST_POINTS * lattice.unit:
            key = kind, high
            reach = Fraction(math.ceil(high / lattice.unit))
            lattice = self.lattices[key] = lattice.zoomed(reach, GRID_POINTS // 2)
        return _layer(key, exact(lattice.unit), low, high)

    def rank(self, n: int) -> tuple[Term, Term]:
        """Whether the n-th default has come, and whether it has not."""
        return _layer("count", exact(1), exact(n - 1), exact(n))

    def fallen(self, kind: str) -> Term:
        """The defaulted weight. Only its mean counts, which even the coarsest grid keeps."""
        if self.is_exchangeable:
            return self.state([0], [True]).times(self.total(kind))
        key, unit = "count", self.total(kind) / self.names
        if not self.is_uniform and sign(unit) != 0:
            weights = self.weights[kind]
            lattice = Lattice.fit(weights, None if has_symbols(weights) else max(weights))
            self.lattices[key := f"mean {kind}"], unit = lattice, lattice.unit
        return Term(key, lambda ar, size: np.arange(size, dtype=ar.dtype) * ar.number(unit))

    def standing(self) -> list[Term]:
        """The surviving share of the notional."""
        if self.is_exchangeable:
            return [self.state([0], [False])]
        if self.is_uniform:
            return [_layer("count", exact(1), exact(0), exact(self.names))[1]]
        return [self.fallen("notional").complement()]

    def state(self, names: Sequence[int], defaulted: Sequence[bool]) -> Term:
        """Whether each of some names has defaulted, or has not, as given."""
        names = list(map(self.name, names))
        if len(names) == 1 and self.is_exchangeable and self._counts_first:
            return _layer("count", exact(1), exact(0), exact(self.names))[0 if defaulted[0] else 1]
        self.lattices.setdefault(tuple(names), Lattice.marking(self.names, names))
        wanted = sum(2**bit for bit, down in enumerate(defaulted) if down)
        return Term(tuple(names), lambda ar, size: ar.array(int(k == wanted) for k in range(size)))

    def lattices_for(self, terms: Sequence[Term]) -> dict[Hashable, Lattice]:
        """The lattices that the terms use, each cut off where all its payoffs are flat."""
        sizes: dict[Hashable, float] = {}
        for term in terms:
            sizes[term.lattice] = max(sizes.get(term.lattice, 2), term.flat_from + 1)
        full = self.lattices
        return {
            key: replace(full[key], size=int(min(size, full[key].size)))
            for key, size in sizes.items()
        }


def _layer(
    key: Hashable, unit: Number, low: Number, high: Number, ceiling: Number = None
) -> tuple[Term, Term]:
    width = high - low
    if has_symbols((unit, low, high)) or unit == 0:

        def covered(size: int) -> list[Number]:
            totals = (
                k * unit if ceiling is None else least(k * unit, ceiling) for k in range(size)
            )
            return [least(greatest(total - low, 0), width) / width for total in totals]

        return (
            Term(key, lambda ar, size: ar.array(covered(size))),
            Term(key, lambda ar, size: ar.complements(covered(size))),
        )
    first, top = math.floor(low / unit) + 1, math.ceil(high / unit)

    def ramp(ar: Arithmetic, size: int, rising: bool) -> Array:
        # Each ramp starts from an exact offset at its low end, so that nothing cancels.
        values = ar.zeros(size)
        k: Array = np.arange(first, min(top, size)).astype(ar.dtype)
        steps, offset = (
            (k - first, first * unit - low) if rising else (top - 1 - k, high - (top - 1) * unit)
        )
        values[first:top] = steps * ar.number(unit / width) + ar.number(offset / width)
        values[slice(top, None) if rising else slice(first)] = ar.number(1)
        return values

    return (
        Term(key, lambda ar, size: ramp(ar, size, rising=True), top),
        Term(key, lambda ar, size: ramp(ar, size, rising=False), top),
    )
