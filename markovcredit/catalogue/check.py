"""A check, and the list that checks join."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from sympy import Expr, Symbol

from ..verification import verify

N = Symbol("N", integer=True, positive=True)  # the number of names, in a claim for all of them


class Sides(NamedTuple):
    """What `verify` is to compare, and the intervals that the symbols lie in."""

    left: object
    right: object
    intervals: Mapping[Symbol, tuple[int | Expr, int | Expr]] | None = None


Identity: TypeAlias = Callable[[], Sides]  # worked out only when it is checked


class Check(NamedTuple):
    """``run`` gives the outcome, which should be ``expected``, and a remark."""

    title: str
    expected: str
    run: Callable[[], tuple[str, str]]


CHECKS: list[Check] = []
IDENTITIES: dict[str, Identity] = {}  # of the checks that are claims, by title


def claim(expected: Literal["proved", "refuted"], title: str) -> Callable[[Identity], Identity]:
    """Add an identity that should be proved, or a published one that should be refuted.

    A title that opens with a paper and numbers, as "Mori 5 and 6: …", counts for those formulas in
    the table of `papers`.
    """

    def register(identity: Identity) -> Identity:
        def run() -> tuple[str, str]:
            verdict = verify(*identity())
            remark = "" if verdict else verdict._evidence.strip(": ")
            return verdict.status, remark

        CHECKS.append(Check(title, expected, run))
        IDENTITIES[title] = identity
        return identity

    return register
