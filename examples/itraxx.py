"""Fit default contagion to iTraxx quotes, and draw how far they leave its tail open."""

from pathlib import Path

import markovcredit as mc

quotes = mc.read_quotes(Path(__file__).with_name("itraxx-2004.csv"))
start = mc.Contagion(names=125, hazard="30bp", jumps=dict.fromkeys([1, 7, 13, 19, 25, 46], "30bp"))
fit = mc.calibrate(start, quotes, rate="3%", recovery="40%", convention="continuous")
print(f"iTraxx Europe on 4 August 2004, fitted from a cold start\n\n{fit}\n")

law = fit.model.defaults(5)
print(f"The number of defaults in five years\n\n{law}\n")

saved = mc.load(Path(__file__).with_name("itraxx-2004.toml")).defaults(5)
print("The quotes leave the far tail open. This is the chain in itraxx-2004.toml, which fits too\n")
print(saved)

independent = fit.model.replace(hazard="70bp", jumps=0).defaults(5)
ax = mc.plot({"fitted here": law, "itraxx-2004.toml": saved, "independent names": independent})
ax.set(ylim=(-8, 0), title="iTraxx Europe, 4 August 2004: defaults in five years")
Path("build").mkdir(exist_ok=True)
ax.figure.savefig("build/itraxx.png", dpi=130)
print("\nDrew build/itraxx.png")
