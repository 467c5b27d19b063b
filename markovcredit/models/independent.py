"""Several independent pools as one portfolio."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, FloatArray, Limits, Number
from ..kernels.convolution import convolve_all
from ..kernels.lattice import Lattice
from .base import Model, read_model, read_pools
from .contract import Time
from .default_times import WithDefaultTimes

if TYPE_CHECKING:
    from sympy import Basic


@read.model_class
class Independent(WithDefaultTimes):
    """Pools that are independent of each other: the multi-factor case, for any mix of models.

    The law of the count is the convolution of those of the pools. Names run through them in turn.

    Args:
        models: The pools. All have a time axis, or all have a fixed horizon.

    Examples:
        >>> import markovcredit as mc
        >>> pair = mc.BetaBinomial(names=2, p="1/2", rho=1)
        >>> Independent(models=[pair, pair]).defaults(digits="exact").probabilities
        [1/4, 0, 1/2, 0, 1/4]
    """

    models: read.Parameter[Iterable[Model], tuple[Model, ...]]

    _limits = Limits(floats=2_000_000, digits=20_000, exact=200, symbols=30)

    def __post_init__(self) -> None:
        read.store(self, models=read_pools(self.models, "models", read_model))
        read.size(self.names, "names", self._limits.floats)

    @property
    def names(self) -> int:
        return sum(model.names for model in self.models)

    @property
    def has_time_axis(self) -> bool:
        return self.models[0].has_time_axis

    @property
    def _has_default_times(self) -> bool:
        return all(hasattr(model, "sample_times") for model in self.models)

    @property
    def _proven(self) -> bool:
        return all(model._proven for model in self.models)

    @property
    def _by_quadrature(self) -> bool:
        return any(model._by_quadrature for model in self.models)

    def _nodes(self, t: Time) -> int:
        return max(model._nodes(t) for model in self.models)

    @property
    def _kinds(self) -> Sequence[Hashable]:
        return [(pool, kind) for pool, model in enumerate(self.models) for kind in model._kinds]

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        laws = [model._checked_laws(ar, times, part) for model, part in self._weighty(lattice)]
        if not laws:
            laws = [ar.zeros(1, len(times)) + 1]
        return lattice.fold(ar, convolve_all(ar, laws, lattice.size))

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        pools = cast(Sequence[WithDefaultTimes], self.models)  # or there is no `sample_times`
        return np.hstack([pool._sample(rng, paths) for pool in pools])

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return [knot for model in self.models for knot in model._knots(horizon)]

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        return [x for model, part in self._weighty(lattice) for x in model._assumptions(t, part)]

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        totals = [model._largest_total(t, weights[names]) for model, names in self._pools()]
        known = [total for total in totals if total is not None]
        return sum(known) if len(known) == len(totals) else None

    def _known_correlation(self, i: int, j: int) -> Number | None:
        for model, names in self._pools():
            if i in names and j in names:
                return model._known_correlation(i - names.start, j - names.start)
        return 0

    def _pools(self) -> Iterator[tuple[Model, range]]:
        """Each pool, with the places of its names."""
        start = 0
        for model in self.models:
            yield model, range(start, start + model.names)
            start += model.names

    def _weighty(self, lattice: Lattice) -> list[tuple[Model, Lattice]]:
        """The pools that weigh anything, each with its part of the lattice."""
        parts = [(model, lattice.select(names)) for model, names in self._pools()]
        return [(model, part) for model, part in parts if part.size > 1]
