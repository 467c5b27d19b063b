"""The commands about closed forms."""

import keyword
import re
from typing import Any

import click

from ..errors import MarkovCreditError, ParameterError
from ..formatting import latex, printable, show
from .options import model_arguments
from .output import format_option, tell, working, write_json, write_rows
from .settings import read_model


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
def formula(model: str, settings: list[str], t: str | None, style: str) -> None:
    """The law of the number of defaults as formulas.

    MODEL and KEY=VALUE are as for `defaults`, but a bare word is a symbol. No text is evaluated, so
    a value cannot be an expression such as 2*a; use Python for that.

    \b
    Example:
      markovcredit formula contagion names=3 hazard=a jumps=b --t t
    """
    law = read_model(model, settings, _symbol).defaults(t and _symbol(t.strip()), "exact")
    print(
        {"text": _text, "latex": _latex, "python": _python}[style](
            law.probabilities, law.conditions
        )
    )


@click.command()
@format_option
@click.pass_context
def verify(context: click.Context, style: str) -> None:
    """Check published identities, and the routes against each other.

    Published formulas that are wrong are expected to be refuted. The exit status is 1 if any check
    has another outcome than it should.

    \b
    Example:
      markovcredit verify
    """
    from ..catalogue import CHECKS

    rows = []
    with working("Checking", len(CHECKS)) as advance:
        for title, expected, run in CHECKS:
            try:
                outcome, remark = run()
            except MarkovCreditError as error:
                outcome, remark = "error", str(error)
            rows.append(["ok" if outcome == expected else "FAILED", outcome, title, remark])
            advance()
    header, failures = ["result", "outcome", "check", "remark"], sum(row[0] != "ok" for row in rows)
    if style == "json":
        write_json(
            {"checks": [dict(zip(header, row, strict=True)) for row in rows], "failures": failures}
        )
    else:
        write_rows(style, header, rows)
    tell(f"{len(rows) - failures} of {len(rows)} checks came out as they should")
    context.exit(int(failures > 0))


def _symbol(word: str) -> Any:
    import sympy

    if re.search(r"[*^]|[a-z]\s*[-+/]\s*[a-z]", word, re.IGNORECASE):
        raise ParameterError(
            f"{word[:40]!r} is an expression, but no text is evaluated here: give a number or one "
            "word, or use Python"
        )
    named = word.isidentifier() and word.lower() not in ("nan", "inf", "infinity")
    return sympy.Symbol(word) if named else word


def _text(formulas: list[Any], conditions: tuple[Any, ...]) -> str:
    lines = [f"P({k}) = {show(x)}" for k, x in enumerate(formulas)]
    return "\n".join(map(printable, [*lines, *(f"if {_relation(x)}" for x in conditions)]))


def _latex(formulas: list[Any], conditions: tuple[Any, ...]) -> str:
    lines = [f"P({k}) &= {latex(x)}" for k, x in enumerate(formulas)]
    if conditions:
        lines.append(r"&\text{if } " + r",\ ".join(map(latex, conditions)))
    return "\\begin{aligned}\n" + " \\\\\n".join(map(printable, lines)) + "\n\\end{aligned}"


def _python(formulas: list[Any], conditions: tuple[Any, ...]) -> str:
    """A script that rebuilds the formulas. An odd name from a file is only ever a string in it."""
    import sympy
    from sympy.core.function import Application, AppliedUndef

    parts = [part for x in (*formulas, *conditions) for part in sympy.preorder_traversal(x)]
    unknown = sorted({type(x).__name__ for x in parts if isinstance(x, AppliedUndef)})
    imports = {type(x).__name__ for x in parts if isinstance(x, Application | sympy.Integral)}
    imports |= {"E", "Eq", "Function", "Ne", "S", "Symbol", "oo", "pi", "sqrt"}
    names: dict[Any, str] = {}
    for symbol in sympy.ordered({x for x in parts if x.is_Symbol}):
        name = symbol.name if symbol.name.isidentifier() and symbol.name.isascii() else "x"
        while keyword.iskeyword(name) or name in {*imports, *names.values(), "probabilities"}:
            name += "_"
        names[symbol] = name
    renamed = {symbol: sympy.Symbol(name) for symbol, name in names.items()}
    rows, holds = (
        [show(x.xreplace(renamed), code=True) for x in group] for group in (formulas, conditions)
    )
    used = set(
        re.findall(
            r"\w+", " ".join([*rows, *holds, "Symbol" * bool(names), "Function" * bool(unknown)])
        )
    )
    return "\n".join(
        [
            f"from sympy import {', '.join(sorted(imports & used - set(unknown)))}\n",
            *(f"{name} = Symbol({symbol.name!r})" for symbol, name in names.items()),
            *(f"{name} = Function({name!r})" for name in unknown),
            "probabilities = [",
            *(f"    {row}," for row in rows),
            "]",
            f"conditions = [{', '.join(holds)}]",
        ]
    )


def _relation(relation: Any) -> str:
    return f"{show(relation.lhs)} {relation.rel_op} {show(relation.rhs)}"
