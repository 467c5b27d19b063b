"""Models that have default times, and so can be simulated."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, has_symbols, usual_float_errors
from ..errors import LimitError, ParameterError
from .base import Model

MAX_TIMES = 250_000_000  # 2 GB
_CHUNK = 1_000_000


class _IfTimesExist:
    """A method that a model lacks, as `hasattr` tells, unless it has default times."""

    def __init__(self, method: Callable[..., Array]) -> None:
        self.method = method
        functools.update_wrapper(self, method)  # type: ignore[arg-type]

    def __get__(self, model: Any, owner: type) -> Callable[..., Array]:
        if model is not None and not model._has_default_times:
            raise AttributeError(
                f"this {owner.__name__} has no default times: it gives only the law at each horizon"
            )
        return self.method.__get__(model, owner)


class WithDefaultTimes(Model):
    """A model that says when each name defaults, and not only how many do."""

    @abstractmethod
    def _sample(self, rng: np.random.Generator, paths: int) -> Array:
        """One chunk of default times, paths × names."""

    @property
    def _has_default_times(self) -> bool:
        return self.has_time_axis

    @_IfTimesExist
    @usual_float_errors
    def sample_times(self, paths: int, rng: read.Seed = None) -> Array:
        """Exact draws of the default times in years, paths × names; ``inf`` for never.

        ``rng`` is a seed or a NumPy generator.
        """
        paths = read.integer(paths, "paths")
        if paths * self.names > MAX_TIMES:
            raise LimitError(
                f"{paths:,} paths of {self.names:,} names are past the limit of {MAX_TIMES:,} "
                "default times: draw them in parts, passing the same NumPy generator"
            )
        times, done = np.empty((paths, self.names)), 0
        source = read.generator(rng)
        for part in self._chunk_sizes(paths):
            times[done : done + part] = self._sample(source, part)
            done += part
        return times

    def _chunk_sizes(self, paths: int) -> Iterator[int]:
        if has_symbols(self):
            raise ParameterError(
                "a simulation needs numbers, but the model holds symbols: set them"
            )
        most = max(1, _CHUNK // self.names)
        return (min(most, paths - done) for done in range(0, paths, most))
