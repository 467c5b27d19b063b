"""Models whose names come in groups of like names."""

import bisect
import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from .. import parameters as read
from ..arithmetic import IndexArray, has_symbols
from ..errors import ParameterError


def read_sizes(
    sizes: object, lists: Mapping[str, object], limit: int, may_be_symbol: bool = False
) -> tuple[int, ...]:
    """The size of each group: ``sizes``, or else 1 for each entry of the lists among ``lists``."""
    if sizes is None:
        groups = next((len(x) for x in lists.values() if isinstance(x, tuple)), None)
        if groups is None:
            raise ParameterError(
                f"nothing tells the number of names: give {' or '.join(lists)} as a list, or sizes"
            )
        sizes = [1] * groups
    given = read.sequence(sizes if read.is_sequence(sizes) else [sizes], "sizes", lambda x, _: x)
    if may_be_symbol and len(given) == 1 and has_symbols(given):
        sizes = (read.names(given[0], "sizes", limit),)
    else:
        sizes = read.sequence(given, "sizes", lambda size, name: read.integer(size, name, 1))
        read.size(sum(sizes), "the number of names", limit)
    for name, values in lists.items():
        if isinstance(values, tuple) and len(values) != len(sizes):
            raise ParameterError(f"{name} has {len(values)} entries: give {len(sizes)}")
    return sizes


def group_of_each(sizes: Sequence[int]) -> IndexArray:
    return np.repeat(np.arange(len(sizes)), sizes)


def group_of(sizes: Sequence[int], name: int) -> int:
    return bisect.bisect_right(list(itertools.accumulate(sizes)), name)
