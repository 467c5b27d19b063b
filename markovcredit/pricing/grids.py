"""A layer of losses on a grid, which is made finer until its noise does not show in the layer.

Noise of standard deviation σ raises E[(X - a)⁺] by σ·E[g((X - a)/σ)], with
g(z) = φ(z) - |z|Φ(-|z|). A layer has two such kinks, and the law on the grid itself tells how much
mass is near them.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ..arithmetic import Exact, FloatArray, exact, has_symbols
from ..distribution.grid import MOST_POINTS, NOISE_WIDTHS, TOLERANCE
from ..errors import LimitError
from ..kernels.lattice import GRID_POINTS, Lattice
from . import payoffs
from .payoffs import States, Term

# The laws on some states, in floats, with a column for each maturity.
Probe: TypeAlias = Callable[[States], FloatArray]

_GAIN = 4  # in points, from one grid to the next


def layer_on_grid(
    grid: States, low: Exact, high: Exact, largest: Exact, probe: Probe | None
) -> tuple[Term, Term]:
    """As `payoffs.layer`, where no true total lies past ``largest``."""
    unit = exact(grid.lattice.unit)
    if has_symbols((low, high, largest)):
        terms = payoffs.layer(grid, unit, low, high, ceiling=largest)
        return _marked(terms, error=0)
    if low >= largest:  # never reached
        return _marked(payoffs.layer(grid, exact(0), low, high), error=0)
    kinks = [low, high] if high < largest else [low]
    error = 0.0
    if probe is not None:
        grid, error = _fine_enough(grid, kinks, probe)
        unit = exact(grid.lattice.unit)
    if high < largest:
        return _marked(payoffs.layer(grid, unit, low, high), error)
    # What the noise puts past the largest loss belongs to this layer.
    top = grid.lattice.size * unit
    up_to_top, _ = payoffs.layer(grid, unit, low, top)
    covered = up_to_top.times((top - low) / (high - low))
    return _marked((covered, covered.complement()), error)


def _fine_enough(grid: States, kinks: list[Exact], probe: Probe) -> tuple[States, float]:
    """The first of ever finer grids whose relative error is tolerable, or else the last."""
    whole = grid.lattice
    reach = Fraction(whole.size)
    if len(kinks) == 2:  # then a finer grid may end just past the layer
        top = math.ceil(kinks[1] / exact(whole.unit))
        reach = Fraction(top + math.ceil(NOISE_WIDTHS * _width(whole, top)) + 1)
    points = max(math.ceil(reach), GRID_POINTS // _GAIN)
    error = _relative_error(whole, probe(grid), kinks)
    while error > TOLERANCE and points < MOST_POINTS:
        points = min(_GAIN * points, MOST_POINTS)
        finer = States(("finer", reach, points), whole.zoomed(reach, points))
        try:
            error = _relative_error(finer.lattice, probe(finer), kinks)
        except LimitError:
            break
        grid = finer
    return grid, error


def _relative_error(lattice: Lattice, laws: FloatArray, kinks: list[Exact]) -> float:
    """Of the layer's expected loss, at the maturity where that is worst."""
    from scipy.special import ndtr

    states = np.arange(lattice.size)
    places = [float(kink / exact(lattice.unit)) for kink in kinks]
    noise = np.zeros(lattice.size)
    for place in places:
        width = _width(lattice, math.floor(place))
        if place > 0 and width > 0:  # no total lies under 0, so that kink does not show
            z = abs(states - place) / width
            noise += width * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
    covered = states.clip(places[0], places[1] if len(places) == 2 else None) - places[0]
    expected = covered @ laws
    return float(((noise @ laws)[expected > 0] / expected[expected > 0]).max(initial=0))


def _width(lattice: Lattice, total: int) -> float:
    """The standard deviation of the noise in a total, in units, at most."""
    return math.sqrt(lattice.noise_variance(total)) if lattice.displacement(total) else 0


def _marked(terms: tuple[Term, Term], error: float) -> tuple[Term, Term]:
    covered, left = terms
    return covered._replace(on_grid=True, error=error), left._replace(on_grid=True)
