"""The chances and the moments of a network's default times, as weights on its states.

Like names default in a random order. So given the counts, the j-th of some names in a group of n
has survived with the chance (alive - j) / (n - j), if the j before it are known to live as long.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...arithmetic import Arithmetic, Array, Floats, Scalar, has_symbols
from ...kernels.chains import ProductChain, Stages, long_run
from ..base import correlation_from
from .network import Network
from .weighed_paths import Weight

_CAREFUL_STATES = 1_024  # up to here, floats find moments in balls; past it, they list no move


def surviving(network: Network, g: int, others: int = 0) -> Weight:
    """That a name of a group lives, if so many others of it are known to."""
    size = network.sizes[g] - others
    return Weight(np.maximum(size - network.chains[0].counts(g), 0), size)


def defaulted(network: Network, g: int, others: int = 0) -> Weight:
    """That a name of a group has defaulted, if so many others of it are known to have."""
    return Weight(np.maximum(network.chains[0].counts(g) - others, 0), network.sizes[g] - others)


def like_names_before(groups: Sequence[int]) -> list[int]:
    """For each entry, how many earlier ones are of its group."""
    seen = Counter[int]()
    before = []
    for g in groups:
        before.append(seen[g])
        seen[g] += 1
    return before


def can_stay(stages: Stages, weight: Weight) -> bool:
    """Whether the chain can stop for ever in a state that has some weight."""
    states: Array = np.arange(stages.size) == 0
    chains = _unlisted(stages)
    if not chains:
        return long_run.can_stay(stages, states, weight.parts > 0)
    for chain in chains:
        states = chain.after(states)
    return bool((states & (chains[-1].exits == 0) & (weight.parts > 0)).any())


def is_swept(ar: Arithmetic, stages: Stages, weights: int) -> bool:
    """Whether `accumulated`, with so many weights, runs in plain floats and lists no move."""
    is_large = isinstance(ar, Floats) and bool(_unlisted(stages))
    return is_large and (weights == 1 or not stages.knots)


def accumulated(ar: Arithmetic, stages: Stages, weights: Sequence[Weight]) -> Scalar:
    """E[∫ … ∫ w_1(X(s_1)) ⋯ w_n(X(s_n))] over s_1 < … < s_n. See `long_run.accumulated`."""
    if not is_swept(ar, stages, len(weights)):
        shares = [[Fraction(x, w.total) for x in w.parts.tolist()] for w in weights]
        return ar.carefully(lambda fine: long_run.accumulated(fine, stages, 0, shares))
    law = stages.moved(ar, 0, 0, 0)
    before_the_last_stage = 0.0
    for chain, begin, end in zip(stages.chains, [0, *stages.knots], stages.knots, strict=False):
        (law,), (years,), _ = Stages([chain]).integrals(ar, [end - begin], [0], law)
        before_the_last_stage += weights[0].on(years).sum()
    for weight in weights:
        law = weight.on(_unlisted(stages)[-1].occupation(law))
    return before_the_last_stage + law.sum()


def time_correlation(ar: Arithmetic, network: Network, g: int, h: int) -> Scalar:
    """Of two names in the groups g and h, from τ = ∫ 1{τ > s} ds.

    In E[τ_1 τ_2] = ∫∫ P(τ_1 > s, τ_2 > u), either name may be the one with the later time.
    """

    def integral(*weights: Weight) -> Scalar:
        return accumulated(ar, network.stages, weights)

    first = surviving(network, g)
    second = surviving(network, h)
    first_mean = integral(first)
    # To outlive both s and a later u is to outlive u, so the earlier weight only marks the states.
    first_variance = 2 * integral(_marks(first), first) - first_mean * first_mean
    if g == h:
        product = 2 * integral(surviving(network, g, others=1), first)
        return (product - first_mean * first_mean) / first_variance
    second_mean = integral(second)
    second_variance = 2 * integral(_marks(second), second) - second_mean * second_mean
    covariance = integral(first, second) + integral(second, first) - first_mean * second_mean
    return correlation_from(ar, covariance, first_variance, second_variance)


def _marks(weight: Weight) -> Weight:
    return Weight(np.minimum(weight.parts, 1))


def _unlisted(stages: Stages) -> list[ProductChain]:
    """The stages if they are large product chains with no symbol, and otherwise none."""
    chains = [chain for chain in stages.chains if isinstance(chain, ProductChain)]
    if stages.size <= _CAREFUL_STATES or has_symbols([(x.bases, x.effects) for x in chains]):
        return []
    return chains
