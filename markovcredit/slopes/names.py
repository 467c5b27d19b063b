"""The numbers inside a model, each with a name such as ``jumps[7]`` or ``first.rho``."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ..arithmetic import Number, exact
from ..curves.hazard import Hazard, HazardCurve
from ..errors import ParameterError
from ..formatting import show_key
from ..models.base import Model

Shape = TypeVar("Shape", bound=Model)

_TRIAL_MOVE = 1e-6  # small, yet past any allowance for rounding
_CORRELATION = re.compile(r"(rho)(\[\d+\])(\[\d+\])$")  # an entry of a matrix


class Place(NamedTuple):
    """Where a value sits: its full name, and the innermost model and parameter that hold it."""

    name: str
    owner: Model
    parameter: str

    def inside(self, suffix: str) -> "Place":
        return Place(self.name + suffix, self.owner, self.parameter)


Visit: TypeAlias = Callable[[Place, Hazard], Hazard]


def numbers_of(model: Model) -> list[tuple[Place, Number]]:
    """Every number of a model that has bounds, in the order of its fields."""
    found = []

    def note(place: Place, value: Hazard) -> Hazard:
        if not isinstance(value, HazardCurve):
            found.append((place, value))
        return value

    _rebuild_model(model, "", note)
    return found


def curves_of(model: Model) -> dict[str, HazardCurve]:
    """The curves whose rates are among those numbers, by name."""
    found = {}

    def note(place: Place, value: Hazard) -> Hazard:
        if isinstance(value, HazardCurve):
            found[place.name] = value
        return value

    _rebuild_model(model, "", note)
    return found


def with_values(model: Shape, values: Mapping[str, Hazard]) -> Shape:
    """A copy with new values for some numbers or whole curves, by name."""
    return _rebuild_model(model, "", lambda place, old: values.get(place.name, old))


def moved(model: Shape, name: str, value: Number, move: Number) -> Shape:
    """A copy with one number moved from its value. A correlation takes its mirror image along."""
    mirror = _CORRELATION.sub(r"\1\3\2", name)
    return with_values(model, dict.fromkeys([name, mirror], exact(value) + exact(move)))


def is_pinned(model: Model, name: str, value: Number) -> bool:
    """Whether the model takes no other value, as on the diagonal of a correlation matrix."""
    for move in (_TRIAL_MOVE, -_TRIAL_MOVE):
        with suppress(ParameterError):
            moved(model, name, value, move)
            return False
    return True


def _rebuild_model(model: Shape, prefix: str, visit: Visit) -> Shape:
    """A copy in which each number that has bounds is replaced by what ``visit`` makes of it."""
    changes = {
        parameter: _rebuild(value, Place(prefix + parameter, model, parameter), visit)
        for parameter, value in model._parameters().items()
    }
    return model.replace(**changes)


def _rebuild(value: Any, place: Place, visit: Visit) -> Any:
    """The same for the value of a parameter, which may be of any kind."""
    if type(value) is float:  # most are, and the tests below are slow
        return visit(place, value) if place.parameter in place.owner._bounds else value
    if isinstance(value, Model):
        return _rebuild_model(value, f"{place.name}.", visit)
    if isinstance(value, tuple):
        return tuple(_rebuild(x, place.inside(f"[{i}]"), visit) for i, x in enumerate(value))
    if place.parameter not in place.owner._bounds:
        return value
    if isinstance(value, HazardCurve):
        rates = _rebuild(value.rates, place.inside(".rates"), visit)
        if rates != value.rates:  # one that stays keeps the date that it was bootstrapped on
            value = dataclasses.replace(value, rates=rates)
        return visit(place, value)
    if isinstance(value, Mapping):
        return {k: _rebuild(x, place.inside(f"[{show_key(k)}]"), visit) for k, x in value.items()}
    return visit(place, value)
