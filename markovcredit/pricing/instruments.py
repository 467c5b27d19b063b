"""The instruments. What each owes, and to whom, is in `contract`."""

from dataclasses import field
from typing import TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, Number, exact, sign
from ..errors import ParameterError
from ..formatting import show
from .contract import Instrument, Maturity, Stated, TradeDate
from .defaults import Defaults
from .payoffs import Curve
from .pool import Pool, Weight

_Terms: TypeAlias = tuple[Curve, Curve]
_Steps: TypeAlias = tuple[FloatArray, FloatArray]

# Under these conventions, what is recovered retires the pool from the top down.
_WRITING_DOWN = ("midpoint", "isda")


@read.frozen
class Tranche(Instrument):
    """The pool's losses between ``attach`` and ``detach``, both fractions of its notional.

    With the pool's loss L, the tranche loses (min(L, detach) - min(L, attach)) / (detach - attach).

    Examples:
        >>> print(Tranche("3%", "6%", 5), Tranche(0, 0.03, "2031-12-20", trade_date="2026-12-21"))
        3-6% 5y 0-3% 2031-12-20
    """

    attach: Stated
    detach: Stated
    maturity: Maturity
    coupon: Stated = read.default(0)
    frequency: int = 4
    trade_date: TradeDate = field(default=read.default(None), kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        attach = read.fraction(self.attach, "attach")
        detach = read.fraction(self.detach, "detach")
        if sign(exact(detach) - exact(attach)) in (-1, 0):
            raise ParameterError(f"attach is {attach} and detach is {detach}: give attach < detach")
        read.store(self, attach=attach, detach=detach)

    @property
    def _title(self) -> str:
        return f"{_in_percent(self.attach)}-{_in_percent(self.detach)}%"

    def _terms(self, pool: Pool, convention: str) -> _Terms:
        lost, left = pool.layer("loss", self.attach, self.detach)
        low = 1 - exact(self.detach)
        high = 1 - exact(self.attach)
        if convention not in _WRITING_DOWN or sign(pool.total("recovery") - low) in (-1, 0):
            return [lost], [left]
        retired, _ = pool.layer("recovery", low, high)
        return [lost], [left, retired.times(-1)]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> _Steps:
        attach, detach = Floats().array([self.attach, self.detach])
        lost = defaults.layer_steps(pool.floats("loss"), attach, detach)
        if convention not in _WRITING_DOWN:
            return lost, lost
        retired = defaults.layer_steps(pool.floats("recovery"), 1 - detach, 1 - attach)
        return lost, lost + retired


@read.frozen
class Index(Instrument):
    """Protection on the whole pool, with premium paid on the names that survive.

    Examples:
        >>> import markovcredit as mc
        >>> value = mc.price(Index(5), mc.Contagion(names=125, hazard="1%", jumps=0))
        >>> print(f"{1e4 * value.spread:.1f} bp")  # about hazard × (1 - recovery)
        60.2 bp
    """

    maturity: Maturity
    coupon: Stated = read.default(0)
    frequency: int = 4
    trade_date: TradeDate = field(default=read.default(None), kw_only=True)

    _title = "index"

    def _terms(self, pool: Pool, convention: str) -> _Terms:
        # Mori's index is the tranche from 0 to 100%, so what is recovered goes on paying.
        recovered = [pool.fallen("recovery")] if convention == "one-period" else []
        return [pool.fallen("loss")], [pool.standing(), *recovered]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> _Steps:
        retired: Weight = "loss" if convention == "one-period" else "notional"
        return pool.floats("loss")[defaults.name], pool.floats(retired)[defaults.name]


@read.frozen
class CDS(Instrument):
    """Protection on one name, which pays 1 - recovery at its default.

    Examples:
        >>> import markovcredit as mc
        >>> model = mc.CommonShock(names=1, own="1%", common=0)
        >>> print(f"{mc.price(CDS(5), model, rate=0, convention='continuous').spread:.9f}")
        0.006000000
        >>> print(CDS("5Y", coupon="100bp", trade_date="2026-10-14"))
        CDS 2031-12-20
    """

    maturity: Maturity
    name: int = 0
    coupon: Stated = read.default(0)
    frequency: int = 4
    trade_date: TradeDate = field(default=read.default(None), kw_only=True)

    _accrues = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(self, name=read.integer(self.name, "name"))

    @property
    def _title(self) -> str:
        return f"CDS on name {self.name}" if self.name else "CDS"

    def _terms(self, pool: Pool, convention: str) -> _Terms:
        fallen = pool.state({self.name: True})
        standing = pool.state({self.name: False})
        return [fallen.times(pool.severity(self.name))], [standing]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> _Steps:
        hit = np.where(defaults.name == pool.name(self.name), 1.0, 0.0)
        return hit * float(pool.severity(self.name)), hit


@read.frozen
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
    maturity: Maturity
    coupon: Stated = read.default(0)
    frequency: int = 4
    trade_date: TradeDate = field(default=read.default(None), kw_only=True)

    _accrues = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(self, n=read.integer(self.n, "n", 1))

    @property
    def _title(self) -> str:
        return f"default number {self.n}"

    def _terms(self, pool: Pool, convention: str) -> _Terms:
        n = read.integer(self.n, "n", 1, pool.names)
        _, not_yet = pool.rank(n)
        return [pool.payout(n)], [not_yet]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> _Steps:
        _, rank = defaults.running(np.ones(pool.names))
        hit = np.where(rank == read.integer(self.n, "n", 1, pool.names), 1.0, 0.0)
        severities = np.broadcast_to(Floats().array(pool.severities), pool.names)
        return hit * severities[defaults.name], hit


@read.frozen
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

    maturity: Maturity
    name: int = 0
    seller: int = 1
    coupon: Stated = read.default(0)
    frequency: int = 4
    trade_date: TradeDate = field(default=read.default(None), kw_only=True)

    _accrues = True
    _pays_at_maturity = True

    def __post_init__(self) -> None:
        super().__post_init__()
        read.store(self, name=read.integer(self.name, "name"))
        read.store(self, seller=read.integer(self.seller, "seller"))
        if self.name == self.seller:
            raise ParameterError(f"name and seller are both {self.name}: give two different names")

    @property
    def _title(self) -> str:
        return f"put on name {self.name} from name {self.seller}"

    def _terms(self, pool: Pool, convention: str) -> _Terms:
        paying = pool.state({self.name: True, self.seller: False})
        standing = pool.state({self.name: False, self.seller: False})
        return [paying.times(pool.severity(self.name))], [standing]

    def _steps(self, pool: Pool, convention: str, defaults: Defaults) -> _Steps:
        # The total of the marks is 0 while both stand, and 1 while only the name has defaulted.
        marks = np.zeros(pool.names)
        marks[pool.name(self.name)] = 1
        marks[pool.name(self.seller)] = 2
        before, after = defaults.running(marks)
        becomes_due = np.subtract(after == 1, before == 1, dtype=float)  # -1 if the seller follows
        stops_paying = np.subtract(before == 0, after == 0, dtype=float)
        return becomes_due * float(pool.severity(self.name)), stops_paying


def _in_percent(fraction: Number) -> str:
    return show(read.real(100 * exact(fraction), ""))
