"""The reference figures, and the models that they describe."""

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
