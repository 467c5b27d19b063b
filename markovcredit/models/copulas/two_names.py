"""Two names: their joint table, and the link between asset and default correlation."""

import math

import numpy as np

from ... import parameters as read
from ...arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Floats,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    evaluate_each,
    exact,
    has_symbols,
    least,
    resolve_digits,
    sign,
)
from ...errors import InadmissibleError, ParameterError
from ...formatting import show
from ..fields import NumbersLike
from .gaussian_copula import GaussianCopula


def two_name_table(p: NumbersLike, rho: NumberLike, digits: Digits = None) -> Scalar:
    """The 2 × 2 joint law: entry [x, y] is P(X = x, Y = y), where 1 is a default.

    Both default with probability p_x p_y + ρ √(p_x (1 - p_x) p_y (1 - p_y)).

    Args:
        p: The two default probabilities, or one for both.
        rho: The default correlation, within `correlation_range`.

    Examples:
        >>> two_name_table(0.1, "8/9").tolist()
        [[0.89, 0.01], [0.01, 0.09]]
    """
    pair, rho = _read_pair(p), read.correlation(rho, "rho")

    def table(ar: Arithmetic) -> Array:
        x, y = np.array([ar.complements(pair), ar.array(pair)]).T
        covariance = ar.number(rho) * _spread(ar, pair)
        return np.outer(x, y) + np.array([[1, -1], [-1, 1]]).astype(ar.dtype) * covariance

    def checked(ar: Arithmetic) -> Array:
        values = ar.carefully(table)
        if ar.first_negative(values) is not None:
            raise _out_of_range(pair, rho)
        return values

    return evaluate(checked, digits, pair, rho)


def correlation_range(p: NumbersLike, digits: Digits = None) -> tuple[Scalar, Scalar]:
    """The least and the greatest default correlation that two default probabilities allow.

    With the odds o = p / (1 - p), these are -min(r, 1/r) for r = √(o_x o_y), and min(r, 1/r) for
    r = √(o_x / o_y).

    Examples:
        >>> correlation_range((0.1, 0.5), digits="exact")
        (-1/3, 1/3)
    """
    pair = _read_uncertain(p)
    x, y = (exact(value) / (1 - exact(value)) for value in pair)
    squares = [least(ratio, 1 / ratio) for ratio in (x * y, x / y)]
    low, high = evaluate_each(
        lambda ar: ar.sqrt(ar.array(squares)) * np.array([-1, 1]), digits, pair
    )
    return low, high


def default_correlation(p: NumbersLike, rho: NumberLike, digits: Digits = None) -> Scalar:
    """The default correlation of two names whose Gaussian asset correlation is ``rho``.

    It is (Φ₂(Φ⁻¹(p_x), Φ⁻¹(p_y); ρ) - p_x p_y) / √(p_x (1 - p_x) p_y (1 - p_y)).

    Examples:
        >>> print(f"{default_correlation(0.5, 0.5):.9f}")  # 2 arcsin(ρ) / π
        0.333333333
    """
    pair, rho = _read_uncertain(p), read.correlation(rho, "rho")
    if sign(rho) == -1:  # counting the survival of one name turns both correlations round
        turned = GaussianCopula(names=2, p=(pair[0], 1 - exact(pair[1])), rho=-exact(rho))
        return _negated(turned.correlation(digits=digits), digits)
    return GaussianCopula(names=2, p=pair, rho=rho).correlation(digits=digits)


def asset_correlation(p: NumbersLike, rho: NumberLike, digits: int | None = None) -> Scalar:
    """The Gaussian asset correlation that gives the default correlation ``rho``.

    This inverts `default_correlation`. There is no formula for it.

    Examples:
        >>> print(f"{asset_correlation(0.5, '1/3'):.9f}")
        0.500000000
    """
    from scipy.optimize import brentq

    pair, rho = _read_uncertain(p), read.correlation(rho, "rho")
    if digits == "exact" or has_symbols((pair, rho)):
        raise ParameterError("the asset correlation has no formula: give numbers, and digits=N")
    low, high = correlation_range(pair)
    target = Floats().number(rho)
    if not low - 1e-15 <= target <= high + 1e-15:
        raise _out_of_range(pair, rho)
    if target == 0 or not low < target < high:
        return evaluate(lambda ar: ar.number(sign(rho)), digits)

    def miss(x: float) -> float:
        return (default_correlation(pair, x) if abs(x) < 1 else high if x > 0 else low) - target

    root = brentq(miss, *sorted((0, math.copysign(1, target))), xtol=1e-300, rtol=1e-14)
    if digits is None:
        return root
    resolve_digits(digits)
    points = [exact(root * (1 - 1e-9)), exact(root)]
    misses = [_exact_miss(pair, x, rho, digits) for x in points]
    while abs(points[-1] - points[-2]) * 10 ** (digits + 1) > abs(points[-1]) and misses[-1]:
        secant = points[-1] - misses[-1] * (points[-1] - points[-2]) / (misses[-1] - misses[-2])
        points.append(secant.limit_denominator(math.ceil(1 / abs(root)) * 10 ** (digits + 10)))
        misses.append(_exact_miss(pair, points[-1], rho, digits))
    return evaluate(lambda ar: ar.number(points[-1]), digits)


def _exact_miss(pair: tuple[Number, ...], x: Number, rho: Number, digits: int) -> Number:
    return exact(read.real(default_correlation(pair, x, digits + 10), "rho")) - exact(rho)


def _negated(value: object, digits: Digits) -> Scalar:
    """Negating an mpmath number would round it to the caller's precision."""
    return evaluate(lambda ar: -ar.number(read.real(value, "rho")), digits, value)


def _read_pair(p: object) -> tuple[Number, ...]:
    return read.for_each(read.one_or_each(p, "p", read.probability, 2), 2)


def _read_uncertain(p: object) -> tuple[Number, ...]:
    pair = _read_pair(p)
    if 0 in pair or 1 in pair:
        raise ParameterError(f"p is {pair}, but a certain name has no correlation: give 0 < p < 1")
    return pair


def _spread(ar: Arithmetic, pair: tuple[Number, ...]) -> Scalar:
    return ar.sqrt(ar.array(pair).prod() * ar.complements(pair).prod())


def _out_of_range(pair: tuple[Number, ...], rho: Number) -> InadmissibleError:
    low, high = map(show, correlation_range(pair))
    return InadmissibleError(
        f"rho is {rho}, which default probabilities of {pair[0]} and {pair[1]} do not allow: "
        f"give one from {low} to {high}"
    )
