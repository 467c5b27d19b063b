"""A birth chain on 0 … n, for any n: sums of exponentials, and the cases that close."""

from dataclasses import dataclass

import sympy
from sympy import Basic, Eq, Expr, Lambda, Piecewise, Product, Sum, binomial, exp, factorial

from ...distribution.formulas import Binomial, CountFormulas, index_unlike
from ...errors import warn

_MOST_DEGREE = 2  # of a rule that is read off a list of rates: that of contagion
_NAMES_TRIED = range(2, 13)  # for equal rates, when the number of names is a symbol


@dataclass(frozen=True, kw_only=True)
class Births(CountFormulas):
    """With distinct rates, P(k) = Π_(j<k) λ_j · Σ_(i≤k) e^(-λ_i t) / Π_(j≤k, j≠i) (λ_j - λ_i).

    The state n is never left, whatever the rule would give for λ_n, so it has what is left over.
    """

    births: Lambda
    time: Expr

    def pmf(self, k: Expr) -> Expr:
        n = self.names
        r = self.index("r", k)
        rest = 1 - Sum(self.on_the_way(r), (r, 0, n - 1))
        return Piecewise((self.on_the_way(k), (k >= 0) & (k < n)), (rest, Eq(k, n)), (0, True))

    def on_the_way(self, k: Expr) -> Expr:
        """P(N = k) in a chain that never stops."""
        j = self.index("j", k)
        return Product(self.births(j), (j, 0, k - 1)) * self._exponentials(k)

    def divisors(self) -> tuple[Expr, ...]:
        return (self._gaps(self.names - 1),)

    def _exponentials(self, k: Expr) -> Expr:
        i = self.index("i", k)
        j = self.index("j", k)
        gap = self._gap(j, i)
        gaps = Product(gap, (j, 0, i - 1)) * Product(gap, (j, i + 1, k))
        return Sum(exp(-self.births(i) * self.time) / gaps, (i, 0, k))

    def _gaps(self, last: Expr) -> Expr:
        """A product that is 0 just if two of the rates λ_0 … λ_last are equal."""
        i = self.index("i")
        j = self.index("j")
        return Product(self._gap(j, i), (j, 0, i - 1), (i, 1, last))

    def _gap(self, j: Expr, i: Expr) -> Expr:
        return _factored(self.births(j) - self.births(i), i, j)


@dataclass(frozen=True, kw_only=True)
class Survivors(Births):
    """λ_k = (n - k) μ_k, where μ_k is each survivor's intensity. One formula then holds up to n.

    The factors n - j, and the j - i of each λ_j - λ_i, are gathered into two binomials.
    """

    intensity: Lambda

    def pmf(self, k: Expr) -> Expr:
        i = self.index("i", k)
        j = self.index("j", k)
        slope = _factored((self.births(j) - self.births(i)) / (j - i), i, j)
        slopes = Product(slope, (j, 0, i - 1)) * Product(slope, (j, i + 1, k))
        term = (-1) ** i * binomial(k, i) * exp(-self.births(i) * self.time) / slopes
        intensities = Product(self.intensity(j), (j, 0, k - 1))
        return binomial(self.names, k) * intensities * Sum(term, (i, 0, k))

    def divisors(self) -> tuple[Expr, ...]:
        return (self._gaps(self.names),)


@dataclass(frozen=True, kw_only=True)
class Yule(Births):
    """λ_k = a + bk gives P(k) = (a/b)_k e^(-at) (1 - e^(-bt))ᵏ / k!, and Poisson's law at b = 0."""

    def on_the_way(self, k: Expr) -> Expr:
        a = self.births(0)
        b = self._slope
        t = self.time
        if b == 0:
            return (a * t) ** k * exp(-a * t) / factorial(k)
        return sympy.rf(a / b, k) * exp(-a * t) * (1 - exp(-b * t)) ** k / factorial(k)

    def divisors(self) -> tuple[Expr, ...]:
        return () if self._slope == 0 else (self._slope,)

    @property
    def _slope(self) -> Expr:
        return sympy.expand(self.births(1) - self.births(0))


def birth_formulas(n: Expr, births: Lambda, t: Expr) -> CountFormulas | None:
    """The simplest form of the law; ``None`` if it would divide by 0."""
    k = index_unlike("k", n, births, t)
    rate = births(k)
    given = {"names": n, "births": births, "time": t, "assumptions": rate_signs(n, births)}
    intensity = _factored(rate / (n - k), k)
    if not intensity.has(k):
        return Binomial(p=1 - exp(-intensity * t), **given)
    if rate.is_polynomial(k) and sympy.degree(rate, k) <= 1:
        return Yule(**given)
    if n.is_Integer and len({sympy.expand(births(j)) for j in range(n)} - {0}) < n:
        return None
    if n.is_Symbol:
        _warn_of_equal_rates(n, births)
    if sympy.denom(intensity).has(k):
        return Births(**given)
    return Survivors(intensity=Lambda(k, intensity), **given)


def contagion_rule(n: Expr, hazard: Expr, steps: dict[int, Expr]) -> Lambda:
    """k → (n - k)(a + b_1 + … + b_k), where ``steps`` has b wherever it changes."""
    k = index_unlike("k", n, hazard, *steps.values())
    intensity = hazard
    before = sympy.S.Zero
    for first, jump in steps.items():
        times_felt = k if first == 1 else sympy.Max(k - first + 1, 0)
        intensity += (jump - before) * times_felt
        before = jump
    return Lambda(k, (n - k) * intensity)


def rule_of(rates: list[Expr]) -> Lambda | None:
    """The polynomial in k of low degree that gives all these rates, by Newton's differences."""
    k = index_unlike("k", *rates)
    rule = sympy.S.Zero
    for j, rate in enumerate(rates):
        miss = sympy.expand(rate - rule.subs(k, j))
        if miss != 0 and j > _MOST_DEGREE:
            return None
        if miss != 0:
            rule += miss * sympy.ff(k, j) / factorial(j)
    return Lambda(k, sympy.expand(rule))


def waiting_time(births: Lambda, k: Expr) -> Expr:
    """E[T_k] = Σ_(j<k) 1 / λ_j."""
    j = index_unlike("j", births, k)
    rate = births(j)
    return Sum(1 / rate, (j, 0, k - 1)) if rate.has(j) else k / rate


def rate_signs(n: Expr, births: Lambda) -> tuple[Basic, ...]:
    """A rate that falls with k must not pass under 0: in the end, or where Max(k - c, 0) turns."""
    last = sympy.expand(births(n - 1))
    signs = [] if _is_never_negative(last, n, above=1) else [last >= 0]
    if not n.is_Symbol:  # the model has checked each rate that is a number
        return tuple(signs)
    (k,) = births.variables
    turns = {k - side for corner in births.atoms(sympy.Max) for side in corner.args}
    for turn in sorted(x for x in turns if x.is_Integer and x >= 0):
        if not _is_never_negative(births(turn), n, above=turn):
            signs.append((n <= turn) | (births(turn) >= 0))
    return tuple(signs)


def _warn_of_equal_rates(n: Expr, births: Lambda) -> None:
    """Such as Bailey's b (k + 1)(n - k), which is the same at k and at n - 1 - k."""
    for names in _NAMES_TRIED:
        first_with: dict[Expr, int] = {}
        for k in range(names):
            first = first_with.setdefault(sympy.expand(births(k).subs(n, names)), k)
            if first != k:
                warn(
                    f"the formula for any {n} needs distinct rates, but at {n} = {names} those out "
                    f"of the counts {first} and {k} are equal. It is undefined wherever two are: "
                    f"give the number first, as in model.subs({{{n}: {names}}}). "
                    "expected_ordered_time holds for equal rates too"
                )
                return


def _factored(formula: Expr, *variables: Expr) -> Expr:
    return sympy.factor(formula) if formula.is_rational_function(*variables) else formula


def _is_never_negative(rate: Expr, n: Expr, above: int) -> bool:
    """If the parameters are positive, and n is above some number."""
    sizes = {symbol: sympy.Dummy(positive=True) for symbol in rate.free_symbols}
    if n.is_Symbol:
        sizes[n] = sympy.Dummy(positive=True) + above
    return bool(rate.xreplace(sizes).expand().is_nonnegative)
