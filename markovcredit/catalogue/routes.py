"""The same numbers by different routes, each against 50 proven digits."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy

from ..arithmetic import evaluate
from ..models import (
    CommonShock,
    Contagion,
    CorrelatedBinomial,
    Model,
    NetworkContagion,
    SystematicDefault,
)
from .check import CHECKS, Check

mp = mpmath.mp.clone()
mp.dps = 200

ITRAXX = Contagion(
    names=125,
    hazard=0.0033,
    jumps={1: 0.00164, 7: 0.00845, 13: 0.0145, 19: 0.00864, 25: 0.0124, 46: 0.0514},
)
INDEPENDENT = Contagion(names=125, hazard=0.004, jumps=0)
SMALL = Contagion(names=9, hazard=0.01, jumps=0.01)  # its rates are equal in pairs
BINOMIAL = CorrelatedBinomial(names=125, hazard=0.006, rho=0.03, decay=0.3)
NETWORK = NetworkContagion(hazard=[0.01, 0.02], jumps=[[0.01, 0.05], [-0.002, 0.02]], sizes=[6, 5])
CLUSTERS = SystematicDefault(idiosyncratic=0.004, systematic=[0.03, 0.01], sizes=[9, 116])
SHOCK = CommonShock(names=125, own=np.geomspace(0.002, 0.03, 125), common=0.001)


def floats(model: Model) -> Any:
    return model.defaults(5).probabilities


def formula(model: Contagion) -> Any:
    a, t = sympy.symbols("a t")
    formulas = model.replace(hazard=a, jumps=a).defaults(t).probabilities
    values = [x.subs({a: sympy.Rational(1, 100), t: 5}) for x in formulas]
    return evaluate(lambda ar: ar.array(values), 60)


def textbook(digits: int | None, model: Contagion) -> Any:
    return model.defaults(5, digits, method="expm").probabilities


def differences(model: CorrelatedBinomial) -> Any:
    """Inclusion and exclusion in plain mpmath."""
    p, row = 1 - mp.exp(-5 * mp.mpf(str(model.hazard))), [mp.one]
    for n in range(model.names):
        row.append(row[-1] * p)
        p += (1 - p) * mp.mpf(str(model.rho)) * mp.exp(-n * mp.mpf(str(model.decay)))
    law = []
    for k in range(model.names, -1, -1):
        law.append(math.comb(model.names, k) * row[-1])
        row = [x - y for x, y in itertools.pairwise(row)]
    return law[::-1]


def _compare(
    model: Model, route: Callable[[Any], Any], tolerance: float, in_norm: bool
) -> tuple[str, str]:
    pairs = zip(route(model), model.defaults(5, 50).probabilities, strict=True)
    gaps = [(abs(mp.mpf(x) - y), y) for x, y in pairs if y > 1e-290]
    absolute, relative = max(gap for gap, _ in gaps), max(gap / y for gap, y in gaps)
    remark = f"worst relative error {float(relative):.1e}"
    if in_norm:
        remark = f"absolute error {float(absolute):.1e}, but {remark}"
    return "agree" if (absolute if in_norm else relative) <= tolerance else "differ", remark


def _add(
    title: str, model: Model, route: Callable[[Any], Any], tolerance: float, in_norm: bool = False
) -> None:
    CHECKS.append(Check(title, "agree", partial(_compare, model, route, tolerance, in_norm)))


_add("Routes: formula, 9 names with equal rates", SMALL, formula, 1e-50)
_add("Routes: mpmath.expm, the same", SMALL, partial(textbook, 60), 1e-50)
_add("Routes: plain mpmath, correlated binomial", BINOMIAL, differences, 1e-50)
_add("Routes: floats, correlated binomial", BINOMIAL, floats, 1e-11)
_add("Routes: floats, iTraxx 2004 chain", ITRAXX, floats, 1e-11)
_add("Routes: floats, 125 independent names", INDEPENDENT, floats, 1e-11)
_add("Routes: scipy's expm in norm, the same", INDEPENDENT, partial(textbook, None), 1e-12, True)
_add("Routes: floats, network of two groups", NETWORK, floats, 1e-11)
_add("Routes: floats, systematic defaults", CLUSTERS, floats, 1e-11)
_add("Routes: floats, common shock", SHOCK, floats, 1e-11)
