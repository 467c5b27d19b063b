"""Plain, slow calculations that share no code with markovcredit, to measure errors by."""

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.stats
from baselines import TRANCHE_LOSS
from inputs import (
    DATES,
    HAZARDS,
    LEVEL,
    LOAN_CHANCES,
    LOAN_LOSSES,
    LOAN_RHO,
    RHO,
    midpoint_spreads,
)
from scipy.special import expit, logit, ndtr, ndtri

_KEPT = 47  # counts: from 46 defaults on, every tranche is gone


def _normal_rule(nodes):
    """Gauss-Legendre nodes and weights for a normal factor, on |z| < 10."""
    z, weights = np.polynomial.legendre.leggauss(nodes)
    return 10 * z, 10 * weights * scipy.stats.norm.pdf(10 * z)


def _tranche_losses(thresholds):
    """By tranche and date, from a threshold for each name and date."""
    z, weights = _normal_rule(400)
    law = np.zeros((_KEPT, len(DATES), len(z)))
    law[0] = 1
    for threshold in thresholds:
        moved = law[:-1] * ndtr((threshold[:, None] - RHO**0.5 * z) / (1 - RHO) ** 0.5)
        law[:-1] -= moved
        law[1:] += moved
    return TRANCHE_LOSS[:, :_KEPT] @ (law @ weights)


def _chances(hazards):
    return -np.expm1(-np.outer(hazards, DATES))


def gaussian_spreads(hazards=HAZARDS):
    return midpoint_spreads(_tranche_losses(ndtri(_chances(hazards))))


def gaussian_deltas(name):
    """The slopes of the spreads in one hazard, by a central difference of the fourth order."""
    step = HAZARDS[name] / 200
    bump = step * (np.arange(125) == name)
    near, far = (
        gaussian_spreads(HAZARDS + n * bump) - gaussian_spreads(HAZARDS - n * bump) for n in (1, 2)
    )
    return (8 * near - far) / (12 * step)


def student_spreads(df):
    """By the trapezoid rule in the logarithm of the common scale."""
    step = 0.125
    scales = np.exp(np.arange(-7, 1.6, step))
    weights = step * scales * scipy.stats.chi.pdf(scales, df, scale=df**-0.5)
    thresholds = scipy.stats.t.ppf(_chances(HAZARDS), df)
    losses = [_tranche_losses(thresholds * scale) for scale in scales]
    return midpoint_spreads(np.tensordot(weights, losses, 1))


def value_at_risk():
    """By Lugannani and Rice's saddlepoint formula given the factor, near exact on 10,000 loans."""
    step = 0.01
    z = np.arange(-7, -2, step)  # above these, the book is nowhere near its value at risk
    sizes = LOAN_LOSSES / LOAN_LOSSES.mean()
    log_odds = logit(
        ndtr((ndtri(LOAN_CHANCES) - LOAN_RHO**0.5 * z[:, None]) / (1 - LOAN_RHO) ** 0.5)
    )

    def beyond(x, odds):
        p = expit(odds)
        distance = (x - p @ sizes) / np.sqrt(p * (1 - p) @ sizes**2)
        if abs(distance) > 12:
            return float(distance < 0)
        s = scipy.optimize.brentq(lambda s: expit(odds + s * sizes) @ sizes - x, -5, 5, xtol=1e-15)
        tilted = expit(odds + s * sizes)
        cumulant = np.log1p(p * np.expm1(s * sizes)).sum()
        w = np.sign(s) * np.sqrt(2 * (s * x - cumulant))
        u = s * np.sqrt(tilted * (1 - tilted) @ sizes**2)
        return ndtr(-w) + scipy.stats.norm.pdf(w) * (1 / u - 1 / w)

    def excess(x):
        tails = [beyond(x, odds) for odds in log_odds]
        return step * scipy.stats.norm.pdf(z) @ tails - (1 - LEVEL)

    large_pool = expit(log_odds[np.searchsorted(z, ndtri(1 - LEVEL))]) @ sizes
    root = scipy.optimize.brentq(excess, 0.95 * large_pool, 1.05 * large_pool, rtol=1e-8)
    return root * LOAN_LOSSES.mean()


def poisson_binomial(chances):
    """Name by name in long doubles, on the counts that can matter."""
    law = np.zeros(5_000, np.longdouble)
    law[0] = 1
    for p in chances.astype(np.longdouble):
        law[1:], law[0] = law[1:] * (1 - p) + law[:-1] * p, law[0] * (1 - p)
    return law


def many_defaults():
    """For sectors.prism, by ``expm`` on the states with under 50 defaults and one for the rest."""
    states = [(x, y, r) for x in range(50) for y in range(50 - x) for r in (0, 1)]
    places = {state: place for place, state in enumerate(states)}
    q = np.zeros((len(states) + 1,) * 2)
    for (x, y, r), row in zip(states, q, strict=False):
        row[places.get((x + 1, y, r), -1)] += (250 - x) * (0.005 + 0.02 * r + 0.0001 * y)
        row[places.get((x, y + 1, r), -1)] += (250 - y) * (0.005 + 0.02 * r + 0.0001 * x)
        row[places[x, y, 1 - r]] += [0.2, 0.5][r]
    return scipy.linalg.expm(5 * (q - np.diag(q.sum(axis=1))))[0, -1]
