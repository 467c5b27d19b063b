"""Fits as output: one, or one for each date of a file."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..errors import MarkovCreditError, ParameterError
from ..files.model_files import describe
from ..files.quote_reader import Days
from ..fitting.fit import Fit
from ..formatting import BASIS_POINTS
from ..pricing.quotes import Quote
from .output import Style, tell, working, write_json, write_records
from .pictures import draw

Fitter: TypeAlias = Callable[[Sequence[Quote]], Fit]
Outcomes: TypeAlias = dict[str, Fit | MarkovCreditError]

_MAX_DAYS_DRAWN = 10  # as many as there are colours


def document_of(fit: Fit) -> dict[str, object]:
    return {
        "model": describe(fit.model),
        "parameters": fit.parameters,
        "converged": fit.converged,
        "undetermined": fit.undetermined,
        "errors": fit.errors.tolist(),
        "quotes": fit._records(),
    }


def fit_by_date(
    fitter: Fitter, days: Days, style: Style, save: str | None, plot: str | None
) -> bool:
    """Fit each day, and write them all. It tells whether each converged."""
    if save:
        raise ParameterError("--save writes one model: give --date in place of --by-date")
    if plot and len(days) > _MAX_DAYS_DRAWN:
        raise ParameterError(
            f"--plot overlays up to {_MAX_DAYS_DRAWN} days, not {len(days)}: leave it out, or give "
            "--date in place of --by-date"
        )
    outcomes = _outcomes(fitter, days)
    fits = {day: x for day, x in outcomes.items() if isinstance(x, Fit)}
    failures = {day: x for day, x in outcomes.items() if not isinstance(x, Fit)}
    if not fits:
        raise next(iter(failures.values()))
    _write(outcomes, style)
    for day, error in failures.items():
        tell(f"{day} failed: {error}")
    for day, fit in fits.items():
        if fit.undetermined:
            tell(f"{day}: the quotes leave {', '.join(fit.undetermined)} undetermined")
    draw(fits, plot)
    return not failures and all(fit.converged for fit in fits.values())


def _outcomes(fitter: Fitter, days: Days) -> Outcomes:
    outcomes: Outcomes = {}
    with working("Calibrating", len(days)) as advance:
        for day, quotes in days.items():
            try:
                outcomes[str(day)] = quotes if isinstance(quotes, Exception) else fitter(quotes)
            except MarkovCreditError as error:
                outcomes[str(day)] = error
            advance()
    return outcomes


def _write(outcomes: Outcomes, style: Style) -> None:
    """JSON has all of each fit. The others have a row a day, with its parameters."""
    if style == "json":
        documents = [
            {"date": day, **(document_of(x) if isinstance(x, Fit) else {"failure": str(x)})}
            for day, x in outcomes.items()
        ]
        write_json({"days": documents})
        return
    rows = [{"date": day, **_summary(x, style)} for day, x in outcomes.items()]
    keys = dict.fromkeys(key for row in rows for key in row)
    write_records(style, [{key: row.get(key) for key in keys} for row in rows])


def _summary(outcome: Fit | MarkovCreditError, style: Style) -> dict[str, object]:
    if not isinstance(outcome, Fit):
        return {"status": "failed"}
    status = "converged" if outcome.converged else "not converged"
    largest = float(np.abs(outcome.errors).max())
    if style == "csv":
        return {"status": status, "largest_error": largest, **outcome.parameters}
    parameters = {name: f"{value:.6g}" for name, value in outcome.parameters.items()}
    return {"status": status, "largest error (bp)": f"{BASIS_POINTS * largest:.4f}", **parameters}
