"""Results as text, with the digits that were asked for."""

import functools
import numbers
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, SupportsInt

from flint import fmpz

from .arithmetic import Digits, Scalar, is_expression
from .errors import MarkovCreditError

if TYPE_CHECKING:
    from pandas import DataFrame
    from sympy import Basic, Rational
    from sympy.printing.printer import Printer

BASIS_POINTS = 10_000  # in 1

# By default Python neither writes nor reads an integer of more decimal digits than this.
_LONG = 10**4300
_DOUBLE_DIGITS = 15  # what mpmath itself shows by default


def show(value: Scalar, digits: Digits = None, code: bool = False) -> str:
    """A number or formula as text. Floats get the 11 digits that they are promised to have.

    ``code`` writes fractions so that Python keeps them exact.

    >>> show(1 / 3), show(7)
    ('0.33333333333', '7')
    """
    if is_expression(value) or hasattr(value, "rel_op"):
        printer = _text_printer()(code)
        return printer.doprint(_without_long_bases(value, printer))
    if hasattr(value, "_mpf_"):
        from mpmath.libmp import to_str

        if not value:
            return "0"
        places = digits if isinstance(digits, int) else _DOUBLE_DIGITS
        return to_str(value._mpf_, places, strip_zeros=False, min_fixed=-5)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        top = _digits(value.numerator)
        return top if value.denominator == 1 else f"{top}/{_digits(value.denominator)}"
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{value:.11g}"
    return str(value)


def latex(value: Scalar, digits: Digits = None) -> str:
    """A number or formula as LaTeX."""
    if is_expression(value) or hasattr(value, "rel_op"):
        names = {s: rf"\text{{{escape_latex(s.name)}}}" for s in value.free_symbols if _is_odd(s)}
        printer = _latex_printer()({"symbol_names": names})
        return printer.doprint(_without_long_bases(value, printer))
    mantissa, _, exponent = show(value, digits).partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def is_long(value: object) -> bool:
    """Whether this is a rational number that ``str`` and ``json`` would refuse to write."""
    if not isinstance(value, numbers.Rational):
        return False
    return max(abs(int(value.numerator)), int(value.denominator)) >= _LONG


def show_key(key: object) -> str:
    """A key of a parameter's table, as model files and the names of unknowns write it."""
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def first_few(items: Sequence[object], most: int = 10) -> str:
    """For a message.

    >>> first_few(range(5), 2)
    '0, 1 and 3 more'
    """
    text = ", ".join(map(str, items[:most]))
    return text if len(items) <= most else f"{text} and {len(items) - most:,} more"


def escape_latex(text: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "{<}", ">": "{>}"}
    return "".join(special.get(c, "\\" + c if c in "#$%&_{}" else c) for c in text)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(map(_spelled_out, text))


def _spelled_out(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character.isspace() else repr(character)[1:-1]


def columns(rows: Iterable[Sequence[str]]) -> str:
    """Rows of text, aligned: the first column to the right, the others to the left."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join([row[0].rjust(widths[0]), *map(str.ljust, row[1:], widths[1:])]).rstrip()
        for row in table
    )


def data_frame(data: object) -> "DataFrame":
    try:
        import pandas
    except ImportError:
        raise MarkovCreditError("a DataFrame needs pandas: run `pip install pandas`") from None
    return pandas.DataFrame(data)


def _is_odd(symbol: "Basic") -> bool:
    """Whether a symbol's name could break out of the formula that it is written in."""
    name = getattr(symbol, "name", "")
    return any(c in name for c in "$%#&<>") or name.count("{") != name.count("}")


def _digits(integer: SupportsInt) -> str:
    """FLINT has no limit on the digits, and heeds no setting of the host program."""
    return str(fmpz(int(integer)))


def _without_long_bases(formula: "Basic", printer: "Printer") -> "Basic":
    """SymPy sorts powers by the ``str`` of their bases, so a long base goes in as a name."""
    import sympy

    stand_ins = {
        power: sympy.Symbol(f"({printer.doprint(power.base)})") ** power.exp
        for power in formula.atoms(sympy.Pow)
        if is_long(power.base)
    }
    return formula.xreplace(stand_ins)


@functools.cache
def _text_printer() -> type:
    """SymPy's ``str``, for integers of any length."""
    from sympy.printing.str import StrPrinter

    class LongStrPrinter(StrPrinter):
        def __init__(self, code: bool) -> None:
            super().__init__()
            self.code = code

        def integer(self, value: int) -> str:
            # Python reads a hexadecimal literal of any length.
            return hex(value) if self.code and is_long(value) else _digits(value)

        def _print_Rational(self, number: "Rational") -> str:
            top = self.integer(number.p)
            if number.q == 1:
                return top
            if self.code:
                top = f"S({top})"
            return f"{top}/{self.integer(number.q)}"

        _print_Integer = _print_Rational

    return LongStrPrinter


@functools.cache
def _latex_printer() -> type:
    """SymPy's ``latex``, for integers of any length."""
    from sympy.printing.latex import LatexPrinter

    class LongLatexPrinter(LatexPrinter):
        def _print_Rational(self, number: "Rational") -> str:
            if number.q == 1:
                return _digits(number.p)
            sign = "- " if number.p < 0 else ""
            return rf"{sign}\frac{{{_digits(abs(number.p))}}}{{{_digits(number.q)}}}"

    return LongLatexPrinter
