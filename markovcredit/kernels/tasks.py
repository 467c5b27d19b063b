"""Independent tasks, run in this process or on any ``concurrent.futures.Executor``."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from ..errors import ParameterError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT = 2_000  # enough to fill a cluster, and few enough to keep in memory


@contextmanager
def outcomes(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None
) -> Iterator[Iterator[Callable[[], Result]]]:
    """For each item in order, a call that gives ``function(item)`` or raises its error.

    However the ``with`` block is left, by Ctrl-C too, no task stays in the executor's queue.
    """
    tasks = (partial(function, item) for item in items)
    if executor is None:
        yield tasks
        return
    if not hasattr(executor, "submit"):
        raise ParameterError(
            f"executor is a {type(executor).__name__}: give a concurrent.futures.Executor, such "
            "as ProcessPoolExecutor(), or leave it out"
        )
    waiting: deque[Future[Result]] = deque()

    def in_order() -> Iterator[Callable[[], Result]]:
        for task in tasks:
            waiting.append(_submit(executor, task))
            if len(waiting) == _IN_FLIGHT:
                yield waiting[0].result
                waiting.popleft()  # only now, so that it can be cancelled while it is awaited
        while waiting:
            yield waiting[0].result
            waiting.popleft()

    try:
        yield in_order()
    finally:
        for future in waiting:
            future.cancel()


def _submit(executor: Executor, task: Callable[[], Result]) -> Future[Result]:
    """An executor whose worker died refuses new tasks. That fails them, and no earlier one."""
    try:
        return executor.submit(_run, task, uuid.uuid4().hex)
    except Exception as error:
        refused: Future[Result] = Future()
        refused.set_exception(error)
        return refused


def _run(task: Callable[[], Result], ticket: str) -> Result:
    """The ticket makes each call unique, since Dask runs equal calls only once."""
    return task()
