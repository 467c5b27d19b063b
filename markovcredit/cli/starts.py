"""Where ``calibrate`` starts: first guesses for what was left out, and what a portfolio gives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import Floats
from ..curves.hazard import Hazard
from ..files.model_files import Description, build, fields_of, find_model
from ..fitting.clusters import counts_at_points
from ..models import CommonShock, Contagion, Model, SystematicDefault
from ..models.systematic.systematic_default import MAX_NAMES
from ..pricing.quotes import Quote
from .market import USUAL_NAMES, Market
from .options import Terms
from .output import tell, warn_unused
from .pools import LIKE_NAMES, averaged, with_hazards

# A search starts near an investment-grade index, with a little dependence.
_COLD_RATE = "30bp"
_COLD_STARTS: Description = {"hazard": _COLD_RATE, "rho": 0.1, "q": 0.01, "df": 5}
# Herbertsson's bands: the first default, and those that reach 3, 6, 9, 12 and 22% of the iTraxx.
_JUMP_BANDS = (1, 7, 13, 19, 25, 46)


class Start(NamedTuple):
    model: Model
    terms: Terms
    keeps_marginals: bool = False


def start_of(market: Market, quotes: Sequence[Quote], by_maturity: bool) -> Start:
    instruments = [quote.instrument for quote in quotes]
    description, terms, hazards = market.parts(instruments)
    kind = find_model(description["model"])
    if hazards is not None:
        if kind is SystematicDefault:
            return Start(_unsplit(description, hazards), terms, keeps_marginals=True)
        if kind in LIKE_NAMES:
            description, terms = averaged(description, terms, hazards, instruments, is_guess=True)
        else:
            description = with_hazards(description, hazards)

    if kind is SystematicDefault:
        guesses = _clusters(description, terms, quotes)
    elif kind is Contagion and by_maturity:
        guesses = _contagion(description, [1, *_counts(description, terms, quotes)])
    else:
        guesses = _first_guesses(description)
    added = {key: value for key, value in guesses.items() if key not in description}
    if "p" in description:
        added.pop("hazard", None)  # a model takes one of the two
    if added:
        settings = ", ".join(f"{key}={value}" for key, value in added.items())
        tell(f"starting from {settings}".replace("'", ""))
    if "sizes" in added:  # they have taken the place of the number of names
        description.pop("names", None)
    return Start(build({**description, **added}), terms)


def _first_guesses(description: Description) -> Description:
    """Empty for a model whose shape only its user knows."""
    kind = find_model(description["model"])
    if kind is Contagion:
        return _contagion(description, _JUMP_BANDS)
    if kind is CommonShock:
        return {"names": USUAL_NAMES, "own": _COLD_RATE, "common": _COLD_RATE}
    parameters = fields_of(kind)
    if "p" not in parameters:
        return {}
    guesses = {key: value for key, value in _COLD_STARTS.items() if key in parameters}
    return {"names": USUAL_NAMES, **guesses}


def _contagion(description: Description, bands: Sequence[int]) -> Description:
    inside = [k for k in bands if k == 1 or k < _names(description)]
    return {"names": USUAL_NAMES, "hazard": _COLD_RATE, "jumps": dict.fromkeys(inside, _COLD_RATE)}


def _clusters(description: Description, terms: Terms, quotes: Sequence[Quote]) -> Description:
    """Unless the rows are given, a cluster ends where a tranche does."""
    guesses: Description = {"idiosyncratic": _COLD_RATE}
    if "systematic" in description:
        return guesses
    rows = description.get("sizes", description.get("idiosyncratic"))
    if "sizes" not in description and not read.is_sequence(rows):
        ends = [0, *_counts(description, terms, quotes), _names(description)]
        rows = guesses["sizes"] = np.diff(ends).tolist()
    guesses["systematic"] = [_COLD_RATE] * len(rows) if isinstance(rows, list) else _COLD_RATE
    return guesses


def _counts(description: Description, terms: Terms, quotes: Sequence[Quote]) -> list[int]:
    """The numbers of defaults that reach the edges of the tranches."""
    names = _names(description)
    recoveries = read.one_or_each(terms["recovery"], "recovery", read.fraction, names)
    severities = Floats().complements(read.for_each(recoveries, names))
    return counts_at_points(quotes, severities / names)


def _names(description: Description) -> int:
    return read.size(description.get("names", USUAL_NAMES), "names", MAX_NAMES)


def _unsplit(description: Description, hazards: Sequence[Hazard]) -> SystematicDefault:
    """The portfolio's names, with all of each hazard still its own."""
    for key in sorted(description.keys() - {"model"}):
        warn_unused(f"{key}=", "the names come from the portfolio, and their split is fitted")
    tell("each name keeps its curve, up to a basis for each maturity; fitting the split")
    return SystematicDefault(idiosyncratic=hazards, systematic=0)
