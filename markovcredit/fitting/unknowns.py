"""The numbers inside a model, each with a name such as ``jumps[7]`` or ``first.rho``."""

import dataclasses
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats
from ..curves.hazard import HazardCurve
from ..errors import ParameterError
from ..formatting import show_key
from ..models.base import Model

_MOST_LISTED = 12  # names in one message


class Unknown(NamedTuple):
    name: str
    value: float
    low: float
    high: float
    given: bool  # held unless it is asked for
    ranked: bool  # in a list whose order shapes the model


def unknowns_of(model: Model) -> list[Unknown]:
    found = []

    def note(name: str, value: Any, owner: Model, key: str) -> Any:
        start, bounds = Floats().number(value), owner._bounds[key]
        low = -bounds[1] if start < 0 else min(bounds[0], start)  # a negative start opens that side
        roles = owner._is_given(key), key == owner._ranked
        found.append(Unknown(name, start, low, max(bounds[1], start), *roles))
        return value

    _rebuild(model, "", note, model, "")
    return found


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    return _rebuild(model, "", lambda name, value, *_: values.get(name, value), model, "")


def as_gaps(unknowns: Sequence[Unknown]) -> tuple[Array, list[Unknown]] | None:
    """Each ranked unknown as its gap above the next, and the matrix that sums the gaps up again."""
    sums, gaps, lists = np.eye(len(unknowns)), list(unknowns), defaultdict(list)
    for i, unknown in enumerate(unknowns):
        if unknown.ranked:
            lists[re.sub(r"\[\d+\](?=(\.rates\[\d+\])?$)", "", unknown.name, count=1)].append(i)
    for rows in lists.values():
        rising = sorted(rows, key=lambda i: (unknowns[i].value, -i))
        for below, above in itertools.pairwise(rising):
            sums[above] += sums[below]
            gaps[above] = gaps[above]._replace(value=unknowns[above].value - unknowns[below].value)
    return (sums, gaps) if any(len(rows) > 1 for rows in lists.values()) else None


def named(unknowns: Iterable[Unknown], names: str | Iterable[str] | None, option: str) -> set[str]:
    """The unknowns that some names mean: ``jumps`` means all of ``jumps[k]``."""
    if names is None:
        return set()
    is_many = read.is_sequence(names) or isinstance(names, Set)
    known = [unknown.name for unknown in unknowns]
    chosen = set()
    for name in names if is_many else [names]:
        parts = (f"{name}[", f"{name}.")
        matches = {x for x in known if x == name or x.startswith(parts)}
        if not matches:
            listed = ", ".join(known[:_MOST_LISTED])
            if len(known) > _MOST_LISTED:
                listed += ", …"
            raise ParameterError(f"{option} names {name!r}, which the model lacks: it has {listed}")
        chosen |= matches
    return chosen


def _rebuild(value: Any, name: str, leaf: Callable[..., Any], owner: Model, field: str) -> Any:
    """A copy in which each number that has bounds is replaced by ``leaf``."""
    if isinstance(value, Model):
        changes = {
            key: _rebuild(x, f"{name}.{key}".lstrip("."), leaf, value, key)
            for key, x in value._parameters().items()
        }
        return value.replace(**changes)
    if isinstance(value, tuple):
        return tuple(_rebuild(x, f"{name}[{i}]", leaf, owner, field) for i, x in enumerate(value))
    if field not in owner._bounds:
        return value
    if isinstance(value, HazardCurve):
        return dataclasses.replace(
            value, rates=_rebuild(value.rates, f"{name}.rates", leaf, owner, field)
        )
    if isinstance(value, Mapping):
        return {
            k: _rebuild(x, f"{name}[{show_key(k)}]", leaf, owner, field) for k, x in value.items()
        }
    return leaf(name, value, owner, field)
