"""A normal form for ratios of gamma functions, and for sums and products with shifted limits.

`normal_form` writes ``binomial``, ``rf``, ``ff``, ``factorial`` and ``beta`` by Γ, and each
Γ(x + m) as x (x + 1) … (x + m - 1) Γ(x), so that `algebra.is_zero` sees what cancels. If the normal
form is 0, so is the formula wherever it is defined. The normal form itself may have further poles.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator

import sympy

from ...algebra import factored, is_zero
from ..budget import OverBudgetError
from ..variables import RANGES

_LONGEST_SHIFT = 200  # each step of a shift is a factor
_INDEX_SHIFTS = (0, 1, -1, 2, -2)  # tried between the terms of two sums or products
_MOST_RANGES = 30  # each two are compared


def normal_form(formula: sympy.Expr) -> sympy.Expr:
    """The formula with one Γ, sum or product for each family whose members differ by shifts.

    >>> a = sympy.Symbol("a")
    >>> normal_form(sympy.gamma(a + 2) / sympy.factorial(a - 1))
    a*(a + 1)
    """
    formula = _with_common_ranges(formula)
    formula = replaced(formula, _as_rising_factorials)
    safe = _continuous_quotients(formula)
    formula = replaced(formula, lambda x: _by_gammas(x) if x in safe or not _counted(x) else x)
    return _with_common_gammas(formula)


def term_ratio(term: sympy.Expr, k: sympy.Symbol) -> sympy.Expr | None:
    """term(k + 1) / term(k) as a rational function of k; ``None`` if it is not seen to be one.

    It holds where the term is not 0 and the ratio has no pole, for almost all values of the other
    symbols.

    >>> n, k = sympy.symbols("n k")
    >>> term_ratio(sympy.binomial(n, k) * 2**k, k)
    2*(-k + n)/(k + 1)
    """
    ratio = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        step = sympy.expand(exponent.subs(k, k + 1) - exponent)
        if not base.has(k):
            ratio *= base**step
        elif exponent.is_Integer:
            quotient = _with_common_ranges(base.subs(k, k + 1) / base)
            ratio *= _with_common_gammas(replaced(quotient, _by_gammas)) ** exponent
        else:
            return None
    return ratio if ratio.is_rational_function(k) else None


def leaves(node: sympy.Expr) -> Iterator[sympy.Expr]:
    """The parts of which the formula is a rational function."""
    if _is_arithmetic(node):
        for argument in node.args:
            yield from leaves(argument)
    else:
        yield node


def _is_arithmetic(node: sympy.Expr) -> bool:
    return node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)


def replaced(node: sympy.Expr, change: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    if _is_arithmetic(node):
        return node.func(*(replaced(argument, change) for argument in node.args))
    return change(node)


def _counted(node: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The argument of the Γ above the bar, and the count, of what is defined at that Γ's poles."""
    if isinstance(node, (sympy.binomial, sympy.ff)):
        return node.args[0] + 1, node.args[1]
    if isinstance(node, sympy.rf):
        return node.args[0] + node.args[1], node.args[1]
    return None


def _continuous_quotients(formula: sympy.Expr) -> set[sympy.Expr]:
    """Those binomials and rising factorials that are the limits of their quotients of gammas.

    At a pole above the bar that is so only while the count stands still: C(2n - 1, n) is
    C(2n, n) / 2 for all n but 0. So a symbol that is in no count must be able to move the pole.
    """
    counted = {x: pair for x in leaves(formula) if (pair := _counted(x))}
    at_risk = {x: pair for x, pair in counted.items() if not factored(pair[0]).is_positive}
    still = set().union(*(count.free_symbols for _, count in at_risk.values()))

    def can_move(top: sympy.Expr) -> bool:
        movers = (x for x in top.free_symbols - still if x.is_Symbol)
        slopes = (sympy.numer(factored(top.diff(x))) for x in movers if top.is_rational_function(x))
        return any(
            slope.is_nonzero or (slope != 0 and slope.is_polynomial() and not slope.has(*still))
            for slope in slopes
        )

    return {x for x, (top, _) in counted.items() if x not in at_risk or can_move(top)}


def gamma_arguments(node: sympy.Basic) -> tuple[list[sympy.Expr], list[sympy.Expr]] | None:
    """If the node is a quotient of gamma functions: their arguments above the bar, and below."""
    match node, node.args:
        case sympy.gamma(), (x,):
            return [x], []
        case sympy.factorial(), (x,):
            return [x + 1], []
        case sympy.binomial(), (x, k):
            return [x + 1], [k + 1, x - k + 1]
        case sympy.rf(), (x, k):
            return [x + k], [x]
        case sympy.ff(), (x, k):
            return [x + 1], [x - k + 1]
        case sympy.beta(), (x, y):
            return [x, y], [x + y]
    return None


def _by_gammas(node: sympy.Expr) -> sympy.Expr:
    arguments = gamma_arguments(node)
    if arguments is None:
        return node
    if len(node.args) == 2:
        x, k = node.args
        if any(y.is_Rational and abs(y) > _LONGEST_SHIFT for y in (x, k, x + k, x - k)):
            return node
    above, below = (sympy.Mul(*map(sympy.gamma, side)) for side in arguments)
    return above / below


def _with_common_gammas(formula: sympy.Expr) -> sympy.Expr:
    gammas = sympy.ordered({x for x in leaves(formula) if isinstance(x, sympy.gamma)})
    families: dict[sympy.Expr, dict[sympy.Expr, int]] = {}  # each member's shift from the first
    for gamma in gammas:
        (argument,) = gamma.args
        for first, shifts in families.items():
            shift = factored(argument - first)
            if shift.is_Integer and abs(shift) <= _LONGEST_SHIFT:
                shifts[gamma] = int(shift)
                break
        else:
            families[argument] = {gamma: 0}
    images = {}
    for first, shifts in families.items():
        least = min(shifts.values())
        for gamma, shift in shifts.items():
            steps = sympy.Mul(*(first + i for i in range(least, shift)))
            images[gamma] = steps * sympy.gamma(first + least)
    return replaced(formula, lambda x: images.get(x, x))


def _with_common_ranges(formula: sympy.Expr) -> sympy.Expr:
    """Sums or products of one term, as that over their common range and the terms at the ends."""
    ranges = {x for x in leaves(formula) if isinstance(x, RANGES) and len(x.limits) == 1}
    if len(ranges) > _MOST_RANGES:
        raise OverBudgetError
    families: dict[sympy.Expr, dict[sympy.Expr, tuple[int, int]]] = {}
    for node in sympy.ordered(ranges):
        for first, members in families.items():
            if (offsets := _offsets(node, first)) is not None:
                members[node] = offsets
                break
        else:
            families[node] = {node: (0, 0)}
    images: dict[sympy.Expr, sympy.Expr] = {}
    for first, members in families.items():
        index, low, high = first.limits[0]
        start = max(below for below, _ in members.values())
        stop = min(above for _, above in members.values())
        core = first.func(first.function, (index, low + start, high + stop))
        end_terms = {}
        for node, (below, above) in members.items():
            ends = [low + i for i in range(below, start)]
            ends += [high + i for i in range(stop + 1, above + 1)]
            end_terms[node] = [first.function.subs(index, end) for end in ends]
        if (start, stop) in members.values() or _may_stand_alone(core, end_terms.values()):
            join = sympy.Add if isinstance(first, sympy.Sum) else sympy.Mul
            images |= {node: join(core, *terms) for node, terms in end_terms.items()}
    return replaced(formula, lambda x: images.get(x, x))


def _may_stand_alone(core: sympy.Expr, end_terms: Iterable[list[sympy.Expr]]) -> bool:
    """Whether a common range that is none of the given ones has a value wherever they have.

    Where they are empty it runs backwards, and must undo an end term. That fails if the term is
    then a pole or, in a product, 0: Π (j + n) from 1 to n is twice that from 0 to n - 1, unless n
    is 0. It is no risk if the term and the two ends vary apart.
    """
    index, low, high = core.limits[0]
    if factored(high - low + 2).is_positive:
        return True
    symbols = [core.function.free_symbols - {index}, low.free_symbols, high.free_symbols]
    if any(x & y for x, y in itertools.combinations(symbols, 2)):
        return False
    return isinstance(core, sympy.Sum) or not any(map(is_zero, itertools.chain(*end_terms)))


def _offsets(node: sympy.Expr, first: sympy.Expr) -> tuple[int, int] | None:
    """How far the limits of a node lie from those of another with the same terms."""
    index, *ends = node.limits[0]
    first_index, *first_ends = first.limits[0]
    if node.func is not first.func or any(x.is_infinite for x in (*ends, *first_ends)):
        return None
    below, above = (factored(x - y) for x, y in zip(ends, first_ends, strict=True))
    if not all(gap.is_Integer and abs(gap) <= _LONGEST_SHIFT for gap in (below, above)):
        return None
    i = sympy.Dummy()
    for shift in _INDEX_SHIFTS:
        if is_zero(node.function.subs(index, i) - first.function.subs(first_index, i + shift)):
            return int(below) + shift, int(above) + shift
    return None


def _as_rising_factorials(node: sympy.Expr) -> sympy.Expr:
    """Π (a + b i), for n values of i from 0, is bⁿ rf(a / b, n)."""
    if not isinstance(node, sympy.Product) or len(node.limits) > 1:
        return node
    index, low, high = node.limits[0]
    count = high - low + 1
    if count.is_infinite:
        return node
    result = sympy.S.One
    for factor in sympy.Mul.make_args(factored(node.function)):
        base, exponent = factor.as_base_exp()
        if not factor.has(index):
            result *= factor**count
            continue
        if not (exponent.is_Integer and base.is_polynomial(index)):
            return node
        slope = base.diff(index)
        if slope.has(index) or not slope.is_nonzero:
            return node
        start = base.subs(index, low) / slope
        result *= (slope**count * sympy.rf(start, count, evaluate=False)) ** exponent
    return result
