"""The answer of `verify`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..formatting import show


@dataclass(frozen=True, repr=False)
class Verdict:
    """False in a boolean context when refuted.

    Attributes:
        status: ``"proved"``, ``"refuted"`` or ``"tested"``.
        counterexample: If refuted, ``{symbol: rational}``, ready for ``subs``.
        entry: If refuted, the place in the list, matrix or law; ``None`` for one expression.
        values: If refuted, the two sides there and their difference, as mpmath numbers.
        points: If tested, at how many points.
        digits: If tested, to how many digits the sides agree at every one of them.

    Examples:
        >>> import markovcredit as mc
        >>> mc.verify("1/3", 0.3333).require("refuted")
        refuted: 0.333333333333 ≠ 0.333300000000, which differ by 3.33e-5
    """

    status: Literal["proved", "refuted", "tested"]
    counterexample: Mapping[Any, Any] | None = None
    entry: Any = None
    values: tuple[Any, ...] = ()
    points: int = 0
    digits: int = 0

    def require(self, status: str) -> "Verdict":
        """This verdict, or an ``AssertionError`` if its status is another."""
        if self.status != status:
            raise AssertionError(f"expected {status}, but {self}")
        return self

    def __bool__(self) -> bool:
        return self.status != "refuted"

    def __repr__(self) -> str:
        if self.status == "proved":
            return "proved: the difference is exactly 0"
        if self.status == "tested":
            points = f"{self.points} point{'s' * (self.points != 1)}"
            return f"tested, not proved: the sides agree to {self.digits} digits at {points}"
        return f"refuted{self._evidence}"

    @property
    def _evidence(self) -> str:
        point = ", ".join(f"{name} = {x}" for name, x in (self.counterexample or {}).items())
        place = ("" if self.entry is None else f" in entry {self.entry}") + (
            point and f" at {point}"
        )
        left, right, gap = map(show, self.values, (12, 12, 3))
        return f"{place}: {left} ≠ {right}, which differ by {gap}"
