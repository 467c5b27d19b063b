"""A sum of exponentials with rational coefficients, as a product of shorter sums.

It is a polynomial in a few exponentials y, so it can be factored. The 20 payment dates of a swap
give 1 + y + … + y¹⁹ = (1 + y)(1 + y²)(1 + y⁴ + … + y¹⁶). Unlike (1 - y²⁰) / (1 - y), that still
holds at y = 1, where a rate is 0.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from .exponentials import NO_EXPONENT, Exponent

Series: TypeAlias = dict[Exponent, fmpq]
_Power: TypeAlias = tuple[fmpq_mpoly, int]

# Past these a sum is left whole, since its factoring has no bound that we can count.
_MOST_TERMS = 300
_MOST_VARIABLES = 8
_HIGHEST_DEGREE = 250
_MOST_BITS = 64

_LONG_RUN = 10  # of terms: a shorter sum gains nothing from being split


class Product(NamedTuple):
    """content · exp(front) · Π series^power."""

    content: fmpq
    front: Exponent
    factors: list[tuple[Series, int]]


def as_products(series: Series) -> list[Product]:
    """Products that add up to the sum. Its first or last date may keep it from factoring whole."""
    whole = [_as_product(series)]
    if _terms(whole) < _LONG_RUN:
        return whole
    runs: defaultdict[fmpq, Series] = defaultdict(dict)
    for exponent, coefficient in series.items():
        runs[coefficient][exponent] = coefficient
    split = [product for run in runs.values() for product in _run_as_products(run)]
    return min(whole, split, key=_terms)


def _run_as_products(run: Series) -> list[Product]:
    """A run of 19 terms has no factors, but one of 18 has."""
    whole = [_as_product(run)]
    if _terms(whole) < _LONG_RUN:
        return whole
    monomials = _monomials(run)
    *rest, end = sorted(run, key=lambda x: [dict(x).get(m, 0) for m in monomials])
    split = [_as_product({x: run[x] for x in rest}), _as_product({end: run[end]})]
    return min(whole, split, key=_terms)


def _terms(products: list[Product]) -> int:
    """How many exponentials they take to write: the front, and all but the 1 of each factor."""
    return sum(1 + sum(len(factor) - 1 for factor, _ in x.factors) for x in products)


def _monomials(series: Series) -> list[sympy.Expr]:
    return list(sympy.ordered({monomial for exponent in series for monomial, _ in exponent}))


def _as_product(series: Series) -> Product:
    """The factors of a sum, if they have no more terms than it has."""
    if len(series) == 1:
        ((front, content),) = series.items()
        return Product(content, front, [])
    exponents = [dict(exponent) for exponent in series]
    monomials = _monomials(series)
    whole = Product(fmpq(1), NO_EXPONENT, [(series, 1)])
    is_large = len(series) > _MOST_TERMS or len(monomials) > _MOST_VARIABLES
    if is_large or max(c.height_bits() for c in series.values()) > _MOST_BITS:
        return whole

    axes = [_Axis.through([x.get(m, Fraction(0)) for x in exponents]) for m in monomials]
    if any(max(axis.degrees) > _HIGHEST_DEGREE for axis in axes):
        return whole
    context = fmpq_mpoly_ctx.get(("y", len(axes)), "lex")
    degrees = zip(*(axis.degrees for axis in axes), strict=True)
    polynomial = context.from_dict(dict(zip(degrees, series.values(), strict=True)))
    content, irreducible = polynomial.factor()
    powers = _merged(sorted(((x, int(n)) for x, n in irreducible), key=str))
    if sum(len(factor) for factor, _ in powers) > len(polynomial) + 1:
        powers = [(polynomial / content, 1)]

    def exponent(coefficients: Iterable[Fraction]) -> Exponent:
        return frozenset(pair for pair in zip(monomials, coefficients, strict=True) if pair[1])

    factors = []
    for factor, power in powers:
        terms = sorted(factor.terms())
        sign = 1 if terms[0][1] > 0 else -1  # 1 - y, and not y - 1
        content *= sign**power
        steps = [[int(n) * axis.unit for n, axis in zip(x, axes, strict=True)] for x, _ in terms]
        factors.append(
            ({exponent(x): sign * c for x, (_, c) in zip(steps, terms, strict=True)}, power)
        )
    return Product(content, exponent(axis.start for axis in axes), factors)


class _Axis(NamedTuple):
    """The coefficients of one monomial in the exponents, as start + degree · unit."""

    start: Fraction
    unit: Fraction
    degrees: list[int]

    @classmethod
    def through(cls, values: Sequence[Fraction]) -> "_Axis":
        is_decay = sum(values) < 0
        start = max(values) if is_decay else min(values)
        gaps = [value - start for value in values]
        top = math.gcd(*(gap.numerator for gap in gaps)) or 1
        bottom = math.lcm(*(gap.denominator for gap in gaps))
        unit = Fraction(-top if is_decay else top, bottom)
        return cls(start, unit, [int(gap / unit) for gap in gaps])


def _merged(powers: list[_Power]) -> list[_Power]:
    """Multiply factors together while that saves terms, as in (1 - y)(1 + y + y²) = 1 - y³."""

    def saving(pair: tuple[int, int]) -> int:
        (x, m), (y, n) = (powers[i] for i in pair)
        return len(x) + len(y) - len(x * y) if m == n else 0

    while len(powers) > 1:
        i, j = max(itertools.combinations(range(len(powers)), 2), key=saving)
        if saving((i, j)) <= 0:
            break
        second, power = powers.pop(j)
        powers[i] = powers[i][0] * second, power
    return powers
