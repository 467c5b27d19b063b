"""Runs one peer in the peers' own environment, and prints its time and its result as JSON."""

import contextlib
import itertools
import json
import sys
from functools import partial
from pathlib import Path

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


def storm(query, builds):
    """``F[5,5]`` asks for the state at five years, and ``F<=5`` for a visit by then."""
    import stormpy

    program = stormpy.parse_prism_program(str(Path(__file__).with_name("sectors.prism")))
    [formula] = stormpy.parse_properties(f'P=? [{query} "many"]', program)

    def build():
        return stormpy.build_model(program)

    def solve(model):
        return np.array(stormpy.model_checking(model, formula).get_value(model.initial_states[0]))

    if builds:
        return lambda: solve(build())
    return partial(solve, build())


PEERS = {
    "tranches": partial(financepy, by_base_tranches=True),
    "recursion": partial(financepy, by_base_tranches=False),
    "poibin": poibin,
    "built": partial(storm, "F[5,5]", builds=True),
    "solved": partial(storm, "F[5,5]", builds=False),
    "reached": partial(storm, "F<=5", builds=False),
}

with contextlib.redirect_stdout(sys.stderr):  # FinancePy prints a banner
    work = PEERS[sys.argv[1]]()
    work()  # compiles
    result, seconds = best_time(work)
print(json.dumps({"seconds": seconds, "result": result.tolist()}))
