"""Whether a formula has a value at a point. Algebra alone would prove that 0/0 is 0."""

import random

import sympy
from flint import arb, fmpq
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from .draws import draw_freely
from .enclosure import Enclosure
from .roots import lowest_terms, real_roots
from .values import NoValueError, Value
from .variables import RANGES, outer_term

_TERMS_TRIED = 10  # of a series, whose poles are nearly always among its first terms
_FAR_BITS = (40, 160)  # terms are compared at 2 to these powers
_SHARES_TRIED = (fmpq(1, 101), fmpq(37, 101), fmpq(100, 101))  # of a range; seldom singular


class Existence(Enclosure):
    """An enclosure in which an unknown function, a series or an integral has some value.

    The values mean nothing, but equal parts get equal ones, so that 1/(f(k) - f(1)) is still
    undefined at k = 1.
    """

    def unknown(self, node: sympy.Basic) -> Value:
        if isinstance(node, RANGES):
            self._try_terms(node)
        name = str(node)
        if isinstance(node, sympy.Function):
            arguments = [x for x in node.args if isinstance(x, sympy.Expr) and not x.is_infinite]
            name = f"{node.func}{[float(arb(self(x))) for x in arguments]}"
        rng = random.Random(f"{name} at {self.point}")
        return self(draw_freely(sympy.Dummy(), rng))

    def integral(self, node: sympy.Integral) -> Value:
        x, *ends = node.limits[-1]
        if len(ends) == 2:
            integrand = outer_term(node)
            start, end = ends
            self._refuse_divergent(integrand, x, start, end, are_whole=False)
            for share in _SHARES_TRIED:
                self.inside(x, self._between(start, end, share))(integrand)
        return self.unknown(node)

    def series(self, node: ExprWithLimits, term: sympy.Expr) -> Value:
        return self.unknown(node)

    def _try_terms(self, node: ExprWithLimits) -> None:
        index, first, last = node.limits[-1]
        term = outer_term(node)
        if self.compare(first, last) > 0:
            if first.free_symbols or last.free_symbols:  # look for a point where it runs forwards
                raise NoValueError
            return
        if isinstance(node, sympy.Sum):
            self._refuse_divergent(term, index, first, last, are_whole=True)
        for k in range(_TERMS_TRIED):
            if not first.is_infinite:
                value = self(first) + k
            elif not last.is_infinite:
                value = self(last) - k
            else:
                value = fmpq(k)
            self.inside(index, value)(term)

    def _refuse_divergent(
        self, term: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, are_whole: bool
    ) -> None:
        """A rational term diverges at a pole, and at infinity unless it falls like 1/x²."""
        ratio = lowest_terms(term, x, self)
        if ratio is None:
            for near, far in ((start, end), (end, start)):
                may_diverge = near.is_infinite or not are_whole
                if may_diverge and self._seems_divergent(term, x, near, far):
                    raise NoValueError
            return
        top, bottom = ratio
        falls_fast = top.is_zero() or bottom.degree() - top.degree() >= 2
        if (start.is_infinite or end.is_infinite) and not falls_fast:
            raise NoValueError
        for pole in real_roots(bottom):
            is_in_range = self.compare(start, pole) * self.compare(pole, end) >= 0
            if is_in_range and (pole.is_Integer or not are_whole):
                raise NoValueError

    def _seems_divergent(
        self, term: sympy.Expr, x: sympy.Symbol, end: sympy.Expr, other: sympy.Expr
    ) -> bool:
        """Whether the term keeps its size, or keeps its sign and falls no faster than 1/(x log x).

        This is no proof, and so it only withholds a verdict.
        """
        if term.atoms(AppliedUndef, sympy.Indexed, ExprWithLimits, sympy.Limit):
            return False  # their values here mean nothing
        sizes = []
        weights = []
        signs = set()
        try:
            for bits in _FAR_BITS:
                reach = fmpq(2**bits)
                if end.is_infinite:
                    places = [(reach + k) * int(sympy.sign(end)) for k in range(_TERMS_TRIED)]
                else:
                    reach = self.compare(other, end) / reach
                    places = [self(end) + reach]
                found = [arb(self.inside(x, place)(term)) for place in places]
                signs |= {bool(value > 0) for value in found}
                sizes.append(sum(map(abs, found)))
                weights.append(sizes[-1] * abs(reach) * bits)
        except NoValueError:
            return False
        keeps_size = end.is_infinite and 2 * sizes[-1] > sizes[0]
        return keeps_size or (len(signs) == 1 and 2 * weights[-1] > weights[0])

    def _between(self, start: sympy.Expr, end: sympy.Expr, share: fmpq) -> Value:
        if start.is_infinite and end.is_infinite:
            return share
        if start.is_infinite:
            return self._between(end, start, share)
        if end.is_infinite:
            return self(start) + share * int(sympy.sign(end))
        return self(start) + share * (self(end) - self(start))
