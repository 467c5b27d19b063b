"""The Gaussian copula of like names, for any number of them."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Integral, Symbol, binomial, erfc, erfinv, exp, oo, pi, sqrt

from ...distribution.formulas import PairFormulas


@dataclass(frozen=True, kw_only=True)
class NormalMixture(PairFormulas):
    """A binomial law with the chance Φ((Φ⁻¹(p) - √ρ x) / √(1 - ρ)), averaged over a normal x."""

    p: Expr
    rho: Expr

    def pmf(self, k: Expr) -> Expr:
        n = self.names
        return binomial(n, k) * self._average(lambda p, q: p**k * q ** (n - k), k)

    def all_of(self, j: Expr) -> Expr:
        return self._average(lambda p, q: p**j, j)

    def pgf(self, z: Expr) -> Expr:
        return self._average(lambda p, q: (q + p * z) ** self.names, z)

    def marginal(self) -> Expr:
        return self.p

    def covariance(self) -> Expr:
        return self._average(lambda p, q: p**2) - self.p**2

    def divisors(self) -> tuple[Expr, ...]:
        return (1 - self.rho,)

    def _average(self, f: Callable[[Expr, Expr], Expr], *held: Expr) -> Expr:
        """E[f(p, q)], for the chances of default and survival given the factor."""
        x = Symbol(self.index("x", *held).name, real=True)
        threshold = sqrt(2) * erfinv(2 * self.p - 1)
        distance = (sqrt(self.rho) * x - threshold) / sqrt(2 - 2 * self.rho)
        density = exp(-(x**2) / 2) / sqrt(2 * pi)
        # Unevaluated, since SymPy would write the second as 2 - erfc, which cancels.
        struck = erfc(distance, evaluate=False) / 2
        spared = erfc(-distance, evaluate=False) / 2
        return Integral(f(struck, spared) * density, (x, -oo, oo))
