"""Random rational values: simple ones at first, and later ones of every size."""

import random

import sympy

from .variables import allows

_SIMPLE_ATTEMPTS = 8  # a counterexample from these is easy to check by hand
_POSITIVE_ATTEMPTS = 4  # most formulas of credit risk are meant for positive values
_SIMPLE_HEIGHT = 9  # the first fractions have one digit above and below
_GREATEST_HEIGHT = 10**6
_FEWEST_STEPS = 4  # the first integers lie this near the end of their range
_DECADES = (-9, -3, -2, -1, 0, 0, 0, 1, 2, 3, 6)  # these reach far out, and close to the ends
_FREE_TRIES = 50  # enough to hit a prime, or an even number


def draw(
    rng: random.Random, attempt: int, low: sympy.Expr, high: sympy.Expr, whole: bool
) -> sympy.Rational:
    """A value between rational or infinite ends. A ``whole`` number may miss a narrow range."""
    height = min(_SIMPLE_HEIGHT + attempt**2, _GREATEST_HEIGHT)
    size = sympy.Rational(rng.randint(1, height), rng.randint(1, height))
    if attempt >= _SIMPLE_ATTEMPTS:
        size *= sympy.Integer(10) ** rng.choice(_DECADES)
    if whole and not (low.is_finite and high.is_finite):
        size = sympy.Integer(rng.randint(1, _FEWEST_STEPS + 2 * attempt))
    value = place(size, low, high)
    is_unbounded = low.is_infinite and high.is_infinite
    if is_unbounded and attempt >= _POSITIVE_ATTEMPTS and rng.random() >= 1 / 2:
        value = -value
    return sympy.floor(value) + rng.randint(0, 1) if whole else value


def place(size: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """Map the positive numbers onto a range, or into it if it has no finite end."""
    if low == -sympy.oo:
        return size if high == sympy.oo else high - size
    if high == sympy.oo:
        return low + size
    return (low + high * size) / (1 + size)


def natural_ends(variable: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The ends that the sign of a variable sets."""
    low = sympy.S.Zero if variable.is_extended_nonnegative else -sympy.oo
    high = sympy.S.Zero if variable.is_extended_nonpositive else sympy.oo
    return low, high


def draw_freely(variable: sympy.Expr, rng: random.Random) -> sympy.Rational | None:
    """A value that only the variable's assumptions limit; ``None`` if none is found."""
    low, high = natural_ends(variable)
    for _ in range(_FREE_TRIES):
        value = draw(rng, _POSITIVE_ATTEMPTS, low, high, bool(variable.is_integer))
        if allows(variable, value):
            return value
    return None
