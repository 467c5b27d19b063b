"""Limits on work. They count steps and never seconds, so every machine gives the same verdict."""

from mpmath.libmp import NoConvergence
from sympy.polys.polyerrors import BasePolynomialError


class OverBudgetError(Exception):
    """A step would cost too much, and is not begun."""


# SymPy has no error of its own for an object that it cannot handle.
SYMPY_FAILURES = (
    ArithmeticError,
    AttributeError,
    BasePolynomialError,
    LookupError,
    NoConvergence,
    NotImplementedError,
    RecursionError,
    TypeError,
    ValueError,
)

MOST_TERMS = 5_000  # of a sum or product that is worked out term by term
MOST_BITS = 20_000  # of an exact number; past this, a ball is far cheaper
LARGEST_ARGUMENT = 1_000  # SymPy works out n!, Bernoulli numbers and their kin in full


class Budget:
    """A number of steps, each about one operation of a formula."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise OverBudgetError
