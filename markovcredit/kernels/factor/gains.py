"""The slopes of E[f(L)] under a normal factor, by the chance and the loading of every item.

Given the factor, ∂E[f(L)]/∂p_i is the gain G_i = E[f(L₋ᵢ + w_i) - f(L₋ᵢ)]. With x = (c - a z) / b,

    ∂/∂p = ∫ G(z) φ(x) φ(z) dz / (b φ(c)),    ∂/∂(a²) = ∫ G(z) φ(x) φ(z) (a c - z) dz / (2 a b³).
"""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arithmetic import FloatArray, Floats
from ..independent import independent_sum, one_by_one
from ..lattice import Lattice
from ..loops.gains import item_gains
from ..loops.normal import normal_table, tabled_tails
from ..quadrature import FLOAT_NATS
from ..special import normal_density, normal_tails
from .items import Factor
from .nodes import Nodes, bulk, number_of, trapezoid_nodes
from .work import check_work

_REACH = math.sqrt(2 * FLOAT_NATS)
_AGREEMENT = 3e-5  # of the even and the odd nodes; the error of both together is its square or less
_NEGLIGIBLE = 1e-11  # what the nodes at the ends may add
_WIDENING = 4  # in z, on both sides
_MOST_ROUNDS = 14
_MOST_NODES = 50_000
_LEAST_RESIDUAL = 1e-6  # under this, the rounding of a threshold shows
_LEAST_LOADING = 1e-3  # under this, the slope by a² cancels
_FURTHEST_THRESHOLD = 35  # past this, φ(c) is about to underflow
_MOST_LANES = 96  # more gain nothing, and push short laws out of the processor's cache
_HELD_ABREAST = 2**22  # numbers, in the laws of the nodes that go abreast: 32 MB
_MOST_HELD = 10**8  # numbers, in the laws of one node


class Gains(NamedTuple):
    """By payoff, item and case. NaN stands for a slope that this way cannot give.

    Items that share one row of the factor are moved together, and have one row here too.
    """

    by_chance: FloatArray
    by_squared_loading: FloatArray


def normal_slopes(ar: Floats, factor: Factor, lattice: Lattice, payoffs: FloatArray) -> Gains:
    """``payoffs`` is by payoff, case and state. No loading is negative."""
    shape = (len(payoffs), *factor.thresholds.shape)
    if len(lattice.steps) == 1:  # its gain does not depend on the factor
        unused = np.zeros((1, factor.cases))
        return Gains(gains(unused, unused, lattice, payoffs), np.zeros(shape))
    integrals = _integrals(ar, factor, lattice, payoffs)
    if integrals is None:
        return Gains(np.full(shape, np.nan), np.full(shape, np.nan))
    plain, times_z = integrals
    a = factor.loadings[:, None]
    b = factor.residuals[:, None]
    c = factor.thresholds
    by_chance = plain / b / normal_density(ar, c.clip(max=_FURTHEST_THRESHOLD))
    for fate in (-1, 1):
        if (factor.certain == fate).any():
            limit = np.where(a > 0, _gains_at_infinity(factor, lattice, payoffs, fate), np.nan)
            by_chance = np.where(factor.certain == fate, limit, by_chance)
    safe = np.where(a < _LEAST_LOADING, np.nan, a)
    return Gains(by_chance, (a * c * plain - times_z) / (2 * safe * b**3))


def gains(p: FloatArray, q: FloatArray, lattice: Lattice, payoffs: FloatArray) -> FloatArray:
    """G of independent items, by payoff, item and case: the twin of the compiled loop."""
    ar = Floats(is_compiled=False)
    items = len(lattice.steps)
    if len(p) < items and lattice.is_uniform:
        others = lattice.select(slice(1, None))
        law = lattice.fold(ar, independent_sum(ar, p, q, others))
        rises = _raised(payoffs, lattice, 0) - payoffs
        return items * np.einsum("ock,kc->oc", rises, law)[:, None]

    rows = len(p)
    p, q = (np.broadcast_to(x, (items, x.shape[1])) for x in (p, q))
    found = np.empty((len(payoffs), *p.shape))
    later = payoffs
    for item in reversed(range(items)):
        law = np.eye(lattice.size, 1) * np.ones(p.shape[1])
        if item:
            before = lattice.select(slice(item))
            law = lattice.fold(ar, one_by_one(Floats(), p[:item], q[:item], before))
        present = _raised(later, lattice, item)
        found[:, item] = np.einsum("ock,kc->oc", present - later, law)
        later = q[item, :, None] * later + p[item, :, None] * present
    return found if rows == items else found.sum(axis=1, keepdims=True)


def _raised(payoffs: FloatArray, lattice: Lattice, item: int) -> FloatArray:
    """f(k + the weight of an item)."""
    down, up = lattice.rounding
    states = np.arange(lattice.size) + lattice.steps[item]
    near = payoffs.take(states, axis=-1, mode="clip")
    far = payoffs.take(states + 1, axis=-1, mode="clip")
    return down[item] * near + up[item] * far


def _gains_at_infinity(
    factor: Factor, lattice: Lattice, payoffs: FloatArray, fate: int
) -> FloatArray:
    """An item that is all but certain goes the other way only if all that feel the factor do."""
    p, _ = normal_tails(Floats(), factor.thresholds)
    p[factor.loadings > 0] = 1 if fate == -1 else 0
    p = np.where(factor.certain == 0, p, factor.certain == 1)
    return gains(p, 1 - p, lattice, payoffs)


def _integrals(
    ar: Floats, factor: Factor, lattice: Lattice, payoffs: FloatArray
) -> tuple[FloatArray, FloatArray] | None:
    """∫ G φ(x) φ(z) dz and the same with z, by a trapezoid rule that is refined until it holds."""
    is_too_rare = factor.thresholds.min() < -_FURTHEST_THRESHOLD
    is_too_long = not _is_binomial(factor, lattice) and _held(lattice) > _MOST_HELD
    if is_too_rare or is_too_long or factor.residuals.min() < _LEAST_RESIDUAL:
        return None
    low, high = bulk(factor, _REACH)
    halvings = 0
    for _ in range(_MOST_ROUNDS):
        nodes = trapezoid_nodes(factor, len(lattice.steps) + 1, _REACH, low, high)
        nodes = nodes._replace(step=nodes.step / 2**halvings)
        if number_of(nodes) > _MOST_NODES:
            break
        check_work(ar, factor, lattice, number_of(nodes) * len(payoffs))
        sums = rule_sums(ar, factor, lattice, payoffs, *_rules(ar, nodes, factor.cases))
        plain, times_z, alternating, ends = np.moveaxis(sums, -1, 0)
        # As slopes by the cumulative hazard -log(1 - p), so that rare items count in full.
        units = 1 / normal_density(ar, factor.thresholds.clip(max=0))
        largest = abs(plain * units).max(axis=(1, 2), keepdims=True)
        if (abs(ends * units) > _NEGLIGIBLE * largest).any():
            low = low - _WIDENING
            high = high + _WIDENING
        elif (abs(alternating * units) > _AGREEMENT * largest).any():
            halvings += 1
        else:
            return plain, times_z
    return None


def _rules(ar: Floats, nodes: Nodes, cases: int) -> tuple[FloatArray, FloatArray]:
    """The nodes, and four weights on them: φ(z) dz, that times z, times ±1, and at the two ends."""
    low, high = nodes.span
    places = np.arange(math.floor(low / nodes.step), math.ceil(high / nodes.step) + 1)
    v = places * nodes.step
    stretch = nodes.pull_back(ar, np.ones_like, v)
    z = np.broadcast_to(nodes.pull_back(ar, np.asarray, v) / stretch, (cases, len(v)))
    weights = normal_density(ar, z) * stretch * nodes.step
    signs = 1 - 2 * (places % 2)
    is_end = (places == places[0]) | (places == places[-1])
    return z, np.stack([weights, weights * z, weights * signs, weights * is_end], axis=-1)


def rule_sums(
    ar: Floats,
    factor: Factor,
    lattice: Lattice,
    payoffs: FloatArray,
    z: FloatArray,
    rules: FloatArray,
) -> FloatArray:
    """Σ_node rule · φ(x) · G, by payoff, item, case and rule."""
    offsets = factor.offsets
    slopes = factor.slopes[:, None]
    if ar.is_compiled and not _is_binomial(factor, lattice):
        lanes = min(max(1, _HELD_ABREAST // _held(lattice)), _MOST_LANES)
        gains_at = partial(_compiled_gains, lattice, np.empty(_held(lattice) * lanes))
    else:
        lanes = z.shape[1]
        gains_at = partial(_plain_gains, lattice)
    sums = np.zeros((len(payoffs), *offsets.shape, rules.shape[2]))
    for case, first in itertools.product(range(factor.cases), range(0, z.shape[1], lanes)):
        part = slice(first, first + lanes)
        x = offsets[:, case, None] - slopes * z[case, part]
        found = gains_at(x, payoffs[:, case])
        sums[:, :, case] += (found * normal_density(ar, x)) @ rules[case, part]
    return sums


def _plain_gains(lattice: Lattice, x: FloatArray, payoffs: FloatArray) -> FloatArray:
    """`gains` for the chances Φ(x), by item and node, and the same payoffs at every node."""
    repeated = payoffs[:, None].repeat(x.shape[1], axis=1)
    return gains(*normal_tails(Floats(), x), lattice, repeated)


def _compiled_gains(
    lattice: Lattice, room: FloatArray, x: FloatArray, payoffs: FloatArray
) -> FloatArray:
    """The same by the compiled loop, which needs a row for each item."""
    items = len(lattice.steps)
    p, q = tabled_tails(normal_table(), x if len(x) == items else x.repeat(items, axis=0))
    _, up = lattice.rounding
    found = item_gains(p, q, lattice.steps, up, payoffs, room)
    return found if len(x) == items else found.sum(axis=1, keepdims=True)


def _is_binomial(factor: Factor, lattice: Lattice) -> bool:
    return len(factor.loadings) == 1 and lattice.is_uniform


def _held(lattice: Lattice) -> int:
    """The numbers in the laws of one node: before each item, and after the last."""
    return (len(lattice.steps) + 1) * lattice.size
