"""The reference figures, and the models that they describe."""

import itertools
import json
from pathlib import Path

import numpy as np

import markovcredit as mc

ROOT = Path(__file__).parent.parent
COMPUTED = json.loads((ROOT / "tests/data/computed.json").read_text())


def build(case):
    given = dict(case["parameters"])
    for key in given.keys() & {"first", "second"}:
        given[key] = mc.CorrelatedBinomial(**given[key])
    if "sectors" in given:
        given["sectors"] = [mc.CorrelatedBinomial(**sector) for sector in given["sectors"]]
    if case["model"] == "GaussianCopula":
        given["hazard"] = np.geomspace(0.002, 0.03, 125)
    return getattr(mc, case["model"])(**given)


ITRAXX_2004 = build(COMPUTED["counts"][0])
STIFF = build(COMPUTED["counts"][1])

PUBLISHED = json.loads((ROOT / "tests/data/published.json").read_text())
POINTS = [0, 0.03, 0.06, 0.09, 0.12, 0.22]


def tranches(maturity=5, equity_coupon=0.05):
    pairs = itertools.pairwise(POINTS)
    return [mc.Tranche(a, d, maturity, coupon=0 if a else equity_coupon) for a, d in pairs]


def quotes(figures, maturity=5, equity_coupon=0.05):
    """From an equity upfront in percent, and then spreads in basis points."""
    equity, *others = *tranches(maturity, equity_coupon), mc.Index(maturity), mc.CDS(maturity)
    spreads = (mc.Quote(x, spread=f"{s}bp") for x, s in zip(others, figures[1:], strict=False))
    return [mc.Quote(equity, upfront=f"{figures[0]}%"), *spreads]
