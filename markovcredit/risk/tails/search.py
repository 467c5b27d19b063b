"""The lattice that suits a level: rough grids find the quantile, and a fine one settles it.

On a grid each severity is rounded up or down at random, which adds noise of mean 0 to the loss.
The noise only blurs which outcomes count as the tail. A name's contribution is still its true
severity times its chance in that tail, so a name far under the unit is as right as a large one.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arithmetic import Digits, FloatArray, Floats, Memo
from ...errors import LimitError, PrecisionError
from ...kernels.lattice import Lattice, usable_points
from .noise import Noise
from .route import Law, Route, Tail
from .severities import Severities

TOLERANCE = 1e-3  # of the value at risk and the shortfall, relative
CONTRIBUTION_TOLERANCE = 1e-2  # of each contribution, relative

_ROUGH_POINTS = 1_024
_MOST_POINTS = 1_000_000
_LOCATED = 64  # a quantile at a lower state of a rough grid is looked for again
_MARGIN = 0.1  # on each side of the quantile, relative: room for the next grid to move it
_LOWERING = 0.7  # of the low end of the search, when the quantile has come too near to it
_LEAST_GAIN = 2
_MOST_GAIN = 8  # a wild error says little of the grid that is needed
_CONTRIBUTION_GAIN = 3  # which leaves a ninth of the noise's variance, or a third for tiny names
_LEAST_CHANCE = 1e-4  # a name with less part in the tail is judged as if it had so much
_MOST_PASSES = 100


class _Bracket(NamedTuple):
    """Losses between which the quantile is thought to lie."""

    low: float
    reach: float


class _Found(NamedTuple):
    lattice: Lattice
    law: Law
    quantile: int

    def around(self, least_room: float = 0) -> _Bracket:
        room = max(_MARGIN * self.quantile, least_room)
        unit = float(self.lattice.unit)
        return _Bracket(max(self.quantile - room, 0) * unit, (self.quantile + room) * unit)


def search(route: Route, book: Severities, digits: Digits) -> Tail:
    """The tail on the first lattice where it is right to the tolerances, or else on the last."""
    find = partial(_find, route, book, digits)
    found = find(_Bracket(0, book.total * (1 + 1 / _ROUGH_POINTS)), _ROUGH_POINTS)
    while found.lattice.excess is not None and found.quantile < _LOCATED:
        found = find(found.around(_LOCATED / 2), _ROUGH_POINTS)

    points = route.first_points
    if found.lattice.excess is not None:
        found = find(found.around(), points)
    tail = _tail(route, book, found, None)
    while points < _MOST_POINTS and found.law.error <= TOLERANCE:
        if tail.error > TOLERANCE:
            gain = np.clip(_LEAST_GAIN * tail.error / TOLERANCE, _LEAST_GAIN, _MOST_GAIN)
        elif tail.contribution_error > CONTRIBUTION_TOLERANCE:
            gain = _CONTRIBUTION_GAIN
        else:
            break
        points = min(math.ceil(points * gain), _MOST_POINTS)
        try:
            found = find(found.around(_LOCATED / 2), points)
            tail = _tail(route, book, found, tail.chances(Floats()))
        except LimitError:
            break
    return tail


def _find(route: Route, book: Severities, digits: Digits, bracket: _Bracket, points: int) -> _Found:
    """The quantile on a lattice of about so many points. The bracket widens until it holds it."""
    is_rough = points == _ROUGH_POINTS
    # As many as `losses` takes, with room for a reach past the total.
    usable = math.ceil(usable_points(len(book.weighty)) * (1 + 2 * _MARGIN))
    most_exact = points if is_rough and route.needs_bracket else max(points, usable)
    low, reach = bracket
    for _ in range(_MOST_PASSES):
        lattice = book.lattice(reach, points, most_exact)
        is_exact = lattice.excess is None
        first = math.floor(low / float(lattice.unit))
        law = route.law(lattice, first, is_rough and not is_exact)
        quantile = law.states._quantile(route.level, digits if is_exact else None)
        if quantile == lattice.size - 1:
            reach *= 2
        elif quantile < first * (1 + _MARGIN / 3):
            low = low * _LOWERING if first > _LOCATED else 0
        else:
            return _Found(lattice, law, quantile)
    raise PrecisionError(
        f"no grid holds the value at risk at the level {float(route.level)}: move it a little"
    )


def _tail(route: Route, book: Severities, found: _Found, coarser: FloatArray | None) -> Tail:
    """The tail with its errors. ``coarser`` has the chances from the grid before, if any."""
    lattice, law, quantile = found
    chances = Memo(partial(route.chances, lattice, law.states, quantile))
    value = lattice.unit * quantile
    if lattice.excess is None:
        return Tail(value, chances, law.error + law.shift / max(quantile, 1))

    in_floats = chances(Floats())
    noise = Noise(lattice, law.states._source(Floats()), quantile, route.level, in_floats)
    error = law.error + (law.shift + noise.blur()) / max(quantile, 1)
    mixing = noise.mixing()
    # Noise that mixes only within one atom does no harm, which a coarser grid shows. But two grids
    # also agree if both take for an atom some losses that differ by a tiny name, or by a hair.
    unit = float(lattice.unit)
    is_blind = noise.hides(book.finest_gap(unit * (lattice.size - 1)) / unit)
    if coarser is not None and not is_blind:
        change = abs(in_floats - coarser) / np.maximum(in_floats, _LEAST_CHANCE)
        mixing = min(mixing, change[lattice.weighty()].max())
    return Tail(value, chances, error, lattice.unit, mixing)
