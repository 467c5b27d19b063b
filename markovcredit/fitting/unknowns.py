"""The numbers of a model as the unknowns of a fit: their bounds, and which of them are meant."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Generic, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats
from ..errors import ParameterError
from ..models.base import Model
from ..slopes.names import Place, Shape, numbers_of, with_values

_MOST_LISTED = 12  # names in one message
# The index of an entry of a list: the [3] of "own[3]", and of "own[3].rates[0]".
_PLACE_IN_LIST = re.compile(r"\[\d+\](?=(\.rates\[\d+\])?$)")


class Unknown(NamedTuple):
    name: str
    value: float
    low: float
    high: float
    given: bool  # held unless it is asked for
    ranked: bool  # in a list whose order shapes the model


class OwnNumbers(Generic[Shape]):
    """A model whose own numbers are the unknowns of a fit, and their first values."""

    def __init__(self, model: Shape) -> None:
        self.unknowns = unknowns_of(model)
        self._model = model

    def trial(self, values: Mapping[str, float]) -> Shape:
        return with_values(self._model, values)

    result = trial


def unknowns_of(model: Model) -> list[Unknown]:
    """Every number of a model that has bounds."""
    return [_unknown(place, Floats().number(value)) for place, value in numbers_of(model)]


def as_gaps(unknowns: Sequence[Unknown]) -> tuple[FloatArray, list[Unknown]] | None:
    """Each ranked unknown as its gap above the next, and the matrix that sums the gaps up again.

    Gaps of 0 or more keep each list in its order. ``None`` if no list has an order to keep.
    """
    lists = defaultdict(list)
    for row, unknown in enumerate(unknowns):
        if unknown.ranked:
            lists[_PLACE_IN_LIST.sub("", unknown.name, count=1)].append(row)
    if all(len(rows) == 1 for rows in lists.values()):
        return None
    sums = np.eye(len(unknowns))
    gaps = list(unknowns)
    for rows in lists.values():
        rising = sorted(rows, key=lambda row: (unknowns[row].value, -row))
        for below, above in itertools.pairwise(rising):
            sums[above] += sums[below]
            gap = unknowns[above].value - unknowns[below].value
            gaps[above] = unknowns[above]._replace(value=gap)
    return sums, gaps


def named(unknowns: Iterable[Unknown], names: str | Iterable[str] | None, option: str) -> set[str]:
    """The unknowns that some names mean: ``jumps`` means all of ``jumps[k]``."""
    if names is None:
        return set()
    known = [unknown.name for unknown in unknowns]
    if not (read.is_sequence(names) or isinstance(names, Set)):
        return _meant_by(names, known, option)
    chosen = set()
    for name in names:
        chosen |= _meant_by(name, known, option)
    return chosen


def _meant_by(name: object, known: Sequence[str], option: str) -> set[str]:
    """The name itself, and all that lies inside it."""
    prefixes = (f"{name}[", f"{name}.")
    matches = {full for full in known if full == str(name) or full.startswith(prefixes)}
    if not matches:
        listed = ", ".join(known[:_MOST_LISTED])
        if len(known) > _MOST_LISTED:
            listed += ", …"
        raise ParameterError(f"{option} names {name!r}, which the model lacks: it has {listed}")
    return matches


def _unknown(place: Place, start: float) -> Unknown:
    """The bounds stretch to hold the start, and a negative start opens that whole side."""
    low, high = place.owner._bounds[place.parameter]
    return Unknown(
        name=place.name,
        value=start,
        low=-high if start < 0 else min(low, start),
        high=max(high, start),
        given=place.owner._is_given(place.parameter),
        ranked=place.parameter == place.owner._ranked,
    )
