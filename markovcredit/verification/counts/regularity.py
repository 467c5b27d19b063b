"""Whether a formula has a value all over a cell, so that an induction on k cannot break.

Algebra shows that an equation holds wherever its terms are defined. That is not enough: past a pole
at k = 20, or a kink in time, a solution may go on as another one. So a formula must be analytic in
time, and defined at every k and n of the cell for almost all values of its parameters.
"""

import itertools
from typing import NamedTuple

import sympy
from sympy import Basic, Expr

from ...algebra import factored
from ..exact.gamma_ratios import gamma_arguments
from ..variables import RANGES
from .cells import Cell

_MOST_DERIVATIVES = 3  # that are taken to show that a parameter moves an expression


class Regularity(NamedTuple):
    cell: Cell
    time: sympy.Symbol | None = None
    skips_ranges: bool = False  # whether sums, products and integrals are taken as defined

    def holds(self, node: Basic) -> bool:
        """True only if it was shown."""
        if node.is_Atom:
            return node.is_Symbol or node.is_finite is True
        if node.is_Add or node.is_Mul or node.func is sympy.exp:
            return all(map(self.holds, node.args))
        if node.is_Pow:
            return all(map(self.holds, node.args)) and self._is_power_defined(*node.args)
        if isinstance(node, (*RANGES, sympy.Integral)) and self.skips_ranges:
            return True
        if isinstance(node, RANGES):
            term = self._term(node)
            return term is not None and self.holds(term)
        if self._has_time(node) or not all(map(self.holds, node.args)):
            return False
        if node.func is sympy.log:
            return self._is_never_zero(node.args[0])
        arguments = gamma_arguments(node)
        return arguments is not None and all(map(self._is_no_pole, itertools.chain(*arguments)))

    def _is_power_defined(self, base: Expr, exponent: Expr) -> bool:
        if exponent.is_Integer and exponent >= 0:
            return True
        if not self._is_never_zero(base):
            return False
        if not self._has_time(base) or base.func is sympy.exp:
            return True
        if not exponent.is_integer:  # a root may have a kink
            return False
        is_polynomial = self.cell.sign(exponent + 1).is_positive
        return bool(is_polynomial) or self._is_never_zero(base.subs(self.time, 0))

    def _is_no_pole(self, x: Expr) -> bool:
        """Of the gamma function."""
        return bool(x.is_integer is False or self.cell.sign(x).is_positive) or self._moves(x)

    def _is_never_zero(self, x: Expr, derivatives: int = _MOST_DERIVATIVES) -> bool:
        """Whether at each k and n, x is other than 0 for almost all values of the parameters."""
        if x.is_Mul:
            return all(self._is_never_zero(factor, derivatives) for factor in x.args)
        if x.is_Pow:
            return self._is_never_zero(x.base, derivatives)
        if isinstance(x, sympy.Product):
            term = self._term(x)
            return term is not None and self._is_never_zero(term, derivatives)
        if x.func is sympy.exp or gamma_arguments(x) is not None:
            return self.holds(x)
        return self.cell.sign(x).is_zero is False or self._moves(x, derivatives)

    def _moves(self, x: Expr, derivatives: int = _MOST_DERIVATIVES) -> bool:
        """Whether at each k and n, x changes with some parameter that is not a whole number."""
        movers = (y for y in sympy.ordered(x.free_symbols) if not y.is_integer)
        return derivatives > 0 and any(
            self._is_never_zero(factored(x.diff(mover)), derivatives - 1) for mover in movers
        )

    def _term(self, node: sympy.Sum | sympy.Product) -> Expr | None:
        """The term at any index from the first on; ``None`` if the range may run backwards."""
        (index, first, last), *others = node.limits
        if others or not (first.is_integer and last.is_integer):
            return None
        if not self.cell.sign(last - first + 2).is_positive:
            return None
        return node.function.subs(index, first + sympy.Dummy(integer=True, nonnegative=True))

    def _has_time(self, node: Basic) -> bool:
        return self.time is not None and node.has(self.time)
