"""The law of a count, read back as the conditional probabilities of exchangeable names."""

from collections.abc import Callable
from typing import NamedTuple

from ..arithmetic import Arithmetic, Array, Compute, Differences, Floats
from ..kernels.exchangeable import conditionals_of, correlations_of

# Every moment holds the chance of the highest count. Above this, what underflows is nothing to it.
_SAFE_CHANCE = 1e-280
_MOST_NAMES_IN_BALLS = 1_000  # past this, balls take seconds where floats would do
# A correlation that is smaller than 2^-1074 is 0 as a float anyway.
_UNDERFLOWING = Differences("a conditional correlation", patience=1_074)


class CountLaw(NamedTuple):
    """A law in any arithmetic, whether it needs a quadrature, and its highest possible count."""

    source: Compute
    is_rough: bool
    highest: Callable[[], int | None]


def probabilities(law: CountLaw, ar: Arithmetic) -> Array:
    """p_n = P(a name defaults | n given names did)."""
    source = _cheapest_source(law, ar)
    return ar.carefully(lambda fine: conditionals_of(fine, source(fine))[0])


def correlations(law: CountLaw, ar: Arithmetic) -> Array:
    """ρ_n = (p_(n+1) - p_n) / (1 - p_n). These are differences, which the caller must say."""
    source = _cheapest_source(law, ar)
    if isinstance(ar, Floats):
        return ar.carefully(lambda fine: correlations_of(fine, source(fine)), 0, _UNDERFLOWING)
    return correlations_of(ar, source(ar))


def _cheapest_source(law: CountLaw, ar: Arithmetic) -> Compute:
    """The moments are sums of positive terms, so a law in floats will do unless it underflows."""
    if not isinstance(ar, Floats):
        return law.source
    chances = law.source(ar)
    if not law.is_rough and len(chances) <= _MOST_NAMES_IN_BALLS:
        return law.source
    highest = law.highest()
    if chances[-1 if highest is None else highest] < _SAFE_CHANCE:
        return law.source
    return lambda fine: fine.array(chances.tolist())
