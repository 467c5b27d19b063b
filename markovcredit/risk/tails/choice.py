"""Which route serves a model."""

from fractions import Fraction

import numpy as np

from ...arithmetic import Digits, IndexArray
from ...kernels.lattice import usable_points
from ...kernels.scenarios import Scenarios, binomial_mixture
from ...models.base import Model
from ...models.contract import Time
from . import enumeration
from .conditioning import Conditioning
from .marking import Marking
from .route import Route, Tail
from .search import search
from .severities import ROUNDING, Severities

_MOST_MISFIT = 1e-5  # of a mixture of binomials, relative to the chance of the tail
_FEW_EXCHANGEABLE = 30  # names, for which marking is quick, and it has no misfit


def tail_of(model: Model, t: Time, book: Severities, level: Fraction, digits: Digits) -> Tail:
    """The tail, by the cheapest route that is exact, or else on a grid."""
    names = len(book.weighty)
    if names <= enumeration.MOST_NAMES and not _has_short_lattice(book, digits):
        return enumeration.enumerated(model, t, book, level, digits)
    tail = search(_route(model, t, book, level, digits), book, digits)
    if digits is None or tail.grid is not None:
        return tail
    reach = max(float(tail.quantile) * (1 + ROUNDING), book.floats[book.weighty].min())
    lattice = book.lattice(reach, 1, 2 * usable_points(names))
    return tail if book.lie_on(lattice) else tail._replace(error=ROUNDING)


def _has_short_lattice(book: Severities, digits: Digits) -> bool:
    if not book.total:
        return False
    lattice = book.lattice(2 * book.total, 1, 2 * 2**enumeration.MOST_NAMES)
    return lattice.excess is None and (digits is None or book.lie_on(lattice))


def _route(model: Model, t: Time, book: Severities, level: Fraction, digits: Digits) -> Route:
    kinds = _kinds(model, book)
    is_one_kind = len(np.unique(kinds[book.weighty])) == 1
    is_few = len(book.weighty) <= enumeration.MOST_NAMES
    scenarios = None if digits or is_one_kind or is_few else _scenarios(model, t, level)
    if scenarios is None:
        return Marking(model, t, level, kinds, digits)
    return Conditioning(scenarios, model.names, level)


def _scenarios(model: Model, t: Time, level: Fraction) -> Scenarios | None:
    scenarios = model._scenarios(t)
    if scenarios is not None or not model._is_exchangeable or model.names <= _FEW_EXCHANGEABLE:
        return scenarios
    mixture = binomial_mixture(model.defaults(t).probabilities)
    return mixture if mixture.error <= _MOST_MISFIT * min(level, 1 - level) else None


def _kinds(model: Model, book: Severities) -> IndexArray:
    """A number for each name, the same for those of one kind and severity."""
    numbers: dict[object, int] = {}
    keys = zip(model._kinds, book.stated, strict=True)
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
