"""What the two models of coupled sectors share."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, Digits, Floats, Limits, Number, Scalar, evaluate
from ...errors import InadmissibleError, warn
from ...kernels.lattice import Lattice
from ..base import Model
from ..contract import Time
from ..fields import TimeLike
from ..groups import group_of, group_of_each
from .conditional import ConditionalModel
from .coupling import Coupling

_JOINT_ENTRIES = Limits(floats=2_000_000, digits=2_000_000, exact=5_000, symbols=500, unasked=500)


class Link(NamedTuple):
    """A coupling, with its correlation and the name by which a message calls that."""

    name: str
    rho: Number
    coupling: Coupling


class CoupledModel(Model):
    """Sectors tied by couplings, whose tables must hold no negative probability."""

    strict: bool

    _bounds: ClassVar = dict.fromkeys(["rho", "loadings", "factor_p"], (0, 1))

    @property
    @abstractmethod
    def _sectors(self) -> Sequence[ConditionalModel]:
        """The pools of like names, in the order of their names."""

    @abstractmethod
    def _links(self, t: Time) -> list[Link]:
        """The couplings at a time. Each gives one table."""

    @abstractmethod
    def _joint(self, ar: Arithmetic, tables: Sequence[Array]) -> Array:
        """The joint law of the sectors' counts."""

    @abstractmethod
    def _weighed(self, ar: Arithmetic, tables: Sequence[Array], lattice: Lattice) -> Array:
        """The law of the total weight."""

    @abstractmethod
    def _across(self, first: int, second: int) -> Number:
        """The default correlation between names of two sectors."""

    @property
    def names(self) -> int:
        return sum(self._sizes)

    @property
    def _kinds(self) -> Sequence[Hashable]:
        return group_of_each(self._sizes).tolist()

    @property
    def has_time_axis(self) -> bool:
        return self._sectors[0].has_time_axis

    def joint_law(self, t: TimeLike = None, digits: Digits = None) -> Scalar:
        """The chance of each vector of counts, with an axis for each sector.

        With ``strict=False`` it may hold negative entries, and then comes with a warning.
        """
        t = self._time(t)
        shape = [size + 1 for size in self._sizes]

        def joint(ar: Arithmetic) -> Array:
            ar.check_size(math.prod(shape), _JOINT_ENTRIES, "entries in a joint law")
            return self._from_tables(ar, t, self._joint).reshape(shape)

        return evaluate(joint, digits, self, t)

    @property
    def _sizes(self) -> list[int]:
        return [sector.names for sector in self._sectors]

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        weighed = partial(self._weighed, lattice=lattice)
        laws = np.array([self._from_tables(ar, t, weighed) for t in times])
        if ar.first_negative(laws) is not None:
            raise InadmissibleError(
                "even the law asked for has a negative probability: bring the correlation across "
                "the sectors nearer to 0; strict=True tells how far"
            )
        return laws.T

    def _from_tables(
        self, ar: Arithmetic, t: Time, derive: Callable[[Arithmetic, Sequence[Array]], Array]
    ) -> Array:
        """What ``derive`` makes of the tables, as a vector; with a warning if one is no law."""
        links = self._links(t)

        def everything(fine: Arithmetic) -> Array:
            self._check_size(fine, self.names)
            tables = [link.coupling.table(fine, link.name, link.rho, self.strict) for link in links]
            # The tables come along, so that precision rises until each of their signs is sure.
            return np.concatenate([part.ravel() for part in [*tables, derive(fine, tables)]])

        values = ar.carefully(everything, max(link.coupling.lost_bits for link in links))
        checked = sum(link.coupling.entries for link in links)
        if ar.first_negative(values[:checked]) is not None:
            warn(
                "some joint probabilities of the sectors are negative, so these parameters define "
                "no joint law; strict=True tells the largest admissible correlation",
            )
        return values[checked:]

    def _largest(self, t: TimeLike, digits: Digits) -> list[Scalar]:
        """The largest correlation of each link. Equal sectors share one search."""
        self._check_size(Floats(), self.names)
        couplings = [link.coupling for link in self._links(self._time(t))]
        largest = {coupling: coupling.largest(digits) for coupling in dict.fromkeys(couplings)}
        return [largest[coupling] for coupling in couplings]

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return [knot for sector in self._sectors for knot in sector._knots(horizon)]

    def _known_correlation(self, i: int, j: int) -> Number | None:
        first, second = group_of(self._sizes, i), group_of(self._sizes, j)
        if first == second:
            return self._sectors[first]._known_correlation(0, 1)
        return self._across(first, second)
