"""Rational functions whose denominators stay factored, so that no polynomial gcd is needed."""

from collections import Counter
from typing import Any, NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

_OVERHEAD = 100  # one step of Python, in products of two terms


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

    def constant(self, value: Any) -> Ratio:
        return Ratio(self.context.constant(value), Counter())

    def variable(self, index: int) -> Ratio:
        return Ratio(self.context.gen(index), Counter())

    def add(self, x: Ratio, y: Ratio) -> Ratio:
        bottom = x.bottom | y.bottom
        top = self._times(x.top, bottom - x.bottom) + self._times(y.top, bottom - y.bottom)
        self.spend(len(top))
        return Ratio(top, bottom)

    def multiply(self, x: Ratio, y: Ratio) -> Ratio:
        return Ratio(self._product(x.top, y.top), x.bottom + y.bottom if y.bottom else x.bottom)

    def invert(self, x: Ratio) -> Ratio:
        content, factors = self.factor(x.top)
        return Ratio(self._times(self.context.constant(1 / content), x.bottom), factors)

    def cancel(self, x: Ratio) -> Ratio:
        top, bottom = x.top, Counter(x.bottom)
        for key in x.bottom:
            while bottom[key]:
                self.spend(len(top) * len(self.factors[key]))
                quotient, remainder = divmod(top, self.factors[key])
                if not remainder.is_zero():
                    break
                top, bottom[key] = quotient, bottom[key] - 1
        return Ratio(top, +bottom)

    def factor(self, polynomial: fmpq_mpoly) -> tuple[Any, Counter[str]]:
        """The content and the irreducible factors. A very large polynomial is left whole."""
        self.spend(20 * len(polynomial))
        if len(polynomial) > 5_000 or polynomial.total_degree() > 300:
            content, factors = 1 + 0 * polynomial.leading_coefficient(), [(polynomial, 1)]
        else:
            content, factors = polynomial.factor()
        named = {str(factor): (factor, int(power)) for factor, power in factors}
        self.factors.update({key: factor for key, (factor, _) in named.items()})
        return content, Counter({key: power for key, (_, power) in named.items()})

    def _times(self, polynomial: fmpq_mpoly, factors: Counter[str]) -> fmpq_mpoly:
        for key in factors.elements():
            polynomial = self._product(polynomial, self.factors[key])
        return polynomial

    def _product(self, x: fmpq_mpoly, y: fmpq_mpoly) -> fmpq_mpoly:
        if x.is_zero() or y.is_zero():
            return x * y
        words = 1 + (x.leading_coefficient() * y.leading_coefficient()).height_bits() // 256
        self.spend(len(x) * len(y) * words)
        return x * y
