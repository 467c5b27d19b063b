"""Each check comes out as it should, and the table of the papers says what the checks show."""

import re
from functools import cache

import pytest
import sympy

from markovcredit.catalogue import CHECKS
from markovcredit.catalogue.check import IDENTITIES, N
from markovcredit.catalogue.papers import PAPERS
from tests.reference import ROOT

EACH_PAPER = pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)


@cache
def outcome(check):
    return check.run()[0]


def named(paper, title):
    """The formulas of this paper that a title opens with."""
    opening = re.match(rf"{paper.name} (Proposition \d+|\d+(?:(?:, | and )\d+)*)", title)
    labels = re.split(", | and ", opening[1]) if opening else []
    return [int(label) if label.isdigit() else label for label in labels]


def holds_n(side):
    if isinstance(side, list):
        return any(map(holds_n, side))
    return isinstance(side, sympy.Basic) and N in side.free_symbols


def shown_by(check):
    if outcome(check) != "proved":
        return outcome(check)
    left, right, _ = IDENTITIES[check.title]()
    return "proved with N" if holds_n([left, right]) else "proved without N"


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.title)
def test_the_catalogue(check):
    assert outcome(check) == check.expected


@EACH_PAPER
def test_each_numbered_formula_is_in_one_list(paper):
    proved = paper.every_n + paper.without_n + paper.small_n
    listed = proved + paper.refuted + paper.definitions + paper.unchecked
    propositions = [f"Proposition {i + 1}" for i in range(paper.propositions)]
    numbered = [*range(1, paper.equations + 1), *propositions]
    assert sorted(listed, key=str) == sorted(numbered, key=str)


@EACH_PAPER
def test_the_lists_are_the_verdicts(paper):
    shown = {(label, shown_by(check)) for check in CHECKS for label in named(paper, check.title)}
    listed = {(label, "proved with N") for label in paper.every_n}
    listed |= {(label, "proved without N") for label in paper.without_n + paper.small_n}
    listed |= {(label, "refuted") for label in paper.refuted}
    assert shown == listed


def test_the_table_counts_the_lists():
    page = (ROOT / "docs/published.md").read_text(encoding="utf-8").replace("ą", "a")
    rows = re.findall(r"^\| ([^|]+) \|((?: \d+ \|){7})$", page, flags=re.MULTILINE)
    table = {name.removesuffix(" et al."): re.findall(r"\d+", cells) for name, cells in rows}
    expected = {}
    for paper in PAPERS:
        proved = [paper.every_n, paper.without_n, paper.small_n]
        lists = [*proved, paper.refuted, paper.definitions, paper.unchecked]
        counts = [paper.equations + paper.propositions, *map(len, lists)]
        expected[paper.name] = list(map(str, counts))
    assert table == expected
