"""Moody's correlated binomial, with the damping of Mori, Kitsukawa and Hisakado."""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, Balls, Floats, Limits, Scalar, balls_at, sign
from ...errors import LimitError, ParameterError
from ...kernels.exchangeable import law_from_moments
from ...kernels.mixtures import Mixture, mixture_law
from ..contract import Time
from ..fields import NumberField, NumbersField, OptionalHazardField, OptionalNumberField
from .conditional import MAX_NAMES, ConditionalModel, impossible_counts

MAX_ALTERNATING = 20_000
_MOST_SECONDS = 60  # for the weights of a mixture, by a rough estimate


@dataclass(frozen=True, kw_only=True)
class CorrelatedBinomial(ConditionalModel):
    """Like names, any two of which have the default correlation ρ_n given that n others defaulted.

    With ρ_n = ρ e^(-nλ) and p_(n+1) = p_n + (1 - p_n) ρ_n, the chance of k defaults is
    C(N, k) Σ_j (-1)ʲ C(N-k, j) p_0 ⋯ p_(k+j-1). A negative ρ holds only up to some N.

    Args:
        names: The number of names, N.
        p: The default probability by a fixed horizon.
        hazard: In place of ``p``, a rate per year or a `HazardCurve`.
        rho: The default correlation ρ, or the list ρ_0 … ρ_(N-2).
        decay: The damping λ ≥ 0.

    Examples:
        >>> CorrelatedBinomial(names=2, p="1/10", rho="1/2").defaults(digits="exact").probabilities
        [171/200, 9/100, 11/200]
        >>> law = CorrelatedBinomial(names=125, p=0.03, rho=0.03, decay=0.3).defaults()
        >>> print(f"{law.pmf(125):.8e}")
        1.71433360e-110
    """

    names: int
    p: OptionalNumberField = read.default(None)
    hazard: OptionalHazardField = read.default(None)
    rho: NumbersField
    decay: NumberField = read.default(0)

    def __post_init__(self) -> None:
        names = read.size(self.names, "names", MAX_NAMES)
        rho = read.one_or_each(self.rho, "rho", read.correlation, names - 1)
        read.store(self, names=names, rho=rho, decay=read.non_negative(self.decay, "decay"))
        self._read_marginals(for_each_name=False)
        if isinstance(rho, tuple) and self.decay != 0:
            raise ParameterError(
                f"decay is {self.decay}, but rho already lists every correlation: leave decay out"
            )

    @property
    def _limits(self) -> Limits:
        limits = Limits(floats=MAX_NAMES, digits=200_000, exact=40, symbols=30)
        is_rational = self.decay == 0 and not self.has_time_axis
        return limits._replace(exact=200, unasked=200) if is_rational else limits

    @property
    def _is_mixture(self) -> bool:
        return not isinstance(self.rho, tuple) and sign(self.rho) in (0, 1)

    def _correlations(self, ar: Arithmetic, count: int) -> Array:
        if isinstance(self.rho, tuple):
            return ar.array(self.rho[:count])
        return ar.number(self.rho) * self._decays(ar, count)

    def _damping(self, ar: Arithmetic) -> tuple[Array, Array]:
        return self._decays(ar, self.names), np.zeros(self.names, dtype=object)

    def _decays(self, ar: Arithmetic, count: int) -> Array:
        """e^(-nλ) as powers, since an exponential at thousands of bits costs many products."""
        return np.cumprod([ar.number(1), *[ar.exp(-ar.number(self.decay))] * count])[:count]

    def _count_law(self, ar: Arithmetic, t: Time, names: int) -> Array:
        p, q = self._chance(ar, t)
        if ar.sign(p) == 0 or ar.sign(q) == 0 or self.rho == 1:
            return np.concatenate([[q], ar.zeros(names - 1), [p]])
        if isinstance(ar, (Floats, Balls)) and (atoms := self._atoms_if_cheaper(ar, p, names)):
            with balls_at(getattr(ar, "bits", 96)) as balls:
                return mixture_law(ar, balls, names, self._mixture(balls, t, atoms))
        if names > MAX_ALTERNATING:
            raise LimitError(
                f"{names:,} names is past the limit of {MAX_ALTERNATING:,} for a rho that is "
                "negative or a list, or a rho or decay very near 0: use fewer names"
            )

        def alternating_sum(fine: Arithmetic) -> Array:
            self._check_size(fine, names)
            conditionals, spared = self._conditionals(fine, t, names)
            law = law_from_moments(fine, np.cumprod([fine.number(1), *conditionals]))
            law[impossible_counts(fine, spared)] = fine.number(0)
            return law

        return ar.carefully(alternating_sum, lost_bits=2 * names)

    def _atoms_if_cheaper(self, ar: Arithmetic, p: Scalar, names: int) -> int:
        """How many atoms the mixture needs, or 0 if the alternating sum is faster."""
        if not self._is_mixture or not float(self.rho) or not float(ar.log(p)) > -700:
            return 0
        fall = float(self.decay) if self.decay != 0 else -math.log1p(-min(float(self.rho), 0.99))
        if not 0 < fall < 100:
            return 0
        needed = getattr(ar, "bits", 56) * math.log(2) + math.log(names) - float(ar.log(p))
        atoms = min(needed / fall + 3, 1e9)
        seconds = 0.01 + atoms * (1e-5 + (3e-7 * atoms if self.decay != 0 else 0))
        return int(atoms) if seconds < min(0.03 * (names / 1000) ** 2.5, _MOST_SECONDS) else 0

    def _mixture(self, ar: Balls, t: Time, count: int) -> Mixture:
        """The law as Σ w_k Binomial(N, p_∞ xᵏ), where w_k (1 - xᵏ) = Σ_j c_j w_(k-j).

        Without damping, x = 1 - ρ, p_∞ = 1, and c_1 = 1 - p is the only coefficient. With it,
        x = e^-λ and c_j is a multiple of ρʲ / (x; x)_j, by Euler's series for 1 / (ρ; x)_∞.
        """
        (p, q), rho = self._chance(ar, t), ar.number(self.rho)
        x = 1 - rho if self.decay == 0 else ar.exp(-ar.number(self.decay))
        powers = np.cumprod([arb(1), *[x] * count])
        if self.decay == 0:
            top, coefficients, beyond = arb(1), np.array([q]), arb(0)
        else:
            series = np.cumprod(rho / (1 - powers[1:]))
            ratio = rho / (1 - powers[-1] * arb(0.5, 0.5))  # bounds that of all later terms
            beyond = series[-1] * ratio / (1 - ratio)
            total = series.sum() + beyond
            top, scale = (p + total) / (1 + total), q / (p + total)
            coefficients, beyond = series * scale, beyond * scale

        weights = ar.zeros(count) + 1
        for k in range(1, count):
            earlier = weights[k - 1 :: -1][: len(coefficients)]
            weights[k] = coefficients[: len(earlier)] @ earlier / (1 - powers[k])
        # Summing the recursion over all later k gives their total weight, with no subtraction.
        tails = np.cumsum(coefficients[::-1])[::-1] + beyond
        below = tails @ weights[::-1][: len(tails)] / (p / top - powers[-1] * arb(0.5, 0.5))
        mass = weights.sum() + below
        atoms, weights = top * powers[:-1], weights / mass
        if self.decay == 0:
            return Mixture(atoms[1:], weights[1:], weights[0], below / mass)
        return Mixture(atoms, weights, arb(0), below / mass)
