"""``markovcredit risk``: the tail of a portfolio's losses."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import click
from click.core import ParameterSource

from ... import parameters as read
from ...distribution import Distribution
from ...files.portfolio_reader import read_portfolio
from ...formatting import printable
from ...kernels.lattice import Lattice
from ...models.base import Model
from ...models.contract import Time
from ...risk.moments import mean_and_deviation
from ...risk.portfolio import Portfolio
from ...risk.tail_risk import TailRisk
from ..contributions import as_json, money, write_csv, write_tables
from ..options import (
    FileOptions,
    file_options,
    format_option,
    plot_option,
    rate_option,
    ratings_option,
)
from ..output import Style, tell, tell_notes, warn_unused, working, write_json, write_rows
from ..pictures import draw
from ..rates import GivenRate
from ..views import views_of

_DECADES_DRAWN = 6  # below the chance of passing the highest value at risk
_MOST_FOR_A_LAW = 4_000  # loans. The whole law of more takes far longer than its tail.


class _Measures(NamedTuple):
    """The last two are by confidence level."""

    expected_loss: float
    standard_deviation: float
    value_at_risk: dict[float, float]
    expected_shortfall: dict[float, float]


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
@click.option(
    "--contributions", is_flag=True, help="Share out the expected shortfall by sector and by name."
)
@click.option("--by", type=click.Choice(["name", "sector"]), help="Only these contributions.")
@click.option("--df", metavar="N", help="Use a Student copula with N degrees of freedom.")
@click.option("--recovery", metavar="R", help="One recovery for all names, in place of the file's.")
@click.option("--grid", metavar="AMOUNT", help="The unit of the grid of losses.")
@click.option(
    "--pool-p", metavar="P", help="The default probability of each loan in a Poisson pool."
)
@ratings_option
@rate_option
@format_option
@plot_option
@file_options
def risk(
    portfolio: str,
    rho: str,
    t: str | None,
    levels: Sequence[str],
    contributions: bool,
    by: str | None,
    df: str | None,
    recovery: str | None,
    grid: str | None,
    pool_p: str | None,
    ratings: str | None,
    rate: GivenRate,
    style: Style,
    plot: str | None,
    files: FileOptions,
) -> None:
    """Expected loss, value at risk and expected shortfall under a Gaussian copula.

    PORTFOLIO is a CSV, TSV, xlsx or JSON file. Losses are in the unit of its exposures, and are not
    discounted.

    \b
    Example:
      markovcredit risk examples/loans.csv --rho 0.2 --level 99.9% --contributions
    """
    chances = [float(read.probability(level, "--level")) for level in levels]
    book = read_portfolio(portfolio, recovery=recovery, pool_p=pool_p, ratings=ratings, **files)
    tell_notes(book.notes)
    rate_source = click.get_current_context().get_parameter_source("rate")
    if book.spreads is None and rate_source is ParameterSource.COMMANDLINE:
        warn_unused(
            "--rate", "it serves only to turn spreads into hazards, and nothing is discounted"
        )
    if book.p is not None and t is not None:
        tell(f"taking the default probabilities as {book.horizon}-year ones, at a constant hazard")
    views = views_of(book, by) if contributions or by else []
    model, horizon = book._model_at(rho, t, df, rate.on(book.trade_date))
    title = printable(Path(portfolio).name)

    if views and grid:
        warn_unused("--grid", "the contributions take the grid that suits each level")
    is_large = model.names > _MOST_FOR_A_LAW and not (grid or plot)
    if not views and not (is_large and model._scenarios(horizon)):
        _from_the_law(book, model, horizon, grid, chances, style, plot, title)
        return

    with working("Integrating", len(chances) + 1) as advance:
        mean, deviation = mean_and_deviation(model, horizon, book._severities(exactly=False))
        advance()
        risks = {}
        for level in chances:
            risks[level] = book._tail_risk(model, horizon, level, None)
            advance()
    _write_tails(book, mean, deviation, risks, views, style)
    if views:
        draw(risks[max(risks)], plot, title, kind="sectors" if by == "sector" else "names")


def _from_the_law(
    book: Portfolio,
    model: Model,
    t: Time,
    grid: str | None,
    chances: Sequence[float],
    style: Style,
    plot: str | None,
    title: str,
) -> None:
    with working("Integrating"):
        law = model.losses(t, book._severities(exactly=True), grid)
        measures = _measures(law, chances)
    if law.on_grid:
        finer = "" if grid else "; the tail figures take a finer one where they need it"
        tell(f"the losses are on a grid of {law.unit}, which keeps their mean{finer}")

    if style == "json":
        about = {"names": len(book), "unit": float(law.unit), "on_grid": law.on_grid}
        write_json({**about, **measures._asdict()})
    else:
        _write(style, measures)
    marks = {f"value at risk, {100 * q:g}%": loss for q, loss in measures.value_at_risk.items()}
    lowest = math.log10(1 - max(chances)) - _DECADES_DRAWN
    draw(law, plot, title, marks, heights=(lowest, 0))


def _write_tails(
    book: Portfolio,
    mean: float,
    deviation: float,
    risks: Mapping[float, TailRisk],
    views: Sequence[str],
    style: Style,
) -> None:
    measures = _Measures(
        expected_loss=mean,
        standard_deviation=deviation,
        value_at_risk={q: tail.value_at_risk for q, tail in risks.items()},
        expected_shortfall={q: tail.expected_shortfall for q, tail in risks.items()},
    )
    grids = [float(tail.grid) for tail in risks.values() if tail.grid is not None]
    if grids:
        error = max(tail.error for tail in risks.values())
        tell(f"the tail figures are from a grid, and right to about {error:.2%}")

    if style == "json":
        unit = max(grids) if grids else float(Lattice.fit(book._severities(exactly=True)).unit)
        document = {"names": len(book), "unit": unit, "on_grid": bool(grids), **measures._asdict()}
        if views:
            document["contributions"] = {q: as_json(book, x, views) for q, x in risks.items()}
        write_json(document)
    elif style == "csv" and views:
        write_csv(book, risks, views)
    else:
        _write(style, measures)
        write_tables(book, risks, views)


def _measures(law: Distribution, chances: Sequence[float]) -> _Measures:
    return _Measures(
        expected_loss=law.mean(),
        standard_deviation=law.std(),
        value_at_risk={q: float(law.value_at_risk(q)) for q in chances},
        expected_shortfall={q: law.expected_shortfall(q) for q in chances},
    )


def _write(style: Style, measures: _Measures) -> None:
    header = ["measure", "level", "loss"]
    rows: list[tuple[str, str | None, float]] = [
        ("expected_loss", None, measures.expected_loss),
        ("standard_deviation", None, measures.standard_deviation),
    ]
    rows += [("value_at_risk", str(q), x) for q, x in measures.value_at_risk.items()]
    rows += [("expected_shortfall", str(q), x) for q, x in measures.expected_shortfall.items()]
    if style == "table":
        write_rows(style, header, [(name.replace("_", " "), q, money(x)) for name, q, x in rows])
    else:
        write_rows(style, header, rows)
