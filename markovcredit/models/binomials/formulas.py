"""The correlated binomial, the beta-binomial and Davis and Lo's law, for any number of names."""

from dataclasses import dataclass

from sympy import Expr, Product, Sum, binomial, exp, hyper, rf

from ...distribution.formulas import PairFormulas, power


@dataclass(frozen=True, kw_only=True)
class _Correlated(PairFormulas):
    """Names with the default probability p and the default correlation ρ."""

    p: Expr
    rho: Expr

    def marginal(self) -> Expr:
        return self.p

    def covariance(self) -> Expr:
        return self.rho * self.p * (1 - self.p)

    def var(self) -> Expr:
        return self.names * self.p * (1 - self.p) * (1 + (self.names - 1) * self.rho)


@dataclass(frozen=True, kw_only=True)
class AlternatingSum(_Correlated):
    """P(k) = C(n, k) Σ_j (-1)ʲ C(n - k, j) p_0 ⋯ p_(k+j-1), as Mori and his coauthors write it."""

    decay: Expr

    def pmf(self, k: Expr) -> Expr:
        n = self.names
        j = self.index("j", k)
        term = (-1) ** j * binomial(n - k, j) * self.all_of(k + j)
        return binomial(n, k) * Sum(term, (j, 0, n - k))

    def all_of(self, j: Expr) -> Expr:
        i = self.index("i", j)
        r = self.index("r", j)
        if self.decay == 0:
            spared = (1 - self.rho) ** i
        else:
            spared = Product(1 - self.rho * exp(-r * self.decay), (r, 0, i - 1))
        return Product(1 - (1 - self.p) * spared, (i, 0, j - 1))


@dataclass(frozen=True, kw_only=True)
class RisingFactorials(_Correlated):
    """P(k) = C(n, k) (α)_k (β)_(n-k) / (α + β)_n, where α + β = (1 - ρ) / ρ and α is p of that."""

    def pmf(self, k: Expr) -> Expr:
        n = self.names
        alpha = self.p * self._total
        beta = (1 - self.p) * self._total
        return binomial(n, k) * rf(alpha, k) * rf(beta, n - k) / rf(self._total, n)

    def all_of(self, j: Expr) -> Expr:
        return rf(self.p * self._total, j) / rf(self._total, j)

    def pgf(self, z: Expr) -> Expr:
        return hyper([-self.names, self.p * self._total], [self._total], 1 - z)

    def divisors(self) -> tuple[Expr, ...]:
        return self.rho, 1 - self.rho

    @property
    def _total(self) -> Expr:
        return (1 - self.rho) / self.rho


@dataclass(frozen=True, kw_only=True)
class Infection(PairFormulas):
    """Of k defaults, i are direct. They infect the other k - i, and none of the n - k survivors."""

    p: Expr
    q: Expr

    def pmf(self, k: Expr) -> Expr:
        n = self.names
        i = self.index("i", k)
        direct = binomial(k, i) * power(self.p, i) * power(1 - self.p, n - i)
        infected = (1 - (1 - self.q) ** i) ** (k - i)
        escaped = (1 - self.q) ** (i * (n - k))
        return binomial(n, k) * Sum(direct * infected * escaped, (i, 0, k))

    def marginal(self) -> Expr:
        return 1 - self._one_survives

    def covariance(self) -> Expr:
        harmless = 1 - self.p * self.q * (2 - self.q)  # another name infects neither of the two
        return (1 - self.p) ** 2 * harmless ** (self.names - 2) - self._one_survives**2

    @property
    def _one_survives(self) -> Expr:
        return (1 - self.p) * (1 - self.p * self.q) ** (self.names - 1)
