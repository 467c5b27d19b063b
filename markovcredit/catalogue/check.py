"""A check, and the list that checks join."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from ..verification import verify

if TYPE_CHECKING:
    from sympy import Symbol


class Sides(NamedTuple):
    """What `verify` is to compare, and the intervals that the symbols lie in."""

    left: object
    right: object
    intervals: Mapping["Symbol", tuple[int, int]] | None = None


Identity: TypeAlias = Callable[[], Sides]  # worked out only when it is checked


class Check(NamedTuple):
    """``run`` gives the outcome, which should be ``expected``, and a remark."""

    title: str
    expected: str
    run: Callable[[], tuple[str, str]]


CHECKS: list[Check] = []


def claim(expected: Literal["proved", "refuted"], title: str) -> Callable[[Identity], Identity]:
    """Add an identity that should be proved, or a published one that should be refuted."""

    def register(identity: Identity) -> Identity:
        def run() -> tuple[str, str]:
            verdict = verify(*identity())
            remark = "" if verdict else verdict._evidence.strip(": ")
            return verdict.status, remark

        CHECKS.append(Check(title, expected, run))
        return identity

    return register
