"""What the two models of coupled sectors share."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

import numpy as np

from ...arithmetic import Arithmetic, Array, Digits, Floats, Limits, Number, Scalar, evaluate
from ...errors import InadmissibleError, warn
from ...kernels.lattice import Lattice
from ..base import Model
from ..contract import Time
from ..fields import TimeLike
from ..groups import group_of
from .conditional import ConditionalModel
from .coupling import Coupling

_JOINT_ENTRIES = Limits(floats=2_000_000, digits=2_000_000, exact=5_000, symbols=500, unasked=500)


class CoupledModel(Model):
    """Sectors tied by couplings, whose tables must hold no negative probability."""

    strict: bool

    _bounds: ClassVar = dict.fromkeys(["rho", "loadings", "factor_p"], (0, 1))

    @property
    @abstractmethod
    def _sectors(self) -> Sequence[ConditionalModel]: ...

    @abstractmethod
    def _couplings(self, t: Time) -> list[tuple[str, Number, Coupling]]:
        """Each coupling, after the name and the value of its correlation."""

    @abstractmethod
    def _joint(self, ar: Arithmetic, tables: Sequence[Array]) -> Array: ...

    @abstractmethod
    def _weighed(self, ar: Arithmetic, tables: Sequence[Array], lattice: Lattice) -> Array: ...

    @abstractmethod
    def _across(self, first: int, second: int) -> Number:
        """The default correlation between names of two sectors."""

    @property
    def names(self) -> int:
        return sum(self._sizes)

    @property
    def has_time_axis(self) -> bool:
        return self._sectors[0].has_time_axis

    def joint_law(self, t: TimeLike = None, digits: Digits = None) -> Scalar:
        """The chance of each vector of counts, with an axis for each sector.

        With ``strict=False`` it may hold negative entries, and then comes with a warning.
        """
        t, entries = self._time(t), math.prod(size + 1 for size in self._sizes)
        shape = [size + 1 for size in self._sizes]

        def joint(ar: Arithmetic) -> Array:
            ar.check_size(entries, _JOINT_ENTRIES, "entries in a joint law")
            return self._from_tables(ar, t, self._joint).reshape(shape)

        return evaluate(joint, digits, self, t)

    @property
    def _sizes(self) -> list[int]:
        return [sector.names for sector in self._sectors]

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        laws = np.array(
            [self._from_tables(ar, t, partial(self._weighed, lattice=lattice)) for t in times]
        )
        if ar.first_negative(laws) is not None:
            raise InadmissibleError(
                "even the law asked for has a negative probability: bring the correlation across "
                "the sectors nearer to 0; strict=True tells how far"
            )
        return laws.T

    def _from_tables(self, ar: Arithmetic, t: Time, derive: Callable[..., Array]) -> Array:
        couplings = self._couplings(t)

        def everything(fine: Arithmetic) -> Array:
            self._check_size(fine, self.names)
            tables = [
                coupling.table(fine, name, rho, self.strict) for name, rho, coupling in couplings
            ]
            # The tables come along, so that precision rises until each of their signs is sure.
            return np.concatenate(
                [*(table.ravel() for table in tables), derive(fine, tables).ravel()]
            )

        values = ar.carefully(everything, max(coupling.lost_bits for *_, coupling in couplings))
        checked = sum(coupling.entries for *_, coupling in couplings)
        if ar.first_negative(values[:checked]) is not None:
            warn(
                "some joint probabilities of the sectors are negative, so these parameters define "
                "no joint law; strict=True tells the largest admissible correlation",
            )
        return values[checked:]

    def _largest(self, t: Time, digits: Digits) -> list[Scalar]:
        self._check_size(Floats(), self.names)
        largest = functools.cache(lambda coupling: coupling.largest(digits))
        return [largest(coupling) for *_, coupling in self._couplings(self._time(t))]

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return [knot for sector in self._sectors for knot in sector._knots(horizon)]

    def _known_correlation(self, i: int, j: int) -> Number | None:
        first, second = group_of(self._sizes, i), group_of(self._sizes, j)
        return (
            self._sectors[first]._known_correlation(0, 1)
            if first == second
            else self._across(first, second)
        )
