"""Reading and checking what users pass in. Each reader takes the value and its name."""

import math
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, cast, dataclass_transform

import numpy as np

from . import frames
from .arithmetic import Digits, Number, Scalar, exact, is_expression, read_number, sign, symbols_in
from .arithmetic.numbers import WHOLE_FLOATS
from .errors import LimitError, ParameterError, warn
from .frozen_map import FrozenMap

Given = TypeVar("Given")
Stored = TypeVar("Stored")
Key = TypeVar("Key")
Word = TypeVar("Word", bound=str)
# From a value and its name to what is stored, or to an error that names both.
Reader: TypeAlias = Callable[[Any, str], Stored]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

_FLOAT_DIGITS = 15  # that every float holds
_TYPED_DIGITS = 13  # a float that needs more is the result of a rounding
_SHORT = 10**9  # a smaller integer is written in full
_SPARE_BITS = 8  # a rounded mantissa hardly ever ends in so many zeros


class _Brief(reprlib.Repr):
    """Python refuses to write an integer of over 4,300 digits, but writes such a Decimal."""

    def repr_int(self, x: int, level: int) -> str:
        digits = str(Decimal(x))
        half = self.maxlong // 2
        return digits if len(digits) <= self.maxlong else f"{digits[:half]}...{digits[-half:]}"

    def repr_Fraction(self, x: Fraction, level: int) -> str:
        return f"{self.repr_int(x.numerator, level)}/{self.repr_int(x.denominator, level)}"


def brief(value: object) -> str:
    """A value, short enough for a message. Most are keys in a label, which must cost little."""
    return str(value) if type(value) is int and abs(value) < _SHORT else _Brief().repr(value)


class Between:
    """A reader of numbers in a range. A symbol passes unless its assumptions rule it out."""

    def __init__(self, low: float, high: float, rule: str) -> None:
        self.low = low
        self.high = high
        self.rule = rule

    def __call__(self, value: object, name: str) -> Number:
        number = read_number(value, name)
        if is_expression(number):
            below = self.low > -math.inf and sign(number - exact(self.low)) == -1
            above = self.high < math.inf and sign(number - exact(self.high)) == 1
            outside = below or above
        else:
            outside = not self.low <= number <= self.high
        if outside:
            raise ParameterError(f"{name} is {brief(value)}: give {self.rule}")
        return number


real = Between(-math.inf, math.inf, "a real number")
non_negative = Between(0, math.inf, "0 or more")
fraction = Between(0, 1, "a fraction from 0 to 1, such as 0.4 or '40%'")
probability = Between(0, 1, "a probability from 0 to 1, such as 0.03 or '3%'")
correlation = Between(-1, 1, "a correlation from -1 to 1, such as 0.3 or '30%'")


def positive(value: object, name: str) -> Number:
    number = read_number(value, name)
    if sign(number) in (-1, 0):
        raise ParameterError(f"{name} is {brief(number)}: give a number above 0")
    return number


def time_for(owner: object, value: object, name: str = "t") -> Number:
    """A time, at which a model or a curve is asked."""
    t = non_negative(value, name)
    shared = symbols_in(t) & symbols_in(owner) if is_expression(t) else set()
    if shared:
        warn(
            f"a parameter holds {min(map(str, shared))}, and so does the time. It is held constant "
            "at that value from 0 to t: for a rate that changes on the way, give a HazardCurve "
            "with a number or a symbol for each piece"
        )
    return t


def plain(value: Number, name: str) -> Number:
    """A number that decides the shape of a calculation, and so must be rational."""
    if is_expression(value):
        raise ParameterError(f"{name} is {value}, but it cannot be a formula: give a plain number")
    return value


def integer(value: object, name: str, low: int = 0, high: float = math.inf) -> int:
    number = value if type(value) is int else read_number(value, name)
    if is_expression(number) or number != int(number) or not low <= number <= high:
        span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
        raise ParameterError(f"{name} is {brief(value)}: give a whole number {span}")
    return int(number)


def size(value: object, name: str, limit: int) -> int:
    """A positive count, refused at once if it is past the limit."""
    count = integer(value, name, 1)
    if count > limit:
        raise LimitError(f"{name} is {brief(count)}, past the limit of {limit:,}: use fewer")
    return count


def names(value: object, name: str, limit: int) -> int:
    """A `size`, or a symbol for one, with which only `Model._general` may calculate."""
    if not is_expression(value) or not value.free_symbols:
        return size(value, name, limit)
    if not value.is_Symbol:
        raise ParameterError(
            f"{name} is {brief(value)}: give a whole number of 1 or more, or a plain symbol, "
            "which you can replace in the answer with subs"
        )
    if value.is_integer is False or value.is_positive is False:
        raise ParameterError(f"{name} is {value}, which cannot be 1, 2, …: drop its assumptions")
    return cast(int, value)


def needs_whole_names(symbol: object, what: str) -> ParameterError:
    return ParameterError(
        f"{what} needs a whole number of names, but that is the symbol {symbol}: "
        f"give it a value first, as in model.subs({{{symbol}: 40}})"
    )


def flag(value: object, name: str) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise ParameterError(f"{name} is {brief(value)}: give true or false")
    return bool(value)


def choice(value: object, name: str, choices: Collection[Word]) -> Word:
    for word in choices:
        if isinstance(value, str) and value == word:
            return word
    raise ParameterError(f"{name} is {brief(value)}: give one of {', '.join(choices)}")


def instance(value: object, name: str, kind: Callable[..., Stored], wanted: str) -> Stored:
    """A value of the class ``kind``. Type checkers take an abstract class only as a callable."""
    if not isinstance(value, cast(type[Stored], kind)):
        text = brief(value) if isinstance(value, (int, Fraction)) else str(value)[:60]
        raise ParameterError(f"{name} is {text}: give {wanted}")
    return cast(Stored, value)


def function(value: Callable[[Given], Stored], name: str) -> Callable[[Given], Stored]:
    if not callable(value):
        raise ParameterError(f"{name} is {brief(value)}: give a function, such as a dict's .get")
    return value


def outcome(value: object, name: str) -> Number:
    """A value of a user's function, which may be the truth of an event."""
    truth = isinstance(value, (bool, np.bool_)) or getattr(value, "is_Boolean", False)
    return int(bool(value)) if truth else read_number(value, name)


def warn_if_rounded(results: Iterable[object], digits: Digits) -> None:
    """Of the values of a user's function, whose expectation is wanted to so many digits."""
    if digits is not None and any(is_rounded(result, digits) for result in results):
        warn(
            "f returns rounded numbers, so the expectation has fewer digits than were asked "
            "for: write f with fractions and SymPy's functions"
        )


def is_rounded(value: Scalar, digits: Digits) -> bool:
    """Whether a number fills the precision that it was worked out in, and that is too little."""
    wanted = math.inf if digits == "exact" else int(digits or 0)
    if isinstance(value, float) or getattr(value, "is_Float", False):
        return wanted > _FLOAT_DIGITS and float(f"{float(value):.{_TYPED_DIGITS}g}") != float(value)
    if not hasattr(value, "context"):
        return False
    *_, bits = value._mpf_
    return bits > value.context.prec - _SPARE_BITS and value.context.dps < wanted


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ParameterError(
            f"rng is {brief(rng)}: give a seed of 0 or more, or a NumPy Generator"
        ) from None


def is_sequence(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    if isinstance(value, (str, bytes, Mapping, Set)):
        return False
    return isinstance(value, Iterable) or (hasattr(value, "tolist") and hasattr(value, "rows"))


def sequence(
    values: object, name: str, read: Reader[Stored], length: int | None = None
) -> tuple[Stored, ...]:
    """A list of values, each read by ``read``. A Series gives its values, in their order."""
    if not is_sequence(values):
        raise ParameterError(f"{name} is {brief(values)}: give a list")
    if is_expression(length):
        raise ParameterError(
            f"{name} is a list, but the number of names is a symbol: give one value for all"
        )
    entries = frames.entries(values, name)
    items = _in_bulk(entries, read)
    if items is None:
        items = tuple(read(value, f"{name}[{i}]") for i, value in enumerate(entries))
    if length is not None and len(items) != length:
        raise ParameterError(f"{name} has {len(items):,} entries: give {length:,}")
    return items


def one_or_each(
    value: object, name: str, read: Reader[Stored], length: int
) -> Stored | tuple[Stored, ...]:
    """One value for all, or a tuple with one for each."""
    return sequence(value, name, read, length) if is_sequence(value) else read(value, name)


def for_each(value: Stored | tuple[Stored, ...], length: int) -> tuple[Stored, ...]:
    """What `one_or_each` read, as a tuple in either case."""
    return value if isinstance(value, tuple) else (value,) * length


def matrix(
    rows: object, name: str, read: Reader[Stored], length: int
) -> tuple[tuple[Stored, ...], ...]:
    """A square table: nested lists, a DataFrame, or a NumPy, mpmath or SymPy matrix."""
    rows = frames.square_rows(rows, name) if frames.is_frame(rows) else unpacked(rows, name)
    return sequence(rows, name, lambda row, label: sequence(row, label, read, length), length)


def unpacked(value: Any, name: str) -> Any:
    """A list or a matrix of any kind, as one that has a length and is indexed by place."""
    value = frames.squeezed(value)
    if frames.is_frame(value):
        return frames.square_rows(value, name)
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):
        return value.to_numpy()  # the tables of other libraries iterate over their columns
    if hasattr(value, "rows") or isinstance(value, np.matrix):
        return value.tolist()
    value = frames.entries(value, name)
    return list(value) if is_sequence(value) and not isinstance(value, np.ndarray) else value


def _in_bulk(values: object, read: Reader[Stored]) -> tuple[Stored, ...] | None:
    """Plain floats that are all in range need no reading one by one."""
    bounds = getattr(read, "bounds", read)
    if isinstance(values, (list, tuple)) and set(map(type, values)) == {float}:
        values = np.array(values)
    if type(values) is not np.ndarray or values.dtype != np.float64 or values.ndim != 1:
        return None
    if not isinstance(bounds, Between):
        return None
    inside = (bounds.low <= values) & (values <= bounds.high) & (abs(values) < WHOLE_FLOATS)
    return tuple(values.tolist()) if inside.all() else None


def mapping(
    value: object, name: str, read_key: Reader[Key], read_value: Reader[Stored]
) -> FrozenMap[Key, Stored]:
    """A dictionary, a Series, or a list of (key, value) pairs, in which no key comes twice."""
    pairs: Iterable[object]
    if isinstance(value, Mapping):
        pairs = value.items()
    elif frames.is_series(value) or frames.is_frame(value):
        pairs = frames.pairs(value, name)
    elif is_sequence(value):
        pairs = frames.entries(value, name)
    else:
        raise ParameterError(f"{name} is {brief(value)}: give a dictionary")
    items = {}
    for pair in pairs:
        if type(pair) is not tuple or len(pair) != 2:
            pair = sequence(pair, f"a (key, value) pair of {name}", lambda x, _: x, 2)
        given, entry = pair
        key = read_key(given, f"a key of {name}")
        if key in items:
            raise ParameterError(f"{name} has the key {brief(key)} twice: give it once")
        items[key] = read_value(entry, f"{name}[{brief(key)}]")
    return FrozenMap(items.items())


class Parameter(Generic[Given, Stored]):
    """The type of a dataclass field that takes a ``Given``, and holds the ``Stored`` read from it.

    It is for type checkers alone. A default is written ``= default(0)``. For a field with
    none, mypy sees the two types only under a ``dataclass_transform``, such as `model_class`.
    """

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type | None = None) -> Stored: ...

        def __set__(self, instance: object, value: Given) -> None: ...


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(kind: type[Stored]) -> type[Stored]:
    """``dataclass(frozen=True)``, under which name mypy ignores a `Parameter` with no default."""
    return dataclass(frozen=True)(kind)


@dataclass_transform(frozen_default=True, kw_only_default=True)
def model_class(kind: type[Stored]) -> type[Stored]:
    """`frozen`, and taking keywords only."""
    return dataclass(frozen=True, kw_only=True)(kind)


def default(value: object) -> Any:
    """The default of a field whose type is a `Parameter`."""
    return value


def store(instance: object, **fields: object) -> None:
    """Put checked values into a frozen dataclass, from its ``__post_init__``."""
    vars(instance).update(fields)
