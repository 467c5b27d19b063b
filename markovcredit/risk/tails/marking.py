"""The route for any model, in any arithmetic: one more law for each kind of name.

Like names with many severities take one backward pass instead.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ...arithmetic import Arithmetic, Array, Digits, Floats, IndexArray, Limits, Scalar, evaluate
from ...distribution import Distribution
from ...kernels.exchangeable import subset_shares
from ...kernels.lattice import Lattice, usable_points
from ...models.base import Model
from ...models.contract import Time
from .route import Law, Route, payoff, states_of

# Kinds × names × points. Each limit is some minutes.
_WORK = Limits(floats=10**11, digits=10**9, exact=10**7, symbols=10**7)
_LAWS_IN_A_BACKWARD_PASS = 3
_LEAST_TAIL = 1e-6  # a float that is a difference of chances still has four digits of it


@dataclass(frozen=True)
class Marking(Route):
    """``kinds`` has one number for names that the model and the loss cannot tell apart."""

    model: Model
    t: Time
    level: Fraction
    kinds: IndexArray
    digits: Digits = None
    first_points = 4_096
    needs_bracket = False

    def law(self, lattice: Lattice, low: int, is_rough: bool) -> Law:
        lattice = self._trimmed(lattice)
        evaluate(partial(self._checked_work, lattice, is_rough), self.digits)  # before it is done
        return Law(states_of(self.model, partial(self._law, lattice=lattice)))

    def chances(self, lattice: Lattice, law: Distribution, quantile: int, ar: Arithmetic) -> Array:
        lattice = self._trimmed(lattice)
        paid = payoff(ar, law._source(ar), quantile, self.level)
        tail = ar.number(1 - self.level)
        weighty = lattice.weighty()
        kinds, firsts = np.unique(self.kinds[weighty], return_index=True)
        whole = Lattice.of(lattice.steps, lattice.unit, lattice.excess)
        chances = ar.zeros(self.kinds.max() + 1)
        if len(kinds) == 1 and lattice.excess is None:
            full = law._source(ar) if whole.size == lattice.size else self._law(ar, whole)
            # Each name has defaulted as often as the share of the total that is lost.
            lost = _extended(ar, paid, whole.size) * np.arange(whole.size)
            chances[kinds] = full @ lost / (whole.size - 1)
            return chances[self.kinds] / tail

        if self._goes_backward(len(kinds)):
            counts = self._law(ar, Lattice.count(self.model.names))
            return subset_shares(ar, counts, lattice, paid) / tail

        subtracts = self._subtracts(ar, lattice, whole)
        for kind, name in zip(kinds, weighty[firsts].tolist(), strict=True):
            if subtracts:
                chances[kind] = self._by_union(ar, lattice, paid, name)
            else:
                chances[kind] = self._by_mark(ar, whole, paid, name)
        return chances[self.kinds] / tail

    def _checked_work(self, lattice: Lattice, is_rough: bool, ar: Arithmetic) -> Scalar:
        """The steps in the marked laws. The other ways cost a few laws, which have their limits."""
        weighty = lattice.weighty()
        kinds = len(np.unique(self.kinds[weighty]))
        if kinds <= 1 or self._goes_backward(kinds):
            return ar.number(0)
        whole = Lattice.of(lattice.steps, lattice.unit, lattice.excess)
        if is_rough:  # it is the grid that follows whose laws are marked
            points = self.first_points
        else:
            points = lattice.size if self._subtracts(ar, lattice, whole) else 2 * whole.size
        work = kinds * len(weighty) * points * self._nodes
        factors = "kinds of names × names × points"
        if self._nodes > 1:
            factors += " × nodes"
        ar.check_size(work, _WORK, f"steps ({factors}) for contributions")
        return ar.number(work)

    @cached_property
    def _nodes(self) -> int:
        return self.model._nodes(self.t)

    def _goes_backward(self, kinds: int) -> bool:
        return self.model._is_exchangeable and kinds > _LAWS_IN_A_BACKWARD_PASS

    def _subtracts(self, ar: Arithmetic, lattice: Lattice, whole: Lattice) -> bool:
        is_long = whole.size > max(usable_points(len(lattice.weighty())), 2 * lattice.size)
        return is_long and isinstance(ar, Floats) and 1 - self.level >= _LEAST_TAIL

    def _by_mark(self, ar: Arithmetic, whole: Lattice, paid: Array, name: int) -> Scalar:
        """The name weighs a whole lattice more, so the upper half of the law is where it fell."""
        steps = whole.steps.copy()
        steps[name] += whole.size
        law = self._law(ar, replace(whole, steps=steps, size=2 * whole.size))
        return law[whole.size :] @ _extended(ar, paid, whole.size)

    def _by_union(self, ar: Arithmetic, lattice: Lattice, paid: Array, name: int) -> Scalar:
        """P(it and the tail) = P(it) + P(the tail) - P(either), with no state past the last."""
        steps = lattice.steps.copy()
        steps[name] = lattice.size - 1
        either = self._law(ar, replace(lattice, steps=steps)) @ paid
        alone = self._law(ar, Lattice.marking(len(steps), [name]))[1]
        return max(alone + ar.number(1 - self.level) - either, 0)

    def _law(self, ar: Arithmetic, lattice: Lattice) -> Array:
        return self.model._checked_laws(ar, [self.t], lattice)[:, 0]

    @staticmethod
    def _trimmed(lattice: Lattice) -> Lattice:
        """Without the states that nothing reaches, which models do not expect."""
        return lattice.select(slice(None))


def _extended(ar: Arithmetic, paid: Array, size: int) -> Array:
    return np.concatenate([paid, ar.zeros(size - len(paid)) + 1])
