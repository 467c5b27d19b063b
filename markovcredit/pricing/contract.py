"""What an instrument owes the rest of the package. Nothing else of it is private and shared.

An instrument is a frozen dataclass that states two curves, per unit of its notional: what it has
lost by each time, and what still pays premium. Discounting them is not its job.

    Who asks               For what
    valuation              _terms, _schedule, _accrues, _pays_at_maturity
    simulation             _steps, _schedule, _accrues, _pays_at_maturity
    fitting and quotes     _schedule, _accrues, and copies by ``dataclasses.replace``
    plots                  _title, _term
    files and messages     ``str``, and the public fields

A new one declares the four fields, and writes `_terms`, `_steps` and `_title`.
"""

import datetime
from abc import ABC, abstractmethod
from dataclasses import Field, field, fields
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from .. import parameters as read
from ..arithmetic import FloatArray, Number, NumberLike
from ..curves.maturities import read_maturity, read_trade_date
from ..curves.rolled_date import unrolled
from ..curves.schedule import Schedule, read_frequency
from ..formatting import show
from .defaults import Defaults
from .payoffs import Curve
from .pool import Pool

Stated: TypeAlias = read.Parameter[NumberLike, Number]
Maturity: TypeAlias = read.Parameter[NumberLike | datetime.date, Number | datetime.date]
TradeDate: TypeAlias = read.Parameter[str | datetime.date | None, datetime.date | None]

read_coupon = read.Between(0, 1, "a rate per year from 0 to 1, such as 0.05 or '500bp'")


class Instrument(ABC):
    """Protection against losses until ``maturity``, for a premium paid ``frequency`` times a year.

    The maturity is a tenor, such as 5, "5Y" or "6M". With a ``trade_date`` it may be a date, and a
    tenor rolls to the standard one. The ``coupon`` is the running premium per year that goes with
    an upfront.
    """

    if TYPE_CHECKING:  # each instrument declares these fields, in the order that suits it
        __dataclass_fields__: ClassVar[dict[str, Field[object]]]
        maturity: Maturity = field()
        coupon: Stated = field()
        frequency: int
        trade_date: TradeDate = field()

    # Whether the continuous convention pays premium up to a default, and not just on the dates.
    _accrues: ClassVar[bool] = False
    # Whether a loss is paid at maturity, and not when it happens.
    _pays_at_maturity: ClassVar[bool] = False

    @abstractmethod
    def _terms(self, pool: Pool, convention: str) -> tuple[Curve, Curve]:
        """The loss and the paying notional, each as a sum of expectations."""

    @abstractmethod
    def _steps(
        self, pool: Pool, convention: str, defaults: Defaults
    ) -> tuple[FloatArray, FloatArray]:
        """What each simulated default adds to the loss, and takes from the paying notional.

        It must not rest on `_terms`, since the one checks the other.
        """

    @property
    @abstractmethod
    def _title(self) -> str:
        """What is protected, such as "3-6%". A class attribute will do."""

    @property
    def _term(self) -> str:
        """For how long, such as "5y" or "2031-12-20"."""
        if isinstance(self.maturity, datetime.date):
            return str(self.maturity)
        return f"{show(self.maturity)}y"

    @property
    def _schedule(self) -> Schedule:
        """When the premium is paid."""
        return Schedule.of(self.maturity, self.frequency, self.trade_date)

    def __post_init__(self) -> None:
        """Read the four fields. An instrument with more calls this first."""
        read.store(self, coupon=read_coupon(self.coupon, "coupon"))
        read.store(self, frequency=read_frequency(self.frequency))
        trade_date = read_trade_date(self.trade_date, [self.maturity], self.frequency)
        read.store(self, trade_date=trade_date)
        read.store(self, maturity=read_maturity(self.maturity, "maturity", self.trade_date))
        self._schedule  # noqa: B018 (refuses a bad one now)

    def __init_subclass__(cls) -> None:
        """A dataclass writes its own hash over one that it only inherits."""
        super().__init_subclass__()
        cls.__hash__ = Instrument.__hash__  # type: ignore[method-assign]

    def __hash__(self) -> int:
        """Alike for a tenor and for the date to which it rolls, since they make one contract."""
        return hash(tuple(unrolled(getattr(self, x.name)) for x in fields(self)))

    def __str__(self) -> str:
        return f"{self._title} {self._term}"


def read_instrument(value: object, name: str) -> Instrument:
    return read.instance(value, name, Instrument, "an instrument, such as Tranche(0.03, 0.06, 5)")


def read_instruments(given: object) -> tuple[Instrument, ...]:
    """One instrument, or a list of them."""
    listed = given if read.is_sequence(given) else [given]
    return read.sequence(listed, "instrument", read_instrument)
