"""A chain whose rates are constant between dates: one chain after another, on the same states."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, IndexArray, Number, Symbols, exact, least, sign
from . import choice
from .chain import AnyChain, Chain
from .choice import Start
from .route import MakeObserver, observed, observer_in

_MOST_HELD = 2**25  # numbers, in the laws of all states at the times that are followed together


@dataclass(frozen=True)
class Stages:
    """``chains[i]`` holds up to ``knots[i]``, and the last for ever. There may be no knot."""

    chains: Sequence[AnyChain]
    knots: Sequence[Exact] = ()

    @property
    def size(self) -> int:
        return self.chains[0].size

    @cached_property
    def every_move(self) -> Chain:
        """The moves that any stage has, for what needs no rates."""
        listed = [chain.listed for chain in self.chains]
        if len(listed) == 1:
            return listed[0]
        pairs = np.hstack([[chain.sources, chain.targets] for chain in listed])
        sources, targets = np.unique(pairs, axis=1)
        return Chain(self.size, sources, targets, [1] * len(sources))

    def at(self, t: Number) -> AnyChain:
        """The chain that holds just after a time that is a number."""
        return self.chains[sum(sign(exact(t) - knot) != -1 for knot in self.knots)]

    def lengths(self, begin: Number, end: Number) -> list[Exact]:
        """How long each stage runs between two times. With symbols, these hold minima."""

        def by(t: Number) -> list[Exact]:
            marks = [exact(0), *(least(t, knot) for knot in self.knots), exact(t)]
            return [b - a for a, b in itertools.pairwise(marks)]

        return [later - earlier for earlier, later in zip(by(begin), by(end), strict=True)]

    def possible(self, states: Array, t: Number | None = None) -> Array:
        """Where the chain can be at t, from the states that are marked; by default, in the end."""
        lengths = [exact(1)] * len(self.chains) if t is None else self.lengths(0, t)
        for chain, length in zip(self.chains, lengths, strict=True):
            if sign(length) != 0:
                states = chain.listed.after(states)
        return states

    def merged(self, labels: IndexArray, kept: int) -> "Stages":
        """See `Chain.merged`."""
        return Stages([chain.listed.merged(labels, kept) for chain in self.chains], self.knots)

    def moved(self, ar: Arithmetic, start: Start, begin: Number, end: Number) -> Array:
        """The law at ``end``, from that at ``begin``."""
        for chain, length in zip(self.chains, self.lengths(begin, end), strict=True):
            if sign(length) != 0:
                start = choice.laws(ar, chain, [length], start)[0]
                start = ar.tidy(start) if self.knots else start
        return choice.start_vector(ar, self.chains[0], start)

    def laws(
        self,
        ar: Arithmetic,
        times: Sequence[Number],
        start: Start = 0,
        make_observer: MakeObserver | None = None,
    ) -> Array:
        """The law at each time, or what an observer makes of it: a row each."""
        if not self.knots:
            return choice.laws(ar, self.chains[0], times, start, make_observer)
        observe = observer_in(ar, make_observer)
        if isinstance(ar, Symbols):
            return observed([self.moved(ar, start, 0, t) for t in times], observe)
        found: dict[Exact, Array] = {}
        wanted = set(map(exact, times))
        last = max(wanted)
        stops = sorted(wanted | {knot for knot in self.knots if knot < last})
        most = max(1, _MOST_HELD // self.size)
        now = exact(0)
        for stage, run in itertools.groupby(stops, lambda t: bisect.bisect_left(self.knots, t)):
            inside = list(run)
            for first in range(0, len(inside), most):
                batch = inside[first : first + most]
                laws = choice.laws(ar, self.chains[stage], [t - now for t in batch], start)
                found.update(zip(batch, observed(laws, observe), strict=True))
                start, now = laws[-1], batch[-1]
        return np.array([found[exact(t)] for t in times])

    def transition(self, ar: Arithmetic, t: Number) -> Array:
        """The chance of each state at t, from each state at 0."""
        stages = zip(self.chains, self.lengths(0, t), strict=True)
        running = [(chain, length) for chain, length in stages if sign(length) != 0]
        matrices = [choice.transition(ar, *stage) for stage in running or [(self.chains[0], 0)]]
        return reduce(np.matmul, matrices)

    def integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number], start: Start = 0
    ) -> Array:
        """As `choice.integrals`. A period with a knot inside is put together from its parts."""
        if not self.knots:
            return choice.integrals(ar, self.chains[0], dates, rates, start)
        ends = list(map(exact, dates))
        openings = [exact(0), *ends[:-1]]
        rows = ar.zeros(3, len(ends), self.size)
        for chain, begin, end in self._spans():
            stop = ends[-1] if end is None else min(end, ends[-1])
            if begin >= stop:
                break
            periods = [i for i, a in enumerate(openings) if a < stop and begin < ends[i]]
            stops = [min(ends[i], stop) - begin for i in periods]
            parts = choice.integrals(ar, chain, stops, [rates[i] for i in periods], start)
            for i, (law, plain, weighted) in zip(periods, parts.swapaxes(0, 1), strict=True):
                # How far into its period the part starts.
                late = ar.number(max(begin - openings[i], 0))
                discount = ar.exp(-ar.number(rates[i]) * late)
                rows[0, i] = law
                rows[1, i] += plain * discount
                rows[2, i] += (weighted + plain * late) * discount
            start = ar.tidy(parts[0, -1])
        return rows

    def _spans(self) -> list[tuple[AnyChain, Exact, Exact | None]]:
        """Each chain with its first and last time; ``None`` for never."""
        return list(zip(self.chains, [exact(0), *self.knots], [*self.knots, None], strict=True))
