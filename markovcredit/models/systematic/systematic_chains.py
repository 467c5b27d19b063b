"""The Markov chain of systematic defaults, and the paper's two approximations of the count."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arithmetic import Arithmetic, Array, Limits, Number, Symbols, exact, sign
from ...curves.hazard import Hazard, cumulative_hazards, knots_of, rate_after
from ...curves.piecewise import lengths
from ...errors import LimitError, ParameterError
from ...kernels import chains
from ...kernels.chains import Chain
from .comonotonic import fronts, rates_by_piece, riskiest_first

if TYPE_CHECKING:
    from sympy import Basic

MAX_MOVES = 500_000
_NAMES = Limits(floats=2_000, digits=2_000, exact=30, symbols=16)


class Rows(NamedTuple):
    """The rows of a `SystematicDefault`."""

    idiosyncratic: Sequence[Hazard]
    systematic: Sequence[Hazard]
    sizes: Sequence[int]

    def levels(self) -> Counter[Hazard]:
        """The number of names with each systematic hazard."""
        counts: Counter[Hazard] = Counter()
        for hazard, size in zip(self.systematic, self.sizes, strict=True):
            counts[hazard] += size
        return counts


def systematic_rates(rows: Rows, start: Number) -> dict[tuple[int, int], Number]:
    """The rates of M from a time on: i moves to j > i at the rate λ_j - λ_(j+1)."""
    levels = rows.levels()
    if len(levels) * sum(rows.sizes) > MAX_MOVES:
        raise LimitError(
            f"the chain of systematic defaults is past the limit of {MAX_MOVES:,} moves: "
            "use fewer names or clusters"
        )
    order = _lasting_order(rows)
    rates = [*(exact(rate_after(hazard, start)) for hazard in order), 0]
    ends = itertools.accumulate(levels[hazard] for hazard in order)
    steps = zip(ends, itertools.pairwise(rates), strict=True)
    return {(i, j): x - y for j, (x, y) in steps for i in range(j) if x != y}


def assumed_rates(rows: Rows) -> list["Basic"]:
    """The relations that `systematic_rates` takes for granted, on every piece of the curves."""
    return [
        Symbols().number(higher) >= Symbols().number(lower)
        for pair in itertools.pairwise(_lasting_order(rows))
        for higher, lower in rates_by_piece(*pair)
        if sign(higher - lower) is None
    ]


def markov_law(rows: Rows, t: Number, ar: Arithmetic) -> Array:
    """The count as one chain, with the moves of M and single idiosyncratic defaults (section 5)."""
    names = sum(rows.sizes)
    own, *others = dict.fromkeys(rows.idiosyncratic)
    ar.check_size(names, _NAMES, "names in an approximation")
    if others:
        raise ParameterError(
            f"the idiosyncratic hazards {own} and {others[0]} differ, but the Markov approximation "
            "needs one for all names: use method='poisson', or the exact law"
        )
    knots = tuple(knots_of([own, *rows.systematic]))
    law = Chain.of(names + 1, []).point(ar)
    for start, length in zip((0, *knots), lengths(knots, t), strict=True):
        rates = systematic_rates(rows, start)
        alone = exact(rate_after(own, start))
        for i in range(names):
            rates[i, i + 1] = rates.get((i, i + 1), 0) + (names - i) * alone
        chain = Chain.of(names + 1, ((i, j, rate) for (i, j), rate in rates.items()))
        law = chains.laws(ar, chain, [length], law)[0]
    return law


def poisson_law(rows: Rows, t: Number, ar: Arithmetic) -> Array:
    """Equation 11 with each N_j a Poisson count. What would pass the last name is put on it."""
    names = sum(rows.sizes)
    levels = rows.levels()
    ar.check_size(names, _NAMES, "names in an approximation")

    def law(fine: Arithmetic) -> Array:
        ((order, _, weights),) = fronts(fine, list(levels), [t])
        means = cumulative_hazards(fine, rows.idiosyncratic, [t])[:, 0] * np.array(rows.sizes)
        result = fine.zeros(names + 1)
        fallen = 0
        left = np.ones(len(means), dtype=bool)
        for hazard, weight in zip(order, weights[:-1, 0], strict=True):
            # `fallen` names are down systematically, and the rows `left` default alone.
            mean = means[left].sum()
            head = np.cumprod([fine.exp(-mean), *(mean / k for k in range(1, names - fallen))])
            result[fallen:] += np.append(head, 1 - head.sum()) * weight
            fallen += levels[hazard]
            left &= [x != hazard for x in rows.systematic]
        result[-1] += weights[-1, 0]
        return result

    return ar.carefully(law)


def _lasting_order(rows: Rows) -> list[Hazard]:
    """The systematic hazards, the riskiest first. If one order always holds, it does so late."""
    hazards = list(rows.levels())
    late = exact(max(knots_of(hazards), default=0)) + 1
    order = [hazard for hazard, _ in riskiest_first(hazards, late)]
    for x, y in itertools.pairwise(order):
        if any(sign(higher - lower) == -1 for higher, lower in rates_by_piece(x, y)):
            raise ParameterError(
                f"the systematic hazards {x} and {y} cross, but a Markov chain needs one order at "
                "all times: use the exact law, defaults(t), which does not"
            )
    return order
