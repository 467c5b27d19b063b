"""Telling the user why a first run is slow."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from ..kernels.loops.compiler import log
from .output import tell

NOTICE = "compiling the fast loops, which takes a few seconds; later runs find them in the cache"


class _Once(logging.Handler):
    """Gives the notice for the first loop, however many follow."""

    has_told = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.has_told:
            self.has_told = True
            tell(NOTICE)


@contextmanager
def announcing_compiles() -> Iterator[None]:
    """Listen to the compiler's logger, and then leave it as it was."""
    handler = _Once(logging.INFO)
    old_level = log.level
    did_propagate = log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False  # or the handlers of a host program would say it again
    try:
        yield
    finally:
        log.propagate = did_propagate
        log.setLevel(old_level)
        log.removeHandler(handler)
