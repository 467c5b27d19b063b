"""The contracts. Each says what it loses and what still pays premium, per unit of its notional."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats, Number, exact, sign
from ..curves.piecewise import read_date
from ..curves.schedule import Schedule, as_date
from ..errors import ParameterError
from ..formatting import show
from .pool import Pool, Term

read_coupon = read.Between(0, 1, "a rate per year from 0 to 1, such as 0.05 or '500bp'")


class Defaults(NamedTuple):
    """Simulated defaults, in the order of time within each path; an entry for each default."""

    path: Array
    time: Array
    name: Array

    def running(self, weights: Array) -> tuple[Array, Array]:
        """The total weight of its path before each default, and after it."""
        after = np.cumsum(weights[self.name])
        before = np.append(0, after[:-1])
        opening = before[np.searchsorted(self.path, self.path)]
        return before - opening, after - opening


class Instrument(ABC):
    """Protection against losses until ``maturity``, for a premium paid ``frequency`` times a year.

    The maturity is in years; or it is a date, and ``trade_date`` is given too. The ``coupon`` is
    the running premium per year that goes with an upfront.
    """

    maturity: Any
    coupon: Number
    frequency: int
    trade_date: Any

    _accrues: ClassVar[bool] = False  # under the continuous convention
    _pays_at_maturity: ClassVar[bool] = False

    @abstractmethod
    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        """The loss and the paying notional, each as a sum of expectations."""

    @abstractmethod
    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        """What each simulated default adds to the loss, and takes from the paying notional."""

    @property
    @abstractmethod
    def _title(self) -> str: ...

    def __post_init__(self) -> None:
        read.store(self, coupon=read_coupon(self.coupon, "coupon"))
        read.store(self, frequency=read.integer(self.frequency, "frequency", 1, 365))
        start, end = as_date(self.trade_date), as_date(self.maturity)
        if end is None and self.trade_date is None:
            read.store(self, maturity=read_date(self.maturity, "maturity"))
        elif start is None or end is None or self.frequency != 4:
            raise ParameterError(
                f"maturity is {self.maturity} and trade_date is {self.trade_date}: give a maturity "
                "in years alone, or two dates and the quarterly frequency"
            )
        else:
            read.store(self, maturity=end, trade_date=start)
        self._schedule  # noqa: B018 (refuses a bad one now)

    def __str__(self) -> str:
        return f"{self._title} {self._term}"

    @property
    def _term(self) -> str:
        return str(self.maturity) if self.trade_date else f"{show(self.maturity)}y"

    @property
    def _schedule(self) -> Schedule:
        if self.trade_date is None:
            return Schedule.regular(self.maturity, self.frequency)
        return Schedule.dated(self.trade_date, self.maturity)


@dataclass(frozen=True)
class Tranche(Instrument):
    """The pool's losses between ``attach`` and ``detach``, both fractions of its notional.

    With the pool's loss L, the tranche loses (min(L, detach) - min(L, attach)) / (detach - attach).

    Examples:
        >>> print(Tranche("3%", "6%", 5), Tranche(0, 0.03, "2031-12-20", trade_date="2026-12-21"))
        3-6% 5y 0-3% 2031-12-20
    """

    attach: Number
    detach: Number
    maturity: Any
    coupon: Number = 0
    frequency: int = 4
    trade_date: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        attach, detach = read.fraction(self.attach, "attach"), read.fraction(self.detach, "detach")
        if sign(exact(detach) - exact(attach)) in (-1, 0):
            raise ParameterError(f"attach is {attach} and detach is {detach}: give attach < detach")
        read.store(self, attach=attach, detach=detach)

    @property
    def _title(self) -> str:
        return (
            "-".join(show(read.real(100 * exact(x), "")) for x in (self.attach, self.detach)) + "%"
        )

    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        lost, left = pool.layer("loss", self.attach, self.detach)
        low, high = 1 - exact(self.detach), 1 - exact(self.attach)
        if convention != "midpoint" or sign(pool.total("recovery") - low) in (-1, 0):
            return [lost], [left]
        return [lost], [left, pool.layer("recovery", low, high)[0].times(-1)]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        attach, detach = Floats().array([self.attach, self.detach])

        def hit(kind: str, low: float, high: float) -> Array:
            before, after = (x.clip(low, high) for x in defaults.running(pool.floats(kind)))
            return (after - before) / (high - low)

        lost = hit("loss", attach, detach)
        return lost, lost + (
            hit("recovery", 1 - detach, 1 - attach) if convention == "midpoint" else 0
        )


@dataclass(frozen=True)
class Index(Instrument):
    """Protection on the whole pool, with premium paid on the names that survive.

    Examples:
        >>> import markovcredit as mc
        >>> value = mc.price(Index(5), mc.Contagion(names=125, hazard="1%", jumps=0))
        >>> print(f"{1e4 * value.spread:.1f} bp")  # about hazard × (1 - recovery)
        60.2 bp
    """

    maturity: Any
    coupon: Number = 0
    frequency: int = 4
    trade_date: Any = field(default=None, kw_only=True)

    _title = "index"

    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        # Mori's index is the tranche from 0 to 100%, so what is recovered goes on paying.
        recovered = [pool.fallen("recovery")] if convention == "one-period" else []
        return [pool.fallen("loss")], [*pool.standing(), *recovered]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        retired = "loss" if convention == "one-period" else "notional"
        return pool.floats("loss")[defaults.name], pool.floats(retired)[defaults.name]


@dataclass(frozen=True)
class CDS(Instrument):
    """Protection on one name, which pays 1 - recovery at its default.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.CommonShock(names=1, own="1%", common=0)
        >>> print(f"{mc.price(CDS(5), model, rate=0, convention='continuous').spread:.9f}")
        0.006000000
    """

    maturity: Any
    name: int = 0
    coupon: Number = 0
    frequency: int = 4
    trade_date: Any = field(default=None, kw_only=True)

    _accrues = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(self, name=read.integer(self.name, "name"))

    @property
    def _title(self) -> str:
        return f"CDS on name {self.name}" if self.name else "CDS"

    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        fallen, standing = (pool.state([self.name], [down]) for down in (True, False))
        return [fallen.times(pool.severity(self.name))], [standing]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        hit = defaults.name == pool.name(self.name)
        return hit * float(pool.severity(self.name)), hit * 1.0


@dataclass(frozen=True)
class NthToDefault(Instrument):
    """Protection that pays 1 - recovery of the n-th name to default, and then ends.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.GaussianCopula(names=10, hazard=0.02, rho=0.3)
        >>> value = mc.price(NthToDefault(3, 5, frequency=1), model, rate=0.05)
        >>> round(1e4 * value.spread)  # as in Hull's textbook
        153
    """

    n: int
    maturity: Any
    coupon: Number = 0
    frequency: int = 4
    trade_date: Any = field(default=None, kw_only=True)

    _accrues = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(self, n=read.integer(self.n, "n", 1))

    @property
    def _title(self) -> str:
        return f"default number {self.n}"

    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        if len(set(pool.severities)) > 1 and not pool.is_exchangeable:
            raise ParameterError(
                "the recoveries differ, so an n-th-to-default depends on which name comes n-th, "
                "and distributions do not tell that: use simulate_price, or give one recovery"
            )
        come, not_yet = pool.rank(read.integer(self.n, "n", 1, pool.names))
        return [come.times(sum(pool.severities) / len(pool.severities))], [not_yet]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        hit = defaults.running(np.ones(pool.names))[1] == read.integer(self.n, "n", 1, pool.names)
        severities = np.broadcast_to(Floats().array(pool.severities), pool.names)
        return hit * severities[defaults.name], hit * 1.0


@dataclass(frozen=True)
class VulnerablePut(Instrument):
    """Protection on ``name`` bought from ``seller``, another name of the model, who can default.

    It pays 1 - recovery at maturity if the name has defaulted and the seller has not, so it is
    worth less the more the two are correlated. Premium is paid while both survive.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.CorrelatedBinomial(names=2, p=0.1, rho="8/9")
        >>> put = VulnerablePut(1, name=0, seller=1)
        >>> mc.price(put, model, rate=0, recovery=0, convention="one-period").protection
        0.01
    """

    maturity: Any
    name: int = 0
    seller: int = 1
    coupon: Number = 0
    frequency: int = 4
    trade_date: Any = field(default=None, kw_only=True)

    _accrues = _pays_at_maturity = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(
            self, name=read.integer(self.name, "name"), seller=read.integer(self.seller, "seller")
        )
        if self.name == self.seller:
            raise ParameterError(f"name and seller are both {self.name}: give two different names")

    @property
    def _title(self) -> str:
        return f"put on name {self.name} from name {self.seller}"

    def _terms(self, pool: Pool, convention: str) -> tuple[list[Term], list[Term]]:
        paying, standing = (
            pool.state([self.name, self.seller], [down, False]) for down in (True, False)
        )
        return [paying.times(pool.severity(self.name))], [standing]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> tuple[Array, Array]:
        marks = np.zeros(pool.names)
        marks[[pool.name(self.name), pool.name(self.seller)]] = 1, 2
        before, after = defaults.running(marks)
        lost = ((after == 1) * 1.0 - (before == 1)) * float(pool.severity(self.name))
        return lost, (before == 0) * 1.0 - (after == 0)


def read_instrument(value: Any, name: str) -> Instrument:
    return read.instance(value, name, Instrument, "an instrument, such as Tranche(0.03, 0.06, 5)")
