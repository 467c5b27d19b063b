"""Models that take either a probability ``p`` by a fixed horizon, or a ``hazard``."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .. import parameters as read
from ..arithmetic import Arithmetic, Array, Number, Scalar, Symbols, sign
from ..curves.hazard import Hazard, HazardCurve, chances, cumulative_hazards, knots_of, read_hazard
from ..errors import ParameterError
from .base import RATE_BOUNDS, Model
from .contract import Time
from .fields import Hazards, Numbers

if TYPE_CHECKING:
    from sympy import Expr


class WithMarginals(Model):
    """A model whose names have given default probabilities, one for all or one for each."""

    if TYPE_CHECKING:

        @property
        def p(self) -> Numbers | None: ...

        @property
        def hazard(self) -> Hazards | None: ...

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
            got = "neither p nor" if self.p is None else "both p and"
            raise ParameterError(
                f"{type(self).__name__} got {got} "
                "hazard: give p for a fixed horizon, or hazard for a time axis"
            )
        name = "hazard" if self.has_time_axis else "p"
        reader = read_hazard if self.has_time_axis else read.probability
        if for_each_name:
            value = read.one_or_each(self._p_or_hazard, name, reader, self.names)
        else:
            value = reader(self._p_or_hazard, name)
        read.store(self, **{name: value})

    @property
    def _p_or_hazard(self) -> Hazards:
        return self.hazard if self.has_time_axis else self.p

    @property
    def _marginals(self) -> tuple[Hazard, ...]:
        """The probabilities or the hazards: one for all names, or one for each."""
        return read.for_each(self._p_or_hazard, 1)

    def _chances(self, ar: Arithmetic, times: Sequence[Time]) -> tuple[Array, Array]:
        """Default and survival, with a row for each marginal and a column for each time."""
        if self.has_time_axis:
            return chances(ar, cumulative_hazards(ar, self._marginals, times))
        p, q = ar.with_complements(self._marginals)
        return p[:, None].repeat(len(times), axis=1), q[:, None].repeat(len(times), axis=1)

    def _chance(self, ar: Arithmetic, t: Time) -> tuple[Scalar, Scalar]:
        """Default and survival by t, where all names have the same."""
        p, q = self._chances(ar, [t])
        return p[0, 0], q[0, 0]

    def _p_formula(self, t: Time) -> "Expr":
        """The exact chance that a name defaults by t, where all names have the same."""
        return self._chance(Symbols(), t)[0]

    def _is_given(self, parameter: str) -> bool:
        return isinstance(getattr(self, parameter), (tuple, HazardCurve))

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return knots_of(self._marginals) if self.has_time_axis else ()

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        if self.has_time_axis:
            at_risk = can_strike(self._marginals, t)
        else:
            at_risk = np.array([p != 0 for p in self._marginals])
        return (weights * at_risk).sum()


def can_strike(hazards: Sequence[Hazard], t: Time) -> Array:
    """Whether each hazard has been above 0 at some time before t."""
    totals = (x._exact_integral(t) if isinstance(x, HazardCurve) else x for x in hazards)
    return np.array([sign(total) != 0 and sign(t) != 0 for total in totals], dtype=bool)
