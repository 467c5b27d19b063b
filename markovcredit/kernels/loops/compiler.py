"""Compiling on first use, with a cache on disk wherever one can be kept."""

import functools
import logging
import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, ParamSpec, TypeVar

import numpy as np

if TYPE_CHECKING:
    from numba.core.event import Listener

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Tells at the level INFO that a loop is being compiled. The command line shows that.
log = logging.getLogger("markovcredit.compiler")

_new_parts: list[Callable[..., object]] = []  # of loops, that Numba has not been told of
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A fork waits for a compile to end, or the child would inherit Numba's locks, held for ever.
    os.register_at_fork(
        before=_lock.acquire,
        after_in_parent=_lock.release,
        after_in_child=_lock._at_fork_reinit,  # type: ignore[attr-defined]
    )


def compiled(loop: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A loop that is compiled at its first call. ``__wrapped__`` is the plain Python.

    All calls must pass the same types, by position. There is then one version of each loop, so
    processes that fill the cache at the same moment all write the same thing.
    """
    versions: list[Callable[..., Result]] = []

    @functools.wraps(loop)
    def run(*arguments: Arguments.args, **_: Arguments.kwargs) -> Result:
        plain = list(map(_in_one_layout, arguments))
        if not versions:
            with _lock:
                versions.append(versions[0] if versions else _compile(loop, plain))
        return versions[0](*plain)

    return run


def part_of_loops(part: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that loops call. It must be in their file, since the cache watches no other."""
    _new_parts.append(part)
    return part


def _in_one_layout(argument: object) -> object:
    """A strided or read-only array is another type to Numba, so it is copied."""
    if isinstance(argument, np.ndarray) and not argument.flags.carray:
        return np.array(argument, order="C")
    return argument


def _compile(loop: Callable[..., Result], arguments: list[object]) -> Callable[..., Result]:
    import numba
    from numba.core.event import install_listener
    from numba.extending import register_jitable

    while _new_parts:
        register_jitable(error_model="numpy", inline="always")(_new_parts.pop())
    signature = tuple(map(numba.typeof, arguments))
    # No fastmath: it would let the order of the sums differ from one processor to another.
    compile_for = functools.partial(numba.njit, signature, nogil=True, error_model="numpy")
    with install_listener("numba:compile", _announcer(loop)):
        try:
            return compile_for(cache=True)(loop)
        except Exception:
            # No folder can be written, or the cache is damaged: Numba has no one error for these.
            return compile_for(cache=False)(loop)


def _announcer(loop: Callable[..., object]) -> "Listener":
    """Numba calls this only if the cache does not have the loop."""
    from numba.core.event import Event, Listener

    class Announcer(Listener):
        def on_start(self, event: Event) -> None:
            if event.data["dispatcher"].py_func is loop:
                log.info("compiling the loop %s; later runs find it in the cache", loop.__name__)

        def on_end(self, event: Event) -> None:
            pass

    return Announcer()
