"""What a route costs. Costs pick routes and set the limit, and never an accuracy.

The unit is one multiplication and addition of floats in a compiled loop over a vector. A core of
2026 does about five billion in a second.
"""

from ...arithmetic import Arithmetic, Balls

MAX_WORK = 6e11  # about two minutes
CALL = 100_000  # the handful of NumPy calls around one loop or one matrix product
SCATTERED = 3  # an operation whose target is looked up in a table
DENSE = 0.2  # an operation in a matrix product, which BLAS tunes to the cache

_BALL = 1_500  # nearly all of it Python's overhead,
_BALL_DOUBLES_AT = 1_000  # until the product of two mantissas of so many bits costs as much again;
_KARATSUBA = 1.6  # and from there on it grows by about this power of their length


def operation(ar: Arithmetic, lost_bits: int = 0) -> float:
    """One operation in this arithmetic."""
    if not isinstance(ar, Balls):
        return 1
    return _BALL * (1 + ((ar.bits + lost_bits) / _BALL_DOUBLES_AT) ** _KARATSUBA)
