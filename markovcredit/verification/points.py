"""The points at which formulas are compared. They are the same on every run.

Chance never hits a = b, and seldom a thin tranche. So the signs of the switches cut the domain
into cells, and a walk from cell to cell, one variable at a time, finds a point in each.
"""

import itertools
import random
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy

from .budget import SYMPY_FAILURES, Budget, OverBudgetError
from .domain import Domain
from .draws import natural_ends
from .enclosure import Enclosure
from .roots import roots, simplest_between
from .substitution import substitute
from .switches import branches, stairs, switches_in
from .values import NoValueError, floor, sign, to_rational
from .variables import Point, parts

_DRAWS = 200  # conditions may rule out most of them
_DRAW_STEPS = 1_000_000  # for the ends and conditions at all the draws
_SMALL_WHOLES = 5  # values of each whole variable, from the end of its range or from 0
_SMALL_POINTS = 25  # all of those, for two variables
_WALKS = 3  # each from its own start, lest the sides agree by chance at the point of a cell
_WALK_STEPS = 150_000  # about a second
_MOVE_STEPS = 20  # what making a point costs
_MOST_SWITCHES = 500  # each is evaluated at every move
_MOST_AT_ENDS = 30  # of switches made from others, whose number may treble with each variable


def random_points(domain: Domain) -> Iterator[Point]:
    """Simple points first, and then ones of every size and near the ends."""
    budget = Budget(_DRAW_STEPS)
    with suppress(OverBudgetError):
        for point in _draws(domain, budget):
            if domain.contains(Enclosure(point, budget)):
                yield point


def small_whole_points(domain: Domain) -> Iterator[Point]:
    """The least values of the whole variables, where formulas fail most and chance may not look."""
    wholes = [x for x in domain.variables if domain.is_whole(x) and x not in domain.values]
    start = next(random_points(domain), None)
    if not wholes or start is None:
        return
    budget = Budget(_DRAW_STEPS)
    choices = itertools.islice(itertools.product(range(_SMALL_WHOLES), repeat=len(wholes)), _DRAWS)
    for steps in sorted(choices, key=sum)[:_SMALL_POINTS]:
        with suppress(NoValueError, OverBudgetError):
            point = start
            for variable, step in zip(wholes, steps, strict=True):
                low = domain.ends(variable, point, budget).low
                least = sympy.S.Zero if low.is_infinite else sympy.ceiling(low)
                point = domain.move(point, variable, least + step, budget)
            if domain.contains(Enclosure(point, budget)):
                yield point


def cell_points(
    domain: Domain, formulas: Sequence[sympy.Expr], edges: Iterable[sympy.Expr] = ()
) -> Iterator[Point]:
    """Points at and between the breakpoints of the formulas, the domain and further ``edges``."""
    walls = [*edges, *(high - low for low, high in domain.ranges.values())]
    written = [_written_out(x, domain) for x in (*formulas, *domain.conditions)]
    walls = [_written_out(wall, domain) for wall in walls if not wall.is_infinite]
    with suppress(OverBudgetError):
        for start in itertools.islice(_draws(domain, Budget(_DRAW_STEPS)), _WALKS):
            budget = Budget(_WALK_STEPS)
            with suppress(OverBudgetError):
                switches = _switches(written, walls, Enclosure(start, budget))
                switches += _at_ends(switches, domain, budget)
                if switches:
                    yield from _Walk(domain, switches, budget).points(start)


def _draws(domain: Domain, budget: Budget) -> Iterator[Point]:
    rng = random.Random(0)
    seen = set()
    for attempt in range(_DRAWS if domain.variables else 1):
        with suppress(NoValueError):
            point = domain.draw(rng, attempt, budget)
            place = tuple(point.values())
            if place not in seen:
                seen.add(place)
                yield point


def _written_out(formula: sympy.Basic, domain: Domain) -> sympy.Basic:
    """The formula with the given values put in and its sums written out, if that is cheap.

    Its cases are kept, since the edge of the only case is a breakpoint too.
    """
    with suppress(OverBudgetError, *SYMPY_FAILURES):
        fixed = domain.fixed()
        cases = [part for part in parts(formula) if isinstance(part, sympy.Piecewise)]
        conditions = [condition for part in cases for _, condition in part.args]
        written = [substitute(x, fixed) for x in (formula, *conditions)]
        return sympy.Tuple(*written) if conditions else written[0]
    return formula


def _switches(
    formulas: Sequence[sympy.Basic], walls: Sequence[sympy.Expr], at: Enclosure
) -> list[sympy.Expr]:
    found = itertools.chain(walls, switches_in(*formulas), _nearest_steps(formulas, at))
    switches: dict[sympy.Expr, None] = {}
    with suppress(OverBudgetError, *SYMPY_FAILURES):
        for switch in found:
            at.budget.spend(_MOVE_STEPS)
            if isinstance(switch, sympy.Expr) and switch.free_symbols and -switch not in switches:
                switches[switch] = None
            if len(switches) == _MOST_SWITCHES:
                break
    return list(switches)


def _at_ends(switches: list[sympy.Expr], domain: Domain, budget: Budget) -> list[sympy.Expr]:
    """Where switches meet the ends of ranges: a + b = 1 has a root a > 0 only if b < 1."""
    found: list[sympy.Expr] = []
    for variable in reversed(domain.variables):
        ends = [*domain.ranges.get(variable, ()), *natural_ends(variable)]
        finite = [end for end in dict.fromkeys(ends) if not end.is_infinite]
        shared = [x for x in switches + found if x.has(variable) and len(x.free_symbols) > 1]
        for switch, end in itertools.product(shared, finite):
            if len(found) == _MOST_AT_ENDS:
                return found
            budget.spend(_MOVE_STEPS)
            with suppress(OverBudgetError, *SYMPY_FAILURES):
                edge = substitute(switch, {variable: end})
                if edge.free_symbols and edge not in switches + found:
                    found.append(edge)
    return found


def _nearest_steps(formulas: Sequence[sympy.Basic], at: Enclosure) -> Iterator[sympy.Expr]:
    """Stairs have endless steps: take those at 0 and 1, and those on either side of the point."""
    for part in parts(*formulas):
        for height in stairs(part):
            with suppress(NoValueError):
                below = to_rational(floor(at(height)))
                for step in (0, 1, below, below + 1):
                    yield from branches(height - step)


class _Walk:
    """A search through the cells, the nearest first."""

    def __init__(self, domain: Domain, switches: list[sympy.Expr], budget: Budget) -> None:
        self.domain = domain
        self.switches = switches
        self.budget = budget
        self.lines_walked: set[tuple[sympy.Expr, ...]] = set()

    def points(self, start: Point) -> Iterator[Point]:
        """It passes through cells outside the domain too, since these may lead into it."""
        cells = set()
        waiting = deque([iter([start])])
        while waiting:
            for point in waiting.popleft():
                at = Enclosure(point, self.budget)
                is_inside = self.domain.contains(at)
                cell = (is_inside, *(_sign_or_none(switch, at) for switch in self.switches))
                if cell not in cells:
                    cells.add(cell)
                    waiting.append(self._neighbours(point))
                    if is_inside:
                        yield point

    def _neighbours(self, point: Point) -> Iterator[Point]:
        free = [x for x in self.domain.variables if x not in self.domain.values]
        for variable in free:
            line = tuple(x if x == variable else point[x] for x in free)
            if line in self.lines_walked:
                continue
            self.lines_walked.add(line)
            for value in self._stops(point, variable):
                self.budget.spend(_MOVE_STEPS)
                with suppress(NoValueError):
                    yield self.domain.move(point, variable, value, self.budget)

    def _stops(self, point: Point, variable: sympy.Expr) -> list[sympy.Rational]:
        """The values of one variable between its breakpoints, and at them."""
        try:
            ends = self.domain.ends(variable, point, self.budget)
        except NoValueError:
            return []
        at = Enclosure(point, self.budget)
        switches = [switch for switch in self.switches if switch.has(variable)]
        found = {root for switch in switches for root in roots(switch, variable, ends, at)}
        cuts = sorted(root for root in found if ends.low <= root <= ends.high)
        if not cuts:
            return []
        if variable.is_integer:
            # Two on each side, so that an open range that ends at the cut holds an integer.
            return sorted({cut // 1 + k for cut in cuts for k in (-2, -1, 0, 1, 2)})
        edges = sorted({ends.low, *cuts, ends.high})
        return [*itertools.starmap(simplest_between, itertools.pairwise(edges)), *cuts]


def _sign_or_none(switch: sympy.Expr, at: Enclosure) -> int | None:
    try:
        return sign(at(switch))
    except NoValueError:
        return None
