"""Two pools of like names, tied by a cross-correlation: Mori's equations 37 to 50."""

import math
from dataclasses import dataclass
from decimal import ROUND_DOWN, Context
from fractions import Fraction

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Number,
    Scalar,
    balls_at,
    evaluate,
    exact,
    has_symbols,
    read_number,
    resolve_digits,
    sign,
)
from ...errors import InadmissibleError, ParameterError
from ...formatting import show
from ...kernels.exchangeable import law_from_moments
from ..contract import Time
from .conditional import ConditionalModel, impossible_counts

_FLOAT_DIGITS = 12  # of the largest correlation, when no digits are asked for
_BITS_PER_DIGIT = 3.33  # just over log₂ 10
_NEGLIGIBLE = 1e-300  # a largest correlation under this is given as 0
_LOST_BITS_PER_NAME = 3  # a guess: the alternating sums lose about 2, and the recursion some more
_GUARD_BITS = 64
_PATIENCE = (1, 4, 16)  # multiples of those bits, which are tried in turn while a sign is unsure
_LARGE_TABLE = 5_000  # entries, from which a message saves work by giving its bound to 2 digits


@dataclass(frozen=True)
class Coupling:
    """Two pools at a time t. The second may have a fixed horizon when the first has none."""

    first: ConditionalModel
    second: ConditionalModel
    t: Time

    @property
    def pools(self) -> tuple[ConditionalModel, ConditionalModel]:
        return self.first, self.second

    @property
    def entries(self) -> int:
        return (self.first.names + 1) * (self.second.names + 1)

    def table(self, ar: Arithmetic, name: str, rho: Number, strict: bool) -> Array:
        """The joint law, or an error that tells how far the correlation ``name`` can go."""
        joint = self.joint(ar, rho)
        if joint is None:
            raise InadmissibleError(_Refusal(self, name, rho, has_total=False))
        if strict and ar.first_negative(joint) is not None:
            raise InadmissibleError(_Refusal(self, name, rho, has_total=True))
        return joint

    def joint(self, ar: Arithmetic, rho: Number) -> Array | None:
        """The chance of n and m defaults, maybe negative; ``None`` if the recursion breaks down.

        With n and m given defaults, one more name of each pool has the covariance
        c = ρ_nm √(p (1 - p) q (1 - q)), so that p gains c / q and q gains c / p.
        """
        p, p_spared = self._conditionals(ar, self.first)
        q, q_spared = self._conditionals(ar, self.second)
        impossible_rows = impossible_counts(ar, p_spared)
        impossible_columns = impossible_counts(ar, q_spared)
        cross = self._cross_correlations(ar, rho)
        if cross is None:
            return None

        # moments[n, m] is the chance that n given names of one pool and m of the other default.
        # At each (n, m), x is the chance of one more in the first pool, and q[m] in the second.
        moments = ar.zeros(len(p) + 1, len(q) + 1)
        moments[0] = np.cumprod([ar.number(1), *q])
        for n, (x, x_spared) in enumerate(zip(p, p_spared, strict=True)):
            for m in range(len(q)):
                moments[n + 1, m] = moments[n, m] * x
                variances = x * x_spared, q[m] * q_spared[m]
                if 0 in map(ar.sign, (moments[n, m], cross[n, m], *variances)):
                    continue
                if -1 in map(ar.sign, variances):
                    return None
                covariance = cross[n, m] * ar.sqrt(variances[0] * variances[1])
                x_gain = covariance / q[m]
                q_gain = covariance / x
                x, x_spared = x + x_gain, x_spared - x_gain
                q[m], q_spared[m] = q[m] + q_gain, q_spared[m] - q_gain
            moments[n + 1, -1] = moments[n, -1] * x

        by_rows = np.array([law_from_moments(ar, row) for row in moments])
        law = np.array([law_from_moments(ar, column) for column in by_rows.T]).T
        law[impossible_rows] = ar.number(0)
        law[:, impossible_columns] = ar.number(0)
        return law

    def largest(self, digits: Digits = None, side: int = 1) -> Scalar:
        """The admissible correlation furthest from 0 on one side, by bisection."""
        if resolve_digits(digits, self) == "exact":
            raise ParameterError(
                "the largest correlation has no formula: give numbers, and digits=N; "
                "for two single names, use correlation_range"
            )
        for pool in self.pools:  # refuses a pool that is inadmissible by itself
            pool.default_probability(self._time_of(pool))
        wanted = digits if isinstance(digits, int) else _FLOAT_DIGITS
        bits = math.ceil(_BITS_PER_DIGIT * wanted) + 2
        high = Fraction(1)
        low = high if self._is_admissible(Fraction(side), bits) else Fraction(0)
        while (high - low) * 2**bits > high:
            # Until something is admissible, squaring finds the size of a tiny bound in few steps.
            middle = (low + high) / 2 if low > 0 else min(high / 2, high * high)
            if middle < _NEGLIGIBLE:
                break
            if self._is_admissible(side * middle, bits):
                low = middle
            else:
                high = middle
        return evaluate(lambda ar: ar.number(side * low), digits)

    @property
    def lost_bits(self) -> int:
        return _LOST_BITS_PER_NAME * sum(pool.names for pool in self.pools)

    def _time_of(self, pool: ConditionalModel) -> Time:
        return self.t if pool.has_time_axis else None

    def _conditionals(self, ar: Arithmetic, pool: ConditionalModel) -> tuple[Array, Array]:
        return pool._conditionals(ar, self._time_of(pool), pool.names)

    def _is_admissible(self, rho: Number, bits: int) -> bool:
        """Unless an entry is surely negative. One that never leaves 0 is on the boundary."""
        for extra in _PATIENCE:
            with balls_at(bits + extra * (self.lost_bits + _GUARD_BITS)) as ar:
                joint = self.joint(ar, rho)
                signs = {-1} if joint is None else set(map(ar.sign, joint.flat))
            if -1 in signs or None not in signs:
                break
        return -1 not in signs

    def _cross_correlations(self, ar: Arithmetic, rho: Number) -> Array | None:
        """ρ e^-(nλ_x + mλ_y) if damped (45), and ρ / (1 + (n + m)ρ) if beta-binomial (54)."""
        decay_x, count_x = self.first._damping(ar)
        decay_y, count_y = self.second._damping(ar)
        value = ar.number(rho)
        if sign(1 + (count_x[-1] + count_y[-1]) * exact(rho)) in (-1, 0):
            return None
        return np.outer(decay_x, decay_y) * value / (1 + np.add.outer(count_x, count_y) * value)


@dataclass(frozen=True)
class _Refusal:
    """A message that finds its bound only if it is read. A search for a fit never reads it."""

    coupling: Coupling
    name: str
    rho: Number
    has_total: bool

    def __repr__(self) -> str:
        coupling = self.coupling
        side = -1 if sign(self.rho) == -1 else 1
        message = f"{self.name} is {self.rho}, which makes a joint probability negative"
        if coupling.t is not None:
            message += f" at t = {show(read_number(coupling.t))}"
        if has_symbols(self):
            return f"{message}: bring it nearer to 0"
        digits = 6 if coupling.entries < _LARGE_TABLE else 2
        try:
            largest = float(coupling.largest(digits, side))
        except InadmissibleError as error:
            return str(error)
        bound = Context(digits, ROUND_DOWN).create_decimal(largest)
        message += f": the {'largest' if side > 0 else 'least'} admissible value is {bound}"
        if self.has_total:
            message += ". Pass strict=False to get the law of the total"
        return message


def read_pool(value: object, name: str) -> ConditionalModel:
    return read.instance(value, name, ConditionalModel, "a CorrelatedBinomial or a BetaBinomial")
