"""The names behind an instrument, and the terms that an instrument is made of."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from .. import frames
from .. import parameters as read
from ..arithmetic import (
    Exact,
    FloatArray,
    Floats,
    Number,
    NumberLike,
    exact,
    has_symbols,
    sign,
    usual_float_errors,
)
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..models.base import Model
from ..models.contract import Time
from . import payoffs
from .grids import layer_on_grid
from .payoffs import NthPayout, States, Term

OneOrEach: TypeAlias = NumberLike | Iterable[NumberLike]
Weight: TypeAlias = Literal["notional", "loss", "recovery"]


@dataclass(frozen=True)
class _Weights:
    """One kind of weight, as shares of the pool's notional: for each name, or one for all."""

    kind: Weight
    shares: list[Exact]

    @cached_property
    def fine(self) -> States:
        """The common lattice of the weights, or else a grid."""
        return States(self.kind, Lattice.fit(self.shares))

    @cached_property
    def coarse(self) -> States:
        """The coarsest grid, which still keeps the mean."""
        unit = None if has_symbols(self.shares) else max(self.shares)
        return States(f"mean {self.kind}", Lattice.fit(self.shares, unit))


class Pool:
    """Each name's share of the notional, and how it splits at default into loss and recovery.

    Asking for a term leaves the pool as it was: the term carries its own lattice.
    """

    def __init__(
        self,
        model: Model,
        recovery: OneOrEach,
        notionals: OneOrEach,
        maturities: Sequence[Time] = (),
    ) -> None:
        """A grid of losses is made to suit the model at the ``maturities``, if there are any."""
        self._model = model
        self._maturities = maturities
        self._probed: dict[Hashable, FloatArray] = {}
        self.names = model.names
        self.is_exchangeable = model._is_exchangeable
        self._counts_first = model._counts_first
        self._count = States("count", Lattice.count(self.names))

        aligned = frames.aligned(notionals, frames.labels_of(recovery), "notionals")
        self.inputs = (
            read.one_or_each(recovery, "recovery", read.fraction, self.names),
            read.one_or_each(aligned, "notionals", read.non_negative, self.names),
        )
        self.is_uniform = all(len(set(read.for_each(x, 1))) == 1 for x in self.inputs)
        rows = 1 if self.is_uniform else self.names  # one row stands for all of a uniform pool
        recoveries, sizes = (list(map(exact, read.for_each(x, rows)[:rows])) for x in self.inputs)
        total = sum(sizes) * (self.names // rows)
        if sign(total) == 0:
            raise ParameterError("the notionals are all 0: give some name a notional above 0")

        self.severities: list[Exact] = [1 - rate for rate in recoveries]
        shares = [size / total for size in sizes]
        lost = [x * y for x, y in zip(shares, self.severities, strict=True)]
        recovered = [x * y for x, y in zip(shares, recoveries, strict=True)]
        self._weights = {
            "notional": _Weights("notional", shares),
            "loss": _Weights("loss", lost),
            "recovery": _Weights("recovery", recovered),
        }

    def floats(self, kind: Weight) -> FloatArray:
        """The weight of each name."""
        return np.broadcast_to(Floats().array(self._weights[kind].shares), self.names)

    def name(self, name: int) -> int:
        """A name, checked to be in the pool."""
        return read.integer(name, "the instrument's name", 0, self.names - 1)

    def severity(self, name: int) -> Exact:
        """1 - recovery."""
        return self.severities[name % len(self.severities)]

    def total(self, kind: Weight) -> Exact:
        """The weight of all the names together."""
        shares = self._weights[kind].shares
        return sum(shares) * (self.names // len(shares))

    def layer(self, kind: Weight, low: Number, high: Number) -> tuple[Term, Term]:
        """The shares of [low, high] that the defaulted weight has covered, and has left."""
        weights = self._weights[kind]
        if self.is_uniform:
            return payoffs.layer(self._count, weights.shares[0], exact(low), exact(high))
        lattice = weights.fine.lattice
        if lattice.excess is None:
            return payoffs.layer(weights.fine, exact(lattice.unit), exact(low), exact(high))
        can_probe = kind == "loss" and self._maturities and not has_symbols(self._model)
        probe = self._probe if can_probe else None
        return layer_on_grid(weights.fine, exact(low), exact(high), self.total(kind), probe)

    def rank(self, n: int) -> tuple[Term, Term]:
        """Whether the n-th default has come, and whether it has not."""
        return self._layer_of_count(n - 1, n)

    def payout(self, n: int) -> Term | NthPayout:
        """1 - recovery of the n-th name to default, once it has."""
        if len(set(self.severities)) == 1 or self.is_exchangeable:
            come, _ = self.rank(n)
            return come.times(sum(self.severities) / len(self.severities))
        if self._model._nth_payout(n, self.severities) is None:
            raise ParameterError(
                "the recoveries differ, so an n-th-to-default depends on which name comes n-th, "
                f"and a {type(self._model).__name__} does not tell that: use simulate_price, or "
                "give one recovery"
            )
        return NthPayout(n, tuple(self.severities))

    def fallen(self, kind: Weight) -> Term:
        """The defaulted weight. Only its mean counts."""
        total = self.total(kind)
        if self.is_exchangeable:
            return self.state({0: True}).times(total)
        if self.is_uniform or sign(total) == 0:
            return payoffs.linear(self._count, total / self.names)
        states = self._weights[kind].coarse
        return payoffs.linear(states, states.lattice.unit)

    def standing(self) -> Term:
        """The surviving share of the notional."""
        if self.is_exchangeable:
            return self.state({0: False})
        if self.is_uniform:
            _, standing = self._layer_of_count(0, self.names)
            return standing
        return self.fallen("notional").complement()

    def state(self, defaulted: Mapping[int, bool]) -> Term:
        """Whether each of some names has defaulted, or has not, as given."""
        names = tuple(map(self.name, defaulted))
        if len(names) == 1 and self.is_exchangeable and self._counts_first:
            # P(τ ≤ t) = E[N(t)] / n, from the law that any tranche beside it needs too.
            fallen, standing = self._layer_of_count(0, self.names)
            return fallen if defaulted[names[0]] else standing
        wanted = sum(2**bit for bit, down in enumerate(defaulted.values()) if down)
        return payoffs.indicator(States(names, Lattice.marking(self.names, names)), wanted)

    @usual_float_errors
    def _probe(self, states: States) -> FloatArray:
        if states.key not in self._probed:
            laws = self._model._checked_laws(Floats(), self._maturities, states.lattice)
            self._probed[states.key] = laws
        return self._probed[states.key]

    def _layer_of_count(self, low: int, high: int) -> tuple[Term, Term]:
        return payoffs.layer(self._count, exact(1), exact(low), exact(high))
