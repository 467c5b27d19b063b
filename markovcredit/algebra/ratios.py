"""Rational functions whose denominators stay factored, so that no polynomial gcd is needed."""

from collections import Counter
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

_OVERHEAD = 100  # one step of Python, in products of two terms
_FACTORING = 20  # the same, for each term of a polynomial that is factored
_TERM_BITS = 256  # a product counts once more for so many bits in its coefficients
# Past these, a polynomial is left whole, since its factoring has no bound that we can count.
_MOST_TERMS = 5_000
_HIGHEST_DEGREE = 300


class TooMuchWorkError(Exception):
    """The algebra would pass its budget. Callers then give up on it, and say so."""


class Ratio(NamedTuple):
    """A polynomial over powers of factors, each known by its text."""

    top: fmpq_mpoly
    bottom: Counter[str]


class Ratios:
    """The field of rational functions in some variables, with a budget of work."""

    def __init__(self, variables: int, budget: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("x", max(variables, 1)), "lex")
        self.factors: dict[str, fmpq_mpoly] = {}
        self.budget = budget

    def spend(self, work: int) -> None:
        self.budget -= work + _OVERHEAD
        if self.budget < 0:
            raise TooMuchWorkError

    def constant(self, value: int | fmpq) -> Ratio:
        return Ratio(self.context.constant(value), Counter())

    def variable(self, index: int) -> Ratio:
        return Ratio(self.context.gen(index), Counter())

    def add(self, x: Ratio, y: Ratio) -> Ratio:
        bottom = x.bottom | y.bottom  # the least common multiple
        top = self._times(x.top, bottom - x.bottom) + self._times(y.top, bottom - y.bottom)
        self.spend(len(top))
        return Ratio(top, bottom)

    def multiply(self, x: Ratio, y: Ratio) -> Ratio:
        bottom = x.bottom + y.bottom if x.bottom and y.bottom else x.bottom or y.bottom
        return Ratio(self._product(x.top, y.top), bottom)

    def invert(self, x: Ratio) -> Ratio:
        content, factors = self.factor(x.top)
        return Ratio(self._times(self.context.constant(1 / content), x.bottom), factors)

    def cancel(self, x: Ratio) -> Ratio:
        """Divide out each factor of the denominator, as often as it goes into the numerator."""
        top = x.top
        bottom = Counter(x.bottom)
        for key in x.bottom:
            while bottom[key]:
                self.spend(len(top) * len(self.factors[key]))
                quotient, remainder = divmod(top, self.factors[key])
                if not remainder.is_zero():
                    break
                top = quotient
                bottom[key] -= 1
        return Ratio(top, +bottom)  # the plus drops the powers that are 0

    def factor(self, polynomial: fmpq_mpoly) -> tuple[fmpq, Counter[str]]:
        """The content and the irreducible factors. A very large polynomial is left whole."""
        self.spend(_FACTORING * len(polynomial))
        if len(polynomial) > _MOST_TERMS or polynomial.total_degree() > _HIGHEST_DEGREE:
            content, factors = fmpq(1), [(polynomial, 1)]
        else:
            content, factors = polynomial.factor()
        powers: Counter[str] = Counter()
        for factor, power in factors:
            key = str(factor)
            self.factors[key] = factor
            powers[key] = int(power)
        return content, powers

    def _times(self, polynomial: fmpq_mpoly, factors: Counter[str]) -> fmpq_mpoly:
        for key in factors.elements():
            polynomial = self._product(polynomial, self.factors[key])
        return polynomial

    def _product(self, x: fmpq_mpoly, y: fmpq_mpoly) -> fmpq_mpoly:
        if x.is_zero() or y.is_zero():
            return x * y
        words = 1 + (x.leading_coefficient() * y.leading_coefficient()).height_bits() // _TERM_BITS
        self.spend(len(x) * len(y) * words)
        return x * y
