"""Whether two formulas are equal: proved by algebra, refuted by balls, or else only tested."""

from collections.abc import Mapping
from typing import Any

from .verdict import Verdict


def verify(left: Any, right: Any, where: Mapping[Any, Any] | None = None) -> Verdict:
    """Compare two expressions, lists, matrices or distributions, entry by entry.

    The verdict is ``"proved"`` only if each difference reduces to 0 exactly, and ``"refuted"`` only
    with a rational point at which ball arithmetic separates the sides. Otherwise it is
    ``"tested"``. Points where a side is undefined, or a law's conditions fail, do not count. The
    work is bounded: about half a minute at worst.

    Args:
        left: One side. A float means its shortest decimal; a distribution, its exact law.
        right: The other side.
        where: ``{symbol: (low, high)}`` for an open range, whose ends may be infinite or hold
            symbols listed before; or ``{symbol: value}``. Other symbols range over the real
            numbers that their assumptions allow.

    Examples:
        >>> import markovcredit as mc
        >>> from sympy.abc import p, r
        >>> both = mc.CorrelatedBinomial(names=2, p=p, rho=r).defaults().pmf(2)
        >>> verify(both, p**2 + r * p * (1 - p))
        proved: the difference is exactly 0
        >>> bool(verify(both, p**2 + r * p * (1 - p) + 1e-40, where={p: (0, 1), r: (0, 1)}))
        False
    """
    from .comparison import compare

    return compare(left, right, where)
