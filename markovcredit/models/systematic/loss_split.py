"""A name's discounted chance of default, split by its cause."""

from ...arithmetic import Arithmetic, Array, Number, exact
from ...curves.discount import DiscountCurve
from ...curves.hazard import Hazard, as_curve
from ...curves.piecewise import spans


def discounted_defaults(
    ar: Arithmetic, systematic: Hazard, own: Hazard, discount: DiscountCurve, t: Number
) -> Array:
    """∫₀ᵗ DF(s) λ(s) P(τ > s) ds, for the systematic λ and then for the name's own.

    On a piece of length h, DF · P(τ > s) decays at a constant rate c, the sum of the three rates.
    So its integral there is its value at the start times (1 - e^(-ch)) / c.
    """
    curves = as_curve(systematic), as_curve(own), discount
    knots = tuple(sorted({knot for curve in curves for knot in curve.knots}))
    total = ar.zeros(2)
    at_start = ar.number(1)
    for start, length in zip((0, *knots), spans(ar, knots, [t])[:, 0], strict=True):
        rates = [exact(curve._rate_after(start)) for curve in curves]
        decay = ar.number(sum(rates))
        area = length if sum(rates) == 0 else -ar.expm1(-decay * length) / decay
        total += ar.array(rates[:2]) * (at_start * area)
        at_start *= ar.exp(-decay * length)
    return total
