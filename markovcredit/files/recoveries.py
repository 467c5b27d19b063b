"""The recoveries of a portfolio."""

from collections.abc import Sequence
from fractions import Fraction

from .. import parameters as read
from ..arithmetic import NumberLike
from ..tables.columns import numbers
from ..tables.header import Column
from ..tables.table import Table
from .portfolio_layout import Roles

USUAL_RECOVERY = Fraction(2, 5)  # the convention of the CDS market

_AGREEMENT = 1e-9  # of recovery + LGD with 1, where a spreadsheet worked one out in floats


def recoveries_of(
    table: Table, roles: Roles, given: NumberLike | None, default: Fraction, count: int
) -> Sequence[NumberLike]:
    """The user's; or else the file's, as recoveries or as 1 - LGD; or else the default."""
    if given is not None:
        text = read.brief(read.fraction(given, "recovery"))
        table.notes.append(f"every recovery is {text}, as asked")
        return [given] * count
    recovery = table.only(roles["recovery"], "recovery")
    lgd = table.only(roles["lgd"], "LGD")
    stated = _shares(table, recovery, "recovery") if recovery else []
    from_lgd = [1 - x for x in _shares(table, lgd, "loss given default")] if lgd else []
    if recovery and lgd:
        gap = max(abs(x - y) for x, y in zip(stated, from_lgd, strict=True))
        if gap > _AGREEMENT:
            raise table.both(recovery, lgd, "recovery, and they disagree")
    if recovery or lgd:
        return stated or from_lgd
    table.notes.append(
        f"no recovery or LGD: every recovery is {float(default):g}, unless recovery= (--recovery) "
        "sets it"
    )
    return [default] * count


def _shares(table: Table, column: Column, role: str) -> list[Fraction]:
    """Bare numbers are percentages if all are above 1, so that 40 and 0.4 both mean 40%."""

    def unit(values: list[Fraction]) -> str:
        return "%" if max(values) > 1 and all(x == 0 or x > 1 for x in values) else "fraction"

    values = table.required(column, numbers(table, column, role, 1, unit), role)
    if column.unit == "%" and not column.has_given_unit and 0 < max(values) <= Fraction(1, 100):
        remedy = table.unit_remedy(column, "fraction")
        raise table.error(f"these look like fractions, not percentages: {remedy}", column=column)
    return values
