"""Areas under the law of X = Φ((c - aZ) / b), the fraction of very many like items that is present.

With x = Φ(y), and b² = 1 - a²,

    ∫ P(X > x) dx = ∫ Φ((c - by) / a) φ(y) dy,

and ∫ P(X ≤ x) dx is the same with the sign of Φ's argument turned. The integrands are positive, so
nothing cancels, however remote the layer is.
"""

import math
from functools import partial

import numpy as np
from flint import acb, arb

from ...arithmetic import Arithmetic, Array, Balls, Exact, Scalar, Symbols
from ..lattice import Lattice
from ..quadrature import FLOAT_FLOOR, accuracy_bits, adaptive
from ..special import normal_density, normal_quantile, normal_tails
from .items import Factor
from .nodes import panel_edges

_FURTHEST = 38  # in floats, φ has underflowed here
_MOST_COVERED = 0.75  # of a layer, up to which the rest is found by a subtraction
_SPARE_BITS = 16  # by which an integrand's peak may overstate its area
_ONE_ITEM = Lattice.count(1)


def layer_areas(ar: Arithmetic, a: Scalar, b: Scalar, c: Scalar, low: Exact, high: Exact) -> Array:
    """∫ P(X ≤ x) dx and ∫ P(X > x) dx from ``low`` to ``high``, for 0 < a < 1."""
    start = -math.inf if low == 0 else _level(ar, low)
    end = math.inf if high == 1 else _level(ar, high)
    if isinstance(ar, Symbols):
        return _unevaluated(ar, a, b, c, start, end)
    width = ar.number(high - low)
    if not isinstance(ar, Balls):
        return _shares_in_floats(ar, a, b, c, start, end) * width
    above = _area_in_balls(ar, c / a, -b / a, start, end)
    if above < width * _MOST_COVERED:
        return np.array([width - above, above])
    return np.array([_area_in_balls(ar, -c / a, b / a, start, end), above])


def _level(ar: Arithmetic, x: Exact) -> Scalar:
    """Φ⁻¹(x)."""
    return normal_quantile(ar, ar.array([x]), ar.complements([x]))[0]


def _unevaluated(ar: Symbols, a: Scalar, b: Scalar, c: Scalar, start: Scalar, end: Scalar) -> Array:
    import sympy

    y = sympy.Dummy("y", real=True)
    tails = normal_tails(ar, np.array([(b * y - c) / a]))
    integrands = np.concatenate(tails) * normal_density(ar, y)
    return np.array([sympy.Integral(integrand, (y, start, end)) for integrand in integrands])


def _shares_in_floats(
    ar: Arithmetic, a: float, b: float, c: float, start: float, end: float
) -> Array:
    """The two areas over their sum, which the rounding of a thin layer's ends does not move."""
    # The integrand is that of one item, whose loading and residual have changed places.
    item = Factor(np.array([b]), np.array([a]), np.array([[c]]), np.zeros((1, 1), dtype=int))
    start = max(start, -_FURTHEST)
    end = min(end, _FURTHEST)
    if start >= end:  # thinner than floats can tell
        p, q = item.chances(ar, np.array([start]))
        return np.array([q, p]).ravel()
    inner = [edge for edge in panel_edges(ar, item, _FURTHEST) if start < edge < end]
    integrand = partial(item.integrand, ar, _ONE_ITEM)
    areas = adaptive(ar, integrand, [start, *inner, end], _ONE_ITEM.size, FLOAT_FLOOR)[:, 0]
    return areas / areas.sum()


def _area_in_balls(ar: Balls, offset: arb, slope: arb, start: Scalar, end: Scalar) -> arb:
    """∫ Φ(offset + slope·y) φ(y) dy by Arb's rigorous integration. An end may be infinite."""
    root_of_two = arb(2).sqrt()
    narrow = arb(2) ** (-ar.bits // 2)

    def tail(x: arb) -> arb:
        return (-x / root_of_two).erfc() / 2

    def integrand(y: acb, _is_analytic: bool) -> acb:
        margin = offset + slope * y.real
        if y.imag.is_zero() and y.real.rad() < narrow:
            return acb(tail(margin) * normal_density(ar, y.real))
        # Arb's own bound on a wide ball is poor. This is the one that `bounded` rests on.
        growth = ((1 + slope * slope) * y.imag.abs_upper() ** 2 / 2).exp()
        most = tail(margin.upper()) * normal_density(ar, y.real.abs_lower()) * growth
        return acb(arb(0, most), arb(0, most))

    # Where Φ is small it is about a Gaussian, and so is the integrand. That places its peak.
    peak = float(-slope * offset / (1 + slope * slope)) if offset < 0 else 0.0
    peak = min(max(peak, float(start)), float(end))
    tolerance = arb(2) ** -(accuracy_bits(ar) + _SPARE_BITS)
    negligible = integrand(acb(peak), False).real.abs_upper() * tolerance

    reach = arb(math.sqrt(-2 * float(negligible.log())))  # φ has a negligible mass beyond
    ends = [-reach if start == -math.inf else start, reach if end == math.inf else end]
    area = acb.integral(integrand, *ends, rel_tol=tolerance, abs_tol=negligible).real
    return area + arb(0, 2 * tail(-reach))
