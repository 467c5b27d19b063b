"""The result of a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..formatting import columns, data_frame
from ..models.base import Model
from ..pricing.quotes import Quote


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A calibrated model, and the truth about it.

    Attributes:
        model: The best model found.
        quotes: The quotes, in the order given.
        errors: Model less market for each quote, as fractions.
        parameters: The fitted numbers, by name.
        converged: Whether the search came to rest at a minimum. That says nothing of the errors.
        missed: The quotes that the model misses by more than the tolerance.
        undetermined: The parameters that could move by a quarter, with the others making up for
            it, and change the quotes by less than 0.01 bp; and those that ran to infinity.
    """

    model: Model
    quotes: tuple[Quote, ...]
    errors: Array
    parameters: Mapping[str, float]
    converged: bool
    missed: tuple[Quote, ...]
    undetermined: tuple[str, ...]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each quote, in fractions."""
        return data_frame(self._records())

    def __repr__(self) -> str:
        rows = [("instrument", "market", "model", "error (bp)")]
        for row in self._records():
            scale, unit = (100, "%") if row["quoted_as"] == "upfront" else (1e4, " bp")
            market, model = (f"{scale * row[key]:.6g}{unit}" for key in ("market", "model"))
            rows.append((row["instrument"], market, model, f"{1e4 * row['error']:+.4f}"))
        parameters = (
            (name, f"{value:.6g}", "undetermined" if name in self.undetermined else "")
            for name, value in self.parameters.items()
        )
        state = "converged" if self.converged else "did NOT converge"
        missed = (
            f"; {len(self.missed)} of {len(self.quotes)} quotes are missed" if self.missed else ""
        )
        total = 1e4 * np.abs(self.errors).sum()
        summary = f"{type(self.model).__name__}: {state}; the errors sum to {total:.4g} bp{missed}"
        return "\n\n".join([summary, columns(rows), columns(parameters)])

    def _records(self) -> list[dict[str, Any]]:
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
