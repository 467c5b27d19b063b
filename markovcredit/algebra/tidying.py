"""Exact algebra in bounded time: tidy a formula, or show that it is zero."""

import functools
from collections import Counter
from typing import Any

import sympy

from .exponentials import Exponent, NormalForm, Sum
from .ratios import Ratio, TooMuchWorkError

# In products of two terms; ten million take about a second.
TIDY_BUDGET = 2_000_000
PROOF_BUDGET = 100_000_000


def is_zero(expression: Any, budget: int = PROOF_BUDGET) -> bool:
    """True only if the expression reduces to 0 exactly. False means that it was not shown."""
    form = NormalForm(expression, budget)
    try:
        return form.vanishes(form.read(expression))
    except (TooMuchWorkError, ZeroDivisionError):
        return False


@functools.lru_cache(maxsize=1024)
def tidy(expression: Any) -> Any:
    """The expression grouped by exponential with factored coefficients, unless that is longer.

    >>> a, b, t = sympy.symbols("a b t")
    >>> tidy((a / b + 1) * sympy.exp(-a * t) * sympy.exp(-b * t) * b / (a**2 - b**2))
    exp(-t*(a + b))/(a - b)
    """
    if expression.is_Atom:
        return expression
    factors = sympy.Mul.make_args(expression)
    apart = [x for x in factors if _stands_apart(x)]
    rest = sympy.Mul(*(x for x in factors if x not in apart)) if apart else expression
    try:
        form = NormalForm(rest, TIDY_BUDGET)
        rest = _Writer(form, room=2 * _length(rest) + 20).sum(form.read(rest))
    except (TooMuchWorkError, ZeroDivisionError):
        rest = rest.xreplace({x: _exponential(x.exp) for x in rest.atoms(sympy.exp)})
    return sympy.Mul(rest, *(tidy(x.base) ** x.exp for x in apart)) if apart else rest


def factored(expression: Any) -> Any:
    """Like `tidy`, however long the result is."""
    try:
        form = NormalForm(expression, TIDY_BUDGET)
        return _Writer(form, room=5_000).sum(form.read(expression))
    except (TooMuchWorkError, ZeroDivisionError):
        return expression


def terms_by_exponential(expression: Any) -> list[tuple[Any, Any]]:
    """Pairs ``(c, x)`` such that the expression is Σ c·exp(x)."""
    form = NormalForm(expression, PROOF_BUDGET)
    writer = _Writer(form, room=PROOF_BUDGET)
    return [(writer.ratio(c), _linear_form(x)) for x, c in form.read(expression).items()]


def _stands_apart(factor: Any) -> bool:
    """A root, or a denominator with exponentials, reads better outside the sum."""
    if not (factor.is_Pow and factor.exp.is_Rational):
        return False
    return factor.exp.q > 1 or (factor.exp.p < 0 and factor.base.has(sympy.exp))


def _length(expression: Any) -> int:
    """The number of symbols and numbers in the written formula."""
    length: Any = functools.cache(lambda node: sum(map(length, node.args)) or 1)
    return length(expression)


def _linear_form(exponent: Exponent) -> Any:
    return sympy.Add(*(sympy.Rational(c) * monomial for monomial, c in exponent))


@functools.lru_cache(maxsize=1024)
def _exponential(exponent: Any) -> Any:
    """exp(exponent), where t·log(q) is written as the power q**t."""
    powers, rest = [], []
    for term in sympy.Add.make_args(exponent):
        logs = [x for x in sympy.Mul.make_args(term) if x.func is sympy.log]
        if len(logs) == 1:
            powers.append(logs[0].args[0] ** (term / logs[0]))
        else:
            rest.append(term)
    return sympy.Mul(sympy.exp(tidy(sympy.Add(*rest))), *powers)


class _Writer:
    """Turns a normal form back into SymPy, and gives up once it is longer than ``room``."""

    def __init__(self, form: NormalForm, room: int) -> None:
        self.field, self.room = form.field, room
        self.variables = [
            base if power == 1 else tidy(base) ** sympy.Rational(power)
            for base, power in form.variables
        ]
        self.written: dict[str, Any] = {}

    def sum(self, value: Sum) -> Any:
        return sympy.Add(*(self._term(c, x) for x, c in value.items()))

    def ratio(self, ratio: Ratio, times: Any = sympy.S.One) -> Any:
        top, bottom = self.field.cancel(ratio)
        content, factors = self.field.factor(top)
        powers = Counter(factors)
        powers.subtract(bottom)
        coefficient, parts = sympy.Rational(int(content.p), int(content.q)), [times]
        for key, power in powers.items():
            factor, turned = self._factor(key)
            coefficient *= -1 if turned and power % 2 else 1
            parts.append(factor**power)
        product = sympy.Mul(*parts)
        if product.is_Add and abs(coefficient) != 1:  # SymPy would multiply 2·(a + b) out
            return sympy.Mul(coefficient, product, evaluate=False)
        return coefficient * product

    def _factor(self, key: str) -> tuple[Any, bool]:
        """A factor, turned round if that makes its lowest terms positive: 1 - p, not p - 1."""
        polynomial = self.field.factors[key]
        self._use(len(polynomial))
        terms = list(polynomial.terms())
        self._use(sum(max(0, sum(map(bool, powers)) - 1) for powers, _ in terms))
        if key not in self.written:
            lowest = min(sum(powers) for powers, _ in terms)
            turned = all(c < 0 for powers, c in terms if sum(powers) == lowest)
            monomials = (self._monomial(powers, -c if turned else c) for powers, c in terms)
            self.written[key] = sympy.Add(*monomials), turned
        return self.written[key]

    def _monomial(self, powers: tuple[int, ...], coefficient: Any) -> Any:
        factors = (x ** int(n) for x, n in zip(self.variables, powers, strict=False) if n)
        return sympy.Mul(sympy.Rational(int(coefficient.p), int(coefficient.q)), *factors)

    def _term(self, coefficient: Ratio, exponent: Exponent) -> Any:
        self._use(len(exponent) + 1)
        return self.ratio(coefficient, _exponential(_linear_form(exponent)))

    def _use(self, length: int) -> None:
        self.room -= length
        if self.room < 0:
            raise TooMuchWorkError
