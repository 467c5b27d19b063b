"""Each job beside its baseline, in one run. Prints the table of docs/performance.md.

Usage: speed.py PEERS_PYTHON [--slow] [WORD ...], where the words pick rows by their titles.
Models are built anew in each timed run, so that nothing is remembered from the one before.
"""

import os

# One thread on both sides. With two, SciPy's expm is several times slower, which would flatter us.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import json
import subprocess
import sys
from pathlib import Path

import baselines
import mpmath
import numpy as np
import scipy.linalg
import sympy
from inputs import CHANCES, HAZARDS, POINTS, RHO
from measure import best_time, fastest, race, worst_error

import markovcredit as mc
from markovcredit.algebra import exponentials, shortening, tidying

HERE = Path(__file__).parent
ITRAXX = [0.0033, 0.00164, 0.00845, 0.0145, 0.00864, 0.0124, 0.0514]
TRANCHES = [mc.Tranche(a, d, 5, coupon=0 if a else 0.05) for a, d in itertools.pairwise(POINTS)]
SEVEN = [*TRANCHES, mc.Index(5), mc.CDS(5)]
mpmath.mp.dps = 80


def chain(parameters=ITRAXX):
    return mc.Contagion(
        names=125,
        hazard=parameters[0],
        jumps=dict(zip(baselines.STEPS, parameters[1:], strict=True)),
    )


def against_peer(ours, name):
    runs = []
    for _ in range(2):
        output = subprocess.run(
            [sys.argv[1], HERE / "peers.py", name], capture_output=True, check=True
        )
        found = json.loads(output.stdout)
        runs.append([best_time(ours), (np.array(found["result"]), found["seconds"])])
    return fastest(runs)


def law_in_floats():
    truth, q = chain().defaults(5, 20).probabilities, 5 * baselines.generator(ITRAXX)
    sides = race(lambda: chain().defaults(5).probabilities, lambda: scipy.linalg.expm(q)[0])
    return sides, lambda law: worst_error(law, truth)


def seven_quotes():
    def levels(digits=None):
        equity, *others = mc.price(SEVEN, chain(), 0.03, 0.4, "continuous", digits)
        return [equity.upfront, *(value.spread for value in others)]

    truth = levels(20)
    return race(levels, lambda: baselines.seven_quotes(ITRAXX, True)), lambda x: worst_error(
        x, truth
    )


def law_in_digits(baseline):
    truth = chain().defaults(5, 70).probabilities
    sides = race(lambda: chain().defaults(5, 50).probabilities, lambda: baseline(ITRAXX))
    return sides, lambda law: worst_error(law, truth, 0)


def calibration(year):
    quotes = mc.read_quotes(HERE.parent / f"examples/itraxx-{year}.csv")
    market = np.array([quote.upfront or quote.spread for quote in quotes])
    sides = race(
        lambda: 1e4 * mc.calibrate(chain([0.003] * 7), quotes, 0.03, 0.4, "continuous").errors,
        lambda: baselines.calibration(market),
        4,
    )
    return sides, lambda errors: abs(errors).sum()


def closed_form():
    def forget():
        sympy.core.cache.clear_cache()
        for cached in (
            shortening.shortest,
            tidying.tidy,
            tidying._exponential,
            exponentials._split,
        ):
            cached.cache_clear()

    a, b, t = sympy.symbols("a b t")
    point = {a: sympy.Rational(1, 30), b: sympy.Rational(1, 70), t: 5}
    truth = mc.Contagion(names=10, hazard="1/30", jumps="1/70").defaults(5, 70).probabilities
    sides = race(
        lambda: mc.Contagion(names=10, hazard=a, jumps=b).defaults(t).probabilities,
        lambda: baselines.sympy_exp(a, b, t),
        6,
        forget,
    )
    return sides, lambda law: worst_error([mpmath.mpf(x.subs(point).evalf(60)) for x in law], truth)


def binomial(names, baseline):
    def law(digits):
        return (
            mc.CorrelatedBinomial(names=names, p=0.03, rho=0.03, decay=0.3)
            .defaults(digits=digits)
            .probabilities
        )

    truth = law(70)
    return race(lambda: law(50), lambda: baseline(names), 3), lambda x: worst_error(x, truth, 0)


def gaussian(route):
    def spreads():
        return [
            x.spread
            for x in mc.price(TRANCHES, mc.GaussianCopula(names=125, hazard=HAZARDS, rho=RHO))
        ]

    truth = baselines.gaussian_spreads()
    return against_peer(spreads, route), lambda x: 1e4 * abs(x - truth).max()


def independent():
    truth = baselines.poisson_binomial(CHANCES)
    sides = against_peer(
        lambda: mc.GaussianCopula(names=len(CHANCES), p=CHANCES, rho=0).defaults().probabilities,
        "poibin",
    )
    return sides, lambda law: worst_error(law[: len(truth)], truth)


def network():
    """Two groups of like names, so that the lumped chain gives proven digits to check against."""
    hazards, jumps = np.array([0.01, 0.02]), np.array([[0.01, 0.005], [0.004, 0.015]])
    truth = (
        mc.NetworkContagion(hazard=hazards, jumps=jumps, sizes=[10, 10])
        .defaults(5, 20)
        .probabilities
    )
    hazards, jumps = hazards.repeat(10), jumps.repeat(10, 0).repeat(10, 1)
    sides = race(
        lambda: mc.NetworkContagion(hazard=hazards, jumps=jumps).defaults(5).probabilities,
        lambda: baselines.network(hazards, jumps),
        5,
    )
    return sides, lambda x: worst_error(x, truth)


FIT = "`least_squares`, one `expm` a step"
# The work, the baseline, the target, how to run it, the error that we may have, and its unit.
ROWS = [
    (
        "iTraxx 2004 chain, law at 5 years, floats",
        "`scipy.linalg.expm`",
        2,
        law_in_floats,
        1e-11,
        "",
    ),
    ("its seven quotes", "`expm` at 20 dates", 20, seven_quotes, 1e-11, ""),
    (
        "the law to 50 digits",
        "`mpmath.expm`",
        2000,
        lambda: law_in_digits(baselines.mpmath_expm),
        1e-50,
        "",
    ),
    (
        "the law to 50 digits",
        "`arb_mat.exp`",
        20,
        lambda: law_in_digits(baselines.arb_exp),
        1e-50,
        "",
    ),
    ("calibration to iTraxx 2004", FIT, 3, lambda: calibration(2004), 0.03918, " bp"),
    ("calibration to iTraxx 2006", FIT, 3, lambda: calibration(2006), 1.534, " bp"),
    ("closed form of a 10-name chain", "SymPy's `Matrix.exp`", 30, closed_form, 1e-50, ""),
    (
        "correlated binomial, 1,000 names, 50 digits",
        "differences in mpmath",
        20,
        lambda: binomial(1000, baselines.differences),
        1e-50,
        "",
    ),
    (
        "the same at 10,000 names",
        "alternating sum in Arb",
        10,
        lambda: binomial(10_000, baselines.alternating_sum),
        1e-50,
        "",
    ),
    (
        "five tranches, 125 unequal names, Gaussian",
        "FinancePy's recursion, as its `CDSTranche` calls it",
        15,
        lambda: gaussian("tranches"),
        1e-4,
        " bp",
    ),
    (
        "the same five tranches",
        "that recursion, once for each tranche and date",
        15,
        lambda: gaussian("recursion"),
        1e-4,
        " bp",
    ),
    ("100,000 independent unequal names", "fast-poibin", 1, independent, 1e-9, ""),
    ("20-name network", "sparse `expm_multiply`", 2, network, 1e-11, ""),
]


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


words, wrong = [word for word in sys.argv[2:] if word != "--slow"], []
print("| work | baseline | ours | theirs | ratio | target | our error | their error |")
print("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |")
for work, baseline, target, run, allowed, unit in ROWS:
    if ("mpmath.expm" in baseline and "--slow" not in sys.argv) or (
        words and not any(w in work for w in words)
    ):
        continue
    ((ours, our_time), (theirs, their_time)), error = run()
    ratio = their_time / our_time
    cells = [work, baseline, duration(our_time), duration(their_time), f"{ratio:,.1f}×"]
    cells += [
        f"{target:,}×" + " (missed)" * (ratio < target),
        *(f"{error(x):.3g}{unit}" if error(x) > 1e-70 else "< 1e-70" for x in (ours, theirs)),
    ]
    print("|", " | ".join(cells), "|", flush=True)
    wrong += [work] * (not error(ours) <= allowed)
sys.exit(f"not accurate enough: {', '.join(wrong)}" if wrong else 0)
