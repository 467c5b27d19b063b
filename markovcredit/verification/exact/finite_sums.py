"""A normal form for finite sums: linearity, shift and reversal of the index, harmonic numbers.

Each sum becomes Σ c·S. An S is a harmonic number, or else a sum from 0 that is written alike
wherever its terms recur, forwards or backwards. The formula must pass `has_no_pole`, before and
after, for the two to be equal.
"""

from collections.abc import Iterator

import sympy

from ...algebra import factored, is_zero
from ..budget import LARGEST_ARGUMENT, Budget
from ..substitution import bounded_power, substitute
from .gamma_ratios import leaves, replaced
from .poles import has_no_pole, is_positive
from .signs import NoClosedFormError
from .terms import multiplied_out

_MOST_COMPARISONS = 200  # of two terms, in one formula
_MOST_OPERATIONS = 30  # of a term that SymPy splits into partial fractions,
_MOST_SYMBOLS = 4  # its symbols, with the index,
_HIGHEST_DEGREE = 6  # and the degree of its denominator
_LONGEST_SHIFT = 50  # between two harmonic numbers; each step is a term


def rearranged(formula: sympy.Expr) -> sympy.Expr:
    """The normal form.

    >>> j, n = sympy.symbols("j n", integer=True, positive=True)
    >>> rearranged(sympy.Sum(2 / (n - j), (j, 0, n - 1)))
    2*harmonic(n)
    """
    return _with_common_harmonics(replaced(formula, _Sums().rewrite))


class _Sums:
    """Remembers the sums of one formula."""

    def __init__(self) -> None:
        self.index = sympy.Dummy("i", integer=True, nonnegative=True)
        self.known: list[tuple[sympy.Expr, sympy.Expr]] = []  # terms, and their last indices
        self.budget = Budget(_MOST_COMPARISONS)

    def rewrite(self, node: sympy.Expr) -> sympy.Expr:
        if not isinstance(node, sympy.Sum) or len(node.limits) > 1:
            return node
        index, first, last = node.limits[0]
        term = substitute(node.function, {index: first + self.index})
        pieces = _pieces(term, self.index)
        return sympy.Add(*(self._sum(piece, sympy.expand(last - first)) for piece in pieces))

    def _sum(self, term: sympy.Expr, last: sympy.Expr) -> sympy.Expr:
        """Σ term, from 0 to ``last``."""
        i = self.index
        directions = [_taken_apart(x, i) for x in (term, substitute(term, {i: last - i}))]
        # A pole that partial fractions bring, as at m = 0 in 1 / (i (i + m)), might cancel unseen.
        around = (sympy.Tuple(i, 0, last),)
        if not all(has_no_pole(x, around) for pair in directions for x in pair):
            raise NoClosedFormError
        for constant, kernel in directions:
            if kernel == 1:
                return constant * (last + 1)
            line, exponent = kernel.as_base_exp()
            start = line - i
            is_harmonic = exponent.is_Integer and -_HIGHEST_DEGREE <= exponent < 0
            is_far = any(x.is_Rational and x > LARGEST_ARGUMENT for x in (start, start + last))
            if is_harmonic and not (start.has(i) or is_far) and is_positive(start):
                high, low = (sympy.harmonic(x, -exponent) for x in (start + last, start - 1))
                return constant * (high - low)
        for other, other_last in self.known:
            for constant, kernel in directions:
                self.budget.spend()
                if other_last == last and is_zero(kernel - other):
                    return constant * sympy.Sum(other, (i, 0, last))
        constant, kernel = directions[0]
        self.known.append((kernel, last))
        return constant * sympy.Sum(kernel, (i, 0, last))


def _pieces(term: sympy.Expr, i: sympy.Symbol) -> Iterator[sympy.Expr]:
    """Terms that add up to the given one; partial fractions, where it is rational and small."""
    for part in multiplied_out(term, i):
        constant, varying = part.as_independent(i, as_Add=False)
        fractions = sympy.apart(varying, i) if _is_small_fraction(varying, i) else varying
        if not is_zero(fractions - varying):
            fractions = varying
        yield from (constant * x for x in sympy.Add.make_args(fractions))


def _is_small_fraction(term: sympy.Expr, i: sympy.Symbol) -> bool:
    if not term.is_rational_function() or term.count_ops() > _MOST_OPERATIONS:
        return False
    if len(term.free_symbols) > _MOST_SYMBOLS:
        return False
    if any(abs(power.exp) > _HIGHEST_DEGREE for power in term.atoms(sympy.Pow)):
        return False
    return 0 < sympy.degree(sympy.denom(term), i) <= _HIGHEST_DEGREE


def _taken_apart(term: sympy.Expr, i: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The factor that is free of i, and the rest."""
    constant = kernel = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not base.has(i):
            fixed, varying = sympy.expand_mul(exponent).as_independent(i, as_Add=True)
            if base == -1 and varying == -i:
                varying = i
            constant *= bounded_power(base, fixed)
            kernel *= base**varying
            continue
        scale = _scale(base, i)
        if exponent.has(i) or not (exponent.is_Integer or is_positive(scale)):
            kernel *= factor
            continue
        constant *= bounded_power(scale, exponent)
        kernel *= (base if scale == 1 else sympy.expand_mul(base / scale)) ** exponent
    return constant, kernel


def _scale(base: sympy.Expr, i: sympy.Symbol) -> sympy.Expr:
    """The slope of a line that is not level, and 1 for anything else."""
    if not base.is_polynomial(i):
        return sympy.S.One
    slope = factored(base.diff(i))
    return slope if not slope.has(i) and has_no_pole(1 / slope) else sympy.S.One


def _with_common_harmonics(formula: sympy.Expr) -> sympy.Expr:
    """H(x + s) is H(x) + 1 / (x + 1) + … + 1 / (x + s), and likewise for higher orders."""
    families: dict[tuple[sympy.Expr, sympy.Expr], dict[sympy.Expr, sympy.Expr]] = {}
    for node in leaves(formula):
        if isinstance(node, sympy.harmonic):
            shift, rest = sympy.expand_mul(node.args[0]).as_coeff_Add()
            order = node.args[1] if len(node.args) > 1 else sympy.S.One
            if abs(shift) <= _LONGEST_SHIFT:
                families.setdefault((rest + shift % 1, order), {})[node] = shift // 1
    images = {}
    for (x, order), shifts in families.items():
        least = min(shifts.values())
        for node, shift in shifts.items():
            steps = ((x + s) ** -order for s in range(least + 1, shift + 1))
            images[node] = sympy.harmonic(x + least, order) + sympy.Add(*steps)
    return replaced(formula, lambda node: images.get(node, node))
