"""The mean and the standard deviation of a loss, without its law where that can be done."""

import math
from collections.abc import Sequence

import numpy as np

from ..arithmetic import Floats, Number
from ..models.base import Model
from ..models.contract import Time

_LEFT_OUT = 1e-25  # of the scenarios' mass
_SETTLED = 1e-7  # the last change in the variance, relative; the error is about its square
_ROUNDING = 1e-24  # of the mean's square: the variance that rounding gives a certain loss


def mean_and_deviation(model: Model, t: Time, severities: Sequence[Number]) -> tuple[float, float]:
    """Var L = E[Var(L | scenario)] + Var E[L | scenario], on shorter steps until it settles."""
    scenarios = model._scenarios(t)
    if scenarios is None:
        law = model.losses(t, severities)
        return law.mean(), law.std()
    losses = Floats().array(severities)
    steps = np.array(scenarios.first_steps)
    before = math.inf
    while True:
        rows = []
        for run in scenarios.runs(steps.tolist(), _LEFT_OUT):
            for j, weight in enumerate(run.weights):
                p, q = run.chances(j)
                rows.append((weight, (p * losses).sum(), (p * q * losses**2).sum()))
        weights, means, variances = np.array(rows).T
        mean = weights @ means
        variance = weights @ (variances + (means - mean) ** 2)
        if abs(variance - before) <= _SETTLED * variance + _ROUNDING * mean**2:
            return float(mean), math.sqrt(variance)
        before = variance
        steps /= 2
