"""``markovcredit price``: the values of tranches, the index, CDS and baskets."""

import datetime
import re
from collections.abc import Sequence

import click

from ...arithmetic import Digits, Scalar, evaluate, exact, read_number
from ...errors import ParameterError
from ...files.contracts import Maturity, instrument_of, maturity_of, span_of
from ...files.model_files import build
from ...formatting import BASIS_POINTS
from ...models.base import Model
from ...pricing import valuation
from ...pricing.book import Book
from ...pricing.instruments import Instrument
from ...pricing.valuation import FIGURES, Value
from ...risk.sensitivities import by_name
from ...tables.cells import read_day
from ...tables.labels import read_label
from ..market import Market
from ..options import (
    FileOptions,
    TermOptions,
    Terms,
    digits_option,
    file_options,
    format_option,
    model_arguments,
    plot_option,
    term_options,
)
from ..output import Style, tell, value_of, working, write_json, write_records, write_rows
from ..pictures import draw
from ..sensitivities import Report, choose_views
from ..settings import read_digits

_HEADER = [
    "instrument",
    "spread (bp)",
    "upfront (%)",
    "coupon (bp)",
    "protection",
    "annuity",
    "expected loss",
]
_TICKS = 100  # of the progress bar, for each instrument
_PERCENT = 100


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
@click.option(
    "--sensitivities",
    is_flag=True,
    help="Add the slopes of the upfronts: by parameter, and by a portfolio's sectors and names.",
)
@click.option("--by", type=click.Choice(["name", "sector"]), help="Only these sensitivities.")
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
    sensitivities: bool,
    by: str | None,
    terms: TermOptions,
    digits: str | None,
    style: Style,
    plot: str | None,
    files: FileOptions,
) -> None:
    """Price tranches, the index, CDS and baskets.

    MODEL and KEY=VALUE are as for `defaults`. MODEL may also be a portfolio file, which means a
    Gaussian copula on its names. CSV and JSON hold plain fractions.

    \b
    Examples:
      markovcredit price gaussian-copula names=125 hazard=80bp rho=0.3 --tranche 0-3,3-6,index
      markovcredit price cds-spreads.csv rho=0.3 --tranche 0-3,3-7,7-10 --maturity 5
      markovcredit price cds-spreads.csv rho=0.3 --tranche 3-7 --sensitivities
    """
    market = Market(model, settings, quotes, terms, files)
    quoted = [quote.instrument for quote in market.quotes()]
    instruments = [*_instruments(labels, terms, _trade_date(market, quoted)), *quoted]
    if not instruments:
        raise ParameterError("there is nothing to price: add --tranche 0-3,3-7 or --quotes FILE")
    with working("Pricing"):
        description, pricing = market.model_and_terms(instruments)
        has_each_hazard = isinstance(description.get("hazard"), list)  # not an average or a split
        portfolio = market.portfolio if has_each_hazard else None
        views = choose_views(portfolio, by) if sensitivities or by else []
        built = build(description)
        values = valuation.price(instruments, built, digits=read_digits(digits), **pricing)
    report = None
    if views:
        slopes = _slopes(instruments, built, pricing, values[0].digits)
        titles = list(map(str, instruments))
        report = Report(titles, slopes, portfolio, views, values[0].digits)
    if any(value.on_grid for value in values):
        tell("the losses have no usable common unit, so they are on a grid that keeps their mean")

    has_accrued = terms.convention == "isda"
    names = (*FIGURES, "accrued") if has_accrued else FIGURES
    priced = list(zip(instruments, values, strict=True))
    if style == "table":
        header = [*_HEADER, "accrued (%)"] if has_accrued else _HEADER
        write_rows(style, header, (_for_people(x, value, has_accrued) for x, value in priced))
        if report:
            report.write(style)
    elif style == "csv" and report:
        report.write(style)
    elif style == "csv":
        write_records(style, [_record(x, value, names) for x, value in priced])
    else:
        certified = all(value.certified for value in values)
        records = [_record(x, value, names) for x, value in priced]
        if report:
            for place, record in enumerate(records):
                record["sensitivities"] = report.as_json(place)
        write_json({"certified": certified, "prices": records})
    draw(report.deltas() if report and plot else dict(priced), plot)


def _slopes(
    instruments: Sequence[Instrument], model: Model, terms: Terms, digits: Digits
) -> list[dict[str, Scalar]]:
    """One instrument at a time, so that each needs no more of the law than its own layer."""
    slopes: list[dict[str, Scalar]] = []
    with working("Differentiating", len(instruments) * _TICKS) as advance:
        ticks = 0

        def show(done: int, total: int) -> None:
            nonlocal ticks
            while ticks < (len(slopes) + done / total) * _TICKS:
                advance()
                ticks += 1

        for instrument in instruments:
            market = terms["rate"], terms["recovery"], terms["convention"]
            book = Book([instrument], model, *market, terms.get("notionals", 1))
            slopes += by_name(book, model, "upfront", digits, show)
            show(0, 1)
    return slopes


def _trade_date(market: Market, quoted: Sequence[Instrument]) -> datetime.date | None:
    """That of ``--date``; or else of the quotes, if there are any; or else of the portfolio."""
    if date := read_day(market.files.get("date")):
        return date
    if quoted:
        return next((x.trade_date for x in quoted if x.trade_date), None)
    return market.portfolio.trade_date if market.portfolio else None


def _instruments(
    lists: Sequence[str], terms: TermOptions, trade_date: datetime.date | None
) -> list[Instrument]:
    """Each label at its own maturity, or else at each of ``--maturity``."""
    titles = [title for text in lists for title in re.split("[,;]", text) if title.strip()]
    maturities = terms.maturities()
    own_maturities = list(map(_own_maturity, titles))
    if titles and terms.maturity and all(own_maturities):
        tell("warning: --maturity has no effect on --tranche: each label has its own maturity")
    spans = [span_of(read_label(title)) for title in titles]
    all_spans = [span for span in spans if span]

    instruments = []
    for title, own, span in zip(titles, own_maturities, spans, strict=True):
        ends = span.ends(all_spans) if span else None
        for maturity in [own] if own else maturities:
            instruments.append(instrument_of(title, ends, maturity, terms.coupon or 0, trade_date))
    return instruments


def _own_maturity(title: str) -> Maturity | None:
    """A tenor; or a date, as the output writes it."""
    date = re.search(r"\d{4}-\d\d-\d\d", title)
    return read_label(title).tenor or (maturity_of(date[0]) if date else None)


def _record(instrument: Instrument, value: Value, names: Sequence[str]) -> dict[str, object]:
    figures = {name: value_of(getattr(value, name), value.digits) for name in names}
    return {"instrument": str(instrument), **figures}


def _for_people(instrument: Instrument, value: Value, has_accrued: bool) -> list[object]:
    """A row under `_HEADER`, in the market's units."""
    row = [
        str(instrument),
        _scaled(value.spread, BASIS_POINTS, value.digits),
        _scaled(value.upfront, _PERCENT, value.digits),
        read_number(exact(instrument.coupon) * BASIS_POINTS),
        _scaled(value.protection, 1, value.digits),
        _scaled(value.annuity, 1, value.digits),
        _scaled(value.expected_loss, 1, value.digits),
    ]
    if has_accrued:
        row.append(_scaled(value.accrued, _PERCENT, value.digits))
    return row


def _scaled(figure: Scalar, factor: int, digits: Digits) -> object:
    """The product, with all the digits that were asked for."""
    if digits is None:
        return f"{factor * figure:.7g}"
    product = evaluate(lambda ar: ar.number(read_number(figure)) * factor, digits)
    return value_of(product, digits)
