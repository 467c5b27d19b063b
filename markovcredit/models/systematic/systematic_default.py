"""Gątarek, Petrov and Stavrou's market model of systematic and idiosyncratic defaults."""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    FloatArray,
    Floats,
    Limits,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    evaluate_each,
    has_symbols,
    least,
    read_number,
    sign,
)
from ...curves.discount import DiscountCurve, read_discount
from ...curves.hazard import (
    Hazard,
    arrival_times,
    chances,
    combine,
    cumulative_hazards,
    knots_of,
    read_hazard,
)
from ...distribution import Distribution
from ...errors import ParameterError
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Scenarios, comonotonic_scenarios
from ..base import RATE_BOUNDS, Model
from ..chains.default_chain import DefaultChain
from ..contract import SplitContract, Time
from ..default_times import WithDefaultTimes
from ..fields import HazardLike, Hazards, HazardsField, SizesField, TimeLike
from ..groups import group_of, group_of_each, read_sizes
from ..marginals import can_strike
from . import comonotonic
from .levels import laws_by_level, levels_of
from .loss_split import discounted_defaults
from .many_names import MAX_SPLIT_NAMES, TrialSplit
from .systematic_chains import Rows, assumed_rates, markov_law, poisson_law, systematic_rates

if TYPE_CHECKING:
    from sympy import Basic

    from ...distribution.formulas import CountFormulas

MAX_NAMES = 1_000_000


@read.model_class
class SystematicDefault(WithDefaultTimes, SplitContract):
    """A name defaults at the first of its own time and its systematic time.

    The systematic times are comonotonic, so those defaults come in the order of their risk G_i(t).
    Sorted that way, P(N = m) = Σ_j (G_j - G_(j+1)) · P(m - j of the names past j default alone).
    You may give the names in any order, and curves may cross. Symbols are taken to fall in the
    order given; see ``law.conditions``.

    Args:
        idiosyncratic: The hazard of default alone, for all rows or for each: rates per year or
            `HazardCurve`s.
        systematic: The hazard of systematic default, likewise. One for all is Marshall and Olkin's
            shock model.
        sizes: The number of like names in each row, or cluster; one by default. A lone row may
            have a symbol.

    Examples:
        >>> model = SystematicDefault(idiosyncratic=0, systematic=[1, 3], sizes=[1, 2])
        >>> model.defaults(1, digits="exact").probabilities
        [exp(-3), 0, -exp(-3) + exp(-1), 1 - exp(-1)]
    """

    idiosyncratic: HazardsField
    systematic: HazardsField
    sizes: SizesField = read.default(None)

    _bounds: ClassVar = {"idiosyncratic": RATE_BOUNDS, "systematic": RATE_BOUNDS}
    _ranked = "systematic"
    _limits = Limits(floats=MAX_NAMES, digits=20_000, exact=30, symbols=16)

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in ("idiosyncratic", "systematic", "sizes")}
        labels = next((x for x in map(frames.labels_of, given.values()) if x is not None), None)
        aligned = {name: frames.aligned(value, labels, name) for name, value in given.items()}
        sizes = aligned.pop("sizes")
        hazards = {name: _read_hazards(value, name) for name, value in aligned.items()}
        read.store(self, **hazards, sizes=read_sizes(sizes, hazards, MAX_NAMES, may_be_symbol=True))

    @classmethod
    def from_total(
        cls,
        hazards: Iterable[HazardLike],
        fatal: HazardLike,
        idiosyncratic: HazardLike,
        sizes: int | Iterable[int] | None = None,
    ) -> "SystematicDefault":
        """Split given total hazards as in the paper's section 7.

        Each name gets the ``fatal`` hazard, then as much of the ``idiosyncratic`` level as is left.
        The rest is its `mezzanine` hazard, which is systematic like the fatal one.
        """
        sizes = frames.aligned(sizes, frames.labels_of(hazards), "sizes")
        totals = read.sequence(hazards, "hazards", read_hazard)
        fatal = read_hazard(fatal, "fatal")
        level = read_hazard(idiosyncratic, "idiosyncratic")

        def alone(i: int, total: Number, fatal: Number, level: Number) -> Number:
            if sign(total - fatal) == -1:
                raise ParameterError(
                    f"hazards[{i}] falls to {read_number(total)}, under the fatal hazard of "
                    f"{read_number(fatal)} that every name bears: lower fatal"
                )
            return least(level, total - fatal)

        own = [combine(partial(alone, i), x, fatal, level) for i, x in enumerate(totals)]
        rest = [combine(lambda x, y: x - y, *pair) for pair in zip(totals, own, strict=True)]
        model = cls(idiosyncratic=own, systematic=rest, sizes=sizes)
        # Flat curves split into plain numbers, but pricing looks for the date of their bootstrap.
        read.store(model, _split_from=totals)
        return model

    @property
    def names(self) -> int:
        return sum(self.sizes)

    @property
    def fatal(self) -> Hazard:
        """The systematic hazard that all names share: the least of them at each time."""
        return combine(least, *self._systematic)

    @property
    def mezzanine(self) -> list[Hazard]:
        """The systematic hazard of each row, beyond the fatal one."""
        fatal = self.fatal
        return [combine(lambda x, y: x - y, hazard, fatal) for hazard in self._systematic]

    def defaults(
        self,
        t: TimeLike = None,
        digits: Digits = None,
        method: Literal["auto", "poisson", "markov"] = "auto",
    ) -> Distribution:
        """The law of the number of defaults: exact, or by one of the paper's approximations.

        ``method="poisson"`` takes the idiosyncratic defaults as a Poisson process, stopped at the
        number of names. ``method="markov"`` takes the whole count as a Markov chain; it needs one
        idiosyncratic hazard for all names.
        """
        if read.choice(method, "method", ["auto", "poisson", "markov"]) == "auto":
            return super().defaults(t, digits)
        t = self._time(t)
        rows = self._rows
        if method == "poisson":
            return self._by_another_route(partial(poisson_law, rows, t), t, digits)
        law = partial(markov_law, rows, t)
        return self._by_another_route(law, t, digits, partial(assumed_rates, rows))

    def systematic_chain(self, t: TimeLike = None) -> DefaultChain:
        """The number M of systematic defaults, as a chain.

        With the hazards sorted downwards, M jumps from i to any j > i at the rate λ_j - λ_(j+1).
        With curves the rates change over time: give the t from which they hold.
        """
        self._need_names()
        if t is None and knots_of(self._systematic):
            raise ParameterError("the systematic hazards change over time: give the time t")
        start = 0 if t is None else read.plain(self._time(t), "t")
        return DefaultChain(names=self.names, rates=systematic_rates(self._rows, start))

    def expected_loss_split(
        self,
        t: NumberLike,
        rate: NumberLike | DiscountCurve = 0,
        severity: NumberLike = 1,
        digits: Digits = None,
    ) -> tuple[Scalar, Scalar]:
        """The systematic and the idiosyncratic part of the discounted expected loss by t.

        Each is ``severity`` · Σ_i ∫₀ᵗ DF(s) λ_i(s) P(τ_i > s) ds, with its own kind of hazard λ.
        """
        t = self._time(t)
        curve = read_discount(rate)
        severity = read.non_negative(severity, "severity")

        def split(ar: Arithmetic) -> Array:
            total = ar.zeros(2)
            for own, systematic, size in zip(*self._rows, strict=True):
                total += discounted_defaults(ar, systematic, own, curve, t) * size
            return total * ar.number(severity)

        systematic, own = evaluate_each(split, digits, self, t, curve, severity)
        return systematic, own

    @property
    def _rows(self) -> Rows:
        return Rows(self._idiosyncratic, self._systematic, self.sizes)

    @property
    def _systematic(self) -> Sequence[Hazard]:
        return read.for_each(self.systematic, len(self.sizes))

    @property
    def _idiosyncratic(self) -> Sequence[Hazard]:
        return read.for_each(self.idiosyncratic, len(self.sizes))

    @property
    def _kinds(self) -> Sequence[Hashable]:
        return group_of_each(self.sizes).tolist()

    def _scenarios(self, t: Time) -> Scenarios:
        rows = group_of_each(self.sizes)
        p, q = chances(Floats(), cumulative_hazards(Floats(), self._idiosyncratic, [t]))
        systematic = cumulative_hazards(Floats(), self._systematic, [t])
        return comonotonic_scenarios((p[rows, 0], q[rows, 0]), systematic[rows, 0])

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        return laws_by_level(ar, self._rows, times, lattice)

    def _total_hazards(self) -> Sequence[Hazard]:
        read.size(self.names, "the number of names in a fit of their split", MAX_SPLIT_NAMES)
        pairs = zip(self._idiosyncratic, self._systematic, strict=True)
        totals = [combine(lambda x, y: x + y, *pair) for pair in pairs]
        return [totals[row] for row in group_of_each(self.sizes)]

    def _with_split(self, own: Sequence[Hazard], systematic: Sequence[Hazard]) -> Self:
        return self.replace(idiosyncratic=own, systematic=systematic, sizes=None)

    def _trial_split(
        self, knots: tuple[Number, ...], own: FloatArray, systematic: FloatArray
    ) -> Model:
        return TrialSplit(knots, own, systematic)

    def _general(self, t: Time) -> "CountFormulas | None":
        from ..shocks.formulas import AllOrBinomial

        if len(set(self._idiosyncratic)) > 1 or len(set(self._systematic)) > 1:
            return None
        ar = Symbols()
        hazards = [self._idiosyncratic[0], self._systematic[0]]
        own, common = chances(ar, cumulative_hazards(ar, hazards, [t]))[0][:, 0]
        return AllOrBinomial(names=ar.number(self.names), own=own, common=common)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        each = np.repeat(np.array(self._idiosyncratic, object), self.sizes).tolist()
        common = np.broadcast_to(rng.exponential(size=(paths, 1)), (paths, len(self.sizes)))
        systematic = arrival_times(self._systematic, common).repeat(self.sizes, axis=1)
        own = arrival_times(each, rng.exponential(size=(paths, self.names)))
        return np.minimum(systematic, own)

    def _knots(self, horizon: Number) -> Sequence[Number]:
        return [
            *knots_of([*self._idiosyncratic, *self._systematic]),
            *comonotonic.crossings(self._systematic),
        ]

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        if not has_symbols((self.systematic, t)):
            return ()
        return comonotonic.assumed_order(list(levels_of(self._rows, lattice)), t)

    def _largest_total(self, t: Time, weights: Array) -> Number:
        at_risk = can_strike(self._idiosyncratic, t) | can_strike(self._systematic, t)
        return weights[at_risk.repeat(self.sizes)].sum()

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return 0 if any(self._systematic[group_of(self.sizes, k)] == 0 for k in (i, j)) else None


def _read_hazards(value: object, name: str) -> Hazards:
    if read.is_sequence(value):
        return read.sequence(value, name, read_hazard)
    return read_hazard(value, name)
