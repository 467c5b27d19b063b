"""Many calibrations or parameter sets at once, on as many machines as an executor has."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TypedDict, TypeVar, Unpack

from .. import frames
from ..arithmetic import NumberLike
from ..curves.discount import RateLike
from ..errors import ParameterError, warn
from ..kernels.tasks import outcomes
from ..pricing.pool import OneOrEach
from ..pricing.quotes import Quote
from ..substitution import Values
from .calibration import calibrate
from .fit import Fit
from .unknowns import Shape

Item = TypeVar("Item")
Result = TypeVar("Result")
Day = TypeVar("Day")


class CalibrationOptions(TypedDict, total=False):
    """The options of `calibrate`."""

    rate: RateLike
    recovery: OneOrEach
    convention: str
    notionals: OneOrEach
    fixed: Iterable[str]
    free: Iterable[str] | None
    weights: OneOrEach
    tolerance: NumberLike
    guess: Values | None
    by_maturity: bool
    keep_marginals: bool


def sweep(
    function: Callable[[Item], Result], items: Iterable[Item], executor: Executor | None = None
) -> list[Result | Exception]:
    """``function(item)`` for each item, in order. One that fails loses none of the others.

    The place of a failed item holds its exception, and one warning tells how many there were.

    Args:
        function: Any function of one argument. For worker processes it must be picklable.
        items: Its arguments, such as parameter values or models.
        executor: Any ``concurrent.futures.Executor``; by default, this process.

    Examples:
        >>> import markovcredit as mc
        >>> def both_default(rho):
        ...     return mc.BetaBinomial(names=2, p=0.5, rho=rho).defaults().pmf(2)
        >>> sweep(both_default, [0, 0.5, 1])
        [0.25, 0.375, 0.5]
    """
    results: list[Result | Exception] = []
    failures = []
    with outcomes(function, frames.entries(items, "items"), executor) as calls:
        for place, outcome in enumerate(calls):
            try:
                results.append(outcome())
            except Exception as error:
                results.append(error)
                failures.append(place)
    if failures:
        warn(
            f"{len(failures)} of {len(results)} tasks failed, and their places hold the errors; "
            f"the first is at place {failures[0]}: {results[failures[0]]}"
        )
    return results


def calibrate_each(
    start: Shape,
    days: Mapping[Day, Quote | Iterable[Quote]],
    executor: Executor | None = None,
    **options: Unpack[CalibrationOptions],
) -> dict[Day, Fit[Shape] | Exception]:
    """`calibrate` to each day's quotes from the same start: ``{day: Fit}``, or the day's exception.

    Examples:
        >>> import markovcredit as mc
        >>> days = {"Mon": [mc.Quote(mc.Index(5), "60bp")], "Tue": [mc.Quote(mc.Index(5), "90bp")]}
        >>> fits = calibrate_each(mc.Contagion(names=5, hazard=0.003, jumps=0), days, fixed="jumps")
        >>> [round(fit.model.hazard, 3) for fit in fits.values()]
        [0.01, 0.015]
    """
    if not isinstance(days, Mapping):
        raise ParameterError(f"days is a {type(days).__name__}: give a dictionary {{day: quotes}}")
    fits = sweep(partial(calibrate, start, **options), days.values(), executor)
    return dict(zip(days, fits, strict=True))
