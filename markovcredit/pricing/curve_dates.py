"""A curve reprices only the contracts that it was bootstrapped on, so their dates must agree."""

import datetime
from collections.abc import Iterable, Mapping

from ..curves.hazard import HazardCurve
from ..errors import warn
from ..models.base import Model
from ..models.limit import Limit
from .contract import Instrument


def warn_of_other_dates(model: Model, instruments: Iterable[Instrument]) -> None:
    traded = {instrument.trade_date for instrument in instruments}
    others = _bootstrap_dates(model) - traded
    if not others:
        return
    theirs = min(others, key=str)
    ours = min(traded, key=str)
    if ours is None:
        remedy = f"give the instruments trade_date='{theirs}', or bootstrap with no date"
    else:
        remedy = f"give from_spreads trade_date='{ours}', or read_portfolio date='{ours}'"
    warn(
        f"the model's curves were bootstrapped on contracts {_dated(theirs)}, but the instruments "
        f"are contracts {_dated(ours)}, on which those spreads do not come back: {remedy}"
    )


def _bootstrap_dates(value: object) -> set[datetime.date | None]:
    """Of the curves in a model, and in the models and large pools inside it."""
    if isinstance(value, HazardCurve):
        return set(value._bootstrapped_on)
    if isinstance(value, Model | Limit):
        value = vars(value)
    if isinstance(value, Mapping):
        value = tuple(value.values())
    if not isinstance(value, tuple) or set(map(type, value)) <= {int, float}:
        return set()
    return set().union(*map(_bootstrap_dates, value))


def _dated(date: datetime.date | None) -> str:
    return "with no date" if date is None else f"of {date}"
