"""``markovcredit formula``: a law in closed form, as text, LaTeX or a script."""

from __future__ import annotations

import keyword
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from ...distribution import GeneralLaw
from ...errors import ParameterError
from ...formatting import latex, printable, show
from ..options import model_arguments
from ..settings import read_model

if TYPE_CHECKING:
    from sympy import Basic, Rel, Symbol

    from ...algebra import Named

# A product or a power; or a sum, a difference or a ratio of words. 1/3 and 1e-3 are numbers.
_EXPRESSION = re.compile(r"[*^]|[a-z]\s*[-+/]\s*[a-z]", re.IGNORECASE)
# What a script may take from SymPy, besides the names of the classes in its formulas.
_SYMPY_NAMES = {"CRootOf", "E", "Eq", "Function", "I", "Ne", "S", "Symbol", "oo", "pi", "sqrt"}
_ADVICE = (
    "# The terms of these formulas cancel, so floats can give noise, even of the wrong sign.\n"
    "# For numbers, import markovcredit as mc and call mc.evaluate(formula, values)."
)


@click.command()
@model_arguments
@click.option("--t", metavar="T", help="The horizon in years, or a symbol for it.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "python"]),
    default="text",
    help="The form of the output; text by default.",
)
@click.option("--where", is_flag=True, help="Name the parts that repeat: where x1 = …")
def formula(model: str, settings: list[str], t: str | None, style: str, where: bool) -> None:
    """The law of the number of defaults as formulas.

    MODEL and KEY=VALUE are as for `defaults`, but a bare word is a symbol. No text is evaluated, so
    a value cannot be an expression such as 2*a; use Python for that. With names=n, there is one
    formula for every k.

    \b
    Example:
      markovcredit formula contagion names=3 hazard=a jumps=b --t t
    """
    from ...algebra import Named, name_repeats

    chosen = read_model(model, settings, _symbol)
    horizon = _symbol(t.strip()) if t else t
    law = chosen.defaults(horizon, "exact")
    writers = {"text": _text, "latex": _latex, "python": _python}
    if isinstance(law, GeneralLaw):
        k, chance, conditions = law._statement()
        formulas = [chance]
    else:
        k = None
        formulas = list(law.probabilities)
        conditions = list(law.conditions)
    named = name_repeats(formulas) if where else Named(formulas, {})
    print(writers[style](named, conditions, k))


def _symbol(word: str) -> Symbol | str:
    """A symbol for a name. Any other word is left for the model to read as a number."""
    import sympy

    if _EXPRESSION.search(word):
        raise ParameterError(
            f"{word[:40]!r} is an expression, but no text is evaluated here: give a number or one "
            "word, or use Python"
        )
    is_name = word.isidentifier() and word.lower() not in ("nan", "inf", "infinity")
    return sympy.Symbol(word) if is_name else word


def _text(named: Named, conditions: Sequence[Rel], k: Symbol | None) -> str:
    lines = [f"P({k or i}) = {show(p)}" for i, p in enumerate(named.formulas)]
    lines += [f"where {name} = {show(part)}" for name, part in named.parts.items()]
    lines += [f"if {show(x.lhs)} {x.rel_op} {show(x.rhs)}" for x in conditions]
    return "\n".join(map(printable, lines))


def _latex(named: Named, conditions: Sequence[Rel], k: Symbol | None) -> str:
    lines = [f"P({latex(k or i)}) &= {latex(p)}" for i, p in enumerate(named.formulas)]
    lines += [rf"\text{{where }} {latex(x)} &= {latex(part)}" for x, part in named.parts.items()]
    if conditions:
        lines.append(r"&\text{if } " + r",\ ".join(map(latex, conditions)))
    body = " \\\\\n".join(map(printable, lines))
    return "\n".join([r"\begin{aligned}", body, r"\end{aligned}"])


def _python(named: Named, conditions: Sequence[Rel], k: Symbol | None) -> str:
    """A script that rebuilds the formulas. An odd name from a file is only ever a string in it."""
    import sympy
    from sympy.core.function import AppliedUndef

    everything = [*named.formulas, *named.parts, *named.parts.values(), *conditions]
    parts = [part for x in everything for part in sympy.preorder_traversal(x)]
    undefined = {type(x).__name__ for x in parts if isinstance(x, AppliedUndef)}
    importable = {type(x).__name__ for x in parts} | _SYMPY_NAMES
    variables = _variable_names(
        parts, taken={*importable, "probability", "probabilities", "conditions"}
    )

    renamed = {symbol: sympy.Symbol(name) for symbol, name in variables.items()}
    rows = [show(x.xreplace(renamed), code=True) for x in named.formulas]
    definitions = [
        f"{variables[name]} = {show(part.xreplace(renamed), code=True)}"
        for name, part in named.parts.items()
    ]
    relations = [show(x.xreplace(renamed), code=True) for x in conditions]
    used = set(re.findall(r"\w+", " ".join(rows + definitions + relations)))
    if variables:
        used.add("Symbol")
    if undefined:
        used.add("Function")
    imports = sorted((importable & used) - undefined)

    lines = [_ADVICE]
    if imports:
        lines.append(f"from sympy import {', '.join(imports)}")
    lines.append("")
    lines += [
        f"{name} = Symbol({x.name!r})" for x, name in variables.items() if x not in named.parts
    ]
    lines += [f"{name} = Function({name!r})" for name in sorted(undefined)]
    lines += definitions
    if k is None:
        lines += ["probabilities = [", *(f"    {row}," for row in rows), "]"]
    else:
        lines.append(f"probability = {rows[0]}  # of {variables[k]} defaults")
    lines.append(f"conditions = [{', '.join(relations)}]")
    return "\n".join(lines)


def _variable_names(parts: Sequence[Basic], taken: set[str]) -> dict[Symbol, str]:
    """For each symbol, a Python name that is its own if that is safe and free."""
    import sympy

    names: dict[Symbol, str] = {}
    for symbol in sympy.ordered({x for x in parts if x.is_Symbol}):
        is_safe = symbol.name.isidentifier() and symbol.name.isascii()
        name = symbol.name if is_safe else "x"
        while keyword.iskeyword(name) or name in taken or name in names.values():
            name += "_"
        names[symbol] = name
    return names
