"""What the copulas share: each name defaults when its latent variable falls under a threshold."""

import itertools
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ... import frames
from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    FloatArray,
    Floats,
    Number,
    exact,
    has_symbols,
    sign,
    usual_float_errors,
)
from ...curves.hazard import arrival_times
from ...distribution import Distribution
from ...errors import InadmissibleError, ParameterError, PrecisionError
from ...kernels.convolution import convolve
from ...kernels.factor import Factor
from ...kernels.independent import certain_sum, independent_sum
from ...kernels.lattice import Lattice
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..fields import CorrelationsField, TimeLike
from ..marginals import WithMarginals
from ..systematic.comonotonic import fronts

MAX_NAMES = 1_000_000
MAX_MATRIX = 5_000
_read_rho = read.Between(0, 1, "an asset correlation from 0 to 1, such as 0.3 or '30%'")


class Copula(WithMarginals, WithDefaultTimes):
    """Latent variables √ρ_i Z + √(1 - ρ_i) ε_i, or normal ones with a full correlation matrix."""

    rho: CorrelationsField

    @abstractmethod
    def _thresholds(self, ar: Arithmetic, p: Array, q: Array) -> Array:
        """The quantiles of the latent variables."""

    @abstractmethod
    def _mixed_laws(self, ar: Arithmetic, factor: Factor, lattice: Lattice) -> Array: ...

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
        t, paths = self._time(t), read.size(paths, "paths", 10**10)
        source, parts = read.generator(rng), self._chunk_sizes(paths)
        p, q = self._chances(Floats(), [read.plain(t, "t")])
        with np.errstate(divide="ignore"):
            levels = np.where(p < q, -np.log1p(-p), -np.log(q))[:, 0]
        seen = np.zeros(self.names + 1)
        for part in parts:
            counts = (self._draw(source, part) < levels).sum(axis=1)
            seen += np.bincount(counts, minlength=self.names + 1)
        return Distribution(seen / paths)

    def _read_copula(self) -> None:
        read.store(self, names=read.size(self.names, "names", MAX_NAMES))
        labels = frames.labels_of(self.hazard if self.has_time_axis else self.p)
        self._read_marginals(for_each_name=True)
        rho = read.unpacked(frames.aligned(self.rho, labels, "rho"), "rho")
        if read.is_sequence(rho) and len(rho) and read.is_sequence(rho[0]):
            read.size(self.names, "the size of the correlation matrix", MAX_MATRIX)
            read.store(self, rho=read.matrix(rho, "rho", read.correlation, self.names))
            read.store(self, _root=_matrix_root(self.rho))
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
        whole, kept = lattice, lattice.weighty()
        lattice, (p, q) = lattice.select(kept), self._chances(ar, times)
        if len(p) > 1:
            p, q = p[kept], q[kept]
        correlations, signs = self._one_factor(kept.tolist())
        if len(kept) <= 1 or self._are_independent(correlations):
            return independent_sum(ar, p, q, lattice)
        if (
            all(rho == 1 for rho in correlations)
            and signs.min() > 0
            and not has_symbols((self, times))
        ):
            return self._comonotonic_laws(ar, times, kept.tolist(), lattice)
        if isinstance(ar, Floats) and _cancels_in_floats(correlations, p):
            return ar.carefully(lambda fine: self._laws(fine, times, whole))
        certain = np.asarray(q == 0, dtype=int) - np.asarray(p == 0, dtype=int)
        settled, laws = certain.all(axis=0), ar.zeros(lattice.size, len(times))  # as at t = 0
        if settled.any():
            laws[:, settled] = independent_sum(ar, p[:, settled], q[:, settled], lattice)
        if not settled.all():
            p, q = (np.where(certain, ar.number(1) / 2, x)[:, ~settled] for x in (p, q))
            loadings = (
                ar.sqrt(ar.array(correlations)) * signs,
                ar.sqrt(ar.complements(correlations)),
            )
            parts = *loadings, self._thresholds(ar, p, q), certain[:, ~settled]
            rows = max(len(p), len(correlations))
            factor = Factor(*(np.broadcast_to(x, (rows, *x.shape[1:])) for x in parts))
            laws[:, ~settled] = self._mixed_laws(ar, factor, lattice)
        return laws

    def _comonotonic_laws(
        self, ar: Arithmetic, times: Sequence[Number], names: list[int], lattice: Lattice
    ) -> Array:
        """At ρ = 1 the names default in the order of their risk, with nothing to integrate."""
        marginals, alike = (
            read.for_each(self.hazard if self.has_time_axis else self.p, self.names),
            defaultdict(list),
        )
        for place, name in enumerate(names):
            alike[marginals[name]].append(place)
        if self.has_time_axis:
            cases = fronts(ar, list(alike), times)
        else:
            order = sorted(alike, key=exact, reverse=True)
            gaps = ar.array(x - y for x, y in itertools.pairwise(map(exact, [1, *order, 0])))
            cases = [(order, list(range(len(times))), gaps[:, None])]
        laws = ar.zeros(lattice.size, len(times))
        for ranked, columns, weights in cases:
            fallen = ar.zeros(1, 1) + 1
            laws[:1, columns] += weights[:1]
            for marginal, weight in zip(ranked, weights[1:], strict=True):
                fallen = convolve(
                    ar, fallen, certain_sum(ar, lattice.select(alike[marginal])), lattice.size
                )
                laws[: len(fallen), columns] += fallen * weight
        return laws

    def _one_factor(self, names: list[int]) -> tuple[Sequence[Number], Array]:
        """The ρ_i of some names, or one for all, and the signs of their loadings."""
        if not self._is_matrix:
            each = isinstance(self.rho, tuple)
            return [self.rho[i] for i in names] if each else [self.rho], np.array([1])
        if len(names) > 2:
            raise ParameterError(
                "rho is a full matrix, for which there is no exact law: use simulate_defaults, "
                "sample_times or simulate_price; or give one correlation for each name"
            )
        rho = self.rho[names[0]][names[-1]] if names else 0
        return [abs(exact(rho))] * 2, np.array([1, sign(rho) or 1])

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return 0 if self._are_independent(self._one_factor([i, j])[0]) else None

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        return None if self._is_matrix else super()._largest_total(t, weights)

    def _draw(self, rng: np.random.Generator, paths: int) -> FloatArray:
        normals = rng.standard_normal((paths, self.names))
        if self._is_matrix:
            return self._exponentials(rng, normals @ vars(self)["_root"])
        rho = Floats().array(read.for_each(self.rho, 1))
        return self._exponentials(
            rng, np.sqrt(rho) * rng.standard_normal((paths, 1)) + np.sqrt(1 - rho) * normals
        )

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        return arrival_times(self._marginals, self._draw(rng, paths))


def _cancels_in_floats(correlations: Sequence[Number], p: Array) -> bool:
    """Near ρ = 1, the law turns on the last bits of the thresholds."""
    rests = Floats().complements(correlations)
    if ((rests > 0) & (rests < 1e-24)).any():
        raise PrecisionError(
            "a rho is within 1e-24 of 1, which the quadrature cannot resolve: give 1"
        )
    sharp = np.sort(p[np.broadcast_to(rests == 0, len(p))], axis=0) if len(p) > 1 else p
    gaps = np.diff(sharp, axis=0)
    return bool(
        ((rests > 0) & (rests < 1e-10)).any() or ((gaps > 0) & (gaps < 1e-5 * sharp[1:])).any()
    )


@usual_float_errors
def _matrix_root(rows: tuple[tuple[Number, ...], ...]) -> Array:
    if has_symbols(rows):
        raise ParameterError("the correlation matrix holds a symbol: give numbers")
    matrix = np.array([Floats().array(row) for row in rows])
    faults = abs(matrix - matrix.T) + np.diag(abs(np.diag(matrix) - 1))
    if faults.max() > 1e-12:
        i, j = np.unravel_index(faults.argmax(), faults.shape)
        raise ParameterError(
            f"rho[{i}][{j}] is {read.brief(rows[i][j])}: give a symmetric matrix with 1 on its "
            "diagonal"
        )
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-14 * len(values) * values[-1]:
        raise InadmissibleError(
            f"the correlation matrix is not positive semi-definite: it has the eigenvalue "
            f"{values[0]:.3g}. Shrink the correlations towards 0, or use the nearest valid matrix"
        )
    return (vectors * np.sqrt(values.clip(0))).T
