"""The shortest of several equal forms of a finished formula.

The forms are the normal one of `tidy`; the same with all that its terms share taken out; and the
formula as the model built it. None divides by anything that the normal form does not.
"""

import functools
from collections import Counter, defaultdict
from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly

from .exponentials import NormalForm, Sum
from .series import Product, Series, as_products
from .tidying import Writer, rewritten, tidy
from .widths import Widths, polynomial_width

_Powers: TypeAlias = frozenset[tuple[str, int]]

# A formula of under so many characters stays in the normal form, which readers know,
_BRIEF = 60
_WORTHWHILE = 0.8  # unless another has less than this share of its length
_MOST_TURNED_TERMS = 2_000  # of a polynomial that is tried in 1 - x

_TURN = len("(1 - )")


@functools.lru_cache(maxsize=1024)
def shortest(expression: sympy.Expr) -> sympy.Expr:
    """The same formula, as short as we can make it.

    >>> a, R = sympy.symbols("a R")
    >>> shortest((1 - R - (1 - R) * sympy.exp(-5 * a)) / (1 / a - sympy.exp(-5 * a) / a))
    a*(1 - R)
    """
    if expression.is_Atom or expression.is_number:
        return tidy(expression)
    width = Widths()
    best = _collected(expression)
    if width(expression) <= width(best):  # perhaps since collecting ran out of its budget
        best = min(tidy(expression), best, key=width)
    if width(expression) < width(best) and _divisors(expression) <= _divisors(best):
        best = expression
    if width(best) < _BRIEF and width(best) >= _WORTHWHILE * width(tidy(expression)):
        return tidy(expression)
    return best


def _collected(expression: sympy.Expr) -> sympy.Expr:
    written = rewritten(expression, _Collector, _collected)
    factors = sympy.Mul.make_args(written)
    exponentials = [x for x in factors if x.func is sympy.exp]
    if len(exponentials) < 2:
        return written
    # One was taken out above the line and one below it, and SymPy leaves them apart.
    others = [x for x in factors if x.func is not sympy.exp]
    return sympy.Mul(tidy(sympy.Mul(*exponentials)), *others)


def _divisors(expression: sympy.Expr) -> set[sympy.Expr]:
    powers = expression.atoms(sympy.Pow)
    return {x.base for x in powers if x.exp.is_negative and x.base.free_symbols}


class _Collector(Writer):
    """Writes each coefficient once, and a polynomial in 1 - x where that is shorter than in x."""

    def __init__(self, form: NormalForm, room: int) -> None:
        super().__init__(form, room)
        self._turned: dict[str, tuple[fmpq_mpoly, list[sympy.Expr]]] = {}

    def sum(self, value: Sum) -> sympy.Expr:
        groups: defaultdict[_Powers, Series] = defaultdict(dict)
        for exponent, ratio in value.items():
            content, powers = self._factors(ratio)
            groups[frozenset(powers.items())][exponent] = content
        own = [Counter(dict(powers)) for powers in groups]
        shared = _shared(own) if len(own) > 1 else Counter()
        terms = []
        for powers, series in zip(own, groups.values(), strict=True):
            powers.subtract(shared)
            terms.append(self._group(Counter({x: n for x, n in powers.items() if n}), series))
        total = sympy.Add(*terms)
        return self._product(fmpq(1), shared, total) if shared else total

    def _group(self, powers: Counter[str], series: Series) -> sympy.Expr:
        """A coefficient times its sum of exponentials."""
        if len(series) == 1:
            ((exponent, content),) = series.items()
            return self._product(content, powers, self._exponential(exponent))
        first, *others = as_products(series)
        if not others:
            return self._factored(powers, first)
        total = sympy.Add(*(self._factored(Counter(), part) for part in (first, *others)))
        return self._product(fmpq(1), powers, total)

    def _factored(self, powers: Counter[str], product: Product) -> sympy.Expr:
        content, front, factors = product
        sums = (self._series(factor) ** power for factor, power in factors)
        return self._product(content, powers, self._exponential(front), *sums)

    def _series(self, series: Series) -> sympy.Expr:
        return sympy.Add(*(self._group(Counter(), {x: c}) for x, c in series.items()))

    def _polynomial(self, key: str) -> tuple[fmpq_mpoly, list[sympy.Expr]]:
        if key not in self._turned:
            self._turned[key] = self._in_complements(self.field.factors[key])
        return self._turned[key]

    def _in_complements(self, polynomial: fmpq_mpoly) -> tuple[fmpq_mpoly, list[sympy.Expr]]:
        """Chances come as p and as 1 - p: pρ² - 2pρ + p - ρ² + 2ρ is 1 - (1 - p)(1 - ρ)²."""
        variables = list(self.variables)
        if polynomial.total_degree() < 2 or len(polynomial) > _MOST_TURNED_TERMS:
            return polynomial, variables
        widths = list(map(Widths(), variables))
        degrees = polynomial.degrees()
        # The highest degree first, since it has the most terms to save.
        for i in sorted(range(len(variables)), key=lambda i: -degrees[i]):
            if not degrees[i] or not variables[i].is_Symbol:
                continue
            self.field.spend(len(polynomial) * int(degrees[i]))
            generators = list(self.field.context.gens())
            generators[i] = 1 - generators[i]
            turned = polynomial.compose(*generators)
            wider = [*widths[:i], widths[i] + _TURN, *widths[i + 1 :]]
            if polynomial_width(turned, wider) < polynomial_width(polynomial, widths):
                polynomial = turned
                widths = wider
                variables[i] = 1 - variables[i]
        return polynomial, variables


def _shared(groups: list[Counter[str]]) -> Counter[str]:
    """The factors that all the groups have on the same side of the line."""
    shared: Counter[str] = Counter()
    for key in groups[0]:
        powers = [group[key] for group in groups]
        if min(powers) > 0 or max(powers) < 0:
            shared[key] = min(powers, key=abs)
    return shared
