"""What a model takes from a portfolio: each name's hazard, or the pool's average."""

from collections.abc import Sequence

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats
from ..curves.hazard import Hazard, HazardCurve, cumulative_hazards, knots_of
from ..errors import ParameterError
from ..files.model_files import Description, fields_of, find_model
from ..formatting import BASIS_POINTS
from ..models import BetaBinomial, CommonShock, Contagion, CorrelatedBinomial, Model
from ..pricing.contract import Instrument
from .options import Terms
from .output import tell

# The models of like names, each with its parameter that is nearest to a name's hazard.
LIKE_NAMES: dict[type[Model], str] = {
    BetaBinomial: "hazard",
    CorrelatedBinomial: "hazard",
    Contagion: "hazard",
    CommonShock: "own",
}
_RECOVERY_DECIMALS = 12  # drops the rounding of an average, so that 40% for all stays 40%


def with_hazards(description: Description, hazards: Sequence[Hazard]) -> Description:
    return {**description, "names": len(hazards), "hazard": hazards}


def averaged(
    description: Description,
    terms: Terms,
    hazards: Sequence[Hazard],
    instruments: Sequence[Instrument],
    is_guess: bool,
) -> tuple[Description, Terms]:
    """Like names of one size, with the pool's average recovery and chance of default.

    ``is_guess`` tells that a rate which is only a part of a name's hazard is still to be fitted.
    """
    sizes = Floats().array(read.sequence(terms["notionals"], "notionals", read.non_negative))
    if not sizes.any():
        raise ParameterError("the notionals are all 0: give some name a notional above 0")
    recoveries = Floats().array(read.sequence(terms["recovery"], "recovery", read.fraction))
    recovery = round(float(np.average(recoveries, weights=sizes)), _RECOVERY_DECIMALS)
    maturities = sorted({float(x._schedule.ends[-1]) for x in instruments})
    curve = _average_curve(hazards, sizes, maturities)
    mean = float(curve._exact_integral(maturities[-1])) / maturities[-1]

    kind = find_model(description["model"])
    key = LIKE_NAMES[kind]
    description = {**description, "names": len(sizes)}
    if "p" in fields_of(kind):
        description[key] = curve
        use = "its curve is held"
    elif key in description:
        use = f"but {key}= stays as you gave it"
    elif is_guess:
        description[key] = mean
        use = "that is only a first guess"
    else:
        description[key] = curve
        use = f"that is taken as {key}=, and the model's other rates add to it"
    tell(
        f"{description['model']} has like names, so it takes the pool's average: {len(sizes)} "
        f"names, a recovery of {recovery:.2%}, and a hazard of {BASIS_POINTS * mean:.2f} bp; {use}"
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
