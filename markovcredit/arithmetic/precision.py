"""The only owner of ``flint.ctx.prec``, which all threads of a process share."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_lock = threading.RLock()
_saved: list[int] = []  # the precisions to go back to, the host program's first


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Give this thread Arb at ``bits``, while other threads wait."""
    with _lock:
        _saved.append(flint.ctx.prec)
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = _saved.pop()


def _free_after_fork() -> None:
    """A child has only the thread that forked, so a lock that another held is never released."""
    global _lock
    if _lock.acquire(blocking=False):
        _lock.release()
        return
    _lock = threading.RLock()
    if _saved:
        flint.ctx.prec = _saved[0]
        _saved.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_after_fork)
