import ast
import re
from pathlib import Path

import pytest

import markovcredit as mc
from markovcredit.pricing import contract, valuation
from markovcredit.pricing.book import Book
from markovcredit.pricing.contract import Instrument

PACKAGE = Path(mc.__file__).parent
KINDS = [mc.Tranche, mc.Index, mc.CDS, mc.NthToDefault, mc.VulnerablePut]
LISTED = set(re.findall(r"\b_[a-z_]+", contract.__doc__))


def private(cls):
    return {name for name in dir(cls) if re.match("_[a-z]", name)} - {"_abc_impl"}


def test_the_page_lists_every_private_attribute_of_an_instrument():
    assert private(Instrument) == LISTED
    for kind in KINDS:
        assert private(kind) == LISTED


def test_other_files_touch_only_the_hooks_on_the_page():
    """An instrument is known by its variable's name, or by having a hook asked of it."""
    touched = set()
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        if not re.search("instrument|tranche", text, re.IGNORECASE):
            continue
        for function in ast.walk(ast.parse(text)):
            if not isinstance(function, ast.FunctionDef):
                continue
            asked = {}
            for node in ast.walk(function):
                if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                    asked.setdefault(ast.unparse(node.value), set()).add(node.attr)
            for owner, names in asked.items():
                is_named = re.search("(instrument|tranche)$", owner)
                if is_named or (owner != "self" and names & LISTED):
                    assert names <= LISTED, f"{path.name} asks {owner} for {names - LISTED}"
                    touched |= names
    assert touched == LISTED


def test_a_book_is_on_a_grid_only_if_its_own_terms_are():
    model = mc.GaussianCopula(names=3, hazard=0.02, rho=0.3)
    terms = (0.03, 0.4, "midpoint", [1, 2**0.5, 3**0.5])
    assert Book([mc.Tranche(0, 0.3, 1)], model, *terms).on_grid
    assert not Book([mc.Index(1), mc.CDS(1)], model, *terms).on_grid


@pytest.mark.parametrize(
    ("model", "by_quadrature"),
    [
        (mc.Contagion(names=2, hazard=0.02, jumps=0.01), False),
        (mc.NetworkContagion(hazard=[0.01, 0.02], jumps=[[0, 0.01], [0.02, 0]]), False),
        (mc.CorrelatedBinomial(names=2, hazard=0.02, rho=0.1, decay=0.3), True),
        (mc.CommonShock(names=2, own=0.02, common=0.01), True),
    ],
)
def test_patience_and_proof_follow_the_route_that_is_taken(model, by_quadrature, monkeypatch):
    told = []
    original = valuation.Differences.of

    def spy(what, flag, places):
        told.append(flag)
        return original(what, flag, places)

    monkeypatch.setattr(valuation.Differences, "of", spy)
    value = mc.price(mc.CDS(0.25), model, convention="continuous", digits=8)
    assert told[-1] == by_quadrature
    assert value.certified == (not by_quadrature)
