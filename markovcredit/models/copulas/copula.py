"""What the copulas share: each name defaults when its latent variable falls under a threshold."""

import itertools
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Exact,
    FloatArray,
    Floats,
    IndexArray,
    Number,
    exact,
    has_symbols,
    sign,
    usual_float_errors,
)
from ...curves.hazard import arrival_times
from ...distribution import Distribution
from ...errors import ParameterError, PrecisionError
from ...kernels.convolution import convolve
from ...kernels.factor import Factor
from ...kernels.independent import certain_sum, independent_sum
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Run, Scenarios, comonotonic_scenarios
from ..contract import Payout, Time
from ..default_times import WithDefaultTimes
from ..fields import Matrix, Numbers, TimeLike
from ..marginals import WithMarginals
from ..systematic.comonotonic import Front, fronts
from .matrices import matrix_root
from .nth_default import CopulaPayout

MAX_NAMES = 1_000_000
MAX_MATRIX = 5_000
_read_rho = read.Between(0, 1, "an asset correlation from 0 to 1, such as 0.3 or '30%'")

_MAX_PATHS = 10**10
_MOST_EVEN_RHO = 0.9999  # past this a name turns too sharply for even steps in Z

# A name's chance given the factor is Φ((c - √ρ Z) / √(1 - ρ)), which magnifies the rounding of the
# threshold c by 1 / √(1 - ρ). At ρ = 1 the law holds differences of the names' probabilities.
_LEAST_REST = 1e-24  # of 1 - ρ: the step is then 1e-12 wide, too narrow for the quadrature
_LEAST_FLOAT_REST = 1e-10  # of 1 - ρ: floats then lose five digits
_LEAST_FLOAT_GAP = 1e-5  # between probabilities at ρ = 1, relative: likewise


class Copula(WithMarginals, WithDefaultTimes):
    """Latent variables √ρ_i Z + √(1 - ρ_i) ε_i, or normal ones with a full correlation matrix."""

    _root: FloatArray  # of a full correlation matrix
    _read_names = staticmethod(read.size)
    _steep_nodes = 4_000  # of a law in which each name turns sharply, and needs panels of its own

    if TYPE_CHECKING:

        @property
        def rho(self) -> Numbers | Matrix: ...

    @abstractmethod
    def _thresholds(self, ar: Arithmetic, p: Array, q: Array) -> Array:
        """The quantiles of the latent variables."""

    @abstractmethod
    def _mixed_laws(self, ar: Arithmetic, factor: Factor, lattice: Lattice) -> Array:
        """The laws given the common factors, integrated over them."""

    @abstractmethod
    def _mixed_scenarios(self, factor: Factor) -> Scenarios:
        """The values of the common factors, as scenarios."""

    @abstractmethod
    def _laws_given(self, ar: Arithmetic, factor: Factor, latent: Array, lattice: Lattice) -> Array:
        """`_mixed_laws` of the others, once one name's latent variable is known in each case."""

    @abstractmethod
    def _exponentials(self, rng: np.random.Generator, normals: Array) -> Array:
        """-log P(X > x) for each latent x, which is exponential with mean 1."""

    @usual_float_errors
    def simulate_defaults(
        self, t: TimeLike = None, paths: int = 100_000, rng: read.Seed = None
    ) -> Distribution:
        """The frequencies of each number of defaults in a simulation.

        This is the route for a full correlation matrix. A frequency f has the standard error
        √(f (1 - f) / paths).
        """
        t = self._time(t)
        paths = read.size(paths, "paths", _MAX_PATHS)
        source = read.generator(rng)
        parts = self._chunk_sizes(paths)
        p, q = self._chances(Floats(), [read.plain(t, "t")])
        levels = _levels(p, q)
        seen = np.zeros(self.names + 1)
        for part in parts:
            counts = (self._draw(source, part) < levels).sum(axis=1)
            seen += np.bincount(counts, minlength=self.names + 1)
        return Distribution(seen / paths)

    def _read_copula(self) -> None:
        read.store(self, names=self._read_names(self.names, "names", MAX_NAMES))
        labels = frames.labels_of(self._p_or_hazard)
        self._read_marginals(for_each_name=True)
        rho = read.unpacked(frames.aligned(self.rho, labels, "rho"), "rho")
        if read.is_sequence(rho) and len(rho) and read.is_sequence(rho[0]):
            read.size(self.names, "the size of the correlation matrix", MAX_MATRIX)
            matrix = read.matrix(rho, "rho", read.correlation, self.names)
            read.store(self, rho=matrix, _root=matrix_root(matrix))
        else:
            read.store(self, rho=read.one_or_each(rho, "rho", _read_rho, self.names))

    @property
    def _is_matrix(self) -> bool:
        return isinstance(self.rho, tuple) and isinstance(self.rho[0], tuple)

    @property
    def _is_exchangeable(self) -> bool:
        return len(self._marginals) == 1 and not isinstance(self.rho, tuple)

    @property
    def _proven(self) -> bool:
        return False

    def _are_independent(self, correlations: Sequence[Number]) -> bool:
        """Whether names with these ρ_i are independent."""
        return False

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        kept = lattice.weighty()
        part = lattice.select(kept)
        p, q = self._chances(ar, times)
        if len(p) > max(len(kept), 1):
            p, q = p[kept], q[kept]
        correlations, signs = self._one_factor(kept)

        if len(kept) <= 1 or self._are_independent(correlations):
            return independent_sum(ar, p, q, part)
        move_as_one = all(rho == 1 for rho in correlations) and signs.min() > 0
        if move_as_one and not has_symbols((self, times)):
            return self._comonotonic_laws(ar, times, kept.tolist(), part)
        if isinstance(ar, Floats) and _cancels_in_floats(correlations, p):
            return ar.carefully(lambda fine: self._laws(fine, times, lattice))

        # Where every name's fate is certain, as at t = 0, there is nothing to integrate.
        settled = _fates(p, q).all(axis=0)
        laws = ar.zeros(part.size, len(times))
        if settled.any():
            laws[:, settled] = independent_sum(ar, p[:, settled], q[:, settled], part)
        if not settled.all():
            factor = self._factor(ar, p[:, ~settled], q[:, ~settled], correlations, signs)
            laws[:, ~settled] = self._mixed_laws(ar, factor, part)
        return laws

    @property
    def _kinds(self) -> Sequence[Hashable]:
        if self._is_matrix:
            return range(self.names)
        marginals = read.for_each(self._p_or_hazard, self.names)
        return list(zip(marginals, read.for_each(self.rho, self.names), strict=True))

    def _scenarios(self, t: Time) -> Scenarios | None:
        if self._is_matrix:
            return None
        correlations, signs = self._one_factor(list(range(self.names)))
        p, q = self._chances(Floats(), [t])
        if min(correlations) == 1:
            return comonotonic_scenarios((np.zeros(1), np.ones(1)), _levels(p, q))
        if max(correlations) > _MOST_EVEN_RHO:
            return None
        if self._are_independent(correlations):
            return Scenarios.listed([Run(np.ones(1), lambda _: (p[:, 0], q[:, 0]))])
        return self._mixed_scenarios(self._factor(Floats(), p, q, correlations, signs))

    def _nodes(self, t: Time) -> int:
        is_steep = self._by_quadrature and not self._is_matrix and self._scenarios(t) is None
        return self._steep_nodes if is_steep else super()._nodes(t)

    def _factor(
        self, ar: Arithmetic, p: Array, q: Array, correlations: Sequence[Number], signs: Array
    ) -> Factor:
        """The loadings ±√ρ, the residuals √(1 - ρ) and the thresholds, for each name or for all."""
        fates = _fates(p, q)
        half = ar.number(1) / 2  # stands in for a certain name, whose threshold would be infinite
        thresholds = self._thresholds(ar, np.where(fates, half, p), np.where(fates, half, q))
        loadings = ar.sqrt(ar.array(correlations)) * signs
        residuals = ar.sqrt(ar.complements(correlations))
        rows = max(len(p), len(correlations))
        parts = loadings, residuals, thresholds, fates
        return Factor(*(np.broadcast_to(part, (rows, *part.shape[1:])) for part in parts))

    def _comonotonic_laws(
        self, ar: Arithmetic, times: Sequence[Time], names: list[int], lattice: Lattice
    ) -> Array:
        """At ρ = 1 the names default in the order of their risk, with nothing to integrate.

        With p_1 ≥ p_2 ≥ …, just the first j have defaulted with the chance p_j - p_(j+1).
        """
        marginals = read.for_each(self._p_or_hazard, self.names)
        alike = defaultdict(list)
        for place, name in enumerate(names):
            alike[marginals[name]].append(place)
        if self.has_time_axis:
            cases = fronts(ar, list(alike), times)
        else:
            order = sorted(alike, key=exact, reverse=True)
            gaps = ar.array(x - y for x, y in itertools.pairwise(map(exact, [1, *order, 0])))
            cases = [Front(order, list(range(len(times))), gaps[:, None])]
        laws = ar.zeros(lattice.size, len(times))
        for ranked, columns, weights in cases:
            fallen = ar.zeros(1, 1) + 1  # the law of the weight of the first j
            laws[:1, columns] += weights[:1]
            for marginal, weight in zip(ranked, weights[1:], strict=True):
                next_to_fall = certain_sum(ar, lattice.select(alike[marginal]))
                fallen = convolve(ar, fallen, next_to_fall, lattice.size)
                laws[: len(fallen), columns] += fallen * weight
        return laws

    def _one_factor(self, names: Sequence[int] | IndexArray) -> tuple[Sequence[Number], Array]:
        """The ρ_i of some names, or one for all, and the signs of their loadings."""
        if not isinstance(self.rho, tuple):
            return [self.rho], np.array([1])
        if not self._is_matrix:
            return [self.rho[i] for i in names], np.array([1])
        if len(names) > 2:
            raise ParameterError(
                "rho is a full matrix, for which there is no exact law: use simulate_defaults, "
                "sample_times or simulate_price; or give one correlation for each name"
            )
        # Any two names have one factor, with the loadings √|ρ| and ±√|ρ|.
        rho = read.for_each(self.rho[names[0]], self.names)[names[-1]] if len(names) else 0
        return [abs(exact(rho))] * 2, np.array([1, -1 if sign(rho) == -1 else 1])

    def _nth_payout(self, n: int, severities: Sequence[Exact]) -> Payout | None:
        return CopulaPayout(self, n, severities) if self.has_time_axis else None

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return 0 if self._are_independent(self._one_factor([i, j])[0]) else None

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        return None if self._is_matrix else super()._largest_total(t, weights)

    def _draw(self, rng: np.random.Generator, paths: int) -> FloatArray:
        """The latent variables, as the levels that the cumulative hazards must reach."""
        normals = rng.standard_normal((paths, self.names))
        if self._is_matrix:
            return self._exponentials(rng, normals @ self._root)
        rho = Floats().array(read.for_each(self.rho, 1))
        factor = rng.standard_normal((paths, 1))
        return self._exponentials(rng, np.sqrt(rho) * factor + np.sqrt(1 - rho) * normals)

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        return arrival_times(self._marginals, self._draw(rng, paths))


def _cancels_in_floats(correlations: Sequence[Number], p: Array) -> bool:
    """Near ρ = 1, the law turns on the last bits of the thresholds."""
    rests = Floats().complements(correlations)
    least_rest = rests[rests > 0].min(initial=1)
    if least_rest < _LEAST_REST:
        raise PrecisionError(
            "a rho is within 1e-24 of 1, which the quadrature cannot resolve: give 1"
        )
    if least_rest < _LEAST_FLOAT_REST:
        return True
    at_one = np.sort(p[np.broadcast_to(rests == 0, len(p))], axis=0) if len(p) > 1 else p
    gaps = np.diff(at_one, axis=0)
    return bool(((gaps > 0) & (gaps < _LEAST_FLOAT_GAP * at_one[1:])).any())


def _levels(p: FloatArray, q: FloatArray) -> FloatArray:
    """-log q at the first time, from whichever of p and q is the more accurate."""
    with np.errstate(divide="ignore"):
        return np.where(p < q, -np.log1p(-p), -np.log(q))[:, 0]


def _fates(p: Array, q: Array) -> IndexArray:
    """1 for a name that has surely defaulted, -1 for one that surely has not, and otherwise 0."""
    return np.asarray(q == 0, dtype=int) - np.asarray(p == 0, dtype=int)
