"""The probabilities of a law that a user states."""

import numbers
from collections.abc import Sequence

from .. import frames
from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Floats,
    Number,
    Symbols,
    exact,
    has_symbols,
    is_expression,
    usual_float_errors,
)
from ..errors import InadmissibleError, ParameterError, warn
from ..kernels.lattice import MAX_POINTS

_MASS_TOLERANCE = 1e-9  # stated probabilities may have been rounded


def read_probabilities(given: object, unit: Number) -> tuple[Number, ...]:
    """A list; or a Series whose labels, if they are numbers and not just its places, are points."""
    values = read.sequence(given, "probabilities", read.probability)
    labels = frames.labels_of(given)
    if labels is None:
        return values
    places = list(range(len(values)))
    if list(labels) in (places, list(map(str, places))):
        return values
    if not all(map(_is_number, labels)):
        _warn_of_misplaced(labels, unit)
        return values

    def read_place(label: object, name: str) -> int:
        in_units = exact(read.real(label, name)) / exact(unit)
        return read.integer(in_units, f"the label {label} divided by the unit", 0, MAX_POINTS)

    by_place = read.mapping(given, "probabilities", read_place, read.probability)
    return tuple(by_place.get(place, 0) for place in range(max(by_place) + 1))


def _warn_of_misplaced(labels: Sequence[object], unit: Number) -> None:
    """Labels such as "1", "2" and "3+" are no points, yet they show that the law starts at 1."""
    for place, label in enumerate(labels):
        if not _is_number(label):
            continue
        if exact(read.real(label, "a label")) not in (place, place * exact(unit)):
            warn(
                f"the probabilities are read in their order, so that labelled {label!r} is for "
                f"the point number {place}: to place them by label, make every label a number"
            )
            return


def _is_number(label: object) -> bool:
    """Text may be one too: pandas leaves the titles of a CSV file's columns as text."""
    if not isinstance(label, str):
        return isinstance(label, numbers.Number)
    try:
        read.real(label, "a label")
    except ParameterError:
        return False
    return True


def in_arithmetic(values: Sequence[Number], ar: Arithmetic) -> Array:
    """The source of a stated law. A lambda would not pickle."""
    return ar.array(values)


@usual_float_errors
def adds_up_to_one(values: Sequence[Number]) -> bool:
    """Whether that is exactly so. Probabilities that are far from it are refused."""
    if any(map(is_expression, values)):
        from ..algebra import factored, is_zero

        mass = factored(Symbols().array(values).sum())
        if is_zero(mass - 1):
            return True
        if has_symbols(mass):
            return False
    else:
        mass = Floats().array(values).sum()
    if abs(float(mass) - 1) > _MASS_TOLERANCE:
        raise InadmissibleError(f"the probabilities add up to {mass}: make them add up to 1")
    return not is_expression(mass) and sum(map(exact, values)) == 1
