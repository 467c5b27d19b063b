"""What `NetworkContagion` answers about its default times."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    Floats,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    evaluate_each,
    resolve_digits,
)
from ...errors import ParameterError
from ...kernels.chains import Stages
from ...markov.markov_chain import MarkovChain
from ...markov.phase_type import PhaseType
from ..groups import group_of
from . import network_times as times_of
from .network import Network
from .weighed_paths import Counted, WeighedPaths, Weight

_LISTED_COPIES = 16  # of the chain at a knot: 2 for each of 2 means, 3 for each of 4 products


class NetworkQuantities(WeighedPaths):
    """T_k is the time of the k-th default, and τ_i that of name i.

    A question about some names leaves out the groups that cannot affect them, and one about T_k the
    states after it. Where symbols leave the order of times open, the result is a ``Piecewise``.
    """

    @property
    @abstractmethod
    def _network(self) -> Network: ...

    @cached_property
    def chain(self) -> MarkovChain:
        """The chain on the tuples of each group's defaults, in lexicographic order.

        Examples:
            >>> import markovcredit as mc
            >>> mc.NetworkContagion(hazard=[1, 2], jumps=[[0, 1], [1, 0]]).chain.states
            ((0, 0), (0, 1), (1, 0), (1, 1))
        """
        return self._network.as_chain()

    def ordered_time(self, k: int) -> PhaseType:
        """The law of T_k in years. Its phases are the states with fewer than k defaults.

        Examples:
            >>> import markovcredit as mc
            >>> mc.NetworkContagion(hazard=[1] * 20, jumps=[[1] * 20] * 20).ordered_time(2)
            PhaseType with 21 phases
        """
        return self._network.ordered_time(self._rank(k, "k"))

    def default_time(self, name: int = 0) -> PhaseType:
        """The law of τ_name in years. Its phases count the other names that can affect it.

        Examples:
            >>> import markovcredit as mc
            >>> mc.NetworkContagion(hazard=[1, 0], jumps=[[0, 0], [2, 0]]).default_time(1).mean()
            1.5
        """
        network, (g,) = self._around([self._name(name)])
        return network.default_time(g)

    def joint_default(
        self,
        times: Iterable[NumberLike],
        digits: Digits = None,
        *,
        names: Iterable[int] | None = None,
    ) -> Scalar:
        """P(τ_0 ≤ t_0, τ_1 ≤ t_1, …), or the same for other ``names``. The rest are free."""
        checked, network, groups = self._read_times(times, names)

        def weighing(ar: Arithmetic, order: Sequence[int]) -> tuple[Stages, int, Iterable[Weight]]:
            rising = [groups[i] for i in order]
            earlier = times_of.like_names_before(rising)
            return (
                network.checked(ar),
                0,
                map(partial(times_of.defaulted, network), rising, earlier),
            )

        return self._mean_weight(checked, weighing, digits)

    def joint_survival(
        self,
        times: Iterable[NumberLike],
        digits: Digits = None,
        *,
        names: Iterable[int] | None = None,
    ) -> Scalar:
        """P(τ_0 > t_0, τ_1 > t_1, …), or the same for other ``names``. The rest are free.

        Examples:
            >>> import markovcredit as mc
            >>> model = mc.NetworkContagion(hazard=[1, 0], jumps=[[0, 0], [2, 0]])
            >>> model.joint_survival([2, 1], digits="exact")
            exp(-2)
        """
        checked, network, groups = self._read_times(times, names)

        def weighing(ar: Arithmetic, order: Sequence[int]) -> tuple[Stages, int, Iterable[Weight]]:
            rising = [groups[i] for i in order]
            later = times_of.like_names_before(rising[::-1])[::-1]
            return network.checked(ar), 0, map(partial(times_of.surviving, network), rising, later)

        return self._mean_weight(checked, weighing, digits)

    def expected_ordered_time(self, k: int | Iterable[int], digits: Digits = None) -> Scalar:
        """E[T_k] in years, for one k or a list; infinite if the k-th default may never come."""
        ranks = read.sequence(k if read.is_sequence(k) else [k], "k", self._rank)

        def mean(rank: int) -> Scalar:
            def chain(ar: Arithmetic) -> tuple[Stages, Weight]:
                stages, _, defaults = self._counted(ar, rank)
                return stages, Weight((defaults < rank).astype(np.int64))

            return self._mean_wait(chain, digits)

        means = list(map(mean, ranks))
        if not read.is_sequence(k):
            return means[0]
        return np.array(means) if resolve_digits(digits, self) is None else means

    def expected_default_time(self, digits: Digits = None, *, name: int = 0) -> Scalar:
        """E[τ_name] in years; infinite if the name may never default."""
        network, (g,) = self._around([self._name(name)])
        return self._mean_wait(
            lambda ar: (network.checked(ar), times_of.surviving(network, g)), digits
        )

    def default_time_correlation(
        self, digits: Digits = None, *, names: Iterable[int] = (0, 1)
    ) -> Scalar:
        """Corr(τ_i, τ_j): of the default times themselves, so it has no horizon."""
        i, j = read.sequence(names, "names", self._name, 2)
        known = 1 if i == j else self._known_correlation(i, j)
        covariance = Differences("the correlation")

        def correlation(ar: Arithmetic) -> Scalar:
            self._check_sure_default(ar, i)
            self._check_sure_default(ar, j)
            if known is not None:
                return ar.number(known)
            network, (g, h) = self._around([i, j])
            compute = partial(times_of.time_correlation, network=network, g=g, h=h)
            if times_of.is_swept(ar, network.checked(ar), weights=2) or not isinstance(ar, Floats):
                return compute(ar)
            if network.knots:
                moves = network.chains[0].move_count * _LISTED_COPIES * len(network.knots)
                network.check_listing(moves, "give constant rates, or simulate")
            return ar.carefully(compute, differences=covariance)

        return evaluate(correlation, digits, self, differences=covariance)

    def _known_correlation(self, i: int, j: int) -> Number | None:
        """0 unless the default of some name can reach both."""
        network = self._network
        g = group_of(network.sizes, i)
        h = group_of(network.sizes, j)
        if g == h and all(b == 0 for b in network.jumps[g]):
            return 0
        return None if (network.moving([g]) & network.moving([h])).any() else 0

    def _check_sure_default(self, ar: Arithmetic, name: int) -> None:
        network, (g,) = self._around([name])
        if times_of.can_stay(network.checked(ar), times_of.surviving(network, g)):
            raise ParameterError(
                f"name {name} may never default, but this correlation needs two names that surely "
                "do: use correlation(t)"
            )

    def _mean_wait(
        self, waiting: Callable[[Arithmetic], tuple[Stages, Weight]], digits: Digits
    ) -> Scalar:
        """∫ P(still waiting at s) ds, from a chain and that chance in each of its states."""

        def is_endless_and_mean(ar: Arithmetic) -> Array:
            stages, weight = waiting(ar)
            if times_of.can_stay(stages, weight):
                return ar.array([1, 0])
            return np.array([ar.number(0), times_of.accumulated(ar, stages, [weight])])

        is_endless, mean = evaluate_each(is_endless_and_mean, digits, self)
        return is_endless * math.inf if is_endless else mean  # an infinity of the same kind

    def _counted(self, ar: Arithmetic, n: int) -> Counted:
        return self._network.counted(ar, n)

    def _read_times(
        self, times: object, names: object
    ) -> tuple[Sequence[Number], Network, list[int]]:
        """The times, the network that their names need, and the group of each name in it."""
        checked = self._times_of_names(times)
        count = len(checked)
        asked = range(count) if names is None else read.sequence(names, "names", self._name, count)
        if len(set(asked)) < count:
            raise ParameterError(f"names is {read.brief(list(asked))}: give each name only once")
        return checked, *self._around(asked)

    def _around(self, names: Sequence[int]) -> tuple[Network, list[int]]:
        return self._network.around([group_of(self._network.sizes, name) for name in names])
