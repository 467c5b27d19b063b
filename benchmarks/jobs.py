"""Each job of the speed table: our side, the baseline's, and the yardstick for both.

Models are built anew in each timed run, so that nothing is remembered from the one before.
"""

import itertools
import json
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import baselines
import mpmath
import numpy as np
import scipy.linalg
import sympy
import yardsticks
from inputs import (
    CHANCES,
    HAZARDS,
    LEVEL,
    LOAN_CHANCES,
    LOAN_LOSSES,
    LOAN_RHO,
    POINTS,
    RHO,
)
from measure import Run, best_time, fastest, race, worst_error

import markovcredit as mc
from markovcredit.algebra import exponentials, shortening, tidying

HERE = Path(__file__).parent
ITRAXX = [0.0033, 0.00164, 0.00845, 0.0145, 0.00864, 0.0124, 0.0514]
TRANCHES = [mc.Tranche(a, d, 5, coupon=0 if a else 0.05) for a, d in itertools.pairwise(POINTS)]
SEVEN = [*TRANCHES, mc.Index(5), mc.CDS(5)]
mpmath.mp.dps = 80


class Outcome(NamedTuple):
    ours: Run
    theirs: Run
    error: Callable[[object], float]  # of a result
    their_error: Callable[[object], float] | None = None  # where the baseline gives something else


def chain(parameters=ITRAXX):
    jumps = dict(zip(baselines.STEPS, parameters[1:], strict=True))
    return mc.Contagion(names=125, hazard=parameters[0], jumps=jumps)


def against_peer(python, name, ours, prepare=None):
    """Both sides twice, in turns. The peer runs under the ``python`` of its own environment."""
    rounds = []
    for _ in range(2):
        output = subprocess.run([python, HERE / "peers.py", name], capture_output=True, check=True)
        found = json.loads(output.stdout.splitlines()[-1])
        theirs = Run(np.array(found["result"]), found["seconds"])
        rounds.append([best_time(ours, reset=prepare), theirs])
    return fastest(rounds)


def law_in_floats():
    truth = chain().defaults(5, 20).probabilities
    q = 5 * baselines.generator(ITRAXX)
    sides = race(lambda: chain().defaults(5).probabilities, lambda: scipy.linalg.expm(q)[0])
    return Outcome(*sides, lambda law: worst_error(law, truth))


def seven_quotes():
    def levels(digits=None):
        equity, *others = mc.price(SEVEN, chain(), 0.03, 0.4, "continuous", digits)
        return [equity.upfront, *(value.spread for value in others)]

    truth = levels(20)
    sides = race(levels, lambda: baselines.seven_quotes(ITRAXX, each_date=True))
    return Outcome(*sides, lambda quotes: worst_error(quotes, truth))


def law_in_digits(baseline):
    truth = chain().defaults(5, 70).probabilities
    sides = race(lambda: chain().defaults(5, 50).probabilities, lambda: baseline(ITRAXX))
    return Outcome(*sides, lambda law: worst_error(law, truth, 0))


def calibration(year):
    quotes = mc.read_quotes(HERE.parent / f"examples/itraxx-{year}.csv")
    market = np.array([quote.upfront or quote.spread for quote in quotes])

    def errors():
        return 1e4 * mc.calibrate(chain([0.003] * 7), quotes, 0.03, 0.4, "continuous").errors

    sides = race(errors, lambda: baselines.calibration(market), 4)
    return Outcome(*sides, lambda errors: abs(errors).sum())


def closed_form():
    def forget():
        sympy.core.cache.clear_cache()
        for module in (shortening, tidying, exponentials):
            for function in vars(module).values():
                if hasattr(function, "cache_clear"):
                    function.cache_clear()

    def error(law):
        point = {a: sympy.Rational(1, 30), b: sympy.Rational(1, 70), t: 5}
        return worst_error([mpmath.mpf(x.subs(point).evalf(60)) for x in law], truth)

    a, b, t = sympy.symbols("a b t")
    truth = mc.Contagion(names=10, hazard="1/30", jumps="1/70").defaults(5, 70).probabilities
    sides = race(
        lambda: mc.Contagion(names=10, hazard=a, jumps=b).defaults(t).probabilities,
        lambda: baselines.sympy_exp(a, b, t),
        6,
        forget,
    )
    return Outcome(*sides, error)


def binomial(names, baseline):
    def law(digits):
        model = mc.CorrelatedBinomial(names=names, p=0.03, rho=0.03, decay=0.3)
        return model.defaults(digits=digits).probabilities

    truth = law(70)
    sides = race(lambda: law(50), lambda: baseline(names), 3)
    return Outcome(*sides, lambda law: worst_error(law, truth, 0))


def gaussian_pool():
    return mc.GaussianCopula(names=125, hazard=HAZARDS, rho=RHO)


def gaussian_spreads():
    return [value.spread for value in mc.price(TRANCHES, gaussian_pool())]


def student_spreads():
    pool = mc.StudentCopula(names=125, hazard=HAZARDS, rho=RHO, df=4)
    return [value.spread for value in mc.price(TRANCHES, pool)]


def miss_in_bp(truth):
    return lambda spreads: 1e4 * abs(spreads - truth).max()


def gaussian(python, route):
    sides = against_peer(python, route, gaussian_spreads)
    return Outcome(*sides, miss_in_bp(yardsticks.gaussian_spreads()))


def student():
    sides = race(student_spreads, gaussian_spreads, 4)
    truths = yardsticks.student_spreads(4), yardsticks.gaussian_spreads()
    return Outcome(*sides, *map(miss_in_bp, truths))


def deltas():
    """Of the spread of the 3-6% tranche."""

    def slopes():
        found = mc.sensitivities(TRANCHES[1], gaussian_pool(), of="spread")
        return np.array([found[f"hazard[{name}]"] for name in range(125)])

    names = [0, 31, 62, 93, 124]
    truth = np.array([yardsticks.gaussian_deltas(name)[1] for name in names])
    spread = yardsticks.gaussian_spreads()[1]
    return Outcome(
        *race(slopes, lambda: mc.price(TRANCHES[1], gaussian_pool()).spread),
        lambda slopes: worst_error(slopes[names], truth),
        lambda price: worst_error([price], [spread]),
    )


def value_at_risk():
    def ours():
        book = mc.GaussianCopula(names=len(LOAN_CHANCES), p=LOAN_CHANCES, rho=LOAN_RHO)
        risk = mc.tail_risk(book, LOAN_LOSSES, LEVEL)
        return risk.value_at_risk, risk.contributions

    truth = yardsticks.value_at_risk()
    sides = race(ours, baselines.simulated_tail_risk, 6)
    return Outcome(*sides, lambda risk: abs(risk[0] / truth - 1))


def independent(python):
    def law():
        return mc.GaussianCopula(names=len(CHANCES), p=CHANCES, rho=0).defaults().probabilities

    truth = yardsticks.poisson_binomial(CHANCES)
    sides = against_peer(python, "poibin", law)
    return Outcome(*sides, lambda law: worst_error(law[: len(truth)], truth))


NETWORK_HAZARDS = np.array([0.01, 0.02])
NETWORK_JUMPS = np.array([[0.01, 0.005], [0.004, 0.015]])
NAME_HAZARDS = NETWORK_HAZARDS.repeat(10)
NAME_JUMPS = NETWORK_JUMPS.repeat(10, 0).repeat(10, 1)


def network_law():
    return mc.NetworkContagion(hazard=NAME_HAZARDS, jumps=NAME_JUMPS).defaults(5).probabilities


def network():
    """Two groups of like names, so that the lumped chain gives proven digits to check against."""
    lumped = mc.NetworkContagion(hazard=NETWORK_HAZARDS, jumps=NETWORK_JUMPS, sizes=[10, 10])
    truth = lumped.defaults(5, 20).probabilities
    sides = race(network_law, lambda: baselines.network(NAME_HAZARDS, NAME_JUMPS), 5)
    return Outcome(*sides, lambda law: worst_error(law, truth))


def sector_moves(state):
    """The chain of sectors.prism."""
    x, y, regime = state
    hazard = 0.005 + 0.02 * regime
    return {
        (x + 1, y, regime): (250 - x) * (hazard + 0.0001 * y),
        (x, y + 1, regime): (250 - y) * (hazard + 0.0001 * x),
        (x, y, 1 - regime): 0.5 if regime else 0.2,
    }


def sectors(python, task):
    """The task is "built" and solved, "solved" alone, or "reached": solved as a time to wait."""
    built = {}

    def build():
        built["chain"] = mc.MarkovChain(start=(0, 0, 0), moves=sector_moves)

    def are_many(state):
        return state[0] + state[1] >= 50

    def chance():
        if task == "built":
            build()
        if task == "reached":
            return built["chain"].time_to(are_many).cdf(5)
        return built["chain"].probability(5, are_many)

    truth = yardsticks.many_defaults()
    sides = against_peer(python, task, chance, built.clear if task == "built" else build)
    return Outcome(*sides, lambda chance: abs(chance / truth - 1))
