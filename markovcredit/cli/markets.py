"""The commands about prices and quotes."""

from collections.abc import Sequence
from typing import Any

import click

from ..arithmetic import evaluate, exact, read_number
from ..errors import ParameterError
from ..files.model_files import build, describe
from ..files.model_files import save as save_model
from ..fitting import calibration
from ..fitting.implied import base_correlations, implied_correlations
from ..pricing import valuation
from ..pricing.instruments import Instrument, Tranche
from ..pricing.quotes import Quote
from . import market_inputs as inputs
from .options import (
    draw,
    file_options,
    model_arguments,
    plot_option,
    save_option,
    term_options,
    warn_unused,
)
from .output import digits_option, format_option, tell, value_of, working, write_json, write_rows
from .settings import parse_value, read_digits


@click.command()
@model_arguments
@click.option(
    "--tranche",
    "--instrument",
    "labels",
    multiple=True,
    metavar="LABEL",
    help="Such as 3-7, index, cds or 2nd-to-default. Repeat it, or list them with commas.",
)
@click.option("--quotes", metavar="FILE", help="Price the instruments of this file of quotes.")
@term_options
@digits_option
@format_option
@plot_option
@file_options
def price(
    model: str,
    settings: list[str],
    labels: Sequence[str],
    quotes: str | None,
    style: str,
    **options: Any,
) -> None:
    """Price tranches, the index, CDS and baskets.

    MODEL and KEY=VALUE are as for `defaults`. MODEL may also be a portfolio file, which means a
    Gaussian copula on its names. CSV and JSON hold plain fractions.

    \b
    Examples:
      markovcredit price gaussian-copula names=125 hazard=80bp rho=0.3 --tranche 0-3,3-6,index
      markovcredit price cds-spreads.csv rho=0.3 --tranche 0-3,3-7,7-10 --maturity 5
    """
    instruments = inputs.instruments(labels, options)
    if quotes:
        instruments += [quote.instrument for quote in inputs.quotes_in(quotes, model, options)]
    if not instruments:
        raise ParameterError("there is nothing to price: add --tranche 0-3,3-7 or --quotes FILE")
    with working("Pricing"):
        description, terms = inputs.model_and_terms(
            model, settings, options, has_quotes=bool(quotes)
        )
        values = valuation.price(
            instruments, build(description), digits=read_digits(options["digits"]), **terms
        )
    if any(value.on_grid for value in values):
        tell("the losses have no usable common unit, so they are on a grid that keeps their mean")
    rows = [
        {
            "instrument": str(x),
            **{name: value_of(getattr(v, name), v.digits) for name in valuation.FIGURES},
        }
        for x, v in zip(instruments, values, strict=True)
    ]
    if style == "table":
        header = [
            "instrument",
            "spread (bp)",
            "upfront (%)",
            "coupon (bp)",
            "protection",
            "annuity",
            "expected loss",
        ]
        write_rows(
            style, header, (_for_people(x, v) for x, v in zip(instruments, values, strict=True))
        )
    else:
        _write(style, "prices", rows, {"certified": all(value.certified for value in values)})
    draw(dict(zip(instruments, values, strict=True)), options["plot"])


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="MODEL QUOTES [KEY=VALUE]...")
@click.option(
    "--fix", multiple=True, metavar="NAME", help="Hold a parameter, such as hazard or 'jumps[46]'."
)
@click.option("--weights", default="1", metavar="LIST", help="A weight for each quote.")
@save_option
@term_options
@format_option
@plot_option
@file_options
def calibrate(
    words: Sequence[str],
    fix: Sequence[str],
    weights: str,
    save: str | None,
    style: str,
    **options: Any,
) -> None:
    """Fit a model to a file of quotes.

    MODEL gives the shape and the first guess. For contagion, common-shock, the binomials and the
    copulas, what you leave out starts cold, with 125 names. The exit status is 1 if the search did
    not converge.

    \b
    Example:
      markovcredit calibrate contagion examples/itraxx-2004.csv --save fit.toml
    """
    model, path, settings = inputs.split(words)
    quotes = inputs.quotes_in(path, model, options)
    with working("Calibrating"):
        description, terms = inputs.model_and_terms(model, settings, options, has_quotes=True)
        start = build(inputs.with_cold_start(description))
        fit = calibration.calibrate(start, quotes, fixed=fix, weights=parse_value(weights), **terms)
    if style == "table":
        print(fit)
    else:
        about = {
            "model": describe(fit.model),
            "parameters": fit.parameters,
            "converged": fit.converged,
        }
        _write(
            style,
            "quotes",
            fit._records(),
            {**about, "undetermined": fit.undetermined, "errors": fit.errors.tolist()},
        )
    if fit.undetermined:
        tell(f"the quotes leave {', '.join(fit.undetermined)} undetermined")
    if save:
        save_model(fit.model, save)
        tell(f"saved {save}")
    draw(fit, options["plot"])
    click.get_current_context().exit(int(not fit.converged))


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="MODEL QUOTES [KEY=VALUE]...")
@click.option(
    "--parameter",
    default="rho",
    metavar="KEY",
    help="The parameter to imply, from 0 to 1; rho by default.",
)
@term_options
@format_option
@plot_option
@file_options
def implied(words: Sequence[str], parameter: str, style: str, **options: Any) -> None:
    """The compound and base correlations of the tranches in a file of quotes.

    With no p, hazard or portfolio, the hazard is bootstrapped from the file's index quotes. With no
    names, there are 125.

    \b
    Example:
      markovcredit implied gaussian-copula examples/itraxx-2004.csv
    """
    model, path, settings = inputs.split(words)
    quotes = inputs.quotes_in(path, model, options)
    tranches = [quote for quote in quotes if isinstance(quote.instrument, Tranche)]
    if not tranches:
        raise ParameterError(f"{path} quotes no tranche, so it implies no correlation: add some")
    with working("Solving"):
        description, terms = inputs.model_and_terms(model, settings, options, has_quotes=True)
        if any(setting.partition("=")[0].strip() == parameter for setting in settings):
            warn_unused(f"{parameter}=", "that is the parameter to imply")
        start = build({**inputs.with_index_hazard(description, quotes, terms), parameter: 0})

        def family(value: float) -> Any:
            return start.replace(**{parameter: value})

        compound = dict(
            zip(
                (q.instrument for q in tranches),
                implied_correlations(family, tranches, **terms),
                strict=True,
            )
        )
        base: dict[Instrument, float] = {}
        for maturity in dict.fromkeys(quote.instrument.maturity for quote in tranches):
            stack = sorted(
                (q for q in tranches if q.instrument.maturity == maturity),
                key=lambda q: vars(q.instrument)["detach"],
            )
            base |= _base(family, stack, terms)
    rows = [
        {"instrument": str(x), "compound": list(roots), "base": base.get(x)}
        for x, roots in compound.items()
    ]
    if style == "json":
        write_json({"correlations": rows})
    else:
        write = (lambda x: f"{x:.2%}") if style == "table" else repr
        cells = (
            [str(x), " ".join(map(write, roots)) or "none", write(base[x]) if x in base else "none"]
            for x, roots in compound.items()
        )
        write_rows(style, ["instrument", "compound", "base"], cells)
    draw({"compound": compound, **({"base": base} if base else {})}, options["plot"])


def _base(family: Any, stack: list[Quote], terms: dict[str, Any]) -> dict[Instrument, float]:
    """As far up as the bootstrap goes."""
    for height in range(len(stack), 0, -1):
        try:
            found = base_correlations(family, stack[:height], **terms)
        except ParameterError as error:
            if height == len(stack):
                tell(f"warning: {error}")
        else:
            return {quote.instrument: rho for quote, rho in zip(stack, found, strict=False)}
    return {}


def _for_people(instrument: Instrument, value: valuation.Value) -> list[Any]:
    def scaled(number: Any, factor: int) -> Any:
        if value.digits is None:
            return f"{factor * number:.7g}"
        return value_of(
            evaluate(lambda ar: ar.number(read_number(number)) * factor, value.digits), value.digits
        )

    coupon = read_number(exact(instrument.coupon) * 10_000)
    legs = (scaled(x, 1) for x in (value.protection, value.annuity, value.expected_loss))
    return [
        str(instrument),
        scaled(value.spread, 10_000),
        scaled(value.upfront, 100),
        coupon,
        *legs,
    ]


def _write(style: str, key: str, rows: list[dict[str, Any]], about: dict[str, Any]) -> None:
    if style == "json":
        write_json({**about, key: rows})
    else:
        write_rows(style, list(rows[0]), (list(row.values()) for row in rows))
