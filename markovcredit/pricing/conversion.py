"""From quotes on a CDS or the index to a hazard, and between a quoted spread and an upfront."""

from collections.abc import Sequence

from .. import parameters as read
from ..arithmetic import NumberLike, usual_float_errors
from ..curves.bootstrap import Pillar, SwapTerms, bootstrap, swap_to
from ..curves.discount import RateLike, read_discount
from ..curves.hazard import HazardCurve
from ..curves.rolled_date import unrolled
from ..errors import ParameterError
from .contract import Instrument
from .instruments import CDS, Index
from .quotes import Quote, need_numbers


def upfront_from_spread(
    cds: CDS | Index,
    spread: NumberLike,
    rate: RateLike = 0.03,
    recovery: NumberLike = 0.4,
    convention: str | None = None,
) -> float:
    """The clean upfront for a quoted spread, per unit of notional, in floats.

    It is (spread - coupon) · annuity, at the flat hazard whose par spread is the quoted one.

    Args:
        cds: A `CDS` or an `Index`, with its coupon.
        spread: The quoted spread per year.
        rate: The interest rate, or a `DiscountCurve`.
        recovery: The recovery rate, below 1.
        convention: By default ``"isda"``; or ``"midpoint"``, if the contract has no dates.

    Examples:
        >>> cds = CDS("5Y", coupon="100bp", trade_date="2026-10-14")
        >>> round(upfront_from_spread(cds, "300bp", rate="4%"), 6)
        0.083566
    """
    quote = Quote(cds, spread=spread)
    return _requoted(quote, rate, recovery, convention)


def spread_from_upfront(
    cds: CDS | Index,
    upfront: NumberLike,
    rate: RateLike = 0.03,
    recovery: NumberLike = 0.4,
    convention: str | None = None,
) -> float:
    """The quoted spread per year for a clean upfront: the inverse of `upfront_from_spread`.

    It is coupon + upfront / annuity, at the flat hazard that gives the upfront. At a negative rate,
    an upfront over 1 - recovery may come from two hazards. It is then refused, with both spreads.

    Examples:
        >>> cds = CDS("5Y", coupon="100bp", trade_date="2026-10-14")
        >>> round(1e4 * spread_from_upfront(cds, "8.3566%", rate="4%"), 2)
        300.0
    """
    quote = Quote(cds, upfront=upfront)
    return _requoted(quote, rate, recovery, convention)


@usual_float_errors
def hazard_from_quotes(
    quotes: Sequence[Quote], rate: RateLike, recovery: NumberLike, convention: str
) -> HazardCurve:
    """The curve that reprices spreads and upfronts on one CDS, or on an index of like names."""
    shared = {_swap_terms(quote.instrument, rate, convention) for quote in quotes}
    shared -= {terms._replace(trade_date=None) for terms in shared if terms.trade_date}
    if len(shared) != 1:
        raise ParameterError(
            "one curve needs quotes on one instrument from one trade date: leave out the others"
        )
    need_numbers(quotes, rate, recovery)
    pillars = list(map(_pillar, quotes))
    return HazardCurve(*bootstrap(pillars, shared.pop(), _read_recovery(recovery)))


@usual_float_errors
def _requoted(quote: Quote, rate: RateLike, recovery: NumberLike, convention: str | None) -> float:
    """The upfront of a quoted spread, or the spread of a quoted upfront."""
    cds = quote.instrument
    if convention is None:
        convention = "midpoint" if cds.trade_date is None else "isda"
    (hazard,) = hazard_from_quotes([quote], rate, recovery, convention).rates
    coupon = float(cds.coupon) if quote.upfront is None else None
    wanted = _pillar(quote)._replace(coupon=coupon)
    swap = swap_to(wanted.maturity, (), _swap_terms(cds, rate, convention))
    return swap.level(wanted, _read_recovery(recovery), (), float(hazard))


def _swap_terms(instrument: Instrument, rate: RateLike, convention: str) -> SwapTerms:
    if not isinstance(instrument, CDS | Index):
        raise ParameterError(
            f"the price of the {instrument} depends on more than one hazard: give a CDS or an "
            "Index, or use price with a model"
        )
    return SwapTerms(
        read_discount(rate),
        convention,
        instrument.frequency,
        instrument.trade_date,
        accrues=instrument._accrues,
        recovered_pays=isinstance(instrument, Index) and convention == "one-period",
    )


def _pillar(quote: Quote) -> Pillar:
    coupon = None if quote.upfront is None else quote._running
    return Pillar(unrolled(quote.instrument.maturity), quote._level, coupon)


def _read_recovery(recovery: NumberLike) -> float:
    recovered = float(read.plain(read.fraction(recovery, "recovery"), "recovery"))
    if recovered == 1:
        raise ParameterError("recovery is 1, so no quote tells a hazard: give a recovery below 1")
    return recovered
