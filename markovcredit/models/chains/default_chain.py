"""Any upward rates on the number of defaults."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, TypeAlias, cast

from ... import frames
from ... import parameters as read
from ...arithmetic import Symbols, is_expression
from ...curves.hazard import Hazard, HazardCurve, read_hazard
from ...errors import ParameterError
from ...kernels.chains import Stages
from ...kernels.lattice import Lattice
from ...markov import MarkovChain
from ...markov.moves import Moves
from ..contract import Time
from ..fields import HazardLike
from ..structure import Structure
from . import linear_rates
from .count_chain import CountChain
from .count_process import MAX_NAMES, signs_assumed

if TYPE_CHECKING:
    from pandas import Series
    from sympy import Basic, Lambda


Move: TypeAlias = tuple[int, int]  # from one count to a higher one


@read.model_class
class DefaultChain(CountChain):
    """A Markov chain on the number of defaults, with the rates that you give.

    The generator has Q[i, j] = ``rates[i, j]``, and the law at t is the first row of exp(Qt).
    The names that default at a move are drawn at random from those alive.

    Args:
        names: The number of names. With a ``Lambda`` for the rates, it may be a symbol.
        rates: ``{(i, j): rate}``, the rate per year at which the count moves from i up to j; or
            the list of the m rates from k to k + 1; or ``sympy.Lambda(k, rate)`` for that
            list. A rate may be a `HazardCurve`.

    Examples:
        >>> chain = DefaultChain(names=2, rates={(0, 1): 2, (1, 2): 1, (0, 2): 1})
        >>> chain.generator(digits="exact").tolist()
        [[-3, 2, 1], [0, -1, 1], [0, 0, 0]]
        >>> chain.defaults(1, digits="exact").pmf(1)
        -exp(-3) + exp(-1)
    """

    names: int
    rates: read.Parameter[
        Mapping[Move, HazardLike] | Sequence[tuple[Move, HazardLike]] | Iterable[HazardLike],
        Mapping[Move, Hazard],
    ]

    _bounds: ClassVar = {"rates": (0, 1e5)}

    def __post_init__(self) -> None:
        read.store(self, names=read.names(self.names, "names", MAX_NAMES))
        if is_expression(self.names):
            read.store(self, rates=_read_rule(self.rates))
        else:
            read.store(self, rates=read.mapping(self._by_move(), "rates", self._move, read_hazard))

    @cached_property
    def chain(self) -> MarkovChain:
        """The chain on the counts 0 … m."""
        self._need_names()
        moves = ((i, j, rate) for (i, j), rate in self.rates.items())
        return MarkovChain._of(Moves.of(range(self.names + 1), self._start, moves))

    @property
    def _stages(self) -> Stages:
        return self.chain._moves.stages

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        return signs_assumed(self.rates.values())

    def _birth_rule(self) -> "Lambda | None":
        from .formulas import rule_of

        if is_expression(self.rates):
            return self.rates
        if any(j > i + 1 or isinstance(rate, HazardCurve) for (i, j), rate in self.rates.items()):
            return None
        return rule_of([Symbols().number(self.rates.get((k, k + 1), 0)) for k in range(self.names)])

    def _structure(self) -> Structure:
        return linear_rates.of_moves(self.names, self.rates)

    def _by_move(self) -> object:
        """The rates that were given, with a plain list of them put on the moves k → k + 1."""
        given: object = self.rates
        if is_expression(given) and callable(given):
            given = list(map(_read_rule(given), range(self.names)))
        if frames.is_series(given):
            is_list = list(cast("Series", given).index) == list(range(self.names))
        else:
            is_list = read.is_sequence(given) and not frames.is_frame(given)
        if not is_list:
            return given
        entries = read.sequence(given, "rates", lambda entry, _: entry)
        if all(map(read.is_sequence, entries)):  # pairs of a move and its rate
            return entries
        births = read.sequence(entries, "rates", read_hazard, self.names)
        return {(k, k + 1): rate for k, rate in enumerate(births)}

    def _move(self, pair: object, name: str) -> tuple[int, int]:
        i, j = read.sequence(pair, name, read.integer, 2)
        if not i < j <= self.names:
            raise ParameterError(
                f"rates has the move {(i, j)}: give (i, j) with 0 <= i < j <= {self.names}, "
                "since defaults are never undone and the diagonal is filled in for you"
            )
        return i, j


def _read_rule(rates: object) -> "Lambda":
    from sympy import Lambda

    if not isinstance(rates, Lambda) or len(rates.variables) != 1:
        raise ParameterError(
            f"rates is {read.brief(rates)}: give sympy.Lambda(k, the rate from k to k + 1), "
            "or a whole number of names and a rate for each move"
        )
    return Lambda(rates.variables, Symbols().number(read.non_negative(rates.expr, "rates")))
