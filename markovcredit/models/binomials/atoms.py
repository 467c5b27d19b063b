"""A correlated binomial with ρ > 0 as a mixture of binomials, Σ w_k Binomial(N, p_∞ xᵏ).

No term of it is negative, so for many names it is far cheaper than the alternating sum.
"""

import math

import numpy as np
from flint import arb

from ...arithmetic import Balls, Number
from ...kernels.mixtures import Mixture

_LEAST_LOG_P = -700  # the atoms are picked in floats, which end near e^-708
_MOST_RHO = 0.99  # keeps the estimate of -log(1 - ρ) finite, and errs towards more atoms
_STEEPEST_FALL = 100  # of -log x; with more, a few steps take the atoms out of the range of floats
_SPARE_ATOMS = 3
_MOST_ATOMS = 1e9  # keeps the estimates finite

# A model of the work, in nominal seconds. It only picks the route; no clock is read.
_SETUP_COST = 0.01
_ATOM_COST = 1e-5
_PAIR_COST = 3e-7  # with damping, each weight is a sum over all earlier ones
_ALTERNATING_COST = 0.03  # at 1,000 names
_ALTERNATING_POWER = 2.5  # both the terms and their bits grow with the names
_MOST_COST = 60


def atoms_if_cheaper(rho: float, decay: Number, log_p: float, names: int, bits: int) -> int:
    """How many atoms the mixture needs, or 0 if the alternating sum is faster.

    The atoms must go on until N xᵏ is under p 2^-bits.
    """
    if rho == 0 or not log_p > _LEAST_LOG_P:
        return 0
    fall = float(decay) if decay != 0 else -math.log1p(-min(rho, _MOST_RHO))  # -log x
    if not 0 < fall < _STEEPEST_FALL:
        return 0
    depth = bits * math.log(2) + math.log(names) - log_p
    atoms = min(depth / fall + _SPARE_ATOMS, _MOST_ATOMS)
    cost = _SETUP_COST + _ATOM_COST * atoms
    if decay != 0:
        cost += _PAIR_COST * atoms**2
    alternating_cost = _ALTERNATING_COST * (names / 1000) ** _ALTERNATING_POWER
    return int(atoms) if cost < min(alternating_cost, _MOST_COST) else 0


def mixture(ar: Balls, p: arb, q: arb, rho: arb, decay: Number, count: int) -> Mixture:
    """The first ``count`` atoms, whose weights obey w_k (1 - xᵏ) = Σ_j c_j w_(k-j).

    Without damping, x = 1 - ρ, p_∞ = 1, and c_1 = 1 - p is the only coefficient. With it,
    x = e^-λ and c_j is a multiple of ρʲ / (x; x)_j, by Euler's series for 1 / (ρ; x)_∞.
    """
    x = 1 - rho if decay == 0 else ar.exp(-ar.number(decay))
    powers = np.cumprod([arb(1), *[x] * count])
    later_powers = powers[-1] * arb(0.5, 0.5)  # a ball that holds every xᵏ past the last
    if decay == 0:
        top = arb(1)  # p_∞
        coefficients = np.array([q])
        later_coefficients = arb(0)  # their sum
    else:
        series = np.cumprod(rho / (1 - powers[1:]))
        ratio = rho / (1 - later_powers)
        later_terms = series[-1] * ratio / (1 - ratio)
        total = series.sum() + later_terms
        top = (p + total) / (1 + total)
        scale = q / (p + total)
        coefficients = series * scale
        later_coefficients = later_terms * scale

    weights = ar.zeros(count) + 1
    for k in range(1, count):
        earlier = weights[k - 1 :: -1][: len(coefficients)]
        weights[k] = coefficients[: len(earlier)] @ earlier / (1 - powers[k])
    # Summing the recursion over all later k gives their total weight, with no subtraction.
    tails = np.cumsum(coefficients[::-1])[::-1] + later_coefficients
    below = tails @ weights[::-1][: len(tails)] / (p / top - later_powers)
    mass = weights.sum() + below
    atoms = top * powers[:-1]
    weights = weights / mass
    if decay == 0:  # the first atom is 1
        return Mixture(atoms[1:], weights[1:], weights[0], below / mass)
    return Mixture(atoms, weights, arb(0), below / mass)
