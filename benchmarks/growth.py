"""Time and peak memory of each model and each larger job, at the usual size and ten times that.

Each case runs in a process of its own under a cap on memory and time, and so does each refusal.
Usage: growth.py [WORD ...], where the words pick rows by their titles.
"""

import gzip
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse
import sympy

import markovcredit as mc

MOST_BYTES = 4 * 2**30
MOST_SECONDS = 600
A, K = sympy.symbols("a k")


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


def loans(n):
    exposures = np.random.default_rng(0).lognormal(10, 1, n)
    return mc.GaussianCopula(names=n, hazard=hazards(n), rho=0.2).losses(1, exposures)


def regimes(n):
    def moves(state):
        k, is_bad = state
        return {(k + 1, is_bad): (n - k) * (0.03 if is_bad else 0.005), (k, not is_bad): 0.3}

    chain = mc.MarkovChain(start=(0, False), moves=moves)
    return mc.ChainModel(chain=chain, names=n, count=lambda state: state[0])


def gaussian(n):
    return mc.GaussianCopula(names=n, hazard=hazards(n), rho=0.3)


def grid_chain(states):
    """Two sectors of like names, which default and cure."""
    names = round(states**0.5) - 1

    def moves(state):
        x, y = state
        defaults = {(x + 1, y): 0.01 * (names - x), (x, y + 1): 0.02 * (names - y)}
        return defaults | {(x - 1, y): 0.01 * x, (x, y - 1): 0.01 * y}

    return mc.MarkovChain(start=(0, 0), moves=moves)


def long_wait(states):
    wait = grid_chain(states).time_to(lambda state: state[0] > states**0.5 / 3)
    return wait.mean(), wait.ppf(0.5)


def ring(states, rate=1):
    return mc.MarkovChain(start=0, moves=lambda k: {(k + 1) % states: rate * (1 + k % 3)})


def line(states, rate=1):
    return mc.MarkovChain(start=0, moves={(k, k + 1): rate for k in range(states - 1)})


def tangle(states, rate=lambda i, j: 1):
    """Every state moves to every other."""
    moves = {pair: rate(*pair) for pair in itertools.permutations(range(states), 2)}
    return mc.MarkovChain(start=0, moves=moves)


def ratings(grades):
    distances = abs(np.subtract.outer(range(grades), range(grades)))
    rates = 0.1 / (1 + distances) ** 2
    year = scipy.linalg.expm(rates - np.diag(rates.sum(axis=1)))
    return mc.MarkovChain.from_transition(year).law(5)


def general_law(names):
    a, b, t, n, k = sympy.symbols("a b t n k")
    chance = mc.Contagion(names=n, hazard=a, jumps=b).defaults(t).pmf(k)
    return mc.evaluate(chance, {n: names, k: names // 2, a: 0.003, b: 0.0017, t: 5})


def standard_curves(names):
    for spread in hazards(names):
        spreads = {"1Y": spread / 2, "3Y": 0.8 * spread, "5Y": spread, "10Y": 1.1 * spread}
        mc.HazardCurve.from_spreads(spreads, trade_date="2026-10-14", convention="isda")


def surface(maturities):
    years = np.linspace(10 / maturities, 10, maturities)
    rising = mc.HazardCurve(years, np.linspace(0.003, 0.006, maturities))
    market = mc.Contagion(names=125, hazard=rising, jumps={1: 0.002, 7: 0.008})
    tranches = [mc.Tranche(*ends, t) for t in years for ends in [(0, 0.03), (0.03, 0.07), (0, 1)]]
    quotes = [mc.Quote(x, mc.price(x, market).spread) for x in tranches]
    start = market.replace(hazard=0.003, jumps={1: 0.003, 7: 0.003})
    assert not mc.calibrate(start, quotes, by_maturity=True).missed


def read_file(reader, name, content):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content)
        return reader(path)


def zero_rates(count):
    rows = "".join(f"{days}D,3\n" for days in range(1, count + 1))
    return read_file(mc.read_rates, "rates.csv", f"Tenor,Zero rate (%)\n{rows}".encode())


def loan_tail(n):
    exposures = np.random.default_rng(0).lognormal(size=n)
    return mc.tail_risk(gaussian(n).replace(rho=0.2), exposures, 0.999, 1)


TRANCHE = mc.Tranche(0.03, 0.06, 5)
MODELS = {
    "`Contagion`": (
        lambda n: mc.Contagion(names=n, hazard=0.004, jumps=1 / n),
        [125, 1250, 10_000],
    ),
    "`DefaultChain`": (chain, [125, 1250]),
    "`ChainModel`, two regimes": (regimes, [125, 1250, 12_500]),
    "`NetworkContagion`, single names": (lambda n: network([1] * n), [12, 20, 24]),
    "`NetworkContagion`, four groups": (
        lambda n: network([n // 4] * 3 + [n - 3 * (n // 4)]),
        [12, 125],
    ),
    "`NetworkContagion`, whole losses near 7,000": (
        lambda n: network([1] * n).losses(5, [7000 + k**2 for k in range(n)]),
        [12, 20, 24],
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
    "`DavisLo`": (lambda n: mc.DavisLo(names=n, hazard=0.002, q=1 / n), [125, 1250]),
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
    "`GaussianCopula`": (gaussian, [125, 1250, 12_500]),
    "`GaussianCopula`, unequal losses": (loans, [1000, 10_000]),
    "`StudentCopula`": (
        lambda n: mc.StudentCopula(names=n, hazard=hazards(n), rho=0.3, df=4),
        [125, 1250],
    ),
}
JOBS = {
    "`MarkovChain`, built and solved; states": (
        lambda n: grid_chain(n).law(5),
        [10_000, 100_000, 1_000_000],
    ),
    "`time_to`, its mean and a quantile; states": (
        long_wait,
        [250, 2_500],
    ),
    "a cycle to 30 digits; states": (lambda n: ring(n).law(5, 30), [50, 500]),
    "`from_transition`; ratings": (ratings, [20, 200, 500]),
    "`evaluate` of the formula for any n; names": (general_law, [40, 400]),
    "`GaussianCopula` to 30 proven digits; unequal names": (
        lambda n: gaussian(n).defaults(5, 30),
        [12, 125],
    ),
    "ISDA curves of four tenors; names": (standard_curves, [125, 1250]),
    "`calibrate` by maturity; maturities": (surface, [2, 20]),
    "`sensitivities`, Gaussian; names": (
        lambda n: mc.sensitivities(TRANCHE, gaussian(n)),
        [125, 1250],
    ),
    "`sensitivities` to each jump of `Contagion`; names": (
        lambda n: mc.sensitivities(
            TRANCHE, mc.Contagion(names=n, hazard=0.004, jumps=[0.2 / n] * (n - 1))
        ),
        [125, 1250],
    ),
    "`tail_risk` with contributions; unequal loans": (loan_tail, [10_000, 100_000]),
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
    "moves that never end": lambda: mc.MarkovChain(start=0, moves=lambda k: {k + 1: 1}),
    "states that grow without end": lambda: mc.MarkovChain(
        start=(), moves=lambda path: {(*path, 0): 1}
    ),
    "a stiff cycle of 10,000 states": lambda: ring(10_000, 1e9).law(5),
    "a formula for a cycle of 13 states": lambda: ring(13, A).law(5),
    "the `transition` of 10,000 states": lambda: ring(10_000).transition(5),
    "a rating matrix of 501 states": lambda: mc.MarkovChain.from_transition(np.eye(501)),
    "`evaluate` at a billion names": lambda: general_law(10**9),
    "the whole law of 2,000 unequal loans that infect": lambda: mc.Contagion(
        names=2000, hazard=0.004, jumps=1e-4
    ).losses(1, np.random.default_rng(0).lognormal(size=2000)),
    "digits of the contributions of 1,000 loans": lambda: mc.tail_risk(
        gaussian(1000), list(range(1, 1001)), 0.999, 1, digits=20
    ),
    "a tail of 1e-250": lambda: mc.tail_risk(gaussian(125), 1, 1e-250, 1),
    "a severity of 1e300": lambda: mc.tail_risk(gaussian(2), [1, 1e300], 0.99, 1),
    "`DavisLo` with 10,001 names": lambda: mc.DavisLo(names=10_001, p=0.01, q=0.01),
    "digits of `DavisLo` with 1,001 names": lambda: mc.DavisLo(names=1001, p=0.01, q=0.01).defaults(
        digits=20
    ),
    "a formula for 31 defaults of 125": lambda: (
        mc.Contagion(names=125, hazard=A, jumps=0.01).defaults(5).pmf(31)
    ),
    "the `chain` of a network of 17 names": lambda: network([1] * 17).chain,
    "50 digits of a large pool's kink": lambda: mc.price(
        TRANCHE,
        mc.GaussianCopula(names=125, hazard=0.02, rho=0).large_pool(),
        convention="continuous",
        digits=50,
    ),
    "moves that never end, 100 from each state": lambda: mc.MarkovChain(
        start=0, moves=lambda k: dict.fromkeys(range(k + 1, k + 101), 1)
    ),
    "formulas that never end": lambda: mc.MarkovChain(start=0, moves=lambda k: {k + 1: A - k}),
    "states of 4 kB that never end": lambda: mc.MarkovChain(
        start="0", moves=lambda text: {f"{int(text[:9]) + 1:<4000}": 1}
    ),
    "rates that add up past 1e308": lambda: tangle(3, lambda i, j: 1e308).law(1),
    "digits of 200,001 states": lambda: ring(200_001).law(5, 20),
    "formulas for 71 states": lambda: line(71, A).law(5),
    "a formula for a wait of 71 phases": lambda: line(72, A).time_to({71}).cdf(5),
    "a formula for a `ChainModel` of 71 states": lambda: (
        mc.ChainModel(chain=line(71, A), names=7, count=lambda k: k // 10).defaults(5).mean()
    ),
    "a formula in 132 symbols": lambda: tangle(12, lambda i, j: sympy.Symbol(f"q{i}_{j}")).law(5),
    "a formula for the long run of 250 states": lambda: ring(250, A).long_run(),
    "the long run of 600 states that all meet": lambda: tangle(600).long_run(),
    "a million paths of 2e6 jumps": lambda: mc.PhaseType(
        start=[1, 0], rates=[[-1e6 - 1, 1e6], [1e6, -1e6]]
    ).sample(10**6),
    "the `generator` of 10,000 states": lambda: ring(10_000).generator(),
    "a sparse generator of a million states": lambda: mc.MarkovChain.from_generator(
        scipy.sparse.csr_array((10**6, 10**6))
    ),
    "a diagram of 10,000 states": lambda: mc.plot(ring(10_000)),
    "`evaluate` at 1e10 points": lambda: mc.evaluate(
        A * K, {A: np.ones((10**5, 1)), K: np.ones(10**5)}
    ),
    "`evaluate` of a sum of a billion terms": lambda: mc.evaluate(
        sympy.Sum(sympy.sin(K**2), (K, 1, A)), {A: 10**9}
    ),
    "`evaluate` of a huge power, exactly": lambda: mc.evaluate(3**A, {A: 10**9}, digits="exact"),
    "a contract that ends after the year 9999": lambda: mc.CDS("9000Y", trade_date="2026-10-14"),
    "a fit of 240 parameters by maturity": lambda: mc.calibrate(
        mc.Contagion(names=125, hazard=0.004, jumps=dict.fromkeys(range(1, 6), 0.001)),
        [mc.Quote(mc.Index(k / 4), "60bp") for k in range(1, 41)],
        by_maturity=True,
    ),
    "a fit that keeps 1,001 marginals": lambda: mc.calibrate(
        mc.SystematicDefault(idiosyncratic=hazards(1001), systematic=0),
        [mc.Quote(TRANCHE, "300bp")],
        keep_marginals=True,
    ),
    "a file of 10,000 rates": lambda: zero_rates(10_000),
    "a file with a matrix of 2,000 rows": lambda: read_file(
        mc.MarkovChain.from_transition, "matrix.csv", (b"0," * 1999 + b"1\n") * 2000
    ),
    "a file that unpacks to 1 GB": lambda: read_file(
        mc.read_portfolio, "book.csv.gz", gzip.compress(b"0.01\n" * 200_000) * 1000
    ),
}


def work(title, size):
    if title in JOBS:
        JOBS[title][0](size)
        return
    made = MODELS[title][0](size)
    law = made if isinstance(made, mc.Distribution) else made.defaults(5)
    assert abs(law.probabilities.sum() - 1) < 1e-9


def refuse(title):
    try:
        REFUSALS[title]()
    except mc.LimitError:
        return
    raise AssertionError(f"{title} was not refused")


def capped(warm_up, job):
    """The warm-up pays for the imports, and for loading the compiled loops."""
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    warm_up()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def measured(warm_up, job):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, megabytes = pool.apply_async(capped, (warm_up, job)).get(MOST_SECONDS)
    return f"{seconds:{'.2g' if seconds < 10 else '.0f'}} s, {megabytes:,} MB"


def main(*words):
    def picked(titles):
        return [title for title in titles if not words or any(word in title for word in words)]

    for heading, rows in ("model", MODELS), ("job; what is counted", JOBS):
        print(f"| {heading} | usual | larger | far larger |\n| --- | --- | --- | --- |")
        for title in picked(rows):
            sizes = rows[title][1]
            warm_up = partial(work, title, sizes[0])
            cells = [f"{n:,}: {measured(warm_up, partial(work, title, n))}" for n in sizes]
            print("|", " | ".join([title, *cells, ""][:4]), "|", flush=True)
        print()
    print("| refused | in |\n| --- | --- |")
    warm_up = partial(work, "`Contagion`", 125)
    for title in picked(REFUSALS):
        print(f"| {title} | {measured(warm_up, partial(refuse, title))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
