"""``markovcredit calibrate``: a model fitted to a file of quotes."""

from collections.abc import Sequence
from functools import partial

import click

from ...errors import ParameterError
from ...files import model_files
from ...fitting import calibration
from ...fitting.fit import Fit
from ...pricing.quotes import Quote
from ..fits import Fitter, document_of, fit_by_date
from ..market import Market
from ..options import (
    FileOptions,
    TermOptions,
    file_options,
    format_option,
    plot_option,
    save_option,
    term_options,
)
from ..output import Style, tell, working, write_json, write_records
from ..pictures import draw
from ..starts import Start, start_of
from ..values import parse_value


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="MODEL QUOTES [KEY=VALUE]...")
@click.option(
    "--fix", multiple=True, metavar="NAME", help="Hold a parameter, such as hazard or 'jumps[46]'."
)
@click.option(
    "--guess",
    multiple=True,
    metavar="SYMBOL=VALUE",
    help="A first value for a symbol of the model file. Only the symbols are then fitted.",
)
@click.option("--weights", default="1", metavar="LIST", help="A weight for each quote.")
@click.option("--by-maturity", is_flag=True, help="Let each free rate change at each maturity.")
@click.option("--by-date", is_flag=True, help="Fit each date of the file, from the same start.")
@save_option
@term_options
@format_option
@plot_option
@file_options
def calibrate(
    words: Sequence[str],
    fix: Sequence[str],
    guess: Sequence[str],
    weights: str,
    by_maturity: bool,
    by_date: bool,
    save: str | None,
    terms: TermOptions,
    style: Style,
    plot: str | None,
    files: FileOptions,
) -> None:
    """Fit a model to a file of quotes.

    MODEL gives the shape and the first guess. For contagion, common-shock, systematic-default, the
    binomials and the copulas, what you leave out starts cold, with 125 names. With --portfolio,
    systematic-default keeps each name's curve and fits its split, and a model of like names takes
    the pool's average. The exit status is 1 if the search did not converge.

    \b
    Example:
      markovcredit calibrate contagion examples/itraxx-2004.csv --save fit.toml
    """
    market = Market.of_words(words, terms, files)

    def fitter_for(quotes: Sequence[Quote]) -> Fitter:
        return _fitter(start_of(market, quotes, by_maturity), fix, weights, guess, by_maturity)

    def fit_to(quotes: Sequence[Quote]) -> Fit:
        return fitter_for(quotes)(quotes)

    if by_date:
        days = market.quotes_by_date()
        readable = (day for day in days.values() if not isinstance(day, Exception))
        has_other_files = market.has_portfolio or terms.rate.is_file  # which follow each date
        fitter = fit_to if has_other_files else fitter_for([x for day in readable for x in day])
        have_converged = fit_by_date(fitter, days, style, save, plot)
        click.get_current_context().exit(0 if have_converged else 1)

    quotes = market.quotes()
    with working("Calibrating"):
        fit = fit_to(quotes)

    if style == "table":
        print(fit)
    elif style == "csv":
        write_records(style, fit._records())
    else:
        write_json(document_of(fit))
    if fit.undetermined:
        tell(f"the quotes leave {', '.join(fit.undetermined)} undetermined")
    if save:
        model_files.save(fit.model, save)
        tell(f"saved {save}")
    draw(fit, plot)
    click.get_current_context().exit(0 if fit.converged else 1)


def _fitter(
    start: Start, fix: Sequence[str], weights: str, guess: Sequence[str], by_maturity: bool
) -> Fitter:
    """The calibration that the command asks for, which lacks only its quotes."""
    return partial(
        calibration.calibrate,
        start.model,
        fixed=fix,
        weights=parse_value(weights),
        guess=_read_guess(guess),
        by_maturity=by_maturity,
        keep_marginals=start.keeps_marginals,
        **start.terms,
    )


def _read_guess(options: Sequence[str]) -> dict[str, str]:
    """Each option is ``a=0.003``, or several such with commas between."""
    guess = {}
    for setting in (part for option in options for part in option.split(",")):
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise ParameterError(f"--guess is {setting!r}: write symbol=value, such as a=0.003")
        if name in guess:
            raise ParameterError(f"--guess names {name} twice: give it once")
        guess[name] = value
    return guess
