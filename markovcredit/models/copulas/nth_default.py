"""What the n-th default pays under a copula, when the severities of the names differ.

Name i comes n-th at the time s with the density f_i(s) · P(n - 1 others have defaulted | τ_i = s).
Given that its latent variable is at its threshold c_i, the others are tied by one factor again,
with the thresholds c_j - a_i a_j c_i, the loadings a_j b_i and the residuals b_j.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from ...arithmetic import Arithmetic, Array, Balls, Exact, Number, Scalar, Symbols, exact
from ...curves.hazard import Hazard, knots_of, rate_after
from ...errors import ParameterError
from ...kernels.factor import Factor
from ...kernels.lattice import Lattice
from ...kernels.quadrature import accuracy_bits, adaptive, floor_of, gauss
from ..contract import Payout, Time

_ENTRIES = 10_000  # about the numbers behind one node, by which the quadrature sizes its batches
_FLATTENING = 6  # near 0 the density holds odd powers of s, which s = u⁶ makes all but smooth
_SPARE_BITS = 8  # an error this far below the accuracy of the next piece cannot show


class Latents(Protocol):
    """What is asked of the copula."""

    @property
    def names(self) -> int: ...

    @property
    def _marginals(self) -> tuple[Hazard, ...]: ...

    def _chances(self, ar: Arithmetic, times: Sequence[Time]) -> tuple[Array, Array]: ...

    def _one_factor(self, names: list[int]) -> tuple[Sequence[Number], Array]: ...

    def _factor(
        self, ar: Arithmetic, p: Array, q: Array, correlations: Sequence[Number], signs: Array
    ) -> Factor: ...

    def _laws_given(
        self, ar: Arithmetic, factor: Factor, latent: Array, lattice: Lattice
    ) -> Array: ...


class CopulaPayout(Payout):
    """Σ_i severity_i · P(name i has come n-th), by a quadrature over the time of that default."""

    by_quadrature = True

    def __init__(self, copula: Latents, n: int, severities: Sequence[Exact]) -> None:
        self._copula = copula
        self._n = n
        self._severities = severities

    def at(self, ar: Arithmetic, times: Sequence[Time]) -> Array:
        stops = sorted({exact(t) for t in times} - {0})
        steps = self._over_pieces(ar, stops, lambda piece, s: (s * 0 + 1)[None])
        totals = {0: ar.number(0), **dict(zip(stops, np.cumsum(steps), strict=True))}
        return np.array([totals[exact(t)] for t in times])

    def integrals(self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]) -> Array:
        """By parts: what is paid at s counts in the integrals over the rest of its piece."""
        ends = ar.array(dates)
        starts = ar.array([0, *dates[:-1]])
        nodes, shares = gauss(ar, accuracy_bits(ar) // 2)

        def rest(piece: int, s: Array) -> Array:
            left = ends[piece] - s
            elapsed = (s - starts[piece])[:, None] + left[:, None] * nodes
            discounts = ar.exp(-elapsed * ar.number(rates[piece])) * left[:, None]
            return np.array([s * 0 + 1, discounts @ shares, (discounts * elapsed) @ shares])

        steps = self._over_pieces(ar, list(map(exact, dates)), rest)
        rows = []
        paid = ar.number(0)
        for piece, step in enumerate(steps):
            rows.append(step + rest(piece, starts[[piece]])[:, 0] * paid)
            paid = rows[-1][0]
        return np.array(rows).T.ravel()

    def _over_pieces(
        self, ar: Arithmetic, stops: Sequence[Exact], weights: Callable[[int, Array], Array]
    ) -> Array:
        """∫ weights(piece, s) · density(s) ds up to each stop, from the one before."""
        if isinstance(ar, Symbols):
            raise ParameterError(
                "the recoveries differ, so under a copula an n-th-to-default has no formula: give "
                "numbers and digits=N, or one recovery"
            )
        knots = list(map(exact, knots_of(self._copula._marginals)))
        found = []
        following = ar.number(0)
        # Backwards, since the first piece is the roughest and matters least.
        for piece, (a, b) in reversed(list(enumerate(itertools.pairwise([0, *stops])))):
            floor = floor_of(ar) + following * ar.number(2) ** -(accuracy_bits(ar) + _SPARE_BITS)
            edges = [a, *(knot for knot in knots if a < knot < b), b]
            weigh = functools.partial(weights, piece)
            parts = [self._between(ar, *ends, weigh, floor) for ends in itertools.pairwise(edges)]
            found.append(sum(parts))
            following = abs(found[-1])
        return np.array(found[::-1])

    def _between(
        self, ar: Arithmetic, a: Exact, b: Exact, weigh: Callable[[Array], Array], floor: Scalar
    ) -> Array:
        """The hazards are constant from a to b."""
        hazards = ar.array(rate_after(x, a) for x in self._copula._marginals)
        power = _FLATTENING if a == 0 else 1
        length = ar.number(b - a)

        def integrand(u: Array) -> Array:
            s = u**power * length + ar.number(a)
            times = list(map(_midpoint, s)) if isinstance(ar, Balls) else s.tolist()
            return weigh(s) * self._density(ar, times, hazards) * u ** (power - 1) * length * power

        return adaptive(ar, integrand, list(ar.array([0, 1])), _ENTRIES, floor)

    def _density(self, ar: Arithmetic, times: Sequence[Number], hazards: Array) -> Array:
        """Σ_i severity_i · λ_i q_i · P(name i is n-th | τ_i = s)."""
        names = self._copula.names
        p, q = (np.broadcast_to(x, (names, len(times))) for x in self._copula._chances(ar, times))
        factor = self._copula._factor(ar, p, q, *self._copula._one_factor(list(range(names))))
        total = ar.zeros(len(times))
        for name, hazard in enumerate(np.broadcast_to(hazards, names)):
            if self._severities[name] != 0 and ar.sign(hazard) != 0:
                paid = hazard * ar.number(self._severities[name])
                total += self._is_nth(ar, factor, name) * q[name] * paid
        return total

    def _is_nth(self, ar: Arithmetic, factor: Factor, name: int) -> Array:
        a, b, c, certain = (np.delete(field, name, axis=0) for field in factor)
        latent = factor.thresholds[name]
        thresholds = c - (a * factor.loadings[name])[:, None] * latent
        loadings = a * factor.residuals[name]
        # Two names at ρ = 1 have one latent variable, so their order is sure, unless they tie.
        is_twin = np.array([ar.sign(x) == 0 for x in b]) & (ar.sign(factor.residuals[name]) == 0)
        ties = np.zeros(factor.cases, dtype=int)
        for twin in np.flatnonzero(is_twin).tolist():
            order = np.array([ar.sign(gap) or 0 for gap in thresholds[twin]])
            ties += (order == 0) & (certain[twin] == 0)
            certain[twin] = np.where(certain[twin], certain[twin], np.where(order > 0, 1, -1))
            b[twin] = ar.number(1)
        spreads = ar.sqrt(loadings * loadings + b * b)
        thresholds = np.where(certain, ar.number(0), thresholds / spreads[:, None])
        others = Factor(loadings / spreads, b / spreads, thresholds, certain)
        lattice = replace(Lattice.count(len(a)), size=min(self._n, len(a)) + 1)
        laws = self._copula._laws_given(ar, others, latent, lattice)
        # Among k ties, the name takes each of k + 1 places with the same chance.
        can_be = np.arange(self._n)[:, None] >= self._n - 1 - ties
        return (laws[: self._n] * can_be.astype(int)).sum(axis=0) / ar.array((ties + 1).tolist())


def _midpoint(ball: Scalar) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
