"""What the n-th default of a network pays, when the severities of its names differ."""

import itertools
from collections.abc import Sequence

from ...arithmetic import Arithmetic, Array, Exact, Memo, Number
from ..contract import Payout
from .network import Network


class NetworkPayout(Payout):
    """Σ_g P(the n-th default has come, in group g) · the mean severity of g.

    The mean will do, since each of a group's like names is as likely to be the one.
    """

    def __init__(self, network: Network, n: int, severities: Sequence[Exact]) -> None:
        edges = itertools.pairwise([0, *itertools.accumulate(network.sizes)])
        self._means = [sum(severities[a:b]) / (b - a) for a, b in edges]
        self._ends = slice(-len(network.sizes), None)
        self._stages = Memo(lambda ar: network.until(ar, n))

    def at(self, ar: Arithmetic, times: Sequence[Number]) -> Array:
        ends = self._stages(ar).laws(ar, times, 0, lambda _: lambda law: law[self._ends])
        return ends @ ar.array(self._means)

    def integrals(self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]) -> Array:
        ends = self._stages(ar).integrals(ar, dates, rates)[..., self._ends]
        return (ends @ ar.array(self._means)).ravel()
