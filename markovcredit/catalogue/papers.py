"""What the catalogue shows of each numbered formula and proposition of the five papers.

The tests hold these lists to the verdicts of the claims that name them, and the table in
docs/published.md to these lists.
"""

from typing import NamedTuple, TypeAlias

Labels: TypeAlias = tuple[int | str, ...]  # 9 is equation (9); a proposition has its full name


class Paper(NamedTuple):
    """How many things a paper numbers, and the one list that each of them is in."""

    name: str  # as the titles of claims have it
    equations: int
    propositions: int = 0
    every_n: Labels = ()  # proved with the symbol N
    without_n: Labels = ()  # proved, and about one or two names whatever the pool
    small_n: Labels = ()
    refuted: Labels = ()  # as printed
    definitions: Labels = ()  # and assumptions
    unchecked: Labels = ()


def _span(first: int, last: int) -> range:
    return range(first, last + 1)


PAPERS = (
    Paper(
        "Herbertsson",
        equations=1,
        propositions=5,
        small_n=tuple(f"Proposition {number}" for number in _span(1, 5)),
        definitions=(1,),
    ),
    Paper(
        "Mori",
        equations=76,
        every_n=(5, 6, 9, 11, 12, 14, 27, 31, 41, 43, 44),
        without_n=(17, 18, 21, 34, 35, 73, 74),
        small_n=(8, 25, 26, 28, 29, 33, 46, 49, 50, 56, 64, 65),
        refuted=(13, 20, 24, 42, 48, 57, 66, 68, 70, 71, 72),
        definitions=(
            *(1, 2, 3, 4, 7, 10),  # one pool
            *(15, 16, 19, 22, 23, 30, 32),  # a pool and one more name
            *(37, 38, 39, 40, 45, 47, *_span(51, 55)),  # two sectors
            *(*_span(58, 63), 67, 69),  # sectors and a factor
            *(75, 76),  # prices
        ),
        unchecked=(36,),
    ),
    Paper(
        "Gatarek",
        equations=25,
        without_n=(4, 14),
        small_n=(9, 10, 11, 15, 16, 19, 22, 24, 25),
        definitions=(1, 2, 3, 5, 6, 7, 8, 12, 13, 17, 18, 20, 21, 23),
    ),
    Paper(
        "Mitov",
        equations=4,
        propositions=1,
        without_n=(1, 2),
        small_n=(3, "Proposition 1"),
        definitions=(4,),
    ),
    Paper("Lecture note", equations=0),
)
