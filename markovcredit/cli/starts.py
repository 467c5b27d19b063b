"""Where ``calibrate`` starts: first guesses for what was left out, and what a portfolio gives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats
from ..curves.hazard import Hazard, HazardCurve, cumulative_hazards, knots_of, read_hazard
from ..errors import ParameterError
from ..files.model_files import Description, build, fields_of, find_model
from ..fitting.clusters import counts_at_points
from ..fitting.problem import maturity_of
from ..models import (
    BetaBinomial,
    CommonShock,
    Contagion,
    CorrelatedBinomial,
    Model,
    SystematicDefault,
)
from ..models.systematic.systematic_default import MAX_NAMES
from ..pricing.quotes import Quote
from .market import USUAL_NAMES, Market, Terms
from .output import tell, warn_unused

# A search starts near an investment-grade index, with a little dependence.
_COLD_RATE = "30bp"
_COLD_STARTS: Description = {"hazard": _COLD_RATE, "rho": 0.1, "q": 0.01, "df": 5}
# Herbertsson's bands: the first default, and those that reach 3, 6, 9, 12 and 22% of the iTraxx.
_JUMP_BANDS = (1, 7, 13, 19, 25, 46)
_RECOVERY_DECIMALS = 12  # drops the rounding of an average, so that 40% for all stays 40%
_LIKE_NAMES = (BetaBinomial, CorrelatedBinomial, Contagion, CommonShock)


class Start(NamedTuple):
    model: Model
    terms: Terms
    keeps_marginals: bool = False


def start_of(market: Market, quotes: Sequence[Quote], by_maturity: bool) -> Start:
    description, terms = market.model_and_terms([quote.instrument for quote in quotes])
    kind = find_model(description["model"])
    if market.portfolio and kind is SystematicDefault:
        return Start(_unsplit(description), terms, keeps_marginals=True)
    if market.portfolio and kind in _LIKE_NAMES:
        description, terms = _averaged(description, terms, quotes)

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


def _unsplit(description: Description) -> SystematicDefault:
    """The portfolio's names, with all of each hazard still its own."""
    for key in sorted(description.keys() - {"model", "names", "hazard"}):
        warn_unused(f"{key}=", "the names come from the portfolio, and their split is fitted")
    tell("each name keeps its curve, up to a basis for each maturity; fitting the split")
    return SystematicDefault(idiosyncratic=_hazards(description), systematic=0)


def _hazards(description: Description) -> Sequence[Hazard]:
    return read.sequence(description["hazard"], "hazard", read_hazard)


def _averaged(
    description: Description, terms: Terms, quotes: Sequence[Quote]
) -> tuple[Description, Terms]:
    """Like names of one size, with the pool's average recovery and chance of default."""
    hazards = _hazards(description)
    description = {key: value for key, value in description.items() if key != "hazard"}
    sizes = Floats().array(read.sequence(terms["notionals"], "notionals", read.non_negative))
    if not sizes.any():
        raise ParameterError("the notionals are all 0: give some name a notional above 0")
    recoveries = Floats().array(read.sequence(terms["recovery"], "recovery", read.fraction))
    recovery = round(float(np.average(recoveries, weights=sizes)), _RECOVERY_DECIMALS)
    maturities = sorted({float(maturity_of(quote)) for quote in quotes})
    curve = _average_curve(hazards, sizes, maturities)
    mean = float(curve._exact_integral(maturities[-1])) / maturities[-1]

    kind = find_model(description["model"])
    if "p" in fields_of(kind):
        description["hazard"] = curve
        use = "its curve is held"
    else:  # a rate of the model is only a part of a name's hazard
        description.setdefault("own" if kind is CommonShock else "hazard", mean)
        use = "that is only a first guess"
    tell(
        f"{description['model']} has like names, so it takes the pool's average: {len(sizes)} "
        f"names, a recovery of {recovery:.2%}, and a hazard of {1e4 * mean:.2f} bp; {use}"
    )
    return description, Terms(rate=terms["rate"], convention=terms["convention"], recovery=recovery)


def _average_curve(
    hazards: Sequence[Hazard], sizes: FloatArray, maturities: Sequence[float]
) -> HazardCurve:
    """At each knot and maturity, its survival is the names' average."""
    from scipy.special import logsumexp

    times = sorted({*map(float, knots_of(hazards)), *maturities})
    each = cumulative_hazards(Floats(), hazards, times)
    totals = -logsumexp(-each, b=sizes[:, None] / sizes.sum(), axis=0)
    rates = np.diff(totals, prepend=0) / np.diff(times, prepend=0)
    return HazardCurve(times, rates.clip(0).tolist())
