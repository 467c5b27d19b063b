"""A standard maturity that remembers its tenor and its trade date."""

import datetime
import numbers
import operator
from collections.abc import Callable
from typing import Any, Self, SupportsIndex, TypeVar

from ..arithmetic import Number

_Method = Callable[["RolledDate", object], Any]
_Other = TypeVar("_Other")


def _comparison(compare: Callable[..., object]) -> _Method:
    def method(self: "RolledDate", other: object) -> object:
        if isinstance(other, RolledDate):  # the tenors count too, so that equal ones hash alike
            return compare((self._plain, self._as_number), (other._plain, other._as_number))
        return compare(self._beside(other), other)

    return method


def _calculation(operation: Callable[..., object], is_right: bool = False) -> _Method:
    def method(self: "RolledDate", other: object) -> object:
        if isinstance(other, RolledDate):
            other = other._as_number
        own = self._beside(other)
        return operation(other, own) if is_right else operation(own, other)

    return method


class RolledDate(datetime.date):
    """A date among dates, and its tenor among numbers and as a key.

    A program that reads 5Y from a file may pick its quotes by ``maturity == 5`` or ``quotes[5]``,
    and hand that maturity on to a curve or an instrument. It must work whether or not the file has
    a date. It cannot hash as the date too, so the library's own keys go through `unrolled`.
    """

    _as_number: Number
    _trade_date: datetime.date

    @classmethod
    def of(cls, date: datetime.date, tenor: Number, trade_date: datetime.date) -> Self:
        rolled = cls(date.year, date.month, date.day)
        rolled._as_number = tenor
        rolled._trade_date = trade_date
        return rolled

    @property
    def _plain(self) -> datetime.date:
        return datetime.date(self.year, self.month, self.day)

    def _beside(self, other: object) -> Number | datetime.date:
        return self._as_number if isinstance(other, numbers.Number) else self._plain

    def __hash__(self) -> int:
        return hash(self._as_number)

    __eq__ = _comparison(operator.eq)
    __ne__ = _comparison(operator.ne)
    __lt__ = _comparison(operator.lt)
    __le__ = _comparison(operator.le)
    __gt__ = _comparison(operator.gt)
    __ge__ = _comparison(operator.ge)
    __add__ = __radd__ = _calculation(operator.add)
    __mul__ = __rmul__ = _calculation(operator.mul)
    __sub__ = _calculation(operator.sub)
    __rsub__ = _calculation(operator.sub, is_right=True)
    __truediv__ = _calculation(operator.truediv)
    __rtruediv__ = _calculation(operator.truediv, is_right=True)
    __floordiv__ = _calculation(operator.floordiv)
    __mod__ = _calculation(operator.mod)
    __pow__ = _calculation(operator.pow)
    __rpow__ = _calculation(operator.pow, is_right=True)

    def __neg__(self) -> Number:
        return -self._as_number

    def __round__(self, places: int | None = None) -> Number:
        return round(self._as_number, places)

    def __int__(self) -> int:
        return int(self._as_number)

    def __float__(self) -> float:
        return float(self._as_number)

    def replace(self, *parts: Any, **named: Any) -> Any:
        """A plain date, since another day has not this tenor."""
        return self._plain.replace(*parts, **named)

    __replace__ = replace

    def __format__(self, spec: str) -> str:
        if spec.endswith(("d", "f", "g")) and "%" not in spec:
            return format(self._as_number, spec)
        return format(self._plain if "%" in spec else str(self), spec)

    def __repr__(self) -> str:
        return repr(self._plain)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        return self.of, (self._plain, self._as_number, self._trade_date)


def unrolled(value: _Other) -> _Other | datetime.date:
    """A rolled date as a plain one; anything else as it is."""
    return value._plain if isinstance(value, RolledDate) else value
