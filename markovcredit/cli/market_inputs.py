"""From the words of a command to its quotes, instruments, model and terms."""

import datetime
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import parameters as read
from ..curves.hazard import HazardCurve
from ..errors import ParameterError
from ..files.contracts import Span, instrument_of, maturity_of
from ..files.model_files import find_model
from ..files.portfolio_reader import read_portfolio
from ..files.quote_reader import read_quotes
from ..files.tables.cells import read_day
from ..files.tables.labels import read_label
from ..models import MODELS
from ..pricing.instruments import Index, Instrument
from ..pricing.quotes import Quote
from .options import for_file, told, warn_of_no_file, warn_unused
from .output import tell
from .settings import describe_model, is_table, parse_value

# What `calibrate` starts from, for the parameters that are not given.
_COLD_STARTS: dict[str, dict[str, Any]] = {
    "contagion": {"hazard": "30bp", "jumps": dict.fromkeys([1, 7, 13, 19, 25, 46], "30bp")},
    "common-shock": {"own": "30bp", "common": "30bp"},
    **{name: {"hazard": "30bp", "rho": 0.1} for name, kind in MODELS.items() if hasattr(kind, "p")},
}


def split(words: Sequence[str]) -> tuple[str, str, list[str]]:
    """The model, the file of quotes and the settings, in any order."""
    settings = [word for word in words if "=" in word and not Path(word).exists()]
    others = [word for word in words if word not in settings]
    if len(others) != 2:
        raise ParameterError(
            f"got {' '.join(others) or 'only settings'}: give a model and a file of quotes, such "
            "as contagion quotes.csv"
        )
    model, path = sorted(others, key=is_table)
    return model, path, settings


def quotes_in(path: str, model: str, options: dict[str, Any]) -> Sequence[Quote]:
    return told(
        read_quotes(
            path,
            coupon=options["coupon"],
            maturity=options["maturity"],
            **for_file(options, "quotes", is_table(model) or bool(options["portfolio"])),
        )
    )


def instruments(labels: Sequence[str], options: dict[str, Any]) -> list[Instrument]:
    texts = [text for label in labels for text in re.split(r"[,;]", label) if text.strip()]
    spans = [x.span and Span(*x.span, x.span_in_percent) for x in map(read_label, texts)]
    maturities = list(map(maturity_of, (options["maturity"] or "5").split(",")))
    if texts and options["maturity"] and all(read_label(text).tenor for text in texts):
        tell("warning: --maturity has no effect on --tranche: each label has its own maturity")
    terms = options["coupon"] or 0, options["date"] and read_day(options["date"])
    return [
        instrument_of(text, span and span.ends(list(filter(None, spans))), maturity, *terms)
        for text, span in zip(texts, spans, strict=True)
        for maturity in ([read_label(text).tenor] if read_label(text).tenor else maturities)
    ]


def model_and_terms(
    model: str, settings: Sequence[str], options: dict[str, Any], has_quotes: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The model's description, and the terms of pricing."""
    path, recovery = options["portfolio"], options["recovery"] and parse_value(options["recovery"])
    if is_table(model) and path is not None:
        raise ParameterError(f"{model} and --portfolio {path} are both portfolios: give one")
    if is_table(model):
        model, path = "gaussian-copula", model
    description = describe_model(model, settings)
    terms = {
        "rate": options["rate"],
        "convention": options["convention"],
        "recovery": recovery or 0.4,
    }
    if path is None:
        if not has_quotes:
            _warn_of_no_file(options)
        return description, terms
    for key in ("names", "p", "hazard"):
        if key in description:
            warn_unused(f"{key}=", f"the names and their hazards come from {path}")
    portfolio = told(
        read_portfolio(path, recovery=recovery, **for_file(options, "portfolio", has_quotes))
    )
    hazards = portfolio._each(portfolio.curves(terms["rate"], terms["convention"]))
    given = {key: x for key, x in description.items() if key != "p"}
    return {**given, "names": len(hazards), "hazard": hazards}, {**terms, **portfolio.terms}


def _warn_of_no_file(options: dict[str, Any]) -> None:
    warn_of_no_file(options)
    maturities = map(maturity_of, (options["maturity"] or "5").split(","))
    if options["date"] and not any(isinstance(x, datetime.date) for x in maturities):
        warn_unused("--date", "no file is read, and --maturity is no date")


def with_cold_start(description: dict[str, Any]) -> dict[str, Any]:
    name = next(name for name, kind in MODELS.items() if kind is find_model(description["model"]))
    if name not in _COLD_STARTS:
        return description
    start = {"names": 125, **_COLD_STARTS[name], **({"df": 5} if name == "student-copula" else {})}
    names = read.integer(description.get("names", 125), "names", 1)
    if "jumps" in start:
        start["jumps"] = {k: b for k, b in start["jumps"].items() if k < max(names, 2)}
    added = {
        key: x
        for key, x in start.items()
        if key not in description and (key, "p" in description) != ("hazard", True)
    }
    if added:
        tell(
            f"starting from {', '.join(f'{key}={x}' for key, x in added.items())}".replace("'", "")
        )
    return {**description, **added}


def with_index_hazard(
    description: dict[str, Any], quotes: Sequence[Quote], terms: dict[str, Any]
) -> dict[str, Any]:
    if not hasattr(find_model(description["model"]), "p"):
        return description
    if "names" not in description:
        tell("no names given: taking 125")
    spreads = {
        q.instrument.maturity: q.spread
        for q in quotes
        if isinstance(q.instrument, Index) and q.upfront is None and not q.instrument.trade_date
    }
    if description.keys() & {"p", "hazard"} or not spreads:
        return {"names": 125, **description}
    hazard = HazardCurve.from_spreads(
        spreads, terms["rate"], terms["recovery"], terms["convention"]
    )
    tell(
        f"the hazard from the index quotes is {', '.join(f'{1e4 * x:.2f}' for x in hazard.rates)} "
        "bp"
    )
    return {"names": 125, "hazard": hazard, **description}
