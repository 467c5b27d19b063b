"""Quotes from tables: a row each, or a grid of tranches against maturities, either way round."""

from typing import Any

from .. import parameters as read
from ..arithmetic import Number
from ..errors import ParameterError
from ..formatting import data_frame
from ..pricing.quotes import Quote
from .quote_layout import Layout, score
from .tables.table import Options, Table

MAX_QUOTES = 2_000


class Quotes(tuple[Quote, ...]):
    """A sequence of `Quote`. ``notes`` tells how the file was read."""

    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each quote, in fractions."""
        rows = ((str(x.instrument), x.spread, x.upfront, x.instrument.coupon) for x in self)
        keys = "instrument", "spread", "upfront", "coupon"
        return data_frame([dict(zip(keys, row, strict=True)) for row in rows])


def read_quotes(
    source: Any, *, coupon: Number = None, maturity: Any = None, **options: Any
) -> Quotes:
    """Read quotes from CSV, TSV, xlsx, JSON records or a pandas DataFrame.

    A bare spread or coupon is in basis points, and a bare upfront in percent. In a grid, or a
    column that is only called "Quote", a percentage is an upfront. See ``notes`` for how it was
    read. What is ambiguous or absurd raises a `FileFormatError` with the remedy.

    Args:
        source: A path, or a DataFrame.
        coupon: The running coupon of upfronts that have none in the file, such as ``"500bp"``.
        maturity: The maturity in years of quotes that have none in the file.
        **options: As for `read_portfolio`. ``date`` is also the trade date of dated maturities.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("grid.csv").write_text("Tranche,5Y,7Y\\n0-3%,33.75%,41.75%\\n3-6%,300,398")
        >>> quotes = read_quotes("grid.csv", coupon="500bp")
        >>> len(quotes), quotes[0].upfront, quotes[3].spread, str(quotes[3].instrument)
        (4, 0.3375, 0.0398, '3-6% 7y')
    """
    wanted = "quotes need columns such as Tranche, Maturity and Spread, or tranches against tenors"
    table = Table(source, Options.of(options), score, wanted)
    coupon = None if coupon is None else read.fraction(coupon, "coupon")
    entries = Layout(table).entries()
    spans, quotes = [entry.span for entry in entries if entry.span], dict[str, Quote]()
    read.size(len(entries), "the number of quotes", MAX_QUOTES)
    for entry in entries:
        try:
            quote = entry.quote(table, spans, coupon, maturity)
        except ParameterError as error:
            raise table.error(str(error), entry.row, entry.column) from None
        if quotes.setdefault(str(quote.instrument), quote) is not quote:
            raise table.error(
                f"the {quote.instrument} is quoted twice: keep one date and one series, or "
                f"{table.skip_remedy(entry.row)}",
                entry.row,
            )
    result = Quotes(quotes.values())
    upfronts = ", ".join(
        f"{x.instrument} over {1e4 * x._running:g} bp" for x in result if x.upfront is not None
    )
    result.notes = (
        *table.finish(),
        f"{len(result)} quotes" + f"; upfronts: {upfronts}" * bool(upfronts),
    )
    return result
