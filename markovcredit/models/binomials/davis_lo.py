"""Davis and Lo's infectious defaults."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, FloatArray, Floats, Limits, Number, Symbols, exact
from ...curves.hazard import arrival_times
from ...kernels.exchangeable import weigh_counts
from ...kernels.independent import binomial
from ...kernels.lattice import Lattice
from ..base import RATE_BOUNDS
from ..contract import Time
from ..default_times import WithDefaultTimes
from ..fields import NumberField, OptionalHazardField, OptionalNumberField
from ..marginals import WithMarginals

if TYPE_CHECKING:
    from ...distribution.formulas import CountFormulas


@read.model_class
class DavisLo(WithMarginals, WithDefaultTimes):
    """Like names that default directly, or by infection from one that did.

    Given i direct defaults, each of the other n - i names is infected with the chance
    r_i = 1 - (1 - q)ⁱ; the infected do not infect. With B for the binomial law,
    P(N = k) = Σ_i B(i; n, p) B(k - i; n - i, r_i). The mean is n (1 - (1 - p)(1 - pq)ⁿ⁻¹).

    Args:
        names: The number of names, n.
        p: The probability of a direct default by a fixed horizon.
        hazard: In place of ``p``, the rate of direct default per year, or a `HazardCurve`.
        q: The chance that a direct default infects a given other name, at once.

    Examples:
        >>> import markovcredit as mc
        >>> mc.DavisLo(names=2, p="1/2", q="1/2").defaults(digits="exact").probabilities
        [1/4, 1/4, 1/2]

    """

    names: int
    p: OptionalNumberField = read.default(None)
    hazard: OptionalHazardField = read.default(None)
    q: NumberField

    _limits = Limits(floats=10_000, digits=1_000, exact=50, symbols=12)  # the work is n² / 2 terms
    _bounds: ClassVar = {"p": (0, 1), "hazard": RATE_BOUNDS, "q": (0, 1)}
    _is_exchangeable = True
    _counts_first = True

    def __post_init__(self) -> None:
        read.store(self, names=read.names(self.names, "names", self._limits.floats))
        read.store(self, q=read.probability(self.q, "q"))
        self._read_marginals(for_each_name=False)

    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        n = self.names
        self._check_size(ar, n)  # names of no weight still infect
        struck, spared = self._chances(ar, times)
        direct = binomial(ar, n, struck[0], spared[0])
        infected, escaped = ar.carefully(self._infection).reshape(2, n + 1, 1)
        counts = ar.zeros(n + 1, len(times))
        for i in range(n + 1):
            if any(ar.sign(chance) != 0 for chance in direct[i]):
                counts[i:] += binomial(ar, n - i, infected[i], escaped[i]) * direct[i]
        return weigh_counts(ar, counts, lattice)

    def _general(self, t: Time) -> "CountFormulas":
        from ...distribution.formulas import Binomial
        from .formulas import Infection

        n, q = Symbols().array([self.names, self.q])
        p = self._p_formula(t)
        return Binomial(names=n, p=p) if q == 0 else Infection(names=n, p=p, q=q)

    def _infection(self, ar: Arithmetic) -> Array:
        """r_i = q Σ_(j<i) (1 - q)ʲ, and then (1 - q)ⁱ. Floats would lose digits in the powers."""
        escaped = np.cumprod(ar.array([1, *[1 - exact(self.q)] * self.names]))
        infected = np.cumsum(escaped[:-1]) * ar.number(self.q)
        return np.concatenate([ar.zeros(1), infected, escaped])

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return 0 if self.q == 0 else None

    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        """Each name escapes a geometric number of the direct defaults, and falls at the next."""
        direct = arrival_times(self._marginals, rng.exponential(size=(paths, self.names)))
        q = Floats().number(self.q)
        if q == 0:
            return direct
        in_order = np.hstack([np.sort(direct), np.full((paths, 1), np.inf)])
        escapes = np.minimum(rng.geometric(q, direct.shape) - 1, self.names)
        return np.minimum(direct, np.take_along_axis(in_order, escapes, axis=1))
