"""The numbers of defaults that tranche quotes can tell apart."""

from collections.abc import Sequence

import numpy as np

from ..arithmetic import FloatArray, Floats
from ..pricing.instruments import Tranche
from ..pricing.quotes import Quote

_ROUNDING = 1e-12  # of a sum of losses that lands on a point


def counts_at_points(quotes: Sequence[Quote], losses: FloatArray) -> list[int]:
    """For each edge of a tranche, the first count of defaults whose loss reaches it.

    ``losses`` has each name's loss as a share of the pool, in the order of default. The counts
    rise, and 0 and the whole pool are left out.
    """
    tranches = [quote.instrument for quote in quotes if isinstance(quote.instrument, Tranche)]
    points = Floats().array([edge for x in tranches for edge in (x.attach, x.detach) if edge != 0])
    counts = np.searchsorted(np.cumsum(losses), points - _ROUNDING) + 1
    return sorted({count for count in counts.tolist() if count < len(losses)})
