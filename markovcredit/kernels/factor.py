"""Items tied by a normal factor Z: item i is present if a_i Z + b_i ε_i ≤ c_i."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import Arithmetic, Array, Balls, Floats, Number, Symbols
from ..arithmetic.base import each
from ..errors import LimitError, PrecisionError
from .convolution import independent_sum
from .lattice import Lattice
from .quadrature import accuracy_bits, adaptive, floor_of, trapezoid
from .special import normal_density, normal_tails

MAX_SECONDS = 600  # by a rough estimate
# Past this a_i / b_i, an even step would waste most of its nodes; sooner if all turn at one place.
_STEEP, _STEEP_IF_ALIKE = 30, 8


class Factor(NamedTuple):
    """A row for each item, or one for all. Thresholds have a column for each case."""

    loadings: Array  # a
    residuals: Array  # b = √(1 - a²)
    thresholds: Array  # c, and 0 where the item is certain either way
    certain: Array  # 1 where it is surely present, -1 where it is surely absent, or else 0

    def case(self, j: int) -> "Factor":
        return self._replace(thresholds=self.thresholds[:, [j]], certain=self.certain[:, [j]])

    def integrand(self, ar: Arithmetic, lattice: Lattice, z: Array) -> Array:
        """The laws given Z = z times the density of z, by state, case and z."""
        margin = self.thresholds[:, :, None] - self.loadings[:, None, None] * z
        sharp = np.array([ar.sign(b) == 0 for b in self.residuals])
        p, q = normal_tails(ar, margin / np.where(sharp, 1, self.residuals)[:, None, None])
        if sharp.any():
            p[sharp] = _step(ar, margin[sharp])
            q[sharp] = 1 - p[sharp]
        for side, present in ((1, 1), (-1, 0)):
            p[self.certain == side], q[self.certain == side] = (
                ar.number(present),
                ar.number(1 - present),
            )
        laws = independent_sum(ar, p.reshape(len(p), -1), q.reshape(len(q), -1), lattice)
        return laws.reshape(lattice.size, -1, len(z)) * normal_density(ar, z)


def normal_laws(ar: Arithmetic, factor: Factor, lattice: Lattice, floor: Any = None) -> Array:
    """The law of the total weight, with a column for each case."""

    integrand = partial(factor.integrand, ar, lattice)
    if isinstance(ar, Symbols):
        return _unevaluated(integrand, "z")
    floor = floor_of(ar) if floor is None else floor
    a, b, c = (x.astype(float) for x in factor[:3])
    furthest = math.sqrt(-2 * float(ar.log(floor))) if ar.sign(floor) else math.inf
    reach = math.sqrt(2 * math.log(2) * accuracy_bits(ar))
    likeliest = a[:, None] * c  # the factor, given that an item is at its threshold
    low = max(min(likeliest.min(), 0) - reach, -furthest)
    high = min(max(likeliest.max(), 0) + reach, furthest)
    if (abs(a) > (_STEEP if len(a) > 1 else _STEEP_IF_ALIKE) * b).any():
        cases = [factor.case(j) for j in range(c.shape[1])]  # each turns in its own places
        edges = [_edges(ar, case, min(furthest, 4 * max(-low, high))) for case in cases]
        _check_cost(ar, factor, lattice, max(map(len, edges)) * accuracy_bits(ar))
        return np.hstack(
            [
                adaptive(
                    ar, partial(case.integrand, ar, lattice), panels, lattice.size + len(c), floor
                )
                for case, panels in zip(cases, edges, strict=True)
            ]
        )
    # Given Z, a state's chance is a bump in z, no narrower than the Fisher information allows.
    information = 2 / math.pi * np.mean((a / b) ** 2) * len(lattice.steps)
    step = 1.8 * math.pi / reach / math.sqrt(1 + information)
    _check_cost(ar, factor, lattice, (high - low) / step)
    entries = c.shape[1] * (lattice.size + len(c))
    order = 4 if isinstance(ar, Floats) else 2
    return trapezoid(ar, integrand, step, (low, high), entries, floor, order)


def student_laws(ar: Arithmetic, df: Number, factor: Factor, lattice: Lattice) -> Array:
    """The same with every threshold scaled by S = √(χ²_df / df), integrated over u = log S."""
    nu = ar.number(df)
    scale = ar.carefully(lambda fine: _chi_scale(fine, df))
    floor = None

    def integrand(u: Array) -> Array:
        scaled = factor._replace(
            thresholds=(factor.thresholds[:, :, None] * ar.exp(u)).reshape(
                len(factor.loadings), -1
            ),
            certain=factor.certain.repeat(len(u), axis=1),
        )
        laws = normal_laws(ar, scaled, lattice, floor).reshape(lattice.size, -1, len(u))
        return laws * (ar.exp((u - ar.expm1(2 * u) / 2) * nu) * scale)

    if isinstance(ar, Symbols):
        return _unevaluated(integrand, "u")
    if isinstance(ar, Balls):
        # Large S puts the thresholds where the inner integral is far too small to matter.
        rough = student_laws(Floats(), df, Factor(*(x.astype(float) for x in factor)), lattice)
        smallest = rough[rough > 0].min()
        if smallest < 1e-250:
            raise PrecisionError(
                "digits under 1e-250 are out of reach for StudentCopula: use floats"
            )
        floor = ar.number(float(smallest)) / 2**ar.bits
    degrees, level = Floats().number(df), accuracy_bits(ar) * math.log(2)
    spread = math.sqrt(level / degrees)
    span = -max(spread, level / degrees), min(spread, math.log(1 + 2 * spread + 2 * spread**2) / 2)
    step = min(0.25, 0.5 / math.sqrt(degrees)) * 25 / level
    _check_cost(
        ar, factor, lattice, 20 * (span[1] - span[0]) / step * math.sqrt(len(lattice.steps))
    )
    # Few nodes at a time, so that each batch gets a span of z that suits it.
    return trapezoid(ar, integrand, step, span, 250_000, floor_of(ar))


def _chi_scale(ar: Arithmetic, df: Number) -> Any:
    half = ar.number(df) / 2
    return 2 * half**half * ar.exp(-half) / ar.apply("gamma", half)


def _step(ar: Arithmetic, margin: Array) -> Array:
    if isinstance(ar, Symbols):
        return ar.apply("Heaviside", margin)
    return np.where(margin > 0, ar.number(1), ar.number(0))


def _edges(ar: Arithmetic, factor: Factor, furthest: float) -> list[Any]:
    """Panels a few widths wide wherever an item turns from present to absent."""
    points = {float(x) for x in np.linspace(-furthest, furthest, 2 * math.ceil(furthest / 4) + 1)}
    jumps = {}
    for a, b, thresholds in zip(*factor[:3], strict=True):
        if ar.sign(b) == 0:
            jumps.update({str(c / a): c / a for c in thresholds if abs(float(c)) < furthest})
        elif float(b) < abs(float(a)):
            width = 2.0 ** math.floor(math.log2(8 * float(b) / abs(float(a))))
            centres = np.round(thresholds.astype(float) / float(a) / width)
            near = (centres[:, None] + np.arange(-10, 11)).ravel() * width
            points.update(near[abs(near) < furthest].tolist())
    edges = [*map(ar.number, points), *jumps.values()]
    return sorted(edges, key=(lambda x: x.mid()) if isinstance(ar, Balls) else None)


def _unevaluated(integrand: Any, name: str) -> Array:
    import sympy

    x = sympy.Dummy(name, real=True)
    values = integrand(np.array([x]))[..., 0]
    return each(lambda f: sympy.Integral(f, (x, -sympy.oo, sympy.oo)) if f != 0 else f, values)


def _check_cost(ar: Arithmetic, factor: Factor, lattice: Lattice, nodes: float) -> None:
    items, size = len(lattice.steps), lattice.size
    if len(factor.loadings) == 1 and lattice.is_uniform:
        products = 30.0 * items
    else:
        products = (
            items * (30 + min(size, 200 * lattice.steps.mean() + 200))
            + min(size, 20_000) * size / 50
        )
    each_product = 1e-9 if isinstance(ar, Floats) else 3e-7 * (1 + (accuracy_bits(ar) / 700) ** 1.6)
    seconds = nodes * factor.thresholds.shape[1] * products * each_product
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"the quadrature for {items:,} names on {size:,} points would take about "
            f"{seconds:,.0f} s, past the limit of {MAX_SECONDS}: use fewer names, dates or "
            "digits, a larger unit, or a simulation"
        )
