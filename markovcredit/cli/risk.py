"""The command about a portfolio's losses."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from .. import parameters as read
from ..files.portfolio_reader import read_portfolio
from ..formatting import printable
from .options import draw, file_options, for_file, plot_option, rate_option, told, warn_unused
from .output import format_option, tell, working, write_json, write_rows


@click.command()
@click.argument("portfolio")
@click.option("--rho", required=True, metavar="R", help="The asset correlation, from 0 to 1.")
@click.option(
    "--t", metavar="T", help="The horizon in years. Default probabilities have their own."
)
@click.option(
    "--level",
    "levels",
    multiple=True,
    default=["0.99", "0.999"],
    metavar="Q",
    help="A confidence level; 0.99 and 0.999 by default.",
)
@click.option("--df", metavar="N", help="Use a Student copula with N degrees of freedom.")
@click.option("--recovery", metavar="R", help="One recovery for all names, in place of the file's.")
@click.option("--grid", metavar="AMOUNT", help="The unit of the grid of losses.")
@click.option(
    "--pool-p", metavar="P", help="The default probability of each loan in a Poisson pool."
)
@rate_option
@format_option
@plot_option
@file_options
def risk(
    portfolio: str, rho: str, t: str | None, levels: Sequence[str], style: str, **options: Any
) -> None:
    """Expected loss, value at risk and expected shortfall under a Gaussian copula.

    PORTFOLIO is a CSV, TSV, xlsx or JSON file. Losses are in the unit of its exposures, and are not
    discounted.

    \b
    Example:
      markovcredit risk examples/loans.csv --rho 0.2 --level 99.9%
    """
    chances = [float(read.probability(level, "--level")) for level in levels]
    book = told(
        read_portfolio(
            portfolio, recovery=options["recovery"], pool_p=options["pool_p"], **for_file(options)
        )
    )
    rate_source = click.get_current_context().get_parameter_source("rate")
    if book.spreads is None and rate_source is click.core.ParameterSource.COMMANDLINE:
        warn_unused(
            "--rate", "it serves only to turn spreads into hazards, and nothing is discounted"
        )
    if book.p is not None and t is not None:
        tell(f"taking the default probabilities as {book.horizon}-year ones, at a constant hazard")
    with working("Integrating"):
        law = book.losses(rho, t, options["df"], options["rate"], options["grid"])
        figures = {"expected_loss": law.mean(), "standard_deviation": law.std()}
        tails = {
            "value_at_risk": {str(q): float(law.value_at_risk(q)) for q in chances},
            "expected_shortfall": {str(q): law.expected_shortfall(q) for q in chances},
        }
    if law.on_grid:
        finer = "" if options["grid"] else "; the tail figures take a finer one where they need it"
        tell(f"the losses are on a grid of {law.unit}, which keeps their mean{finer}")
    if style == "json":
        about = {"names": len(book), "unit": float(law.unit), "on_grid": law.on_grid}
        write_json({**about, **figures, **tails})
    else:
        rows: list[Any] = [(name, None, x) for name, x in figures.items()]
        rows += [(name, q, x) for name, by_level in tails.items() for q, x in by_level.items()]
        if style == "table":
            rows = [
                (name.replace("_", " "), q, f"{x:,.0f}" if x > 1e6 else f"{x:,.7g}")
                for name, q, x in rows
            ]
        write_rows(style, ["measure", "level", "loss"], rows)
    marks = {f"value at risk, {100 * float(q):g}%": x for q, x in tails["value_at_risk"].items()}
    draw(
        law,
        options["plot"],
        printable(Path(portfolio).name),
        marks,
        ylim=(math.log10(1 - max(chances)) - 6, 0),
    )
