"""Each job beside its baseline, in one run. Prints the table of docs/performance.md.

Usage: speed.py PEERS_PYTHON [--slow] [WORD ...], where the words pick rows by their titles.
"""

import os

# One thread on both sides. With two, SciPy's expm is several times slower, which would flatter us.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import baselines
import jobs
from measure import duration


class Row(NamedTuple):
    work: str
    baseline: str
    job: Callable[[], jobs.Outcome]
    allowed: float  # our error, past which the run fails
    unit: str = ""  # of an error; none for a relative one
    faster: float | None = None  # the target: at least so many times faster,
    prices: float | None = None  # or at most so many times dearer


def rows(peers):
    fit = "`least_squares`, one `expm` a step"
    return [
        Row(
            "iTraxx 2004 chain, law at 5 years, floats",
            "`scipy.linalg.expm`",
            jobs.law_in_floats,
            1e-11,
            faster=8,
        ),
        Row("its seven quotes", "`expm` at 20 dates", jobs.seven_quotes, 1e-11, faster=20),
        Row(
            "the law to 50 digits",
            "`mpmath.expm`",
            partial(jobs.law_in_digits, baselines.mpmath_expm),
            1e-50,
            faster=2000,
        ),
        Row(
            "the law to 50 digits",
            "`arb_mat.exp`",
            partial(jobs.law_in_digits, baselines.arb_exp),
            1e-50,
            faster=40,
        ),
        Row("calibration to iTraxx 2004", fit, partial(jobs.calibration, 2004), 0.03918, " bp", 15),
        Row("calibration to iTraxx 2006", fit, partial(jobs.calibration, 2006), 1.534, " bp", 15),
        Row(
            "closed form of a 10-name chain",
            "SymPy's `Matrix.exp`",
            jobs.closed_form,
            1e-50,
            faster=60,
        ),
        Row(
            "correlated binomial, 1,000 names, 50 digits",
            "differences in mpmath",
            partial(jobs.binomial, 1000, baselines.differences),
            1e-50,
            faster=20,
        ),
        Row(
            "the same at 10,000 names",
            "alternating sum in Arb",
            partial(jobs.binomial, 10_000, baselines.alternating_sum),
            1e-50,
            faster=10,
        ),
        Row(
            "five tranches, 125 unequal names, Gaussian",
            "FinancePy's recursion, as its `CDSTranche` calls it",
            partial(jobs.gaussian, peers, "tranches"),
            1e-4,
            " bp",
            faster=25,
        ),
        Row(
            "the same five tranches",
            "that recursion, once for each tranche and date",
            partial(jobs.gaussian, peers, "recursion"),
            1e-4,
            " bp",
            faster=25,
        ),
        Row(
            "five Student tranches, 125 unequal names",
            "the same under our Gaussian copula",
            jobs.student,
            1e-4,
            " bp",
            prices=80,
        ),
        Row("deltas of a tranche to 125 names", "one price of ours", jobs.deltas, 1e-8, prices=5),
        Row(
            "99.9% value at risk of 10,000 loans, with contributions",
            "a million simulated paths in NumPy",
            jobs.value_at_risk,
            1e-3,
            faster=50,
        ),
        Row(
            "100,000 independent unequal names",
            "fast-poibin",
            partial(jobs.independent, peers),
            1e-9,
            faster=2,
        ),
        Row("20-name network", "sparse `expm_multiply`", jobs.network, 1e-11, faster=10),
        Row(
            "P(50 or more defaults) in 126,002 states, built and solved",
            "Storm",
            partial(jobs.sectors, peers, "built"),
            1e-11,
            faster=1.3,
        ),
        Row(
            "those states, solved alone",
            "Storm, `F[5,5]`",
            partial(jobs.sectors, peers, "solved"),
            1e-11,
            faster=8,
        ),
        Row(
            "those states, solved as a first passage",
            "Storm, `F<=5`",
            partial(jobs.sectors, peers, "reached"),
            1e-11,
        ),
    ]


def ratio_and_target(row, speed_up):
    if row.prices:
        ratio = f"{1 / speed_up:,.1f} prices"
        target = f"at most {row.prices}"
        is_met = 1 / speed_up <= row.prices
    else:
        ratio = f"{speed_up:,.1f}×"
        target = f"{row.faster:,}×" if row.faster else "none"
        is_met = speed_up >= (row.faster or 0)
    return ratio, target if is_met else f"{target} (missed)"


def shown(error, unit):
    return f"{error:.3g}{unit}" if error > 1e-70 else "< 1e-70"


def main(peers, *options):
    words = [word for word in options if word != "--slow"]
    wrong = []
    print("| work | baseline | ours | theirs | ratio | target | our error | their error |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for row in rows(peers):
        if "mpmath.expm" in row.baseline and "--slow" not in options:
            continue
        if words and not any(word in row.work for word in words):
            continue
        ours, theirs, error, their_error = row.job()
        errors = error(ours.result), (their_error or error)(theirs.result)
        cells = [row.work, row.baseline, duration(ours.seconds), duration(theirs.seconds)]
        cells += ratio_and_target(row, theirs.seconds / ours.seconds)
        cells += [shown(x, row.unit) for x in errors]
        print("|", " | ".join(cells), "|", flush=True)
        if not errors[0] <= row.allowed:
            wrong.append(row.work)
    return f"not accurate enough: {', '.join(wrong)}" if wrong else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
