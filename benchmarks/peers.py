"""Runs one peer in the peers' own environment, and prints its time and its result as JSON."""

import contextlib
import itertools
import json
import sys

import numpy as np
from inputs import CHANCES, DATES, HAZARDS, POINTS, RECOVERY, RHO, midpoint_spreads
from measure import best_time


def financepy(by_base_tranches):
    """With FinancePy's default of 50 nodes. More do not make it more accurate."""
    from financepy.models.gauss_copula_onefactor import tranche_surv_prob_recursion

    names = np.full(125, RECOVERY), np.full(125, RHO**0.5)

    def loss(attach, detach):
        left = (
            tranche_surv_prob_recursion(
                float(attach), float(detach), 125, np.exp(-HAZARDS * t), *names, 50
            )
            for t in DATES
        )
        return 1 - np.fromiter(left, float)

    def as_cds_tranche_does(attach, detach):
        return (detach * loss(0, detach) - attach * loss(0, attach)) / (detach - attach)

    route = as_cds_tranche_does if by_base_tranches else loss
    return lambda: midpoint_spreads(np.array([route(*ends) for ends in itertools.pairwise(POINTS)]))


def poibin():
    from fast_poibin import PoiBin

    return lambda: PoiBin(CHANCES).pmf


with contextlib.redirect_stdout(sys.stderr):  # FinancePy prints a banner
    work = poibin() if sys.argv[1] == "poibin" else financepy(sys.argv[1] == "tranches")
    work()  # compiles
    result, seconds = best_time(work)
print(json.dumps({"seconds": seconds, "result": result.tolist()}))
