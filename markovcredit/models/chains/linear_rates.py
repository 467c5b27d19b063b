"""The rates of the moves of each chain model, as linear functions of its parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...curves.hazard import Hazard
from ..structure import MOST_COEFFICIENTS, LinearRates


def of_contagion(names: int, hazard: Hazard, steps: Mapping[int, Hazard]) -> LinearRates | None:
    """(m - k)(a + b_1 + … + b_k), where each step sets b from its own k up to the next step."""
    if names * len(steps) > MOST_COEFFICIENTS:
        return None
    k = np.arange(names)
    firsts = np.array(list(steps), dtype=np.int64)
    times_added = (k[:, None] - firsts + 1).clip(0, np.diff(firsts, append=names + 1))
    matrix = (names - k)[:, None] * np.column_stack([np.ones(names), times_added])
    return LinearRates([names], k, k + 1, matrix, [hazard, *steps.values()])


def of_moves(names: int, rates: Mapping[tuple[int, int], Hazard]) -> LinearRates:
    """Each move has a rate of its own."""
    from scipy.sparse import identity

    sources, targets = np.array(list(rates), dtype=np.int64).reshape(-1, 2).T
    return LinearRates([names], sources, targets, identity(len(rates)), list(rates.values()))


def of_network(
    sizes: Sequence[int], hazard: Sequence[Hazard], jumps: Sequence[Sequence[Hazard]]
) -> LinearRates | None:
    """(n_g - k_g)(a_g + Σ_h b_gh k_h)."""
    from scipy.sparse import csr_matrix

    groups = len(sizes)
    shape = [size + 1 for size in sizes]
    if math.prod(shape) * groups * (groups + 1) > 2 * MOST_COEFFICIENTS:  # half the moves exist
        return None
    counts = np.indices(shape).reshape(groups, -1).T
    sources, group = np.nonzero(counts < sizes)
    strides = np.array([math.prod(shape[g + 1 :]) for g in range(groups)])
    room = np.array(sizes)[group] - counts[sources, group]
    entries = room[:, None] * np.column_stack([np.ones(len(room)), counts[sources]])
    columns = np.column_stack([group, groups * (1 + group[:, None]) + np.arange(groups)])
    row_starts = np.arange(len(room) + 1) * (groups + 1)
    rates = [*hazard, *itertools.chain.from_iterable(jumps)]
    matrix = csr_matrix((entries.ravel(), columns.ravel(), row_starts), (len(room), len(rates)))
    return LinearRates(sizes, sources, sources + strides[group], matrix, rates)
