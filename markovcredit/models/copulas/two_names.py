"""Two names: their joint table, and the link between asset and default correlation."""

import math
from collections.abc import Callable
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
    read_number,
    resolve_digits,
    sign,
)
from ...errors import InadmissibleError, ParameterError, PrecisionError
from ...formatting import show
from ..fields import NumbersLike
from .gaussian_copula import GaussianCopula

_RANGE_ROUNDING = 1e-15  # a correlation worked out in floats may pass the end of its range by this
_LEAST_MATCHED = 1e-280  # the search starts in floats, which underflow below this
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
    if sign(rho) == -1:
        return _negated(_gaussian_correlation(_turned(pair), -exact(rho), digits), digits)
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

    This inverts `default_correlation`. There is no formula for it. That function can be all but
    constant near ±1; a float that it rounds to an end of `correlation_range` gives ±1 itself.

    Examples:
        >>> print(f"{asset_correlation(0.5, '1/3'):.9f}")
        0.500000000
    """
    pair = _read_uncertain(p)
    rho = read.correlation(rho, "rho")
    if digits == "exact" or has_symbols((pair, rho)):
        raise ParameterError("the asset correlation has no formula: give numbers, and digits=N")
    resolve_digits(digits)
    low, high = correlation_range(pair)
    target = Floats().number(rho)
    if not low - _RANGE_ROUNDING <= target <= high + _RANGE_ROUNDING:
        raise _out_of_range(pair, rho)
    side = -1 if target < 0 else 1
    root: Number
    if sign(rho) == 0:
        root = 0
    elif isinstance(rho, float) and not low < target < high:
        root = 1
    else:
        turned = _turned(pair) if side == -1 else pair
        is_near_the_end = not low / 2 < target < high / 2
        root = _positive_root(turned, side * exact(rho), is_near_the_end, digits)
    return evaluate(lambda ar: ar.number(side * root), digits)


def _positive_root(
    pair: tuple[Number, ...], rho: Number, is_near_the_end: bool, digits: int | None
) -> Number:
    """The asset correlation that gives a default correlation above 0.

    Near the end of its range, that hardly moves. What is matched there is the chance that only the
    safer name defaults, which falls to 0 and so keeps its digits.
    """
    from scipy.optimize import brentq

    safer, riskier = sorted(pair, key=Floats().number)

    def stated(ar: Arithmetic) -> Scalar:
        if not is_near_the_end:
            return ar.number(rho)
        if_independent = ar.number(exact(safer) * (1 - exact(riskier)))
        return if_independent - ar.number(rho) * _spread(ar, pair)

    def reached(x: Number, digits: int | None = None) -> Fraction:
        model = GaussianCopula(names=2, p=[safer, riskier], rho=x)
        if is_near_the_end:
            return exact(read_number(model.losses(severities=[1, 2], digits=digits).pmf(1)))
        return exact(read_number(model.correlation(digits=digits)))

    def miss(x: float) -> float:
        value = reached(x)
        scale = value + wanted if is_near_the_end else 1  # bounded, or the steps would leap to 1
        return float((value - wanted) / scale)

    wanted = exact(read_number(evaluate(stated, (digits or _GUARD_DIGITS) + _GUARD_DIGITS)))
    if wanted <= 0:
        return 1
    if wanted < _LEAST_MATCHED:
        raise PrecisionError(
            f"rho is within {_LEAST_MATCHED} of 0 or of an end of its range: give that point itself"
        )
    root = brentq(miss, 0, 1, xtol=1e-300, rtol=1e-14)  # relative, however small the root
    if digits is None:
        return root
    return _refined(lambda x: reached(x, digits + _GUARD_DIGITS) - wanted, root, digits)


def _refined(miss: Callable[[Fraction], Fraction], root: float, digits: int) -> Fraction:
    """The secant method in fractions, from a root in floats: x ← x - f(x) Δx / Δf."""
    denominator = math.ceil(1 / root) * 10 ** (digits + _GUARD_DIGITS)
    before, x = exact(root * (1 - _SECANT_START)), exact(root)
    miss_before, miss_now = miss(before), miss(x)
    while miss_now != 0 and abs(x - before) * 10 ** (digits + 1) > x:
        step = miss_now * (x - before) / (miss_now - miss_before)
        before, miss_before = x, miss_now
        x = min(x - step, Fraction(1)).limit_denominator(denominator)
        miss_now = miss(x)
    return x


def _turned(pair: tuple[Number, ...]) -> tuple[Number, ...]:
    """Counting the survival of one name turns both kinds of correlation round."""
    return pair[0], 1 - exact(pair[1])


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
