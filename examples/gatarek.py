"""Gątarek, Petrov and Stavrou, The market model of CDO spreads: all 18 quotes in one model."""

from pathlib import Path

import matplotlib.pyplot as plt

import markovcredit as mc

quotes = mc.read_quotes(Path(__file__).with_name("itraxx-2008.csv"))
flat = mc.HazardCurve([5, 7, 10], ["30bp"] * 3)
start = mc.SystematicDefault(idiosyncratic=flat, systematic=[flat] * 5, sizes=[9, 7, 6, 13, 90])
fit = mc.calibrate(start, quotes, rate=0.045, recovery=0.4, convention="trapezoid")
model = fit.model
print(f"Tables 1 and 3. The published errors reach 0.55 bp, and 0.12 points of upfront\n{fit}\n")

print("Like Table 2: hazards in bp up to 5, 7 and 10 years")
mezzanine = {f"mezzanine, cluster {i}": curve for i, curve in enumerate(model.mezzanine[:-1])}
for name, curve in {
    "idiosyncratic": model.idiosyncratic,
    "fatal": model.fatal,
    **mezzanine,
}.items():
    print(f"{name:22}", *(f"{1e4 * float(rate):8.1f}" for rate in curve.rates))

systematic, own = model.expected_loss_split(5, rate=0.045, severity=0.6 / 125)
print(f"\nExpected loss in five years: {systematic:.2%} systematic, {own:.2%} idiosyncratic\n")

laws = {"exact": model.defaults(5)}
for method in ("poisson", "markov"):
    laws[method] = model.defaults(5, method=method)
    distance = abs(laws[method].probabilities - laws["exact"].probabilities).sum() / 2
    excess = laws[method].mean() / laws["exact"].mean() - 1
    print(f"{method}: total variation {distance:.4f} from the exact law; the mean is {excess:+.2%}")

figure, (left, right) = plt.subplots(1, 2, figsize=(14, 5), layout="constrained")
mc.plot(fit, left).set_title("iTraxx series 9, 30 May 2008")
mc.plot(laws, right).set(title="Defaults in five years", ylim=(-8, 0))
figure.savefig("gatarek.png")
