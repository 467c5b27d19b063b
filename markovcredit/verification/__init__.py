"""Whether two formulas are equal: proved by algebra, refuted by balls, or else only tested."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from .verdict import Verdict

if TYPE_CHECKING:
    import sympy


def verify(
    left: object,
    right: object,
    where: "Mapping[sympy.Symbol, object] | None" = None,
    digits: int | None = None,
) -> Verdict:
    """Compare two expressions, lists, matrices or distributions, entry by entry.

    The verdict is ``"proved"`` only if each difference reduces to 0 exactly, and ``"refuted"`` only
    with a rational point at which ball arithmetic separates the sides. Otherwise it is
    ``"tested"``. Points where a side is undefined, or a law's conditions fail, do not count; if
    none is left, there is no verdict but an error. The work is counted and bounded, so the verdict
    is the same on every machine.

    The law of a count can be compared with ``Lambda(k, formula)``, for all whole k from 0 to n.
    With a symbol for the number of names, ``"proved"`` then holds for every n.

    Args:
        left: One side. A float means its shortest decimal; a distribution, its exact law.
        right: The other side.
        where: ``{symbol: (low, high)}`` for an open range, whose ends may be infinite or hold
            symbols listed before; or ``{symbol: value}``. Other symbols range over the real
            numbers that their assumptions allow.
        digits: For rounded numbers: the sides may differ by a unit in this significant digit, and
            are then ``"tested"``.

    Examples:
        >>> import markovcredit as mc
        >>> from sympy.abc import p, r
        >>> both = mc.CorrelatedBinomial(names=2, p=p, rho=r).defaults().pmf(2)
        >>> verify(both, p**2 + r * p * (1 - p))
        proved: the difference is exactly 0
        >>> bool(verify(both, p**2 + r * p * (1 - p) + 1e-40, where={p: (0, 1), r: (0, 1)}))
        False
    """
    from sympy import Lambda

    from .comparison import compare, read_digits
    from .counts.search import compare_with_rule

    where = {} if where is None else where
    digits = read_digits(digits)
    if isinstance(right, Lambda):
        return compare_with_rule(left, right, where, digits)
    if isinstance(left, Lambda):
        return compare_with_rule(right, left, where, digits)._with_sides_swapped()
    return compare(left, right, where, digits)
