"""Special functions in balls, under SymPy's definitions. Where one is not real, it gives NaN."""

import math
from collections.abc import Callable

import sympy
from flint import acb, arb, arb_mat

from .exact.matrices import ExponentialEntry
from .values import NoValueError


def _polygamma(order: arb, x: arb) -> arb:
    if not (order.is_integer() and order >= 0):  # conventions differ
        raise NoValueError
    return acb(x).polygamma(acb(order)).real


def _harmonic(n: arb, order: arb | int = 1) -> arb:
    """H(n, m) = ζ(m) - ζ(m, n + 1), and H(n) = ψ(n + 1) + γ."""
    if n.is_zero():
        return arb(0)
    if order == 1:
        return (n + 1).digamma() + arb.const_euler()
    return arb(order).zeta() - _zeta(arb(order), n + 1)


def _zeta(s: arb, shift: arb | int = 1) -> arb:
    if not shift > 0:
        raise NoValueError
    return acb(s).zeta(acb(shift)).real


def _beta(a: arb, b: arb) -> arb:
    return a.gamma() * b.gamma() * (a + b).rgamma()


def _incomplete_beta(a: arb, b: arb, low: arb, high: arb) -> arb:
    """∫ x^(a-1) (1 - x)^(b-1) dx from low to high."""

    def from_zero(x: arb) -> arb:
        if x == 0 and a > 0:
            return arb(0)
        if x == 1 and b > 0:
            return _beta(a, b)
        return x.beta_lower(a, b)

    return from_zero(high) - from_zero(low)


def _hypergeometric(upper: list[arb], lower: list[arb], x: arb) -> arb:
    return x.hypgeom(upper, lower)


def _lambert(x: arb, branch: arb | int = 0) -> arb:
    if not (branch == 0 or branch == -1):
        raise NoValueError
    return x.lambertw(0 if branch == 0 else -1)


def _exponential_entry(place: arb, *entries: arb) -> arb:
    size = math.isqrt(len(entries))
    return arb_mat(size, size, entries).exp().entries()[int(place.unique_fmpz())]


SPECIAL_FUNCTIONS: dict[type, Callable[..., arb]] = {
    ExponentialEntry: _exponential_entry,
    sympy.asin: arb.asin,
    sympy.acos: arb.acos,
    sympy.asinh: arb.asinh,
    sympy.acosh: arb.acosh,
    sympy.atanh: arb.atanh,
    sympy.cot: arb.cot,
    sympy.coth: arb.coth,
    sympy.sec: arb.sec,
    sympy.csc: arb.csc,
    sympy.sech: arb.sech,
    sympy.csch: arb.csch,
    sympy.sinc: arb.sinc,
    sympy.erfi: arb.erfi,
    sympy.Ei: arb.ei,
    sympy.Si: arb.si,
    sympy.Ci: arb.ci,
    sympy.LambertW: _lambert,
    sympy.loggamma: arb.lgamma,
    sympy.FallingFactorial: lambda x, k: (x - k + 1).rising(k),
    sympy.beta: _beta,
    sympy.betainc: _incomplete_beta,
    sympy.betainc_regularized: (
        lambda a, b, low, high: _incomplete_beta(a, b, low, high) / _beta(a, b)
    ),
    sympy.lowergamma: lambda s, x: x.gamma_lower(s),
    sympy.uppergamma: lambda s, x: x.gamma_upper(s),
    sympy.expint: lambda s, x: x.expint(s),
    sympy.besselj: lambda order, x: x.bessel_j(order),
    sympy.bessely: lambda order, x: x.bessel_y(order),
    sympy.besseli: lambda order, x: x.bessel_i(order),
    sympy.besselk: lambda order, x: x.bessel_k(order),
    sympy.hyper: _hypergeometric,
    sympy.polygamma: _polygamma,
    sympy.harmonic: _harmonic,
    sympy.zeta: _zeta,
    sympy.polylog: lambda s, x: x.polylog(s),
}
