"""Time and peak memory of each model in floats, at its usual size and at ten times that.

Each case runs in a process of its own under a cap on memory and time, and so does each refusal.
"""

import itertools
import multiprocessing
import resource
import time

import numpy as np
import scipy.special  # noqa: F401 (so that no case pays for the import)

import markovcredit as mc


def hazards(n):
    return np.geomspace(0.002, 0.03, n)


def sector(n):
    return mc.CorrelatedBinomial(names=n, hazard=0.006, rho=0.03, decay=0.3)


def network(sizes):
    groups, names = len(sizes), sum(sizes)
    jumps = np.random.default_rng(0).uniform(0, 0.4 / names, (groups, groups))
    return mc.NetworkContagion(hazard=hazards(groups), jumps=jumps, sizes=sizes)


def shocks(n):
    sectors = {tuple(range(first, first + n // 5)): 0.001 for first in range(0, n, n // 5)}
    return mc.Shocks(
        names=n, shocks={**dict(enumerate(hazards(n))), **sectors, tuple(range(n)): 2e-4}
    )


def chain(n):
    moves = {(k, k + 1): 0.01 * (n - k) for k in range(n)} | {(k, n): 0.001 for k in range(n - 1)}
    return mc.DefaultChain(names=n, rates=moves)


def loan_tail(n):
    exposures = np.random.default_rng(0).lognormal(size=n)
    return mc.tail_risk(mc.GaussianCopula(names=n, hazard=hazards(n), rho=0.2), exposures, 0.999, 1)


def loans(n):
    exposures = np.random.default_rng(0).lognormal(10, 1, n)
    return mc.GaussianCopula(names=n, hazard=hazards(n), rho=0.2).losses(1, exposures)


MODELS = {
    "`Contagion`": (
        lambda n: mc.Contagion(names=n, hazard=0.004, jumps=1 / n),
        [125, 1250, 10_000],
    ),
    "`DefaultChain`": (chain, [125, 1250]),
    "`NetworkContagion`, single names": (lambda n: network([1] * n), [12, 20, 24]),
    "`NetworkContagion`, four groups": (
        lambda n: network([n // 4] * 3 + [n - 3 * (n // 4)]),
        [12, 125],
    ),
    "`CorrelatedBinomial`": (sector, [125, 1250, 1_000_000]),
    "`BetaBinomial`": (
        lambda n: mc.BetaBinomial(names=n, hazard=0.006, rho=0.03),
        [125, 1250, 1_000_000],
    ),
    "`CoupledBinomial`": (
        lambda n: mc.CoupledBinomial(first=sector(n // 2), second=sector(n // 2), rho=0.03),
        [50, 500],
    ),
    "`SectorBinomial`": (
        lambda n: mc.SectorBinomial(sectors=[sector(n // 5)] * 5, factor_p=0.09, loadings=0.01),
        [125, 1250],
    ),
    "`Shocks`": (shocks, [125, 1250]),
    "`CommonShock`": (
        lambda n: mc.CommonShock(names=n, own=hazards(n), common=0.001),
        [125, 1250, 1_000_000],
    ),
    "`SystematicDefault`": (
        lambda n: mc.SystematicDefault(idiosyncratic=hazards(n), systematic=hazards(n) / 3),
        [125, 1250, 12_500],
    ),
    "`Independent`": (lambda n: mc.Independent(models=[sector(25)] * (n // 25)), [125, 1250]),
    "`GaussianCopula`": (
        lambda n: mc.GaussianCopula(names=n, hazard=hazards(n), rho=0.3),
        [125, 1250, 12_500],
    ),
    "`GaussianCopula`, unequal losses": (loans, [1000, 10_000]),
    "`tail_risk`, unequal losses": (loan_tail, [10_000, 100_000]),
    "`StudentCopula`": (
        lambda n: mc.StudentCopula(names=n, hazard=hazards(n), rho=0.3, df=4),
        [125, 1250],
    ),
}
REFUSALS = {
    "a billion names": lambda: sector(10**9),
    "a million digits": lambda: sector(125).defaults(5, 10**6),
    "a long, stiff chain": lambda: mc.Contagion(names=100_000, hazard=0.01, jumps=1).defaults(5),
    "digits of a long chain": lambda: mc.Contagion(names=5_000, hazard=0.01, jumps=1).defaults(
        5, 50
    ),
    "exact numbers of 1,000 names": lambda: sector(1000).defaults(5, "exact"),
    "a network of 30 names": lambda: network([1] * 30).defaults(5),
    "a stiff network of 24 names": lambda: (
        network([1] * 24).replace(jumps=np.full((24, 24), 10)).defaults(5)
    ),
    "negative ρ at 100,000 names": lambda: sector(100_000).replace(rho=-1e-9).defaults(5),
    "shocks to all pairs of 100 names": lambda: mc.Shocks(
        names=100, shocks=dict.fromkeys(itertools.combinations(range(100), 2), 1e-4)
    ).defaults(5),
    "a Student copula of 100,000 names": lambda: mc.StudentCopula(
        names=100_000, hazard=hazards(100_000), rho=0.3, df=4
    ).defaults(5),
    "a lattice of 1e12 points": lambda: sector(125).losses(5, unit=1e-10),
    "a billion paths at once": lambda: chain(125).sample_times(10**9),
}


def law_of(model, names):
    made = MODELS[model][0](names)
    law = made if isinstance(made, mc.Distribution) else made.defaults(5)
    assert abs(law.probabilities.sum() - 1) < 1e-9


def refuse(title):
    try:
        REFUSALS[title]()
    except mc.LimitError:
        return
    raise AssertionError(f"{title} was not refused")


def capped(job, *arguments):
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (600, 600))
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measured(job, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, megabytes = pool.apply_async(capped, (job, *arguments)).get(600)
    return (
        f"{seconds:.2g} s, {megabytes:,} MB"
        if seconds < 10
        else f"{seconds:.0f} s, {megabytes:,} MB"
    )


if __name__ == "__main__":
    print("| model | usual | larger | far larger |\n| --- | --- | --- | --- |")
    for model, (_, sizes) in MODELS.items():
        cells = [f"{n:,}: {measured(law_of, model, n)}" for n in sizes]
        print("|", " | ".join([model, *cells, ""][:4]), "|", flush=True)
    print("\n| refused | in |\n| --- | --- |")
    for title in REFUSALS:
        print(f"| {title} | {measured(refuse, title)} |", flush=True)
