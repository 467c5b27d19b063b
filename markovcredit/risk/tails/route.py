"""What a route to the tail owes `search`, and how the atom at the quantile is shared out."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

from ...arithmetic import Arithmetic, Array, Compute, Exact, Floats, Memo, Scalar
from ...distribution import Distribution, Origin
from ...kernels.lattice import Lattice
from ...models.base import Model


class Law(NamedTuple):
    """A law on a lattice, and what the route knows of its own error."""

    states: Distribution
    shift: int = 0  # the states by which the quantile may be off
    error: float = 0.0  # of the chance of the tail, relative


class Tail(NamedTuple):
    """The outcomes past the quantile, with as much of those at it as makes up 1 - level."""

    quantile: Exact
    chances: Compute  # P(the name has defaulted | the tail), for each name
    error: float = 0.0  # relative
    grid: Exact | None = None  # the unit, if severities were rounded
    contribution_error: float = 0.0  # relative to each


class Route(ABC):
    """A way to the tail of one model, at one time and level."""

    level: Fraction
    first_points: int  # of a grid that is fine enough, as a rule
    needs_bracket: bool  # whether a rough grid should come first, even if there is an exact lattice

    @abstractmethod
    def law(self, lattice: Lattice, low: int, is_rough: bool) -> Law:
        """The law. What lies under the state ``low`` may be put anywhere under it."""

    @abstractmethod
    def chances(self, lattice: Lattice, law: Distribution, quantile: int, ar: Arithmetic) -> Array:
        """P(the name has defaulted | the tail), for each name that weighs anything."""


def states_of(model: Model, law: Compute) -> Distribution:
    """A law that comes from a model, as a `Distribution` of its states."""
    origin = Origin(Memo(law), (), model._proven, by_quadrature=model._by_quadrature)
    return Distribution._computed(origin, None)


def payoff(ar: Arithmetic, law: Array, quantile: int, level: Fraction) -> Array:
    """How much of each state is in the tail: 0 under the quantile, 1 past it, and β at it.

    β = (P(L ≤ v) - level) / P(L = v), so that the tail has the mass 1 - level.
    """
    shares = ar.zeros(len(law))
    shares[quantile:] = ar.number(1)
    if level == 0:
        return shares
    spare: Scalar
    if 2 * level > 1:  # from the side where the sum is small
        spare = ar.number(1 - level) - law[quantile + 1 :].sum()
    else:
        spare = law[: quantile + 1].sum() - ar.number(level)
    share = spare / law[quantile]
    shares[quantile] = min(max(share, 0), 1) if isinstance(ar, Floats) else share
    return shares
