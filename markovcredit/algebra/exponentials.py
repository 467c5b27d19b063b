"""A normal form for the formulas of this package: Σ (rational function) · exp(linear form).

Anything else in an expression becomes a variable of its own: a symbol or a function, the root
``base**(1/q)``, or the reciprocal of something that holds roots or exponentials. Treating these as
independent can miss a zero, but never claims a false one.
"""

import functools
from collections import Counter, defaultdict
from fractions import Fraction
from typing import TypeAlias

import sympy
from flint import fmpq

from .ratios import Ratio, Ratios

Exponent: TypeAlias = frozenset[tuple[sympy.Expr, Fraction]]  # monomials and their coefficients
Sum: TypeAlias = dict[Exponent, Ratio]

NO_EXPONENT: Exponent = frozenset()

# SymPy's own algebra has no budget, so it gets only small tasks.
_MOST_OPERATIONS = 200  # an exponent is multiplied out if it has fewer,
_HIGH_POWER = 9  # and holds no sum to this power or a higher one
_LARGE_MULTIPLE = 1_000  # exp(c log q) is worked out as q**c only for a smaller c


class NormalForm:
    """The arithmetic of such sums, over the variables of one expression."""

    def __init__(self, expression: sympy.Expr, budget: int) -> None:
        # The place of each (base, power), the innermost first.
        self.variables: dict[tuple[sympy.Expr, Fraction], int] = {}
        self._is_rational: dict[sympy.Expr, bool] = {}
        self._sums: dict[sympy.Expr, Sum] = {}
        for symbol in sorted(_symbols(expression), key=printed_name):
            self._collect(symbol)
        self._collect(expression)
        self.field = Ratios(len(self.variables), budget)

    def read(self, node: sympy.Expr) -> Sum:
        """The normal form of the expression, or of a part of it."""
        if node not in self._sums:
            self._sums[node] = self._read(node)
        return self._sums[node]

    def vanishes(self, value: Sum, variables: int | None = None) -> bool:
        """Whether a sum in the first ``variables`` is 0. Roots and reciprocals are cleared in turn.

        For x = 1/b, Σ c_k xᵏ is 0 if Σ c_k b^(n-k) is, where n is the degree. For x = b^(1/q),
        xᵏ = b^(k // q) x^(k % q), and the sum is 0 if the coefficient of each x^(k % q) is.
        """
        if not value:
            return True
        keys = list(self.variables)[:variables]
        held = {i for top, _ in value.values() for i, n in enumerate(top.degrees()) if n > 0}
        to_clear = [i for i, (_, power) in enumerate(keys) if power != 1 and i in held]
        if not to_clear:
            return False
        if len(value) > 1 and all(set(self.read(keys[i][0])) <= {NO_EXPONENT} for i in to_clear):
            # No clearing mixes the exponentials, so each needs only its own denominators.
            return all(self.vanishes({x: c}, variables) for x, c in value.items())
        index = to_clear[-1]  # the outermost
        node, power = keys[index]
        base = self.read(node)
        parts = self._by_degree(value, index)
        is_reciprocal = power == -1
        if is_reciprocal and self.vanishes(base, index):
            raise ZeroDivisionError

        cleared: defaultdict[int, Sum] = defaultdict(dict)
        for degree, part in parts.items():
            if is_reciprocal:
                whole, rest = max(parts) - degree, 0
            else:
                whole, rest = divmod(degree, power.denominator)
            self._add(cleared[rest], self._multiply(part, self._power(base, whole)))
        return all(self.vanishes(part, index) for part in cleared.values())

    def _collect(self, node: sympy.Expr) -> bool:
        """Register the variables in a node, and tell whether it is a plain rational function."""
        if node in self._is_rational:
            return self._is_rational[node]
        if node.is_Add or node.is_Mul:
            are_rational = [self._collect(part) for part in node.args]  # every part is visited
            rational = all(are_rational)
        elif node.is_Pow and node.exp.is_Rational:
            rational = self._collect(node.base)
            if node.exp.p < 0 and not rational:
                self._register(node.base, Fraction(-1))
            if node.exp.q > 1:
                self._register(node.base, Fraction(1, node.exp.q))
                rational = False
        elif _is_exponential(node):
            _, factor = _split(node)
            self._collect(factor)
            rational = False
        else:
            if not node.is_Rational:
                self._register(node, Fraction(1))
            rational = True
        self._is_rational[node] = rational
        return rational

    def _register(self, base: sympy.Expr, power: Fraction) -> None:
        self.variables.setdefault((base, power), len(self.variables))

    def _variable(self, base: sympy.Expr, power: Fraction) -> Sum:
        return {NO_EXPONENT: self.field.variable(self.variables[base, power])}

    def _read(self, node: sympy.Expr) -> Sum:
        if node.is_Rational:
            return {NO_EXPONENT: self.field.constant(fmpq(node.p, node.q))} if node.p else {}
        if node.is_Add:
            return functools.reduce(self._add, map(self.read, node.args), {})
        if node.is_Mul:
            return functools.reduce(self._multiply, map(self.read, node.args))
        if _is_exponential(node):
            exponent, factor = _split(node)
            return self._multiply({exponent: self.field.constant(1)}, self.read(factor))
        if not (node.is_Pow and node.exp.is_Rational):
            return self._variable(node, Fraction(1))
        whole, rest = divmod(node.exp.p, node.exp.q)
        base = self.read(node.base) if whole >= 0 else self._reciprocal(node.base)
        value = self._power(base, abs(whole))
        if rest:
            root = self._variable(node.base, Fraction(1, node.exp.q))
            value = self._multiply(value, self._power(root, rest))
        return value

    def _reciprocal(self, node: sympy.Expr) -> Sum:
        if not self._is_rational[node]:
            return self._variable(node, Fraction(-1))
        if not self.read(node):
            raise ZeroDivisionError
        return {NO_EXPONENT: self.field.invert(self.read(node)[NO_EXPONENT])}

    def _add(self, total: Sum, more: Sum) -> Sum:
        """Add ``more`` into ``total``, in place."""
        for exponent, ratio in more.items():
            if exponent in total:
                ratio = self.field.add(total.pop(exponent), ratio)
            if not ratio.top.is_zero():
                total[exponent] = ratio
        return total

    def _multiply(self, left: Sum, right: Sum) -> Sum:
        total: Sum = {}
        for first, x in left.items():
            row = {_plus(first, second): self.field.multiply(x, y) for second, y in right.items()}
            self._add(total, row)
        return total

    def _power(self, value: Sum, n: int) -> Sum:
        if n < 2:
            return value if n else {NO_EXPONENT: self.field.constant(1)}
        half = self._power(self._multiply(value, value), n // 2)
        return self._multiply(half, value) if n % 2 else half

    def _by_degree(self, value: Sum, index: int) -> dict[int, Sum]:
        """The coefficients of a sum as a polynomial in one variable, which no denominator holds."""
        parts: defaultdict[int, Sum] = defaultdict(dict)
        variable = self.field.context.gen(index)
        for exponent, (top, bottom) in value.items():
            for degree in range(top.degrees()[index] + 1):
                self.field.spend(len(top))
                top, part = divmod(top, variable)
                if not part.is_zero():
                    parts[degree][exponent] = Ratio(part, Counter(bottom))
        return parts


def printed_name(symbol: sympy.Basic) -> str:
    """``str``, without the cost of a printer for a plain symbol."""
    return symbol.name if type(symbol) is sympy.Symbol else str(symbol)


def _symbols(expression: sympy.Expr) -> set[sympy.Basic]:
    """``free_symbols``, but a sum, product or power that repeats is visited once."""
    symbols = set()
    seen = set()
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            if node.is_Add or node.is_Mul or node.is_Pow:
                waiting += node.args
            else:
                symbols |= node.free_symbols
    return symbols


def _is_exponential(node: sympy.Expr) -> bool:
    if node.is_Pow:  # 0**x has no logarithm, and so is a variable of its own
        return not node.exp.is_Rational and node.base not in (sympy.S.Zero, sympy.zoo)
    return node is sympy.E or node.func is sympy.exp


@functools.lru_cache(maxsize=4096)
def _split(node: sympy.Expr) -> tuple[Exponent, sympy.Expr]:
    """An exponential as its exponent and a plain factor: q**(t + 2) is exp(t log q) times q²."""
    base, power = node.as_base_exp()
    if base is not sympy.E:
        power *= sympy.expand_log(sympy.log(base), factor=True)
    if power.count_ops() < _MOST_OPERATIONS and all(
        abs(x.exp.p) < _HIGH_POWER for x in _powers_of_sums(power)
    ):
        power = sympy.expand(power)
    exponent = NO_EXPONENT
    factor = sympy.S.One
    for term in sympy.Add.make_args(power):
        c, monomial = term.as_coeff_Mul(rational=True)
        if monomial.func is sympy.log and abs(c) < _LARGE_MULTIPLE:
            factor *= monomial.args[0] ** c
        elif c:
            exponent = _plus(exponent, frozenset([(monomial, Fraction(c.p, c.q))]))
    return exponent, factor


def _powers_of_sums(expression: sympy.Expr) -> list[sympy.Expr]:
    return [x for x in expression.atoms(sympy.Pow) if x.exp.is_Rational and x.base.is_Add]


def _plus(first: Exponent, second: Exponent) -> Exponent:
    if not first or not second:
        return first or second
    total = dict(first)
    for monomial, coefficient in second:
        total[monomial] = total.get(monomial, 0) + coefficient
    return frozenset(term for term in total.items() if term[1])
