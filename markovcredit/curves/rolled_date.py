"""A standard maturity that remembers its tenor and its trade date."""

import datetime
import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, Self, SupportsIndex

from ..arithmetic import Number

_Method = Callable[["RolledDate", object], Any]


def _as_tenor_or_date(operation: Callable[..., object], is_right: bool = False) -> _Method:
    def method(self: "RolledDate", other: object) -> object:
        own = self._as_number if isinstance(other, Real) else self._plain
        return operation(other, own) if is_right else operation(own, other)

    return method


class RolledDate(datetime.date):
    """A date among dates, and its tenor among numbers.

    A program that reads 5Y from a file may pick its quotes by ``maturity == 5``, and hand that
    maturity on to a curve or an instrument. It must work whether or not the file has a date.
    """

    # A date that is derived from this one, as by ``replace``, has neither.
    _as_number: Number = math.nan
    _trade_date: datetime.date | None = None

    @classmethod
    def of(cls, date: datetime.date, tenor: Number, trade_date: datetime.date | None) -> Self:
        rolled = cls(date.year, date.month, date.day)
        rolled._as_number = tenor
        rolled._trade_date = trade_date
        return rolled

    @property
    def _plain(self) -> datetime.date:
        return datetime.date(self.year, self.month, self.day)

    __hash__ = datetime.date.__hash__
    __eq__ = _as_tenor_or_date(operator.eq)
    __ne__ = _as_tenor_or_date(operator.ne)
    __lt__ = _as_tenor_or_date(operator.lt)
    __le__ = _as_tenor_or_date(operator.le)
    __gt__ = _as_tenor_or_date(operator.gt)
    __ge__ = _as_tenor_or_date(operator.ge)
    __add__ = __radd__ = _as_tenor_or_date(operator.add)
    __mul__ = __rmul__ = _as_tenor_or_date(operator.mul)
    __sub__ = _as_tenor_or_date(operator.sub)
    __rsub__ = _as_tenor_or_date(operator.sub, is_right=True)
    __truediv__ = _as_tenor_or_date(operator.truediv)
    __rtruediv__ = _as_tenor_or_date(operator.truediv, is_right=True)

    def __int__(self) -> int:
        return int(self._as_number)

    def __float__(self) -> float:
        return float(self._as_number)

    def __format__(self, spec: str) -> str:
        if spec.endswith(("d", "f", "g")) and "%" not in spec:
            return format(self._as_number, spec)
        return format(self._plain if "%" in spec else str(self), spec)

    def __repr__(self) -> str:
        return repr(self._plain)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        return self.of, (self._plain, self._as_number, self._trade_date)
