"""Which states lead to which: the moves of a chain, without their rates."""

from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic import Array, FloatArray, IndexArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def distances(size: int, sources: IndexArray, targets: IndexArray, starts: Array) -> FloatArray:
    """The fewest moves to each state from any that is marked; infinite where there is no way."""
    from scipy.sparse.csgraph import dijkstra

    if not starts.any():
        return np.full(size, np.inf)
    adjacency = _adjacency(size, sources, targets)
    return dijkstra(adjacency, indices=np.flatnonzero(starts), unweighted=True, min_only=True)


def blocks(size: int, sources: IndexArray, targets: IndexArray) -> IndexArray:
    """The strongly connected block of each state, numbered from 0."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(_adjacency(size, sources, targets), connection="strong")
    return labels.astype(np.int64)


def _adjacency(size: int, sources: IndexArray, targets: IndexArray) -> "csr_array":
    from scipy.sparse import csr_array

    places = sources.astype(np.int32), targets.astype(np.int32)  # as SciPy's graph routines ask
    adjacency = csr_array((np.ones(len(sources)), places), shape=(size, size))
    adjacency.sum_duplicates()  # SciPy 1.13 keeps them, and its search for blocks then never ends
    return adjacency
