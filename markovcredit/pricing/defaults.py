"""The defaults along simulated paths."""

from typing import NamedTuple

import numpy as np

from ..arithmetic import FloatArray, IndexArray


class Defaults(NamedTuple):
    """Simulated defaults, in the order of time within each path; an entry for each default."""

    path: IndexArray
    time: FloatArray
    name: IndexArray

    @classmethod
    def until(cls, horizon: float, times: FloatArray, rng: np.random.Generator) -> "Defaults":
        """From default times with a row for each path. Ties fall in a random order."""
        path, name = np.nonzero(times <= horizon)
        time = times[path, name]
        order = np.lexsort((rng.random(len(time)), time, path))
        return cls(path[order], time[order], name[order])

    def running(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The total weight of its path before each default, and after it."""
        after = np.cumsum(weights[self.name])
        before = np.append(0, after[:-1])
        earlier_paths = before[np.searchsorted(self.path, self.path)]
        return before - earlier_paths, after - earlier_paths

    def layer_steps(self, weights: FloatArray, low: float, high: float) -> FloatArray:
        """The share of [low, high] that each default covers, as the total weight grows."""
        before, after = self.running(weights)
        return (after.clip(low, high) - before.clip(low, high)) / (high - low)
