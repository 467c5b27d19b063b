"""The normal and Student laws in each arithmetic, with both tails to full relative accuracy."""

import math

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls, Floats, Number, Scalar, Symbols
from ..arithmetic.base import each
from ..errors import PrecisionError

_CENTRAL = 0.25  # above this tail, Student's law is found from its distance to 1/2
_POWER_LAW = 1e20  # past this |x|, Student's tail is c |x|^(-df) to all the digits of a float
_FLOAT_STEPS = 3  # of Newton's method, as SciPy's inverse may be rough
_MOST_STEPS = 200  # for balls, whose start may be thousands of decades off
_LEAST_START = 1e-100  # the tail whose quantile fits in a float for every df ≥ 1/2
_ACCURACY = 1e-11  # of the tail that a float quantile gives back


def pi(ar: Arithmetic) -> Scalar:
    if isinstance(ar, Symbols):
        import sympy

        return sympy.pi
    return arb.pi() if isinstance(ar, Balls) else math.pi


def normal_density(ar: Arithmetic, x: Scalar) -> Scalar:
    return ar.exp(-x * x / 2) / ar.sqrt(2 * pi(ar))


def normal_tails(ar: Arithmetic, x: Array) -> tuple[Array, Array]:
    """Φ(x) and Φ(-x)."""
    if isinstance(ar, Floats):
        from scipy.special import ndtr

        # One call serves both sides. Work in place: fresh memory costs as much as arithmetic.
        small = np.copysign(x, -1)
        ndtr(small, out=small)  # Φ(-|x|)
        # A tail is |1 - small| on its large side, and |0 - small| on the other.
        is_positive = x > 0
        lower: Array = is_positive - small
        upper = np.subtract(~is_positive, small, out=small)
        return np.abs(lower, out=lower), np.abs(upper, out=upper)
    scaled = x / ar.sqrt(ar.number(2))
    return ar.apply("erfc", -scaled) / 2, ar.apply("erfc", scaled) / 2


def normal_quantile(ar: Arithmetic, p: Array, q: Array) -> Array:
    """Φ⁻¹(p), where q = 1 - p."""
    if isinstance(ar, Symbols):
        return ar.apply("erfinv", 2 * p - 1) * ar.sqrt(2)
    side, tail = _smaller_tail(p, q)
    if isinstance(ar, Floats):
        from scipy.special import ndtri

        return side * ndtri(tail)
    return -side * ar.apply("erfcinv", 2 * tail) * ar.sqrt(ar.number(2))


def student_quantile(ar: Arithmetic, df: Number, p: Array, q: Array) -> Array:
    """The quantile of Student's law with ``df`` degrees of freedom, where q = 1 - p."""
    if isinstance(ar, Symbols):
        import sympy

        return each(lambda x: sympy.Function("student_quantile")(x, ar.number(df)), p)
    side, tail = _smaller_tail(p, q)
    nu = Floats().number(df)
    if not isinstance(ar, Balls):
        return side * _lower_quantiles(nu, tail.astype(float))
    starts = _lower_quantiles(nu, np.maximum(tail.astype(float), _LEAST_START))
    polish = np.frompyfunc(lambda start, target: _polish(ar, df, arb(start), target), 2, 1)
    return side * polish(starts, tail)


def _smaller_tail(p: Array, q: Array) -> tuple[Array, Array]:
    """A symmetric law's quantile at p is ``side`` times that at ``tail`` = min(p, q)."""
    is_upper = p > q
    return np.where(is_upper, -1, 1), np.where(is_upper, q, p)


def _lower_quantiles(nu: float, tails: Array) -> Array:
    """The x ≤ 0 at which Student's distribution function F reaches each tail."""
    from scipy.special import betaincinv, betaln, stdtr, stdtrit

    with np.errstate(all="ignore"):
        # Near 0, 1 - 2 F(x) = I(x² / (ν + x²); 1/2, ν/2) keeps the digits of a small x.
        share = betaincinv(0.5, nu / 2, 1 - 2 * tails)
        central = -np.sqrt(nu * share / (1 - share))

        # Far out, F(x) = (|x| / √ν)^(-ν) / (ν B(ν/2, 1/2)).
        log_beta = betaln(nu / 2, 0.5)
        remote = -math.sqrt(nu) * np.exp(-(np.log(tails * nu) + log_beta) / nu)

        # In between, Newton's method on log F against log |x|, which is nearly a line.
        x = stdtrit(nu, tails)
        x = np.where((x > -_POWER_LAW) & (x < 0), x, remote)
        for _ in range(_FLOAT_STEPS):
            reached = stdtr(nu, x)
            log_density = -(nu + 1) / 2 * np.log1p(x * x / nu) - log_beta - math.log(nu) / 2
            slope = x * np.exp(log_density - np.log(reached))
            x = x * np.exp(-np.log(reached / tails) / slope)
        holds = abs(stdtr(nu, x) / tails - 1) < _ACCURACY

    quantiles = np.select(
        [tails > _CENTRAL, remote < -_POWER_LAW, holds], [central, remote, x], np.nan
    )
    if not np.isfinite(quantiles).all():
        raise PrecisionError(
            f"a default probability of {tails.min():.3g} is too far in the tail of Student's law "
            f"with df = {nu:g}: give a larger df"
        )
    return quantiles


def _polish(ar: Balls, df: Number, x: arb, tail: arb) -> arb:
    """Newton's method for F(x) = tail: on log F against log |x| in the tail, and plain near 0."""
    nu = ar.number(df)
    half = arb(0.5)
    peak = (((nu + 1) / 2).lgamma() - (nu / 2).lgamma()).exp() / (nu * arb.pi()).sqrt()
    last_step = arb(2) ** (-ar.bits // 2 - 8)  # each step doubles the digits
    for _ in range(_MOST_STEPS):
        share = nu / (nu + x * x)
        density = peak * share ** ((nu + 1) / 2)
        if x < -1:
            reached = share.beta_lower(nu / 2, half, regularized=True) / 2
            step = (reached / tail).log() * reached / (x * density)
            x = (x * (-step).exp()).mid()
        else:
            inner = (x * x / (nu + x * x)).beta_lower(half, nu / 2, regularized=True)
            step = ((1 + x.sgn() * inner) / 2 - tail) / density
            x = (x - step).mid()
        if not abs(step) > last_step:
            break
    return x
