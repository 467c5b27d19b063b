"""The law of the total weight under a normal factor: P(k) = ∫ P(k | Z = z) φ(z) dz."""

import math
from functools import partial

import numpy as np

from ...arithmetic import Arithmetic, Array, FloatArray, Floats, Scalar, Symbols
from ..lattice import Lattice
from ..quadrature import accuracy_bits, adaptive, floor_of, trapezoid, unevaluated
from .items import Factor
from .nodes import Nodes, bulk, number_of, panel_edges, trapezoid_nodes
from .work import check_work

# Past so many nodes and this a / b, panels that adapt are cheaper than the trapezoid rule.
_MOST_NODES = 3_000
_STEEP = 30
_LEAST_RESIDUAL = 1e-100  # above this, (a / b)² is far from overflowing


def normal_laws(
    ar: Arithmetic, factor: Factor, lattice: Lattice, floor: Scalar | None = None
) -> Array:
    """The law, with a column for each case.

    Entries under ``floor`` need no accuracy. It is one number, or one for each entry.
    """
    if isinstance(ar, Symbols):
        return unevaluated(partial(factor.integrand, ar, lattice), "z")
    if floor is None:
        floor = floor_of(ar)
    rough = factor.in_floats()
    # exp(-z²/2) falls to the floor at z = furthest.
    lowest = np.asarray(floor).min()
    furthest = math.sqrt(-2 * float(ar.log(lowest))) if ar.sign(lowest) else math.inf
    low, high = bulk(rough, _reach(ar))
    low = np.maximum(low, -furthest)
    high = np.minimum(high, furthest)
    nodes = _nodes_if_cheap(ar, rough, lattice, low, high)
    if nodes is not None:
        return _by_trapezoid(ar, factor, lattice, nodes, floor)

    # Twice the bulk, so that panels seldom have to start again on a wider span.
    first_limit = min(furthest, 2 * max(-low.min(), high.max()))
    cases = map(factor.case, range(factor.cases))  # each turns in its own places
    laws = [_by_panels(ar, case, lattice, first_limit, lowest, factor.cases) for case in cases]
    return np.hstack(laws)


def first_nodes(ar: Arithmetic, factor: Factor, lattice: Lattice) -> float:
    """About how many nodes a case takes before any refinement."""
    rough = factor.in_floats()
    nodes = _nodes_if_cheap(ar, rough, lattice, *bulk(rough, _reach(ar)))
    return _MOST_NODES if nodes is None else number_of(nodes)


def _reach(ar: Arithmetic) -> float:
    """The z at which exp(-z²/2) has fallen to the tolerance."""
    return math.sqrt(2 * math.log(2) * accuracy_bits(ar))


def _nodes_if_cheap(
    ar: Arithmetic, rough: Factor, lattice: Lattice, low: FloatArray, high: FloatArray
) -> Nodes | None:
    """The nodes of the trapezoid rule, unless panels would cost less."""
    if rough.residuals.min() <= _LEAST_RESIDUAL:
        return None
    nodes = trapezoid_nodes(rough, len(lattice.steps), _reach(ar), low, high)
    is_gentle = (abs(rough.loadings) <= _STEEP * rough.residuals).all()
    return nodes if is_gentle or number_of(nodes) < _MOST_NODES else None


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
