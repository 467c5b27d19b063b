"""A check, and the list that checks join."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..verification import verify

Sides = Callable[[], tuple[Any, ...]]  # gives the arguments of `verify`


class Check(NamedTuple):
    """``run`` gives the outcome, which should be ``expected``, and a remark."""

    title: str
    expected: str
    run: Callable[[], tuple[str, str]]


CHECKS: list[Check] = []


def claim(expected: str, title: str) -> Callable[[Sides], Sides]:
    """Add an identity that should be proved, or a published one that should be refuted."""

    def register(sides: Sides) -> Sides:
        def run() -> tuple[str, str]:
            verdict = verify(*sides())
            return verdict.status, "" if verdict else verdict._evidence.strip(": ")

        CHECKS.append(Check(title, expected, run))
        return sides

    return register
