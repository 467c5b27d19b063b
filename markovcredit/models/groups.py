"""Models whose names come in groups of like names."""

import bisect
import itertools
from collections.abc import Mapping, Sequence

from .. import parameters as read
from ..errors import ParameterError


def read_sizes(sizes: object, lists: Mapping[str, object], limit: int) -> tuple[int, ...]:
    """The size of each group: ``sizes``, or else 1 for each entry of the lists among ``lists``."""
    if sizes is None:
        groups = next((len(x) for x in lists.values() if isinstance(x, tuple)), None)
        if groups is None:
            raise ParameterError(
                f"nothing tells the number of names: give {' or '.join(lists)} as a list, or sizes"
            )
        sizes = [1] * groups
    sizes = sizes if read.is_sequence(sizes) else [sizes]
    sizes = read.sequence(sizes, "sizes", lambda size, name: read.integer(size, name, 1))
    read.size(sum(sizes), "the number of names", limit)
    for name, values in lists.items():
        if isinstance(values, tuple) and len(values) != len(sizes):
            raise ParameterError(f"{name} has {len(values)} entries: give {len(sizes)}")
    return sizes


def group_of(sizes: Sequence[int], name: int) -> int:
    return bisect.bisect_right(list(itertools.accumulate(sizes)), name)
