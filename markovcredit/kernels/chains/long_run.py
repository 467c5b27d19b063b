"""What a chain does over all of time: where it ends up, and what adds up on the way.

Nothing here subtracts, but a ratio of two chances can pass the range of floats. So floats should
run these in balls, through ``ar.carefully``.
"""

from collections.abc import Sequence

import numpy as np

from ...arithmetic import Arithmetic, Array, Exact, Scalar, exact
from . import choice
from .chain import Chain, support
from .choice import Start
from .elimination import Elimination
from .stages import Stages


def limit(ar: Arithmetic, stages: Stages, start: Start) -> Array:
    """The law as t → ∞: the chance of each block that is never left, times its stationary law."""
    chain, law = _last_stage(ar, stages, start)
    reached = chain.after(support(law))
    passing = reached & ~chain.is_recurrent
    staying = np.flatnonzero(reached & chain.is_recurrent)
    _, first, block_of = np.unique(chain.blocks[staying], return_index=True, return_inverse=True)

    def by_block(values: Array) -> Array:
        totals = ar.zeros(len(first))
        np.add.at(totals, block_of, values[staying])
        return totals[block_of]

    # For each year in a block's first state, the years in its other states.
    years = ar.zeros(chain.size)
    years[staying[first]] = ar.number(1)
    others = reached & chain.is_recurrent & ~support(years)
    years += Elimination(ar, chain, others).times(flows(ar, chain, years))

    result = ar.zeros(chain.size)
    result[staying] = years[staying] / by_block(years)
    if len(first) > 1:
        entering = law + flows(ar, chain, Elimination(ar, chain, passing).times(law))
        result[staying] *= by_block(entering)
    return result


def flows(ar: Arithmetic, chain: Chain, amounts: Array) -> Array:
    """Σ_i amounts_i · q_ij for each state j: the rate of entries from a law, or their number."""
    entering = ar.zeros(chain.size)
    np.add.at(entering, chain.targets, amounts[chain.sources] * chain.rates(ar).moves)
    return entering


def can_stay(stages: Stages, starts: Array, states: Array) -> bool:
    """Whether the chain can spend infinite time in some marked states, from other marked ones."""
    return bool((stages.possible(starts) & stages.chains[-1].listed.is_recurrent & states).any())


def accumulated(
    ar: Arithmetic, stages: Stages, start: Start, weights: Sequence[Sequence[Exact]]
) -> Scalar:
    """E[∫ … ∫ w_1(X(s_1)) ⋯ w_n(X(s_n))] over s_1 < … < s_n, for weights from 0 to 1.

    Moments of times are such integrals. The chain must not stay where a weight is above 0.
    The vectors v_0 = the law and v_j' = v_j·Q + v_(j-1)·w_j hold the first j integrals so far.
    """
    first = stages.chains[0]
    sums = [choice.start_vector(ar, first, start), *ar.zeros(len(weights), stages.size)]
    lengths = stages.lengths(0, stages.knots[-1])[:-1] if stages.knots else []
    for chain, length in zip(stages.chains, lengths, strict=False):
        sums = _through_a_stage(ar, chain.listed, length, sums, weights)

    chain = stages.chains[-1].listed
    passing = chain.after(support(sums[0]) | support(sums[-1])) & ~chain.is_recurrent
    elimination = Elimination(ar, chain, passing)
    total = sums[0]
    for so_far, weight in zip(sums[1:], weights, strict=True):
        total = so_far + elimination.times(total) * ar.array(weight)
    return total.sum()


def _through_a_stage(
    ar: Arithmetic,
    chain: Chain,
    length: Exact,
    sums: list[Array],
    weights: Sequence[Sequence[Exact]],
) -> list[Array]:
    """The v_j after a stage, from a larger chain with a copy of the states for each.

    Copy j moves on to copy j + 1 at the rate w/length, and to a sink at the rest of the rate
    1/length. So it holds v_j / length^j, damped by e^-1 at the end of the stage.
    """
    size, copies = chain.size, len(sums)
    sink = copies * size
    own = list(zip(chain.sources.tolist(), chain.targets.tolist(), chain.exact_rates, strict=True))
    moves = []
    for copy, weight in enumerate([*weights, [exact(0)] * size]):
        offset = copy * size
        moves += [(offset + i, offset + j, rate) for i, j, rate in own]
        for k, share in enumerate(weight):
            moves.append((offset + k, offset + size + k, share / length))
            moves.append((offset + k, sink, (1 - share) / length))
    scales = [ar.number(length**j) for j in range(copies)]
    start = np.concatenate([*(v / x for v, x in zip(sums, scales, strict=True)), ar.zeros(1)])
    law = choice.laws(ar, Chain.of(sink + 1, moves), [length], start)[0]
    undamped = law[:sink].reshape(copies, size) * ar.exp(ar.number(1))
    return [ar.tidy(v * x) for v, x in zip(undamped, scales, strict=True)]


def _last_stage(ar: Arithmetic, stages: Stages, start: Start) -> tuple[Chain, Array]:
    """The chain that holds for ever, and the law when it begins."""
    begin = stages.knots[-1] if stages.knots else 0
    return stages.chains[-1].listed, stages.moved(ar, start, 0, begin)
