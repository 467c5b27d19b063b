"""``markovcredit implied``: the compound and base correlations of quoted tranches."""

from collections.abc import Mapping, Sequence

import click

from ... import parameters as read
from ...curves.hazard import HazardCurve
from ...errors import ParameterError
from ...files.model_files import Description, build, fields_of, find_model
from ...fitting.base_correlations import base_roots, base_tranches
from ...fitting.families import FamilyLegs, PricingTerms
from ...fitting.implied import compound_roots
from ...formatting import BASIS_POINTS
from ...models import Model
from ...pricing.conversion import hazard_from_quotes
from ...pricing.instruments import Index, Instrument, Tranche
from ...pricing.quotes import Quote
from ..market import USUAL_NAMES, Market, check_takes_marginals
from ..options import (
    FileOptions,
    TermOptions,
    Terms,
    file_options,
    format_option,
    plot_option,
    term_options,
)
from ..output import Style, tell, warn_unused, working, write_json, write_rows
from ..pictures import draw
from ..settings import key_of


@click.command()
@click.argument("words", nargs=-1, required=True, metavar="MODEL QUOTES [KEY=VALUE]...")
@click.option(
    "--parameter",
    metavar="KEY",
    help="The parameter to imply, from 0 to 1; rho by default, where the model has one.",
)
@term_options
@format_option
@plot_option
@file_options
def implied(
    words: Sequence[str],
    parameter: str | None,
    terms: TermOptions,
    style: Style,
    plot: str | None,
    files: FileOptions,
) -> None:
    """The compound and base correlations of the tranches in a file of quotes.

    With no p, hazard or portfolio, the hazard is bootstrapped from the file's index quotes. With no
    names, there are 125.

    \b
    Example:
      markovcredit implied gaussian-copula examples/itraxx-2004.csv
    """
    market = Market.of_words(words, terms, files)
    quotes = market.quotes()
    tranches = [quote for quote in quotes if isinstance(quote.instrument, Tranche)]
    if not tranches:
        raise ParameterError(
            f"{market.quotes_path} quotes no tranche, so it implies no correlation: add some"
        )
    with working("Solving"):
        description, pricing = market.model_and_terms([quote.instrument for quote in quotes])
        key = _usual_parameter(description) if parameter is None else parameter
        if key in map(key_of, market.settings):
            warn_unused(f"{key}=", "that is the parameter to imply")
        start = build({**_with_index_hazard(description, quotes, pricing), key: 0})

        def family(value: float) -> Model:
            return start.replace(**{key: value})

        instruments = [*(quote.instrument for quote in tranches), *base_tranches(tranches)]
        legs = FamilyLegs(family, instruments, PricingTerms(**pricing))
        compound = {quote.instrument: compound_roots(legs, quote) for quote in tranches}
        base: dict[Instrument, float] = {}
        for stack in _stacks(tranches):
            base |= _base(legs, stack)
    _write(style, compound, base)
    draw({"compound": compound, "base": base} if base else {"compound": compound}, plot)


def _usual_parameter(description: Description) -> str:
    name = description["model"]
    parameters = fields_of(find_model(name))
    if "rho" not in parameters:
        raise ParameterError(
            f"{name} has no parameter 'rho', so --parameter is needed to say which one to imply: "
            f"it takes {', '.join(parameters)}"
        )
    return "rho"


def _with_index_hazard(
    description: Description, quotes: Sequence[Quote], terms: Terms
) -> Description:
    """The description, with the names and the hazard of the index unless it has its own."""
    if "p" not in fields_of(find_model(description["model"])):
        return description
    if "names" not in description:
        tell(f"no names given: taking {USUAL_NAMES}")
    description = {"names": USUAL_NAMES, **description}
    indices = [quote for quote in quotes if isinstance(quote.instrument, Index)]
    if "p" in description or "hazard" in description or not indices:
        return description
    check_takes_marginals(description, "the index")
    hazard = _index_hazard(indices, terms)
    rates = ", ".join(f"{BASIS_POINTS * rate:.2f}" for rate in hazard.rates)
    tell(f"the hazard from the index quotes is {rates} bp")
    return {**description, "hazard": hazard}


def _index_hazard(quotes: Sequence[Quote], terms: Terms) -> HazardCurve:
    """Par spreads alone, with no dates, are taken as a CDS's; other quotes as the index's own."""
    recovery = read.fraction(terms["recovery"], "recovery")  # the index has one for all names
    spreads = {x.instrument.maturity: x.spread for x in quotes if x.spread is not None}
    if len(spreads) == len(quotes) and not any(quote.instrument.trade_date for quote in quotes):
        return HazardCurve.from_spreads(spreads, terms["rate"], recovery, terms["convention"])
    return hazard_from_quotes(quotes, terms["rate"], recovery, terms["convention"])


def _stacks(quotes: Sequence[Quote]) -> list[list[Quote]]:
    """For each maturity, its tranches from the lowest up."""
    by_maturity: dict[object, list[Quote]] = {}
    for quote in quotes:
        by_maturity.setdefault(quote.instrument._schedule, []).append(quote)
    return [sorted(stack, key=_detachment) for stack in by_maturity.values()]


def _detachment(quote: Quote) -> float:
    assert isinstance(quote.instrument, Tranche)
    return float(quote.instrument.detach)


def _base(legs: FamilyLegs, stack: list[Quote]) -> dict[Instrument, float]:
    """The base correlations, as far up as the bootstrap goes."""
    for height in range(len(stack), 0, -1):
        lowest = stack[:height]
        try:
            found = base_roots(legs, lowest)
        except ParameterError as error:
            if height == len(stack):
                tell(f"warning: {error}")
        else:
            return {quote.instrument: rho for quote, rho in zip(lowest, found, strict=True)}
    return {}


def _write(
    style: Style, compound: Mapping[Instrument, Sequence[float]], base: Mapping[Instrument, float]
) -> None:
    if style == "json":
        records = [
            {"instrument": str(tranche), "compound": list(roots), "base": base.get(tranche)}
            for tranche, roots in compound.items()
        ]
        write_json({"correlations": records})
        return

    def text(rho: float | None) -> str:
        if rho is None:
            return "none"
        return f"{rho:.2%}" if style == "table" else repr(rho)

    rows = [
        [str(tranche), " ".join(map(text, roots)) or "none", text(base.get(tranche))]
        for tranche, roots in compound.items()
    ]
    write_rows(style, ["instrument", "compound", "base"], rows)
