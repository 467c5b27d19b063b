"""The law of a chain as a sum of exponentials, by partial fractions: for balls and for symbols.

The Laplace transforms satisfy (s + λ_k) X_k(s) = start_k + Σ_i q_ik X_i(s). Running this recursion
on Laurent series around each pole s = -μ gives the coefficient of every t^j e^(-μt). Rates that
coincide, which is settled on their exact values, make a pole of higher order.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arithmetic import Arithmetic, Array, Number, exact, sign

Inflows: TypeAlias = Sequence[Sequence[tuple[int, Number]]]  # for each state: (source, rate)


class Expansion(NamedTuple):
    """p_k(t) = Σ coefficients[k, i] · t^j/j! · e^(-μt), over the terms[i] = (μ, j)."""

    terms: list[tuple[Number, int]]
    coefficients: list[tuple[Array, Array]]  # for each state: which terms, and their coefficients

    def at(self, ar: Arithmetic, t: Number) -> Array:
        time = ar.number(t)
        return self._combine(ar, [_term(ar, ar.number(mu), j, time) for mu, j in self.terms])

    def integrals(self, ar: Arithmetic, begin: Number, end: Number, r: Number) -> list[Array]:
        """∫ e^(-ru) p(begin + u) du and ∫ u e^(-ru) p(begin + u) du, up to ``end``."""
        time, length = ar.number(begin), ar.number(exact(end) - exact(begin))
        plain, weighted = [], []
        for mu, j in self.terms:
            decay = mu + exact(r)
            parts = [_term(ar, ar.number(mu), j - i, time) for i in range(j + 1)]
            areas = _areas(ar, decay, length, j + 1)
            plain.append(sum(part * areas[i] for i, part in enumerate(parts)))
            weighted.append(sum(part * (i + 1) * areas[i + 1] for i, part in enumerate(parts)))
        return [self._combine(ar, plain), self._combine(ar, weighted)]

    def _combine(self, ar: Arithmetic, values: list[Any]) -> Array:
        basis, zero = np.array(values, dtype=object), ar.number(0)
        return np.array([sum(c * basis[i], zero) for i, c in self.coefficients], dtype=object)


def expand(ar: Arithmetic, exits: Sequence[Number], inflows: Inflows, start: Array) -> Expansion:
    poles: dict[Number, int] = {}
    own = np.array([poles.setdefault(rate, len(poles)) for rate in exits])
    values, rates = ar.array(poles), list(poles)

    # orders[k, m]: the most states with pole m on one path to k.
    orders = np.zeros((len(own), len(poles)), dtype=int)
    for k, pole in enumerate(own):
        live = [i for i, _ in inflows[k] if orders[i].any()]
        if live or ar.sign(start[k]) != 0:
            orders[k] = orders[live].max(axis=0, initial=0)
            orders[k, pole] += 1

    terms: list[tuple[Number, int]] = []
    found = defaultdict(list)
    highest = orders.max(axis=0)
    for length in sorted(set(highest.tolist()) - {0}):
        chosen = np.flatnonzero(highest == length)
        first = len(terms) + length * np.arange(len(chosen))
        terms += [(rates[pole], j) for pole in chosen for j in range(length)]
        order = orders[:, chosen]
        series: dict[int, Array] = {}
        for k in np.flatnonzero(orders.any(axis=1)).tolist():
            here = chosen == own[k]
            flows = [
                _shift(ar, series[i], order[k] - here - order[i]) * ar.number(rate)
                for i, rate in inflows[k]
                if i in series
            ]
            if ar.sign(start[k]) != 0:
                entering = ar.zeros(length, len(chosen))
                entering[0] = start[k]
                flows.append(_shift(ar, entering, order[k] - here))
            series[k] = _divide(ar, sum(flows[1:], flows[0]), values[own[k]] - values[chosen], here)
            row, column = np.nonzero(np.arange(length)[:, None] < order[k])
            found[k].append((first[column] + order[k, column] - 1 - row, series[k][row, column]))

    nothing = [(np.zeros(0, dtype=int), ar.zeros(0))]
    pieces = (zip(*found.get(k, nothing), strict=True) for k in range(len(own)))
    return Expansion(terms, [(np.concatenate(i), np.concatenate(c)) for i, c in pieces])


def _shift(ar: Arithmetic, series: Array, by: Array) -> Array:
    """Multiply each column, a power series in ε, by ε^by."""
    if not by.any():
        return series
    rows = np.arange(len(series))[:, None] - by
    return np.where(rows >= 0, np.take_along_axis(series, rows.clip(0), axis=0), ar.number(0))


def _divide(ar: Arithmetic, series: Array, gaps: Array, at_pole: Array) -> Array:
    """Divide each column by gap + ε. At its own pole that only raises the order."""
    away = ~at_pole
    gaps = ar.tidy(gaps[away])
    series[0, away] /= gaps
    for j in range(1, len(series)):
        series[j, away] = (series[j, away] - series[j - 1, away]) / gaps
    return series


def _term(ar: Arithmetic, mu: Any, j: int, t: Any) -> Any:
    return ar.exp(-mu * t) * t**j / math.factorial(j) if j else ar.exp(-mu * t)


def _areas(ar: Arithmetic, decay: Number, length: Any, highest: int) -> list[Any]:
    """∫₀ʰ u^i/i! e^(-decay·u) du for i up to ``highest``. Decay 0 is where Q - rI is singular."""
    if sign(decay) == 0:
        return [length ** (i + 1) / math.factorial(i + 1) for i in range(highest + 1)]
    rate = ar.tidy(ar.number(decay))
    areas = [-ar.expm1(-rate * length) / rate]
    for i in range(1, highest + 1):
        areas.append((areas[-1] - _term(ar, rate, i, length)) / rate)
    return areas
