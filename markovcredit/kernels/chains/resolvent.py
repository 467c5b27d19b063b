"""Formulas for a chain with cycles, from its Laplace transform. Importing this loads SymPy.

No move leads to an earlier block, so the transforms of the states of a block B are

    X_B(s) = (start_B + Σ_i X_i(s) Q_iB) · (sI - Q_B)⁻¹,

and their poles are roots of the blocks' characteristic polynomials. The denominators are kept as
powers of irreducible factors, so poles that coincide are found exactly, wherever they come from.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
import sympy
from flint import fmpq

from ...algebra.ratios import Ratio, TooMuchWorkError
from ...arithmetic import Arithmetic, Array, Exact, Limits
from ...errors import LimitError
from .chain import Chain
from .poles import Poles, poles_of
from .rational_functions import RationalFunctions, degree
from .route import Periods

Matrix: TypeAlias = list[list[Ratio]]
Law: TypeAlias = Callable[[Exact], Array]

_BLOCK_STATES = Limits(floats=10**6, digits=10**6, exact=12, symbols=12, unasked=3)
# In products of two terms; ten million take about a second.
_BUDGET = 100_000_000
_UNASKED_BUDGET = 2_000_000


@contextmanager
def resolvent(ar: Arithmetic, chain: Chain, runs: Sequence[Periods] = ()) -> Iterator["Resolvent"]:
    """A chain's `Resolvent`, for use within one budget of work."""
    largest = max(map(len, chain.blocks_in_order))
    ar.check_size(largest, _BLOCK_STATES, "states that all lead to each other")
    try:
        yield Resolvent(ar, chain, runs)
    except TooMuchWorkError:
        raise LimitError(
            f"the formula for this chain with cycles, of {chain.size} states, is past the limit on "
            "its work: use fewer states or symbols, or give numbers and ask for floats or digits"
        ) from None


class Resolvent:
    """(sI - Q)⁻¹, with time counted in a unit that clears the symbols from the denominators."""

    def __init__(self, ar: Arithmetic, chain: Chain, runs: Sequence[Periods]) -> None:
        self.ar = ar
        self.chain = chain
        self.runs = runs
        rates = list(ar.array(chain.exact_rates))
        formulas = [*rates, *(ar.number(run.rate) for run in runs)]
        budget = _UNASKED_BUDGET if ar.kind == "unasked" else _BUDGET
        self.field = field = RationalFunctions(formulas, budget)

        below: Counter[str] = Counter()
        for formula in formulas:
            below |= field.read(formula).bottom
        self._unit = field.product(field.of(field.factors[key]) for key in below.elements())
        self.unit = field.write(self._unit)

        moves = list(map(self._per_unit, rates))
        self.inflows = chain.inflows(moves)
        self._entries: defaultdict[tuple[int, int], Ratio] = defaultdict(lambda: field.constant(0))
        for i, j, rate in zip(chain.sources.tolist(), chain.targets.tolist(), moves, strict=True):
            self._entries[i, j] = field.add(self._entries[i, j], rate)
            self._entries[i, i] = field.add(self._entries[i, i], field.of(-rate.top))
        self._inverses: dict[int, Matrix] = {}
        self._real_factors: set[str] = set()
        self._poles: dict[str, Poles] = {}

    def law(self, start: Array, rate: Exact | None = None, folds: int = 0) -> Law:
        """p(t) = start·exp(Qt), convolved ``folds`` times with e^(rate·t)."""
        field = self.field
        kernel = field.constant(1)
        if rate is not None:
            gap = field.of(field.s - self._per_unit(self.ar.number(rate)).top)
            kernel = field.product([self._unit, field.invert(gap)] * folds)
        parts = [
            (state, weight, poles.part(transform))
            for weight, chances in _by_weight(self.ar, start).items()
            for state, transform in self._transforms(chances, kernel).items()
            for poles in self._poles_of(transform)
        ]

        def at(t: Exact) -> Array:
            law = self.ar.zeros(self.chain.size)
            for state, weight, part in parts:
                law[state] += weight * part(self.ar.number(t) / self.unit)
            return law

        return at

    def integrals(self, start: Array) -> list[Array]:
        """`Route.integrals`. F and G are p convolved once and twice with e^(rt), and h = b - a:

        ∫ e^(-r(u-a)) p(u) du = e^(-rh) F(b) - F(a),
        ∫ (u-a) e^(-r(u-a)) p(u) du = e^(-rh) (h F(b) - G(b)) + G(a).
        """
        ar = self.ar
        law = self.law(start)
        rates = dict.fromkeys(run.rate for run in self.runs)
        folded = {r: (self.law(start, r, 1), self.law(start, r, 2)) for r in rates}
        begin = ar.number(0)
        periods = []
        for run in self.runs:
            once, twice = folded[run.rate]
            length = ar.number(run.length)
            discount = ar.exp(-ar.number(run.rate) * length)
            dates = [begin + length * i for i in range(run.number + 1)]
            zeros = ar.zeros(self.chain.size)
            values = [(once(t), twice(t)) if t != 0 else (zeros, zeros) for t in dates]
            for end, ((f_a, g_a), (f_b, g_b)) in zip(
                dates[1:], itertools.pairwise(values), strict=True
            ):
                plain = f_b * discount - f_a
                weighted = (f_b * length - g_b) * discount + g_a
                periods.append(np.array([law(end), plain, weighted]))
            begin = dates[-1]
        return periods

    def _per_unit(self, rate: sympy.Expr) -> Ratio:
        return self.field.cancel(self.field.multiply(self.field.read(rate), self._unit))

    def _transforms(self, chances: dict[int, sympy.Expr], kernel: Ratio) -> dict[int, Ratio]:
        """X_k times the kernel, for each state that is reached."""
        field = self.field
        found: dict[int, Ratio] = {}
        for block in self.chain.blocks_in_order:
            entering = []
            for k in block:
                flows = [field.multiply(found[i], q) for i, q in self.inflows[k] if i in found]
                if k in chances:
                    flows.append(field.multiply(field.read(chances[k]), kernel))
                entering.append(field.total(flows))
            if any(not x.top.is_zero() for x in entering):
                (row,) = self._times([entering], self._inverse(block))
                found.update(zip(block, map(field.cancel, row), strict=True))
        return found

    def _inverse(self, block: list[int]) -> Matrix:
        """(sI - A)⁻¹ = Σ M_k s^(n-k) / Σ c_k s^(n-k), by Faddeev and LeVerrier:

        M_0 = 0,  c_0 = 1,  M_k = M_(k-1) A + c_(k-1) I,  c_k = -trace(M_k A) / k.
        """
        if block[0] in self._inverses:
            return self._inverses[block[0]]
        field = self.field
        size = len(block)
        rates = [[self._entries[i, j] for j in block] for i in block]
        matrix = [[field.constant(0)] * size for _ in block]
        adjugate = [[field.context.constant(0)] * size for _ in block]
        c = field.constant(1)
        determinant = c.top
        for k in range(1, size + 1):
            for i in range(size):
                matrix[i][i] = field.add(matrix[i][i], c)
            for i, j in np.ndindex(size, size):
                adjugate[i][j] = adjugate[i][j] * field.s + matrix[i][j].top
            matrix = self._times(matrix, rates)
            trace = field.total(matrix[i][i] for i in range(size))
            c = field.of(trace.top * fmpq(-1, k))
            determinant = determinant * field.s + c.top
        reciprocal = field.invert(field.of(determinant))
        if size == 2:  # the discriminant is (A_00 - A_11)² + 4·A_01·A_10
            self._real_factors.update(reciprocal.bottom)
        inverse = [[field.multiply(field.of(x), reciprocal) for x in row] for row in adjugate]
        self._inverses[block[0]] = inverse
        return inverse

    def _times(self, left: Matrix, right: Matrix) -> Matrix:
        field = self.field
        columns = list(zip(*right, strict=True))
        return [[field.total(map(field.multiply, row, x)) for x in columns] for row in left]

    def _poles_of(self, transform: Ratio) -> list[Poles]:
        field = self.field
        keys = [key for key in transform.bottom if degree(field.factors[key])]
        field.check_distinct(field.factors[key] for key in keys)
        for key in keys:
            if key not in self._poles:
                self._poles[key] = poles_of(self.ar, field, key, key in self._real_factors)
        return [self._poles[key] for key in keys]


def _by_weight(ar: Arithmetic, start: Array) -> dict[sympy.Expr, dict[int, sympy.Expr]]:
    """A start as Σ weight · (rational chances), which keeps its formulas out of the algebra."""
    groups: defaultdict[sympy.Expr, dict[int, sympy.Expr]] = defaultdict(dict)
    for state, entry in enumerate(ar.array(start)):
        if entry != 0:
            chance, weight = entry.as_coeff_Mul(rational=True)
            groups[weight][state] = chance
    return groups
