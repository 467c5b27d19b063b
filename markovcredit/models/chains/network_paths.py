"""A network's default times by Gillespie's method: wait at the total rate, then draw the group."""

import numpy as np

from ...arithmetic import FloatArray, Floats, IndexArray
from .network import Network

_ROUNDING = 1e-14  # of an intensity, relative to the sizes of its terms


def sample(network: Network, rng: np.random.Generator, paths: int) -> FloatArray:
    """All paths at once. Waits have no memory, so one that passes a knot starts afresh there."""
    ar = Floats()
    sizes = np.array(network.sizes)
    starts = np.cumsum(sizes) - sizes
    edges = [0, *ar.array(network.knots), np.inf]
    times = np.full((paths, sizes.sum()), np.inf)
    alive = np.tile(sizes, (paths, 1))
    for chain, begin, end in zip(network.chains, edges, edges[1:], strict=False):
        hazard = ar.array(chain.bases)
        jumps = np.array([ar.array(row) for row in chain.effects])
        # Negative jumps may bring an intensity to 0, which floats miss by their rounding.
        noise = np.where((jumps < 0).any(axis=1), _ROUNDING * (hazard + abs(jumps) @ sizes), 0)

        path: IndexArray = np.arange(paths)  # those still going; the next two have a row for each
        clock: FloatArray = np.full(paths, float(begin))
        intensities = np.tile(hazard, (paths, 1))
        if begin:  # BLAS would round by its number of threads
            intensities += np.einsum("ph,gh->pg", sizes - alive, jumps)
        while len(path):
            rates = np.cumsum(alive[path] * np.where(intensities > noise, intensities, 0), axis=1)
            going = rates[:, -1] > 0
            clock[going] += rng.exponential(size=going.sum()) / rates[going, -1]
            going &= clock < end
            path = path[going]
            clock = clock[going]
            rates = rates[going]
            group = (rates <= rng.random((len(path), 1)) * rates[:, -1:]).sum(axis=1)
            alive[path, group] -= 1
            times[path, starts[group] + alive[path, group]] = clock
            intensities = intensities[going] + jumps.T[group]
    groups = np.split(times, starts[1:], axis=1)
    return np.hstack([rng.permuted(group, axis=1) for group in groups])
