"""Herbertsson's default contagion in a homogeneous portfolio."""

import itertools
import operator
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Number,
    Scalar,
    Symbols,
    exact,
    is_expression,
    over_one_denominator,
    read_number,
    sign,
)
from ...curves.hazard import (
    Hazard,
    HazardCurve,
    chances,
    cumulative_hazards,
    knots_of,
    rate_after,
    rate_over_time,
    read_hazard,
    read_jump,
)
from ...errors import ParameterError
from ...frozen_map import FrozenMap
from ...kernels.chains import Chain, Stages
from ...kernels.lattice import Lattice
from ...markov import MarkovChain
from ...markov.moves import Moves
from ..base import RATE_BOUNDS
from ..contract import Time
from ..fields import HazardField, HazardLike, Hazards, HazardsLike
from ..structure import Structure
from . import linear_rates
from .count_chain import CountChain
from .count_process import MAX_NAMES

if TYPE_CHECKING:
    from sympy import Lambda

    from ...distribution.formulas import CountFormulas


@read.model_class
class Contagion(CountChain):
    """Like names, whose default intensity jumps at each default.

    After k defaults each survivor has the intensity a + b_1 + … + b_k, so the count moves from k
    to k + 1 at the rate (m - k)(a + b_1 + … + b_k). A `HazardCurve` can stand for a or for any b_k:
    all of them are then read at the present time, and not at that of the default.

    Args:
        names: The number of names, m, which may be a symbol.
        hazard: The intensity a before any default, per year.
        jumps: One number for all b_k; or ``{k: b}``, for b at the k-th default and each later one
            up to the next key; or the list b_1 … b_(m-1). Jumps may be negative.

    Examples:
        >>> model = Contagion(names=125, hazard="40bp", jumps={1: "10bp", 7: "1%"})
        >>> print(f"{model.defaults(5).sf(20):.6f}")
        0.015680
        >>> from sympy.abc import a, b, t
        >>> Contagion(names=2, hazard=a, jumps=b).defaults(t).pmf(1)
        2*a*exp(-t*(a + b))/(a - b) - 2*a*exp(-2*a*t)/(a - b)
    """

    names: int
    hazard: HazardField
    jumps: read.Parameter[HazardsLike | Mapping[int, HazardLike], Hazards | FrozenMap[int, Hazard]]

    _bounds: ClassVar = {"hazard": RATE_BOUNDS, "jumps": RATE_BOUNDS}

    def __post_init__(self) -> None:
        names = read.names(self.names, "names", MAX_NAMES)
        read.store(self, names=names, hazard=read_hazard(self.hazard, "hazard"))
        if isinstance(self.jumps, Mapping) or frames.is_counted_from_one(self.jumps):
            read.store(self, jumps=read.mapping(self.jumps, "jumps", self._jump_rank, read_jump))
        else:
            read.store(self, jumps=read.one_or_each(self.jumps, "jumps", read_jump, names - 1))
        signs = [sign(jump) for jump in self._steps.values() if not isinstance(jump, HazardCurve)]
        if -1 in signs and not is_expression(names):
            for begin in self._beginnings:
                self._check_intensities(begin)

    @cached_property
    def chain(self) -> MarkovChain:
        """The chain on the counts 0 … m."""
        by_stage = [self._birth_rates(begin) for begin in self._beginnings]
        moves = [
            (k, k + 1, rate_over_time(rates, self._beginnings[1:]))
            for k, rates in enumerate(zip(*by_stage, strict=True))
        ]
        return MarkovChain._of(Moves.of(range(self.names + 1), self._start, moves))

    @cached_property
    def _stages(self) -> Stages:
        """Straight from integers, which is many times faster than by way of `chain`."""
        chains = [Chain.births(*self._births(begin)) for begin in self._beginnings]
        return Stages(chains, list(map(exact, self._beginnings[1:])))

    @property
    def _steps(self) -> Mapping[int, Hazard]:
        """The jump from each k on at which it changes."""
        if isinstance(self.jumps, FrozenMap):
            return self.jumps
        return dict(enumerate(read.for_each(self.jumps, 1), 1))

    @cached_property
    def _curves(self) -> list[HazardCurve]:
        return [x for x in (self.hazard, *self._steps.values()) if isinstance(x, HazardCurve)]

    @cached_property
    def _beginnings(self) -> list[Number]:
        """The first time of each stage in which all rates are constant."""
        return [0, *knots_of(self._curves)]

    def _intensities(self, t: Number) -> tuple[list[Number], int]:
        """a + b_1 + … + b_k just after t, for k from 0 to m - 1, and their common denominator."""
        self._need_names()
        steps = self._steps
        rates = [rate_after(rate, t) for rate in (self.hazard, *steps.values())]
        (hazard, *sizes), period = over_one_denominator(rates)
        jumps: list[Number] = []
        spans = itertools.pairwise([1, *steps, self.names])
        for (first, end), size in zip(spans, [0, *sizes], strict=True):
            jumps += [size] * (end - first)
        return list(itertools.accumulate(jumps, initial=hazard)), period

    def _births(self, t: Number) -> tuple[list[Number], int]:
        """The rate from each k to k + 1 just after t, per a period, and that period."""
        intensities, period = self._intensities(t)
        survivors = range(self.names, 0, -1)
        return list(map(operator.mul, survivors, intensities)), period

    def _birth_rates(self, t: Number) -> list[Number]:
        counts, period = self._births(t)
        return [exact(count) / period for count in counts]

    def _check_intensities(self, t: Number) -> None:
        intensities, period = self._intensities(t)
        for k, intensity in enumerate(intensities):
            if sign(intensity) == -1:
                rate = read_number(exact(intensity) / period)
                when = f", from t = {t} on" if self._curves else ""
                raise ParameterError(
                    f"the jumps make the intensity {read.brief(rate)} after {k} defaults{when}: "
                    "raise the hazard or the jumps, so that it stays at 0 or more"
                )

    def _jump_rank(self, k: object, name: str) -> int:
        return read.integer(k, name, 1) if is_expression(self.names) else self._rank(k, name)

    def _birth_rule(self) -> "Lambda | None":
        from .formulas import contagion_rule

        if self._curves:
            return None
        ar = Symbols()
        steps = {k: ar.number(jump) for k, jump in self._steps.items()}
        return contagion_rule(ar.number(self.names), ar.number(self.hazard), steps)

    def _general(self, t: Time) -> "CountFormulas | None":
        from ...distribution.formulas import Binomial

        if not self._curves or any(map(self._has_jumps, self._beginnings)):
            return super()._general(t)
        ar = Symbols()
        p, _ = chances(ar, cumulative_hazards(ar, [self.hazard], [t]))
        return Binomial(names=ar.number(self.names), p=p[0, 0])

    def _structure(self) -> Structure | None:
        return linear_rates.of_contagion(self.names, self.hazard, self._steps)

    def _has_jumps(self, t: Number) -> bool:
        """Whether any jump is other than 0 just after t."""
        return any(rate_after(jump, t) != 0 for jump in self._steps.values())

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return None if any(map(self._has_jumps, self._beginnings)) else 0

    def _correlation(self, t: Time, i: int, j: int, lattice: Lattice, ar: Arithmetic) -> Scalar:
        """Until the first jump sets in, the names are independent."""
        past = [begin for begin in self._beginnings if sign(exact(t) - exact(begin)) not in (-1, 0)]
        model = self if any(map(self._has_jumps, past)) else self.replace(jumps=0)
        return CountChain._correlation(model, t, i, j, lattice, ar)
