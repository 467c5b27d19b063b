"""Like names under one common shock, for any number of them."""

from dataclasses import dataclass

from sympy import Expr, KroneckerDelta

from ...distribution.formulas import Binomial, PairFormulas


@dataclass(frozen=True, kw_only=True)
class AllOrBinomial(PairFormulas):
    """All names default with the chance ``common``; otherwise each does alone, with ``own``."""

    own: Expr
    common: Expr

    def pmf(self, k: Expr) -> Expr:
        return self._mixed(KroneckerDelta(k, self.names), self._alone.pmf(k))

    def all_of(self, j: Expr) -> Expr:
        return self._mixed(1, self._alone.all_of(j))

    def pgf(self, z: Expr) -> Expr:
        return self._mixed(z**self.names, self._alone.pgf(z))

    def marginal(self) -> Expr:
        return 1 - (1 - self.common) * (1 - self.own)

    def covariance(self) -> Expr:
        return self.common * (1 - self.common) * (1 - self.own) ** 2

    @property
    def _alone(self) -> Binomial:
        return Binomial(names=self.names, p=self.own)

    def _mixed(self, if_shocked: Expr, if_not: Expr) -> Expr:
        return self.common * if_shocked + (1 - self.common) * if_not
