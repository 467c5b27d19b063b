"""Models that take either a probability ``p`` by a fixed horizon, or a ``hazard``."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, Number, sign
from ..curves.hazard import Hazard, HazardCurve, chances, cumulative_hazards, knots_of, read_hazard
from ..errors import ParameterError
from .base import RATE_BOUNDS, Model


class WithMarginals(Model):
    """A model whose names have given default probabilities, one for all or one for each."""

    p: Number
    hazard: Hazard

    _bounds: ClassVar = {
        "p": (0, 1),
        "hazard": RATE_BOUNDS,
        "rho": (0, 1),
        "decay": (0, 20),
        "df": (1, 1000),
    }

    @property
    def has_time_axis(self) -> bool:
        return self.hazard is not None

    def _read_marginals(self, for_each_name: bool) -> None:
        if (self.p is None) == (self.hazard is None):
            raise ParameterError(
                f"{type(self).__name__} got {'neither p nor' if self.p is None else 'both p and'} "
                "hazard: give p for a fixed horizon, or hazard for a time axis"
            )
        name, reader = ("hazard", read_hazard) if self.has_time_axis else ("p", read.probability)
        value = getattr(self, name)
        if for_each_name:
            read.store(self, **{name: read.one_or_each(value, name, reader, self.names)})
        else:
            read.store(self, **{name: reader(value, name)})

    @property
    def _marginals(self) -> tuple[Any, ...]:
        return read.for_each(self.hazard if self.has_time_axis else self.p, 1)

    def _chances(self, ar: Arithmetic, times: Sequence[Number]) -> tuple[Array, Array]:
        """Default and survival, with a row for each marginal and a column for each time."""
        if self.has_time_axis:
            return chances(ar, cumulative_hazards(ar, self._marginals, times))
        both = ar.array(self._marginals), ar.complements(self._marginals)
        p, q = (x[:, None].repeat(len(times), axis=1) for x in both)
        return p, q

    def _is_given(self, parameter: str) -> bool:
        return isinstance(getattr(self, parameter), (tuple, HazardCurve))

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return knots_of(self._marginals) if self.has_time_axis else ()

    def _largest_total(self, t: Number, weights: Array) -> Number | None:
        if self.has_time_axis:
            at_risk = can_strike(self._marginals, t)
        else:
            at_risk = np.array([p != 0 for p in self._marginals])
        return (weights * at_risk).sum()


def can_strike(hazards: Sequence[Hazard], t: Number) -> Array:
    """Whether each hazard has been above 0 at some time before t."""
    totals = (x._exact_integral(t) if isinstance(x, HazardCurve) else x for x in hazards)
    return np.array([sign(total) != 0 and sign(t) != 0 for total in totals], dtype=bool)
