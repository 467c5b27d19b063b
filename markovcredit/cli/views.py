"""What a figure of each name is summed by, in ``risk`` and in ``price``."""

from ..errors import ParameterError
from ..risk.portfolio import Portfolio

MOST_NAMES_SHOWN = 20  # in a table
EVERY_NAME = "--format csv or json gives every name"


def views_of(portfolio: Portfolio, by: str | None) -> list[str]:
    """That of ``--by``, or else all that the portfolio has, with the finest last."""
    if by == "sector" and portfolio.sectors is None:
        raise ParameterError(
            "--by is sector, but the portfolio has no sectors: name their column, as in "
            "--column Industry=sector"
        )
    if by:
        return [by]
    return ["sector", "name"] if portfolio.sectors else ["name"]
