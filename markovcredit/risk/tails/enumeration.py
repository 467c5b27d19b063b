"""The tail of a few names from their whole joint law, which is exact for any severities."""

from fractions import Fraction

import numpy as np

from ...arithmetic import Arithmetic, Array, Digits, Exact, Memo, exact
from ...kernels.lattice import Lattice
from ...models.base import Model
from ...models.contract import Time
from .route import Tail, payoff, states_of
from .severities import Severities

MOST_NAMES = 12  # whose 4,096 outcomes cost no more than a grid


def enumerated(model: Model, t: Time, book: Severities, level: Fraction, digits: Digits) -> Tail:
    """Bit j of an outcome tells whether the j-th name that weighs anything has defaulted."""
    names = book.weighty.tolist()
    marked = Lattice.marking(model.names, names)
    joint = Memo(lambda ar: model._checked_laws(ar, [t], marked)[:, 0])
    losses: list[Exact] = [Fraction(0)]
    for name in names:
        losses += [loss + exact(book.stated[name]) for loss in losses]
    points = sorted(set(losses))
    places = {point: place for place, point in enumerate(points)}
    states = np.array([places[loss] for loss in losses])

    def law(ar: Arithmetic) -> Array:
        gathered = ar.zeros(len(points))
        np.add.at(gathered, states, joint(ar))
        return gathered

    quantile = states_of(model, law)._quantile(level, digits)

    def chances(ar: Arithmetic) -> Array:
        in_tail = joint(ar) * payoff(ar, law(ar), quantile, level)[states]
        found = ar.zeros(model.names)
        for bit, name in enumerate(names):
            found[name] = in_tail[np.arange(len(losses)) >> bit & 1 == 1].sum()
        return found / ar.number(1 - level)

    return Tail(points[quantile], chances)
