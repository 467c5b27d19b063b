"""Herbertsson's default contagion between names that differ."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Exact,
    FloatArray,
    Limits,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    read_number,
    sign,
)
from ...curves.hazard import Hazard, HazardCurve, read_hazard, read_jump
from ...errors import ParameterError
from ...kernels.chains.squaring import MAX_STATES
from ...kernels.exchangeable import weigher
from ...kernels.lattice import Lattice
from ...markov.generators import stage_at
from ..base import RATE_BOUNDS
from ..contract import Payout, Time
from ..fields import HazardLike, SizesField
from ..groups import group_of_each, read_sizes
from ..structure import Structure
from . import linear_rates
from .count_process import METHODS, Method, textbook_product
from .network import STATES, Network, at_risk
from .network_paths import sample
from .network_payout import NetworkPayout
from .network_quantities import NetworkQuantities

MAX_NAMES = 10_000
MAX_GROUPS = 1_000
_MATRIX_STATES = STATES._replace(floats=MAX_STATES, digits=512)
_INTEGRAL_STATES = _MATRIX_STATES._replace(floats=512)  # with more, pricing integrates the laws


@read.model_class
class NetworkContagion(NetworkQuantities):
    """Name i has the default intensity a_i + Σ_j b_ij · 1{j has defaulted}.

    The chain runs on the 2^m sets of defaulted names. With ``sizes``, each row is a group of like
    names, and the chain runs on the Π (n_g + 1) vectors of counts. A `HazardCurve` stands for any
    of the rates.

    Args:
        hazard: The intensities a_i before any default, per year.
        jumps: The matrix b_ij: what a default of j adds to the intensity of i. Entries may be
            negative. The diagonal is the effect within a group, so it has none on a single name.
        sizes: The number of like names in each row; one by default.

    Examples:
        >>> model = NetworkContagion(hazard=[1, 0], jumps=[[0, 0], [2, 0]])
        >>> model.default_probability(1, name=1, digits="exact")
        -2*exp(-1) + exp(-2) + 1
    """

    hazard: read.Parameter[Iterable[HazardLike], tuple[Hazard, ...]]
    jumps: read.Parameter[Iterable[Iterable[HazardLike]], tuple[tuple[Hazard, ...], ...]]
    sizes: SizesField = read.default(None)

    _bounds: ClassVar = {"hazard": RATE_BOUNDS, "jumps": RATE_BOUNDS}
    _limits = Limits(floats=MAX_NAMES, digits=MAX_NAMES, exact=MAX_NAMES, symbols=MAX_NAMES)

    def __post_init__(self) -> None:
        hazard = read.sequence(self.hazard, "hazard", read_hazard)
        groups = read.size(len(hazard), "the number of hazards", MAX_GROUPS)
        labels = frames.labels_of(self.hazard)
        jumps = frames.aligned(self.jumps, labels, "jumps")
        sizes = frames.aligned(self.sizes, labels, "sizes")
        sizes = read_sizes(sizes, {"hazard": hazard}, MAX_NAMES)
        read.store(
            self,
            hazard=hazard,
            sizes=sizes,
            jumps=read.matrix(jumps, "jumps", read_jump, groups),
        )
        for chain, g in itertools.product(self._network.chains, range(groups)):
            lowest = chain.lowest_intensity(g)
            if sign(lowest) == -1:
                raise ParameterError(
                    f"the negative jumps[{g}] can bring that intensity down to "
                    f"{read.brief(read_number(lowest))}: raise the hazard or the jumps, to keep it "
                    "at 0 or more"
                )

    @property
    def names(self) -> int:
        return sum(self.sizes)

    @property
    def _kinds(self) -> Sequence[Hashable]:
        return group_of_each(self.sizes).tolist()

    def generator(self, digits: Digits = None, *, t: NumberLike | None = None) -> Scalar:
        """Q on the vectors of counts, in lexicographic order. Only for small networks.

        With curves, give the ``t`` that it holds from.
        """
        chain = stage_at(self._network.stages, None if t is None else self._time(t))

        def generator(ar: Arithmetic) -> Array:
            ar.check_size(chain.size, _MATRIX_STATES, "states in a full matrix")
            return chain.listed.generator(ar)

        return evaluate(generator, digits, self)

    def transition(self, t: NumberLike, digits: Digits = None, method: Method = "auto") -> Scalar:
        """exp(Qt), on the states of `generator`; with curves, the product over their pieces.

        ``method="expm"`` is the textbook route, which makes no promise about small entries.
        """
        time = self._time(t)
        is_textbook = read.choice(method, "method", METHODS) == "expm"
        stages = self._network.stages

        def transition(ar: Arithmetic) -> Array:
            ar.check_size(stages.size, _MATRIX_STATES, "states in a full matrix")
            if is_textbook:
                return textbook_product(ar, stages, time)
            return stages.transition(ar, time)

        return evaluate(transition, digits, self, time)

    def joint_law(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """The chance of each vector of counts by time t, with an axis for each group."""
        time = self._time(t)
        shape = [size + 1 for size in self.sizes]

        def law(ar: Arithmetic) -> Array:
            return self._network.checked(ar).laws(ar, [time])[0].reshape(shape)

        return evaluate(law, digits, self, time)

    @cached_property
    def _network(self) -> Network:
        return Network(self.sizes, self.hazard, self.jumps)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        observer = partial(weigher, sizes=self.sizes, lattice=lattice)
        return self._network.checked(ar).laws(ar, times, 0, observer).T

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array] | None:
        stages = self._network.stages
        if stages.size > getattr(_INTEGRAL_STATES, ar.kind):
            return None
        rows = stages.integrals(ar, dates, rates).reshape(-1, stages.size)

        def weighed(lattice: Lattice) -> Array:
            weigh = weigher(ar, self.sizes, lattice)
            return np.array([weigh(row) for row in rows]).T

        return weighed

    def _nth_payout(self, n: int, severities: Sequence[Exact]) -> Payout:
        return NetworkPayout(self._network, n, severities)

    def _structure(self) -> Structure | None:
        return linear_rates.of_network(self.sizes, self.hazard, self.jumps)

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return self._network.knots

    def _is_given(self, parameter: str) -> bool:
        rates = {"hazard": self.hazard, "jumps": itertools.chain(*self.jumps)}.get(parameter, ())
        return any(isinstance(rate, HazardCurve) for rate in rates)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        return sample(self._network, rng, paths)

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        groups = at_risk(self._network, t)
        return None if groups is None else weights[groups.repeat(self.sizes)].sum()
