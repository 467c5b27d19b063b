"""The normal and Student laws in each arithmetic, with both tails to full relative accuracy."""

import math
from typing import Any

import numpy as np
from flint import arb

from ..arithmetic import Arithmetic, Array, Balls, Floats, Number, Symbols
from ..arithmetic.base import each
from ..errors import PrecisionError


def pi(ar: Arithmetic) -> Any:
    if isinstance(ar, Symbols):
        import sympy

        return sympy.pi
    return arb.pi() if isinstance(ar, Balls) else math.pi


def normal_density(ar: Arithmetic, x: Any) -> Any:
    return ar.exp(-x * x / 2) / ar.sqrt(2 * pi(ar))


def normal_tails(ar: Arithmetic, x: Array) -> tuple[Array, Array]:
    """Φ(x) and Φ(-x)."""
    if isinstance(ar, Floats):
        from scipy.special import ndtr

        # One call serves both sides. Work in place: fresh memory costs as much as arithmetic.
        small, above = np.copysign(x, -1), x > 0
        lower = above - ndtr(small, out=small)
        return np.abs(lower, out=lower), np.abs(np.subtract(~above, small, out=small), out=small)
    scaled = x / ar.sqrt(ar.number(2))
    return ar.apply("erfc", -scaled) / 2, ar.apply("erfc", scaled) / 2


def normal_quantile(ar: Arithmetic, p: Array, q: Array) -> Array:
    """Φ⁻¹(p), where q = 1 - p."""
    if isinstance(ar, Symbols):
        return ar.apply("erfinv", 2 * p - 1) * ar.sqrt(2)
    side, tail = np.where(p > q, -1, 1), np.where(p > q, q, p)
    if isinstance(ar, Floats):
        from scipy.special import ndtri

        return side * ndtri(tail)
    return -side * ar.apply("erfcinv", 2 * tail) * ar.sqrt(ar.number(2))


def student_quantile(ar: Arithmetic, df: Number, p: Array, q: Array) -> Array:
    """The quantile of Student's law with ``df`` degrees of freedom, where q = 1 - p."""
    if isinstance(ar, Symbols):
        import sympy

        return each(lambda x: sympy.Function("student_quantile")(x, ar.number(df)), p)
    from scipy.special import stdtr, stdtrit

    side, tail = np.where(p > q, -1, 1), np.where(p > q, q, p)
    nu, rough = Floats().number(df), tail.astype(float)
    with np.errstate(all="ignore"):
        x = stdtrit(nu, rough)
        for _ in range(2):  # Newton's steps on the log of the tail, as SciPy's inverse may be rough
            ratio = stdtr(nu, x) / rough
            log_density = (
                math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(nu * math.pi) / 2
            )
            log_density -= (nu + 1) / 2 * np.log1p(x * x / nu)
            x = x - np.log(ratio) * ratio * np.exp(np.log(rough) - log_density)
        if not (abs(stdtr(nu, x) / rough - 1) < 1e-11).all():
            raise PrecisionError(
                f"a default probability of {rough.min():.3g} is too far in the tail of Student's "
                f"law with df = {df}: give a larger df"
            )
    if isinstance(ar, Balls):
        x = np.frompyfunc(lambda y, target: _polish(ar, df, arb(y), target), 2, 1)(x, tail)
    return side * x


def _polish(ar: Balls, df: Number, x: arb, tail: arb) -> arb:
    nu = ar.number(df)
    scale = (((nu + 1) / 2).lgamma() - (nu / 2).lgamma()).exp() / (nu * arb.pi()).sqrt()
    for _ in range(ar.bits.bit_length()):
        share = nu / (nu + x * x)
        if x < -1:
            reached = share.beta_lower(nu / 2, arb(0.5), regularized=True) / 2
        else:
            inner = (x * x / (nu + x * x)).beta_lower(arb(0.5), nu / 2, regularized=True)
            reached = (1 + x.sgn() * inner) / 2
        x = (x - (reached - tail) / (scale * share ** ((nu + 1) / 2))).mid()
    return x
