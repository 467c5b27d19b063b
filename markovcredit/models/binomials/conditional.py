"""Like names, defined by the chance p_n that one defaults given that n others have."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic import Arithmetic, Array, Digits, Number, Scalar, evaluate
from ...errors import InadmissibleError
from ...kernels.exchangeable import weigh_counts
from ...kernels.independent import binomial
from ...kernels.lattice import Lattice
from ..contract import Time
from ..fields import Numbers, TimeLike
from ..marginals import WithMarginals

MAX_NAMES = 2_000_000


class ConditionalModel(WithMarginals):
    """p_0 = p and p_(n+1) = p_n + (1 - p_n) ρ_n, where ρ_n is the correlation given n defaults."""

    if TYPE_CHECKING:

        @property
        def rho(self) -> Numbers: ...

    _is_exchangeable = True

    @abstractmethod
    def _correlations(self, ar: Arithmetic, count: int) -> Array:
        """The first ``count`` of the ρ_n."""

    @abstractmethod
    def _count_law(self, ar: Arithmetic, t: Time, names: int) -> Array:
        """The law of the defaults among some of the names. It may have negative entries."""

    @abstractmethod
    def _damping(self, ar: Arithmetic) -> tuple[Array, Array]:
        """Vectors (d, k) such that n defaults turn a correlation ρ into ρ d_n / (1 + k_n ρ)."""

    @property
    @abstractmethod
    def _is_mixture(self) -> bool:
        """Whether the law is a mixture of binomials, and so admissible for any number of names."""

    def conditional_probabilities(self, t: TimeLike = None, digits: Digits = None) -> Scalar:
        """p_0 … p_(N-1), where p_n = 1 - (1 - p) Π_(i<n) (1 - ρ_i): Mori's equation 12."""
        t = self._time(t)

        def conditionals(ar: Arithmetic) -> Array:
            self._check_size(ar, self.names)
            if not self._is_mixture:
                self._admissible_law(ar, t, self.names)
            return ar.carefully(lambda fine: self._conditionals(fine, t, self.names)[0])

        return evaluate(conditionals, digits, self, t)

    def conditional_correlations(self, digits: Digits = None) -> Scalar:
        """ρ_0 … ρ_(N-2)."""

        def correlations(ar: Arithmetic) -> Array:
            self._check_size(ar, self.names)
            return ar.carefully(lambda fine: self._correlations(fine, self.names - 1))

        return evaluate(correlations, digits, self)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        if self._is_mixture:  # any part of the pool is then the same model with fewer names
            lattice = lattice.select(lattice.weighty())
        names = len(lattice.steps)
        self._check_size(ar, names)
        if self.rho == 0 or names <= 1:
            p, q = self._chances(ar, times)
            return weigh_counts(ar, binomial(ar, names, p[0], q[0]), lattice)
        counts = np.array([self._admissible_law(ar, t, names) for t in times]).T
        return weigh_counts(ar, counts, lattice)

    def _admissible_law(self, ar: Arithmetic, t: Time, names: int) -> Array:
        law = self._count_law(ar, t, names)
        k = None if self._is_mixture else ar.first_negative(law)
        if k is not None:
            when = "" if t is None else f" at t = {t}"
            raise InadmissibleError(
                f"with {names} names{when}, rho = "
                f"{str(self.rho)[:60]} makes the probability of {k} defaults negative: "
                "use fewer names, or correlations that are nearer to 0 or decay faster"
            )
        return law

    def _conditionals(self, ar: Arithmetic, t: Time, count: int) -> tuple[Array, Array]:
        """The first ``count`` of the p_n, and of the 1 - p_n."""
        p, q = self._chance(ar, t)
        spared = np.cumprod([q, *(1 - self._correlations(ar, count - 1))])
        return np.append(p, 1 - spared[1:]), spared

    @property
    def _counts_first(self) -> bool:
        return not self._is_mixture  # only the whole law tells whether it is admissible

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        return super()._largest_total(t, weights) if self._is_mixture else None

    def _known_correlation(self, i: int, j: int) -> Number:
        return self.rho[0] if isinstance(self.rho, tuple) else self.rho


def impossible_counts(ar: Arithmetic, spared: Array) -> slice:
    """Once p_n is 1, any n defaults bring down all names: the counts in between are true zeros."""
    first = next((n for n, chance in enumerate(spared) if ar.sign(chance) == 0), len(spared))
    return slice(first, len(spared))
