"""A portfolio from a file, and the model and the losses that it gives."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias, TypedDict, TypeVar

from .. import frames
from .. import parameters as read
from ..arithmetic import Digits, Floats, Number, NumberLike, exact
from ..curves.discount import RateLike
from ..curves.hazard import Hazard, HazardCurve
from ..curves.maturities import is_standard
from ..distribution import Distribution
from ..errors import InadmissibleError, ParameterError, warn
from ..formatting import data_frame
from ..models import GaussianCopula, StudentCopula
from ..models.base import Model
from ..models.contract import Time
from ..pricing.contract import Instrument
from .tail_risk import Rows, TailRisk, tail_risk_by_row

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_EXACT_ROWS = 2_000  # with more, fractions would cost as much as the tail itself

Entry = TypeVar("Entry")
# One for all, one for each name, or a matrix.
Correlations: TypeAlias = NumberLike | Iterable[NumberLike] | Iterable[Iterable[NumberLike]]


class Terms(TypedDict):
    """The arguments of `price` that a portfolio settles."""

    recovery: list[Number]
    notionals: list[Number]


@dataclass(frozen=True, repr=False)
class Portfolio:
    """What `read_portfolio` found, with an entry for each row; ``len`` counts them.

    Exactly one of ``p``, ``hazards`` and ``spreads`` is given. All are plain fractions.

    Attributes:
        names: The names, or their numbers from 1.
        p: The default probabilities by ``horizon`` years.
        hazards: The hazard rates per year.
        spreads: For each name, ``{tenor in years: CDS spread}``.
        exposures: The exposures, in the file's unit; 1 by default.
        recoveries: The recovery rates.
        sectors: The sectors, or ``None``.
        sizes: The number of like loans in each row: 1, except in a pool.
        notes: How each column was read, and what was assumed.
        trade_date: The date of the spreads, if it is known. They are then those of dated contracts.
    """

    names: tuple[str, ...]
    p: tuple[Number, ...] | None
    horizon: Number
    hazards: tuple[Number, ...] | None
    spreads: tuple[Mapping[Number, Number], ...] | None
    exposures: tuple[Number, ...]
    recoveries: tuple[Number, ...]
    sectors: tuple[str, ...] | None
    sizes: tuple[int, ...]
    notes: tuple[str, ...]
    trade_date: datetime.date | None = None

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return "\n".join([f"Portfolio of {len(self):,} names", *self.notes])

    @property
    def terms(self) -> Terms:
        """``recovery`` and ``notionals`` for `price` and `calibrate`, to go with `copula`."""
        return {"recovery": self._each(self.recoveries), "notionals": self._each(self.exposures)}

    def curves(self, rate: RateLike = 0.03, convention: str = "midpoint") -> list[Hazard]:
        """Each row's hazard: as given, bootstrapped from its spreads, or -log(1 - p) / horizon."""
        if self.trade_date and not all(map(_are_standard, self.spreads or ())):
            warn(
                "a tenor that is not whole quarters has no standard maturity, so a name with one "
                "is bootstrapped in years, with no date: to use the date, ignore that column"
            )
        found = []
        for row, name in enumerate(self.names):
            try:
                found.append(self._hazard(row, rate, convention))
            except InadmissibleError as error:
                raise InadmissibleError(f"{name}: {error}") from None
        return found

    def copula(
        self,
        rho: Correlations,
        df: NumberLike | None = None,
        rate: RateLike = 0.03,
        convention: str = "midpoint",
    ) -> GaussianCopula | StudentCopula:
        """A `GaussianCopula` on the `curves`; or with ``df``, a `StudentCopula`."""
        return self._copula(rho, df, hazard=self._each(self.curves(rate, convention)))

    def losses(
        self,
        rho: Correlations,
        t: NumberLike | None = None,
        df: NumberLike | None = None,
        rate: RateLike = 0.03,
        unit: NumberLike | None = None,
    ) -> Distribution:
        """The law of the loss under `copula`, by t or else by the horizon of ``p``."""
        model, t = self._model_at(rho, t, df, rate)
        return model.losses(t, self._severities(exactly=True), unit)

    def tail_risk(
        self,
        rho: Correlations,
        level: NumberLike,
        t: NumberLike | None = None,
        df: NumberLike | None = None,
        rate: RateLike = 0.03,
        digits: Digits = None,
    ) -> TailRisk:
        """`tail_risk` of the `losses`, with a contribution for each row and for each sector.

        Examples:
            >>> import markovcredit as mc
            >>> from pathlib import Path
            >>> _ = Path("two.csv").write_text("Sector,Exposure,LGD,PD\\nA,1,1,0.1\\nB,3,1,0.1")
            >>> risk = mc.read_portfolio("two.csv").tail_risk(0, "95%", digits="exact")
            >>> risk.value_at_risk, risk.by_sector
            (3, {'A': 1/5, 'B': 3})
        """
        return self._tail_risk(*self._model_at(rho, t, df, rate), level, digits)

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each name."""
        columns = {
            "name": self.names,
            "p": self.p,
            "hazard": self.hazards,
            "spreads": self.spreads,
            "exposure": self.exposures,
            "recovery": self.recoveries,
            "sector": self.sectors,
            "size": self.sizes,
        }
        return data_frame({key: column for key, column in columns.items() if column is not None})

    def _dated_as(self, instruments: Iterable[Instrument]) -> "Portfolio":
        """With its spreads as of the instruments' trade date, or of none, so that they reprice."""
        if self.spreads is None:
            return self
        dates = sorted({x.trade_date for x in instruments if x.trade_date})
        if not dates:
            return replace(self, trade_date=None)
        if len(dates) > 1:
            raise ParameterError(
                f"the instruments are traded on {dates[0]} and on {dates[1]}, but a portfolio's "
                "spreads are those of one day: take one day at a time"
            )
        if self.trade_date not in (None, dates[0]):
            warn(f"the portfolio's spreads are of {self.trade_date}, but are used on {dates[0]}")
        return replace(self, trade_date=dates[0])

    def _model_at(
        self, rho: Correlations, t: NumberLike | None, df: NumberLike | None, rate: RateLike
    ) -> tuple[Model, Time]:
        """The copula, and the time to ask it at: none, at the horizon of ``p``."""
        if self.p is not None and (t is None or read.non_negative(t, "t") == self.horizon):
            return self._copula(rho, df, p=self._each(self.p)), None
        if t is None:
            raise ParameterError(
                "this portfolio has no horizon of its own: give t in years (--t 5)"
            )
        return self.copula(rho, df, rate), read.non_negative(t, "t")

    def _tail_risk(self, model: Model, t: Time, level: NumberLike, digits: Digits) -> TailRisk:
        severities = self._severities(exactly=digits is not None or len(self) <= _MOST_EXACT_ROWS)
        rows = Rows(self.names, self.sizes, self.sectors)
        return tail_risk_by_row(model, severities, level, t, digits, rows)

    def _severities(self, exactly: bool) -> list[Number]:
        """Exposure × (1 - recovery) for each loan."""
        if not exactly:
            lost = Floats().array(self.exposures) * Floats().complements(self.recoveries)
            return self._each(lost.tolist())
        pairs = zip(self.exposures, self.recoveries, strict=True)
        return self._each([exact(size) * (1 - exact(recovery)) for size, recovery in pairs])

    def _hazard(self, row: int, rate: RateLike, convention: str) -> Hazard:
        if self.hazards is not None:
            return self.hazards[row]
        if self.spreads is not None:
            spreads = self.spreads[row]
            trade_date = self.trade_date if _are_standard(spreads) else None
            return HazardCurve.from_spreads(
                spreads, rate, self.recoveries[row], convention, trade_date=trade_date
            )
        if self.p is not None:
            return _flat_hazard(self.p[row], self.horizon)
        raise ParameterError("this portfolio has no p, hazards or spreads: give one of them")

    def _each(self, values: Iterable[Entry]) -> list[Entry]:
        """From a value for each row to one for each loan."""
        return [value for value, size in zip(values, self.sizes, strict=True) for _ in range(size)]

    def _copula(
        self,
        rho: Correlations,
        df: NumberLike | None,
        p: list[Number] | None = None,
        hazard: list[Hazard] | None = None,
    ) -> GaussianCopula | StudentCopula:
        are_named = any(name != str(i) for i, name in enumerate(self.names, 1))
        labels = self.names if are_named else None
        ordered = read.unpacked(frames.aligned(rho, labels, "rho"), "rho")
        if read.is_sequence(ordered) and len(ordered) == len(self):
            ordered = self._each(ordered)
        loans = sum(self.sizes)
        if df is None:
            return GaussianCopula(names=loans, rho=ordered, p=p, hazard=hazard)
        return StudentCopula(names=loans, rho=ordered, df=df, p=p, hazard=hazard)


def _are_standard(tenors: Iterable[Number]) -> bool:
    return all(map(is_standard, tenors))


def _flat_hazard(p: Number, horizon: Number) -> float:
    if p == 1:
        raise InadmissibleError("a default probability of 1 has no hazard rate: leave that row out")
    return -math.log1p(-float(p)) / float(horizon)
