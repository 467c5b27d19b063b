"""Numbers as users state them, and their exact meaning.

A stated number is kept as an ``int``, a ``float`` (meaning its shortest decimal), a ``Fraction``
or a SymPy expression without floats. Never calculate with one directly: take ``exact(x)``, or
``ar.number(x)`` in an arithmetic.
"""

import math
import re
import reprlib
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias, TypeGuard, Union

import numpy as np

from ..errors import LimitError, ParameterError

if TYPE_CHECKING:
    from mpmath import mpf
    from sympy import Expr, Symbol

# What users pass: any of Python's, NumPy's, mpmath's or SymPy's numbers, or text such as "42bp".
NumberLike: TypeAlias = SupportsFloat | str
# What is stored. A float here means its shortest decimal.
Number: TypeAlias = Union[int, float, Fraction, "Expr"]
# What a stored number means.
Exact: TypeAlias = Union[Fraction, "Expr"]
# A float, a ball or a formula, as the arithmetic has it; and a result, as ``digits=`` has it.
Scalar: TypeAlias = Any

MAX_EXPONENT = 10_000
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,15})?"
_TEXT = re.compile(rf"([-+]?{_DECIMAL})\s*(?:/\s*({_DECIMAL}))?\s*(%|bps?)?", re.ASCII)
_UNITS = {None: 1, "%": 100, "bp": 10_000, "bps": 10_000}
_PLAIN = {int, float, Fraction, bool, str, type(None), np.float64, np.int64}
WHOLE_FLOATS = 2**53  # from here on, floats skip some integers
_LONG = 10**4_000  # Python refuses to write integers of over 4,300 digits


class _LongFraction(Fraction):
    """A fraction that can be written, however long it is, and so can the model that holds it."""

    def __str__(self) -> str:
        return f"{Decimal(self.numerator)}/{Decimal(self.denominator)}"

    def __repr__(self) -> str:
        return f"Fraction({Decimal(self.numerator)}, {Decimal(self.denominator)})"


def is_expression(value: object) -> TypeGuard["Expr"]:
    """Whether this is a SymPy expression. Asking does not import SymPy."""
    if type(value) in _PLAIN:  # which is most of the calls, and much quicker
        return False
    core = sys.modules.get("sympy.core.expr")
    return isinstance(value, getattr(core, "Expr", ()))


def has_expression(values: Sequence[object]) -> bool:
    """Whether one of the values is a SymPy expression. Plain ones are passed over in bulk."""
    if "sympy" not in sys.modules or _PLAIN.issuperset(map(type, values)):
        return False
    return any(map(is_expression, values))


def read_number(value: object, name: str = "the value") -> Number:
    """Read any accepted kind of number, so that equal numbers are stored alike.

    >>> read_number("42bp"), read_number("1/3"), read_number(Decimal("0.10"))
    (0.0042, Fraction(1, 3), 0.1)
    """
    if isinstance(value, float) and abs(value) < WHOLE_FLOATS:
        return float(value)
    if type(value) is int:
        return value
    number = _read_exactly(value, name)
    if is_expression(number):
        return number
    if number.denominator == 1:
        return number.numerator
    if abs(number) < WHOLE_FLOATS and exact(float(number)) == number:
        return float(number)
    is_long = max(abs(number.numerator), number.denominator) > _LONG
    return _LongFraction(number) if is_long else number


def exact(number: Number) -> Exact:
    """The ``Fraction`` or SymPy expression that a stated number means."""
    if isinstance(number, float):
        return Fraction(Decimal(repr(float(number))))
    if isinstance(number, (int, np.integer)):
        return Fraction(int(number))
    return number


def over_one_denominator(numbers: Iterable[Number]) -> tuple[list[Union[int, "Expr"]], int]:
    """Integers and their denominator, which add up far faster than fractions. Formulas get 1."""
    values = list(numbers)
    if has_expression(values):
        return list(map(exact, values)), 1
    ratios = list(map(_integer_ratio, values))
    common = math.lcm(*[denominator for _, denominator in ratios])
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def _integer_ratio(number: int | float | Fraction) -> tuple[int, int]:
    """The terms of `exact`, without the cost of making a ``Fraction``."""
    if isinstance(number, float):
        return Decimal(repr(float(number))).as_integer_ratio()
    return int(number.numerator), int(number.denominator)


def sign(number: Number) -> int | None:
    """-1, 0 or 1 for a stated or exact number; ``None`` where its symbols leave that open."""
    if type(number) is Fraction:
        number = number.numerator  # which is far quicker to compare
    if not is_expression(number):
        return int(number > 0) - int(number < 0)
    if number.is_zero:
        return 0
    if number.is_positive:
        return 1
    return -1 if number.is_negative else None


def least(*numbers: Number) -> Exact:
    """The exact minimum, which is a formula where symbols leave it open."""
    if not any(map(is_expression, numbers)):
        return min(map(exact, numbers))
    import sympy

    return sympy.Min(*map(exact, numbers))


def greatest(*numbers: Number) -> Exact:
    """The exact maximum, which is a formula where symbols leave it open."""
    if not any(map(is_expression, numbers)):
        return max(map(exact, numbers))
    import sympy

    return sympy.Max(*map(exact, numbers))


def symbols_in(value: object) -> set["Symbol"]:
    """The SymPy symbols in a number, or in any container or dataclass of numbers."""
    found: set[Symbol] = set()
    waiting = [value] if "sympy" in sys.modules else []
    while waiting:
        part = waiting.pop()
        if type(part) in _PLAIN:
            continue
        if isinstance(part, (list, tuple)):
            if not _PLAIN.issuperset(map(type, part)):
                waiting += part
        elif hasattr(part, "_formulas"):  # a chain, which lists those that it holds
            waiting.append(part._formulas)
        elif is_dataclass(part):
            waiting += [getattr(part, field.name) for field in fields(part)]
        elif isinstance(part, Mapping):
            waiting.append(list(part.values()))
        elif is_expression(part):
            found |= part.free_symbols
    return found


def has_symbols(value: object) -> bool:
    """Whether a number, or any container or dataclass of numbers, holds a SymPy symbol."""
    return bool(symbols_in(value))


def _read_exactly(value: object, name: str) -> Exact:
    value = getattr(value, "_as_number", value)  # the tenor of a rolled maturity
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if is_expression(value):
        return _read_expression(value, name)
    # NumPy counts a duration among its integers, whatever its unit.
    if isinstance(value, (Integral, Rational)) and not isinstance(value, (bool, np.timedelta64)):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, (float, np.floating, Decimal)):
        return _read_decimal(Decimal(str(value)), name)
    if hasattr(value, "_mpf_"):
        return _read_binary(value, name)
    match = _TEXT.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if match:
        top = _read_decimal(Decimal(match[1]), name)
        bottom = _read_decimal(Decimal(match[2] or "1"), name)
        if bottom:
            return top / bottom / _UNITS[match[3]]
    raise ParameterError(
        f"{name} is {reprlib.repr(value)}, which is not a number: "
        "give one such as 0.03, '1/3', '3%' or '42bp', or a SymPy expression"
    )


def _read_decimal(value: Decimal, name: str) -> Fraction:
    if not value.is_finite():
        raise ParameterError(f"{name} is {value}: give a finite number")
    _check_exponent(value.adjusted(), name)
    return Fraction(value)


def _read_binary(value: "mpf", name: str) -> Fraction:
    negative, mantissa, exponent, bits = value._mpf_
    if not mantissa and exponent:
        raise ParameterError(f"{name} is {value}: give a finite number")
    _check_exponent(int((exponent + bits) * math.log10(2)), name)
    return (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)


def _check_exponent(exponent: int, name: str) -> None:
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(
            f"{name} is of the order 1e{exponent}, past the limit of 1e±{MAX_EXPONENT}: "
            "check its exponent"
        )


def _read_expression(value: "Expr", name: str) -> Exact:
    import sympy

    if value.has(sympy.Order):
        raise ParameterError(f"{name} holds an order term: drop it with .removeO()")
    infinite = value.has(sympy.nan) or value.is_finite is False
    if infinite or value.is_extended_real is False or not value.is_commutative:
        raise ParameterError(f"{name} is {value}: give a finite real number")
    rationals = {
        x: sympy.Rational(_read_decimal(_decimal_of(x), name)) for x in value.atoms(sympy.Float)
    }
    value = value.xreplace(rationals)
    return Fraction(int(value.p), int(value.q)) if value.is_Rational else value


def _decimal_of(number: "Expr") -> Decimal:
    """What a SymPy Float means: the shortest decimal, if it came from a Python float."""
    was_float = number._prec == sys.float_info.mant_dig and float(number) != 0
    return Decimal(repr(float(number)) if was_float else str(number))
