"""The commands about models themselves."""

import dataclasses
import inspect
import re
import textwrap
from typing import Any

import click

from ..errors import ParameterError
from ..files.model_files import describe
from ..models import MODELS
from .options import draw, model_arguments, plot_option
from .output import digits_option, format_option, value_of, working, write_json, write_rows
from .settings import read_digits, read_model


@click.command()
@model_arguments
@click.option("--t", metavar="T", help="The horizon in years, for a model with a time axis.")
@click.option(
    "--method", help="Another route: expm for chains; poisson or markov for systematic-default."
)
@digits_option
@format_option
@plot_option
def defaults(
    model: str,
    settings: list[str],
    t: str | None,
    method: str | None,
    digits: str | None,
    style: str,
    plot: str | None,
) -> None:
    """The law of the number of defaults.

    MODEL is a name from `markovcredit models` or a TOML model file. KEY=VALUE sets or overrides a
    parameter: a number (0.03, 1/3, 3%, 42bp), a list (1%,2%) or a table (1:16bp,7:84bp).

    \b
    Example:
      markovcredit defaults correlated-binomial names=50 p=0.03 rho=0.03 decay=0.3 --digits 50
    """
    chosen = read_model(model, settings)
    if method and "method" not in inspect.signature(chosen.defaults).parameters:
        raise ParameterError(
            f"--method is {method}, but this model has only one route: leave it out"
        )
    route: dict[str, Any] = {"method": method} if method else {}
    with working("Computing"):
        law = chosen.defaults(t, read_digits(digits), **route)
    probabilities = [value_of(p, law.digits) for p in law.probabilities]
    if style == "json":
        about = {
            "model": describe(chosen),
            "t": t,
            "digits": law.digits,
            "certified": law.certified,
        }
        write_json({**about, "support": law.support.tolist(), "probabilities": probabilities})
    else:
        write_rows(style, ["defaults", "probability"], enumerate(probabilities))
    draw(law, plot)


@click.command()
def models() -> None:
    """List the models and their parameters.

    \b
    Example:
      markovcredit models
    """
    for name, kind in MODELS.items():
        manual = inspect.getdoc(kind) or ""
        print(f"{name}: {manual.splitlines()[0]}".replace("``", ""))
        meanings = dict(re.findall(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)", manual))
        for field in dataclasses.fields(kind):  # type: ignore[arg-type]
            meaning = " ".join(meanings.get(field.name, "").replace("`", "").split())
            if field.default not in (dataclasses.MISSING, None):
                meaning += f" Default: {str(field.default).lower()}."
            print(textwrap.fill(f"  {field.name:<15}{meaning}", 100, subsequent_indent=" " * 17))
        print()
