"""Plain, slow answers by enumerating the sets of defaulted names, without the package.

A joint law here is a dictionary from a tuple of 0s and 1s, one for each name, to its probability.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import mpmath
import numpy as np
from scipy import stats

mp = mpmath.mp.clone()
mp.dps = 70


def real(x):
    if hasattr(x, "evalf"):
        return mp.mpf(str(x.evalf(65, maxn=2000)))
    if hasattr(x, "_mpf_"):
        return mp.mpf(x)
    x = Fraction(str(x))
    return mp.mpf(x.numerator) / x.denominator


def assert_close(actual, expected, tolerance):
    """Relative accuracy in every entry; an expected zero must be exactly zero."""
    if not hasattr(actual, "__len__"):
        actual, expected = [actual], [expected]
    for k, (x, y) in enumerate(zip(actual, expected, strict=True)):
        if isinstance(x, float) and 0 < abs(real(y)) < 1e-290:
            assert 0 <= x < 1e-289, k
        else:
            assert abs(real(x) - real(y)) <= tolerance * abs(real(y)), (k, x, y)


def states(names):
    return list(itertools.product((0, 1), repeat=names))


def total(joint, weights=None):
    """The law of the number of defaults, or of their total integer weight."""
    weights = weights or [1] * len(next(iter(joint)))
    law = [mp.zero] * (sum(weights) + 1)
    for state, chance in joint.items():
        law[sum(w * x for w, x in zip(weights, state, strict=True))] += chance
    return law


def chance(joint, *names):
    return sum(p for state, p in joint.items() if all(state[i] for i in names))


def correlation(joint, i, j):
    x, y = chance(joint, i), chance(joint, j)
    return (chance(joint, i, j) - x * y) / mp.sqrt(x * (1 - x) * y * (1 - y))


def generator(names, rate):
    """On all 2^names states, where rate(before, after) may be asked for any superset."""
    every = states(names)
    matrix = mp.zeros(len(every))
    for (i, before), (j, after) in itertools.permutations(enumerate(every), 2):
        if all(x <= y for x, y in zip(before, after, strict=True)):
            matrix[i, j] = rate(before, after)
            matrix[i, i] -= matrix[i, j]
    return matrix


def markov(names, rate, t):
    return dict(zip(states(names), mp.expm(generator(names, rate) * real(t))[0, :], strict=True))


def in_regimes(names, switches, rate, t):
    """From the first regime, with rate(regime, before, after) and switches[regime][another]."""
    every = list(itertools.product(switches, states(names)))
    matrix = mp.zeros(len(every))
    for (i, (old, before)), (j, (new, after)) in itertools.permutations(enumerate(every), 2):
        if before == after:
            matrix[i, j] = real(switches[old].get(new, 0))
        elif old == new and all(x <= y for x, y in zip(before, after, strict=True)):
            matrix[i, j] = rate(old, before, after)
        matrix[i, i] -= matrix[i, j]
    joint = defaultdict(int)
    for (_, state), p in zip(every, mp.expm(matrix * real(t))[0, :], strict=True):
        joint[state] += p
    return dict(joint)


def one_at_a_time(intensity):
    def rate(before, after):
        new = [i for i in range(len(before)) if before[i] != after[i]]
        return intensity(new[0], before) if len(new) == 1 else 0

    return rate


def contagion_rate(hazard, jumps):
    return one_at_a_time(lambda _, state: real(hazard) + sum(map(real, jumps[: sum(state)])))


def count_chain(names, rates, t):
    def rate(before, after):
        i, j = sum(before), sum(after)
        return real(rates.get((i, j), 0)) / math.comb(names - i, j - i)

    return markov(names, rate, t)


def from_moments(names, moment):
    """Inclusion and exclusion, where moment(state) is the chance that at least those default."""
    return {
        state: sum(
            (-1) ** (sum(more) - sum(state)) * moment(more)
            for more in states(names)
            if all(x <= y for x, y in zip(state, more, strict=True))
        )
        for state in states(names)
    }


def conditionals(p, correlations):
    values = [real(p)]
    for rho in correlations:
        values.append(values[-1] + (1 - values[-1]) * real(rho))
    return values


def damped(rho, decay, count):
    return [real(rho) * mp.exp(-n * real(decay)) for n in range(count)]


def exchangeable(p, correlations):
    values = conditionals(p, correlations)
    return from_moments(len(values), lambda state: mp.fprod(values[: sum(state)]))


def independent(chances):
    return {
        state: mp.fprod(p if x else 1 - p for x, p in zip(state, chances, strict=True))
        for state in states(len(chances))
    }


def mixture(parts):
    joint = defaultdict(lambda: mp.zero)
    for weight, part in parts:
        for state, p in part.items():
            joint[state] += weight * p
    return dict(joint)


def side_by_side(first, second):
    return {x + y: p * q for x, p in first.items() for y, q in second.items()}


def by(hazard, t):
    return 1 - mp.exp(-real(hazard) * real(t))


def only(names, hit):
    return {tuple(int(i in hit) for i in range(names)): mp.one}


def either(first, second):
    """A name is down if it is down in either of two independent laws."""
    return mixture(
        (p * q, {tuple(map(max, x, y)): 1}) for x, p in first.items() for y, q in second.items()
    )


def shocks(names, chances):
    joint = mixture([(0, independent([0] * names)), (1, only(names, ()))])
    for hit, p in chances.items():
        joint = either(joint, mixture([(p, only(names, hit)), (1 - p, only(names, ()))]))
    return joint


def comonotonic(chances):
    cuts = sorted({0, 1, *chances})
    return mixture(
        (high - low, {tuple(int(p >= high) for p in chances): 1})
        for low, high in itertools.pairwise(cuts)
    )


def network(hazard, jumps, t):
    def intensity(i, state):
        return real(hazard[i]) + sum(real(b) * x for b, x in zip(jumps[i], state, strict=True))

    return markov(len(hazard), one_at_a_time(intensity), t)


def coupled(first, second, cross):
    """From the conditionals of two sectors, and the correlation cross(n, m) given n and m."""

    def moment(n, m):
        if not n or not m:
            return mp.fprod(first[:n]) * mp.fprod(second[:m])
        base = moment(n - 1, m - 1)
        p, q = moment(n, m - 1) / base, moment(n - 1, m) / base
        return base * (p * q + cross(n - 1, m - 1) * mp.sqrt(p * (1 - p) * q * (1 - q)))

    size = len(first)
    return from_moments(size + len(second), lambda x: moment(sum(x[:size]), sum(x[size:])))


def glued(tables, factor_p):
    """From each sector's joint law with the factor, which is its last name."""
    parts = []
    for y, weight in enumerate([1 - real(factor_p), real(factor_p)]):
        given = [{x[:-1]: p / weight for x, p in table.items() if x[-1] == y} for table in tables]
        parts.append((weight, side_by_side(*given)))
    return mixture(parts)


def gaussian(chances, correlations):
    thresholds = [mp.sqrt(2) * mp.erfinv(2 * real(p) - 1) for p in chances]
    pairs = list(zip(thresholds, map(real, correlations), strict=True))

    def given(z):
        return independent([mp.ncdf((c - mp.sqrt(r) * z) / mp.sqrt(1 - r)) for c, r in pairs])

    return mixture((mp.npdf(z) / 8, given(z)) for z in mp.linspace(-15, 15, 241))


def student(chances, rho, df):
    """In floats, by Gauss-Hermite in the factor and Gauss-Legendre in the scale."""
    z, z_weights = np.polynomial.hermite_e.hermegauss(150)
    s, s_weights = np.polynomial.legendre.leggauss(300)
    s = 3 * (s + 1)
    weights = np.outer(
        z_weights / np.sqrt(2 * np.pi), 3 * s_weights * stats.chi.pdf(s, df, scale=df**-0.5)
    )
    margins = [
        (stats.t.ppf(float(p), df) * s - rho**0.5 * z[:, None]) / (1 - rho) ** 0.5 for p in chances
    ]
    return {
        state: real(
            (
                weights
                * np.prod(
                    [stats.norm.cdf((2 * x - 1) * m) for x, m in zip(state, margins, strict=True)],
                    axis=0,
                )
            ).sum()
        )
        for state in states(len(chances))
    }


def infectious(names, p, q):
    """Davis and Lo's model, over every direct default and every link from one to another name."""
    p, q = real(p), real(q)
    joint = defaultdict(lambda: mp.zero)
    for direct in states(names):
        links = [j for i in range(names) for j in range(names) if direct[i] and not direct[j]]
        for carried in states(len(links)):
            infected = set(itertools.compress(links, carried))
            state = tuple(int(direct[j] or j in infected) for j in range(names))
            draws = [p if x else 1 - p for x in direct] + [q if x else 1 - q for x in carried]
            joint[state] += math.prod(draws)
    return dict(joint)
