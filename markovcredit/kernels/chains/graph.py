"""Which states lead to which: the moves of a chain, without their rates."""

from typing import TYPE_CHECKING

import numpy as np

from ...arithmetic import Array, FloatArray, IndexArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def adjacency(size: int, sources: IndexArray, targets: IndexArray) -> "csr_array":
    """A matrix with an entry (i, j) for each move from i to j."""
    from scipy.sparse import csr_array

    places = sources.astype(np.int32), targets.astype(np.int32)  # as SciPy's graph routines ask
    moves = csr_array((np.ones(len(sources)), places), shape=(size, size))
    moves.sum_duplicates()  # SciPy 1.13 keeps them, and its search for blocks then never ends
    return moves


def reached(moves: "csr_array", starts: Array) -> Array:
    """Which states can be reached from those that are marked, themselves included.

    The search takes a single start, so that is one more state, with a move to each marked one.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    root = len(starts)
    targets = np.concatenate([moves.indices, np.flatnonzero(starts)], dtype=np.int32)
    first_move = np.concatenate([moves.indptr, [len(targets)]], dtype=np.int32)
    rooted = csr_array((np.ones(len(targets)), targets, first_move), shape=(root + 1, root + 1))
    marks = np.zeros(root + 1, dtype=bool)
    marks[breadth_first_order(rooted, root, return_predecessors=False)] = True
    return marks[:root]


def distances(moves: "csr_array", starts: Array) -> FloatArray:
    """The fewest moves to each state from any that is marked; infinite where there is no way."""
    from scipy.sparse.csgraph import dijkstra

    if not starts.any():
        return np.full(len(starts), np.inf)
    return dijkstra(moves, indices=np.flatnonzero(starts), unweighted=True, min_only=True)


def blocks(moves: "csr_array") -> IndexArray:
    """The strongly connected block of each state, numbered from 0."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(moves, connection="strong")
    return labels.astype(np.int64)
