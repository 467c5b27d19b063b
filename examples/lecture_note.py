"""The lecture note CDOs and default correlation: two names, a risky seller, and the copula."""

import matplotlib.pyplot as plt

import markovcredit as mc

for title, rho in [("Scenario one", 0), ("Scenario two", "8/9")]:
    (neither, _), (only_x, both) = table = mc.two_name_table(0.1, rho)
    print(f"{title}, in percent; the second row and column are defaults\n{100 * table}")
    print(f"The junior tranche is whole with {neither:.0%}, and the senior with {1 - both:.0%}.")
    print(f"Protection on X that is bought from Y pays with {only_x:.0%}.\n")

tranches = [mc.Tranche(0, 0.03, 5), mc.Tranche(0.03, 0.07, 5), mc.Tranche(0.15, 1, 5)]
model = mc.GaussianCopula(names=125, hazard=0.01, rho=0.3)
drawn = mc.simulate_price(tranches, model, paths=100_000, rng=0)
print("Par spreads (bp) at ρ = 0.3: by quadrature, and from 100,000 histories")
for tranche, x, y in zip(tranches, mc.price(tranches, model), drawn, strict=True):
    print(
        f"{tranche!s:>11} {1e4 * x.spread:8.2f} {1e4 * y.spread:8.2f} ± "
        f"{1e4 * y.standard_error.spread:.2f}"
    )

rhos = [k / 20 for k in range(1, 20)]
book = [*tranches, mc.VulnerablePut(5, name=0, seller=1)]
values = [mc.price(book, model.replace(rho=rho)) for rho in rhos]
figure, ax = plt.subplots(layout="constrained")
ax.semilogy(rhos, [[1e4 * x.spread for x in row] for row in values], label=list(map(str, book)))
ax.set(xlabel="asset correlation", ylabel="par spread (bp)", ylim=(0.1, None))
ax.legend(frameon=False)
figure.savefig("lecture_note.png")
