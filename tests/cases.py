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
JUMPS = [[0, 0.3, -0.1], [0.2, 0, 0.4], [0, 0.15, 0]]
SHOCKS = {(0,): 0.1, (2,): 0.05, (3,): 0.2, (0, 1): 0.04, (1, 2, 3): 0.03, (0, 1, 2, 3): 0.01}
TANGLED = {(0,): 0.6, **{(i, j): (1 + i + j) / 100 for j in range(4) for i in range(j)}}
DAMPED = mc.CorrelatedBinomial(names=2, p=0.1, rho=0.2, decay=0.3)
BETA = mc.BetaBinomial(names=2, hazard=0.04, rho=0.25)
# The second regime brings every name down, in a chain with no cycle.
STORM = {
    **{(("calm", k), ("calm", k + 1)): (3 - k) / 10 for k in range(3)},
    **{(("calm", k), ("storm", k)): 0.25 for k in range(3)},
    **{(("storm", k), ("storm", 3)): 2 for k in range(3)},
}


def storm_rate(regime, before, after):
    if regime == "storm":
        return 2 * all(after)
    return o.real(0.1) * (sum(after) == sum(before) + 1)


CASES = {
    "own-chain": Case(
        mc.ChainModel(
            chain=mc.MarkovChain(start=("calm", 0), moves=STORM), names=3, count=lambda x: x[1]
        ),
        2,
        lambda: o.in_regimes(3, {"calm": {"storm": 0.25}, "storm": {}}, storm_rate, 2),
    ),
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
    "network": Case(
        mc.NetworkContagion(hazard=[0.1, 0.2, 0.05], jumps=JUMPS),
        2,
        lambda: o.network([0.1, 0.2, 0.05], JUMPS, 2),
    ),
    "sectors-in-a-network": Case(
        mc.NetworkContagion(hazard=[0.1, 0.2], jumps=[[0.3, 0.1], [-0.05, 0.02]], sizes=[2, 2]),
        2,
        lambda: o.network(
            [0.1, 0.1, 0.2, 0.2], [[0.3, 0.3, 0.1, 0.1]] * 2 + [[-0.05, -0.05, 0.02, 0.02]] * 2, 2
        ),
    ),
    "coupled": Case(
        mc.CoupledBinomial(first=DAMPED, second=DAMPED.replace(p=0.2, decay=0.5), rho=0.05),
        None,
        lambda: o.coupled(
            o.conditionals(0.1, [0.2]),
            o.conditionals(0.2, [0.2]),
            lambda n, m: o.real(0.05) * o.mp.exp(-o.real(0.3) * n - o.real(0.5) * m),
        ),
    ),
    "coupled-beta": Case(
        mc.CoupledBinomial(first=BETA, second=BETA.replace(names=1, hazard=0.1), rho=0.1),
        2,
        lambda: o.coupled(
            o.conditionals(o.by(0.04, 2), ["1/4"]),
            [o.by(0.1, 2)],
            lambda n, m: o.mp.one / (10 + n + m),
        ),
    ),
    "glued": Case(
        mc.SectorBinomial(
            sectors=[DAMPED, DAMPED.replace(names=1, p=0.3)], factor_p=0.4, loadings=[0.1, 0.3]
        ),
        None,
        lambda: o.glued(
            [
                o.coupled(
                    o.conditionals(0.1, [0.2]), [o.real(0.4)], lambda n, _: o.damped(0.1, 0.3, 2)[n]
                ),
                o.coupled([o.real(0.3)], [o.real(0.4)], lambda *_: o.real(0.3)),
            ],
            0.4,
        ),
    ),
    "davis-lo": Case(
        mc.DavisLo(names=4, hazard=CURVE, q=0.3), 2, lambda: o.infectious(4, o.by(0.06, 1), 0.3)
    ),
    "shocks": Case(
        mc.Shocks(names=4, shocks=SHOCKS),
        2,
        lambda: o.shocks(4, {hit: o.by(x, 2) for hit, x in SHOCKS.items()}),
    ),
    "discrete-shocks": Case(
        mc.Shocks(names=4, shocks=TANGLED, discrete=True, frequency=2),
        1.7,
        lambda: o.shocks(4, {hit: 1 - (1 - o.real(x)) ** 3 for hit, x in TANGLED.items()}),
    ),
    "common-shock": Case(
        mc.CommonShock(names=3, own=[0.1, CURVE, 0], common=0.02),
        2,
        lambda: o.shocks(3, {(0,): o.by(0.1, 2), (1,): o.by(0.06, 1), (0, 1, 2): o.by(0.02, 2)}),
    ),
    "systematic": Case(  # the curve starts as the safest, and has passed the first row by t = 2
        mc.SystematicDefault(
            idiosyncratic=[0.1, 0.05, 0.2], systematic=[0.02, CURVE, 0.04], sizes=[1, 2, 1]
        ),
        2,
        lambda: o.either(
            o.independent([o.by(x, 2) for x in (0.1, 0.05, 0.05, 0.2)]),
            o.comonotonic([o.by(x, 1) for x in (0.04, 0.06, 0.06, 0.08)]),
        ),
    ),
    "independent": Case(
        mc.Independent(
            models=[
                mc.Contagion(names=2, hazard=0.1, jumps=0.3),
                mc.CommonShock(names=2, own=0.1, common=0.05),
            ]
        ),
        2,
        lambda: o.side_by_side(
            o.markov(2, o.contagion_rate(0.1, [0.3]), 2),
            o.shocks(2, {(0,): o.by(0.1, 2), (1,): o.by(0.1, 2), (0, 1): o.by(0.05, 2)}),
        ),
    ),
    "gaussian": Case(
        mc.GaussianCopula(names=3, hazard=[0.1, CURVE, 0.5], rho=[0.3, 0.5, 0.1]),
        2,
        lambda: o.gaussian([o.by(0.1, 2), o.by(0.06, 1), o.by(0.5, 2)], [0.3, 0.5, 0.1]),
        1e-9,
    ),
    "student": Case(
        mc.StudentCopula(names=3, hazard=[0.1, 0.03, 0.5], rho=0.3, df=6),
        2,
        lambda: o.student([o.by(x, 2) for x in (0.1, 0.03, 0.5)], 0.3, 6),
        1e-9,
    ),
}
