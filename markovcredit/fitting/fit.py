"""The result of a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, Literal, TypedDict, TypeVar

import numpy as np

from ..arithmetic import FloatArray
from ..formatting import BASIS_POINTS, columns, data_frame
from ..models.base import Model
from ..pricing.quotes import Quote

if TYPE_CHECKING:
    from pandas import DataFrame

Fitted_co = TypeVar("Fitted_co", bound=Model, covariant=True)


class Record(TypedDict):
    """One quote of a fit, in fractions."""

    instrument: str
    quoted_as: Literal["spread", "upfront"]
    market: float
    model: float
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Generic[Fitted_co]):
    """A calibrated model, and the truth about it.

    Attributes:
        model: The best model found, of the type of the start.
        quotes: The quotes, in the order given.
        errors: Model less market for each quote, as fractions.
        parameters: The fitted numbers, by name.
        converged: Whether the search came to rest at a minimum. That says nothing of the errors.
        missed: The quotes that the model misses by more than the tolerance.
        undetermined: The parameters that could move by a quarter, with the others making up for
            it, and change the quotes by less than 0.01 bp; and those that ran to infinity.
    """

    model: Fitted_co
    quotes: tuple[Quote, ...]
    errors: FloatArray
    parameters: Mapping[str, float]
    converged: bool
    missed: tuple[Quote, ...]
    undetermined: tuple[str, ...]

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each quote, in fractions."""
        return data_frame(self._records())

    def __repr__(self) -> str:
        return "\n\n".join([self._summary(), self._quote_table(), self._parameter_table()])

    def _summary(self) -> str:
        state = "converged" if self.converged else "did NOT converge"
        total = BASIS_POINTS * np.abs(self.errors).sum()
        summary = f"{type(self.model).__name__}: {state}; the errors sum to {total:.4g} bp"
        if self.missed:
            summary += f"; {len(self.missed)} of {len(self.quotes)} quotes are missed"
        return summary

    def _quote_table(self) -> str:
        rows = [("instrument", "market", "model", "error (bp)")]
        for row in self._records():
            market = _as_quoted(row["market"], row["quoted_as"])
            model = _as_quoted(row["model"], row["quoted_as"])
            error = f"{BASIS_POINTS * row['error']:+.4f}"
            rows.append((row["instrument"], market, model, error))
        return columns(rows)

    def _parameter_table(self) -> str:
        return columns(
            (name, f"{value:.6g}", "undetermined" if name in self.undetermined else "")
            for name, value in self.parameters.items()
        )

    def _records(self) -> list[Record]:
        return [
            {
                "instrument": str(quote.instrument),
                "quoted_as": "spread" if quote.upfront is None else "upfront",
                "market": quote._level,
                "model": quote._level + error,
                "error": error,
            }
            for quote, error in zip(self.quotes, self.errors.tolist(), strict=True)
        ]


def _as_quoted(level: float, quoted_as: str) -> str:
    if quoted_as == "upfront":
        return f"{100 * level:.6g}%"
    return f"{BASIS_POINTS * level:.6g} bp"
