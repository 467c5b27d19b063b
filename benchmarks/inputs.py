"""The inputs that we and the peers share."""

import numpy as np

POINTS = [0, 0.03, 0.06, 0.09, 0.12, 0.22]
DATES = np.arange(1, 21) / 4
HAZARDS = np.geomspace(0.002, 0.03, 125)
RHO, RATE, RECOVERY = 0.3, 0.03, 0.4
CHANCES = np.random.default_rng(0).uniform(0.001, 0.05, 100_000)
LOAN_CHANCES = np.exp(np.random.default_rng(1).uniform(np.log(0.001), np.log(0.05), 10_000))
LOAN_LOSSES = np.random.default_rng(2).lognormal(10, 1, 10_000)
LOAN_RHO, LEVEL = 0.2, 0.999


def midpoint_spreads(losses):
    """Par spreads from the expected loss rates of tranches, a row each, at the dates."""
    steps = np.diff(losses, prepend=0)
    middle, end = np.exp(-RATE * (DATES - 0.125)), np.exp(-RATE * DATES)
    return steps @ middle / ((1 - losses) @ end / 4 + steps @ middle / 8)
