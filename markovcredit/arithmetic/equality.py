"""Which exact numbers are equal, however they are written."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import arb

from ..errors import PrecisionError
from .balls import balls_at
from .enclosure import enclose
from .numbers import Number, exact, has_expression, read_number
from .symbols import Symbols

if TYPE_CHECKING:
    from sympy import Expr

_TEST_BITS = 1024  # so many that unequal forms hardly ever overlap


def unify(values: Sequence[Number]) -> list[Number]:
    """The same values, with equal ones in one form, so that ``==`` finds them."""
    if not has_expression(values):
        return list(values)
    import sympy

    expanded = [
        sympy.cancel(x) if not x.is_polynomial() else x.expand() for x in Symbols().array(values)
    ]
    forms = list(dict.fromkeys(expanded))
    # log(6) and log(2) + log(3) expand differently.
    earlier = _earlier_equals(forms) if any(map(_has_function_or_root, forms)) else {}
    return [exact(read_number(earlier.get(x, x))) for x in expanded]


def _has_function_or_root(form: "Expr") -> bool:
    import sympy

    has_root = any(not power.exp.is_Integer for power in form.atoms(sympy.Pow))
    return has_root or bool(form.atoms(sympy.Function))


def _earlier_equals(forms: list["Expr"]) -> dict["Expr", "Expr"]:
    """For each form that equals an earlier one, that one. Balls at one point tell most apart."""
    symbols = sorted(set().union(*(x.free_symbols for x in forms)), key=str)
    with balls_at(_TEST_BITS):
        point = {symbol: 1 / arb(i + 2).sqrt() / arb.pi() for i, symbol in enumerate(symbols)}
        balls = {x: enclose(x, point, lambda _: arb("nan")) for x in forms}
    comparable = [x for x in forms if balls[x].is_finite()]
    earlier: dict[Expr, Expr] = {}
    for i, x in enumerate(comparable):
        for y in comparable[:i]:
            if y not in earlier and balls[x].overlaps(balls[y]) and _are_equal(x, y):
                earlier[x] = y
    return earlier


def _are_equal(x: "Expr", y: "Expr") -> bool:
    equal = (x - y).equals(0)
    if equal is None:
        raise PrecisionError(f"{x} and {y} look equal, but cannot be shown so: write them alike")
    return equal
