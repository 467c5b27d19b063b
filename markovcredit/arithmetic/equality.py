"""Which exact numbers are equal, however they are written."""

from collections.abc import Sequence
from typing import Any

from flint import arb

from ..errors import PrecisionError
from .balls import balls_at
from .enclosure import enclose
from .numbers import Number, exact, is_expression, read_number
from .symbols import Symbols


def unify(values: Sequence[Number]) -> list[Number]:
    """The same values, with equal ones in one form, so that ``==`` finds them."""
    if not any(map(is_expression, values)):
        return list(values)
    import sympy

    expanded = [
        sympy.cancel(x) if not x.is_polynomial() else x.expand() for x in Symbols().array(values)
    ]
    forms = dict.fromkeys(expanded)
    if any(
        x.atoms(sympy.Function) or any(not y.exp.is_Integer for y in x.atoms(sympy.Pow))
        for x in forms
    ):
        forms = _merge(list(forms))  # log(6) and log(2) + log(3) expand differently
    return [exact(read_number(x if forms[x] is None else forms[x])) for x in expanded]


def _merge(forms: list[Any]) -> dict[Any, Any]:
    """For each form, an earlier one that equals it. Balls at one point tell most of them apart."""
    symbols = sorted(set().union(*(x.free_symbols for x in forms)), key=str)
    with balls_at(1024):
        point = {symbol: 1 / arb(i + 2).sqrt() / arb.pi() for i, symbol in enumerate(symbols)}
        balls = [enclose(x, point, lambda _: arb("nan")) for x in forms]
    merged = dict.fromkeys(forms)
    for i, (x, ball) in enumerate(zip(forms, balls, strict=True)):
        for y, other in zip(forms[:i], balls, strict=False):
            if (
                merged[y] is None
                and ball.is_finite()
                and other.is_finite()
                and ball.overlaps(other)
            ):
                equal = (x - y).equals(0)
                if equal is None:
                    raise PrecisionError(
                        f"{x} and {y} look equal, but cannot be shown so: write them alike"
                    )
                merged[x] = y if equal else merged[x]
    return merged
