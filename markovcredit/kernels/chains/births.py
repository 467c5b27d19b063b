"""The law of a birth chain whose rates all differ, as divided differences of e^(-λt).

    p_k(t) = λ_0 ⋯ λ_(k-1) · (-1)ᵏ · f[λ_0, …, λ_k],    f(λ) = e^(-λt).

This is the sum of the residues, in a third of the operations. It cancels as much: balls only.
"""

import numpy as np

from ...arithmetic import Array, Balls, Exact, is_expression
from .chain import Chain, support


def applies(chain: Chain, start: Array) -> bool:
    """Whether the chain starts at 0, and goes up one by one to its last state at distinct rates."""
    if not chain.is_birth or support(start[1:]).any():
        return False
    if not np.array_equal(chain.sources, np.arange(chain.size - 1)):
        return False
    counts, _ = chain.whole_rates
    return len(set(counts)) == chain.size - 1 and not any(map(is_expression, counts))


def law(ar: Balls, chain: Chain, t: Exact) -> Array:
    """In the chain's own period the rates are integers, and a ball divides by those far faster."""
    counts, period = chain.whole_rates
    rates = np.array([*counts, 0], dtype=object)
    differences = ar.exp(rates * -ar.number(t / period))  # of order 0, from each rate on
    product = ar.number(1)
    chances = [differences[0]]
    for order in range(1, chain.size):
        differences = (differences[:-1] - differences[1:]) / (rates[order:] - rates[:-order])
        product *= rates[order - 1]
        chances.append(differences[0] * product)
    return np.array(chances)
