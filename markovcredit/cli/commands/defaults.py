"""``markovcredit defaults``: the law of the number of defaults."""

import inspect

import click

from ...errors import ParameterError
from ...files.model_files import describe
from ..options import digits_option, format_option, model_arguments, plot_option
from ..output import Style, value_of, working, write_json, write_rows
from ..pictures import draw
from ..settings import read_digits, read_model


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
    style: Style,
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
    route = {"method": method} if method else {}
    with working("Computing"):
        law = chosen.defaults(t, read_digits(digits), **route)
    probabilities = [value_of(p, law.digits) for p in law.probabilities]
    if style == "json":
        document = {
            "model": describe(chosen),
            "t": t,
            "digits": law.digits,
            "certified": law.certified,
            "support": law.support.tolist(),
            "probabilities": probabilities,
        }
        write_json(document)
    else:
        write_rows(style, ["defaults", "probability"], enumerate(probabilities))
    draw(law, plot)
