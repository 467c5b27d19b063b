"""Putting values into a formula, with each of SymPy's steps bounded before it starts.

``subs`` would work out 3**n at n = 10**9, and let a sum's index capture a symbol of a value.
"""

import itertools
from collections.abc import Mapping

import sympy
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import Application, AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.integrals.transforms import IntegralTransform
from sympy.logic.boolalg import BooleanFunction

from ..algebra import factored
from .budget import LARGEST_ARGUMENT, MOST_BITS, MOST_TERMS, Budget, OverBudgetError
from .variables import free_symbols, is_entry, outer_term, parts, variables_in

_STEPS = 100_000  # SymPy builds about this many nodes in a few seconds
_TERM_STEPS = 10  # what a term of a sum costs besides its nodes; paid for all terms in advance
_DERIVATIVE_STEPS = 20  # what differentiating one node costs; more at each order, as parts recur
_LONGEST_RADICAND = 1_000  # in bits; SymPy looks for its factors
_MOST_EXTREMES = 30  # SymPy compares each two arguments of a Min or Max
_OPERATIONS = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Tuple, Application, BooleanFunction)


def substitute(formula: sympy.Basic, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Basic:
    """A formula that equals the given one at the values, wherever that one is defined.

    Derivatives, finite sums and products are written out, and cases that the values settle are
    chosen. The result may be defined where the given formula is not.
    """
    return _Substitution(values, Budget(_STEPS))(formula)


def differentiate(derivative: sympy.Derivative, budget: Budget) -> sympy.Expr:
    """One order at a time, since each may multiply the length of the formula."""
    if _has_moving_jump(derivative):
        return derivative
    result = derivative.expr
    orders_done = 0
    for variable, order in derivative.variable_count:
        if not order.is_Integer:
            return derivative
        for _ in range(order):
            size = sum(len(part.args) + 1 for part in parts(result))
            budget.spend(_DERIVATIVE_STEPS * size * (1 + orders_done**2))
            orders_done += 1
            result = result.diff(variable)
    return result


def _has_moving_jump(derivative: sympy.Derivative) -> bool:
    """SymPy differentiates under an integral case by case, and misses the moving edge of a case."""
    integrals = derivative.expr.atoms(sympy.Integral)
    cases = (case for integral in integrals for case in integral.function.atoms(ExprCondPair))
    return any(case.cond.has(*derivative.variables) for case in cases)


def has_gaps(formula: sympy.Basic) -> bool:
    """Whether the cases of a part leave points out, to which `substitute` may give a value."""
    return any(cases.args[-1].cond is not sympy.true for cases in formula.atoms(sympy.Piecewise))


def build(node: sympy.Basic, arguments: list[sympy.Basic]) -> sympy.Basic:
    """The node's operation on other arguments, unless SymPy would make a huge number of it."""
    if _is_costly(node, arguments):
        raise OverBudgetError
    return node.func(*arguments)


def bounded_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if _is_long_power(base, exponent):
        raise OverBudgetError
    return base**exponent


class _Substitution:
    def __init__(
        self, values: Mapping[sympy.Expr, sympy.Expr], budget: Budget, depth: int = 0
    ) -> None:
        self.values = values
        self.budget = budget
        self.depth = depth  # the number of sums, products and integrals around the node
        self.done = dict(values)

    def __call__(self, node: sympy.Basic) -> sympy.Basic:
        if node not in self.done:
            self.budget.spend()
            self.done[node] = self._rebuild(node)
        return self.done[node]

    def _rebuild(self, node: sympy.Basic) -> sympy.Basic:
        if not node.args:
            return node
        if is_entry(node):
            entry = node.func(node.args[0], *map(self, node.args[1:]))
            return self.values.get(entry, entry)
        if isinstance(node, sympy.Piecewise):
            return self._cases(node)
        if isinstance(node, Relational):
            # The signs of factors are plain to SymPy where that of a sum is not.
            return node.func(factored(self(node.lhs) - self(node.rhs)), 0)
        if isinstance(node, sympy.Derivative):
            derivative = differentiate(node, self.budget)
            return self._opaque(node) if derivative == node else self(derivative)
        if isinstance(node, sympy.Limit):
            f, x, point, direction = node.args
            fresh = self._fresh_index(node, "real")
            return node.func(self._with(x, fresh)(f), fresh, self(point), direction)
        if isinstance(node, ExprWithLimits) and all(len(limit) == 3 for limit in node.limits):
            return self._over_range(node)
        if isinstance(node, _OPERATIONS) and not isinstance(node, IntegralTransform):
            arguments = list(map(self, node.args))
            is_unchanged = tuple(arguments) == node.args
            # A power is checked even so, since algebra may yet work it out.
            return node if is_unchanged and not node.is_Pow else build(node, arguments)
        return self._opaque(node)

    def _cases(self, cases: sympy.Piecewise) -> sympy.Expr:
        possible = []
        for value, condition in cases.args:
            condition = self(condition)
            if condition is not sympy.false:
                possible.append(ExprCondPair(self(value), condition))
            if condition is sympy.true:
                break
        if not possible:
            return sympy.nan
        if len(possible) == 1:  # outside its only case a formula is undefined
            return possible[0].expr
        return sympy.Piecewise(*possible, evaluate=False)

    def _over_range(self, node: ExprWithLimits) -> sympy.Expr:
        index, first, last = node.limits[-1]
        term = outer_term(node)
        first = self(first)
        last = self(last)
        count = last - first + 1
        if not isinstance(node, sympy.Integral) and count.is_Integer and 0 <= count <= MOST_TERMS:
            self.budget.spend(_TERM_STEPS * int(count))
            join = sympy.Add if isinstance(node, sympy.Sum) else sympy.Mul
            return join(*(self._with(index, first + k)(term) for k in range(count)))
        is_whole = first.is_integer and not isinstance(node, sympy.Integral)
        fresh = self._fresh_index(node, "integer" if is_whole else "real")
        return node.func(self._with(index, fresh)(term), (fresh, first, last))

    def _fresh_index(self, node: sympy.Expr, kind: str) -> sympy.Dummy:
        """Numbered by depth, so that equal sums look alike.

        The formula may itself be the term of a sum, whose index is then free and is passed over.
        """
        free = free_symbols(self.values.get(x, x) for x in free_symbols([node]))
        numbers = itertools.count(self.depth)
        indices = (sympy.Dummy("index", dummy_index=i, **{kind: True}) for i in numbers)
        return next(index for index in indices if index not in free)

    def _with(self, index: sympy.Symbol, value: sympy.Expr) -> "_Substitution":
        return _Substitution({**self.values, index: value}, self.budget, self.depth + 1)

    def _opaque(self, node: sympy.Basic) -> sympy.Basic:
        """A transform may bind symbols: all that is known is that it depends on the free ones."""
        variables = variables_in(node)
        if not any(variable in self.values for variable in variables):
            return node
        if not isinstance(node, sympy.Expr):
            raise OverBudgetError
        images = list(map(self, variables))
        if isinstance(node, sympy.RootSum) and all(x.is_number for x in images):
            return node.subs(dict(zip(variables, images, strict=True)))  # numbers are not captured
        return sympy.Function(sympy.srepr(node))(*images)


def _is_costly(node: sympy.Basic, arguments: list[sympy.Basic]) -> bool:
    if node.is_Pow:
        return _is_long_power(*arguments)
    if isinstance(node, sympy.exp):
        # exp(k log c) turns into c**k.
        (exponent,) = arguments
        logs = exponent.atoms(sympy.log)
        multiples = exponent.xreplace({log: sympy.Dummy() for log in logs})
        return any(_is_long_power(log.args[0], multiples) for log in logs)
    if isinstance(node, (sympy.Min, sympy.Max)):
        return sum(not x.is_Rational for x in arguments) > _MOST_EXTREMES
    if isinstance(node, sympy.Function) and not _is_elementary(node):
        return any(x.is_Rational and abs(x) > LARGEST_ARGUMENT for x in arguments)
    return False


def _is_elementary(function: sympy.Function) -> bool:
    if isinstance(function, (AppliedUndef, sympy.Heaviside, sympy.KroneckerDelta, sympy.Mod)):
        return True
    return type(function).__module__.startswith("sympy.functions.elementary")


def _is_long_power(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    """Any number in the exponent counts, since algebra splits c**(k + x) into c**k and c**x."""
    heights = [max(abs(x.p), x.q) for x in parts(base) if x.is_Rational]
    bits = max(heights, default=1).bit_length() - 1
    if exponent.is_Rational and not exponent.is_Integer and bits > _LONGEST_RADICAND:
        return True
    largest = max((abs(x.p) // x.q for x in parts(exponent) if x.is_Rational), default=1)
    return bits * largest > MOST_BITS
