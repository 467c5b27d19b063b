"""The three main jobs: derive a formula, verify one for every N, and get proven digits."""

import mpmath
import sympy as sp

import markovcredit as mc

a, b, c, t, n, k = sp.symbols("a b c t n k")

print("1. Derive a formula for a chain of your own")
print("A loan falls late at the rate a. It then cures at the rate b, or defaults at the rate c.")
loan = mc.MarkovChain(
    start="paying", moves={("paying", "late"): a, ("late", "paying"): b, ("late", "default"): c}
)
print("   mean time to default:", loan.time_to({"default"}).mean())

print("\n2. Verify a closed form for every number of names")
print("Defaults come at the rate a + b·k after k of them. Is their number negative binomial?")
law = mc.DefaultChain(names=n, rates=sp.Lambda(k, a + b * k)).defaults(t)
yule = sp.rf(a / b, k) / sp.factorial(k) * sp.exp(-a * t) * (1 - sp.exp(-b * t)) ** k
misprint = yule.subs(sp.exp(-a * t), sp.exp(-b * t))
print("   Yule's law:", mc.verify(law, sp.Lambda(k, yule), where={k: (-1, n)}))
print("   a misprint:", mc.verify(law, sp.Lambda(k, misprint), where={k: (-1, n)}))

print("\n3. Get proven digits, however far into the tail")
print("125 names default at 30 bp a year, and each default adds 5 bp to that.")
tail = mc.Contagion(names=125, hazard="30bp", jumps="5bp").defaults(5, digits=50)
print("   P(all within five years):", mpmath.nstr(tail.pmf(125), 50))
print("   certified:", tail.certified)
