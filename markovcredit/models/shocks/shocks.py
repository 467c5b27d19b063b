"""Shocks to any sets of names: Marshall and Olkin's model, and Mitov's in discrete time."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ... import parameters as read
from ...arithmetic import Array, Limits
from ...curves.hazard import Hazard
from ...errors import ParameterError
from ..fields import HazardLike
from .shock_model import MAX_NAMES, ShockModel

# A key is a name or a set of names. A union would refuse dict[int, float]: keys are invariant.
ShocksLike: TypeAlias = Mapping[Any, HazardLike] | Sequence[tuple[int | Iterable[int], HazardLike]]


@read.model_class
class Shocks(ShockModel):
    """Independent shocks, each of which brings down a set of names.

    A name survives to t with probability Π exp(-λ_j t) over the shocks that hit it; in discrete
    time, Π (1 - x_j)ⁿ after n whole periods.

    Args:
        names: The number of names.
        shocks: ``{(0, 3): x}``, for a shock to names 0 and 3. x is a rate per year or a
            `HazardCurve`; in discrete time, a probability per period.
        discrete: Whether shocks come only at the ends of periods.
        frequency: In discrete time, the periods in a year. With 1, t counts periods.

    Examples:
        >>> model = Shocks(names=2, shocks={0: "1/2", (0, 1): "1/3"}, discrete=True)
        >>> model.defaults(1, digits="exact").probabilities
        [1/3, 1/3, 1/3]
    """

    names: int
    shocks: read.Parameter[ShocksLike, Mapping[tuple[int, ...], Hazard]]
    discrete: bool = False
    frequency: int = 1

    _limits = Limits(floats=MAX_NAMES, digits=20_000, exact=30, symbols=16)

    def __post_init__(self) -> None:
        read_size = self._read_time_scale()
        read.store(self, shocks=read.mapping(self.shocks, "shocks", self._read_set, read_size))

    @cached_property
    def _own(self) -> Sequence[Hazard]:
        return [self.shocks.get((i,), 0) for i in range(self.names)]

    @cached_property
    def _shared(self) -> Sequence[tuple[Array, Hazard]]:
        return [(np.array(hit), x) for hit, x in self.shocks.items() if len(hit) > 1]

    def _read_set(self, hit: object, label: str) -> tuple[int, ...]:
        listed = list(hit) if isinstance(hit, (set, frozenset)) else hit
        names = read.sequence(listed if read.is_sequence(listed) else [hit], label, self._name)
        if not names or len(set(names)) < len(names):
            raise ParameterError(f"a shock hits the names {hit}: give one or more, each once")
        return tuple(sorted(names))
