"""Value at risk, expected shortfall, and each name's contribution to that."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Differences,
    Digits,
    Floats,
    IndexArray,
    Number,
    NumberLike,
    Scalar,
    evaluate,
    exact,
    has_symbols,
    read_number,
    resolve_digits,
    usual_float_errors,
)
from ..errors import LimitError, ParameterError, warn
from ..formatting import show
from ..models.base import Model, read_model
from ..models.fields import NumbersLike, TimeLike
from .tails.choice import tail_of
from .tails.route import Tail
from .tails.search import CONTRIBUTION_TOLERANCE, TOLERANCE
from .tails.severities import Severities

_LEAST_SIDE = 1e-200  # of a level: the search in floats needs room for far smaller chances


@dataclass(frozen=True, eq=False, repr=False)
class TailRisk:
    """What `tail_risk` found. Losses are in the unit of the severities.

    Attributes:
        level: The confidence level.
        value_at_risk: The least loss v with P(L ≤ v) ≥ level.
        expected_shortfall: The mean of the worst 1 - level of the outcomes.
        contributions: Each name's share of the shortfall, or each row's for a `Portfolio`: an array
            of floats, or a list of mpmath numbers or formulas.
        error: An estimate of the relative error in the value at risk and the shortfall, beyond
            their rounding. It is 0 on an exact lattice.
        grid: The unit to which the severities were rounded, or ``None`` if they were not.
        names: The names of a `Portfolio`'s rows, or ``None``.
        by_sector: ``{sector: contribution}`` for a `Portfolio` with sectors, or ``None``.
    """

    level: Number
    value_at_risk: Scalar
    expected_shortfall: Scalar
    contributions: Scalar
    error: float
    grid: Number | None
    names: tuple[str, ...] | None = None
    by_sector: Mapping[str, Scalar] | None = None

    def __repr__(self) -> str:
        return (
            f"TailRisk(level={self.level}, value_at_risk={show(self.value_at_risk)}, "
            f"expected_shortfall={show(self.expected_shortfall)}, error={self.error:.1g})"
        )


class Rows(NamedTuple):
    """How a portfolio groups its loans: so many to a row, and the rows into sectors."""

    names: tuple[str, ...]
    sizes: tuple[int, ...]
    sectors: tuple[str, ...] | None


def tail_risk(
    model: Model,
    severities: NumbersLike,
    level: NumberLike,
    t: TimeLike = None,
    digits: Digits = None,
) -> TailRisk:
    """The tail of the loss L = Σ w_i · 1{name i has defaulted by t}, and who is behind it.

    With the value at risk v, name i contributes

        w_i · (P(i defaults, L > v) + β · P(i defaults, L = v)) / (1 - level),

    where β = (P(L ≤ v) - level) / P(L = v) is the part of the atom at v that lies in the tail. The
    contributions add up to the expected shortfall. All is exact if the severities have a usable
    lattice, or for up to 12 names. Otherwise a grid is refined until the estimated ``error`` is
    under 0.1%, and that of each contribution under 1%. There is a warning if it cannot be.

    Args:
        model: Any model that has `losses`.
        severities: The w_i, each an exposure × (1 - recovery): one for all names, or one for each.
        level: The confidence level, such as 0.999 or ``"99.9%"``.
        t: The horizon in years, unless the model has a fixed one.
        digits: ``None`` for floats, a number of digits, or ``"exact"``.

    Examples:
        >>> import markovcredit as mc
        >>> pair = mc.BetaBinomial(names=2, p=0.1, rho=0)
        >>> risk = tail_risk(pair, [1, 3], "95%", digits="exact")
        >>> risk.value_at_risk, risk.expected_shortfall, risk.contributions
        (3, 16/5, [1/5, 3])
    """
    return tail_risk_by_row(model, severities, level, t, digits, None)


@usual_float_errors
def tail_risk_by_row(
    model: Model, severities: object, level: object, t: object, digits: Digits, rows: Rows | None
) -> TailRisk:
    """`tail_risk`, with the contributions summed over the rows and the sectors of a portfolio."""
    model = read_model(model, "model")
    weights = read.one_or_each(severities, "severities", read.non_negative, model.names)
    confidence = _read_level(level)
    horizon = model._time(t)
    if has_symbols((model, weights, horizon)):
        raise ParameterError(
            "a quantile needs numbers, but the model, the severities or t hold symbols: "
            "give them values"
        )
    digits = resolve_digits(digits)
    book = Severities(read.for_each(weights, model.names))
    tail = tail_of(model, horizon, book, confidence, digits)
    _warn_if_rough(tail, digits)

    sectors = list(dict.fromkeys(rows.sectors)) if rows and rows.sectors else []

    def figures(ar: Arithmetic) -> Array:
        """The shortfall, the contributions of the sectors, and those of the rows."""
        parts = ar.array(book.stated) * tail.chances(ar)
        if rows:
            parts = np.add.reduceat(parts, np.cumsum([0, *rows.sizes[:-1]]))
        by_sector = ar.zeros(len(sectors))
        if rows and rows.sectors:
            np.add.at(by_sector, _places(rows.sectors, sectors), parts)
        return np.concatenate([[parts.sum()], by_sector, parts])

    is_rough = model._by_quadrature or not model._proven
    differences = Differences.of("a contribution", by_quadrature=is_rough)
    values = evaluate(figures, digits, differences=differences)
    totals = values[: 1 + len(sectors)]
    shortfall, *by_sector = totals.tolist() if digits is None else totals
    quantile = tail.quantile
    if tail.grid is not None:  # the noise may have carried it past what is possible
        quantile = min(quantile, exact(Floats().number(shortfall)))
    return TailRisk(
        level=read_number(confidence),
        value_at_risk=evaluate(lambda ar: ar.number(quantile), digits),
        expected_shortfall=shortfall,
        contributions=values[1 + len(sectors) :],
        error=float(tail.error),
        grid=None if tail.grid is None else read_number(tail.grid),
        names=rows.names if rows else None,
        by_sector=dict(zip(sectors, by_sector, strict=True)) or None,
    )


def _read_level(level: object) -> Fraction:
    confidence = exact(read.plain(read.probability(level, "level"), "level"))
    if confidence == 1:
        raise ParameterError("level is 1, which leaves no tail: give one below 1, such as 0.99")
    if 0 < min(confidence, 1 - confidence) < _LEAST_SIDE:
        raise LimitError(f"level is within {_LEAST_SIDE} of 0 or 1: give one that is less extreme")
    return confidence


def _places(labels: tuple[str, ...], distinct: list[str]) -> IndexArray:
    place_of = {label: place for place, label in enumerate(distinct)}
    return np.array([place_of[label] for label in labels])


def _warn_if_rough(tail: Tail, digits: Digits) -> None:
    remedy = "round the severities to multiples of one amount"
    if tail.error > TOLERANCE:
        warn(
            f"the value at risk and the shortfall may be off by {tail.error:.2%}, since no grid "
            f"within the limits reached {TOLERANCE:.1%}: {remedy}, or check them by simulation"
        )
    elif tail.contribution_error > CONTRIBUTION_TOLERANCE:
        warn(
            f"a contribution may be off by {tail.contribution_error:.0%} of itself or more, since "
            f"no grid within the limits tells apart the losses near the value at risk: {remedy}"
        )
    elif digits and tail.error > (0 if digits == "exact" else Fraction(1, 10 ** int(digits))):
        warn(
            f"the severities have no usable lattice, so the figures may be off by {tail.error:.1g} "
            f"of themselves, whatever the digits: {remedy}"
        )
