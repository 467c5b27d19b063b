"""What an integral over the factor costs. The count sets the limit, and never an accuracy.

The unit is one multiplication and addition of floats in an array.
"""

from ...arithmetic import Arithmetic, Floats
from ...errors import LimitError
from ..lattice import Lattice
from ..quadrature import accuracy_bits
from .items import Factor

MAX_WORK = 6e11  # some minutes

_CHANCE = 30  # one value of Φ, or one term of a binomial law
# A model of `independent_sum`, which is only rough:
_BLOCK = 200  # items are added one by one to laws of about so many items,
_DENSE = 1 / 50  # and those laws are convolved, at this cost for each pair of states,
_LONGEST_LAW = 20_000  # counting no more states than this in one of the two

_BALL = 300  # an operation on short balls,
_BALL_DOUBLES_AT = 700  # which costs twice that at so many bits,
_KARATSUBA = 1.6  # and from there on grows by about this power of their length


def check_work(ar: Arithmetic, factor: Factor, lattice: Lattice, nodes: float) -> None:
    """Refuse an integral with so many nodes for each case, if it is past the limit."""
    work = nodes * factor.cases * _one_law(factor, lattice) * _operation(ar)
    if work > MAX_WORK:
        raise LimitError(
            f"the quadrature for {len(lattice.steps):,} names on {lattice.size:,} points would "
            f"take about {work:.2g} operations, past the limit of {MAX_WORK:.2g}: use fewer "
            "names, dates or digits, a larger unit, or a simulation"
        )


def _one_law(factor: Factor, lattice: Lattice) -> float:
    """The operations in the law at one node."""
    items = len(lattice.steps)
    is_binomial = len(factor.loadings) == 1 and lattice.is_uniform
    if is_binomial:
        return _CHANCE * items
    block_states = min(lattice.size, _BLOCK * (lattice.steps.mean() + 1))
    convolutions = _DENSE * min(lattice.size, _LONGEST_LAW) * lattice.size
    return items * (_CHANCE + block_states) + convolutions


def _operation(ar: Arithmetic) -> float:
    if isinstance(ar, Floats):
        return 1
    return _BALL * (1 + (accuracy_bits(ar) / _BALL_DOUBLES_AT) ** _KARATSUBA)
