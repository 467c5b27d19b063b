"""The nodes of a trapezoid rule over the factors, as scenarios. Loadings must not be negative."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...arithmetic import Floats, Number
from ..scenarios import Chances, Run, Scenarios
from ..special import normal_density, normal_tails
from .items import Factor
from .student import peak_density

_FIRST_STEP = 0.5  # in deviations of a factor. Twice that still integrates its density to 1e-8.
_LONGEST_SCALE_STEP = 0.25  # in log S, whose density is skewed however small ν is


def normal_scenarios(factor: Factor) -> Scenarios:
    """One run, over Z."""

    def runs(steps: Sequence[float], floor: float) -> Iterator[Run]:
        yield _run(factor, steps[0], floor)

    return Scenarios(runs, (_FIRST_STEP,))


def student_scenarios(factor: Factor, df: Number) -> Scenarios:
    """A run over Z for each u = log S, whose density is g(0) exp(ν (u - (e²ᵘ - 1) / 2))."""
    nu = Floats().number(df)
    peak = Floats().carefully(partial(peak_density, df))

    def runs(steps: Sequence[float], floor: float) -> Iterator[Run]:
        # The density falls like exp(-ν u²), but far to the left only like exp(ν u).
        spread = math.sqrt(-math.log(floor) / nu)
        left = math.ceil((spread + spread**2) / steps[1])
        nodes = np.arange(-left, math.ceil(spread / steps[1]) + 1)
        u = nodes * steps[1]
        weights = peak * np.exp(nu * (u - np.expm1(2 * u) / 2)) * steps[1]
        for j in np.flatnonzero(weights > floor / len(u)):
            scaled = factor._replace(thresholds=factor.thresholds * math.exp(u[j]))
            run = _run(scaled, steps[0], floor / len(u) / weights[j])
            along_z = np.arange(len(run.weights))
            places = np.column_stack([along_z, np.full(len(along_z), nodes[j])])
            yield Run(run.weights * weights[j], run.chances, places)

    deviation = 1 / math.sqrt(2 * nu)
    return Scenarios(runs, (_FIRST_STEP, min(_LONGEST_SCALE_STEP, _FIRST_STEP * deviation)))


def _run(factor: Factor, step: float, floor: float) -> Run:
    """Even steps in z, out to where the mass beyond, under exp(-z²/2), is the floor."""
    last = 2 * math.ceil(math.sqrt(-2 * math.log(floor)) / step / 2)  # so that 0 is an even node
    z = np.arange(-last, last + 1) * step
    at_zero = factor.offsets[:, 0]
    slopes = factor.slopes

    def chances(j: int) -> Chances:
        return normal_tails(Floats(), at_zero - slopes * z[j])

    return Run(normal_density(Floats(), z) * step, chances, np.arange(len(z))[:, None])
