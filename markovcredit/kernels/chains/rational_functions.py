"""Rational functions of s and of a chain's symbols, from and to SymPy. Importing this loads it.

Whatever in a rate is no sum, product or whole power, such as log(2), is a variable of its own.
"""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import sympy
from flint import acb_poly, arb, fmpq, fmpq_mpoly

from ...algebra.ratios import Ratio, Ratios, TooMuchWorkError
from ...arithmetic import balls_at, enclose
from ...arithmetic.root_sums import ROOT
from ...errors import PrecisionError

_WRITING = 4_000  # what SymPy takes to build and tidy one term, in products of two terms
_LONGEST_FACTORED = 2_000  # in terms; `Ratios` always factors so few
_HIGHEST_DEGREE = 300  # and up to this degree
_TEST_BITS = 1024  # so many that unequal poles hardly ever overlap


class RationalFunctions(Ratios):
    """The first variable is s, so ``%`` by a factor of a characteristic polynomial reduces in s."""

    def __init__(self, formulas: Iterable[sympy.Expr], budget: int) -> None:
        found = {variable for formula in formulas for variable in _variables(formula)}
        self.variables = [ROOT, *sympy.ordered(found)]
        super().__init__(len(self.variables), budget)
        self.s = self.context.gen(0)

    def of(self, polynomial: fmpq_mpoly) -> Ratio:
        return Ratio(polynomial, Counter())

    def total(self, ratios: Iterable[Ratio]) -> Ratio:
        return functools.reduce(self.add, ratios, self.constant(0))

    def product(self, ratios: Iterable[Ratio]) -> Ratio:
        return functools.reduce(self.multiply, ratios, self.constant(1))

    def invert(self, x: Ratio) -> Ratio:
        """A denominator must be split in full, or a repeated pole would pass for a simple one."""
        if len(x.top) > _LONGEST_FACTORED or x.top.total_degree() > _HIGHEST_DEGREE:
            raise TooMuchWorkError
        return super().invert(x)

    def read(self, node: sympy.Expr) -> Ratio:
        if node.is_Rational:
            return self.constant(fmpq(node.p, node.q))
        if node.is_Add:
            return self.total(map(self.read, node.args))
        if node.is_Mul:
            return self.product(map(self.read, node.args))
        if node.is_Pow and node.exp.is_Integer:
            base = self.read(node.base)
            if node.exp < 0:
                base = self.invert(base)
            return self.product(base for _ in range(abs(node.exp)))
        return self.variable(self.variables.index(node))

    def write(self, x: Ratio) -> sympy.Expr:
        """The formula in lowest terms and factored, with `ROOT` for s."""
        if x.top.is_zero():
            return sympy.S.Zero
        top, bottom = self.cancel(x)
        content, powers = self.factor(top)
        powers.subtract(bottom)
        factors = (self.formula(self.factors[key]) ** n for key, n in powers.items())
        return sympy.Mul(_rational(content), *factors)

    def formula(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        """Collected in powers of s, so that a long root that takes its place is seldom repeated."""
        self.spend(_WRITING * len(polynomial))
        terms = defaultdict(list)
        for (n, *powers), c in polynomial.terms():
            factors = map(pow, self.variables[1:], map(int, powers))
            terms[int(n)].append(sympy.Mul(_rational(c), *factors))
        return sympy.Add(*(sympy.Add(*parts) * ROOT**n for n, parts in terms.items()))

    def check_distinct(self, factors: Iterable[fmpq_mpoly]) -> None:
        """Refuse poles that meet only since the variables are related, as √2 and √3 are to √6."""
        if all(variable.is_Symbol for variable in self.variables):
            return
        with balls_at(_TEST_BITS):
            values = self._test_values()
            product = math.prod((_in_s(f, values) for f in factors), start=acb_poly([1]))
            try:
                product.roots(maxprec=_TEST_BITS)
            except ValueError:
                names = ", ".join(str(x) for x in self.variables if not x.is_Symbol)
                raise PrecisionError(
                    f"two poles of this chain look equal, but algebra on {names} cannot show it: "
                    "write equal numbers alike, or ask for digits"
                ) from None

    def _test_values(self) -> list[arb]:
        """A ball for each variable after s. Symbols, and what has no ball, get unrelated ones."""
        unrelated = (
            1 / (arb.pi() + arb(i).sqrt()).exp() ** (1 / arb.pi()) for i in range(2, 10**6)
        )
        symbols = sympy.ordered(sympy.Tuple(*self.variables).free_symbols)
        point = dict(zip(symbols, unrelated, strict=False))
        balls = [enclose(x, point, lambda _: arb("nan")) for x in self.variables[1:]]
        return [ball if ball.is_finite() else next(unrelated) for ball in balls]


def degree(polynomial: fmpq_mpoly) -> int:
    """The degree in s."""
    return int(polynomial.degrees()[0])


def taylor(polynomial: fmpq_mpoly, length: int) -> list[fmpq_mpoly]:
    """The first coefficients of p(s + ε), as a series in ε."""
    series = [polynomial]
    for i in range(1, length):
        series.append(series[-1].derivative(0) / i)
    return series


def _in_s(polynomial: fmpq_mpoly, values: list[arb]) -> acb_poly:
    coefficients = [arb(0)] * (degree(polynomial) + 1)
    for (n, *powers), c in polynomial.terms():
        coefficients[n] += math.prod(map(pow, values, map(int, powers)), start=arb(c))
    return acb_poly(coefficients)


def _variables(node: sympy.Expr) -> Iterator[sympy.Expr]:
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        for part in node.args:
            yield from _variables(part)
    elif not node.is_Rational:
        yield node


def _rational(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))
