"""The answer of `verify`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

from ..formatting import show

if TYPE_CHECKING:
    import mpmath
    import sympy

# A place in a list or matrix, a point of a law, or None for a single expression.
Entry: TypeAlias = "int | tuple[int, ...] | sympy.Expr | None"

_SHOWN_DIGITS = 12
_SHOWN_GAP_DIGITS = 3
_USUAL_METHODS = {
    "proved": "exact algebra",
    "refuted": "a counterexample, in ball arithmetic",
    "tested": "ball arithmetic at points",
}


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
        method: How the verdict was reached, in words; and for which k and n, if it is on those.

    Examples:
        >>> import markovcredit as mc
        >>> mc.verify("1/3", 0.3333).require("refuted")
        refuted: 0.333333333333 != 0.333300000000, which differ by 3.33e-5
    """

    status: Literal["proved", "refuted", "tested"]
    counterexample: "Mapping[sympy.Expr, sympy.Expr] | None" = None
    entry: Entry = None
    values: "tuple[mpmath.mpf, ...]" = ()
    points: int = 0
    digits: int = 0
    method: str = field(default="", compare=False)
    _hint: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        vars(self).update(method=self.method or _USUAL_METHODS.get(self.status, ""))

    def _with_sides_swapped(self) -> "Verdict":
        if not self.values:
            return self
        import mpmath

        left, right, gap = self.values
        return replace(self, values=(right, left, mpmath.fneg(gap, exact=True)))

    def require(self, status: str) -> "Verdict":
        """This verdict, or an ``AssertionError`` if its status is another."""
        if self.status != status:
            raise AssertionError(f"expected {status}, but {self}")
        return self

    def __bool__(self) -> bool:
        return self.status != "refuted"

    def __repr__(self) -> str:
        if self.status != "refuted" and self.method != _USUAL_METHODS.get(self.status):
            opening = "proved" if self.status == "proved" else "tested, not proved:"
            return f"{opening} {self.method}"
        if self.status == "proved":
            return "proved: the difference is exactly 0"
        if self.status == "tested":
            points = "1 point" if self.points == 1 else f"{self.points} points"
            return f"tested, not proved: the sides agree to {self.digits} digits at {points}"
        hint = f"; {self._hint}" if self._hint else ""
        return f"refuted{self._evidence}{hint}"

    @property
    def _evidence(self) -> str:
        place = ""
        if self.entry is not None:
            place += f" in entry {self.entry}"
        if self.counterexample:
            place += " at " + ", ".join(
                f"{x} = {show(value)}" for x, value in self.counterexample.items()
            )
        left, right, gap = self.values
        sides = f"{show(left, _SHOWN_DIGITS)} != {show(right, _SHOWN_DIGITS)}"
        return f"{place}: {sides}, which differ by {show(gap, _SHOWN_GAP_DIGITS)}"
