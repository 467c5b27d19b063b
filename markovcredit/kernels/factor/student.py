"""The law of the total weight when every threshold is scaled by S = √(χ²_ν / ν).

With u = log S, the law is ∫ (the normal law at the thresholds c·eᵘ) g(u) du, where

    g(u) = g(0) exp(ν (u - (e²ᵘ - 1) / 2)),    g(0) = 2 (ν/2)^(ν/2) e^(-ν/2) / Γ(ν/2).
"""

import math
from functools import partial

from ...arithmetic import Arithmetic, Array, Balls, Floats, Number, Scalar, Symbols
from ...errors import PrecisionError
from ..lattice import Lattice
from ..quadrature import FLOAT_NATS, accuracy_bits, floor_of, trapezoid, unevaluated
from .items import Factor
from .normal import normal_laws
from .work import check_work

_LEAST_CHANCE = 1e-250  # floats, which find the floor for balls, are still accurate here
# The first step for floats: this times 1 / √ν, to which the width of g is proportional,
_STEP_IN_WIDTHS = 0.5
_LONGEST_STEP = 0.25  # but no more than this, since e²ᵘ bends g however small ν is
_INNER_NODES = 20  # about what an integral over z takes, times the root of the number of items
# Stated so large that a batch has few values of u, and so gets a span of z that suits them.
_ENTRIES_PER_NODE = 250_000


def student_laws(ar: Arithmetic, df: Number, factor: Factor, lattice: Lattice) -> Array:
    """The law for ν = ``df``, with a column for each case."""
    nu = ar.number(df)
    peak = ar.carefully(partial(_peak_density, df))
    inner_floor = _inner_floor(ar, df, factor, lattice) if isinstance(ar, Balls) else None

    def integrand(u: Array) -> Array:
        laws = normal_laws(ar, factor.scaled(ar.exp(u)), lattice, inner_floor)
        density = ar.exp((u - ar.expm1(2 * u) / 2) * nu) * peak
        return laws.reshape(lattice.size, -1, len(u)) * density

    if isinstance(ar, Symbols):
        return unevaluated(integrand, "u")
    degrees = Floats().number(df)
    nats = accuracy_bits(ar) * math.log(2)
    low, high = _span(factor, degrees, nats)
    step = min(_LONGEST_STEP, _STEP_IN_WIDTHS / math.sqrt(degrees)) * FLOAT_NATS / nats
    inner_nodes = _INNER_NODES * math.sqrt(len(lattice.steps))
    check_work(ar, factor, lattice, (high - low) / step * inner_nodes)
    return trapezoid(ar, integrand, step, (low, high), _ENTRIES_PER_NODE, floor_of(ar))


def _peak_density(df: Number, ar: Arithmetic) -> Scalar:
    """g(0)."""
    half = ar.number(df) / 2
    return 2 * half**half * ar.exp(-half) / ar.apply("gamma", half)


def _span(factor: Factor, nu: float, nats: float) -> tuple[float, float]:
    """About where the integrand has fallen by e^(-nats), on either side."""
    # Near 0, g falls like exp(-ν u²). Far to the left it falls only like exp(ν u).
    spread = math.sqrt(nats / nu)
    left = max(spread, nats / nu)
    # To the right the end solves e²ᵘ = 1 + 2u + 2 spread², and u is at most the spread.
    right = min(spread, math.log(1 + 2 * spread + 2 * spread**2) / 2)
    # An item far in the tail is present when S is so small that it brings the threshold near:
    # its integrand peaks at about S = √ν / |c|.
    furthest = abs(factor.thresholds.astype(float)).max()
    shift = math.log(max(1, furthest / math.sqrt(nu)))
    return -left - shift, right


def _inner_floor(ar: Balls, df: Number, factor: Factor, lattice: Lattice) -> Scalar:
    """What is nothing to the least entry of the law. A large S gives inner integrals under that."""
    rough = student_laws(Floats(is_compiled=False), df, factor.in_floats(), lattice)
    smallest = rough[rough > 0].min()
    if smallest < _LEAST_CHANCE:
        raise PrecisionError(
            f"digits under {_LEAST_CHANCE} are out of reach for StudentCopula: use floats"
        )
    return ar.number(float(smallest)) / 2**ar.bits
