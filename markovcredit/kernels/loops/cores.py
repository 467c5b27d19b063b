"""Sharing a long loop among the cores. Each part is worked out as it would be alone.

So the number of cores changes the time, and never a result.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Result = TypeVar("Result")

_LEAST_WORK = 2_000_000  # multiplications in a part: a millisecond, against 0.1 ms for a thread
_MOST_THREADS = 8  # the loops are then bound by memory
_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")  # as NumPy's own threads are limited


def in_parts(loop: Callable[[int, int], Result], count: int, work: float) -> list[Result]:
    """``loop(begin, end)`` for parts of ``range(count)``, all of which takes so much work.

    The threads end with the call, so that a fork never finds one.
    """
    parts = min(int(work // _LEAST_WORK), count)
    parts = min(parts, _threads()) if parts > 1 else 1
    if parts == 1:
        return [loop(0, count)]
    first, *others = pairwise(count * part // parts for part in range(parts + 1))
    with ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(loop, *ends) for ends in others]
        return [loop(*first), *(future.result() for future in futures)]


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    settings = (os.environ.get(name, "") for name in _SETTINGS)
    limits = (int(text) for text in settings if text.isdecimal() and int(text) > 0)
    return min(cores or 1, _MOST_THREADS, *limits)
