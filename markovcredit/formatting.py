"""Results as text, with the digits that were asked for."""

import functools
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from .arithmetic import Digits, is_expression
from .errors import MarkovCreditError


def show(value: Any, digits: Digits = None, code: bool = False) -> str:
    """A number or formula as text. Floats get the 11 digits that they are promised to have.

    ``code`` writes fractions so that Python keeps them exact.

    >>> show(1 / 3), show(7)
    ('0.33333333333', '7')
    """
    if is_expression(value) or hasattr(value, "rel_op"):
        return _printer(code)(value)
    if hasattr(value, "_mpf_"):
        from mpmath.libmp import to_str

        if not value:
            return "0"
        places = digits if isinstance(digits, int) else 15
        return to_str(value._mpf_, places, strip_zeros=False, min_fixed=-5)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return f"{value:.11g}"
    return str(value)


def latex(value: Any, digits: Digits = None) -> str:
    """A number or formula as LaTeX."""
    if is_expression(value) or hasattr(value, "rel_op"):
        import sympy

        names = {s: rf"\text{{{escape_latex(s.name)}}}" for s in value.free_symbols if _is_odd(s)}
        return sympy.latex(value, symbol_names=names)
    mantissa, _, exponent = show(value, digits).partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def show_key(key: Any) -> str:
    """A key of a parameter's table, as model files and the names of unknowns write it."""
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def escape_latex(text: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "{<}", ">": "{>}"}
    return "".join(special.get(c, "\\" + c if c in "#$%&_{}" else c) for c in text)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in text)


def columns(rows: Iterable[Sequence[str]]) -> str:
    """Rows of text, aligned: the first column to the right, the others to the left."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join([row[0].rjust(widths[0]), *map(str.ljust, row[1:], widths[1:])]).rstrip()
        for row in table
    )


def data_frame(data: Any) -> Any:
    try:
        import pandas
    except ImportError:
        raise MarkovCreditError("a DataFrame needs pandas: run `pip install pandas`") from None
    return pandas.DataFrame(data)


def _is_odd(symbol: Any) -> bool:
    """Whether a symbol's name could break out of the formula that it is written in."""
    name = getattr(symbol, "name", "")
    return any(c in name for c in "$%#&<>") or name.count("{") != name.count("}")


@functools.cache
def _printer(code: bool) -> Any:
    """SymPy's ``str``, but not stopped by Python's limit on the digits of an integer."""
    from sympy.printing.str import StrPrinter

    class Printer(StrPrinter):
        def _print_Rational(self, number: Any) -> str:
            top = f"{Decimal(number.p):f}"
            if number.q == 1:
                return top
            return f"{f'S({top})' if code else top}/{Decimal(number.q):f}"

        _print_Integer = _print_Rational

    return lambda value: Printer().doprint(value)
