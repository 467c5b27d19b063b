"""The partial fractions of the Laplace transform of a chain without cycles.

With λ_k the rate at which state k is left, the transforms satisfy

    (s + λ_k) X_k(s) = start_k + Σ_i q_ik X_i(s).

Around a pole s = -μ + ε, write X_k = ε^-n · (c_0 + c_1 ε + …), where the order n is the most states
with λ = μ on one path to k. Then c_i, for i < n, is the coefficient of t^j/j! · e^(-μt) in p_k(t),
with j = n - 1 - i. Which rates coincide is settled on their exact values.

For two states in a row that are both left at the rate μ, X_1 = μ/ε², so n = 2, c_0 = μ and c_1 = 0:
p_1(t) = μ·t·e^(-μt).
"""

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, IndexArray, exact
from ...arithmetic.equality import unify
from .chain import Chain
from .exponential_sums import ExponentialSums, SparseRow, Term


def expand(ar: Arithmetic, chain: Chain, start: Array) -> ExponentialSums:
    """start·exp(Qt), as sums of exponentials."""
    transform = _Transform(ar, chain, start)
    highest = transform.orders.max(axis=0)
    terms: list[Term] = []
    rows = [SparseRow(np.zeros(0, dtype=np.int64), ar.zeros(0))] * chain.size
    # Poles of one highest order need series of one length, so they are worked out side by side.
    for length in sorted(set(highest.tolist()) - {0}):
        poles = np.flatnonzero(highest == length)
        first_term = len(terms) + length * np.arange(len(poles))
        terms += [Term(transform.decays[pole], j) for pole in poles for j in range(length)]
        for k, series in transform.series(poles, length).items():
            orders = transform.orders[k, poles]
            i, column = np.nonzero(np.arange(length)[:, None] < orders)  # each c_i with i < n
            powers = orders[column] - 1 - i
            places = first_term[column] + powers
            rows[k] = SparseRow(
                np.append(rows[k].places, places),
                np.append(rows[k].coefficients, series[i, column]),
            )
    return ExponentialSums(terms, rows)


class _Transform:
    """The recursion of the X_k. The poles are numbered, and ``decays`` has the μ of each."""

    def __init__(self, ar: Arithmetic, chain: Chain, start: Array) -> None:
        self.ar = ar
        self.start = start
        self.states = [state for (state,) in chain.blocks_in_order]
        rates = chain.exact_rates
        self.inflows = chain.inflows(rates)

        exits = [exact(0)] * chain.size
        for source, rate in zip(chain.sources.tolist(), rates, strict=True):
            exits[source] += rate
        numbers: dict[Exact, int] = {}
        self.own_pole = [numbers.setdefault(rate, len(numbers)) for rate in unify(exits)]
        self.decays = list(numbers)
        self.orders = self._orders()

    def _orders(self) -> IndexArray:
        """The order of each pole in each X_k, a row each. An unreached state has none."""
        orders = np.zeros((len(self.own_pole), len(self.decays)), dtype=np.int64)
        for k in self.states:
            sources = [i for i, _ in self.inflows[k] if orders[i].any()]
            if sources or self.ar.sign(self.start[k]) != 0:
                orders[k] = orders[sources].max(axis=0, initial=0)
                orders[k, self.own_pole[k]] += 1
        return orders

    def series(self, poles: IndexArray, length: int) -> dict[int, Array]:
        """For each state that is reached: c_0 … c_(length-1), with a column for each pole."""
        ar = self.ar
        decays = ar.array(self.decays)
        orders = self.orders[:, poles]
        found: dict[int, Array] = {}
        for k in self.states:
            if not self.orders[k].any():
                continue
            is_own = poles == self.own_pole[k]
            # Bring all parts of the right-hand side over one ε^-n. At its own pole, n is one less.
            inflow_order = np.where(is_own, orders[k] - 1, orders[k])
            parts = [
                _times_power(ar, found[i], inflow_order - orders[i]) * ar.number(rate)
                for i, rate in self.inflows[k]
                if i in found
            ]
            if ar.sign(self.start[k]) != 0:
                constant = ar.zeros(length, len(poles))
                constant[0] = self.start[k]
                parts.append(_times_power(ar, constant, inflow_order))
            series = sum(parts[1:], parts[0])
            # s + λ_k is gap + ε. At the state's own pole it is ε, which only raises the order.
            gaps = ar.tidy(decays[self.own_pole[k]] - decays[poles[~is_own]])
            series[:, ~is_own] = _divided(series[:, ~is_own], gaps)
            found[k] = series
        return found


def _times_power(ar: Arithmetic, series: Array, powers: IndexArray) -> Array:
    """Each column, a power series in ε, times its own power of ε."""
    if not powers.any():
        return series
    shifted = ar.zeros(*series.shape)
    for column, power in enumerate(powers.tolist()):
        shifted[power:, column] = series[: len(series) - power, column]
    return shifted


def _divided(series: Array, gaps: Array) -> Array:
    """Each column divided by gap + ε: from (gap + ε)·d = c follows d_j = (c_j - d_(j-1)) / gap."""
    quotient = np.empty_like(series)
    quotient[0] = series[0] / gaps
    for j in range(1, len(series)):
        quotient[j] = (series[j] - quotient[j - 1]) / gaps
    return quotient
