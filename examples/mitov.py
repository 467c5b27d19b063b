"""Mitov, A discrete model for correlated default times: the table of section 7.

The paper omits its default probability, and no value reproduces its table. With 14.7% and a
recovery of 40%, the pattern is the same.
"""

import matplotlib.pyplot as plt

import markovcredit as mc

tranches = {
    "equity": mc.Tranche(0, 0.05, 1),
    "mezzanine": mc.Tranche(0.05, 0.15, 1),
    "senior": mc.Tranche(0.15, 1, 1),
}
correlations = [0.03, 0.1, 0.3, 0.5, 0.7, 0.9]
losses = []
print("Expected loss (%) in a year: exact, and from 50,000 paths")
print("   ρ", *(f"{name:>22}" for name in tranches))
for rho in correlations:
    model = mc.CommonShock.estimate([0.147] * 100, rho, frequency=12)
    exact = mc.price(list(tranches.values()), model)
    drawn = mc.simulate_price(list(tranches.values()), model, paths=50_000, rng=0)
    losses.append([100 * value.expected_loss for value in exact])
    cells = (
        f"{x:7.2f} {100 * y.expected_loss:7.2f} ± {100 * y.standard_error.expected_loss:.2f}"
        for x, y in zip(losses[-1], drawn, strict=True)
    )
    print(f"{rho:4}", *cells)

figure, ax = plt.subplots(layout="constrained")
ax.plot(correlations, losses, "o-", label=list(tranches))
ax.set(xlabel="default correlation", ylabel="expected loss (% of the tranche)")
ax.legend(frameon=False)
figure.savefig("mitov.png")
