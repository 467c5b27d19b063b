"""Sums over the steps of a uniformized chain, in one pass and in bounded memory."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ...arithmetic import Arithmetic, Array, Floats
from ..loops.memory import aligned_empty
from ..loops.steps import birth_sums
from .chain import AnyChain, Chain
from .poisson import Weights
from .route import Observer, observed

_BLOCK_ENTRIES = 32_768  # steps are made and weighed in blocks that stay in the processor's cache
_FEW_ENTRIES = 131_072  # steps that still fit that cache all at once: a megabyte
_FEW_SUMS = 3  # past so many, a product of matrices beats adding to each sum on the way
_LEFT_OUT = 5e-13  # of any total: a twentieth of the error that is promised for floats


def weighted_sums(
    chain: AnyChain,
    ar: Arithmetic,
    rate: float,
    weights: Sequence[Weights],
    observe: Observer | None = None,
) -> Callable[[Array], Array]:
    """From a start to Σ_j w_j · observe(start·Bʲ), where B = I + Q/rate: a row for each w."""
    stop = max([w.stop for w in weights])
    if observe is not None or stop * chain.size > _FEW_ENTRIES:
        length = min(max(1, _BLOCK_ENTRIES // chain.size), stop)
        return _InBlocks(chain, ar, rate, weights, observe, length).sums
    if ar.is_compiled and isinstance(chain, Chain) and chain.is_birth and len(weights) <= _FEW_SUMS:
        leave = chain.rates(ar).exits / rate
        return functools.partial(birth_sums, leave, _window(ar, weights, 0, stop))
    return _InBlocks(chain, ar, rate, weights, observe, stop).sums


class _InBlocks:
    """So many steps at a time are made, and then weighed by a product of matrices."""

    def __init__(
        self,
        chain: AnyChain,
        ar: Arithmetic,
        rate: float,
        weights: Sequence[Weights],
        observe: Observer | None,
        length: int,
    ) -> None:
        self._chain = chain
        self._ar = ar
        self._weights = weights
        self._observe = observe
        self._take_steps = chain.stepper(ar, rate)
        self._stop = max(w.stop for w in weights)
        self._block = _empty(ar, (length, chain.size), is_staggered=False)
        self._first_window = _window(ar, weights, 0, length)

    def sums(self, start: Array) -> Array:
        block = self._block
        block[0] = start
        self._take_steps(start, block[1:])
        totals = self._first_window @ observed(block, self._observe)
        if len(block) < self._stop:
            self._add_later_blocks(totals, start)
        return totals

    def _add_later_blocks(self, totals: Array, start: Array) -> None:
        block = self._block
        # Two in turn, since each block starts from the last row of the one before.
        spare = _empty(self._ar, block.shape, is_staggered=True)
        mass = start.sum()
        reach = functools.cache(lambda: self._chain.reach(start))
        for begin in range(len(block), self._stop, len(block)):
            if isinstance(self._ar, Floats) and self._is_complete(totals, mass, begin, reach):
                break
            block, spare = spare[: self._stop - begin], block
            self._take_steps(spare[-1], block)
            end = begin + len(block)
            if any(w.first < end and begin < w.stop for w in self._weights):
                window = _window(self._ar, self._weights, begin, end)
                totals += window @ observed(block, self._observe)

    def _is_complete(self, totals: Array, mass: float, done: int, reach: Callable[[], int]) -> bool:
        """Whether the weight that is left is nothing to any total, and no zero can still grow."""
        for total, (first, values) in zip(totals, self._weights, strict=True):
            left = values[max(done - first, 0) :]
            if done <= first or (len(left) and left[0] > _LEFT_OUT):
                return False  # which spares the sums below
            least = total[total > 0].min(initial=mass) / mass if mass else 1
            if left.sum() > _LEFT_OUT * least:
                return False
        return done > self._chain.depth or bool(totals.all()) or done > reach()


def _empty(ar: Arithmetic, shape: tuple[int, ...], is_staggered: bool) -> Array:
    return aligned_empty(shape, is_staggered) if ar.is_compiled else np.empty(shape, ar.dtype)


def _window(ar: Arithmetic, weights: Sequence[Weights], begin: int, end: int) -> Array:
    """The weights of the steps from ``begin`` up to ``end``, a row for each set."""
    window = ar.zeros(len(weights), end - begin)
    for row, (first, values) in enumerate(weights):
        low = max(begin, first)
        high = min(end, first + len(values))
        if low < high:
            window[row, low - begin : high - begin] = values[low - first : high - first]
    return window
