"""Exact algebra in bounded time: tidy a formula, or show that it is zero."""

import functools
import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import sympy
from flint import fmpq, fmpq_mpoly

from .exponentials import Exponent, NormalForm, Sum, printed_name
from .ratios import Ratio, TooMuchWorkError

# In products of two terms; ten million take about a second.
TIDY_BUDGET = 2_000_000
PROOF_BUDGET = 100_000_000

# In symbols and numbers. A tidy formula may have twice the given one's, and so many more.
_SPARE_LENGTH = 20
_LONGEST_FACTORED = 5_000
_MOST_POWER_BITS = 1_000_000  # SymPy works out any power of a number, however large


def is_zero(expression: sympy.Expr, budget: int = PROOF_BUDGET) -> bool:
    """True only if the expression reduces to 0 exactly. False means that it was not shown."""
    form = NormalForm(expression, budget)
    try:
        return form.vanishes(form.read(expression))
    except (TooMuchWorkError, ZeroDivisionError):
        return False


@functools.lru_cache(maxsize=1024)
def tidy(expression: sympy.Expr) -> sympy.Expr:
    """The expression grouped by exponential with factored coefficients, unless that is longer.

    >>> a, b, t = sympy.symbols("a b t")
    >>> tidy((a / b + 1) * sympy.exp(-a * t) * sympy.exp(-b * t) * b / (a**2 - b**2))
    exp(-t*(a + b))/(a - b)
    """
    linear = _linear(expression)
    return rewritten(expression, Writer, tidy) if linear is None else linear


def _linear(expression: sympy.Expr) -> sympy.Expr | None:
    """A short cut for Σ c·symbol, such as the gap between two rates; `None` for anything else."""
    if not expression.is_Add:
        return None
    terms = [term.as_coeff_Mul() for term in expression.args]
    if not all(c.is_Rational and x.is_Symbol for c, x in terms):
        return None
    first, _ = min(terms, key=lambda term: printed_name(term[1]))
    top = math.gcd(*(c.p for c, _ in terms))
    bottom = math.lcm(*(c.q for c, _ in terms))
    content = sympy.Rational(top if first.p > 0 else -top, bottom)
    return _times(content, [sympy.Add(*(c / content * x for c, x in terms))])


def rewritten(
    expression: sympy.Expr, writer: type["Writer"], inner: Callable[[sympy.Expr], sympy.Expr]
) -> sympy.Expr:
    """Through the normal form, if the budget allows. ``inner`` writes roots and denominators."""
    if expression.is_Atom:
        return expression
    factors = sympy.Mul.make_args(expression)
    apart = [x for x in factors if _stands_apart(x)]
    rest = sympy.Mul(*(x for x in factors if x not in apart)) if apart else expression
    try:
        form = NormalForm(rest, TIDY_BUDGET)
        room = 2 * _length(rest) + _SPARE_LENGTH
        written = writer(form, room).sum(form.read(rest))
        if _length(written) > room:  # the writer counts a root as one symbol, however long it is
            raise TooMuchWorkError
        rest = written
    except (TooMuchWorkError, ZeroDivisionError):
        with suppress(TooMuchWorkError):
            rest = rest.xreplace({x: _exponential(x.exp) for x in rest.atoms(sympy.exp)})
    return sympy.Mul(rest, *(inner(x.base) ** x.exp for x in apart)) if apart else rest


def factored(expression: sympy.Expr) -> sympy.Expr:
    """Like `tidy`, however long the result is."""
    try:
        form = NormalForm(expression, TIDY_BUDGET)
        return Writer(form, room=_LONGEST_FACTORED).sum(form.read(expression))
    except (TooMuchWorkError, ZeroDivisionError):
        return expression


def terms_by_exponential(expression: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Pairs ``(c, x)`` such that the expression is Σ c·exp(x)."""
    form = NormalForm(expression, PROOF_BUDGET)
    writer = Writer(form, room=PROOF_BUDGET)
    return [(writer.ratio(c), _linear_form(x)) for x, c in form.read(expression).items()]


def _stands_apart(factor: sympy.Expr) -> bool:
    """A root, or a denominator with exponentials, reads better outside the sum."""
    if not (factor.is_Pow and factor.exp.is_Rational):
        return False
    return factor.exp.q > 1 or (factor.exp.p < 0 and factor.base.has(sympy.exp))


def _length(expression: sympy.Expr) -> int:
    """The number of symbols and numbers in the written formula."""

    @functools.cache
    def length(node: sympy.Expr) -> int:
        return sum(map(length, node.args)) if node.args else 1

    return length(expression)


def _rational(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def _times(coefficient: sympy.Rational, parts: list[sympy.Expr]) -> sympy.Expr:
    """The product as SymPy would write it, but for 2·(a + b), which it would multiply out."""
    if len(parts) == 1 and parts[0].is_Add:
        return sympy.Mul(coefficient, *parts, evaluate=abs(coefficient) == 1)
    bases = {part.as_base_exp()[0] for part in parts}
    if len(bases) < len(parts) or not all(map(_is_settled, parts)):
        return sympy.Mul(coefficient, *parts)
    # Nothing can combine, and SymPy's search for what does is most of the cost of a formula.
    ordered = sorted(parts, key=functools.cmp_to_key(sympy.Basic.compare))
    leading = [] if coefficient == 1 else [coefficient]
    return sympy.Mul(*leading, *ordered, evaluate=False)


def _is_settled(factor: sympy.Expr) -> bool:
    """Whether SymPy leaves this as it is in a product whose other factors have other bases."""
    base, power = factor.as_base_exp()
    if base is sympy.E:
        _, rest = power.as_coeff_Mul()
        return rest is power or not (rest.is_Add or rest.is_number)
    return bool(power.is_Integer and (base.is_Add or base.is_Symbol))


def _monomial(variables: list[sympy.Expr], powers: tuple[int, ...], c: fmpq) -> sympy.Expr:
    factors = (x ** int(n) for x, n in zip(variables, powers, strict=False) if n)
    return sympy.Mul(_rational(c), *factors)


def _linear_form(exponent: Exponent) -> sympy.Expr:
    return sympy.Add(*(sympy.Rational(c) * monomial for monomial, c in exponent))


@functools.lru_cache(maxsize=1024)
def _exponential(exponent: sympy.Expr) -> sympy.Expr:
    """exp(exponent), where t·log(q) is written as the power q**t."""
    powers, rest = [], []
    for term in sympy.Add.make_args(exponent):
        logs = [x for x in sympy.Mul.make_args(term) if x.func is sympy.log]
        if len(logs) == 1:
            powers.append(_bounded_power(logs[0].args[0], term / logs[0]))
        else:
            rest.append(term)
    plain = tidy(sympy.Add(*rest))
    # SymPy searches an exponent at length for logarithms and multiples of πi.
    may_simplify = plain.is_number or plain.has(sympy.Function, sympy.I)
    return sympy.Mul(sympy.exp(plain, evaluate=may_simplify), *powers)


def _bounded_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base**exponent, unless SymPy would work out a huge number for it."""
    if exponent.is_Rational:
        for factor in sympy.Mul.make_args(base):
            number = factor.base if factor.is_Pow else factor
            if number.is_Rational:
                bits = math.log2(max(abs(number.p), number.q))
                if abs(exponent) * bits > _MOST_POWER_BITS:
                    raise TooMuchWorkError
    return base**exponent


class Writer:
    """Turns a normal form back into SymPy, and gives up once it is longer than ``room``."""

    def __init__(self, form: NormalForm, room: int) -> None:
        self.field = form.field
        self.room = room
        self.variables = [
            base if power == 1 else tidy(base) ** sympy.Rational(power)
            for base, power in form.variables
        ]
        self.written: dict[str, tuple[sympy.Expr, bool]] = {}

    def sum(self, value: Sum) -> sympy.Expr:
        return sympy.Add(*(self._term(c, x) for x, c in value.items()))

    def ratio(self, ratio: Ratio, times: sympy.Expr = sympy.S.One) -> sympy.Expr:
        return self._product(*self._factors(ratio), times)

    def _factors(self, ratio: Ratio) -> tuple[fmpq, Counter[str]]:
        """The content, and the power of each irreducible factor, above the line or below."""
        top, bottom = self.field.cancel(ratio)
        content, factors = self.field.factor(top)
        powers = Counter(factors)
        powers.subtract(bottom)
        return content, powers

    def _product(self, content: fmpq, powers: Counter[str], *times: sympy.Expr) -> sympy.Expr:
        parts = list(times)
        for key, power in powers.items():
            factor, turned = self._factor(key)
            if turned and power % 2:
                content = -content
            parts.append(factor if power == 1 else factor**power)
        parts = [part for part in parts if part is not sympy.S.One]
        return _times(_rational(content), parts)

    def _factor(self, key: str) -> tuple[sympy.Expr, bool]:
        """A factor, turned round if that makes its lowest terms positive: 1 - p, not p - 1."""
        polynomial, variables = self._polynomial(key)
        self._use(len(polynomial))
        terms = list(polynomial.terms())
        for powers, _ in terms:  # each was counted once, but is as long as it has variables
            self._use(max(0, sum(map(bool, powers)) - 1))
        if key not in self.written:
            lowest = min(sum(powers) for powers, _ in terms)
            turned = all(c < 0 for powers, c in terms if sum(powers) == lowest)
            monomials = (_monomial(variables, powers, -c if turned else c) for powers, c in terms)
            self.written[key] = sympy.Add(*monomials), turned
        return self.written[key]

    def _polynomial(self, key: str) -> tuple[fmpq_mpoly, list[sympy.Expr]]:
        """A factor, and what its variables stand for."""
        return self.field.factors[key], self.variables

    def _exponential(self, exponent: Exponent) -> sympy.Expr:
        self._use(len(exponent) + 1)
        return _exponential(_linear_form(exponent))

    def _term(self, coefficient: Ratio, exponent: Exponent) -> sympy.Expr:
        return self.ratio(coefficient, self._exponential(exponent))

    def _use(self, length: int) -> None:
        self.room -= length
        if self.room < 0:
            raise TooMuchWorkError
