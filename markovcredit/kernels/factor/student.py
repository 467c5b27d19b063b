"""The law of the total weight when every threshold is scaled by S = √(χ²_ν / ν).

With u = log S, the law is ∫ (the normal law at the thresholds c·eᵘ) g(u) du, where

    g(u) = g(0) exp(ν (u - (e²ᵘ - 1) / 2)),    g(0) = 2 (ν/2)^(ν/2) e^(-ν/2) / Γ(ν/2).

To the left g falls only like exp(νu), while the normal law has stopped changing. So the nodes are
even in v, where u = v - κ (e⁻²ᵛ - 1): both tails then fall doubly exponentially.
"""

import math
from functools import partial

import numpy as np

from ...arithmetic import Arithmetic, Array, Balls, Floats, Number, Scalar, Symbols
from ...errors import PrecisionError
from ..lattice import Lattice
from ..quadrature import FLOAT_FLOOR, FLOAT_NATS, accuracy_bits, floor_of, trapezoid, unevaluated
from .items import Factor
from .normal import normal_laws
from .work import check_work

_LEAST_CHANCE = 1e-250  # floats, which find the floor for balls, are still accurate here
# The first step for floats: this times 1 / √ν, to which the width of g is proportional,
_STEP_IN_WIDTHS = 0.45
_LONGEST_STEP = 0.22  # but no more than this, since e²ᵘ bends g however small ν is
_FAR_FACTOR = 3  # about where Z lies when nearly all the items are present
_THINNING = 0.1  # κ, over the square of the least S that matters: there du/dv is 1.2
_INNER_NODES = 20  # about what an integral over z takes, times the root of the number of items
# Stated so large that a batch has few values of u, and so gets a span of z that suits them.
_ENTRIES_PER_NODE = 1_000_000
_LARGEST_FLOOR = 1e-3  # a floor near 1 would leave no span of z at all
_NEGLIGIBLE = 1e-13  # of an integrand's peak: a hundred such errors are within the floats' aim


def student_laws(ar: Arithmetic, df: Number, factor: Factor, lattice: Lattice) -> Array:
    """The law for ν = ``df``, with a column for each case."""
    integrand = _Integrand(ar, df, factor, lattice)
    if isinstance(ar, Symbols):
        return unevaluated(integrand, "u")
    nu = Floats().number(df)
    nats = accuracy_bits(ar) * math.log(2)
    least_scale = _least_scale(factor.in_floats(), len(lattice.steps), nu)
    thinning = _THINNING * least_scale**2
    kappa = ar.number(thinning)

    def thinned(v: Array) -> Array:
        bend = ar.expm1(-2 * v) * kappa
        return integrand(v - bend) * (1 + 2 * (bend + kappa))

    left, right = _reaches(nu, nats)
    left -= math.log(least_scale)
    low = -min(left, math.log1p(left / thinning) / 2)  # |u| is at least each of its two terms
    step = min(_LONGEST_STEP, _STEP_IN_WIDTHS / math.sqrt(nu)) * FLOAT_NATS / nats
    inner_nodes = _INNER_NODES * math.sqrt(len(lattice.steps))
    check_work(ar, factor, lattice, (right - low) / step * inner_nodes)
    return trapezoid(ar, thinned, step, (low, right), _ENTRIES_PER_NODE, floor_of(ar))


class _Integrand:
    """g(u) times the normal law at the thresholds c·eᵘ, by state, case and node.

    A normal law needs no accuracy where it is nothing to the whole. In floats that is judged by
    the largest value that each entry has had so far.
    """

    def __init__(self, ar: Arithmetic, df: Number, factor: Factor, lattice: Lattice) -> None:
        self.ar = ar
        self.factor = factor
        self.lattice = lattice
        self.nu = ar.number(df)
        self.peak_density = ar.carefully(partial(peak_density, df))
        self.floor = _inner_floor(ar, df, factor, lattice) if isinstance(ar, Balls) else None
        self.largest = np.zeros((lattice.size, factor.cases, 1))

    def __call__(self, u: Array) -> Array:
        ar = self.ar
        density = ar.exp((u - ar.expm1(2 * u) / 2) * self.nu) * self.peak_density
        if not isinstance(ar, Floats):
            return self._normal_laws(u, self.floor) * density
        floors = _NEGLIGIBLE * self.largest / density.clip(FLOAT_FLOOR)
        floors = floors.clip(FLOAT_FLOOR, _LARGEST_FLOOR).reshape(self.lattice.size, -1)
        values = self._normal_laws(u, floors) * density
        self.largest = np.maximum(self.largest, values.max(axis=-1, keepdims=True))
        return values

    def _normal_laws(self, u: Array, floor: Scalar | None) -> Array:
        laws = normal_laws(self.ar, self.factor.scaled(self.ar.exp(u)), self.lattice, floor)
        return laws.reshape(self.lattice.size, -1, len(u))


def peak_density(df: Number, ar: Arithmetic) -> Scalar:
    """g(0)."""
    half = ar.number(df) / 2
    return 2 * half**half * ar.exp(-half) / ar.apply("gamma", half)


def _reaches(nu: float, nats: float) -> tuple[float, float]:
    """About how far to the left and to the right g has fallen by e^(-nats)."""
    # Near 0, g falls like exp(-ν u²). Far to the left it falls only like exp(ν u).
    spread = math.sqrt(nats / nu)
    left = max(spread, nats / nu)
    # To the right the end solves e²ᵘ = 1 + 2u + 2 spread², and u is at most the spread.
    right = min(spread, math.log(1 + 2 * spread + 2 * spread**2) / 2)
    return left, right


def _least_scale(rough: Factor, items: int, nu: float) -> float:
    """About the least S at which the integrand of some entry peaks.

    An item far in the tail is present when S brings its threshold near, at about S = √ν / |c|.
    The chance that all are present grows by a factor e as the thresholds rise by about a / 3, or
    by 1 / items without a factor. Against S^ν, it peaks when they are ν such rises away.
    """
    furthest = abs(rough.thresholds).max()
    rise = max(abs(rough.loadings).min() / _FAR_FACTOR, 1 / items)
    nearest = min(math.sqrt(nu), nu * rise)
    return nearest / max(furthest, nearest)


def _inner_floor(ar: Balls, df: Number, factor: Factor, lattice: Lattice) -> Scalar:
    """What is nothing to the least entry of the law. A large S gives inner integrals under that."""
    rough = student_laws(Floats(is_compiled=False), df, factor.in_floats(), lattice)
    smallest = rough[rough > 0].min()
    if smallest < _LEAST_CHANCE:
        raise PrecisionError(
            f"digits under {_LEAST_CHANCE} are out of reach for StudentCopula: use floats"
        )
    return ar.number(float(smallest)) / 2**ar.bits
