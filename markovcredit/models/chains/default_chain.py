"""The generator builder: any upward rates on the number of defaults."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from ... import parameters as read
from ...arithmetic import Number, NumberLike, Symbols, has_symbols
from ...errors import ParameterError
from ...kernels.chains import Chain
from ...kernels.lattice import Lattice
from ..contract import Time
from .count_chain import MAX_NAMES, CountChain

if TYPE_CHECKING:
    from sympy import Basic

Move: TypeAlias = tuple[int, int]  # from one count to a higher one


@read.model_class
class DefaultChain(CountChain):
    """A Markov chain on the number of defaults, with the rates that you give.

    The generator has Q[i, j] = ``rates[i, j]``, and the law at t is the first row of exp(Qt).
    The names that default at a move are drawn at random from those alive.

    Args:
        names: The number of names.
        rates: ``{(i, j): rate}``, the rate per year at which the count moves from i up to j.

    Examples:
        >>> chain = DefaultChain(names=2, rates={(0, 1): 2, (1, 2): 1, (0, 2): 1})
        >>> chain.generator(digits="exact").tolist()
        [[-3, 2, 1], [0, -1, 1], [0, 0, 0]]
        >>> chain.defaults(1, digits="exact").pmf(1)
        -exp(-3) + exp(-1)
    """

    names: int
    rates: read.Parameter[
        Mapping[Move, NumberLike] | Sequence[tuple[Move, NumberLike]], Mapping[Move, Number]
    ]

    _bounds: ClassVar = {"rates": (0, 1e5)}

    def __post_init__(self) -> None:
        read.store(self, names=read.size(self.names, "names", MAX_NAMES))
        read.store(self, rates=read.mapping(self.rates, "rates", self._move, read.non_negative))

    @cached_property
    def _chain(self) -> Chain:
        return Chain.of(self.names + 1, ((i, j, rate) for (i, j), rate in self.rates.items()))

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        """A rate such as a - b takes an order of its symbols for granted."""
        formulas = dict.fromkeys(
            Symbols().number(rate) for rate in self.rates.values() if has_symbols(rate)
        )
        return [
            rate >= 0
            for rate in formulas
            if any(term.could_extract_minus_sign() for term in rate.as_ordered_terms())
        ]

    def _move(self, pair: object, name: str) -> tuple[int, int]:
        i, j = read.sequence(pair, name, read.integer, 2)
        if not i < j <= self.names:
            raise ParameterError(
                f"rates has the move {(i, j)}: give (i, j) with 0 <= i < j <= {self.names}, "
                "since defaults are never undone and the diagonal is filled in for you"
            )
        return i, j
