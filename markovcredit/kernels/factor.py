"""Items tied by a normal factor Z: item i is present if a_i Z + b_i ε_i ≤ c_i."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic import Arithmetic, Array, Balls, Floats, Number, Symbols
from ..arithmetic.base import each
from ..errors import LimitError, PrecisionError
from .independent import independent_sum
from .lattice import Lattice
from .quadrature import Integrand, accuracy_bits, adaptive, floor_of, trapezoid
from .special import normal_density, normal_tails

MAX_SECONDS = 600  # by a rough estimate
# Past so many nodes and this a_i / b_i, panels that adapt are cheaper than the trapezoid rule.
_MOST_NODES, _STEEP = 3_000, 30


class Factor(NamedTuple):
    """A row for each item, or one for all. Thresholds have a column for each case."""

    loadings: Array  # a
    residuals: Array  # b = √(1 - a²)
    thresholds: Array  # c, and 0 where the item is certain either way
    certain: Array  # 1 where it is surely present, -1 where it is surely absent, or else 0

    def case(self, j: int) -> "Factor":
        return self._replace(thresholds=self.thresholds[:, [j]], certain=self.certain[:, [j]])

    def integrand(self, ar: Arithmetic, lattice: Lattice, z: Array) -> Array:
        """The laws given Z = z times the density of z, by state, case and node.

        ``z`` is a vector of nodes, or has a row of them for each case.
        """
        sharp = np.array([ar.sign(b) == 0 for b in self.residuals])
        scale = np.where(sharp, 1, self.residuals)[:, None, None]
        margin = self.thresholds[:, :, None] / scale - self.loadings[:, None, None] / scale * z
        p, q = normal_tails(ar, margin)
        if sharp.any():
            p[sharp] = _step(ar, margin[sharp])
            q[sharp] = 1 - p[sharp]
        for side, present in ((1, 1), (-1, 0)):
            p[self.certain == side], q[self.certain == side] = (
                ar.number(present),
                ar.number(1 - present),
            )
        laws = independent_sum(ar, p.reshape(len(p), -1), q.reshape(len(q), -1), lattice)
        return laws.reshape(lattice.size, *margin.shape[1:]) * normal_density(ar, z)


class _Nodes(NamedTuple):
    """Even steps in v, where z = centre + width · sinh(start + v / width); or else z = v."""

    step: float
    span: tuple[float, float]
    centres: Array | None = None
    starts: Any = None
    width: float = 1

    @property
    def number(self) -> float:
        return (self.span[1] - self.span[0]) / self.step

    def pull_back(self, ar: Arithmetic, f: Integrand, v: Array) -> Array:
        if self.centres is None:
            return f(v)
        width = ar.number(self.width)
        centres, starts = (ar.array(x.tolist())[:, None] for x in (self.centres, self.starts))
        u = starts + v / width
        return f(centres + ar.apply("sinh", u) * width) * ar.apply("cosh", u)


def normal_laws(ar: Arithmetic, factor: Factor, lattice: Lattice, floor: Any = None) -> Array:
    """The law of the total weight, with a column for each case."""
    integrand = partial(factor.integrand, ar, lattice)
    if isinstance(ar, Symbols):
        return _unevaluated(integrand, "z")
    floor = floor_of(ar) if floor is None else floor
    a, b, c = (x.astype(float) for x in factor[:3])
    furthest = math.sqrt(-2 * float(ar.log(floor))) if ar.sign(floor) else math.inf
    reach = math.sqrt(2 * math.log(2) * accuracy_bits(ar))
    likeliest = a[:, None] * c  # Z, given one item at its threshold
    low = np.maximum(np.minimum(likeliest.min(axis=0), 0) - reach, -furthest)
    high = np.minimum(np.maximum(likeliest.max(axis=0), 0) + reach, furthest)

    nodes = _nodes(a, b, c, len(lattice.steps), reach, low, high) if b.min() > 1e-100 else None
    if nodes and (nodes.number < _MOST_NODES or (abs(a) <= _STEEP * b).all()):
        _check_cost(ar, factor, lattice, nodes.number)
        entries, order = c.shape[1] * (lattice.size + len(c)), 3 if isinstance(ar, Floats) else 2
        f = partial(nodes.pull_back, ar, integrand)
        return trapezoid(ar, f, nodes.step, nodes.span, entries, floor, order)
    first = min(furthest, 2 * max(-low.min(), high.max()))
    cases = map(factor.case, range(c.shape[1]))  # each turns in its own places
    return np.hstack([_by_panels(ar, x, lattice, first, floor, c.shape[1]) for x in cases])


def _by_panels(
    ar: Arithmetic, case: Factor, lattice: Lattice, reach: float, floor: Any, cases: int
) -> Array:
    """On |z| ≤ reach, and further if the mass beyond could matter to the smallest entry."""
    edges, entries = _edges(ar, case, reach), lattice.size + len(case.loadings)
    _check_cost(ar, case, lattice, cases * len(edges) * accuracy_bits(ar))
    law = adaptive(ar, partial(case.integrand, ar, lattice), edges, entries, floor)
    least = min(float(ar.log(x / 2 ** accuracy_bits(ar) + floor)) for x in law[law > 0])
    needed = math.sqrt(-2 * least)
    return law if needed <= reach else _by_panels(ar, case, lattice, needed + 1, floor, cases)


def _nodes(
    a: Array, b: Array, c: Array, items: int, reach: float, low: Array, high: Array
) -> _Nodes:
    """Given Z, a state's chance is a bump in z, no narrower than the Fisher information allows.

    That information peaks where the items are as likely present as not. With one loading for all
    there is one such place, and away from it the nodes can thin out.
    """
    information = 2 / math.pi * np.mean((a / b) ** 2) * items
    even = _Nodes(1.6 * math.pi / reach / math.sqrt(1 + information), (low.min(), high.max()))
    if (a != a[0]).any() or abs(c).max() > 1000 * a[0] or a[0] < 1e-3:
        return even
    centres, width = c.mean(axis=0) / a[0], math.hypot(1.4 * b[0], c.std(axis=0).max()) / a[0]
    step = min(
        even.step, width * 25 / reach**2 / (3 + abs(centres).max())
    )  # for the density itself
    starts, ends = np.arcsinh(np.array([low - centres, high - centres]) / width)
    thinned = _Nodes(step, (0, width * (ends - starts).max()), centres, starts, width)
    return min(even, thinned, key=lambda nodes: nodes.number)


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
        rough = student_laws(
            Floats(is_compiled=False), df, Factor(*(x.astype(float) for x in factor)), lattice
        )
        smallest = rough[rough > 0].min()
        if smallest < 1e-250:
            raise PrecisionError(
                "digits under 1e-250 are out of reach for StudentCopula: use floats"
            )
        floor = ar.number(float(smallest)) / 2**ar.bits
    degrees, level = Floats().number(df), accuracy_bits(ar) * math.log(2)
    spread = math.sqrt(level / degrees)
    # An item far in the tail is present when S is so small that it brings the threshold near.
    rarest = math.log(max(1, abs(factor.thresholds.astype(float)).max() / math.sqrt(degrees)))
    low = -max(spread, level / degrees) - rarest
    span = low, min(spread, math.log(1 + 2 * spread + 2 * spread**2) / 2)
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
