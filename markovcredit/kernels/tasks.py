"""Independent tasks, run in this process or on any ``concurrent.futures.Executor``."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

_IN_FLIGHT = 2_000


def outcomes(
    function: Callable[[Any], Any], items: Iterable[Any], executor: Executor | None
) -> Iterator[Callable[[], Any]]:
    """For each item in order, a call that gives ``function(item)`` or raises its error."""
    if executor is None:
        yield from (partial(function, item) for item in items)
        return
    futures = (executor.submit(function, item) for item in items)
    waiting = deque(itertools.islice(futures, _IN_FLIGHT))
    try:
        while waiting:
            yield waiting.popleft().result
            waiting.extend(itertools.islice(futures, 1))
    finally:
        for future in waiting:
            future.cancel()
