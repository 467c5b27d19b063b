"""Default probabilities from a column in which a row may stand for a pool of small loans."""

import math
import statistics
from collections.abc import Sequence
from fractions import Fraction

from .. import parameters as read
from ..arithmetic import NumberLike
from ..tables.columns import required_numbers
from ..tables.header import Column
from ..tables.labels import tidy_text
from ..tables.table import Table

MAX_POOL = 100_000

_USUAL_POOL_P = 0.01  # where no other row has a PD to go by


def probabilities_and_sizes(
    table: Table, column: Column, kinds: Sequence[Column], pool_p: NumberLike | None
) -> tuple[list[Fraction], list[int]]:
    """The PD of each row's loans, and their number.

    A row marked Poisson is a pool if its PD, the expected number of defaults λ, is 1 or more.
    It becomes n = ⌈λ / pool_p⌉ loans with the PD λ / n.
    """
    marks = table.cells(kinds[0]) if kinds else []
    poisson = {i for i, cell in enumerate(marks) if tidy_text(cell).lower() == "poisson"}
    values = required_numbers(table, column, "default probability", math.inf if poisson else 1)
    pools = {i for i in poisson if values[i] >= 1}
    if borrowers := len(poisson - pools):
        table.use(kinds[0], f"{borrowers} Poisson rows have a PD below 1: each is one borrower")
    sizes = [1] * len(values)
    if not pools and max(values) <= 1:
        return values, sizes

    singles = [float(p) for i, p in enumerate(values) if i not in pools]
    each = _pool_probability(pool_p, singles)
    for i in pools:
        loans = min(float(values[i]) / each, MAX_POOL + 1)  # the ratio may be infinite
        sizes[i] = math.ceil(loans)
    for row, p, size in zip(table.rows, values, sizes, strict=True):
        if p > size or size > MAX_POOL:
            raise table.error(
                f"{float(p):g} cannot be a default probability, nor a pool of at most "
                f"{MAX_POOL:,} loans: correct it, or raise pool_p",
                row,
                column,
            )
    table.use(
        kinds[0],
        f"{len(pools)} rows are Poisson pools, whose PD is an expected number of defaults. They "
        f"are split into {sum(sizes) - len(singles):,} loans with a PD near {each:.3g} and the "
        "row's exposure each. That keeps the expected loss, but the tail depends on that PD, "
        "which pool_p= (--pool-p) sets",
    )
    return [p / size for p, size in zip(values, sizes, strict=True)], sizes


def _pool_probability(given: NumberLike | None, singles: Sequence[float]) -> float:
    if given is None:
        given = statistics.fmean(singles) if any(singles) else _USUAL_POOL_P
    p = read.positive(read.probability(given, "pool_p"), "pool_p")
    return max(float(p), math.ulp(0))  # it is divided by, so it must not round to 0
