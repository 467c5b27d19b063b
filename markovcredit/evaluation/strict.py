"""An enclosure that neither guesses nor draws a value, and tells which part has none."""

import sympy
from flint import arb, fmpq

from ..errors import LimitError, MarkovCreditError, ParameterError, PrecisionError
from ..formatting import show
from ..verification.enclosure import Enclosure
from ..verification.values import NoValueError, Value
from ..verification.variables import RANGES, Point

_SHOWN_LENGTH = 120  # of a formula in a message
_SHOWN_VALUES = 12


class UnsettledError(Exception):
    """A part has no ball at this precision, but may have one at a higher.

    Attributes:
        last_word: The error to raise if it never does.
    """

    def __init__(self, last_word: MarkovCreditError) -> None:
        self.last_word = last_word


class Strict(Enclosure):
    most_terms = 2_000_000
    most_bounded_bits = 200_000

    def unknown(self, node: sympy.Basic) -> Value:
        if isinstance(node, RANGES):
            self._refuse_finite(node)
        if isinstance(node, (*RANGES, sympy.Integral)):
            raise UnsettledError(
                PrecisionError(
                    f"{brief(node)} has no proven bound{located(self.point)}: check that it "
                    "converges, or work it out first"
                )
            )
        raise PrecisionError(
            f"{brief(node)} cannot be evaluated with a proven bound: write it with other functions"
        )

    def _refuse_finite(self, node: sympy.Sum | sympy.Product) -> None:
        """One with finite ends is left unknown for just two reasons."""
        _, first, last = node.limits[-1]
        if first.is_infinite or last.is_infinite:
            return
        place = located({**self.point, **self._indices})
        if self.compare(first, last) > 0:
            raise ParameterError(
                f"{brief(node)} runs backwards{place}, and conventions differ on that: change the "
                "values, or turn it round"
            )
        raise LimitError(
            f"{brief(node)} is past the limit of {self.most_terms:,} terms{place}: ask for fewer, "
            "or work it out first"
        )

    def estimated_integral(self, node: sympy.Integral) -> Value:
        return self.unknown(node)

    def free_entry(self, entry: sympy.Expr) -> sympy.Expr:
        raise ParameterError(f"the formula needs {entry}, which values leaves out: give it")

    def _estimate(self, node: sympy.Basic, call: sympy.Expr) -> Value:
        return self.unknown(node)

    def failure(self, node: sympy.Basic) -> Exception:
        place = located({**self.point, **self._indices})
        arguments = [self._known.get(x) for x in node.args]
        if node.is_Pow and _divides_by_zero(*arguments):
            error = ParameterError(
                f"the formula divides by {brief(node.base)}, which is 0{place}. If it has a limit "
                "there, as at equal rates, state the model with that equality, or take sympy.limit"
            )
        elif isinstance(node, sympy.Piecewise):
            conditions = " or ".join(brief(condition) for _, condition in node.args)
            error = ParameterError(
                f"the formula holds only where {conditions}, which fails or cannot be "
                f"decided{place}: change the values"
            )
            return UnsettledError(error)
        else:
            error = ParameterError(
                f"{brief(node)} is undefined, infinite, not real or cannot be decided{place}: "
                "change the values"
            )
        is_certain = all(isinstance(x, fmpq) for x in arguments) and node.is_Pow
        return error if is_certain else UnsettledError(error)

    def meets(self, condition: sympy.Basic) -> bool:
        try:
            return self.holds(condition)
        except NoValueError:
            return False


def _divides_by_zero(base: Value | None, exponent: Value | None) -> bool:
    return base is not None and exponent is not None and arb(base).contains(0) and exponent < 0


def brief(formula: sympy.Basic) -> str:
    text = str(formula)
    return text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "…"


def located(point: Point) -> str:
    """Such as " at a = 1, b = 2"."""
    named = [f"{x} = {_shown(value)}" for x, value in list(point.items())[:_SHOWN_VALUES]]
    return " at " + ", ".join(named) if named else ""


def _shown(value: sympy.Expr | Value) -> str:
    return show(value) if isinstance(value, sympy.Expr) else str(value)
