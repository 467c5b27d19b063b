"""The formulas of a count among any number of like names. Importing this loads SymPy."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Basic, Expr, Lambda, Product, Sum, Symbol, binomial

_MOST_WRITTEN_OUT = 6  # terms of a sum or product; past this, the sign Σ or Π reads better


@dataclass(frozen=True, kw_only=True)
class CountFormulas(ABC):
    """The law of N, the number of defaults among n exchangeable names. A subclass gives `pmf`.

    Attributes:
        names: n, a symbol or a whole number.
        assumptions: Relations without which the model is not the one that the formulas describe.
        births: For a birth chain, the rate from k to k + 1, for k < n.
        time: For a birth chain, the time at which the law is taken.
    """

    names: Expr
    assumptions: tuple[Basic, ...] = ()
    births: Lambda | None = None
    time: Expr | None = None

    @abstractmethod
    def pmf(self, k: Expr) -> Expr:
        """P(N = k). At a whole k outside 0 … n, it must be 0 or undefined."""

    def divisors(self) -> tuple[Expr, ...]:
        """What `pmf` divides by, and so takes to be other than 0."""
        return ()

    def all_of(self, j: Expr) -> Expr | None:
        """The chance that j given names all default, if it is the same in a pool of any size."""
        return None

    def cdf(self, k: Expr) -> Expr:
        m = self.index("m", k)
        return Sum(self.pmf(m), (m, 0, k))

    def sf(self, k: Expr) -> Expr:
        m = self.index("m", k)
        return Sum(self.pmf(m), (m, k + 1, self.names))

    def expect(self, f: Callable[[Expr], Expr], *held: Basic) -> Expr:
        """E[f(N)], where ``held`` has the symbols that f brings in."""
        m = self.index("m", *held)
        return Sum(f(m) * self.pmf(m), (m, 0, self.names))

    def pgf(self, z: Expr) -> Expr:
        return self.expect(lambda m: z**m, z)

    def mean(self) -> Expr:
        return self.expect(lambda m: m)

    def var(self) -> Expr:
        return self.expect(lambda m: m**2) - self.mean() ** 2

    def marginal(self) -> Expr:
        return self.mean() / self.names

    def covariance(self) -> Expr:
        """Of two names' indicators of default."""
        pairs = self.names * (self.names - 1)
        return self.expect(lambda m: m * (m - 1)) / pairs - self.marginal() ** 2

    def correlation(self) -> Expr:
        p = self.marginal()
        return self.covariance() / (p * (1 - p))

    def conditions(self) -> tuple[Basic, ...]:
        divisors = (sympy.Ne(divisor, 0) for divisor in self.divisors())
        relations = [self.names >= 1, *self.assumptions, *divisors]
        return tuple(dict.fromkeys(x for x in relations if x is not sympy.true))

    def index(self, letter: str, *held: Basic) -> Symbol:
        """A whole variable, named unlike any symbol of the law or of ``held``."""
        fields = [getattr(self, field.name) for field in dataclasses.fields(self)]
        return index_unlike(letter, *(x for x in fields if isinstance(x, Basic)), *held)


@dataclass(frozen=True, kw_only=True)
class PairFormulas(CountFormulas):
    """A law whose mean and variance come from one name and from two, with no sum over the count."""

    @abstractmethod
    def marginal(self) -> Expr: ...

    @abstractmethod
    def covariance(self) -> Expr: ...

    def mean(self) -> Expr:
        return self.names * self.marginal()

    def var(self) -> Expr:
        n = self.names
        p = self.marginal()
        return n * p * (1 - p) + n * (n - 1) * self.covariance()


@dataclass(frozen=True, kw_only=True)
class Binomial(PairFormulas):
    """Independent names, each of which defaults with the chance p."""

    p: Expr

    def pmf(self, k: Expr) -> Expr:
        return binomial(self.names, k) * power(self.p, k) * power(1 - self.p, self.names - k)

    def all_of(self, j: Expr) -> Expr:
        return power(self.p, j)

    def pgf(self, z: Expr) -> Expr:
        return (1 - self.p + self.p * z) ** self.names

    def marginal(self) -> Expr:
        return self.p

    def covariance(self) -> Expr:
        return sympy.S.Zero


def index_unlike(letter: str, *formulas: Basic) -> Symbol:
    """The whole variable i, or i1, i2, … if that name is free in one of the formulas."""
    taken = {str(symbol) for formula in formulas for symbol in formula.free_symbols}
    names = [letter, *(f"{letter}{number}" for number in range(1, len(taken) + 1))]
    return Symbol(next(name for name in names if name not in taken), integer=True)


def power(chance: Expr, count: Expr) -> Expr:
    """(eˣ)ᵏ as eˣᵏ, which SymPy does only if it was told that k is whole."""
    if chance.func is sympy.exp:
        return sympy.exp(chance.exp * count)
    return chance**count


def written_out(formula: Basic) -> Basic:
    """The formula with its short sums and products term by term."""
    if isinstance(formula, (Sum, Product)):
        *inner, (index, first, last) = formula.limits
        term = formula.func(formula.function, *inner) if inner else formula.function
        if first.is_Integer and last.is_Integer and -1 <= last - first < _MOST_WRITTEN_OUT:
            terms = [written_out(term.subs(index, i)) for i in range(first, last + 1)]
            return sympy.Add(*terms) if isinstance(formula, Sum) else sympy.Mul(*terms)
        return formula
    if not formula.has(Sum, Product):
        return formula
    return formula.func(*map(written_out, formula.args))


def by_cases(k: Expr, values: list[Expr], ends: tuple[int, int]) -> Expr:
    """``values[k]`` for a symbol k. With unequal ``ends``, it is a staircase between them."""
    before, after = ends
    if before == after:
        cases = [(value, sympy.Eq(k, place)) for place, value in enumerate(values)]
    else:
        cases = [(value, k < place) for place, value in enumerate([before, *values])]
    return sympy.Piecewise(*cases, (after, True))
