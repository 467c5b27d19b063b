"""A small case of each model, with its joint law by enumeration. A new model adds a line here."""

from collections.abc import Callable
from typing import NamedTuple

import markovcredit as mc
from tests import oracles as o


class Case(NamedTuple):
    model: object
    t: object
    joint: Callable
    tolerance: float = 1e-11


RATES = {(0, 1): 0.3, (0, 3): 0.02, (1, 2): 0.32, (1, 4): 0.1, (2, 3): 0.42, (3, 4): 1.5}
CURVE = mc.HazardCurve([1, 3], [0.01, 0.05])  # its integral to t = 2 is 0.06

CASES = {
    "chain": Case(mc.DefaultChain(names=4, rates=RATES), 2, lambda: o.count_chain(4, RATES, 2)),
    "contagion": Case(
        mc.Contagion(names=4, hazard=0.05, jumps=[0.05, 0.3, -0.1]),
        2,
        lambda: o.markov(4, o.contagion_rate(0.05, [0.05, 0.3, -0.1]), 2),
    ),
    "damped": Case(
        mc.CorrelatedBinomial(names=4, p=0.1, rho=0.2, decay=0.3),
        None,
        lambda: o.exchangeable(0.1, o.damped(0.2, 0.3, 3)),
    ),
    "listed": Case(
        mc.CorrelatedBinomial(names=4, hazard=CURVE, rho=[0.1, -0.02, 0.05]),
        2,
        lambda: o.exchangeable(o.by(0.06, 1), [0.1, -0.02, 0.05]),
    ),
    "beta": Case(
        mc.BetaBinomial(names=4, hazard=0.04, rho=0.25),
        2,
        lambda: o.exchangeable(o.by(0.04, 2), ["1/4", "1/5", "1/6"]),
    ),
}
