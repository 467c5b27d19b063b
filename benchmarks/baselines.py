"""What a competent user would write without markovcredit."""

import heapq
import itertools
import math

import flint
import mpmath
import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.special
import sympy
from inputs import DATES, LEVEL, LOAN_CHANCES, LOAN_LOSSES, LOAN_RHO, POINTS, RATE, RECOVERY

STEPS = [1, 7, 13, 19, 25, 46]
POOL_LOSS = np.arange(126) * (1 - RECOVERY) / 125
TRANCHE_LOSS = np.array(
    [np.clip((POOL_LOSS - a) / (d - a), 0, 1) for a, d in itertools.pairwise(POINTS)]
)


def generator(parameters):
    """From the hazard and the six jumps, in whatever kind of number they are."""
    rates = (125 - np.arange(125)) * np.cumsum(np.repeat(parameters, np.diff([0, *STEPS, 125])))
    return np.diag(rates, 1) - np.diag(np.append(rates, 0))


def seven_quotes(parameters, each_date):
    """Herbertsson's Proposition 5, with ``expm`` at each date or at the first alone."""
    q = generator(parameters)
    if each_date:
        laws = np.array([np.eye(126)[0], *(scipy.linalg.expm(q * t)[0] for t in DATES)])
    else:
        step = scipy.linalg.expm(q / 4)
        laws = np.array(list(itertools.accumulate([step] * 20, np.matmul, initial=np.eye(126)[0])))
    discounted = laws * np.exp(-RATE * np.append(0, DATES))[:, None]
    shifted = (q - RATE * np.eye(126)).T

    def integral(change):
        return scipy.linalg.solve_triangular(shifted, change, lower=True)

    area, dead = integral(discounted[-1] - discounted[0]), np.arange(126) / 125
    losses, retired = (
        np.vstack([TRANCHE_LOSS, POOL_LOSS, POOL_LOSS]),
        np.vstack([TRANCHE_LOSS, dead, dead]),
    )
    protection, paid = losses @ (discounted[-1] + RATE * area), discounted[1:].sum(axis=0) / 4
    annuity = (1 - retired) @ paid
    annuity[-1] += integral(paid - area) @ q @ dead  # the CDS accrues
    return np.append(protection[0] - 0.05 * annuity[0], protection[1:] / annuity[1:])


def calibration(market):
    def errors(parameters):
        return 1e4 * (seven_quotes(parameters, each_date=False) - market)

    return scipy.optimize.least_squares(errors, np.full(7, 0.003), bounds=(0, np.inf)).fun


def mpmath_expm(parameters):
    with mpmath.workdps(50):
        q = generator([mpmath.mpf(str(x)) for x in parameters])
        return list(mpmath.expm(5 * mpmath.matrix(q.tolist()))[0, :])


def arb_exp(parameters):
    with flint.ctx.workprec(200):
        q = generator([flint.arb(str(x)) for x in parameters])
        return [mpmath.mpf(x.mid()) for x in (5 * flint.arb_mat(q.tolist())).exp().tolist()[0]]


def sympy_exp(a, b, t):
    q = sympy.zeros(11)
    for k in range(10):
        q[k, k + 1], q[k, k] = (10 - k) * (a + k * b), -(10 - k) * (a + k * b)
    return list((q * t).exp()[0, :])


def _moments(names, number, exp):
    """With p = ρ = 0.03 and λ = 0.3."""
    p, rho, damping, moments = number("0.03"), number("0.03"), exp(number("-0.3")), [number(1)]
    for _ in range(names):
        moments.append(moments[-1] * p)
        p, rho = p + (1 - p) * rho, rho * damping
    return moments


def differences(names):
    with mpmath.workprec(names + 200):  # the least that gives 50 digits here
        row, law = _moments(names, mpmath.mpf, mpmath.exp), []
        for k in range(names, -1, -1):
            law.append(math.comb(names, k) * row[-1])
            row = [x - y for x, y in itertools.pairwise(row)]
    return law[::-1]


def alternating_sum(names):
    """As one product of polynomials in Arb."""
    with flint.ctx.workprec(names + 200):
        factorials = list(
            itertools.accumulate(range(1, names + 1), lambda x, k: x * k, initial=flint.arb(1))
        )
        moments = _moments(names, flint.arb, flint.arb.exp)[::-1]
        signs = flint.arb_poly([(-1) ** k / x for k, x in enumerate(factorials)])
        sums = (
            signs * flint.arb_poly([m / x for m, x in zip(moments, factorials, strict=True)])
        ).coeffs()
        law = [sums[names - k] * factorials[names] / factorials[k] for k in range(names + 1)]
        return [mpmath.mpf(x.mid()) for x in law]


def simulated_tail_risk(paths=1_000_000, batch=100):
    """In single precision and in batches that fit the cache, keeping only the worst paths."""
    rng = np.random.default_rng(0)
    thresholds = (scipy.special.ndtri(LOAN_CHANCES) / (1 - LOAN_RHO) ** 0.5).astype(np.float32)
    losses = LOAN_LOSSES.astype(np.float32)
    tail = round(paths * (1 - LEVEL))
    worst = []  # a heap of the total, the path's number, and who defaulted
    for first in range(0, paths, batch):
        latent = rng.standard_normal((batch, len(losses)), np.float32)
        latent += rng.standard_normal((batch, 1), np.float32) * (LOAN_RHO / (1 - LOAN_RHO)) ** 0.5
        defaulted = latent < thresholds
        for path, total in enumerate((defaulted @ losses).tolist()):
            if len(worst) < tail:
                heapq.heappush(worst, (total, first + path, defaulted[path].copy()))
            elif total > worst[0][0]:
                heapq.heapreplace(worst, (total, first + path, defaulted[path].copy()))
    return worst[0][0], np.mean([who for *_, who in worst], axis=0) * LOAN_LOSSES


def network(hazards, jumps):
    names = len(hazards)
    states = np.arange(2**names)
    bits = (states[:, None] >> np.arange(names)) & 1
    rates = (hazards + bits @ jumps.T) * (1 - bits)
    source, name = np.nonzero(rates)
    moves = scipy.sparse.csr_array(
        (rates[source, name], (source + 2**name, source)), (len(states),) * 2
    )
    q = moves - scipy.sparse.diags_array(rates.sum(axis=1))
    law = scipy.sparse.linalg.expm_multiply(5 * q, (states == 0) * 1.0)
    return np.bincount(bits.sum(axis=1), law)
