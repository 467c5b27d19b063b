"""A sum over the roots of a polynomial that is safe to use. Importing this loads SymPy."""

import sympy
from flint import arb

from ..errors import ParameterError
from .balls import balls_at, to_mpf
from .enclosure import enclose

ROOT = sympy.Dummy("x", dummy_index=0)  # the same in every process, so equal sums look alike

_SPARE_BITS = (64, 512, 4096, 16_384)  # for what cancels, tried in turn


class RootSum(sympy.RootSum):
    """Σ g(x) over the roots x of a real polynomial f, where g is made of ratios and exponentials.

    SymPy's own sum factors f at each ``subs``, ignores f in a derivative, and has a numerical value
    that is slightly complex and may have lost all its digits.
    """

    __slots__ = ()

    def __new__(cls, polynomial: sympy.Expr, function: sympy.Lambda, x: sympy.Symbol) -> sympy.Expr:
        poly = sympy.PurePoly(polynomial, x)
        term = function(x)
        if term == 0 or term is sympy.nan:
            return term
        is_numeric = poly.domain in (sympy.ZZ, sympy.QQ) and term.free_symbols <= {x}
        if is_numeric and not term.atoms(sympy.Function, sympy.Float, sympy.NumberSymbol):
            return _rational_sum(sympy.Poly(polynomial, x), term)
        return cls._new(poly, function, auto=False)

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def doit(self, **hints: object) -> sympy.Expr:
        """Radicals for the roots would be longer, and complex even where the roots are real."""
        return self

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        """A root moves too: dx/da = -(∂f/∂a) / (∂f/∂x)."""
        polynomial, function, x = self.args
        term = function(x)
        drift = -polynomial.diff(symbol) / polynomial.diff(x)
        return RootSum(polynomial, sympy.Lambda(x, term.diff(symbol) + term.diff(x) * drift), x)

    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        """The value to so many bits. A sum that balls cannot settle stays as it is."""
        if self.free_symbols:
            return None
        floats = {x: sympy.Rational(x) for x in self.atoms(sympy.Float)}
        for spare in _SPARE_BITS:
            with balls_at(bits + spare):
                try:
                    ball = enclose(self, {x: arb(enclose(y)) for x, y in floats.items()})
                except ParameterError:
                    return None
                if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                    return sympy.Float(to_mpf(ball), precision=bits)
        return None


def divisors(formula: sympy.Expr) -> set[sympy.Expr]:
    """What must not be 0. Inside a sum over roots, that is a divisor's product over the roots."""
    found = {x.base for x in formula.atoms(sympy.Pow) if x.exp.is_negative}
    found = {base for base in found if ROOT not in base.free_symbols}
    for total in formula.atoms(RootSum):
        for power in total.fun.atoms(sympy.Pow):
            if power.exp.is_negative and ROOT in power.base.free_symbols:
                found.add(sympy.resultant(total.expr, power.base, ROOT))
    return {base for base in found if base.free_symbols}


def _rational_sum(f: sympy.Poly, term: sympy.Expr) -> sympy.Expr:
    """By Lagrange's formula, Σ g(x) is the top coefficient of g·f' modulo f, over that of f."""
    top, bottom = (sympy.Poly(x, f.gen, extension=True) for x in term.as_numer_denom())
    if bottom.gcd(f).degree() > 0:
        return sympy.nan
    remainder = (top * f.diff() * bottom.invert(f)).rem(f)
    return remainder.nth(f.degree() - 1) / f.LC()
