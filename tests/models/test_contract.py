"""The floors above ask no more of a model than its contract states."""

import ast
import re

from markovcredit.models import MODELS, contract
from tests.reference import ROOT

SOURCE = ROOT / "markovcredit"
FLOORS = {
    "pricing",
    "slopes",
    "fitting",
    "risk",
    "files",
    "plots",
    "cli",
    "catalogue",
    "verification",
}


def private(names):
    return {name for name in names if re.fullmatch(r"_[a-z]\w*[a-z]", name)}


def nodes_in(floors):
    for path in sorted(SOURCE.rglob("*.py")):
        if path.relative_to(SOURCE).parts[0].removesuffix(".py") in floors:
            yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def touched():
    """Each (owner, attribute), as ``owner.attribute`` or through getattr and hasattr."""
    for node in nodes_in(FLOORS):
        match node:
            case ast.Attribute(owner, name):
                yield ast.unparse(owner), name
            case ast.Call(ast.Name("getattr" | "hasattr"), [owner, ast.Constant(name), *_]):
                yield ast.unparse(owner), name


def test_the_floors_touch_only_the_hooks_of_the_contract():
    of_models = private(name for model in MODELS.values() for name in dir(model))
    # A name that another class has too is a model's only where the owner is called one.
    others = nodes_in(FLOORS | {"distribution", "curves"})
    shared = {node.name for node in others if isinstance(node, ast.FunctionDef)}
    used = {
        name
        for owner, name in touched()
        if name in of_models and owner != "self" and (name not in shared or owner.endswith("model"))
    }
    assert {"_checked_laws", "_bounds", "_sample"} <= used
    assert used <= {*dir(contract.SamplingContract), *dir(contract.SplitContract)}


def test_every_hook_says_what_it_means():
    for kind in (contract.Contract, contract.SamplingContract, contract.SplitContract):
        for name in private(vars(kind)) - {"_abc_impl", "_bounds", "_ranked"}:
            assert vars(kind)[name].__doc__, name


def test_the_manual_shows_the_real_davis_lo():
    source = (SOURCE / "models/binomials/davis_lo.py").read_text(encoding="utf-8")
    assert f"```py\n{source}```" in (ROOT / "docs/extending.md").read_text(encoding="utf-8")
