"""Hazard rates, flat or as curves, and the default probabilities that they give."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar, TypeAlias, TypeGuard

import numpy as np

from .. import frames
from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Digits,
    Exact,
    FloatArray,
    Floats,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    exact,
    has_symbols,
    read_number,
    usual_float_errors,
)
from ..errors import ParameterError
from .bootstrap import Pillar, SwapTerms, bootstrap
from .discount import RateLike, read_discount
from .maturities import Maturity, read_maturity, read_trade_date
from .piecewise import ByTime, Numbers, PiecewiseRate, spans
from .rolled_date import unrolled
from .schedule import read_frequency


@read.frozen
class HazardCurve(PiecewiseRate):
    """A hazard rate λ(t) that is constant between dates. Survival is exp(-∫₀ᵗ λ).

    Args:
        times: The end of each piece, in years, rising.
        rates: The hazard per year up to each time. The last one holds for ever.

    Examples:
        >>> curve = HazardCurve([1, 5], ["1%", "2%"])
        >>> curve.survival(3, digits="exact")
        exp(-1/20)
    """

    times: Numbers
    rates: Numbers

    _read_rate = read.non_negative
    # The trade dates of the contracts whose spreads gave it; None stands for tenors in years.
    _bootstrapped_on: ClassVar[frozenset[datetime.date | None]] = frozenset()

    @classmethod
    @usual_float_errors
    def from_spreads(
        cls,
        spreads: ByTime,
        rate: RateLike = 0.03,
        recovery: NumberLike = 0.4,
        convention: str = "midpoint",
        frequency: int = 4,
        *,
        trade_date: datetime.date | str | None = None,
    ) -> "HazardCurve":
        """The curve, in floats, on which a `CDS` to each tenor has the given par spread.

        Args:
            spreads: ``{maturity: spread per year}``, in any order. A maturity is as for a `CDS`.
            rate: The interest rate, or a `DiscountCurve`.
            recovery: The recovery rate, below 1.
            convention: As in `price`.
            frequency: The payments in a year.
            trade_date: That of dated contracts. It is the curve's time 0, and tenors roll from it.

        Examples:
            >>> curve = HazardCurve.from_spreads({5: "100bp", 3: "60bp"})
            >>> curve.times, [round(rate, 4) for rate in curve.rates]
            ((3, 5), [0.01, 0.0278])
            >>> spreads = {"3Y": "60bp", "2031-12-20": "100bp"}
            >>> curve = HazardCurve.from_spreads(spreads, trade_date="2026-10-14")
            >>> [round(365 * time) for time in curve.times]  # in days
            [1163, 1893]
        """
        frequency = read_frequency(frequency)
        start, quoted = _read_spreads(spreads, trade_date, frequency)
        curve = read_discount(rate)
        recovered = read.fraction(recovery, "recovery")
        if not quoted or has_symbols((quoted, curve, recovered)) or recovered == 1:
            raise ParameterError(
                f"spreads is {quoted} and recovery is {recovered}: a bootstrap needs one or more "
                "spreads, numbers in place of symbols, and a recovery below 1"
            )
        pillars = [Pillar(unrolled(maturity), float(spread)) for maturity, spread in quoted.items()]
        terms = SwapTerms(curve, convention, frequency, start)
        found = cls(*bootstrap(pillars, terms, float(recovered)))
        read.store(found, _bootstrapped_on=frozenset([start]))
        return found

    def survival(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """P(τ > t)."""
        return self._decay(t, digits)

    def default_probability(self, t: NumberLike, digits: Digits = None) -> Scalar:
        """P(τ ≤ t), which keeps its digits when it is small."""
        time = read.time_for(self, t)
        return evaluate(lambda ar: -ar.expm1(-self._integrals(ar, [time])[0]), digits, self, time)


Hazard: TypeAlias = Number | HazardCurve


class _HazardReader:
    """Reads a curve, or a number within ``bounds``. A list of plain floats is read in bulk."""

    def __init__(self, bounds: read.Between) -> None:
        self.bounds = bounds

    def __call__(self, value: object, name: str) -> Hazard:
        return value if isinstance(value, HazardCurve) else self.bounds(value, name)


read_hazard = _HazardReader(read.non_negative)
read_jump = _HazardReader(read.real)  # of a hazard, which may fall


def rate_after(rate: Hazard, t: Number) -> Number:
    return rate._rate_after(t) if isinstance(rate, HazardCurve) else rate


def rate_over_time(rates: Sequence[Number], knots: Sequence[Number]) -> Hazard:
    """One rate from its value in each stage: a number, or a curve with a knot where it changes."""
    changes = [i for i in range(len(knots)) if rates[i + 1] != rates[i]]
    if not changes:
        return read_number(rates[0])
    times = [knots[i] for i in changes]
    end = exact(times[-1]) + 1  # any will do, since the last rate holds for ever
    return HazardCurve([*times, end], [rates[0], *(rates[i + 1] for i in changes)])


def _read_spreads(
    spreads: ByTime, trade_date: object, frequency: int
) -> tuple[datetime.date | None, dict[Maturity, Number]]:
    """The trade date, and the spreads by rising maturity.

    Maturities that were rolled bring their date along, and any others beside them stay in years.
    """
    pairs = list(spreads) if isinstance(spreads, Iterator) else spreads
    if frames.is_series(pairs) or frames.is_frame(pairs):
        pairs = list(frames.pairs(pairs, "spreads"))
    if isinstance(pairs, list | tuple):
        keys = [pair[0] for pair in pairs if isinstance(pair, list | tuple) and pair]
    else:
        keys = list(pairs) if isinstance(pairs, Mapping) else []
    start = read_trade_date(trade_date, keys, frequency)

    def read_key(key: object, name: str) -> Maturity:
        is_dated = trade_date is not None or isinstance(key, datetime.date)
        return read_maturity(key, name, start if is_dated else None)

    return start, dict(read.mapping(pairs, "spreads", read_key, read.non_negative))


def as_curve(hazard: Hazard) -> HazardCurve:
    return hazard if isinstance(hazard, HazardCurve) else HazardCurve([1], [hazard])


def combine(rule: Callable[..., Exact], *hazards: Hazard) -> Hazard:
    """The hazard whose rate at each time is ``rule`` of the exact rates of the others."""
    knots = knots_of(hazards)
    curves = list(map(as_curve, hazards))
    rates = [rule(*(exact(curve._rate_after(t)) for curve in curves)) for t in (0, *knots)]
    if not knots:
        return read_number(rates[0])
    combined = HazardCurve([*knots, max(curve.times[-1] for curve in curves)], rates)
    dates = frozenset(date for curve in curves for date in curve._bootstrapped_on)
    read.store(combined, _bootstrapped_on=dates)
    return combined


def knots_of(hazards: Sequence[Hazard]) -> list[Number]:
    """The times at which any of the hazards changes."""
    curves = (hazard for hazard in hazards if isinstance(hazard, HazardCurve))
    return sorted({knot for curve in curves for knot in curve.knots})


@np.errstate(over="ignore")  # an infinite one is a certain default
def cumulative_hazards(ar: Arithmetic, hazards: Sequence[Hazard], times: Sequence[Number]) -> Array:
    """∫₀ᵗ λ, with a row for each hazard and a column for each time."""
    if _are_flat(hazards):
        return np.outer(ar.array(hazards), ar.array(times))
    curves = list(map(as_curve, hazards))
    alike = defaultdict(list)  # curves with the same knots share their spans
    for row, curve in enumerate(curves):
        alike[curve.knots].append(row)
    result = ar.zeros(len(hazards), len(times))
    for knots, rows in alike.items():
        rates = np.array([ar.array(curves[row].rates) for row in rows])
        result[rows] = rates @ spans(ar, knots, times)
    return result


def chances(ar: Arithmetic, cumulative: Array) -> tuple[Array, Array]:
    """The probabilities of default and of survival, each to its own relative accuracy."""
    return 0 - ar.expm1(-cumulative), ar.exp(-cumulative)  # 0 - x, so that no -0.0 is shown


@np.errstate(over="ignore")  # an infinite time is never, and an infinite level is never reached
def arrival_times(hazards: Sequence[Hazard], levels: FloatArray) -> FloatArray:
    """When each cumulative hazard reaches the levels in its column; or one hazard, in all."""
    if _are_flat(hazards):
        return _waits(levels, Floats().array(hazards))
    if len(hazards) == 1:
        return _inverse(as_curve(hazards[0]), levels)
    pairs = zip(map(as_curve, hazards), levels.T, strict=True)
    return np.array([_inverse(curve, column) for curve, column in pairs]).T


def _are_flat(hazards: Sequence[Hazard]) -> TypeGuard[Sequence[Number]]:
    kinds = set(map(type, hazards))  # far faster than isinstance on each
    return not any(issubclass(kind, HazardCurve) for kind in kinds)


def _waits(levels: FloatArray, rates: FloatArray) -> FloatArray:
    """level / rate, and never at a rate of 0."""
    return np.divide(levels, rates, out=np.full(levels.shape, np.inf), where=rates > 0)


def _inverse(curve: HazardCurve, levels: FloatArray) -> FloatArray:
    """The t with ∫₀ᵗ λ = level: the start of its piece, and the wait for the rest."""
    starts = Floats().array([0, *curve.knots])
    rates = Floats().array(curve.rates)
    reached = np.append(0, np.cumsum(np.diff(starts) * rates[:-1]))
    piece = np.searchsorted(reached, levels, side="right") - 1
    return starts[piece] + _waits(levels - reached[piece], rates[piece])
