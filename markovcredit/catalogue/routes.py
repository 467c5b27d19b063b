"""The same numbers by different routes, each against 50 proven digits."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias, TypeVar

import mpmath
import numpy as np
import sympy

from ..arithmetic import Scalar, evaluate
from ..models import (
    CommonShock,
    Contagion,
    CorrelatedBinomial,
    Model,
    NetworkContagion,
    SystematicDefault,
)
from .check import CHECKS, Check

Law: TypeAlias = Iterable[Scalar]
Kind = TypeVar("Kind", bound=Model)

YEARS = 5
DIGITS = 50  # of the law that each route is held against
MORE_DIGITS = 60  # for a route whose own rounding must not show in those
TO_DIGITS = 1e-50
FLOAT_PROMISE = 1e-11  # the relative error of each entry
SMALLEST = 1e-290  # nearer to underflow, floats promise nothing

mp = mpmath.mp.clone()
mp.dps = 200  # inclusion and exclusion over 125 names cancels up to 3^125, or 60 digits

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


def floats(model: Model) -> Law:
    return model.defaults(YEARS).probabilities


def formula(model: Contagion) -> Law:
    a, t = sympy.symbols("a t")
    formulas = model.replace(hazard=a, jumps=a).defaults(t).probabilities
    values = [x.subs({a: sympy.Rational(1, 100), t: YEARS}) for x in formulas]
    return evaluate(lambda ar: ar.array(values), MORE_DIGITS)


def textbook(digits: int | None, model: Contagion) -> Law:
    return model.defaults(YEARS, digits, method="expm").probabilities


def differences(model: CorrelatedBinomial) -> Law:
    """Inclusion and exclusion in plain mpmath.

    X_n is the chance that n given names default, and P(k) = C(N, k) (-Δ)^(N - k) X_k.
    """
    hazard = mp.mpf(str(model.hazard))
    rho = mp.mpf(str(model.rho))
    decay = mp.mpf(str(model.decay))
    p = 1 - mp.exp(-YEARS * hazard)
    row = [mp.one]
    for n in range(model.names):
        row.append(row[-1] * p)
        p += (1 - p) * rho * mp.exp(-n * decay)
    law = []
    for k in range(model.names, -1, -1):
        law.append(math.comb(model.names, k) * row[-1])
        row = [x - y for x, y in itertools.pairwise(row)]
    return law[::-1]


def _compare(
    model: Kind, route: Callable[[Kind], Law], tolerance: float, in_norm: bool
) -> tuple[str, str]:
    pairs = zip(route(model), model.defaults(YEARS, DIGITS).probabilities, strict=True)
    gaps = [(abs(mp.mpf(x) - y), y) for x, y in pairs if y > SMALLEST]
    absolute = max(gap for gap, _ in gaps)
    relative = max(gap / y for gap, y in gaps)
    remark = f"worst relative error {float(relative):.1e}"
    if in_norm:
        remark = f"absolute error {float(absolute):.1e}, but {remark}"
    error = absolute if in_norm else relative
    outcome = "agree" if error <= tolerance else "differ"
    return outcome, remark


def _add(
    title: str, model: Kind, route: Callable[[Kind], Law], tolerance: float, in_norm: bool = False
) -> None:
    CHECKS.append(Check(title, "agree", partial(_compare, model, route, tolerance, in_norm)))


_add("Routes: formula, 9 names with equal rates", SMALL, formula, TO_DIGITS)
_add("Routes: mpmath.expm, the same", SMALL, partial(textbook, MORE_DIGITS), TO_DIGITS)
_add("Routes: plain mpmath, correlated binomial", BINOMIAL, differences, TO_DIGITS)
_add("Routes: floats, correlated binomial", BINOMIAL, floats, FLOAT_PROMISE)
_add("Routes: floats, iTraxx 2004 chain", ITRAXX, floats, FLOAT_PROMISE)
_add("Routes: floats, 125 independent names", INDEPENDENT, floats, FLOAT_PROMISE)
_add(
    "Routes: scipy's expm in norm, the same",
    INDEPENDENT,
    partial(textbook, None),
    1e-12,
    in_norm=True,
)
_add("Routes: floats, network of two groups", NETWORK, floats, FLOAT_PROMISE)
_add("Routes: floats, systematic defaults", CLUSTERS, floats, FLOAT_PROMISE)
_add("Routes: floats, common shock", SHOCK, floats, FLOAT_PROMISE)
