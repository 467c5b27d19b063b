"""The value of a formula at a point, part by part, so that no undefined part can cancel."""

import copy
import operator
import random
from collections.abc import Callable
from contextlib import suppress

import sympy
from flint import arb, ctx, fmpq
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from ..algebra import factored
from ..arithmetic import enclose
from ..arithmetic.balls import GUARD_BITS
from ..arithmetic.complex_balls import is_wave, root_sum, through_roots
from ..arithmetic.enclosure import is_enclosable
from ..errors import ParameterError
from . import operands, values
from .bounds.integrals import integral
from .bounds.series import infinite_product, series
from .bounds.setting import NoBoundError
from .budget import MOST_TERMS, SYMPY_FAILURES, Budget, OverBudgetError
from .columns import column, extend_running
from .draws import draw_freely
from .estimates import estimate_function, estimate_integral
from .exact.closing import closed_at
from .special import SPECIAL_FUNCTIONS
from .substitution import build, substitute
from .switches import holds_mass
from .values import NoValueError, Value
from .variables import RANGES, Point, depends, is_entry, outer_term

_FUNCTION_STEPS = 500  # what SymPy takes for a special function, in plain operations
_ALGEBRA_STEPS = 2_000  # and for showing that a small formula is an integer
_CLOSING_STEPS = 20_000  # and for seeking a closed form
_SPECIAL_STEPS = 20  # what Arb takes for a special function
_PLACES_PER_STEP = 8  # values of an index that are listed in the time of one operation
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NOT_FINITE = {sympy.nan, sympy.zoo, sympy.oo, -sympy.oo}


class Enclosure:
    """Evaluates formulas at one point, inside `balls_at`, or raises `NoValueError`.

    Attributes:
        entries: The values that entries such as ``L[k]`` were given on the way.
        estimated: The parts that have no proven bound.
    """

    most_terms = MOST_TERMS
    most_bounded_bits = 200  # of a series or integral; a test needs 150, and more cost dearly

    def __init__(self, point: Point, budget: Budget) -> None:
        self.point = point
        self.budget = budget
        self.entries: Point = {}
        self.estimated: list[sympy.Basic] = []
        self._indices: dict[sympy.Symbol, Value] = {}
        self._known: dict[sympy.Basic, Value] = {}
        self._running: dict[tuple[object, ...], list[Value]] = {}  # partial sums and products
        self._outer: tuple[Enclosure, sympy.Symbol] | None = None  # and the index that it lacks

    def __call__(self, node: sympy.Basic) -> Value:
        if node not in self._known:
            self._known[node] = self._find(node)
        return self._known[node]

    def _find(self, node: sympy.Basic) -> Value:
        self.budget.spend()
        if self._outer is not None:
            outer, index = self._outer
            if not depends(node, index):
                return outer(node)
        try:
            return values.checked(self._work_out(node))
        except NoValueError:
            raise self.failure(node) from None

    def failure(self, node: sympy.Basic) -> Exception:
        """What to raise for a part that has no value."""
        return NoValueError()

    def holds(self, condition: sympy.Basic) -> bool:
        if condition is sympy.true or condition is sympy.false:
            return bool(condition)
        if isinstance(condition, Relational):
            return _RELATIONS[condition.rel_op](self.compare(condition.lhs, condition.rhs), 0)
        if isinstance(condition, BooleanFunction):
            return bool(condition.func(*map(self.holds, condition.args)))
        if isinstance(condition, sympy.Symbol):
            return self(condition) != 0
        return self.unknown(condition) > 0

    def compare(self, x: sympy.Expr, y: sympy.Expr) -> int:
        """The sign of x - y, where either may be infinite."""
        if x is sympy.oo or y is -sympy.oo:
            return 1
        if x is -sympy.oo or y is sympy.oo:
            return -1
        gap = self(x) - self(y)
        if isinstance(gap, arb) and gap.contains(0):
            gap = self._sharpened(sympy.Add(x, -y, evaluate=False))
        return values.sign(gap)

    def unknown(self, node: sympy.Basic) -> Value:
        """The value of a part that cannot be worked out."""
        raise NoValueError

    def inside(self, index: sympy.Symbol, value: Value) -> "Enclosure":
        """The enclosure for the term of a sum or integral. It shares the budget and the records."""
        inner = copy.copy(self)
        inner._indices = {**self._indices, index: value}
        inner._known = dict(inner._indices)
        inner._running = {}
        inner._outer = (self, index)
        return inner

    def integral(self, node: sympy.Integral) -> Value:
        if len(node.limits[0]) != 3:
            raise ParameterError(f"{node} has no limits: give them")
        with suppress(NoBoundError):
            return integral(node, self, min(ctx.prec - GUARD_BITS // 2, self.most_bounded_bits))
        return self._closed(node, otherwise=self.estimated_integral)

    def places(self, first: sympy.Expr, last: sympy.Expr) -> list[Value] | None:
        """The values of an index; ``None`` if they are too many."""
        if first.is_infinite or last.is_infinite:
            return None
        start = self(first)
        count = self(last) - start + 1
        if not values.is_whole(count):
            raise NoValueError
        # Conventions differ on a sum that runs backwards.
        if not 0 <= count <= self.most_terms:
            return None
        self.budget.spend(int(count.p) // _PLACES_PER_STEP)
        return [start + k for k in range(int(count.p))]

    def _closed(self, node: sympy.Expr, otherwise: Callable[[sympy.Expr], Value]) -> Value:
        """The value of a closed form, if one is found at this point."""
        self.budget.spend(_CLOSING_STEPS)
        exact = {x: values.to_rational(y) for x, y in self._indices.items() if isinstance(y, fmpq)}
        is_exact = len(exact) == len(self._indices)
        form = closed_at(node, {**self.point, **exact}) if is_exact else node
        if form is sympy.nan:
            raise NoValueError
        return otherwise(node) if form.has(node.func) else self(form)

    def estimated_integral(self, node: sympy.Integral) -> Value:
        if len(node.limits) > 1 or node.function.has(sympy.Integral):
            return self.unknown(node)
        if holds_mass(node.function):  # a quadrature would step over it
            return self.unknown(node)
        x, *ends = node.limits[0]
        low, high = (operands.for_mpmath(end, self) for end in ends)
        self.estimated.append(node)
        return estimate_integral(lambda value: self.inside(x, value)(node.function), low, high)

    def _work_out(self, node: sympy.Basic) -> Value:
        if node.is_Rational:
            return fmpq(node.p, node.q)
        if node in _NOT_FINITE:
            raise NoValueError
        if node in self.point:
            return self(self.point[node])
        if isinstance(node, sympy.RootSum):
            self.budget.spend(_FUNCTION_STEPS)
            return root_sum(node, lambda x: arb(self(x)))
        if is_wave(node):
            return through_roots(node, lambda x: arb(self(x)))
        if node.func in values.OPERATIONS:
            return self._operation(node)
        if node.func in SPECIAL_FUNCTIONS and _NOT_FINITE.isdisjoint(node.args):
            self.budget.spend(_SPECIAL_STEPS)
            return SPECIAL_FUNCTIONS[node.func](*operands.for_arb(node, self))
        if is_enclosable(node):
            return enclose(node, {x: arb(self(x)) for x in node.args})
        if is_entry(node):
            return self._entry(node)
        if isinstance(node, sympy.Piecewise):
            return self._case(node)
        if isinstance(node, RANGES):
            return self._sum_or_product(node)
        if isinstance(node, sympy.Integral):
            return self.integral(node)
        if isinstance(node, sympy.Limit):
            return self._closed(node, otherwise=self.unknown)
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        if isinstance(node, sympy.Function) and not isinstance(node, AppliedUndef):
            return self._function(node)
        if isinstance(node, sympy.NumberSymbol):
            return self._estimate(node, node)
        return self.unknown(node)

    def _operation(self, node: sympy.Expr) -> Value:
        operation = values.OPERATIONS[node.func]
        arguments = list(map(self, node.args))
        try:
            return values.checked(operation(*arguments))
        except NoValueError:
            return operation(*map(self._sharpened, node.args))

    def _sharpened(self, node: sympy.Expr) -> Value:
        """A ball at a jump settles nothing, but cheap algebra may show that it is an integer."""
        value = self(node)
        if isinstance(value, fmpq) or self._indices or not abs(value) < 2**operands.LONGEST_EXACT:
            return value
        whole = value.unique_fmpz()
        if whole is None:
            return value
        self.budget.spend(_ALGEBRA_STEPS)
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            if factored(substitute(node, self.point) - int(whole)) == 0:
                return fmpq(whole)
        return value

    def _entry(self, node: sympy.Expr) -> Value:
        """Entries with equal indices have one value, however the indices are written."""
        entry = operands.entry(node, self)
        value = self.point[entry] if entry in self.point else self.free_entry(entry)
        self.entries[entry if self._indices else node] = value
        return self(value)

    def free_entry(self, entry: sympy.Expr) -> sympy.Expr:
        value = draw_freely(entry, random.Random(f"{entry} at {self.point}"))
        if value is None:
            raise NoValueError
        return value

    def _case(self, cases: sympy.Piecewise) -> Value:
        for value, condition in cases.args:
            if self.holds(condition):
                return self(value)
        raise NoValueError

    def _sum_or_product(self, node: ExprWithLimits) -> Value:
        index, first, last = node.limits[-1]
        term = outer_term(node)
        if last == sympy.oo and not first.is_infinite:
            return self.series(node, term)
        places = self.places(first, last)
        if places is None:
            return self.unknown(node)
        if not places:
            return fmpq(0 if isinstance(node, sympy.Sum) else 1)
        # Where only the upper limit moves with an outer index, the results so far serve again.
        home = self._outermost_for(term, first)
        key = (node.func, term, index, first)
        results = home._running.setdefault(key, [])
        extend_running(results, node.func, column(term, index, places[len(results) :], home))
        return results[len(places) - 1]

    def _outermost_for(self, *formulas: sympy.Expr) -> "Enclosure":
        if self._outer is None or any(depends(x, self._outer[1]) for x in formulas):
            return self
        return self._outer[0]._outermost_for(*formulas)

    def series(self, node: ExprWithLimits, term: sympy.Expr) -> Value:
        index, first, _ = node.limits[-1]
        bounded = series if isinstance(node, sympy.Sum) else infinite_product
        with suppress(NoBoundError):
            return bounded(term, index, self(first), self, min(ctx.prec, self.most_bounded_bits))
        return self._closed(node, otherwise=self.unknown)

    def _derivative(self, node: sympy.Derivative) -> Value:
        derivative = operands.derivative(node, self)
        return self.unknown(node) if derivative == node else self(derivative)

    def _function(self, node: sympy.Function) -> Value:
        self.budget.spend(_FUNCTION_STEPS)
        try:
            arguments = [operands.for_sympy(x, self) for x in node.args]
            call = build(node, arguments)
        except (OverBudgetError, *SYMPY_FAILURES):
            return self.unknown(node)
        is_exact = not any(x.has(sympy.Float) for x in arguments)
        if is_exact and not call.has(node.func):
            return self(call)
        return self._estimate(node, call)

    def _estimate(self, node: sympy.Basic, call: sympy.Expr) -> Value:
        try:
            value = estimate_function(call)
        except SYMPY_FAILURES:
            value = None
        if value is None:
            return self.unknown(node)
        self.estimated.append(node)
        return value
