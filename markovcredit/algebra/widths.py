"""About how many characters a formula takes, without the cost of printing it."""

import sympy
from flint import fmpq_mpoly

# The characters that each of these adds.
_PLUS = len(" + ")
_POWER = len("**2")
_BRACKETS = len("()")


class Widths:
    """About how many characters formulas take. A part that repeats is measured once."""

    def __init__(self) -> None:
        self._known: dict[sympy.Basic, int] = {}

    def __call__(self, node: sympy.Basic) -> int:
        if node not in self._known:
            self._known[node] = self._measure(node)
        return self._known[node]

    def _measure(self, node: sympy.Basic) -> int:
        if node.is_Rational:
            return _digits(node.p) + (0 if node.q == 1 else 1 + _digits(node.q))
        if not node.args:
            return len(getattr(node, "name", "pi"))
        inside = sum(map(self, node.args))
        gaps = len(node.args) - 1
        if node.is_Add:
            return inside + _PLUS * gaps + _BRACKETS
        if node.is_Mul or node.is_Pow:
            return inside + gaps
        return len(type(node).__name__) + _BRACKETS + inside + gaps


def _digits(integer: int) -> int:
    return 1 + 3 * integer.bit_length() // 10  # 2¹⁰ is about 10³


def polynomial_width(polynomial: fmpq_mpoly, widths: list[int]) -> int:
    """Multiplied out, given the width of each variable."""
    total = 0
    for powers, coefficient in polynomial.terms():
        total += _PLUS + _digits(int(coefficient.p))
        for power, width in zip(powers, widths, strict=True):
            if power:
                total += 1 + width + (_POWER if power > 1 else 0)
    return total
