"""``markovcredit calibrate``: a model fitted to a file of quotes."""

from collections.abc import Sequence
from functools import partial

import click

from ... import parameters as read
from ...errors import ParameterError
from ...files import model_files
from ...files.model_files import Description, build, fields_of, find_model
from ...fitting import calibration
from ...fitting.fit import Fit
from ...models import CommonShock, Contagion
from ...pricing.quotes import Quote
from ..fits import Fitter, document_of, fit_by_date
from ..market import USUAL_NAMES, Market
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
from ..values import parse_value

# A search starts near an investment-grade index, with a little dependence.
_COLD_RATE = "30bp"
_COLD_STARTS: Description = {"hazard": _COLD_RATE, "rho": 0.1, "q": 0.01, "df": 5}
# Herbertsson's bands: the first default, and those that reach 3, 6, 9, 12 and 22% of the iTraxx.
_JUMP_BANDS = (1, 7, 13, 19, 25, 46)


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
    by_date: bool,
    save: str | None,
    terms: TermOptions,
    style: Style,
    plot: str | None,
    files: FileOptions,
) -> None:
    """Fit a model to a file of quotes.

    MODEL gives the shape and the first guess. For contagion, common-shock, the binomials and the
    copulas, what you leave out starts cold, with 125 names. The exit status is 1 if the search did
    not converge.

    \b
    Example:
      markovcredit calibrate contagion examples/itraxx-2004.csv --save fit.toml
    """
    market = Market.of_words(words, terms, files)

    def fit_to(quotes: Sequence[Quote]) -> Fit:
        return _fitter(market, fix, weights, guess, quotes)(quotes)

    if by_date:
        days = market.quotes_by_date()
        # A portfolio is bootstrapped anew on each date.
        fitter = fit_to if market.portfolio else _fitter(market, fix, weights, guess)
        click.get_current_context().exit(0 if fit_by_date(fitter, days, style, save, plot) else 1)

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
    market: Market,
    fix: Sequence[str],
    weights: str,
    guess: Sequence[str],
    quotes: Sequence[Quote] = (),
) -> Fitter:
    """The calibration that the command asks for, with a portfolio as of the quotes' date."""
    description, pricing = market.model_and_terms([quote.instrument for quote in quotes])
    return partial(
        calibration.calibrate,
        build(_with_cold_start(description)),
        fixed=fix,
        weights=parse_value(weights),
        guess=_read_guess(guess),
        **pricing,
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


def _with_cold_start(description: Description) -> Description:
    """The description, with a first guess for each parameter that it leaves out."""
    guesses = _first_guesses(description)
    if not guesses:
        return description
    start = {"names": USUAL_NAMES, **guesses}
    added = {key: value for key, value in start.items() if key not in description}
    if "p" in description:
        added.pop("hazard", None)  # a model takes one of the two
    if added:
        settings = ", ".join(f"{key}={value}" for key, value in added.items())
        tell(f"starting from {settings}".replace("'", ""))
    return {**description, **added}


def _first_guesses(description: Description) -> Description:
    """Empty for a model whose shape only its user knows."""
    kind = find_model(description["model"])
    if kind is Contagion:
        names = read.integer(description.get("names", USUAL_NAMES), "names", 1)
        bands = [k for k in _JUMP_BANDS if k == 1 or k < names]
        return {"hazard": _COLD_RATE, "jumps": dict.fromkeys(bands, _COLD_RATE)}
    if kind is CommonShock:
        return {"own": _COLD_RATE, "common": _COLD_RATE}
    parameters = fields_of(kind)
    if "p" not in parameters:
        return {}
    return {key: value for key, value in _COLD_STARTS.items() if key in parameters}
