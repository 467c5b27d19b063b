"""A vector of functions of time, each a sum of terms t^j/j! · e^(-μt); and its exact integrals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, IndexArray, Scalar, sign


class Term(NamedTuple):
    """t^power / power! · e^(-decay·t)."""

    decay: Exact
    power: int


class SparseRow(NamedTuple):
    """Some of the terms, by their places, with a coefficient for each."""

    places: IndexArray
    coefficients: Array


class ExponentialSums(NamedTuple):
    """Entry k of the vector is ``rows[k]`` times the terms."""

    terms: list[Term]
    rows: list[SparseRow]

    def at(self, ar: Arithmetic, t: Exact) -> Array:
        time = ar.number(t)
        return self._combine(ar, [_value(ar, ar.number(mu), j, time) for mu, j in self.terms])

    def integrals(self, ar: Arithmetic, begin: Exact, end: Exact, r: Exact) -> list[Array]:
        """∫ e^(-ru) p(begin + u) du and ∫ u e^(-ru) p(begin + u) du, up to ``end``.

        By the binomial theorem, the term (μ, j) at begin + u is Σ_i of the term (μ, j - i) at begin
        times the term (μ, i) at u. And u times the term (μ, i) is i + 1 times the term (μ, i + 1).
        """
        time = ar.number(begin)
        length = ar.number(end - begin)
        plain, weighted = [], []
        for mu, j in self.terms:
            factors = [_value(ar, ar.number(mu), j - i, time) for i in range(j + 1)]
            areas = _areas(ar, mu + r, length, j + 1)
            plain.append(sum(x * areas[i] for i, x in enumerate(factors)))
            weighted.append(sum(x * (i + 1) * areas[i + 1] for i, x in enumerate(factors)))
        return [self._combine(ar, plain), self._combine(ar, weighted)]

    def _combine(self, ar: Arithmetic, values: Sequence[Scalar]) -> Array:
        terms = np.array(values, dtype=object)
        zero = ar.number(0)
        sums = [sum(coefficients * terms[places], zero) for places, coefficients in self.rows]
        return np.array(sums, dtype=object)


def _value(ar: Arithmetic, decay: Scalar, power: int, t: Scalar) -> Scalar:
    exponential = ar.exp(-decay * t)
    return exponential * t**power / math.factorial(power) if power else exponential


def _areas(ar: Arithmetic, decay: Exact, length: Scalar, highest: int) -> list[Scalar]:
    """∫₀ʰ u^i/i! e^(-decay·u) du for i up to ``highest``. Decay 0 is where Q - rI is singular."""
    if sign(decay) == 0:
        return [length ** (i + 1) / math.factorial(i + 1) for i in range(highest + 1)]
    rate = ar.tidy(ar.number(decay))
    areas = [-ar.expm1(-rate * length) / rate]
    for i in range(1, highest + 1):  # by parts, which cancels: it is not for floats
        areas.append((areas[-1] - _value(ar, rate, i, length)) / rate)
    return areas
