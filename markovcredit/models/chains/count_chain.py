"""The times of the defaults, where a Markov chain counts them and like names take turns."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Digits,
    Floats,
    Number,
    NumberLike,
    Scalar,
    Symbols,
    assuming,
    evaluate,
    exact,
    has_symbols,
    read_number,
    resolve_digits,
)
from ...curves.hazard import Hazard, HazardCurve
from ...errors import ParameterError
from ...kernels.chains import Stages
from ...kernels.chains.choice import Start
from ...kernels.chains.elimination import Elimination
from ...kernels.chains.long_run import accumulated
from ...markov.events import labelled, merged_start
from ...markov.exploration import STATES_IN_A_LAW
from ...markov.moves import Moves
from ...markov.phase_type import PhaseType, infinity
from ..contract import Time
from .count_process import CountProcess
from .weighed_paths import Counted, WeighedPaths, Weight

if TYPE_CHECKING:
    from sympy import Expr, Lambda

    from ...distribution.formulas import CountFormulas


class CountChain(CountProcess, WeighedPaths):
    """T_k is the time of the k-th default, and τ_i that of name i.

    The names that default at a move are drawn at random from those alive. Where symbols leave the
    order of some times open, the result is a ``Piecewise`` over the orders.
    """

    def ordered_time(self, k: int) -> PhaseType:
        """The law of T_k, in years. Its phases are just the states with fewer than k defaults.

        Examples:
            >>> import markovcredit as mc
            >>> from sympy.abc import a, b
            >>> mc.Contagion(names=125, hazard=a, jumps=b).ordered_time(1).mean()
            1/(125*a)
        """
        return PhaseType._until(self.chain._moves, self._counts >= self._rank(k, "k"))

    def default_time(self, name: int = 0) -> PhaseType:
        """The law of τ_name, in years, which is the same for every name.

        A move from i to j defaults takes a living name with the chance (j - i) / (m - i).

        Examples:
            >>> import markovcredit as mc
            >>> mc.Contagion(names=2, hazard=1, jumps=1).default_time().mean(digits="exact")
            3/4
        """
        self._name(name)
        moves = self.chain._moves
        alive = (self.names - self._counts).tolist()
        end = len(alive)
        split = []
        for i, j, rate in moves:
            spared = Fraction(alive[j], max(alive[i], 1))
            for target, share in [(j, spared), (end, 1 - spared)]:
                if share and alive[i]:
                    split.append((i, target, _part_of(rate, share)))
        watched = Moves.of(range(end + 1), moves.start, split)
        return PhaseType._until(watched, np.arange(end + 1) == end)

    def joint_default(self, times: Iterable[NumberLike], digits: Digits = None) -> Scalar:
        """P(τ_1 ≤ t_1, …, τ_q ≤ t_q) for any q names: Propositions 3 and 4, and beyond.

        With rising times this is E[Π_i (N(t_i) - i) / (m - i)], where i counts from 0.
        """
        checked = self._times_of_names(times)
        weights = self._drawn(self._counts, len(checked))
        return self._with_weights(checked, weights, digits)

    def joint_survival(self, times: Iterable[NumberLike], digits: Digits = None) -> Scalar:
        """P(τ_1 > t_1, …, τ_q > t_q) for any q names.

        With falling times this is E[Π_i (m - N(t_i) - i) / (m - i)], where i counts from 0.
        """
        checked = self._times_of_names(times)
        weights = self._drawn(self.names - self._counts, len(checked))
        return self._with_weights(checked, weights[::-1], digits)

    def expected_ordered_time(self, k: int | Iterable[int], digits: Digits = None) -> Scalar:
        """E[T_k] in years, for one k or a list; infinite if the k-th default may never come.

        In a birth chain, k and the number of names may be symbols: E[T_k] = Σ_(j<k) 1 / λ_j.
        """
        given = read.sequence(k if read.is_sequence(k) else [k], "k", lambda x, _: x)
        if has_symbols((self.names, given)):
            resolve_digits(digits, self.names, given)
            formulas = [self._waiting_time(rank) for rank in given]
            return formulas if read.is_sequence(k) else formulas[0]
        ranks = read.sequence(given, "k", self._rank)

        def arrivals(ar: Arithmetic) -> Array:
            """T_k is the time spent at the counts under k."""
            stays = self._by_count(ar, self._stays(ar))
            return np.cumsum(stays)[[rank - 1 for rank in ranks]]

        waits = self._evaluate(self._over_all_time(arrivals), digits)
        for i, rank in enumerate(ranks):
            if rank > self._fewest_in_the_end:
                waits[i] = infinity(digits, self)
        return waits if read.is_sequence(k) else np.array(waits).item()

    def expected_default_time(self, digits: Digits = None) -> Scalar:
        """E[τ] in years, which is the mean of the E[T_k]; infinite if a name may never default."""
        if self._fewest_in_the_end < self.names:
            return infinity(digits, self)
        return self._evaluate(self._over_all_time(self._mean_time), digits)

    def default_time_correlation(self, digits: Digits = None) -> Scalar:
        """Corr(τ_1, τ_2): of the default times themselves, so it has no horizon."""
        self._need_names()
        if self.names < 2 or self._fewest_in_the_end < self.names:
            raise ParameterError(
                f"the chain can stop at {self._fewest_in_the_end} of {self.names} defaults, but "
                "this correlation needs two names that surely default: use correlation(t)"
            )

        def correlation(ar: Arithmetic) -> Scalar:
            mean, square, product = self._time_moments(ar)
            return (product - mean * mean) / (square - mean * mean)

        if self._known_correlation(0, 1) == 0:
            return evaluate(lambda ar: ar.number(0), digits, self)
        covariance = Differences("the correlation")

        def checked(ar: Arithmetic) -> Scalar:
            self._check_states(ar)
            if isinstance(ar, Floats):
                return ar.carefully(correlation, differences=covariance)
            return correlation(ar)

        return evaluate(checked, digits, self, differences=covariance)

    def _birth_rule(self) -> "Lambda | None":
        """The rate from k to k + 1 as a formula in k, if that is the only move and is constant."""
        return None

    def _general(self, t: Time) -> "CountFormulas | None":
        from .formulas import birth_formulas

        rule = self._birth_rule()
        n, time = Symbols().array([self.names, t])
        return None if rule is None else birth_formulas(n, rule, time)

    def _waiting_time(self, rank: object) -> "Expr":
        """E[T_k] as a formula, which is undefined unless 1 ≤ k ≤ n."""
        from sympy import Eq, Piecewise

        from ...distribution.formulas import written_out
        from .formulas import rate_signs, waiting_time

        k = Symbols().number(rank if has_symbols(rank) else read.integer(rank, "k", 1))
        if not has_symbols((self.names, k)):
            return self.expected_ordered_time(k, "exact")
        rule = self._birth_rule()
        if rule is not None:
            in_range = [] if k == 1 else [k >= 1, k <= self.names]
            signs = rate_signs(Symbols().number(self.names), rule)
            return assuming(written_out(waiting_time(rule, k)), [*in_range, *signs])
        self._need_names("E[T_k] with these rates")
        waits = self.expected_ordered_time(range(1, self.names + 1), "exact")
        return Piecewise(*((wait, Eq(k, place)) for place, wait in enumerate(waits, 1)))

    def _lowest_counts(self, t: Time) -> Callable[[Arithmetic, int], Array]:
        return partial(self._counts_under, t)

    def _counts_under(self, t: Time, ar: Arithmetic, top: int) -> Array:
        """The count only rises, so all the states from ``top`` on can be merged into one."""
        ar.check_size(top - 1, self._limits, f"defaults in {type(self).__name__}")
        is_under = self._counts < top
        kept = int(is_under.sum())
        ar.check_size(kept, STATES_IN_A_LAW, f"states with under {top} defaults")
        labels = labelled(is_under, [])
        law = self._stages.merged(labels, kept).laws(ar, [t], merged_start(self._start, labels))[0]
        by_state = ar.zeros(len(labels))
        by_state[is_under] = law[:kept]
        return self._by_count(ar, by_state)[:top]

    @cached_property
    def _fewest_in_the_end(self) -> int:
        """The lowest count at which the chain can stay for ever."""
        is_final = self._possible() & self._stages.chains[-1].listed.is_recurrent
        return int(self._counts[is_final].min())

    def _stays(self, ar: Arithmetic) -> Array:
        """The expected years in each state. It is too little for those that are held for ever."""
        stages = self._stages
        if stages.knots:
            (law,), (early,), _ = stages.integrals(ar, stages.knots[-1:], [0], self._start)
        else:
            law = stages.moved(ar, self._start, 0, 0)
            early = ar.zeros(stages.size)
        last = stages.chains[-1].listed
        return early + Elimination(ar, last, self._possible() & ~last.is_recurrent).times(law)

    def _over_all_time(self, compute: Compute) -> Compute:
        """The chance of leaving a cycle can be under the range of floats, so cycles take balls."""
        if self._stages.every_move.has_cycles:
            return lambda ar: ar.carefully(compute)
        return compute

    def _evaluate(
        self, compute: Callable[[Arithmetic], Scalar], digits: Digits, *inputs: object
    ) -> Scalar:
        def checked(ar: Arithmetic) -> Scalar:
            self._check_states(ar)
            return compute(ar)

        return evaluate(checked, digits, self, inputs)

    def _counted(self, ar: Arithmetic, n: int) -> Counted:
        self._check_states(ar)
        return Counted(self._stages, self._start, self._counts)

    def _drawn(self, marked: Array, draws: int) -> list[Weight]:
        """For each draw of a name, the chance that it is marked, if those before it were."""
        return [Weight(np.maximum(marked - i, 0), self.names - i) for i in range(draws)]

    def _with_weights(
        self, times: Sequence[Number], weights: list[Weight], digits: Digits
    ) -> Scalar:
        """The first weight goes with the earliest time, and so on."""

        def weighing(ar: Arithmetic, order: Sequence[int]) -> tuple[Stages, Start, list[Weight]]:
            self._check_states(ar)
            return self._stages, self._start, weights

        return self._mean_weight(times, weighing, digits)

    def _time_moments(self, ar: Arithmetic) -> tuple[Scalar, Scalar, Scalar]:
        """E[τ], E[τ²] and E[τ_1 τ_2], from τ = ∫ 1{τ > s} ds."""
        alive = (self.names - self._counts).tolist()
        anyone = [Fraction(min(n, 1)) for n in alive]
        one = [Fraction(n, self.names) for n in alive]
        # E[τ_1 τ_2] = 2 ∫∫_(s<u) P(τ_1 > s, τ_2 > u): one name must outlive s, and another u.
        another = [Fraction(max(n - 1, 0), self.names - 1) for n in alive]
        square = 2 * accumulated(ar, self._stages, self._start, [anyone, one])
        product = 2 * accumulated(ar, self._stages, self._start, [another, one])
        return self._mean_time(ar), square, product

    def _mean_time(self, ar: Arithmetic) -> Scalar:
        return self._stays(ar) @ (self.names - self._counts) / self.names


def _part_of(rate: Hazard, share: Fraction) -> Hazard:
    if isinstance(rate, HazardCurve):
        return HazardCurve(rate.times, [exact(piece) * share for piece in rate.rates])
    return read_number(exact(rate) * share)
