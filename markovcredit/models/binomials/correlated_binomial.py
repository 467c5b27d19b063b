"""Moody's correlated binomial, with the damping of Mori, Kitsukawa and Hisakado."""

from typing import TYPE_CHECKING

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Balls,
    Limits,
    Symbols,
    balls_at,
    sign,
)
from ...errors import LimitError, ParameterError
from ...kernels.exchangeable import law_from_moments
from ...kernels.mixtures import mixture_law
from ..contract import Time
from ..fields import NumberField, NumbersField, OptionalHazardField, OptionalNumberField
from .atoms import atoms_if_cheaper, mixture
from .conditional import MAX_NAMES, ConditionalModel, impossible_counts

if TYPE_CHECKING:
    from ...distribution.formulas import CountFormulas

MAX_ALTERNATING = 20_000
_FLOAT_BITS = 56  # the mixture is cut a little under the rounding of a float
_WEIGHT_BITS = 96  # for floats, whose weights come from a long recursion in balls


@read.model_class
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
        names = read.names(self.names, "names", MAX_NAMES)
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

    def _general(self, t: Time) -> "CountFormulas | None":
        from ...distribution.formulas import Binomial
        from .formulas import AlternatingSum

        if isinstance(self.rho, tuple) or sign(self.rho) == -1:
            return None  # only the whole law tells whether a negative ρ is admissible
        n, rho, decay = Symbols().array([self.names, self.rho, self.decay])
        if rho == 0:
            return Binomial(names=n, p=self._p_formula(t))
        return AlternatingSum(names=n, p=self._p_formula(t), rho=rho, decay=decay)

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
        if ar.sign(p) == 0 or ar.sign(q) == 0 or self.rho == 1:  # all default together, or none
            return np.concatenate([[q], ar.zeros(names - 1), [p]])
        law = self._by_mixture(ar, t, names)
        if law is not None:
            return law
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

    def _by_mixture(self, ar: Arithmetic, t: Time, names: int) -> Array | None:
        """The law as a mixture of binomials, if it is one and that is the faster way."""
        if isinstance(self.rho, tuple) or not self._is_mixture or isinstance(ar, Symbols):
            return None
        log_p = float(ar.log(self._chance(ar, t)[0]))
        bits = ar.bits if isinstance(ar, Balls) else _FLOAT_BITS
        count = atoms_if_cheaper(float(self.rho), self.decay, log_p, names, bits)
        if count == 0:
            return None
        with balls_at(ar.bits if isinstance(ar, Balls) else _WEIGHT_BITS) as balls:
            p, q = self._chance(balls, t)
            atoms = mixture(balls, p, q, balls.number(self.rho), self.decay, count)
            return mixture_law(ar, balls, names, atoms)
