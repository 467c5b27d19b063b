"""Two names: their joint table, and the link between asset and default correlation."""

import math
from fractions import Fraction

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

_RANGE_ROUNDING = 1e-15  # a correlation worked out in floats may pass the end of its range by this
_SECANT_START = 1e-9  # the relative gap between the first two points: about the float root's error
_GUARD_DIGITS = 10  # so that the differences of the secant method keep the digits asked for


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
    pair = _read_pair(p)
    rho = read.correlation(rho, "rho")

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
    pair = _read_uncertain(p)
    rho = read.correlation(rho, "rho")
    if sign(rho) == -1:  # counting the survival of one name turns both correlations round
        turned = (pair[0], 1 - exact(pair[1]))
        return _negated(_gaussian_correlation(turned, -exact(rho), digits), digits)
    return _gaussian_correlation(pair, rho, digits)


def _gaussian_correlation(pair: tuple[Number, ...], rho: Number, digits: Digits) -> Scalar:
    model = GaussianCopula(names=2, p=pair, rho=rho)
    if digits != "exact" and not has_symbols((pair, rho)):
        return model.correlation(digits=digits)
    # A formula loses nothing to cancellation, so it needs only the integral in which both default.
    both = model.defaults(digits=digits).pmf(2)
    return evaluate(
        lambda ar: (ar.number(both) - ar.array(pair).prod()) / _spread(ar, pair), "exact"
    )


def asset_correlation(p: NumbersLike, rho: NumberLike, digits: int | None = None) -> Scalar:
    """The Gaussian asset correlation that gives the default correlation ``rho``.

    This inverts `default_correlation`. There is no formula for it.

    Examples:
        >>> print(f"{asset_correlation(0.5, '1/3'):.9f}")
        0.500000000
    """
    from scipy.optimize import brentq

    pair = _read_uncertain(p)
    rho = read.correlation(rho, "rho")
    if digits == "exact" or has_symbols((pair, rho)):
        raise ParameterError("the asset correlation has no formula: give numbers, and digits=N")
    low, high = correlation_range(pair)
    target = Floats().number(rho)
    if not low - _RANGE_ROUNDING <= target <= high + _RANGE_ROUNDING:
        raise _out_of_range(pair, rho)
    if target == 0 or not low < target < high:
        return evaluate(lambda ar: ar.number(sign(rho)), digits)

    def miss(x: float) -> float:
        if x >= 1:
            return high - target
        if x <= -1:
            return low - target
        return default_correlation(pair, x) - target

    bracket = (0, 1) if target > 0 else (-1, 0)
    root = brentq(miss, *bracket, xtol=1e-300, rtol=1e-14)  # relative, however small the root
    if digits is None:
        return root
    resolve_digits(digits)
    refined = _refined(pair, rho, root, digits)
    return evaluate(lambda ar: ar.number(refined), digits)


def _refined(pair: tuple[Number, ...], rho: Number, root: float, digits: int) -> Fraction:
    """The secant method in fractions, from a root in floats: x ← x - f(x) Δx / Δf."""

    def miss(x: Fraction) -> Fraction:
        reached = default_correlation(pair, x, digits + _GUARD_DIGITS)
        return exact(read.real(reached, "rho")) - exact(rho)

    denominator = math.ceil(1 / abs(root)) * 10 ** (digits + _GUARD_DIGITS)
    before, x = exact(root * (1 - _SECANT_START)), exact(root)
    miss_before, miss_now = miss(before), miss(x)
    while miss_now != 0 and abs(x - before) * 10 ** (digits + 1) > abs(x):
        step = miss_now * (x - before) / (miss_now - miss_before)
        before, miss_before = x, miss_now
        x = (x - step).limit_denominator(denominator)
        miss_now = miss(x)
    return x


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
