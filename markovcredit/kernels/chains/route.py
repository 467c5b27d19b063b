"""What every route to exp(Qt) answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, Floats
from .chain import AnyChain

# From a law to some probabilities that it gives, such as those of a coarser count. It is linear.
Observer: TypeAlias = Callable[[Array], Array]
MakeObserver: TypeAlias = Callable[[Arithmetic], Observer]  # since a route may raise the precision


class Periods(NamedTuple):
    """Some periods in a row that have one length, and one rate r to discount at."""

    length: Exact
    rate: Exact
    number: int


@dataclass(frozen=True)
class Route(ABC):
    """One way from a start to start·exp(Qt), right in every entry, for a chain in an arithmetic.

    A start is any non-negative vector. Times are above 0 and, where they are numbers, rising.
    """

    chain: AnyChain
    ar: Arithmetic

    @abstractmethod
    def cost(self, times: Sequence[Exact]) -> float:
        """The `work` of `laws`; infinite if the route is closed."""

    def cost_of_integrals(self, runs: Sequence[Periods]) -> float:
        """By default, that of one matrix for each run of periods."""
        return sum(self.cost([run.length]) for run in runs)

    def cost_of_transition(self, t: Exact) -> float:
        """By default that of one law, for a route that finds the whole matrix anyway."""
        return self.cost([t])

    @abstractmethod
    def laws(self, start: Array, times: Sequence[Exact], observe: Observer | None) -> Array:
        """The law at each time, or what is observed of it: a row each."""

    @abstractmethod
    def integrals(self, start: Array, runs: Sequence[Periods]) -> list[Array]:
        """For each period (a, b], three rows:

        p(b),   ∫ e^(-r(s-a)) p(s) ds,   ∫ (s-a) e^(-r(s-a)) p(s) ds.
        """

    def transition(self, t: Exact) -> Array:
        """All of exp(Qt)."""
        starts = (self.chain.point(self.ar, state) for state in range(self.chain.size))
        return np.array([self.laws(start, [t], None)[0] for start in starts])

    def lost_bits(self, times: Sequence[Exact]) -> int:
        """A guess at how many bits cancel, which balls can add in advance."""
        return 0


def observer_in(ar: Arithmetic, make: MakeObserver | None) -> Observer | None:
    return None if make is None else make(ar)


def observed(laws: Sequence[Array] | Array, observe: Observer | None) -> Array:
    return np.asarray(laws) if observe is None else np.array([observe(law) for law in laws])


def tail_bits(chain: AnyChain, t: Exact) -> int:
    """A guess at -log₂ of the smallest entry: d moves have a chance of about (events / d)^d.

    The 2 and the 4 are room for the binomial factors of the terms. If the guess is short, as it is
    for nearly equal rates, `refine` tries again with more.
    """
    depth = min(chain.depth, chain.size - 1)
    events = max(chain.fastest_exit * Floats().number(t), 1e-300)
    return int(depth * (2 + math.log2(1 + 4 * depth / events)))
