"""A model whose free rates become curves, with a knot at each maturity."""

from collections.abc import Mapping, Sequence
from typing import Generic

from ..arithmetic import Exact, Floats, exact, read_number
from ..curves.hazard import Hazard, HazardCurve
from ..errors import ParameterError
from ..models.base import RATE_BOUNDS, Model
from ..slopes.names import Shape, curves_of, with_values
from .unknowns import Unknown


class RateCurves(Generic[Shape]):
    """A `Surface`. A free number that is no rate, such as ρ, is an unknown of the first piece."""

    def __init__(self, start: Shape, free: Sequence[Unknown], maturities: Sequence[Exact]) -> None:
        self._start = start
        self._times = list(map(read_number, maturities))
        self._curves = curves_of(start)
        self._constants = [unknown for unknown in free if not _is_rate(unknown)]
        self._rates: dict[str, Unknown] = {}
        for unknown in filter(_is_rate, free):
            self._rates.setdefault(unknown.name.partition(".rates[")[0], unknown)
        self._check({unknown.name for unknown in free})

    def __len__(self) -> int:
        """The number of unknowns."""
        return len(self._constants) + len(self._rates) * len(self._times)

    def starts(self, piece: int, earlier: Mapping[str, float]) -> list[list[Unknown]]:
        rates = [
            unknown._replace(name=_rate_name(name, piece), value=self._guess(name, piece, earlier))
            for name, unknown in self._rates.items()
        ]
        return [rates if piece else [*rates, *self._constants]]

    def trial(self, pieces: int, values: Mapping[str, float]) -> Shape:
        changes: dict[str, Hazard] = {x.name: values[x.name] for x in self._constants}
        for name in self._rates:
            rates = [values[_rate_name(name, piece)] for piece in range(pieces)]
            changes[name] = HazardCurve(self._times[:pieces], rates)
        return with_values(self._start, changes)

    def _guess(self, name: str, piece: int, earlier: Mapping[str, float]) -> float:
        """A curve of the start, as a saved fit has, goes before the piece that was just fitted."""
        if name in self._curves:
            begin = self._times[piece - 1] if piece else 0
            return Floats().number(self._curves[name]._rate_after(begin))
        return earlier[_rate_name(name, piece - 1)] if piece else self._rates[name].value

    def _check(self, free: set[str]) -> None:
        kind = type(self._start).__name__
        if not self._rates:
            raise ParameterError(
                f"this {kind} has no free rate to become a curve: fit it at once, without "
                "by_maturity=True or --by-maturity"
            )
        for name, unknown in self._rates.items():
            if unknown.value < 0:
                raise ParameterError(
                    f"{name} is {unknown.value}, but a curve of rates cannot be negative: start "
                    "it at 0 or more, or hold it"
                )
            pieces = len(self._curves[name].rates) if name in self._curves else 0
            if any(_rate_name(name, piece) not in free for piece in range(pieces)):
                raise ParameterError(
                    f"only a part of the curve {name} is free, but a fit by maturity gives it new "
                    "knots: hold all of it, or none"
                )
        try:
            self.trial(1, {unknown.name: unknown.value for unknown in self.starts(0, {})[0]})
        except ParameterError as error:
            raise ParameterError(
                f"this {kind} cannot take curves for its free rates ({error}): fit it at once, "
                "without by_maturity=True or --by-maturity"
            ) from None


def can_become_curves(start: Model, free: Sequence[Unknown]) -> bool:
    """Whether a fit by maturity would take this start."""
    try:
        RateCurves(start, free, [exact(1)])
    except ParameterError:
        return False
    return True


def _is_rate(unknown: Unknown) -> bool:
    return unknown.low <= 0 and unknown.high >= RATE_BOUNDS[1]


def _rate_name(curve: str, piece: int) -> str:
    return f"{curve}.rates[{piece}]"
