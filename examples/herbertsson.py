"""Herbertsson, Default contagion in large homogeneous portfolios: the fits and figures."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import markovcredit as mc

start = mc.Contagion(names=125, hazard="30bp", jumps=dict.fromkeys([1, 7, 13, 19, 25, 46], "30bp"))
fits = {}
for year, published in [(2004, 0.03918), (2006, 1.534)]:
    quotes = mc.read_quotes(Path(__file__).with_name(f"itraxx-{year}.csv"))
    fits[year] = mc.calibrate(start, quotes, rate=0.03, recovery=0.4, convention="continuous")
    print(f"{year}, where the published errors sum to {published} bp\n{fits[year]}\n")
models = {year: fit.model for year, fit in fits.items()}

figure, axes = plt.subplots(2, 3, figsize=(15, 8.5), layout="constrained")
mc.plot(fits[2006], axes[0, 0]).set_title("The 2006 fit")
mc.plot(models, axes[0, 1], t=5).set_title("Defaults in five years")
mc.plot(models, axes[0, 2], kind="default-times").set_title("The market implies clustering")
mc.plot(models, axes[1, 0], kind="correlation", t=30).set_title("Correlation over time")
mc.plot(models[2006], axes[1, 1], kind="joint", t=30).set_title("Two names default, 2006")

times = np.linspace(0, 30, 16)
survival = [[models[2006].joint_survival([s, t]) for s in times] for t in times]
figure.colorbar(axes[1, 2].contourf(times, times, survival, 12), label="P(both survive)")
axes[1, 2].set(title="Two names survive, 2006", xlabel="years", ylabel="years", aspect="equal")
figure.savefig("herbertsson.png")
