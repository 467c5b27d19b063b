"""125 names in two regimes, stated as a chain of your own and fitted to the iTraxx of 2004."""

from pathlib import Path

import matplotlib.pyplot as plt
import sympy

import markovcredit as mc

NAMES = 125
RELIEF = 1  # a storm lasts a year on average; quotes at one maturity cannot tell
hazard, jump, storm, onset = sympy.symbols("hazard jump storm onset", positive=True)


def moves(state):
    """Each default adds to the intensity of the survivors, and so does a storm while it lasts."""
    regime, defaults = state
    if defaults == NAMES:
        return {}
    intensity = hazard + jump * defaults + (storm if regime == "storm" else 0)
    switch = {("storm", defaults): onset} if regime == "calm" else {("calm", defaults): RELIEF}
    return {(regime, defaults + 1): (NAMES - defaults) * intensity, **switch}


chain = mc.MarkovChain(start=("calm", 0), moves=moves)
start = mc.ChainModel(chain=chain, names=NAMES, count=lambda state: state[1])
quotes = mc.read_quotes(Path(__file__).with_name("itraxx-2004.csv"))
guess = {hazard: "30bp", jump: "10bp", storm: "10%", onset: "1%"}

# Four parameters cannot meet seven quotes to a basis point.
fit = mc.calibrate(start, quotes, guess=guess, convention="continuous", tolerance="10bp")
model = fit.model
print(fit)
print(f"\nA storm within five years: {model.chain.time_to(lambda x: x[0] == 'storm').cdf(5):.2%}")
for k in (1, 7, 25):
    print(f"Default number {k} within five years: {model.ordered_time(k).cdf(5):.2%}")

figure, axes = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
mc.plot(fit, axes[0]).set_title("The 2004 fit")
mc.plot(model, axes[1], t=5).set_title("Defaults in five years")
figure.savefig("regimes.png")
