"""How long a chain that only moves upwards stays in its states: on average, and along paths."""

import numpy as np

from ...arithmetic import Arithmetic, Array, FloatArray, Floats
from .chain import Chain


def occupation(ar: Arithmetic, chain: Chain, start: Array) -> Array:
    """start·(-Q)⁻¹: the expected time in each state, with 0 for those that are never left.

    What enters a state must leave it, so time_k · λ_k = start_k + Σ_i time_i · q_ik.
    """
    moves, exits = chain.rates(ar)
    times = ar.zeros(chain.size)
    for k, inflows in enumerate(chain.inflows(moves)):
        if ar.sign(exits[k]) != 0:
            entering = sum((times[i] * rate for i, rate in inflows), start[k])
            times[k] = entering / exits[k]
    return times


def sample_passages(chain: Chain, rng: np.random.Generator, paths: int) -> FloatArray:
    """For each path from 0, the times at which it first reaches 1, 2, … or a higher state."""
    rates, exits = chain.rates(Floats())
    state = np.zeros(paths, dtype=int)
    clock = np.zeros(paths)
    arrival = np.full((chain.size, paths), np.inf)
    for k in np.unique(chain.sources).tolist():
        here = np.flatnonzero(state == k)
        clock[here] += rng.exponential(size=len(here)) / exits[k]
        moves = np.arange(chain.first_move[k], chain.first_move[k + 1])
        if len(moves) > 1:
            moves = rng.choice(moves, len(here), p=rates[moves] / exits[k])
        state[here] = chain.targets[moves]
        arrival[state[here], here] = clock[here]
    from_the_top = np.minimum.accumulate(arrival[:0:-1])
    return from_the_top[::-1].T
