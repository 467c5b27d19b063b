"""The law of the total weight under a normal factor: P(k) = ∫ P(k | Z = z) φ(z) dz."""

import math
from functools import partial

import numpy as np

from ...arithmetic import Arithmetic, Array, Floats, Scalar, Symbols
from ..lattice import Lattice
from ..quadrature import accuracy_bits, adaptive, floor_of, trapezoid, unevaluated
from .items import Factor
from .nodes import Nodes, number_of, panel_edges, trapezoid_nodes
from .work import check_work

# Past so many nodes and this a / b, panels that adapt are cheaper than the trapezoid rule.
_MOST_NODES = 3_000
_STEEP = 30
_LEAST_RESIDUAL = 1e-100  # above this, (a / b)² is far from overflowing


def normal_laws(
    ar: Arithmetic, factor: Factor, lattice: Lattice, floor: Scalar | None = None
) -> Array:
    """The law, with a column for each case. Entries under ``floor`` need no accuracy."""
    if isinstance(ar, Symbols):
        return unevaluated(partial(factor.integrand, ar, lattice), "z")
    if floor is None:
        floor = floor_of(ar)
    rough = factor.in_floats()

    # exp(-z²/2) falls to the tolerance at z = reach, and to the floor at z = furthest.
    reach = math.sqrt(2 * math.log(2) * accuracy_bits(ar))
    furthest = math.sqrt(-2 * float(ar.log(floor))) if ar.sign(floor) else math.inf
    # The mass lies around 0 and, for a rare item, around a·c: the mean of Z at its threshold.
    likeliest = rough.loadings[:, None] * rough.thresholds
    low = np.maximum(np.minimum(likeliest.min(axis=0), 0) - reach, -furthest)
    high = np.minimum(np.maximum(likeliest.max(axis=0), 0) + reach, furthest)

    if rough.residuals.min() > _LEAST_RESIDUAL:
        nodes = trapezoid_nodes(rough, len(lattice.steps), reach, low, high)
        is_gentle = (abs(rough.loadings) <= _STEEP * rough.residuals).all()
        if is_gentle or number_of(nodes) < _MOST_NODES:
            return _by_trapezoid(ar, factor, lattice, nodes, floor)

    # Twice the bulk, so that panels seldom have to start again on a wider span.
    first_limit = min(furthest, 2 * max(-low.min(), high.max()))
    cases = map(factor.case, range(factor.cases))  # each turns in its own places
    laws = [_by_panels(ar, case, lattice, first_limit, floor, factor.cases) for case in cases]
    return np.hstack(laws)


def _by_trapezoid(
    ar: Arithmetic, factor: Factor, lattice: Lattice, nodes: Nodes, floor: Scalar
) -> Array:
    check_work(ar, factor, lattice, number_of(nodes))
    integrand = partial(nodes.pull_back, ar, partial(factor.integrand, ar, lattice))
    entries = factor.cases * (lattice.size + len(factor.thresholds))
    # Half the step raises the error on a Gaussian to the power 4, and on any analytic function
    # to the power 2. Floats count on something between, and balls on the least.
    order = 3 if isinstance(ar, Floats) else 2
    return trapezoid(ar, integrand, nodes.step, nodes.span, entries, floor, order)


def _by_panels(
    ar: Arithmetic, case: Factor, lattice: Lattice, limit: float, floor: Scalar, cases: int
) -> Array:
    """On |z| ≤ limit, and further if the mass beyond could matter to the smallest entry."""
    bits = accuracy_bits(ar)
    entries = lattice.size + len(case.loadings)
    while True:
        edges = panel_edges(ar, case, limit)
        check_work(ar, case, lattice, cases * len(edges) * bits)  # a panel has about a node a bit
        law = adaptive(ar, partial(case.integrand, ar, lattice), edges, entries, floor)
        log_allowed = min(float(ar.log(p / 2**bits + floor)) for p in law[law > 0])
        needed = math.sqrt(-2 * log_allowed)  # the mass beyond z is under exp(-z²/2)
        if needed <= limit:
            return law
        limit = needed + 1
