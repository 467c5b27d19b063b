"""When random paths of any chain pass each level."""

import math
from collections.abc import Mapping

import numpy as np

from ...arithmetic import Arithmetic, FloatArray, Floats, IndexArray, Number, Scalar
from ...errors import LimitError
from ..loops.paths import follow_paths
from .elimination import Elimination
from .stages import Stages

MAX_JUMPS = 5e9  # that are expected of one call: about a minute


class Sampler:
    """Draws the times at which a level of the state, which never falls, passes 0, 1, …, top - 1."""

    def __init__(
        self, stages: Stages, start: Mapping[int, Number], levels: IndexArray, top: int
    ) -> None:
        self.stages = stages
        self.start = start
        self.levels = levels
        self.top = top
        # In the last stage, a path ends where its level can rise no more.
        last = stages.chains[-1].listed
        can_rise = np.zeros(stages.size, dtype=bool)
        can_rise[last.sources[levels[last.targets] > levels[last.sources]]] = True
        self._goes_on = last.before(can_rise)
        self._jumps = self._expected_jumps()

    def check(self, paths: int) -> None:
        """Refuse too many paths before any is drawn."""
        if paths * self._jumps > MAX_JUMPS:
            raise LimitError(
                f"{paths:,} paths of about {self._jumps:.2g} jumps each are past the limit of "
                f"{MAX_JUMPS:.0e} jumps: draw fewer, or slow the fastest cycles down"
            )

    def draw(self, rng: np.random.Generator, paths: int) -> FloatArray:
        """A row for each path; infinite for a level that it never passes."""
        self.check(paths)
        ar = Floats()
        chances = ar.array(self.start.values())
        states = rng.choice(np.array(list(self.start)), paths, p=chances / chances.sum())
        passages = np.where(np.arange(self.top) < self.levels[states, None], 0.0, np.inf)
        marks = [0.0, *map(float, self.stages.knots), math.inf]
        for stage, begin, end in zip(self.stages.chains, marks, marks[1:], strict=False):
            chain = stage.listed
            rates, exits = chain.rates(ar)
            if end == math.inf:
                exits = exits * self._goes_on
            moves = chain.first_move, chain.targets, rates, exits
            follow_paths(*moves, self.levels, (begin, end), rng, states, passages)
        return passages

    def _expected_jumps(self) -> float:
        """Of one path; or more, since the stages that end are taken at their fastest."""
        stages, ar = self.stages, Floats()
        if not stages.every_move.has_cycles:
            return min(stages.every_move.depth, stages.size)
        last_knot = stages.knots[-1] if stages.knots else 0
        lengths = zip(stages.chains, stages.lengths(0, last_knot), strict=True)
        early = sum(chain.fastest_exit * float(length) for chain, length in lengths)
        last = stages.chains[-1].listed
        law = stages.moved(ar, self.start, 0, last_knot).tolist()

        def late(fine: Arithmetic) -> Scalar:
            times = Elimination(fine, last, self._goes_on).times(fine.array(law))
            return times @ last.rates(fine).exits

        return early + float(ar.carefully(late))
