"""Models that have default times, and so can be simulated."""

import functools
from collections.abc import Callable, Sequence
from typing import Concatenate, Generic, ParamSpec

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Number, usual_float_errors
from ..errors import LimitError
from .base import Model
from .contract import SamplingContract

Arguments = ParamSpec("Arguments")

MAX_TIMES = 250_000_000  # 2 GB


class _IfTimesExist(Generic[Arguments]):
    """A method that a model lacks, as `hasattr` tells, unless it has default times."""

    def __init__(
        self, method: Callable[Concatenate["WithDefaultTimes", Arguments], FloatArray]
    ) -> None:
        self.method = method
        functools.update_wrapper(self, method)  # type: ignore[arg-type]

    def __get__(
        self, model: SamplingContract | None, owner: type
    ) -> Callable[Arguments, FloatArray]:
        if model is not None and not model._has_default_times:
            raise AttributeError(
                f"this {owner.__name__} has no default times: it gives only the law at each horizon"
            )
        return self.method.__get__(model, owner)


class WithDefaultTimes(Model, SamplingContract):
    """A model that says when each name defaults, and not only how many do."""

    @_IfTimesExist
    @usual_float_errors
    def sample_times(self, paths: int, rng: read.Seed = None) -> FloatArray:
        """Exact draws of the default times in years, paths × names; ``inf`` for never.

        ``rng`` is a seed or a NumPy generator.
        """
        self._need_names("a simulation")
        paths = read.integer(paths, "paths")
        if paths * self.names > MAX_TIMES:
            raise LimitError(
                f"{paths:,} paths of {self.names:,} names are past the limit of {MAX_TIMES:,} "
                "default times: draw them in parts, passing the same NumPy generator"
            )
        times = np.empty((paths, self.names))
        done = 0
        source = read.generator(rng)
        for part in self._chunk_sizes(paths):
            times[done : done + part] = self._sample(source, part)
            done += part
        return times

    def _times_of_names(self, times: object) -> Sequence[Number]:
        """A time for each of one or more names."""
        times = read.sequence(times, "times", self._time)
        read.integer(len(times), "the number of times", 1, self.names)
        return times
