"""Proofs for every k and n, from the equations that define a law.

A birth chain has P_k' = λ_(k-1) P_(k-1) - λ_k P_k, with λ_n = 0, and starts at k = 0. Each P_k then
follows from the one below. In a pool that is part of any larger one, X(k, n) = P_k / C(n, k) obeys
Pascal's rule X(k, n) = X(k, n + 1) + X(k + 1, n + 1), and so follows from the moments X(n, n).
"""

from collections.abc import Callable, Iterable
from contextlib import suppress

import sympy
from sympy import Basic, Expr

from ...distribution.formulas import CountFormulas
from ..budget import SYMPY_FAILURES, OverBudgetError
from ..domain import Domain
from ..proof import vanishes
from ..ranges import Range
from .cells import Cell, cells
from .claim import Claim
from .regularity import Regularity


def prove(claim: Claim) -> str | None:
    """What the claim was proved by, if it was."""
    proofs: dict[str, Callable[[Claim, CountFormulas], bool]] = {
        "the forward equation and the law at time 0": _by_forward_equation,
        "Pascal's rule and the moments": _by_pascals_rule,
        "the model's general formula": _by_general_formula,
    }
    for method, proof in proofs.items():
        with suppress(OverBudgetError, *SYMPY_FAILURES):
            if claim.general is not None and proof(claim, claim.general):
                return method
    return None


class _Algebra:
    """Formulas on a cell, with the parameters in their ranges or at their values.

    ``free`` symbols take all their values, whatever ``where`` says.
    """

    def __init__(self, claim: Claim, *free: Expr) -> None:
        self.claim = claim
        given = {x: limit for x, limit in claim.where.items() if x not in free}
        self.values = Domain(given, list(given), []).fixed()
        self.ranges = {
            x: limit
            for x, limit in given.items()
            if isinstance(limit, Range) and not any(end.free_symbols - set(given) for end in limit)
        }

    def fixed(self, formula: Basic) -> Basic:
        return formula.subs(self.values)

    def on(self, cell: Cell, formula: Basic, k_step: int = 0, n_step: int = 0) -> Basic:
        return cell.settled(self.claim.at(self.fixed(formula), cell.k + k_step, cell.n + n_step))

    def cells_within(self, bounds: Iterable[Basic]) -> list[Cell]:
        """All but those that surely lie outside."""
        within = sympy.And(*bounds)
        return [cell for cell in cells(self.claim.n) if self.on(cell, within) is not sympy.false]

    def is_zero(self, difference: Expr) -> bool:
        if difference.has(sympy.nan, sympy.zoo):
            return False
        return vanishes(difference, Domain(self.ranges, [difference], []))


def _by_forward_equation(claim: Claim, law: CountFormulas) -> bool:
    if law.births is None or law.time is None or not law.time.is_Symbol:
        return False
    algebra = _Algebra(claim, law.time)
    rate = algebra.fixed(law.births(claim.k))
    if rate.has(law.time):
        return False
    t = sympy.Dummy("t", nonnegative=True)  # a positive one would hide a jump at time 0
    formula = algebra.fixed(claim.formula).subs(law.time, t)

    def solves(cell: Cell) -> bool:
        is_top = cell.k == cell.n
        if is_top and _is_what_is_left(algebra, cell):
            return True
        chance = algebra.on(cell, formula)
        leaving = sympy.S.Zero if is_top else algebra.on(cell, rate)
        if not all(map(Regularity(cell, t).holds, (chance, leaving))):
            return False
        inflow = 0 if cell.k == 0 else algebra.on(cell, rate * formula, k_step=-1)
        start = _at_time_zero(chance, t, cell) - int(cell.k == 0)
        equation = chance.diff(t) - inflow + leaving * chance
        return algebra.is_zero(start) and algebra.is_zero(equation)

    # The induction starts at k = 0, even if the claim does not.
    return all(map(solves, algebra.cells_within(claim.ceilings)))


def _is_what_is_left(algebra: _Algebra, top: Cell) -> bool:
    """Whether the formula at k = n is 1 less the sum of its own values below."""
    claim = algebra.claim
    n = claim.n
    for total in sympy.ordered(claim.formula.atoms(sympy.Sum)):
        index, first, last = total.limits[-1]
        if len(total.limits) > 1 or first != 0 or last not in (n - 1, claim.k - 1):
            continue
        if index != claim.k and total.function.has(claim.k):
            continue
        if not algebra.is_zero(algebra.on(top, claim.formula) + algebra.on(top, total) - 1):
            continue
        term = total.function.subs(index, claim.k)
        below = (cell for cell in cells(n) if cell.k != cell.n)
        if all(algebra.is_zero(algebra.on(cell, term - claim.formula)) for cell in below):
            return True
    return False


def _at_time_zero(formula: Expr, t: sympy.Symbol, cell: Cell) -> Expr:
    def power_of_zero(power: Expr) -> Expr:
        return sympy.S.Zero if cell.sign(power.exp).is_positive else sympy.nan

    return formula.subs(t, 0).replace(lambda x: x.is_Pow and x.base == 0, power_of_zero)


def _by_pascals_rule(claim: Claim, law: CountFormulas) -> bool:
    algebra = _Algebra(claim)
    moment = law.all_of(claim.k)
    if moment is None or not claim.n.is_Symbol or algebra.fixed(moment).has(claim.n):
        return False
    pattern = claim.formula / sympy.binomial(claim.n, claim.k)

    def obeys(cell: Cell) -> bool:
        chance = algebra.on(cell, pattern)
        if not Regularity(cell).holds(chance):
            return False
        if cell.k == cell.n and not algebra.is_zero(chance - algebra.on(cell, moment)):
            return False
        spared = algebra.on(cell, pattern, n_step=1)
        struck = algebra.on(cell, pattern, k_step=1, n_step=1)
        return algebra.is_zero(chance - spared - struck)

    one_name = algebra.fixed(claim.formula)
    total = claim.at(one_name, 0, 1) + claim.at(one_name, 1, 1)
    return algebra.is_zero(total - 1) and all(map(obeys, cells(claim.n)))


def _by_general_formula(claim: Claim, law: CountFormulas) -> bool:
    algebra = _Algebra(claim)
    own = law.pmf(claim.k)

    def agrees(cell: Cell) -> bool:
        sides = [algebra.on(cell, side) for side in (claim.formula, own)]
        is_defined = all(map(Regularity(cell, skips_ranges=True).holds, sides))
        return is_defined and algebra.is_zero(sides[0] - sides[1])

    return all(map(agrees, algebra.cells_within([*claim.floors, *claim.ceilings])))
