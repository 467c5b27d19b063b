"""Mori, Kitsukawa and Hisakado, Moody's correlated binomial: Table 2, and the main figures."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import markovcredit as mc

P = 0.018393  # the pool's default probability in five years
DISPERSION = 0.01131  # of MCB4, whose two halves lie this far above and below P
TERMS = {"rate": 0.01, "recovery": 0.35, "convention": "one-period"}
quotes = mc.read_quotes(Path(__file__).with_name("itraxx-cj-2005.csv"))


def pool(rho, decay=0.3, names=50, p=P):
    return mc.CorrelatedBinomial(names=names, p=p, rho=rho, decay=decay)


def disordered(rho):
    first, second = (pool(rho, names=25, p=p) for p in (P + DISPERSION, P - DISPERSION))
    return mc.CoupledBinomial(first=first, second=second, rho=rho, strict=False)


def gaussian(rho, names=50, p=P):
    return mc.GaussianCopula(names=names, p=p, rho=mc.asset_correlation(p, rho))


families = {
    "MCB1": lambda rho: pool(rho, 0),
    "MCB2": pool,
    "MCB3": lambda rho: pool(rho, 0.6),
    "MCB4": disordered,
    "MCB5": lambda rho: mc.Independent(models=[pool(rho, names=25)] * 2),
    "BBD": lambda rho: mc.BetaBinomial(names=50, p=P, rho=rho),
    "Gaussian": gaussian,
}
print("Table 2: implied default correlation (%). The paper's equity column does not reproduce.")
print(" " * 9, *(f"{quote.instrument!s:>10}" for quote in quotes))
smiles = {}
warnings.filterwarnings("ignore", "some joint")  # MCB4 is no joint law, though its count is a law
for name, family in families.items():
    roots = mc.implied_correlations(family, quotes, bounds=(0, 0.22), **TERMS)
    smiles[name] = {q.instrument: found[0] for q, found in zip(quotes, roots, strict=True)}
    print(f"{name:9}", *(f"{100 * rho:10.2f}" for rho in smiles[name].values()))

decay, smile = mc.flattest_smile(pool, quotes, **TERMS)
print(
    f"\nThe smile is flattest at λ = {decay:.2f}, where it spans {100 * np.ptp(smile):.2f} points"
)

figure, axes = plt.subplots(2, 4, figsize=(19, 8.5), layout="constrained")
laws = {
    "MCB, λ = 0": pool(0.1, 0, 30, 0.1).defaults(),
    "MCB, λ = 0.3": pool(0.1, 0.3, 30, 0.1).defaults(),
    "beta-binomial": mc.BetaBinomial(names=30, p=0.1, rho=0.1).defaults(),
    "Gaussian": gaussian(0.1, 30, 0.1).defaults(),
}
for name, law in laws.items():
    axes[0, 0].plot(law.conditional_correlations(), label=name)
    axes[0, 1].plot(law.conditional_probabilities(), label=name)
axes[0, 0].set(title="Figure 3", ylim=(0, 0.15), xlabel="n", ylabel="$\\rho_n$")
axes[0, 1].set(title="Figure 4", xlabel="n", ylabel="$p_n$")
mc.plot(laws, axes[0, 2]).set_title("Figure 5")
mc.plot(smiles, axes[0, 3]).set_title("Table 2")

ratios = np.geomspace(0.2, 5, 41)
for p in (0.1, 0.5):
    allowed = ratios[ratios * p < 1]
    axes[1, 0].plot(
        allowed, [mc.correlation_range((p, r * p))[1] for r in allowed], label=f"p = {p}"
    )
axes[1, 0].set(title="Figure 6", xlabel="$p_y / p_x$", ylabel="largest correlation")


def largest(sector, other_p):
    """The largest correlation that a sector can have with one other name."""
    other = pool(0, names=1, p=other_p)
    return mc.CoupledBinomial(first=sector, second=other, rho=0).max_rho(digits=3)


for decay in (0, 0.3):
    bounds = [largest(pool(0.1, decay, 30, 0.1), 0.1 * r) / 0.1 for r in ratios]
    axes[1, 1].plot(ratios, bounds, label=f"λ = {decay}")
axes[1, 1].set(title="Figure 7", xlabel="$p_y / p_x$", ylabel="largest cross-correlation / ρ")

rhos = np.linspace(0.01, 0.2, 12)
for r in (1, 3, 15):
    axes[1, 2].plot(
        rhos, [largest(pool(x, 0.3, 30, 0.03), 0.03 * r) for x in rhos], label=f"r = {r}"
    )
axes[1, 2].set(title="Figure 13", xlabel="ρ", ylabel="largest loading")

even = pool(0.03, 0.3, 40, 0.03).defaults().probabilities
for gap in (0.01, 0.02):
    first, second = (pool(0.03, 0.3, 20, p) for p in (0.03 + gap, 0.03 - gap))
    uneven = mc.CoupledBinomial(first=first, second=second, rho=0.03, strict=False).defaults()
    axes[1, 3].plot((uneven.probabilities - even)[:16], "o-", label=f"p = 0.03 ± {gap}")
axes[1, 3].set(title="Figure 9", xlabel="number of defaults", ylabel="change in probability")
for ax in (axes[0, 0], axes[0, 1], *axes[1]):
    ax.legend(frameon=False)
figure.savefig("mori.png")
