"""The law of systematic and idiosyncratic defaults, one level of systematic hazard at a time."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...arithmetic import Arithmetic, Array, Limits
from ...curves.hazard import Hazard, chances, cumulative_hazards
from ...kernels.convolution import convolve
from ...kernels.independent import certain_sum, independent_sum
from ...kernels.lattice import Lattice
from ..contract import Time
from ..groups import group_of_each
from . import comonotonic
from .many_names import laws_name_by_name
from .systematic_chains import Rows

_LEVELS = Limits(floats=20_000, digits=2_000, exact=30, symbols=16)
# A pass name by name is the faster with more levels than this, if they average no more names.
_FEW = 16


def levels_of(rows: Rows, lattice: Lattice) -> dict[Hazard, list[int]]:
    """The names that weigh anything, by their systematic hazard."""
    kept = lattice.weighty()
    if len(kept) == 0:
        return {}
    places = group_of_each(rows.sizes)
    levels: defaultdict[Hazard, list[int]] = defaultdict(list)
    row_starts = np.flatnonzero(np.diff(places[kept])) + 1
    for names in np.split(kept, row_starts):
        levels[rows.systematic[places[names[0]]]] += names.tolist()
    return levels


def laws_by_level(ar: Arithmetic, rows: Rows, times: Sequence[Time], lattice: Lattice) -> Array:
    places = group_of_each(rows.sizes)
    levels = levels_of(rows, lattice)
    ar.check_size(len(levels), _LEVELS, "different systematic hazards")
    kept = lattice.weighty()
    if ar.is_compiled and len(levels) > _FEW and len(kept) <= _FEW * len(levels):
        alone_rates = [rows.idiosyncratic[row] for row in places[kept]]
        shared_rates = [rows.systematic[row] for row in places[kept]]
        laws = laws_name_by_name(alone_rates, shared_rates, times, lattice.select(kept))
        return lattice.fold(ar, laws)
    is_shared = all(hazard is rows.idiosyncratic[0] for hazard in rows.idiosyncratic)
    own_hazards = rows.idiosyncratic[:1] if is_shared else rows.idiosyncratic
    p, q = chances(ar, cumulative_hazards(ar, own_hazards, times))

    alone = {}  # for each level, the law of its names' own defaults
    together = {}  # and that of all of them, when the level falls
    for hazard, names in levels.items():
        part = lattice.select(names)
        own = places[names] if len(p) > 1 else places[:1]
        if own[0] == own[-1]:  # one row of chances for all makes it a binomial
            own = own[:1]
        alone[hazard] = independent_sum(ar, p[own], q[own], part)
        together[hazard] = certain_sum(ar, part)

    laws = ar.zeros(lattice.size, len(times))
    for order, columns, weights in comonotonic.fronts(ar, list(levels), times):
        # Horner's scheme for equation 11: after j levels, `law` holds the cases M ≤ j.
        law = weights[:1]
        fallen = ar.zeros(1, 1) + 1
        for hazard, weight in zip(order, weights[1:], strict=True):
            fallen = convolve(ar, fallen, together[hazard], lattice.size)
            law = convolve(ar, law, alone[hazard][:, columns], lattice.size) + fallen * weight
        laws[:, columns] = lattice.fold(ar, law)
    return laws
