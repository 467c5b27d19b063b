"""Payoffs as functions of the state of a lattice, and the terms that hold their expectations."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arithmetic import Arithmetic, Array, Exact, Number, greatest, has_symbols, least
from ..kernels.lattice import Lattice


class States(NamedTuple):
    """A lattice and its key. Terms with equal keys have equal lattices, and share one law."""

    key: Hashable
    lattice: Lattice


class NthPayout(NamedTuple):
    """The expected severity of the n-th default. No law tells it, so the model itself is asked."""

    n: int
    severities: tuple[Exact, ...]


class Term(NamedTuple):
    """Σ_k payoff[k] · P(state k)."""

    states: States
    payoff: Callable[[Arithmetic, int], Array]  # on so many states
    flat_from: float = math.inf  # the state from which the payoff no longer changes
    on_grid: bool = False  # whether weights were rounded to a grid, in a way that shows
    error: float = 0  # the relative error that the grid may have made

    def times(self, factor: Number) -> "Term":
        return self._replace(payoff=lambda ar, size: self.payoff(ar, size) * ar.number(factor))

    def complement(self) -> "Term":
        return self._replace(payoff=lambda ar, size: 1 - self.payoff(ar, size))


Curve: TypeAlias = Sequence[Term | NthPayout]  # an expectation over time: the sum of these


def lattices_for(terms: Iterable[Term]) -> dict[Hashable, Lattice]:
    """The lattices that the terms use, each cut off where all its payoffs are flat."""
    whole: dict[Hashable, Lattice] = {}
    needed: dict[Hashable, float] = {}
    for term in terms:
        key, lattice = term.states
        whole[key] = lattice
        needed[key] = max(needed.get(key, 2), term.flat_from + 1)  # a law has two states at least
    return {key: replace(x, size=int(min(needed[key], x.size))) for key, x in whole.items()}


def linear(states: States, unit: Number) -> Term:
    """The payoff k · unit."""
    return Term(states, lambda ar, size: np.arange(size, dtype=ar.dtype) * ar.number(unit))


def indicator(states: States, wanted: int) -> Term:
    """The payoff 1 in one state, and 0 in the others."""
    return Term(states, lambda ar, size: ar.array(int(k == wanted) for k in range(size)))


def layer(
    states: States, unit: Exact, low: Exact, high: Exact, ceiling: Exact | None = None
) -> tuple[Term, Term]:
    """The share of [low, high] that the total x = k · unit covers, and the share that it leaves.

    The first is min(max(x - low, 0), high - low) / (high - low). A ``ceiling`` caps x in formulas.
    """
    if has_symbols((unit, low, high)) or unit == 0:
        formula = _Formula(unit, low, high, ceiling)
        return Term(states, formula.covered), Term(states, formula.left)
    ramp = _Ramp(unit, low, high)
    return Term(states, ramp.covered, ramp.top), Term(states, ramp.left, ramp.top)


@dataclass(frozen=True)
class _Formula:
    """A layer state by state, for when it is not known in which states it starts and ends."""

    unit: Exact
    low: Exact
    high: Exact
    ceiling: Exact | None

    def covered(self, ar: Arithmetic, size: int) -> Array:
        return ar.array([self._share(k) for k in range(size)])

    def left(self, ar: Arithmetic, size: int) -> Array:
        return ar.complements([self._share(k) for k in range(size)])

    def _share(self, state: int) -> Exact:
        total = state * self.unit
        if self.ceiling is not None:
            total = least(total, self.ceiling)
        width = self.high - self.low
        return least(greatest(total - self.low, 0), width) / width


class _Ramp:
    """A layer that is untouched below the state ``first``, and used up from the state ``top``.

    Each payoff is counted from an exact offset at the end where it is small, so nothing cancels.
    """

    def __init__(self, unit: Exact, low: Exact, high: Exact) -> None:
        self.unit = unit
        self.low = low
        self.high = high
        self.first = math.floor(low / unit) + 1
        self.top = math.ceil(high / unit)

    def covered(self, ar: Arithmetic, size: int) -> Array:
        steps = self._inside(ar, size) - self.first
        values = self._slope(ar, size, steps, self.first * self.unit - self.low)
        values[self.top :] = ar.number(1)
        return values

    def left(self, ar: Arithmetic, size: int) -> Array:
        last = self.top - 1
        steps = last - self._inside(ar, size)
        values = self._slope(ar, size, steps, self.high - last * self.unit)
        values[: self.first] = ar.number(1)
        return values

    def _inside(self, ar: Arithmetic, size: int) -> Array:
        return np.arange(self.first, min(self.top, size)).astype(ar.dtype)

    def _slope(self, ar: Arithmetic, size: int, steps: Array, offset: Exact) -> Array:
        """(steps · unit + offset) / width inside the layer, and 0 outside."""
        width = self.high - self.low
        values = ar.zeros(size)
        inside = steps * ar.number(self.unit / width) + ar.number(offset / width)
        values[self.first : self.top] = inside
        return values
